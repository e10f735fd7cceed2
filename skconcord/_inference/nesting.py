"""Cross-validated differences between a model and the same model with more fitted.

The gain from one more marker is about the square of its estimated effect. Where a sample
understates the effect, both the gain and its standard error are too small, so a symmetric
interval misses below far more often than above. The remedy is to move it.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from skconcord._inference.joint import variance_of
from skconcord._inference.refits import shared_noise
from skconcord._support.types import Array

_RELATED = 0.25  # the least rank correlation of two models that may be nested
_ROWS = 10_000  # are enough to tell how two models are related


def gain_shifts(
    merits: Array,
    repeats: Array,
    tests: Sequence[Array],
    risks: Sequence[Array],
    kinds: Sequence[str],
) -> Array:
    """How far to move the interval of model i minus model j, as entry (i, j).

    ``merits`` has the shape (folds, models), and higher is better. Each fold's ``risks`` have the
    shape (models, test rows). The shift is the standard deviation of the noise that the folds
    share, in favour of the model that fits more. Two signs show which one that is, and count if
    their sum would be significant as a correlation over the folds.
    """
    n_folds, n_models = merits.shape
    noise = shared_noise(merits[..., None], repeats)
    if n_folds < 3 or not noise.any():
        return np.zeros((n_models, n_models))
    tests, risks = _thinned(tests, risks)
    ranks = [stats.rankdata(risk, axis=1) for risk in risks]
    agreement = np.array([_unit(rank, axis=1) @ _unit(rank, axis=1).T for rank in ranks])

    # 1. In folds whose training rows set the two further apart, the one that moved tests worse.
    distance = np.sqrt(np.maximum(1 - agreement, 0).round(12))
    difference = merits[:, :, None] - merits[:, None, :]
    evidence = -(_unit(distance, axis=0) * _unit(difference, axis=0)).sum(axis=0)
    # 2. It orders the same subjects less alike from one repeat to the next. That is a sign only
    # between estimators of one kind, since a forest does so by its own randomness.
    moved = _rank_changes(repeats, tests, ranks)
    both = moved[:, None] + moved
    comparable = (np.array(kinds)[:, None] == np.array(kinds)) & (both > 0)
    evidence += (moved[:, None] - moved) / np.where(comparable, both, np.inf)

    quantile = special.stdtrit(n_folds - 2, 0.975)
    clear = np.abs(evidence) > quantile / np.sqrt(n_folds - 2 + quantile**2)
    nested = clear & (both > 0) & (agreement.mean(axis=0) > _RELATED)
    spread = np.sqrt(variance_of(noise[0], *np.indices((n_models, n_models))))
    return np.where(nested, np.sign(evidence) * spread, 0.0)


def _thinned(
    tests: Sequence[Array], risks: Sequence[Array]
) -> tuple[Sequence[Array], Sequence[Array]]:
    """The same evenly spaced rows of the sample in every fold."""
    step = 1 + max(int(test.max()) for test in tests) // _ROWS
    kept = [test % step == 0 for test in tests]
    if step == 1 or not all(rows.any() for rows in kept):
        return tests, risks
    return (
        [test[rows] // step for test, rows in zip(tests, kept, strict=True)],
        [risk[:, rows] for risk, rows in zip(risks, kept, strict=True)],
    )


def _rank_changes(repeats: Array, tests: Sequence[Array], ranks: Sequence[Array]) -> Array:
    """Each model's total change of rank, among rows that share a fold in successive repeats."""
    n_rows = 1 + max(int(test.max()) for test in tests)
    labels, repeat_of = np.unique(repeats, return_inverse=True)
    fold = np.full((len(labels), n_rows), -1)
    rank = np.zeros((len(labels), len(ranks[0]), n_rows))
    for k, (repeat, test) in enumerate(zip(repeat_of, tests, strict=True)):
        fold[repeat, test], rank[repeat][:, test] = k, ranks[k]
    changes = np.zeros(len(ranks[0]))
    for first in range(len(labels) - 1):
        pair = slice(first, first + 2)
        rows = (fold[pair] >= 0).all(axis=0)
        cell = fold[first, rows] * len(tests) + fold[first + 1, rows]
        # Ranking by cell and then by risk adds the same offset in both repeats.
        before, after = stats.rankdata(cell * (n_rows + 1) + rank[pair][..., rows], axis=2)
        changes += np.abs(after - before).sum(axis=1)
    return changes


def _unit(values: Array, axis: int) -> Array:
    """Centred and of length 1, so that sums of products are correlations; 0 if constant."""
    centred = np.nan_to_num(values - values.mean(axis=axis, keepdims=True))
    length = np.linalg.norm(centred, axis=axis, keepdims=True)
    return centred / np.where(length > 1e-12, length, np.inf)
