"""The results of several metrics on the same predictions."""

from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

import pandas as pd

from skconcord._results.comparison import Comparison
from skconcord._results.curve import HEADER
from skconcord._results.description import merge_notes
from skconcord._results.estimate import Estimate
from skconcord._support.report import Printable, Report, Table, decimals_for, format_pvalue
from skconcord._support.types import public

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

    def __init__(self, results: Mapping[str, _Result], model: str = "risk") -> None:
        self._results = dict(results)
        self._model = model  # the name of a lone score or model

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
        rows, notes, header = [], {}, list(HEADER)
        for name, result in results.items():
            if isinstance(result, Comparison):
                table = result._table()
                header = list(table.header)
                rows.append([f"{name}: {result._title.label}", *[""] * (len(header) - 1)])
                rows += [[f"  {label}", *cells] for label, *cells in table.rows]
                if len(result.estimates) > 2:
                    rows.append(["  all equal", "", "", "", format_pvalue(result.pvalue), ""])
                notes[name] = [*result.notes, *result._remarks()]
            else:
                label = f"{name}: {result._title.label}"
                rows.append(result._row(label, decimals_for(result.standard_error)))
                notes[name] = [*result.notes, *result._remarks("The estimate")]
        first = next(iter(results.values()))
        shown = [first._describe_test()] if isinstance(first, Comparison) else []
        design, populations = first._title.design, [r._title.population for r in results.values()]
        title = f"{design} scorecard" if design else "Scorecard"
        title += ", " + "; ".join(dict.fromkeys(populations))
        return Report(title, [Table(header, rows)], shown + merge_notes(notes))
