"""The result of comparing several scores or models on the same subjects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skconcord._inference.hypotheses import ALTERNATIVES, difference_tests, holm, joint_test
from skconcord._inference.joint import JointEstimates
from skconcord._inference.scale import to_score
from skconcord._results.contrast import Contrast, describe_test
from skconcord._results.curve import HEADER
from skconcord._results.description import Title, merge_notes
from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_choice
from skconcord._support.report import Printable, Report, Table, decimals_for, format_pvalue
from skconcord._support.types import Alternative, Array, public

# Of more scores than this, only the best are printed, each set against the very best.
_PRINTED_SCORES = 12
_PAIRS_AT_ONCE = 2**16


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Printable):
    """Estimates on the same subjects, and tests of their differences. It prints as a table.

    Attributes
    ----------
    estimates : dict of str to Estimate
    covariance : ndarray of shape (n_models, n_models)
    statistic, pvalue : float
        The test that all true values are equal. For two it is that of the first minus the
        second, under ``alternative``. For more it is a joint test, which has no direction:
        Wald's statistic with Hotelling's p-value or, if the data are too few for so many scores,
        the largest squared t of one score against their mean, with Bonferroni's.
    alternative : {"two-sided", "greater", "less"}
    method : str
        How the covariance was found.
    metric : metric object
    independence : {"checked", "not checked", "waived"} or None
        Whether the scored rows were found to be new to the models. None for fixed scores, whose
        origin is unknown.
    notes : tuple of str
    """

    estimates: dict[str, Estimate]
    covariance: Array
    statistic: float
    pvalue: float
    alternative: str
    method: str
    metric: Any
    independence: str | None
    notes: tuple[str, ...]

    def contrast(
        self, first: str, second: str, *, alternative: Alternative | None = None
    ) -> Contrast:
        """One estimate minus another, with its test.

        Parameters
        ----------
        first, second : str
        alternative : {"two-sided", "greater", "less"}, default=None
            None is that of the comparison.

        Returns
        -------
        Contrast
        """
        names = list(self.estimates)
        if first == second or first not in names or second not in names:
            raise ValueError(f"Name two of {names[:20]}; got {first!r:.100} and {second!r}.")
        side = self.alternative if alternative is None else alternative
        check_choice("alternative", side, ALTERNATIVES)
        return self._contrasts([(names.index(first), names.index(second))], side)[0]

    def to_frame(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The estimates and their differences as a table.

        Parameters
        ----------
        confidence_level : float, default=0.95

        Returns
        -------
        DataFrame
            A row for each estimate, then one for each pair's difference and test.
        """
        rows = [e.to_frame(confidence_level).set_axis([n]) for n, e in self.estimates.items()]
        contrasts = self._all_contrasts()
        columns = [contrast._columns(confidence_level) for contrast in contrasts]
        return pd.concat([*rows, pd.DataFrame(columns, [c._label for c in contrasts])])

    @property
    def _joint(self) -> JointEstimates:
        return next(iter(self.estimates.values()))._joint

    @property
    def _title(self) -> Title:
        return next(iter(self.estimates.values()))._title

    def _all_contrasts(self) -> list[Contrast]:
        """Each earlier name minus each later one."""
        pairs = np.transpose(np.triu_indices(len(self.estimates), 1)).tolist()
        return self._contrasts(pairs, self.alternative)

    def _contrasts(self, pairs: Sequence[Sequence[int]], alternative: str) -> list[Contrast]:
        """Holm's family is all pairs, in the order of the names or against it, as each runs."""
        names, joint, (first, second) = list(self.estimates), self._joint, np.transpose(pairs)
        tests = difference_tests(joint, first, second, alternative)
        adjusted = np.empty(len(pairs))
        low, high = np.minimum(first, second), np.maximum(first, second)
        places = low * (2 * len(names) - low - 3) // 2 + high - 1  # in the order of triu_indices
        for backward in np.unique(first > second):
            own = (first > second) == backward
            adjusted[own] = holm(_all_pvalues(joint, alternative, backward))[places[own]]
        return [
            Contrast(
                first=names[i],
                second=names[j],
                **{name: float(values[m]) for name, values in tests._asdict().items()},
                adjusted_pvalue=float(adjusted[m]),
                alternative=alternative,
                method=self.method,
                degrees_of_freedom=joint.degrees_of_freedom,
                notes=self.notes,
                _joint=joint,
                _terms=(i, j),
                _title=self._title,
            )
            for m, (i, j) in enumerate(pairs)
        ]

    def _printed(self) -> tuple[dict[str, Estimate], list[Contrast]]:
        if len(self.estimates) <= _PRINTED_SCORES:
            return self.estimates, self._all_contrasts()
        named, joint = list(self.estimates.items()), self._joint
        merit = [to_score(joint.scale, value) for value in joint.values.tolist()]
        best, *rest = np.argsort(np.negative(merit), kind="stable")[:_PRINTED_SCORES].tolist()
        contrasts = self._contrasts([(best, k) for k in rest], self.alternative)
        return dict(named[k] for k in (best, *rest)), contrasts

    def _table(self) -> Table:
        estimates, contrasts = self._printed()
        errors = [e.standard_error for e in estimates.values()]
        errors += [contrast.standard_error for contrast in contrasts]
        decimals = max(map(decimals_for, errors))
        if len(estimates) == 2:
            header, tests = [*HEADER, "p"], [contrasts[0]._test_row(decimals)]
        else:
            header = [*HEADER, "p", "Holm p"]
            tests = [[*c._test_row(decimals), format_pvalue(c.adjusted_pvalue)] for c in contrasts]
        blank = [""] * (len(header) - len(HEADER))
        rows = [[*e._row(str(name), decimals), *blank] for name, e in estimates.items()]
        return Table(header, rows + tests)

    def _describe_test(self) -> str:
        return describe_test(self.alternative)

    def _remarks(self) -> list[str]:
        estimates, contrasts = self._printed()
        remarks = [note for name, e in estimates.items() for note in e._remarks(name)]
        remarks += [note for contrast in contrasts for note in contrast._remarks()]
        if len(estimates) < len(self.estimates):
            remarks.append(
                f"Only the best {len(estimates)} of {len(self.estimates):,} are shown. Being "
                "picked flatters them, which Holm's p allows for. For the rest, see estimates, "
                "contrast() or to_frame()."
            )
        return remarks

    def _report(self) -> Report:
        tables, notes = [self._table()], [self._describe_test()]
        if len(self.estimates) > 2:
            notes.append(f"Joint test that all are equal: p = {format_pvalue(self.pvalue)}.")
        else:
            (contrast,) = self._all_contrasts()
            tables += contrast._curve_tables(contrast._label, decimals_for(contrast.standard_error))
        return Report(self._title.of_comparison, tables, [*notes, *self.notes, *self._remarks()])


