"""Confidence intervals and bands from estimates and their standard errors."""

import math

import numpy as np
from scipy import special

from skconcord._inference.scale import Scale, from_link, to_link
from skconcord._support.types import Array

_BAND_DRAWS = 20_000


def critical_value(level: float, degrees_of_freedom: float) -> float:
    """The two-sided quantile of t, or of the normal for infinite degrees of freedom."""
    if math.isinf(degrees_of_freedom):
        return float(special.ndtri((1 + level) / 2))
    return float(special.stdtrit(degrees_of_freedom, (1 + level) / 2))


def band_critical_value(
    root: Array | None, n_times: int, level: float, degrees_of_freedom: float
) -> float:
    """The quantile of the largest standardised error over the times that vary.

    ``root`` times its transpose is their covariance; None means that they are independent. The
    quantile is simulated with a fixed seed, so a result always gives the same band.
    """
    if root is None or n_times < 2:
        return critical_value(level ** (1 / max(n_times, 1)), degrees_of_freedom)
    unit = root / np.maximum(np.linalg.norm(root, axis=1, keepdims=True), 1e-300)
    unit = np.linalg.qr(unit.T, mode="r")
    generator = np.random.default_rng(0)
    largest = np.concatenate(
        [
            np.abs(generator.standard_normal((_BAND_DRAWS // 10, len(unit))) @ unit).max(axis=1)
            for _ in range(10)
        ]
    )
    if math.isfinite(degrees_of_freedom):
        largest /= np.sqrt(
            generator.chisquare(degrees_of_freedom, _BAND_DRAWS) / degrees_of_freedom
        )
    return max(float(np.quantile(largest, level)), critical_value(level, degrees_of_freedom))


def studentised(quantile: float, degrees_of_freedom: Array) -> Array:
    """The quantile of t that leaves the same tail as this quantile of the normal."""
    return -special.stdtrit(degrees_of_freedom, special.ndtr(-quantile))


def drift_to_chance(scale: Scale, value: Array, chance: float | None, n_events: Array) -> Array:
    """How far one more event, predicted no better than by chance, would move the value.

    On the link scale that is (chance - value) / (events + 1). It is given on the scale of the
    value, as a margin is.
    """
    if chance is None:
        return np.zeros_like(value)
    linked, slope = to_link(scale, value)
    with np.errstate(invalid="ignore"):
        drift = (to_link(scale, chance)[0] - linked) / (n_events + 1) / slope
    return np.where(np.isfinite(drift), drift, 0.0)


def shifted(value: float, low: float, high: float, shift: float) -> tuple[float, float]:
    """The interval of a difference, moved. It still holds the value, and agrees with the test.

    So an end that moves toward 0 goes at most half of the way there.
    """

    def move(end: float) -> float:
        if end * shift < 0:
            return end + math.copysign(min(abs(shift), abs(end) / 2), shift)
        return end + shift

    return min(move(low), value), max(move(high), value)


def on_link(scale: Scale, value: Array, margin: Array | float) -> tuple[Array, Array]:
    """Symmetric on the link scale, by the delta method; at a bound, symmetric as it is."""
    linked, slope = to_link(scale, value)
    inside = np.isfinite(linked)
    reach = margin * np.where(inside, slope, 0.0)
    low, high = (
        np.where(
            inside,
            from_link(scale, linked + sign * reach),
            np.clip(value + sign * margin, *scale.bounds),
        )
        for sign in (-1, 1)
    )
    return low, high


def fieller(
    value: float, variance: float, covariance: float, log_variance: float, quantile: float
) -> tuple[float, float]:
    """The ratios r at which numerator - r * denominator does not differ from 0.

    ``log_variance`` is the denominator's variance over its square, and ``covariance`` that of
    its logarithm with the ratio. If the denominator itself could be 0, no ratio is ruled out.
    """
    squared = quantile**2
    leading = 1 - squared * log_variance
    discriminant = (squared * covariance) ** 2 + leading * squared * variance
    if leading <= 0 or discriminant < 0:
        return 0.0, 1.0
    centre, reach = value - squared * covariance / leading, math.sqrt(discriminant) / leading
    return max(centre - reach, 0.0), min(centre + reach, 1.0)
