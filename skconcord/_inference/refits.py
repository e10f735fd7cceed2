"""Covariances of estimates that come from refitting, for the summary and then each time.

Values have the shape (resamples, models, 1 + times), and covariances the shape
(resamples, 1 + times, models, models). NaN marks a time that has no value in a resample.
"""

from typing import NamedTuple

import numpy as np

from skconcord._inference.replicates import mean_where_defined, sample_covariance, scatter
from skconcord._statistics.curve import compress
from skconcord._support.types import Array

# Standard errors from chance, between which a model's allowance falls from whole to none.
_NEAR_CHANCE = (2, 4)


class Uncertainty(NamedTuple):
    """A covariance, a root of the covariance across times if one is known, and t's freedom."""

    covariance: Array
    root: Array | None
    degrees_of_freedom: float = float("inf")
    widened: bool = False


def corrected_t(values: Array, test_to_train: float) -> Uncertainty:
    """Nadeau and Bengio's allowance for the training rows that the folds share."""
    # var(mean of J folds) = (1 / J + test rows / training rows) * their sample variance
    covariance, root = scatter(values, lambda folds: (1 / folds + test_to_train) / (folds - 1))
    return Uncertainty(covariance, root, len(values) - 1)


def influence_by_repeat(covariances: Array, roots: list[Array], repeats: Array) -> Uncertainty:
    """The variance of each repeat's mean, from its disjoint test folds, averaged over repeats.

    Averaging the influence values over the repeats first would understate it.
    """
    by_repeat = [_of_mean(covariances[repeats == repeat]) for repeat in np.unique(repeats)]
    root = compress(np.concatenate(roots, axis=2)) if roots else None
    return Uncertainty(mean_where_defined(np.array(by_repeat)), root)


def widen_near_chance(
    plain: Uncertainty, values: Array, repeats: Array, chance: float | None
) -> Uncertainty:
    """Add the covariance between folds that arises when the sample's noise steers a fit.

    A chance pattern that two folds share raises the score of each when the other trains. Such
    terms of pairs of rows have a variance V within the folds, and as much again between them,
    which neither method sees. A repeat of K folds omits a random 1 / K of the pairs, so the
    means of R repeats vary by B = 2 V / K, and their mean lacks V - B (1 - 1 / R).

    For a model with a clear signal these terms are negligible, while B may still be large, as it
    is from a forest's own randomness. So the allowance fades with the distance from chance.
    """
    labels = np.unique(repeats)
    factor = len(repeats) / len(labels) / 2 - 1 + 1 / len(labels)
    if chance is None or len(labels) < 2 or factor <= 0:
        return plain
    errors = np.sqrt(np.diagonal(plain.covariance, axis1=1, axis2=2)).T
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.abs(mean_where_defined(values) - chance) / errors
    weights = np.nan_to_num(np.interp(distance, _NEAR_CHANCE, (1, 0)))
    means = np.array([mean_where_defined(values[repeats == label]) for label in labels])
    extra = np.nan_to_num(scatter(means * weights, lambda count: factor / (count - 1))[0])
    if not extra.any():
        return plain
    return plain._replace(covariance=plain.covariance + extra, widened=True)


def bootstrap(out_of_bag: Array, covariances: Array, shares: Array, estimate: Array) -> Uncertainty:
    """The noise of testing on all rows, of training and of resampling, and the correction's error.

    Each out-of-bag value has a test variance from its influence values, which ``shares`` of the
    rows scale to the whole sample. What the values scatter beyond it is due to the refits.

    ``estimate``, the .632+ figure, credits the model with a gain over its out-of-bag value for
    being trained on all rows. A forest may earn less than half of that gain. The
    share that is not earned counts as uniform from 0 to 1, with mean square 1 / 3.
    """
    shares = shares[:, None, None, None]
    between, _ = sample_covariance(out_of_bag)
    # Testing on a share s of a fixed set of rows adds v (1 - s) to the scatter, and the variance
    # of testing on all of them is v s. A negative excess is cut to 0, direction by direction.
    excess = np.nan_to_num(between - mean_where_defined(covariances * (1 - shares)))
    variances, directions = np.linalg.eigh(excess)
    training = directions * np.maximum(variances, 0)[:, None] @ directions.transpose(0, 2, 1)
    testing = mean_where_defined(covariances * shares)
    gain = np.nan_to_num(estimate - mean_where_defined(out_of_bag))
    correction = np.einsum("kt,lt->tkl", gain, gain) / 3
    return Uncertainty(testing + training + between / len(out_of_bag) + correction, None)


def _of_mean(covariances: Array) -> Array:
    return mean_where_defined(covariances) / np.maximum((~np.isnan(covariances)).sum(axis=0), 1)
