"""The result: a curve of gain over base risk, and the subgroup that it marks out."""

from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from skconcord._incremental import printing, stretches
from skconcord._incremental.columns import Formulas, read_patients_risks
from skconcord._incremental.local_roc import LocalRoc
from skconcord._incremental.overall import OverallGain
from skconcord._incremental.settings import Settings
from skconcord._inference.bands import ResampledCurve, check_level
from skconcord._inputs.predictions import PredictionLike, is_bare
from skconcord._inputs.times import Clock
from skconcord._support.arguments import check_flag, check_fraction
from skconcord._support.notes import Note
from skconcord._support.report import ConfidenceBand, Printable, Report
from skconcord._support.stored import record
from skconcord._support.types import Array, Features, public


@record("incremental description")
class Description(NamedTuple):
    """What only the printed report needs."""

    label: str
    n_cases: int
    n_controls: int
    method: str
    ignores_search: bool = False  # whether the p-value does, as in results of version 0.1.0


@record("incremental details")
class Kept(NamedTuple):
    """What answers later questions. Results of version 0.1.0 have none of it."""

    formulas: Formulas | None  # None for fixed risks
    roc: LocalRoc
    centres: Array  # of the grid, on the scale of smoothing
    times: tuple[float, ...]
    clock: Clock
    values_by_time: Array
    all_times: ResampledCurve | None  # None for one time
    notes: list[Note]


