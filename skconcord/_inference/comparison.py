"""The result of comparing several scores or models on the same subjects."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from skconcord._inference.contrast import Contrast, describe_test
from skconcord._inference.hypotheses import ALTERNATIVES, difference_test, holm, joint_test
from skconcord._metrics.estimate import HEADER, Estimate, make_estimate
from skconcord._metrics.findings import Findings
from skconcord._support.arguments import check_choice
from skconcord._support.report import Printable, Report, Table, decimals_for, format_pvalue
from skconcord._support.types import Array, public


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
        second, under ``alternative``. For more it is Wald's joint test, which has no direction.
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
    _title: str

    def contrast(self, first: str, second: str, *, alternative: str | None = None) -> Contrast:
        """``first`` minus ``second``. ``alternative`` defaults to that of the comparison."""
        names = list(self.estimates)
        if first == second or first not in names or second not in names:
            raise ValueError(f"Name two of {names}; got {first!r} and {second!r}.")
        alternative = self.alternative if alternative is None else alternative
        check_choice("alternative", alternative, ALTERNATIVES)
        i, j = names.index(first), names.index(second)
        return next(
            contrast
            for contrast in self._contrasts(alternative, reverse=i > j)
            if (contrast.first, contrast.second) == (first, second)
        )

    def to_frame(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """A row for each estimate, then one for each pair's difference and test."""
        rows = [e.to_frame(confidence_level).set_axis([n]) for n, e in self.estimates.items()]
        rows += [
            contrast.to_frame(confidence_level) for contrast in self._contrasts(self.alternative)
        ]
        return pd.concat(rows)

    def _contrasts(self, alternative: str, *, reverse: bool = False) -> list[Contrast]:
        """All pairs: each earlier name minus each later one, or the reverse."""
        names, estimates = list(self.estimates), list(self.estimates.values())
        values, unit = np.array([e.estimate for e in estimates]), np.eye(len(names))
        df = estimates[0].degrees_of_freedom
        pairs = [(j, i) if reverse else (i, j) for i, j in combinations(range(len(names)), 2)]
        tests = [
            difference_test(values, self.covariance, unit[i] - unit[j], alternative, df)
            for i, j in pairs
        ]
        adjusted = holm(np.array([test[-1] for test in tests])).tolist()
        return [
            Contrast(
                first=names[i],
                second=names[j],
                difference=difference,
                standard_error=error,
                statistic=statistic,
                pvalue=pvalue,
                adjusted_pvalue=holm_pvalue,
                alternative=alternative,
                method=self.method,
                degrees_of_freedom=df,
                notes=self.notes,
                _title=self._title,
                _curve=estimates[0]._curve,
                _weights=unit[i] - unit[j],
            )
            for (i, j), (difference, error, statistic, pvalue), holm_pvalue in zip(
                pairs, tests, adjusted, strict=True
            )
        ]

    def _report(self) -> Report:
        contrasts, many = self._contrasts(self.alternative), len(self.estimates) > 2
        errors = [estimate.standard_error for estimate in self.estimates.values()]
        decimals = max(map(decimals_for, errors + [c.standard_error for c in contrasts]))
        blank = [""] * (1 + many)
        rows = [[*e._row(str(name), decimals), *blank] for name, e in self.estimates.items()]
        rows += [[*c._row(decimals), *[format_pvalue(c.adjusted_pvalue)] * many] for c in contrasts]
        tables = [Table([*HEADER, "p", *["Holm p"] * many], rows)]
        notes = [describe_test(self.alternative)]
        if many:
            notes.append(f"Joint test that all are equal: p = {format_pvalue(self.pvalue)}.")
        else:
            tables += contrasts[0]._tables_over_time(contrasts[0]._label, decimals)
        notes += self.notes
        notes += [note for name, e in self.estimates.items() for note in e._remarks(name)]
        notes += [note for contrast in contrasts for note in contrast._remarks()]
        return Report(self._title, tables, notes)


def make_comparison(
    findings: Findings, names: Iterable[str], alternative: str, independence: str | None = None
) -> Comparison:
    estimates = {name: make_estimate(findings, k) for k, name in enumerate(names)}
    return Comparison(**comparison_fields(findings, estimates, alternative, "Paired", independence))


def comparison_fields(
    findings: Findings,
    estimates: Mapping[str, Estimate],
    alternative: str,
    kind: str,
    independence: str | None,
) -> dict[str, Any]:
    """The fields of a ``Comparison``."""
    values, covariance, df = (
        findings.measured.estimates,
        findings.covariance,
        findings.degrees_of_freedom,
    )
    if len(estimates) == 2:
        *_, statistic, pvalue = difference_test(
            values, covariance, np.array([1, -1]), alternative, df
        )
    else:
        statistic, _, pvalue = joint_test(values, covariance, df)
    return {
        "estimates": dict(estimates),
        "covariance": covariance,
        "statistic": statistic,
        "pvalue": pvalue,
        "alternative": alternative,
        "method": findings.method,
        "metric": findings.plan.metric,
        "independence": independence,
        "notes": tuple(findings.notes),
        "_title": f"{kind} comparison of {findings.plan.label}, {findings.population}",
    }
