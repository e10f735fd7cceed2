"""The result of the test of D-calibration."""

from dataclasses import dataclass

from skconcord._support.report import Printable, Report, Table, format_number, format_pvalue
from skconcord._support.types import Array, public


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DCalibration(Printable):
    """The test of whether whole survival curves are calibrated. It prints as a table.

    Attributes
    ----------
    statistic, pvalue : float
        Pearson's chi-squared, and its upper tail. A small p-value speaks against the curves.
    degrees_of_freedom : int
    counts : ndarray of shape (bins,)
        The rows in each bin of predicted survival at their own times, from the lowest up. Too many
        in the lowest bins mean that subjects outlive their curves.
    notes : tuple of str
    """

    statistic: float
    pvalue: float
    degrees_of_freedom: int
    counts: Array
    notes: tuple[str, ...]
    _population: str

    def _report(self) -> Report:
        cells = [format_number(self.statistic, 2), str(self.degrees_of_freedom)]
        test = Table(["", "chi-squared", "df", "p"], [["", *cells, format_pvalue(self.pvalue)]])
        bins, expected = len(self.counts), format_number(self.counts.mean(), 1)
        rows = [
            [f"{k / bins:.3g} to {(k + 1) / bins:.3g}", format_number(count, 1), expected]
            for k, count in enumerate(self.counts)
        ]
        counts = Table(["survival at own time", "rows", "expected"], rows)
        return Report(f"D-calibration, {self._population}", [test, counts], self.notes)
