"""The one sweep behind every concordance: weighted pair sums in O(n log n)."""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.jit import at, kernel
from skconcord._kernels.sorting import STRATUM, Ranks
from skconcord._kernels.tree import DIGIT_BITS, add_after, new_tree, prefetch_node
from skconcord._support.types import Array

_ABSENT = np.empty(0)
_LOOKAHEAD = 32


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
    tree, levels = new_tree(ranks.n_distinct)
    equal = np.zeros(ranks.n_distinct) if ranks.n_distinct < len(ranks.values) else _ABSENT
    return PairTotals(
        *_sweep(
            ranks.values,
            ranks.n_distinct - 1,
            edge,
            _ABSENT if own is None else own,
            _ABSENT if partner is None else partner,
            forward,
            tree,
            levels,
            equal,
            _ABSENT if credit is None else credit,
        )
    )


@kernel
def _sweep(
    ranks: Array,
    highest: int,
    edge: Array,
    own: Array,
    partner: Array,
    forward: bool,
    tree: Array,
    levels: Array,
    equal: Array,
    credit: Array,
) -> tuple[float, float, float]:
    # Going forward the ranks are mirrored. Either way a concordant partner is then a lower one,
    # and the strata left behind are higher than all that follow, so the tree is never cleared.
    n = ranks.size
    step, origin = (1, highest) if forward else (-1, 0)
    row = waiting = 0 if forward else n - 1
    passed = concordant = tied = comparable = 0.0
    for done in range(n):
        if done + _LOOKAHEAD < n:
            rank = origin - step * ranks[at(row + step * _LOOKAHEAD)]
            prefetch_node(tree, rank)
            prefetch_node(tree, levels[1] + (rank >> DIGIT_BITS))
            prefetch_node(equal, rank if equal.size else 0)
        gap = edge[at(row if forward else row + 1)]
        while gap and waiting != row:  # the block behind us is complete: it enters the tree
            rank = origin - step * ranks[at(waiting)]
            weight = partner[at(waiting)] if partner.size else 1.0
            passed += weight
            if equal.size:
                equal[at(rank)] += weight
            for level in range(levels.size):
                add_after(tree, levels[level] + rank, weight)
                rank >>= DIGIT_BITS
            waiting += step
        if gap == STRATUM:
            passed = 0.0
        rank = origin - step * ranks[at(row)]
        same = equal[at(rank)] if equal.size else 0.0
        lower = 0.0
        for level in range(levels.size):
            lower += tree[at(levels[level] + rank)]
            rank >>= DIGIT_BITS
        weight = own[at(row)] if own.size else 1.0
        concordant += weight * lower
        tied += weight * same
        comparable += weight * passed
        if credit.size:
            credit[at(row)] = lower + 0.5 * same
        row += step
    return concordant, tied, comparable
