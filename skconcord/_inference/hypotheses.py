"""Tests that estimates are equal."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from skconcord._inference.joint import JointEstimates, variance_of
from skconcord._inference.small_samples import effective_units, satterthwaite, wishart_degrees
from skconcord._statistics.measurement import concentration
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


def joint_test(
    joint: JointEstimates, influence: Array | None = None, n_resamples: int | None = None
) -> tuple[float, float]:
    """A statistic and p-value for the hypothesis that all are equal. Duplicates add nothing.

    It is Hotelling's test, unless the data cannot support the inverse of so large a covariance.
    ``influence`` or ``n_resamples`` say what the covariance of fixed scores came from.
    """
    if np.isnan(joint.covariance).any() or np.isnan(joint.values).any():
        return math.nan, math.nan
    if not (distinct := _distinct(joint)).all():
        covariance = joint.covariance[np.ix_(distinct, distinct)]
        joint = replace(joint, values=joint.values[distinct], covariance=covariance)
        influence = None if influence is None else influence[distinct]
    n_contrasts, df = len(joint.values) - 1, joint.degrees_of_freedom
    if joint.few_events is None or n_contrasts < 2:  # refitted models, or in effect one pair
        return (
            _largest_deviation(joint, df) if n_contrasts > df else _hotelling(joint, lambda _: df)
        )

    def with_resampling(degrees: float) -> float:
        return degrees if n_resamples is None else 1 / (1 / degrees + 1 / (n_resamples - 1))

    if influence is None:
        df = with_resampling(max(joint.few_events.n_events[0] - 1, 1))
        few = 2 * n_contrasts > df
        return _largest_deviation(joint, df) if few else _hotelling(joint, lambda _: df)
    deviations, kept = influence - influence.mean(axis=0), 1.0
    if joint.method in ("kang", "direct"):
        # These subtract a steady term from the variance, whose own noise then counts for more.
        kept = min(_deviation_variances(joint.covariance).sum() / np.square(deviations).sum(), 1)
    if 2 * n_contrasts > with_resampling(kept**2 * effective_units(deviations)):
        typical = float(np.median(satterthwaite(concentration(deviations), deviations.shape[1])))
        return _largest_deviation(joint, with_resampling(kept**2 * typical))
    return _hotelling(
        joint, lambda rank: with_resampling(kept**2 * wishart_degrees(deviations, rank))
    )


def _distinct(joint: JointEstimates) -> Array:
    """Which scores are no copy of the first one that has their value."""
    _, firsts, kinds = np.unique(joint.values, return_index=True, return_inverse=True)
    own, first = np.arange(len(kinds)), firsts[kinds]
    return (own == first) | (variance_of(joint.covariance, own, first) > 0)


def _hotelling(
    joint: JointEstimates, degrees_at_rank: Callable[[int], float]
) -> tuple[float, float]:
    """Wald's statistic, and its p-value when the covariance has so many degrees of freedom."""
    covariance = joint.covariance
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
    df = degrees_at_rank(rank)
    if math.isinf(df):
        return statistic, float(special.chdtrc(rank, statistic))
    # W (df - r + 1) / (df r) is F(r, df - r + 1).
    df = max(df, rank)
    left = df - rank + 1
    return statistic, float(special.fdtrc(rank, left, statistic * left / (df * rank)))


def _largest_deviation(joint: JointEstimates, df: float) -> tuple[float, float]:
    """The largest squared t of a score against the mean of all, with Bonferroni's p-value."""
    covariance = joint.covariance
    deviations = joint.values - joint.values.mean()
    variances = _deviation_variances(covariance)
    varying = variances > max(1e-12 * np.diag(covariance).mean(), 1e-28)
    if not varying.any():
        return math.nan, math.nan
    statistic = float((deviations[varying] ** 2 / variances[varying]).max())
    tail = float(_lower_tail(np.array(-math.sqrt(statistic)), df))
    return statistic, min(2 * len(deviations) * tail, 1.0)


def _deviation_variances(covariance: Array) -> Array:
    """Of each score minus the mean of all."""
    return np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean()


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment. A test that could not be made stays NaN, but counts."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)


def _lower_tail(statistic: Array, df: float) -> Array:
    return special.ndtr(statistic) if math.isinf(df) else special.stdtr(df, statistic)
