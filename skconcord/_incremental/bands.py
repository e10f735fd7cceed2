"""Pointwise intervals, simultaneous bands and the test of a constant gain, from resamples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from skconcord._support.arguments import check_fraction
from skconcord._support.report import ConfidenceBand
from skconcord._support.stored import record
from skconcord._support.types import Array

_NEGLIGIBLE = 1e-12  # a spread below this is rounding


def check_level(confidence_level: Any, n_resamples: int) -> float:
    """Require a level whose quantile the resamples can give."""
    level = check_fraction("confidence_level", confidence_level)
    needed = int(np.ceil(1 / (1 - level) - 1 - 1e-9))
    if n_resamples < needed:
        raise ValueError(
            f"A simultaneous band at confidence_level={level:g} needs n_resamples of at least "
            f"{needed:,}, and better ten times that; got {n_resamples:,}."
        )
    return level


@record("perturbed curve")
@dataclass(frozen=True)
class Uncertainty:
    """A curve and its perturbations, at the points that are not masked.

    An area or a C is a proportion whose spread shrinks near its limits, to nothing when no case
    in a window reaches the top scores. So it is handled on the arcsine scale, where the spread
    is about constant, and is never taken to be smaller there than an uninformative marker's.

    Attributes
    ----------
    values : ndarray of shape (n_points,)
    resamples : ndarray of shape (n_resamples, n_points)
        NaN where a perturbation left a window empty.
    limits : (float, float)
        The range of the values.
    least_errors : ndarray of shape (n_points,) or None
        The floor of the standard errors on the arcsine scale. None keeps the plain scale.
    freedom : ndarray of shape (n_points,)
        Degrees of freedom of the standard errors.
    """

    values: Array
    resamples: Array
    limits: tuple[float, float]
    least_errors: Array | None
    freedom: Array

    def band(self, level: float, simultaneous: bool) -> ConfidenceBand:
        """The band that holds the whole curve, or each point by itself, at ``level``."""
        centre, deviations = self._deviations()
        tail = (1 - level) / 2
        if simultaneous:
            critical = np.quantile(_largest_ratios(deviations), level, method="weibull")
            tail = min(tail, stats.norm.sf(critical))
        # The spread is estimated, so it takes a t quantile. The floor is known.
        margin = np.maximum(
            stats.t.isf(tail, self.freedom) * _spread(deviations),
            stats.norm.isf(tail) * self._floor,
        )
        return ConfidenceBand(self._restore(centre - margin), self._restore(centre + margin))

    def heterogeneity_pvalue(self, shares: Array) -> float:
        """Test that the curve is flat, by its largest departure from its ``shares``-mean."""
        if self.values.size < 2:
            return float("nan")
        centre, deviations = self._deviations()
        added = np.maximum(self._floor**2 - _spread(deviations) ** 2, 0)
        present = shares * ~np.isnan(deviations)
        totals = np.maximum(present.sum(axis=1), _NEGLIGIBLE)
        relative = deviations - (np.nansum(deviations * present, axis=1) / totals)[:, None]
        errors = np.maximum(np.sqrt(_spread(relative) ** 2 + added), _NEGLIGIBLE)
        ratios = np.abs(centre - np.average(centre, weights=shares)) / errors
        observed = stats.norm.isf(stats.t.sf(ratios, self.freedom).min())
        exceeding = np.count_nonzero(_largest_ratios(relative) >= observed)
        return float((1 + exceeding) / (1 + len(relative)))

    def _deviations(self) -> tuple[Array, Array]:
        centre = self._stabilise(self.values)
        return centre, self._stabilise(self.resamples) - centre

    @property
    def _floor(self) -> Array | float:
        return 0.0 if self.least_errors is None else self.least_errors

    def _stabilise(self, values: Array) -> Array:
        if self.least_errors is None:
            return values
        low, high = self.limits
        return np.arcsin(np.sqrt(np.clip((values - low) / (high - low), 0, 1)))

    def _restore(self, values: Array) -> Array:
        low, high = self.limits
        if self.least_errors is None:
            return np.clip(values, low, high)
        return low + (high - low) * np.sin(np.clip(values, 0, np.pi / 2)) ** 2


def _spread(deviations: Array) -> Array:
    return np.nanstd(deviations, axis=0, ddof=1)


def _largest_ratios(deviations: Array) -> Array:
    """The largest standardised deviation of each resample."""
    spread = _spread(deviations)
    ratios = np.abs(deviations) / np.where(spread > _NEGLIGIBLE, spread, np.inf)
    return np.nan_to_num(ratios).max(axis=1)
