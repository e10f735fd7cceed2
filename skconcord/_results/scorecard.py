"""The results of several metrics on the same predictions."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

import pandas as pd

from skconcord._results.cohort import Cohort
from skconcord._results.comparison import Comparison
from skconcord._results.curve import HEADER
from skconcord._results.description import merge_notes
from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_fraction
from skconcord._support.report import Printable, Report, Table, decimals_for, format_pvalue
from skconcord._support.types import public
from skconcord._support.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Result = TypeVar("_Result", bound=Estimate | Comparison)


@public()
class Scorecard(Printable, Mapping[str, _Result], Generic[_Result]):
    """What an entry point returns for a dict of metrics. It prints as one table.

    It maps each name to the result that this metric alone would have given. A metric that is
    undefined on these rows does not stop the others: its estimates are NaN, with a warning.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11, 13, 16], event=[1, 0, 1, 1, 0, 1, 0, 0])
    >>> metrics = {"harrell": skc.HarrellC(), "auc": skc.CumulativeAUC(10)}
    >>> card = skc.evaluate(y, [9, 4, 5, 8, 6, 2, 3, 1], metric=metrics)
    >>> round(card["harrell"].estimate, 3)
    0.833
    """

    def __init__(self, results: Mapping[str, _Result], model: str, cohort: Cohort) -> None:
        self._results = dict(results)
        self._model = model  # the name of a lone score or model
        self._cohort, self._version = cohort, VERSION

    def __getitem__(self, name: str) -> _Result:
        if name not in self._results:
            raise KeyError(f"There is no metric {name!r}; the scorecard has {list(self)}.")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The estimates as a table.

        Parameters
        ----------
        confidence_level : float, default=0.95

        Returns
        -------
        DataFrame
            Indexed by metric and model, with the columns ``estimate``, ``standard_error``,
            ``low`` and ``high``. If a metric is undefined, the column ``note`` says why.
        """
        estimates = self._estimates()
        frame = pd.DataFrame(
            [
                (e.estimate, e.standard_error, *e.confidence_interval(confidence_level))
                for e in estimates.values()
            ],
            pd.MultiIndex.from_tuples(estimates, names=["metric", "model"]),
            ["estimate", "standard_error", "low", "high"],
        )
        reasons = [estimate._reason for estimate in estimates.values()]
        return frame.assign(note=reasons) if any(reasons) else frame

    def plot(self, confidence_level: float = 0.95) -> "Figure":
        """Draw each metric's estimates, and any calibration, decision and time curves.

        It needs matplotlib. For one figure at a time, see :mod:`skconcord.plot`.

        Parameters
        ----------
        confidence_level : float, default=0.95

        Returns
        -------
        matplotlib.figure.Figure
        """
        from skconcord.plot._scorecard import draw_scorecard

        return draw_scorecard(self, check_fraction("confidence_level", confidence_level))

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str = "Validation report",
        confidence_level: float = 0.95,
    ) -> str:
        """A report on one self-contained page, which loads nothing and prints well.

        It shows the sample and its follow-up, the estimates, their differences, the figures, the
        notes, and a paragraph of methods with references. It needs matplotlib and jinja2.

        Parameters
        ----------
        path : str or path, default=None
            A file to write it to, as UTF-8.
        title : str, default="Validation report"
        confidence_level : float, default=0.95

        Returns
        -------
        str
            The page.
        """
        from skconcord.plot._report import render

        page = render(self, title, check_fraction("confidence_level", confidence_level))
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def _notes(self) -> dict[str, list[str]]:
        return {name: [*result.notes, *_remarks(result)] for name, result in self._results.items()}

    def _estimates(self) -> dict[tuple[str, str], Estimate]:
        return {
            (name, model): estimate
            for name, result in self.items()
            for model, estimate in (
                result.estimates if isinstance(result, Comparison) else {self._model: result}
            ).items()
        }

    def _report(self) -> Report:
        results: Mapping[str, Estimate | Comparison] = self._results
        rows, header = [], list(HEADER)
        for name, result in results.items():
            if isinstance(result, Comparison):
                table = result._table()
                header = list(table.header)
                rows.append([f"{name}: {result._title.label}"])
                rows += [[f"  {label}", *cells] for label, *cells in table.rows]
                if len(result.estimates) > 2:
                    rows.append(["  all equal", "", "", "", format_pvalue(result.pvalue), ""])
            else:
                label = f"{name}: {result._title.label}"
                rows.append(result._row(label, decimals_for(result.standard_error)))
        first = next(iter(results.values()))
        shown = [first._describe_test()] if isinstance(first, Comparison) else []
        design, populations = first._title.design, [r._title.population for r in results.values()]
        title = f"{design} scorecard" if design else "Scorecard"
        title += ", " + "; ".join(dict.fromkeys(populations))
        return Report(title, [Table(header, rows)], shown + merge_notes(self._notes()))


def _remarks(result: Estimate | Comparison) -> list[str]:
    return result._remarks() if isinstance(result, Comparison) else result._remarks("The estimate")
