"""Telling copies of a row from different subjects who happen to have the same values.

Chance that makes two subjects agree in everything makes many more agree in their features alone,
or in their outcome alone. Copies come with no such near misses. Where the data are too coarse for
that, copies still show in how often each row occurs.
"""

from enum import IntEnum

import numpy as np
from scipy import special

from skconcord._leakage.design import Design
from skconcord._leakage.fingerprints import Fingerprints, Rows
from skconcord._leakage.table import draw
from skconcord._support.types import Array

_IDENTIFYING = 20  # values that occur once, before a side is taken to tell subjects apart
_DEPENDENCE = 4  # how much likelier equal outcomes may be among equal features
_RARITIES = (0.002, 0.02, 1.0)
_UNUSUAL, _UNLIKELY, _IMPOSSIBLE = 0.005, 1e-4, 1e-14  # levels of p-values
_SAMPLE_ROWS, _SAMPLE_COLUMNS, _EXAMINED = 5000, 32, 20
_HANDFUL = 2


class Evidence(IntEnum):
    """Proof refuses, doubt warns, and none is silent."""

    NONE = 0
    DOUBT = 1
    PROOF = 2


def find_copies(
    rows: Rows, prints: Fingerprints, crossing: Array, design: Design
) -> tuple[Evidence, Array]:
    """Of the patterns that are ``crossing`` a split, those that chance does not explain."""
    if not crossing.any():
        return Evidence.NONE, crossing
    by_counts = _weigh_counts(prints, design)
    if by_counts is Evidence.PROOF or _measured_finely(rows, prints, crossing):
        return Evidence.PROOF, crossing
    pvalue, suspects = _weigh_near_misses(prints, crossing)
    if pvalue >= _UNUSUAL:
        return by_counts, crossing
    identified = _is_identified(rows, prints, suspects)
    if suspects.sum() <= _HANDFUL:
        # A real cohort may list a patient twice. That proves no fault in a user's resampling.
        proved = identified and design.held_out
    else:
        # Units that entered in one batch are censored together, but do not fail together.
        events_too = suspects[prints.event].sum() >= suspects.mean() * prints.event.sum() / 3
        proved = identified or (pvalue < _UNLIKELY and events_too)
    if proved:
        return Evidence.PROOF, suspects
    doubted = identified or pvalue < _UNLIKELY or suspects.sum() > _HANDFUL
    return Evidence.DOUBT if doubted else by_counts, suspects


def weigh_overlap(train: Array, test: Array) -> Evidence:
    """Whether two sets of patterns match more closely than two random halves of their pool would.

    This is what shows reuse in coarse data. A split that is stratified on everything matches
    closely too, so it is proof only if one set lies wholly within the other, or if more pairs are
    parted than any stratification would part.
    """
    if min(len(train), len(test)) < _IDENTIFYING:
        return Evidence.NONE
    size = max(train.max(), test.max()) + 1
    first, second = np.bincount(train, minlength=size), np.bincount(test, minlength=size)
    matched, share = np.minimum(first, second).sum(), len(test) / (len(train) + len(test))
    # Chernoff: P(M >= m) <= min_s exp(-s m) prod_patterns E exp(s min(K, total - K)).
    tilts = np.geomspace(1e-3, 20, 40)
    bounds = -tilts * matched
    for total, count in zip(*np.unique(first + second, return_counts=True), strict=True):
        k = np.arange(total + 1)
        log_choices = -np.log1p(total) - special.betaln(k + 1, total - k + 1)
        log_chance = log_choices + k * np.log(share) + (total - k) * np.log1p(-share)
        terms = log_chance + np.outer(tilts, np.minimum(k, total - k))
        top = terms.max(axis=1)
        bounds += count * (top + np.log(np.exp(terms - top[:, None]).sum(axis=1)))
    if bounds.min() >= np.log(1e-6):
        return Evidence.NONE
    pairs, parted = int((first + second == 2).sum()), int((first * second == 1).sum())
    too_many = parted and special.bdtrc(parted - 1, pairs, 2 * min(share, 1 - share)) < _UNLIKELY
    return Evidence.PROOF if too_many or matched == min(len(train), len(test)) else Evidence.DOUBT


