"""The difference between two scores or models, and its test."""

from dataclasses import dataclass

import pandas as pd

from skconcord._results.curve import HEADER, JointView
from skconcord._support.arguments import check_fraction
from skconcord._support.report import ConfidenceInterval, Report, Table, decimals_for, format_pvalue
from skconcord._support.types import public


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrast(JointView):
    """One estimate minus another. For a metric over time, ``values`` are the differences.

    Attributes
    ----------
    first, second : str
        The difference is first minus second.
    difference, standard_error, statistic : float
    pvalue : float
        For the null hypothesis that the two true values are equal.
    adjusted_pvalue : float
        The same after Holm's adjustment over all pairs of the comparison.
    alternative : {"two-sided", "greater", "less"}
        ``"greater"``: the first has the higher true value.
    method : str
    degrees_of_freedom : float
    notes : tuple of str
    """

    first: str
    second: str
    difference: float
    standard_error: float
    statistic: float
    pvalue: float
    adjusted_pvalue: float
    alternative: str
    method: str
    notes: tuple[str, ...]

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """A two-sided interval for the true difference, whatever the ``alternative``.

        Between cross-validated models that behave as nested it is moved in favour of the larger
        one, and a note says so. It holds 0 just when the two-sided test does not reject.

        Parameters
        ----------
        confidence_level : float, default=0.95

        Returns
        -------
        ConfidenceInterval
        """
        level = check_fraction("confidence_level", confidence_level)
        return ConfidenceInterval(*self._joint.interval(self._terms, level))

    def to_frame(self, confidence_level: float = 0.95, *, over_time: bool = False) -> pd.DataFrame:
        """One row with the difference and its test, or one for each time if ``over_time``."""
        if over_time:
            return self._curve_frame(confidence_level)
        return pd.DataFrame([self._columns(confidence_level)], index=[self._label])

    def _columns(self, confidence_level: float) -> dict[str, float]:
        low, high = self.confidence_interval(confidence_level)
        row = {"estimate": self.difference, "standard_error": self.standard_error}
        row |= {"low": low, "high": high, "statistic": self.statistic, "pvalue": self.pvalue}
        return row | {"adjusted_pvalue": self.adjusted_pvalue}

    @property
    def _label(self) -> str:
        return f"{self.first} - {self.second}"

    def _test_row(self, decimals: int) -> list[str]:
        return [*self._row(self._label, decimals), format_pvalue(self.pvalue)]

    def _remarks(self) -> list[str]:
        if self.standard_error != 0:
            return []
        if self.difference == 0:
            return [
                f"{self.first} and {self.second} score alike on every subject: nothing to test."
            ]
        return [f"{self._label} has no variance in this sample, so it cannot be tested."]

    def _report(self) -> Report:
        decimals = decimals_for(self.standard_error)
        tables = [Table([*HEADER, "p"], [self._test_row(decimals)])]
        tables += self._curve_tables(self._label, decimals)
        notes = [describe_test(self.alternative), *self.notes, *self._remarks()]
        return Report(self._title.of_comparison, tables, notes)


def describe_test(alternative: str) -> str:
    sides = {"two-sided": "two-sided", "greater": "one-sided, for a difference above 0"}
    side = sides.get(alternative, "one-sided, for a difference below 0")
    return f"p is for the null hypothesis of no difference ({side})."
