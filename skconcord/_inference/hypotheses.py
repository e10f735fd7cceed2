"""Tests that estimates are equal."""

import math

import numpy as np
from scipy import special

from skconcord._metrics.over_time import combined_variance
from skconcord._support.types import Array

ALTERNATIVES = ("two-sided", "greater", "less")
_ROUNDING = 1e-12


def difference_test(
    estimates: Array, covariance: Array, weights: Array, alternative: str, df: float
) -> tuple[float, float, float, float]:
    """A difference, its standard error, the statistic and the p-value."""
    difference = float(weights @ estimates)
    error = math.sqrt(combined_variance(covariance, weights))
    if error == 0:
        if abs(difference) < _ROUNDING:
            return 0.0, 0.0, 0.0, 1.0
        return difference, 0.0, math.nan, math.nan
    statistic = difference / error
    tail = {"two-sided": -abs(statistic), "greater": -statistic, "less": statistic}[alternative]
    pvalue = float(special.ndtr(tail) if math.isinf(df) else special.stdtr(df, tail))
    return difference, error, statistic, pvalue * (2 if alternative == "two-sided" else 1)


def joint_test(estimates: Array, covariance: Array, df: float) -> tuple[float, int, float]:
    """Wald's statistic that all are equal, its rank and its p-value. Duplicates add no rank."""
    if np.isnan(covariance).any():
        return math.nan, 0, math.nan
    contrasts = np.diff(np.eye(len(estimates)), axis=0)
    spread, directions = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
    varying = spread > max(1e-12 * np.trace(covariance), 1e-28)
    differences = directions.T @ contrasts @ estimates
    rank = int(varying.sum())
    if (np.abs(differences[~varying]) > 1e-5 * math.sqrt(np.trace(covariance)) + _ROUNDING).any():
        return math.nan, rank, math.nan
    if rank == 0:
        return 0.0, 0, 1.0
    statistic = float((differences[varying] ** 2 / spread[varying]).sum())
    if math.isinf(df):
        return statistic, rank, float(special.chdtrc(rank, statistic))
    left = df - rank + 1  # Hotelling's, as the covariance comes from few folds
    return statistic, rank, float(special.fdtrc(rank, left, statistic * left / (df * rank)))


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment. A test that could not be made stays NaN, but counts."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)
