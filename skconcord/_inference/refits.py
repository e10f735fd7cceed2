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
_COVERED = 0.2


class Uncertainty(NamedTuple):
    """A covariance, a root of the covariance across times if one is known, and t's freedom."""

    covariance: Array
    root: Array | None
    degrees_of_freedom: float = float("inf")
    widened: bool = False


def corrected_t(values: Array, test_to_train: float, n_groups: int | None = None) -> Uncertainty:
    """Nadeau and Bengio's allowance for the training rows that the folds share.

    Folds made of fewer groups than there are folds hold only as much information as the groups.
    """

    def factor(folds: Array) -> Array:
        # var(mean of J folds) = (1 / J + test rows / training rows) * their sample variance.
        # Bessel's factor m / (m - 1) in that variance counts the m that are independent.
        independent = folds if n_groups is None else np.minimum(folds, n_groups)
        return (1 / folds + test_to_train) / folds * independent / (independent - 1)

    covariance, root = scatter(values, factor)
    return Uncertainty(covariance, root, len(values) - 1)


def degrees_with_groups(n_groups: float, per_repeat: float, n_folds: int) -> float:
    """The degrees of freedom of the variance between J folds, K to a repeat, of m groups.

    The groups show their variance with m - 1, and the folds show only a random part of that:
    1 / df = 1 / (m - 1) + (m - K) / ((m - 1) (J - 1)). So df is K - 1 for one repeat or for one
    group in each fold, and tends to J - 1 as the groups grow many.
    """
    return max((n_groups - 1) * (n_folds - 1) / (n_folds - 1 + n_groups - per_repeat), 1)


def add_hidden(plain: Uncertainty, errors: Array) -> Uncertainty:
    """Add an error that all folds share, of shape (models, 1 + points), if it matters.

    In five folds the corrected t exceeds the variance of testing by about a fifth, which covers
    a small one.
    """
    if not (errors[:, 0] ** 2 > _COVERED * np.diag(plain.covariance[0])).any():
        return plain
    assert plain.root is not None
    covariance = plain.covariance + np.einsum("kt,lt->tkl", errors, errors)
    return plain._replace(covariance=covariance, root=np.dstack([plain.root, errors[:, 1:]]))


def influence_by_repeat(covariances: Array, roots: list[Array], repeats: Array) -> Uncertainty:
    """The variance of each repeat's mean, from its disjoint test folds, averaged over repeats.

    Averaging the influence values over the repeats first would understate it.
    """
    by_repeat = [_of_mean(covariances[repeats == repeat]) for repeat in np.unique(repeats)]
    root = compress(np.concatenate(roots, axis=2)) if roots else None
    return Uncertainty(mean_where_defined(np.array(by_repeat)), root)


def restore_centring(
    within: Uncertainty, between: Uncertainty, fold_units: Array, n_units: float
) -> Uncertainty:
    """Give back the variance that influence values lose by being centred within each fold.

    A fold of m informative units (events, or groups with one) loses 1 / m of it, and all of it if
    m is 1. That share is taken from the variance between the folds, by the corrected t.
    """
    lost = np.mean(1 / np.maximum(fold_units, 1))
    covariance = within.covariance + lost * np.nan_to_num(between.covariance)
    root = between.root if lost == 1 else within.root
    return Uncertainty(covariance, root, max(n_units - 1, 1))


def shared_noise(values: Array, repeats: Array) -> Array:
    """The covariance between folds that arises when the sample's noise steers a fit.

    A chance pattern that two folds share raises the score of each when the other trains. Such
    terms of pairs of rows have a variance V within the folds, and as much again between them,
    which neither method sees. A repeat of K folds omits a random 1 / K of the pairs, so the
    means of R repeats vary by B = 2 V / K, and their mean lacks V - B (1 - 1 / R).
    """
    labels = np.unique(repeats)
    factor = max(len(repeats) / len(labels) / 2 - 1 + 1 / len(labels), 0)
    means = np.array([mean_where_defined(values[repeats == label]) for label in labels])
    return np.nan_to_num(scatter(means, lambda count: factor / (count - 1))[0])


def widen_near_chance(
    plain: Uncertainty, values: Array, repeats: Array, chance: float | None
) -> Uncertainty:
    """Add the shared noise of the models that are close to chance.

    For a model with a clear signal that noise is negligible, while the spread between repeats may
    still be large, as it is from a forest's own randomness. So the allowance fades with the
    distance from chance.
    """
    if chance is None:
        return plain
    errors = np.sqrt(np.diagonal(plain.covariance, axis1=1, axis2=2)).T
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.abs(mean_where_defined(values) - chance) / errors
    weights = np.nan_to_num(np.interp(distance, _NEAR_CHANCE, (1, 0)))
    extra = shared_noise(values * weights, repeats)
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
