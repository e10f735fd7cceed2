"""Ranking and sweeping many short scores in one compiled call.

A sorting network makes the same comparisons whatever the data, so vector instructions take
several scores through it at once. Long scores are ranked one by one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from skconcord._kernels.bit_sweep import all_zero_or_one, new_bit_tree, sweep_bits
from skconcord._kernels.intrinsics import KEY_LANES, order_pairs
from skconcord._kernels.jit import at, kernel, wide
from skconcord._kernels.sorting import STRATUM, Ranks, rank_rows
from skconcord._kernels.sweep import ABSENT, sweep, sweep_tree
from skconcord._kernels.tree import aligned_zeros, new_tree
from skconcord._support.types import Array

_MANY_SCORES = 64  # from here on, these kernels repay their compilation
_ROW_BITS = 11  # a network beats the radix sort up to about 2**11 rows
_ROW_MASK = 2**_ROW_BITS - 1
_MAGNITUDE = 2**63 - 1


@dataclass(frozen=True)
class RankTable:
    """The ``Ranks`` of several scores, with a row for each."""

    values: Array
    n_distinct: Array

    def __len__(self) -> int:
        return len(self.values)


ManyRanks: TypeAlias = Sequence[Ranks] | RankTable


def suits_table(n_scores: int, n_rows: int) -> bool:
    """Whether ``rank_table`` is the way to rank scores of this number and length."""
    return n_scores >= _MANY_SCORES and n_rows <= _ROW_MASK + 1


def rank_table(scores: Array, rows: Array, edge: Array) -> RankTable:
    """Rank ``scores[k, rows]`` for each k, within the strata that ``edge`` marks.

    The scores are float64 with no NaN. They are read fastest in Fortran order.
    """
    by_row = np.require(scores.T, requirements=["C", "A", "W"])
    bits = by_row.view(np.int64)
    ranks = np.empty((len(scores), len(rows)), np.uint32)
    n_distinct, unsettled = np.zeros(len(scores), np.int64), np.zeros(len(scores), np.bool_)
    keys = aligned_zeros(len(rows) * KEY_LANES, np.int64)
    for start, stop in pairwise(np.flatnonzero(edge == STRATUM).tolist()):
        _rank(bits, rows[start:stop], start, keys, ranks, n_distinct, unsettled)
    strata = np.cumsum(edge[:-1] == STRATUM)
    for k in np.flatnonzero(unsettled):
        ranks[k], n_distinct[k] = rank_rows(by_row[rows, k], strata)
    return RankTable(ranks, n_distinct)


def sweep_each(
    ranks: ManyRanks,
    edge: Array,
    own: Array | None,
    partner: Array | None,
    *,
    forward: bool = False,
    credit: Array | None = None,
) -> Array:
    """``sweep`` for each score. ``credit`` has a row for each, and the totals a column."""
    if not isinstance(ranks, RankTable):
        credits = [None] * len(ranks) if credit is None else credit
        pairs = zip(ranks, credits, strict=True)
        return np.array(
            [sweep(r, edge, own, partner, forward=forward, credit=c) for r, c in pairs]
        ).T
    n_scores, n_rows = ranks.values.shape
    totals = np.zeros((3, n_scores))
    own, partner = (ABSENT if given is None else given for given in (own, partner))
    credit = np.empty((n_scores, 0)) if credit is None else credit
    shared = ranks.values, ranks.n_distinct, edge, own, partner, forward, credit, totals
    in_bits = (ranks.n_distinct == n_rows) & all_zero_or_one(partner)
    if in_bits.any():
        _sweep_in_bits(np.flatnonzero(in_bits), *shared, *new_bit_tree(n_rows))
    if not in_bits.all():
        tree = new_tree(n_rows, np.float64 if partner.size else np.int32)
        _sweep_in_trees(np.flatnonzero(~in_bits), *shared, tree, np.empty(n_rows))
    return totals


@kernel
def _rank(
    bits: Array,
    rows: Array,
    start: int,
    keys: Array,
    ranks: Array,
    n_distinct: Array,
    unsettled: Array,
) -> None:
    """Rank one stratum, whose places begin at ``start``, above the ranks given so far.

    Keys are packed as in ``sorting``. A score with different values in one key is ``unsettled``.
    """
    for first in range(0, n_distinct.size, KEY_LANES):
        n_lanes = min(KEY_LANES, n_distinct.size - first)
        for i in range(rows.size):
            row = at(rows[at(i)])
            for lane in range(n_lanes):
                value = bits[row, at(first + lane)]
                sign = value >> 63
                key = ((value & _MAGNITUDE) ^ sign) - sign  # negated if the float is negative
                keys[at(i * KEY_LANES + lane)] = (key & ~_ROW_MASK) | i
        _merge_exchange(keys, rows.size)
        for lane in range(n_lanes):
            score = at(first + lane)
            rank, previous = n_distinct[score] - 1, ~keys[at(lane)]
            for i in range(rows.size):
                key = keys[at(i * KEY_LANES + lane)]
                if (key ^ previous) >> _ROW_BITS:
                    rank += 1
                else:
                    one = bits[at(rows[at(key & _ROW_MASK)]), score]
                    other = bits[at(rows[at(previous & _ROW_MASK)]), score]
                    if one != other and (one | other) & _MAGNITUDE:  # the two zeros are equal
                        unsettled[score] = True
                ranks[score, at(start + (key & _ROW_MASK))] = rank
                previous = key
            n_distinct[score] = rank + 1


@kernel
def _merge_exchange(keys: Array, n: int) -> None:
    """Sort each lane of the first n runs of keys, by Batcher's network."""
    top = 1
    while 2 * top < n:
        top *= 2
    bit = top
    while bit:
        power, wanted, distance = 2 * top, 0, bit
        while power > bit:
            # Pair each place whose `bit` is as `wanted` with the one `distance` later.
            place = wanted
            while place + distance < n:
                order_pairs(keys, place * KEY_LANES, (place + distance) * KEY_LANES)
                place += 1 + ((place + 1) & bit ^ wanted)
            power >>= 1
            wanted, distance = bit, power - bit
        bit >>= 1


@kernel
def _sweep_in_bits(
    scores: Array,
    ranks: Array,
    n_distinct: Array,
    edge: Array,
    own: Array,
    partner: Array,
    forward: bool,
    credit: Array,
    totals: Array,
    words: Array,
    tree: Array,
    starts: tuple[int, ...],
) -> None:
    for k in scores:
        words.fill(0)
        tree.fill(0)
        origin = n_distinct[k] - 1 if forward else 0
        totals[0, k], totals[2, k], _ = sweep_bits(
            ranks[k], origin, edge, own, partner, forward, wide(0), words, tree, starts, credit[k]
        )


@kernel
def _sweep_in_trees(
    scores: Array,
    ranks: Array,
    n_distinct: Array,
    edge: Array,
    own: Array,
    partner: Array,
    forward: bool,
    credit: Array,
    totals: Array,
    tree: Array,
    equal: Array,
) -> None:
    for k in scores:
        tree.fill(0)
        equal.fill(0)
        totals[0, k], totals[1, k], totals[2, k] = sweep_tree(
            ranks[k], n_distinct[k] - 1, edge, own, partner, forward, tree, equal, credit[k]
        )
