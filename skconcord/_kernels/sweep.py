"""The one sweep behind every concordance: weighted pair sums in O(n log n).

The rows that have been passed sit in a tree that answers "how much weight has a lower rank?". A
node has 16 slots, one for each value of a hexadecimal digit of the rank, and a slot holds the
weight of the slots before it. So a query reads one number per level, and an update is one vector
addition per level, with no branch on the data.
"""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.intrinsics import LANES, LOOKAHEAD, add_after, prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._kernels.sorting import STRATUM, Ranks
from skconcord._support.types import Array

_ABSENT = np.empty(0)
_DIGIT_BITS = LANES.bit_length() - 1
_LINE = 8  # floats in a cache line
_ALIGNED_TREE = 500  # ranks from which it pays to start the nodes on cache lines
_SMALL_TREE = 4096  # and up to which the tree stays in the cache unaided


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
    totals = _sweep(
        values,
        n_distinct - 1,
        edge,
        _ABSENT if own is None else own,
        _ABSENT if partner is None else partner,
        forward,
        _new_tree(n_distinct, np.int32 if partner is None else np.float64),
        np.zeros(n_distinct) if n_distinct < len(values) else _ABSENT,
        _ABSENT if credit is None else credit,
    )
    return PairTotals(*totals)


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
            rank = origin - step * ranks[at(row + step * LOOKAHEAD)]
            prefetch(tree, rank)
            prefetch(tree, rank ^ _LINE)
            prefetch(tree, leaves + (rank >> _DIGIT_BITS))
            prefetch(tree, leaves + (rank >> _DIGIT_BITS ^ _LINE))
            prefetch(equal, rank if equal.size else 0)
        gap = edge[at(row if forward else row + 1)]
        while gap and waiting != row:  # the block behind us is complete: it enters the tree
            rank = origin - step * ranks[at(waiting)]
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
        rank = origin - step * ranks[at(row)]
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