def _weigh_counts(prints: Fingerprints, design: Design) -> Evidence:
    """Whether too many patterns occur a multiple of k times, as when rows are repeated k times.

    A positive count of independent subjects is such a multiple with a chance of at most 1 / k.
    Censored rows are not judged alone, as a balanced design repeats them at the end of the study.
    """
    everyone, evidence = design.count_units(prints.pattern), Evidence.NONE
    for among in (np.ones_like(prints.event), prints.event):
        counts = everyone[among]
        k = int(np.gcd.reduce(counts))
        log_pvalue = -len(counts) * np.log(max(k, 1))
        if log_pvalue < np.log(10 * _UNLIKELY) and design.breaks_sets(prints.pattern, among, k):
            if log_pvalue < np.log(_IMPOSSIBLE):
                return Evidence.PROOF
            evidence = Evidence.DOUBT
    for k in (2, 3, 5):  # most of the events, if not all
        multiples = int((counts % k == 0).sum())
        unlikely = multiples and special.bdtrc(multiples - 1, len(counts), 1 / k) < _UNLIKELY
        if unlikely and design.breaks_sets(prints.pattern, prints.event, k):
            evidence = Evidence.DOUBT
    return evidence


def _measured_finely(rows: Rows, prints: Fingerprints, crossing: Array) -> bool:
    """Whether two features, neither an ordering of the other, each tell all the rows apart."""
    if not _IDENTIFYING <= len(crossing) <= _SAMPLE_ROWS:  # more rows show it by near misses
        return False
    columns = rows.table.telling_columns(_SAMPLE_COLUMNS)
    cells = rows.table.block(prints.example, columns[~rows.table.is_text[columns]])
    ties = (np.diff(np.sort(cells.view(np.uint32), axis=0), axis=0) == 0).sum(axis=0)
    fine = cells[:, ties <= min(crossing.sum(), len(crossing)) // 10]
    if fine.shape[1] < 2:
        return False
    ranks = fine.argsort(axis=0).argsort(axis=0)
    return bool((np.abs(np.atleast_2d(np.corrcoef(ranks.T))[0]) < 0.9).any())


def _weigh_near_misses(prints: Fingerprints, crossing: Array) -> tuple[float, Array]:
    """A p-value for the lack of near misses, and the patterns that have none."""
    # A feature such as the date of entry can fix the time of censoring, so censored rows count
    # as evidence only where near misses are all but absent.
    pvalues = [
        _near_miss_pvalue(key[among], other[among], crossing[among], per_near_miss)
        for among, per_near_miss in ((slice(None), 10.0), (prints.event, 0.5))
        for key, other in ((prints.x, prints.y), (prints.y, prints.x))
    ]
    return min(pvalues), crossing & (_is_alone(prints.x) | _is_alone(prints.y))


def _near_miss_pvalue(key: Array, other: Array, crossing: Array, per_near_miss: float) -> float:
    """The chance that repeated keys come with the same other side as often as they do."""
    alone = _is_alone(key)
    if alone.sum() < _IDENTIFYING:
        return 1.0
    n, near_misses, suspects = len(key), (np.bincount(key) > 1).sum(), alone & crossing
    # The chance that a subject with the same key also has a pattern's other side.
    chance = (np.bincount(other)[other] - 1 + 1 / n) / n
    pvalue = 1.0
    for rarity in _RARITIES:
        rare = chance <= rarity
        found, rate = (suspects & rare).sum(), _DEPENDENCE * (chance[rare].sum() + 2 / n) / n
        if found and found >= per_near_miss * near_misses:
            repeated_keys = int(near_misses + suspects.sum())
            pvalue = min(pvalue, special.bdtrc(found - 1, repeated_keys, min(rate, 1.0)))
    return pvalue


def _is_identified(rows: Rows, prints: Fingerprints, suspects: Array) -> bool:
    """Whether a suspect's values are so rare together that nobody else would have them.

    The chance is the product of their frequencies. Since columns may depend on one another, those
    that single out the same rows count once, and the rarest is left out.
    """
    everyone = draw(prints.example, _SAMPLE_ROWS)
    columns = rows.table.telling_columns(_SAMPLE_COLUMNS)
    examined = draw(prints.example[suspects], _EXAMINED)
    cells, values = (
        np.column_stack([rows.table.block(some, columns).view(np.uint32), rows.y_hash[some]])
        for some in (everyone, examined)
    )
    for row in values:
        agrees = cells == row
        unshared = agrees.sum(axis=0) <= 1
        counts = {column.tobytes(): column.sum() for column in agrees.T[~unshared]}
        shares = np.append(list(counts.values()), np.ones(unshared.sum())) / len(cells)
        if len(prints.example) * np.sort(shares)[1:].prod() < _UNLIKELY:
            return True
    return False


def _is_alone(key: Array) -> Array:
    return np.bincount(key)[key] == 1