def comparison_fields(
    names: Iterable[str], estimates: Sequence[Estimate], alternative: str
) -> dict[str, Any]:
    """The fields of a ``Comparison`` of the estimates of one ``JointEstimates``."""
    one, by_name = estimates[0], dict(zip(names, estimates, strict=True))
    if len(estimates) == 2:
        test = difference_tests(one._joint, np.array([0]), np.array([1]), alternative)
        statistic, pvalue = test.statistic.item(), test.pvalue.item()
    else:
        influence = None if one.influence is None else np.array([e.influence for e in estimates])
        n_resamples = (
            None if one.resamples is None or one.method == "jackknife" else len(one.resamples)
        )
        statistic, pvalue = joint_test(one._joint, influence, n_resamples)
    return {
        **{name: getattr(one, name) for name in ("method", "metric", "independence")},
        "notes": tuple(merge_notes({str(name): list(e.notes) for name, e in by_name.items()})),
        "estimates": by_name,
        "covariance": one._joint.covariance,
        "statistic": statistic,
        "pvalue": pvalue,
        "alternative": alternative,
    }


def _all_pvalues(joint: JointEstimates, alternative: str, backward: bool) -> Array:
    """Of all pairs, a few at a time, since there may be millions."""
    earlier, later = (side.astype(np.int32) for side in np.triu_indices(len(joint.values), 1))
    first, second = (later, earlier) if backward else (earlier, later)
    pvalues = np.empty(len(first))
    for start in range(0, len(first), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        pvalues[part] = difference_tests(joint, first[part], second[part], alternative).pvalue
    return pvalues
