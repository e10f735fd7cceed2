"""The one sweep behind every concordance: weighted pair sums in O(n log n).

The rows that have been passed sit in a tree that answers "how much weight has a lower rank?". A
node has 16 slots, one for each value of a hexadecimal digit of the rank, and a slot holds the
weight of the slots before it. So a query reads one number per level, and an update is one vector
addition per level, with no branch on the data.

If no two ranks are equal and each row counts once or not at all, a rank needs only one bit. The
leaves are then words of 64 bits, which keeps the tree of a million rows in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.intrinsics import LANES, LOOKAHEAD, add_after, count_bits, prefetch
from skconcord._kernels.jit import at, kernel, wide
from skconcord._kernels.sorting import STRATUM, Ranks
from skconcord._support.types import Array

_ABSENT = np.empty(0)
_DIGIT_BITS = LANES.bit_length() - 1
_LINE = 8  # floats in a cache line
_ALIGNED_TREE = 500  # ranks from which it pays to start the nodes on cache lines
_SMALL_TREE = 4096  # and up to which the tree stays in the cache unaided
_WORD_BITS = 6  # a word holds the bits of 2**6 ranks
_MANY_ROWS = 2**17  # from here on, a second kernel repays its compilation


class PairTotals(NamedTuple):
    """Summed weights of the concordant pairs, of those with equal ranks, and of all."""

    concordant: float
    tied: float
    comparable: float


def sweep(
    ranks: Ranks,
    edge: Array,
    own: Array | None,
    partner: Array | None,
    *,
    forward: bool = False,
    credit: Array | None = None,
) -> PairTotals:
    """Pair each row with the rows of its stratum's later blocks, or earlier ones if ``forward``.

    A pair weighs ``own`` of the row times ``partner`` of the other (None is 1), and is concordant
    if its earlier row has the higher rank. ``credit`` receives, for each row, the weight of its
    concordant partners plus half that of its tied ones.
    """
    values, n_distinct = ranks
    own, partner, credit = (_ABSENT if given is None else given for given in (own, partner, credit))
    large = len(values) >= _MANY_ROWS
    counts = not partner.size or (large and _all_zero_or_one(partner))
    if large and counts and n_distinct == len(values):
        words = np.zeros((n_distinct >> _WORD_BITS) + 1, np.int64)
        tree, starts = _new_tree(len(words), np.int32), _level_starts(len(words))
        totals = _sweep_bits(values, edge, own, partner, forward, words, tree, starts, credit)
    else:
        tree = _new_tree(n_distinct, np.int32 if counts else np.float64)
        equal = np.zeros(n_distinct) if n_distinct < len(values) else _ABSENT
        totals = _sweep(values, n_distinct - 1, edge, own, partner, forward, tree, equal, credit)
    return PairTotals(*totals)


def _level_starts(n_ranks: int) -> tuple[int, ...]:
    """Where each level of a tree starts. The compiler unrolls the loops over a tuple."""
    starts, highest = [0], n_ranks - 1
    while highest >= LANES:
        starts.append(starts[-1] + (highest | (LANES - 1)) + 1)
        highest >>= _DIGIT_BITS
    return tuple(starts)


def _new_tree(n_ranks: int, dtype: type) -> Array:
    """Room for all levels, leaves first, each padded to whole nodes. Counts take half as much."""
    memory: Array = np.zeros(n_ranks + n_ranks // (LANES - 1) + 11 * LANES, dtype)
    if n_ranks < _ALIGNED_TREE:
        return memory
    return memory[-memory.ctypes.data % (8 * _LINE) // memory.itemsize :]


@kernel
def _sweep(
    ranks: Array,
    highest: int,
    edge: Array,
    own: Array,
    partner: Array,
    forward: bool,
    tree: Array,
    equal: Array,
    credit: Array,
) -> tuple[float, float, float]:
    # Going forward the ranks are mirrored. Either way a concordant partner is then a lower one,
    # and the strata left behind are higher than all that follow, so the tree is never cleared.
    n, leaves = ranks.size, (highest | (LANES - 1)) + 1
    step, origin = (1, highest) if forward else (-1, 0)
    row = waiting = 0 if forward else n - 1
    passed = concordant = tied = comparable = 0.0
    for done in range(n):
        if highest > _SMALL_TREE and done + LOOKAHEAD < n:
            rank = origin - step * wide(ranks[at(row + step * LOOKAHEAD)])
            prefetch(tree, rank)
            prefetch(tree, rank ^ _LINE)
            prefetch(tree, leaves + (rank >> _DIGIT_BITS))
            prefetch(tree, leaves + (rank >> _DIGIT_BITS ^ _LINE))
            prefetch(equal, rank if equal.size else 0)
        gap = edge[at(row if forward else row + 1)]
        while gap and waiting != row:  # the block behind us is complete: it enters the tree
            rank = origin - step * wide(ranks[at(waiting)])
            weight = partner[at(waiting)] if partner.size else 1.0
            passed += weight
            if equal.size:
                equal[at(rank)] += weight
            level, top = 0, highest
            while top:
                add_after(tree, level + rank, weight)
                level += (top | (LANES - 1)) + 1
                rank, top = rank >> _DIGIT_BITS, top >> _DIGIT_BITS
            waiting += step
        if gap == STRATUM:
            passed = 0.0
        rank = origin - step * wide(ranks[at(row)])
        same = equal[at(rank)] if equal.size else 0.0
        lower, level, top = 0.0, 0, highest
        while top:
            lower += tree[at(level + rank)]
            level += (top | (LANES - 1)) + 1
            rank, top = rank >> _DIGIT_BITS, top >> _DIGIT_BITS
        weight = own[at(row)] if own.size else 1.0
        concordant += weight * lower
        tied += weight * same
        comparable += weight * passed
        if credit.size:
            credit[at(row)] = lower + 0.5 * same
        row += step
    return concordant, tied, comparable


@kernel
def _sweep_bits(
    ranks: Array,
    edge: Array,
    own: Array,
    partner: Array,
    forward: bool,
    words: Array,
    tree: Array,
    starts: tuple[int, ...],
    credit: Array,
) -> tuple[float, float, float]:
    """``_sweep`` for distinct ranks and partners that weigh 0 or 1. The tree counts whole words."""
    n, last_bit = ranks.size, (1 << _WORD_BITS) - 1
    step, origin = (1, n - 1) if forward else (-1, 0)
    row = waiting = 0 if forward else n - 1
    passed, concordant, comparable = 0, 0.0, 0.0
    for _ in range(n):
        gap = edge[at(row if forward else row + 1)]
        while gap and waiting != row:
            rank = origin - step * wide(ranks[at(waiting)])
            count = wide(partner[at(waiting)]) if partner.size else 1
            passed += count
            word = rank >> _WORD_BITS
            words[at(word)] |= count << (rank & last_bit)
            for level in range(len(starts)):
                add_after(tree, starts[level] + (word >> _DIGIT_BITS * level), count)
            waiting += step
        if gap == STRATUM:
            passed = 0
        rank = origin - step * wide(ranks[at(row)])
        word = rank >> _WORD_BITS
        lower = count_bits(words[at(word)] & ~(-1 << (rank & last_bit)))
        for level in range(len(starts)):
            lower += tree[at(starts[level] + (word >> _DIGIT_BITS * level))]
        weight = own[at(row)] if own.size else 1.0
        concordant += weight * lower
        comparable += weight * passed
        if credit.size:
            credit[at(row)] = lower
        row += step
    return concordant, 0.0, comparable


@kernel
def _all_zero_or_one(weights: Array) -> bool:
    others = 0
    for row in range(weights.size):
        others += (weights[at(row)] != 0) & (weights[at(row)] != 1)
    return others == 0
