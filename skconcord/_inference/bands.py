"""Pointwise intervals, simultaneous bands and the test that a curve is flat, from resamples."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from skconcord._support.arguments import check_fraction
from skconcord._support.report import ConfidenceBand
from skconcord._support.stored import record
from skconcord._support.types import Array

_NEGLIGIBLE = 1e-12  # a spread below this is rounding


def check_level(confidence_level: float, n_resamples: int) -> float:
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
class ResampledCurve:
    """A curve and its resamples.

    An area or a C is a proportion whose spread shrinks near its limits, to nothing when no case
    reaches the top scores. So it is handled on the arcsine scale, where the spread is about
    constant, and is never taken to be smaller there than ``least_errors``.

    Attributes
    ----------
    values : ndarray of shape (n_points,)
    resamples : ndarray of shape (n_resamples, n_points)
        NaN where a resample leaves a point undefined.
    limits : (float, float)
        The range of the values.
    least_errors : ndarray of shape (n_points,) or None
        The floor of the standard errors on the arcsine scale. None keeps the plain scale.
    freedom : ndarray of shape (n_points,)
        Degrees of freedom of the standard errors.
    looks : float
        If the curve was chosen among several for its unevenness, how many independent curves
        the test of flatness is to allow for.
    """

    values: Array
    resamples: Array
    limits: tuple[float, float]
    least_errors: Array | None
    freedom: Array
    looks: float = 1.0

    def band(self, level: float, simultaneous: bool) -> ConfidenceBand:
        """The band that holds the whole curve, or each point by itself, at ``level``."""
        deviations = self._stabilise(self.resamples) - self._stabilise(self.values)
        tail = (1 - level) / 2
        if simultaneous:
            critical = np.quantile(_largest_ratios(deviations), level, method="weibull")
            tail = min(tail, stats.norm.sf(critical))
        # The spread is estimated, so it takes a t quantile. The floor is known.
        margin = np.maximum(
            stats.t.isf(tail, self.freedom) * _spread(deviations),
            stats.norm.isf(tail) * self._floor,
        )
        return self._within(margin)

    def relative_band(self, level: float, shares: Array) -> ConfidenceBand:
        """The simultaneous band of the curve less its ``shares``-mean.

        It leaves out 0 somewhere exactly when ``flatness_pvalue`` is at most ``1 - level``.
        """
        _, errors, largest = self._departures(shares)
        pvalues = self._pvalue(np.arange(largest.size))  # by the number of resamples that exceed
        tolerated = max(int(np.sum(pvalues <= 1 - level + _NEGLIGIBLE)) - 1, 0)
        critical = np.sort(largest)[-1 - tolerated]
        low, high = self._within(stats.t.isf(stats.norm.sf(critical), self.freedom) * errors)
        mean = np.average(self.values, weights=shares)
        return ConfidenceBand(low - mean, high - mean)

    def flatness_pvalue(self, shares: Array) -> float:
        """Test that the curve is flat, by its largest departure from its ``shares``-mean."""
        if self.values.size < 2:
            return float("nan")
        departures, errors, largest = self._departures(shares)
        observed = stats.norm.isf(stats.t.sf(np.abs(departures) / errors, self.freedom).min())
        return float(self._pvalue(int(np.sum(largest >= observed))))

    def _departures(self, shares: Array) -> tuple[Array, Array, Array]:
        """The departures from the mean, their standard errors, and each resample's largest."""

        def from_mean(curves: Array) -> Array:
            complete = np.where(np.isnan(curves), self.values, curves)
            mean = np.average(complete, axis=-1, weights=shares, keepdims=True)
            return self._stabilise(curves) - self._stabilise(mean)

        departures = from_mean(self.values)
        deviations = from_mean(self.resamples) - departures
        shortfall = np.maximum(self._floor**2 - _spread(self._stabilise(self.resamples)) ** 2, 0)
        errors = np.maximum(np.sqrt(_spread(deviations) ** 2 + shortfall), _NEGLIGIBLE)
        return departures, errors, _largest_ratios(deviations)

    def _pvalue(self, exceeding: Array | int) -> Array:
        # If one curve exceeds with chance q, the most uneven of m does with 1 - (1 - q)**m.
        size = len(self.resamples)
        chance = 1 - np.power(1 - exceeding / size, self.looks)
        return np.round((1 + size * chance) / (1 + size), 14)  # so that 5 in 100 is at most 0.05

    @property
    def _floor(self) -> Array | float:
        return 0.0 if self.least_errors is None else self.least_errors

    def _within(self, margin: Array) -> ConfidenceBand:
        centre = self._stabilise(self.values)
        return ConfidenceBand(self._restore(centre - margin), self._restore(centre + margin))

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


def skewed_margins(level: float, standard_error: float, skewness: float) -> tuple[float, float]:
    """How far an interval reaches below and above an estimate with skewed perturbations.

    A skewness g means that the standard error grows by k = g / 3 for each unit of the estimate.
    On the scale log(1 + k * x) / k it is constant, and the interval is a normal one.
    """
    z = float(stats.norm.isf((1 - level) / 2))
    below, above = z * standard_error * special.exprel(np.array([-z, z]) * skewness / 3)
    return float(below), float(above)


def _spread(deviations: Array) -> Array:
    return np.nanstd(deviations, axis=0, ddof=1)


def _largest_ratios(deviations: Array) -> Array:
    """The largest standardised deviation of each resample."""
    spread = _spread(deviations)
    ratios = np.abs(deviations) / np.where(spread > _NEGLIGIBLE, spread, np.inf)
    return np.nan_to_num(ratios).max(axis=1)