@public()
@dataclass(frozen=True, repr=False, eq=False)
class IncrementalValue(Printable):
    """What new markers add at each level of base risk.

    Attributes
    ----------
    measure : str
        ``"auc"``, ``"pauc"``, ``"idi"`` or ``"c"``.
    max_fpr, min_gain, confidence_level : float
        As given.
    time : float
        The time of the base risk: the one given, or the last of several.
    grid : ndarray of shape (n_points,)
        Base risks, increasing.
    values : ndarray of shape (n_points,)
        The gain over an uninformative marker among people with that base risk: AUC - 1/2,
        partial AUC - ``max_fpr**2 / 2``, the IDI, or C - 1/2. NaN where masked.
    standard_errors : ndarray of shape (n_points,)
        The standard deviation of the perturbed values. NaN where masked. Take intervals from
        `confidence_band`: this shrinks to 0 near the limits of a value's range, and it includes
        the shift of the curve when the working models are refitted.
    masked : ndarray of bool, shape (n_points,)
        Points with too few cases or controls near them.
    effective_cases : ndarray of shape (n_points,)
        How many equally weighted cases each point's window is worth.
    bandwidths : (float, float)
        For the cases and for the controls, on the transformed scale of the base risk.
    base_risk : ndarray of shape (n_samples,)
        The base risk of each row.
    effective_ranges : tuple of (float, float)
        The ranges of base risk in which the simultaneous band lies above ``min_gain``.
    effective_subgroup : ndarray of bool, shape (n_samples,)
        The rows in those ranges. False means that no gain was shown, not that there is none;
        rows beyond the grid or in a masked stretch are False.
    heterogeneity_pvalue : float
        Tests that the gain is the same at all points that are not masked. It allows for the
        choice of bandwidths, is at least ``1 / (n_resamples + 1)``, and is NaN for one point.
    overall : dict of str to OverallGain
        New risk against base risk in the whole sample: ``"auc"``, ``"pauc"``, ``"c"`` (if some
        event comes before the time) and ``"idi"`` (if both risks are probabilities).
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
    _uncertainty: ResampledCurve
    _description: Description
    min_gain: float = 0.0
    _kept: Kept | None = None

    @property
    def times(self) -> tuple[float, ...]:
        """The times that were given, increasing. With several, every gain is their average."""
        return (self.time,) if self._kept is None else self._kept.times

    @property
    def values_by_time(self) -> Array:
        """The gain at each of ``times``, of shape (n_times, n_points)."""
        return self.values[None] if self._kept is None else self._kept.values_by_time

    @property
    def relative_values(self) -> Array:
        """``values`` less their average over the rows at the points that are not masked."""
        return self.values - np.average(self.values[~self.masked], weights=self._shares)

    @property
    def coefficients(self) -> dict[str, pd.Series] | None:
        """The intercept and slopes of the ``"base"`` and the ``"new"`` working model.

        They are on the scale of the link. None for fixed risks, and for a result stored by
        version 0.1.0.
        """
        if self._kept is None or self._kept.formulas is None:
            return None
        return self._kept.formulas.coefficients()

    def confidence_band(
        self, confidence_level: float | None = None, *, simultaneous: bool = True
    ) -> ConfidenceBand:
        """The band of ``values``.

        Parameters
        ----------
        confidence_level : float, default=None
            None is the level of the analysis.
        simultaneous : bool, default=True
            Whether the band holds the whole curve at that level, or each point by itself.

        Returns
        -------
        ConfidenceBand
            ``low`` and ``high`` at each point of the grid, NaN where masked.
        """
        level = self._level(confidence_level, check_flag("simultaneous", simultaneous))
        return _around(self.values, self._uncertainty.band(level, simultaneous))

    def relative_band(self, confidence_level: float | None = None) -> ConfidenceBand:
        """The simultaneous band of ``relative_values``, which shows where the gain differs.

        It leaves out 0 somewhere when ``heterogeneity_pvalue`` is at most one less the level.

        Parameters
        ----------
        confidence_level : float, default=None
            None is the level of the analysis.

        Returns
        -------
        ConfidenceBand
            ``low`` and ``high`` at each point of the grid, NaN where masked.
        """
        band = self._uncertainty.relative_band(self._level(confidence_level), self._shares)
        return _around(self.relative_values, band)

    def band_by_time(self, confidence_level: float | None = None) -> ConfidenceBand:
        """The band that holds ``values_by_time`` at all times and base risks at once.

        Parameters
        ----------
        confidence_level : float, default=None
            None is the level of the analysis.

        Returns
        -------
        ConfidenceBand
            ``low`` and ``high`` of shape (n_times, n_points), NaN where masked.
        """
        curve = (self._kept and self._kept.all_times) or self._uncertainty
        return _around(self.values_by_time, curve.band(self._level(confidence_level), True))

    def predict(self, X_base: Features | PredictionLike) -> pd.DataFrame:
        """Tell for new patients whether the markers are worth measuring.

        Parameters
        ----------
        X_base : array-like of shape (n_patients, n_base) or (n_patients,)
            The base predictors of the fit: matched by name if both have names, and else by
            position. For a result of `incremental_value_from_risks`, the base risks.

        Returns
        -------
        DataFrame
            A row for each patient, with the index of a pandas input: ``base_risk``; the ``gain``
            there and the simultaneous band's ``low`` and ``high``, interpolated on the grid; and
            ``effective``, whether ``low`` is above ``min_gain``. Beyond the grid or in a masked
            stretch the last four are NaN and False.

        Examples
        --------
        >>> import skconcord as skc
        >>> data = skc.simulate.make_scores(2000, 0.75, coef=[1, 1], random_state=0)
        >>> gain = skc.incremental_value(
        ...     data.X[:, 0], data.X[:, 1], data.y, time=0.5, n_resamples=50, random_state=0
        ... )
        >>> gain.predict([0.0, 9.0])["effective"].tolist()
        [True, False]
        """
        kept = self._require_kept("predict for new patients")
        index = X_base.index if isinstance(X_base, pd.DataFrame | pd.Series) else None
        if kept.formulas is not None:
            risk = kept.formulas.base_risk(X_base)
        else:
            risk = read_patients_risks(X_base, self.time, kept.clock)
            if isinstance(X_base, pd.DataFrame) and not is_bare(X_base):
                index = X_base.columns  # a frame of curves has a column for each patient
        low, high = self.confidence_band()
        columns = {"base_risk": risk}
        for name, curve in {"gain": self.values, "low": low, "high": high}.items():
            columns[name] = np.interp(risk, self.grid, curve, left=np.nan, right=np.nan)
        columns["effective"] = stretches.within(risk, self.effective_ranges)
        return pd.DataFrame(columns, index=index, copy=True)

    def roc_curve(self, base_risk: float) -> pd.DataFrame:
        """The ROC curve of the new risk at ``time``, among people of one base risk.

        It is not corrected for overfitting, so its area can exceed that behind ``values``.

        Parameters
        ----------
        base_risk : float
            Within the grid, and not in a masked stretch.

        Returns
        -------
        DataFrame
            ``threshold``, falling from infinity, on the scale of the new risk; and ``fpr`` and
            ``tpr``, the shares of the controls and of the cases with a new risk of at least that.
        """
        kept = self._require_kept("give an ROC curve")
        if isinstance(base_risk, bool) or not isinstance(base_risk, Real):
            raise ValueError(f"base_risk must be one number; got {base_risk!r:.100}.")
        assessed = stretches.flagged_ranges(self.grid, ~self.masked)
        if not stretches.within(np.array([base_risk]), assessed)[0]:
            raise ValueError(
                f"base_risk={base_risk:g} lies beyond the grid or in a masked stretch. Choose one "
                f"from {' or '.join(f'{low:.4g} to {high:.4g}' for low, high in assessed)}."
            )
        risks, first = np.unique(np.append(self.grid, self.base_risk), return_index=True)
        centre = np.interp(base_risk, risks, np.append(kept.centres, kept.roc.position)[first])
        threshold, fpr, tpr = kept.roc.curve(base_risk, float(centre), self.bandwidths)
        return pd.DataFrame({"threshold": threshold, "fpr": fpr, "tpr": tpr})

    def to_frame(self) -> pd.DataFrame:
        """One row for each point of the grid, with its pointwise interval and the band."""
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
        return printing.report(self)

    @property
    def _shares(self) -> Array:
        return _shares(self.grid, ~self.masked, self.base_risk)

    def _level(self, confidence_level: float | None, simultaneous: bool = True) -> float:
        level = self.confidence_level if confidence_level is None else confidence_level
        if simultaneous:
            return check_level(level, len(self._uncertainty.resamples))
        return check_fraction("confidence_level", level)

    def _require_kept(self, purpose: str) -> Kept:
        if self._kept is None:
            raise ValueError(
                f"This result was stored by skconcord 0.1.0, which kept no model, so it cannot "
                f"{purpose}. Run the analysis again."
            )
        return self._kept


def assemble(
    settings: Settings,
    *,
    grid: Array,
    values: Array,
    errors: Array,
    uncertainty: ResampledCurve,
    effective_cases: Array,
    bandwidths: tuple[float, float],
    base_risk: Array,
    overall: dict[str, OverallGain],
    description: Description,
    kept: Kept,
) -> IncrementalValue:
    """``values`` are NaN where masked. ``errors`` and ``uncertainty`` are of the other points."""
    usable = ~np.isnan(values)
    low = _around(values, uncertainty.band(settings.confidence_level, simultaneous=True)).low
    ranges = stretches.positive_ranges(grid, low - settings.min_gain)
    return IncrementalValue(
        measure=settings.measure,
        time=kept.times[-1],
        max_fpr=settings.max_fpr,
        min_gain=settings.min_gain,
        confidence_level=settings.confidence_level,
        grid=grid,
        values=values,
        standard_errors=_on_grid(errors, usable),
        masked=~usable,
        effective_cases=effective_cases,
        bandwidths=(bandwidths[0], bandwidths[1]),
        base_risk=base_risk.copy(),
        effective_ranges=ranges,
        effective_subgroup=stretches.within(base_risk, ranges),
        heterogeneity_pvalue=uncertainty.flatness_pvalue(_shares(grid, usable, base_risk)),
        overall=overall,
        _uncertainty=uncertainty,
        _description=description,
        _kept=kept,
    )


def _shares(grid: Array, usable: Array, base_risk: Array) -> Array:
    """The weight of each usable point in the average gain: the rows that are nearest to it."""
    # The half row keeps the mean defined on a grid so fine that no row is nearest to any point.
    return stretches.nearest_counts(grid, base_risk)[usable] + 0.5


def _around(values: Array, band: ConfidenceBand) -> ConfidenceBand:
    """A band of the points that are not NaN, put on the grid and made to hold the values.

    Only a local constant can lie outside its band, which is corrected for its bias.
    """
    low, high = (_on_grid(edge, ~np.isnan(values)) for edge in band)
    return ConfidenceBand(np.minimum(low, values), np.maximum(high, values))


def _on_grid(values: Array, usable: Array) -> Array:
    filled = np.full(usable.shape, np.nan)
    filled[usable] = values
    return filled
