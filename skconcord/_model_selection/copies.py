"""Telling copies of a row from different subjects who happen to have the same values.

Chance that makes two subjects agree in everything makes many more agree in their features alone,
or in their outcome alone. Copies come with no such near misses.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from skconcord._model_selection.fingerprints import Fingerprints
from skconcord._support.types import Array

_IDENTIFYING = 20  # values that occur once, before a side is taken to tell subjects apart
_DEPENDENCE = 4  # how much likelier equal outcomes may be among equal features
_LEVEL = 0.005
_RARITIES = (0.002, 0.02, 1.0)
_OVERLAP_LEVEL = 1e-6


def find_copies(prints: Fingerprints, crossing: Array) -> Array:
    """Of the patterns that are ``crossing`` a split, those that chance does not explain."""
    none = np.zeros(len(crossing), np.bool_)
    if not crossing.any():
        return none
    distinct = prints.take(np.unique(prints.row, return_index=True)[1])
    if _measured_finely(distinct.numbers, int(crossing.sum())):
        return crossing
    return _too_few_near_misses(distinct.x, distinct.y, crossing) | _too_few_near_misses(
        distinct.y, distinct.x, crossing
    )


def overlap_exceeds_chance(train: Array, test: Array) -> bool:
    """Whether two sets of patterns match more closely than two random halves of their pool would.

    This is what shows reuse in coarse data. The p-value is Chernoff's bound.
    """
    size = max(train.max(), test.max()) + 1
    first, second = np.bincount(train, minlength=size), np.bincount(test, minlength=size)
    matched, share = np.minimum(first, second).sum(), len(test) / (len(train) + len(test))
    tilts = np.geomspace(1e-3, 20, 40)
    bounds = -tilts * matched
    for total, count in zip(*np.unique(first + second, return_counts=True), strict=True):
        k = np.arange(total + 1)
        terms = stats.binom.logpmf(k, total, share) + np.outer(tilts, np.minimum(k, total - k))
        bounds += count * special.logsumexp(terms, axis=1)
    return bool(bounds.min() < np.log(_OVERLAP_LEVEL))


def _measured_finely(numbers: pd.DataFrame, n_crossing: int) -> bool:
    """Whether two features, neither an ordering of the other, each tell all the rows apart."""
    if len(numbers) < _IDENTIFYING:
        return False
    fine = numbers.loc[:, len(numbers) - numbers.nunique(dropna=False) <= n_crossing // 10]
    if fine.shape[1] < 2:
        return False
    ranks = fine.rank()
    return bool((ranks.corrwith(ranks.iloc[:, 0]).abs() < 0.9).any())


def _too_few_near_misses(key: Array, other: Array, crossing: Array) -> Array:
    """Patterns whose ``key`` occurs with nothing else, if there are too many of them."""
    sharing = np.bincount(key)
    alone = sharing[key] == 1
    found = np.zeros(len(key), np.bool_)
    if alone.sum() < _IDENTIFYING:
        return found
    n, meetings = len(key), (sharing > 1).sum() + (alone & crossing).sum()
    # The chance that a subject with the same key also has a pattern's other side.
    chance = (np.bincount(other)[other] - 1 + 1 / n) / n
    for rarity in _RARITIES:
        rare = chance <= rarity
        suspects = alone & crossing & rare
        expected = _DEPENDENCE * meetings * (chance[rare].sum() + 2 / n) / n
        if stats.poisson.sf(suspects.sum() - 1, expected) < _LEVEL:
            found |= suspects
    return found
