"""The results of correcting for optimism."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from skconcord._results.comparison import Comparison
from skconcord._results.estimate import Estimate
from skconcord._support.report import Report, Table, format_number
from skconcord._support.types import public

_HEADINGS = {"out_of_bag": "out-of-bag", "harrell": "Harrell", "cv": "cross-validated"}


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OptimismEstimate(Estimate):
    """An :class:`Estimate` of how the model fitted to all rows will do on new subjects.

    Attributes
    ----------
    apparent : float
        The value on the training rows themselves.
    optimism : float
        ``apparent - estimate``.
    out_of_bag : float
        The mean value on the rows that a refit did not see; with ``"cv"``, the estimate itself.
    corrected : dict of str to float
        The figure of each method that the refits allow, by the method's name.
    resamples : ndarray
        The out-of-bag value of each refit. Their percentiles are not an interval.
    """

    apparent: float
    optimism: float
    out_of_bag: float
    corrected: dict[str, float]

    def to_frame(self, confidence_level: float = 0.95, *, over_time: bool = False) -> pd.DataFrame:
        """One row with the estimate, its interval and the other figures; or one for each time."""
        frame = super().to_frame(confidence_level, over_time=over_time)
        return frame if over_time else frame.assign(**self._figures())

    def _figures(self) -> dict[str, float]:
        left_out = {} if self.method == "cv" else {"out_of_bag": self.out_of_bag}
        return {"apparent": self.apparent, **left_out, **self.corrected}

    def _report(self) -> Report:
        title, tables, notes = super()._report()
        return Report(title, [*tables, _side_by_side({"": self})], notes)


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OptimismComparison(Comparison):
    """A :class:`Comparison` whose estimates are :class:`OptimismEstimate`, on shared resamples."""

    def _report(self) -> Report:
        title, tables, notes = super()._report()
        return Report(title, [*tables, _side_by_side(self.estimates)], notes)  # type: ignore[arg-type]


def _side_by_side(estimates: Mapping[str, OptimismEstimate]) -> Table:
    figures = {name: estimate._figures() for name, estimate in estimates.items()}
    for first, second in combinations(estimates, 2):
        figures[f"{first} - {second}"] = {
            k: v - figures[second][k] for k, v in figures[first].items()
        }
    header = ["", *(_HEADINGS.get(key, key) for key in next(iter(figures.values())))]
    return Table(
        header, [[str(name), *map(format_number, row.values())] for name, row in figures.items()]
    )
