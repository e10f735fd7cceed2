"""The result: a curve of gain over base risk, and the subgroup that it marks out."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from skconcord._incremental import stretches
from skconcord._incremental.bands import Uncertainty, check_level
from skconcord._incremental.overall import OverallGain
from skconcord._incremental.settings import Settings
from skconcord._support.arguments import check_flag, check_fraction
from skconcord._support.report import (
    ConfidenceBand,
    Printable,
    Report,
    Table,
    counted,
    decimals_for,
    format_interval,
    format_number,
    format_pvalue,
)
from skconcord._support.stored import record
from skconcord._support.types import Array, public

if TYPE_CHECKING:
    import pandas as pd

_PRINTED_POINTS = 9


@record("incremental description")
class Description(NamedTuple):
    """What only the printed report needs."""

    label: str
    n_cases: int
    n_controls: int
    method: str
    searched: bool  # whether the bandwidths were chosen from these rows


@public()
@dataclass(frozen=True, repr=False, eq=False)
class IncrementalValue(Printable):
    """What new markers add at each level of base risk.

    Attributes
    ----------
    measure : str
        ``"auc"``, ``"pauc"``, ``"idi"`` or ``"c"``.
    time, max_fpr, confidence_level : float
        As given.
    grid : ndarray of shape (n_points,)
        Base risks, increasing.
    values : ndarray of shape (n_points,)
        The gain over an uninformative marker among people with that base risk: AUC - 1/2,
        partial AUC - ``max_fpr**2 / 2``, the IDI, or C - 1/2. NaN where masked.
    standard_errors : ndarray of shape (n_points,)
        The standard deviation of the perturbed values. NaN where masked. It shrinks to 0 as a
        value nears the limit of its range, so take intervals from `confidence_band`.
    masked : ndarray of bool, shape (n_points,)
        Points with too few cases or controls near them.
    effective_cases : ndarray of shape (n_points,)
        How many equally weighted cases each point's window is worth.
    bandwidths : (float, float)
        For the cases and for the controls, on the transformed scale of the base risk.
    base_risk : ndarray of shape (n_samples,)
        The base risk of each row.
    effective_ranges : tuple of (float, float)
        The ranges of base risk in which the simultaneous band lies above 0.
    effective_subgroup : ndarray of bool, shape (n_samples,)
        The rows in those ranges. False means that no gain was shown, not that there is none;
        rows beyond the grid or in a masked stretch are False.
    heterogeneity_pvalue : float
        Tests that the gain is the same at all points that are not masked. It is at least
        ``1 / (n_resamples + 1)``, and NaN if only one point is left.
    overall : dict of str to OverallGain
        New risk against base risk in the whole sample: ``"auc"``, ``"pauc"`` and, if both risks
        are probabilities, ``"idi"``.
    """

    measure: str
    time: float
    max_fpr: float
    confidence_level: float
    grid: Array
    values: Array
    standard_errors: Array
    masked: Array
    effective_cases: Array
    bandwidths: tuple[float, float]
    base_risk: Array
    effective_ranges: tuple[tuple[float, float], ...]
    effective_subgroup: Array
    heterogeneity_pvalue: float
    overall: dict[str, OverallGain]
    _uncertainty: Uncertainty
    _description: Description

    @classmethod
    def _assemble(
        cls,
        *,
        settings: Settings,
        time: float,
        grid: Array,
        usable: Array,
        uncertainty: Uncertainty,
        effective_cases: Array,
        bandwidths: tuple[float, float],
        base_risk: Array,
        overall: dict[str, OverallGain],
        description: Description,
    ) -> Self:
        low = uncertainty.band(settings.confidence_level, simultaneous=True).low
        ranges = stretches.positive_ranges(grid, _on_grid(low, usable))
        # The half row keeps the mean defined on a grid so fine that no row is nearest to it.
        shares = stretches.nearest_counts(grid, base_risk)[usable] + 0.5
        return cls(
            measure=settings.measure,
            time=time,
            max_fpr=settings.max_fpr,
            confidence_level=settings.confidence_level,
            grid=grid,
            values=_on_grid(uncertainty.values, usable),
            standard_errors=_on_grid(np.nanstd(uncertainty.resamples, axis=0, ddof=1), usable),
            masked=~usable,
            effective_cases=effective_cases,
            bandwidths=(bandwidths[0], bandwidths[1]),
            base_risk=base_risk.copy(),
            effective_ranges=ranges,
            effective_subgroup=stretches.within(base_risk, ranges),
            heterogeneity_pvalue=uncertainty.heterogeneity_pvalue(shares),
            overall=overall,
            _uncertainty=uncertainty,
            _description=description,
        )

    def confidence_band(
        self, confidence_level: float | None = None, *, simultaneous: bool = True
    ) -> ConfidenceBand:
        """The lower and upper edge at each point of the grid, NaN where masked.

        Parameters
        ----------
        confidence_level : float, default=None
            None is the level of the analysis.
        simultaneous : bool, default=True
            Whether the band holds the whole curve at that level, or each point by itself.
        """
        level = self.confidence_level if confidence_level is None else confidence_level
        if check_flag("simultaneous", simultaneous):
            check_level(level, len(self._uncertainty.resamples))
        band = self._uncertainty.band(check_fraction("confidence_level", level), simultaneous)
        return ConfidenceBand(*(_on_grid(edge, ~self.masked) for edge in band))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point of the grid, with its pointwise interval and the band."""
        import pandas as pd

        pointwise, band = self.confidence_band(simultaneous=False), self.confidence_band()
        columns = {
            "gain": self.values,
            "standard_error": self.standard_errors,
            "low": pointwise.low,
            "high": pointwise.high,
            "band_low": band.low,
            "band_high": band.high,
            "effective_cases": self.effective_cases,
            "masked": self.masked,
        }
        return pd.DataFrame(columns, index=pd.Index(self.grid, name="base_risk"), copy=True)

    def _report(self) -> Report:
        label, n_cases, n_controls, *_ = self._description
        title = (
            f"Gain in {label} from the new markers by base risk, at time {self.time:g}: "
            f"{counted(self.base_risk.size, 'row')}, {counted(n_cases, 'case')}, "
            f"{counted(n_controls, 'control')}"
        )
        return Report(title, [self._curve_table(), self._overall_table()], self._notes())

    def _curve_table(self) -> Table:
        usable = np.flatnonzero(~self.masked)
        shown = usable[np.unique(np.linspace(0, usable.size - 1, _PRINTED_POINTS).astype(int))]
        decimals = decimals_for(float(np.nanmedian(self.standard_errors)) / 3)
        low, high = self.confidence_band()
        rows = [
            [
                self._format_risk(self.grid[point]),
                format_number(self.values[point], decimals),
                format_number(self.standard_errors[point], decimals),
                format_interval(low[point], high[point], decimals),
                f"{self.effective_cases[point]:,.0f}",
            ]
            for point in shown
        ]
        band = f"{100 * self.confidence_level:g}% band"
        return Table(["base risk", "gain", "std. error", band, "cases near"], rows)

    def _overall_table(self) -> Table:
        labels = {"auc": "AUC", "pauc": f"partial AUC to {self.max_fpr:g}", "idi": "IDI"}
        rows = []
        for name, gain in self.overall.items():
            decimals = decimals_for(gain.standard_error)
            numbers = [format_number(v, decimals) for v in (gain.base, gain.new, gain.difference)]
            interval = format_interval(*gain.confidence_interval(self.confidence_level), decimals)
            rows.append([labels[name], *numbers, interval])
        interval = f"{100 * self.confidence_level:g}% interval"
        return Table(["overall", "base", "new", "new - base", interval], rows)

    def _notes(self) -> list[str]:
        notes = ["No range of base risk shows a gain: the simultaneous band is nowhere above 0."]
        if self.effective_ranges:
            notes[0] = (
                f"The new markers help at base risks {self._format_ranges(self.effective_ranges)} "
                f"({counted(int(self.effective_subgroup.sum()), 'row')}, "
                f"{self.effective_subgroup.mean():.0%}), where the simultaneous band is above 0."
            )
        if harmful := stretches.positive_ranges(self.grid, -self.confidence_band().high):
            notes.append(
                f"At base risks {self._format_ranges(harmful)} the band is below 0: there a "
                "higher new risk goes with fewer events."
            )
        if self.overall["auc"].base < 0.5:
            notes.append(
                "The base risk has an AUC below 0.5. A higher risk should mean an earlier event."
            )
        n_resamples = len(self._uncertainty.resamples)
        least = ", the least possible" * (self.heterogeneity_pvalue < 1.5 / (n_resamples + 1))
        notes.append(
            f"Test of a constant gain: p = {format_pvalue(self.heterogeneity_pvalue)}{least}."
        )
        if self._description.searched and 0.01 < self.heterogeneity_pvalue <= 0.05:
            notes.append(
                "That is weak evidence: the test ignores that these rows chose the bandwidths, "
                "which can nearly double its level."
            )
        if self.masked.any():
            masked = self._format_ranges(stretches.flagged_ranges(self.grid, self.masked))
            notes.append(f"Masked for too few cases or controls: base risks {masked}.")
        assessed = stretches.flagged_ranges(self.grid, ~self.masked)
        if left_out := int(np.sum(~stretches.within(self.base_risk, assessed))):
            notes.append(f"Not assessed, being masked or off the grid: {counted(left_out, 'row')}.")
        notes.append(
            f"{self._description.method} with bandwidths {self.bandwidths[0]:.3g} (cases) and "
            f"{self.bandwidths[1]:.3g} (controls); {counted(n_resamples, 'perturbation')}."
        )
        return notes

    def _format_risk(self, risk: float) -> str:
        """With enough decimals to tell the points of the grid apart."""
        decimals = 1 - int(np.floor(np.log10(np.median(np.diff(self.grid)))))
        return f"{risk:.{max(decimals, 0)}f}"

    def _format_ranges(self, ranges: stretches.Ranges) -> str:
        return " and ".join(" to ".join(dict.fromkeys(map(self._format_risk, r))) for r in ranges)


def _on_grid(values: Array, usable: Array) -> Array:
    filled = np.full(usable.size, np.nan)
    filled[usable] = values
    return filled
