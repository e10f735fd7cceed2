"""Tests that estimates are equal."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from skconcord._inference.joint import JointEstimates, variance_of
from skconcord._support.types import Array

ALTERNATIVES = ("two-sided", "greater", "less")
_ROUNDING = 1e-12


class DifferenceTests(NamedTuple):
    """One entry for each pair of scores."""

    difference: Array
    standard_error: Array
    statistic: Array
    pvalue: Array


def difference_tests(
    joint: JointEstimates, first: Array, second: Array, alternative: str
) -> DifferenceTests:
    """Test each ``first`` minus ``second``. With no variance, only equal scores have a p-value."""
    difference = joint.values[first] - joint.values[second]
    error = np.sqrt(variance_of(joint.covariance, first, second))
    error[np.isnan(difference)] = np.nan
    alike = (error == 0) & (np.abs(difference) < _ROUNDING)
    statistic = difference / np.where(error > 0, error, np.nan)
    if alternative == "two-sided":
        pvalue = 2 * _lower_tail(-np.abs(statistic), joint.degrees_of_freedom)
    else:
        sign = -1 if alternative == "greater" else 1
        pvalue = _lower_tail(sign * statistic, joint.degrees_of_freedom)
    difference[alike], statistic[alike], pvalue[alike] = 0.0, 0.0, 1.0
    return DifferenceTests(difference, error, statistic, pvalue)


def joint_test(joint: JointEstimates) -> tuple[float, float]:
    """Wald's statistic that all are equal, and its p-value. Duplicates add no rank."""
    covariance, df = joint.covariance, joint.degrees_of_freedom
    if np.isnan(covariance).any() or np.isnan(joint.values).any():
        return math.nan, math.nan
    # W = d' V⁺ d, for the successive differences d and their covariance V.
    variances, directions = np.linalg.eigh(np.diff(np.diff(covariance, axis=0), axis=1))
    varying = variances > max(1e-12 * np.trace(covariance), 1e-28)
    differences = directions.T @ np.diff(joint.values)
    rank = int(varying.sum())
    if (np.abs(differences[~varying]) > 1e-5 * math.sqrt(np.trace(covariance)) + _ROUNDING).any():
        return math.nan, math.nan
    if rank == 0:
        return 0.0, 1.0
    statistic = float((differences[varying] ** 2 / variances[varying]).sum())
    if math.isinf(df):
        return statistic, float(special.chdtrc(rank, statistic))
    # Hotelling's, as V comes from few folds: W (df - r + 1) / (df r) is F(r, df - r + 1).
    left = df - rank + 1
    return statistic, float(special.fdtrc(rank, left, statistic * left / (df * rank)))


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment. A test that could not be made stays NaN, but counts."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)


def _lower_tail(statistic: Array, df: float) -> Array:
    return special.ndtr(statistic) if math.isinf(df) else special.stdtr(df, statistic)
