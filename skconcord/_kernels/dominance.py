"""Sums over pairs that are ordered in three ways at once, in O(n log² n)."""

import numpy as np

from skconcord._kernels.jit import at, kernel
from skconcord._kernels.sorting import KIND, Ranks
from skconcord._kernels.sweep import sweep
from skconcord._support.types import Array

_SMALL_BITS = 7  # parts of up to 2**7 rows are quicker to count pair by pair


def sum_dominated(first: Array, second: Array, own: Array, partner: Array) -> float:
    """Sum ``own[i] * partner[j]`` over i < j with ``first[i] > first[j]`` and the same of second.

    ``first`` and ``second`` are permutations (uint32), and ``partner`` holds whole numbers. The
    rows are halved again and again by ``first``. Pairs across a cut are ordered by it already, so
    one sweep over ``second`` counts them. All parts of one depth share that sweep, like strata.
    """
    n = len(first)
    edge = np.full(n + 1, KIND, np.uint8)
    ranks, weights = np.stack([first, second]), np.stack([own, partner])
    spare_ranks, spare_weights = np.empty_like(ranks), np.empty_like(weights)
    scratch = np.empty(n, np.uint32)
    total = 0.0
    for bit in range((n - 1).bit_length() - 1, _SMALL_BITS - 1, -1):
        _weigh_across(ranks[0], weights, bit, spare_weights)
        total += sweep(Ranks(ranks[1], n), edge, spare_weights[0], spare_weights[1]).concordant
        _halve(ranks, weights, bit, scratch, spare_ranks, spare_weights)
        ranks, spare_ranks, weights, spare_weights = spare_ranks, ranks, spare_weights, weights
    return total + _sum_small_parts(ranks[0], ranks[1], weights[0], weights[1])


@kernel
def _weigh_across(first: Array, weights: Array, bit: int, out: Array) -> None:
    """Keep the own weights of each upper half, and the partner weights of each lower half."""
    for i in range(first.size):
        upper = (first[i] >> bit) & 1
        out[0, i] = weights[0, i] * upper
        out[1, i] = weights[1, i] * (1 - upper)


@kernel
def _halve(
    ranks: Array, weights: Array, bit: int, renumbered: Array, new_ranks: Array, new_weights: Array
) -> None:
    """Split each part stably by a bit of the first rank, and renumber the second within halves."""
    n, half = renumbered.size, 1 << bit
    for start in range(0, n, 2 * half):
        stop = min(n, start + 2 * half)
        for i in range(at(start), at(stop)):
            renumbered[ranks[1, i]] = (ranks[0, i] >> bit) & 1
        low, high = start, start + half
        for rank in range(at(start), at(stop)):
            upper = renumbered[rank]
            renumbered[rank] = low + upper * (high - low)
            low, high = low + 1 - upper, high + upper
        low, high = start, start + half
        for i in range(at(start), at(stop)):
            upper = (ranks[0, i] >> bit) & 1
            to = at(low + upper * (high - low))
            low, high = low + 1 - upper, high + upper
            new_ranks[0, to], new_ranks[1, to] = ranks[0, i], renumbered[ranks[1, i]]
            new_weights[0, to], new_weights[1, to] = weights[0, i], weights[1, i]


@kernel
def _sum_small_parts(first: Array, second: Array, own: Array, partner: Array) -> float:
    total = 0.0
    for i in range(first.size):
        if own[i]:
            stop = min(first.size, ((i >> _SMALL_BITS) + 1) << _SMALL_BITS)
            count = 0
            for j in range(at(i + 1), at(stop)):
                count += np.int32(partner[j]) * ((first[j] < first[i]) & (second[j] < second[i]))
            total += own[i] * count
    return total
