"""Telling copies of a row from different subjects who happen to have the same values.

Chance that makes two subjects agree in everything makes many more agree in their features alone,
or in their outcome alone. Copies come with no such near misses.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from skconcord._leakage.fingerprints import Fingerprints
from skconcord._support.types import Array

_IDENTIFYING = 20  # values that occur once, before a side is taken to tell subjects apart
_DEPENDENCE = 4  # how much likelier equal outcomes may be among equal features
_LEVEL = 0.005
_RARITIES = (0.002, 0.02, 1.0)
_OVERLAP_LEVEL = 1e-6


def find_copies(prints: Fingerprints, crossing: Array) -> Array:
    """Of the patterns that are ``crossing`` a split, those that chance does not explain."""
    if not crossing.any():
        return crossing
    distinct = prints.take(np.unique(prints.row, return_index=True)[1])
    if _measured_finely(distinct.numbers, int(crossing.sum())):
        return crossing
    # A feature such as the date of entry can fix the time of censoring, so censored rows count
    # as evidence only where near misses are all but absent.
    everyone = np.ones(len(crossing), np.bool_)
    for rows, per_near_miss in ((everyone, 10.0), (distinct.event, 0.5)):
        x, y = distinct.x[rows], distinct.y[rows]
        for key, other in ((x, y), (y, x)):
            if _too_few_near_misses(key, other, crossing[rows], per_near_miss):
                return crossing & (_is_alone(distinct.x) | _is_alone(distinct.y))
    return ~everyone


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


def _too_few_near_misses(key: Array, other: Array, crossing: Array, per_near_miss: float) -> bool:
    """Whether repeated keys come with the same other side far more often than chance allows."""
    alone = _is_alone(key)
    if alone.sum() < _IDENTIFYING:
        return False
    n, near_misses, suspects = len(key), (np.bincount(key) > 1).sum(), alone & crossing
    # The chance that a subject with the same key also has a pattern's other side.
    chance = (np.bincount(other)[other] - 1 + 1 / n) / n
    for rarity in _RARITIES:
        rare = chance <= rarity
        found, rate = (suspects & rare).sum(), _DEPENDENCE * (chance[rare].sum() + 2 / n) / n
        pvalue = stats.poisson.sf(found - 1, rate * (near_misses + suspects.sum()))
        if found >= per_near_miss * near_misses and pvalue < _LEVEL:
            return True
    return False


def _is_alone(key: Array) -> Array:
    return np.bincount(key)[key] == 1
