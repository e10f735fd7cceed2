"""Combining estimates across sites or imputations. Values and variances are on the link scale."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from skconcord._support.stored import record
from skconcord._support.types import Array

_GRID_POINTS = 60


@record("pooled")
class Pooled(NamedTuple):
    """A mean with its variance, t's degrees of freedom, and the variance between the parts."""

    mean: float
    variance: float
    degrees_of_freedom: float
    between: float


def random_effects(values: Array, variances: Array) -> Pooled:
    """REML for the variance between sites, and Hartung and Knapp's variance of the mean."""
    between = _reml(values, variances)
    weights = 1 / (variances + between)
    mean = np.average(values, weights=weights)
    # V = sum u (y - mean)² / ((k - 1) sum u), with the weights u = 1 / (v + tau²)
    variance = np.average((values - mean) ** 2, weights=weights) / (len(values) - 1)
    return Pooled(float(mean), float(variance), len(values) - 1, between)


def rubin(values: Array, variances: Array, complete_freedom: float) -> Pooled:
    """Rubin's rules. Finite degrees of freedom of each part bring Barnard and Rubin's formula."""
    m, between = len(values), float(values.var(ddof=1))
    # T = mean v + (1 + 1 / m) B, of which the share lambda is due to the missing data
    total = float(variances.mean()) + (1 + 1 / m) * between
    share = (1 + 1 / m) * between / total if total > 0 else 0.0
    inverse = share**2 / (m - 1)  # 1 / df = lambda² / (m - 1) + 1 / df_observed
    if math.isfinite(nu := complete_freedom) and share < 1:
        inverse += (nu + 3) / ((nu + 1) * nu * (1 - share))
    return Pooled(float(values.mean()), total, 1 / inverse if inverse > 0 else math.inf, between)


def _reml(values: Array, variances: Array) -> float:
    """The restricted likelihood can have several peaks, so each is found and the highest kept."""

    def parts(between: float) -> tuple[Array, Array]:
        weights = 1 / (variances + between)
        return weights, (values - np.average(values, weights=weights)) ** 2

    def likelihood(between: float) -> float:  # twice its log, less a constant
        u, squares = parts(between)
        return float(np.log(u).sum() - np.log(u.sum()) - u @ squares)

    def slope(between: float) -> float:
        u, squares = parts(between)
        return float(u**2 @ squares - u.sum() + (u**2).sum() / u.sum())

    top = 4 * (np.ptp(values) ** 2 + variances.max())  # the slope is negative from here on
    grid = np.append(0.0, np.geomspace(1e-6 * variances.min(), top, _GRID_POINTS))
    rising = np.array([slope(between) > 0 for between in grid])
    peaks = [
        optimize.brentq(slope, grid[k], grid[k + 1], xtol=1e-14 * grid[k + 1])
        for k in np.flatnonzero(rising[:-1] & ~rising[1:])
    ]
    return float(max([0.0, *peaks], key=likelihood))
