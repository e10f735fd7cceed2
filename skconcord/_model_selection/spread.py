"""Covariances of estimates that come from refitting, for the summary and then each time.

Values have the shape (resamples, models, 1 + times), and covariances the shape
(resamples, 1 + times, models, models). NaN marks a time that has no value in a resample.
"""

from typing import NamedTuple

import numpy as np

from skconcord._metrics.resampling import scatter
from skconcord._statistics.curve import compress
from skconcord._support.types import Array


class Uncertainty(NamedTuple):
    """A covariance, a root of the covariance across times if one is known, and t's freedom."""

    covariance: Array
    root: Array | None
    degrees_of_freedom: float = float("inf")


def corrected_t(values: Array, test_to_train: float) -> Uncertainty:
    """Nadeau and Bengio's allowance for the training rows that the folds share."""
    covariance, root = scatter(values, lambda folds: (1 / folds + test_to_train) / (folds - 1))
    return Uncertainty(covariance, root, len(values) - 1)


def influence_by_repeat(covariances: Array, roots: list[Array], repeats: Array) -> Uncertainty:
    """The variance of each repeat's mean, from its disjoint test folds, averaged over repeats.

    Averaging the influence values over the repeats first would understate it.
    """
    by_repeat = [_of_mean(covariances[repeats == repeat]) for repeat in np.unique(repeats)]
    root = compress(np.concatenate(roots, axis=2)) if roots else None
    return Uncertainty(mean_where_defined(np.array(by_repeat)), root)


def bootstrap(out_of_bag: Array, covariances: Array, shares: Array) -> Uncertainty:
    """The noise of testing on all rows, plus that of training, plus that of resampling.

    Each out-of-bag value has a test variance from its influence values, which ``shares`` of the
    rows scale to the whole sample. What the values scatter beyond it is due to the refits.
    """
    shares = shares[:, None, None, None]
    between, _ = scatter(out_of_bag, lambda count: 1 / (count - 1))
    excess = np.nan_to_num(between - mean_where_defined(covariances * (1 - shares)))
    spread, directions = np.linalg.eigh(excess)
    training = directions * np.maximum(spread, 0)[:, None] @ directions.transpose(0, 2, 1)
    testing = mean_where_defined(covariances * shares)
    return Uncertainty(testing + training + between / len(out_of_bag), None)


def mean_where_defined(values: Array) -> Array:
    """The mean over the first axis, of what is not NaN."""
    count = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)


def _of_mean(covariances: Array) -> Array:
    return mean_where_defined(covariances) / np.maximum((~np.isnan(covariances)).sum(axis=0), 1)
