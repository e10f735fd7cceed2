"""The one sweep behind every concordance: weighted pair sums in O(n log n).

It passes the rows in order of time. Each asks a tree for the weight of the passed rows that have a
lower rank, and then enters the tree.
"""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.bit_sweep import all_zero_or_one, bit_sweep
from skconcord._kernels.intrinsics import LANES, LOOKAHEAD, add_after, prefetch
from skconcord._kernels.jit import at, kernel, wide
from skconcord._kernels.sorting import STRATUM, Ranks
from skconcord._kernels.tree import DIGIT_BITS, LINE, new_tree
from skconcord._support.types import Array

ABSENT = np.empty(0)  # what a kernel gets in place of None
_SMALL_TREE = 4096  # ranks up to which the tree stays in the cache unaided
_MANY_ROWS = 2**14  # from here on, the sweep of bits repays its preparation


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
    own, partner, credit = (ABSENT if given is None else given for given in (own, partner, credit))
    large = len(values) >= _MANY_ROWS
    counts = not partner.size or (large and all_zero_or_one(partner))
    if large and counts and n_distinct == len(values):
        concordant, comparable = bit_sweep(values, edge, own, partner, forward, credit)
        return PairTotals(concordant, 0.0, comparable)
    tree = new_tree(n_distinct, np.int32 if counts else np.float64)
    equal = np.zeros(n_distinct) if n_distinct < len(values) else ABSENT
    totals = sweep_tree(values, n_distinct - 1, edge, own, partner, forward, tree, equal, credit)
    return PairTotals(*totals)


@kernel
def sweep_tree(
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
    """The totals of ``sweep``, from an empty tree and an empty weight for each rank."""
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
            prefetch(tree, rank ^ LINE)
            prefetch(tree, leaves + (rank >> DIGIT_BITS))
            prefetch(tree, leaves + (rank >> DIGIT_BITS ^ LINE))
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
                rank, top = rank >> DIGIT_BITS, top >> DIGIT_BITS
            waiting += step
        if gap == STRATUM:
            passed = 0.0
        rank = origin - step * wide(ranks[at(row)])
        same = equal[at(rank)] if equal.size else 0.0
        lower, level, top = 0.0, 0, highest
        while top:
            lower += tree[at(level + rank)]
            level += (top | (LANES - 1)) + 1
            rank, top = rank >> DIGIT_BITS, top >> DIGIT_BITS
        weight = own[at(row)] if own.size else 1.0
        concordant += weight * lower
        tied += weight * same
        comparable += weight * passed
        if credit.size:
            credit[at(row)] = lower + 0.5 * same
        row += step
    return concordant, tied, comparable
