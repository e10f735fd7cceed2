"""The sweep for distinct ranks and partners that weigh 0 or 1.

A rank then needs only one bit. The leaves are words of 64 bits and the tree counts whole words,
which keeps it in the processor's cache. As counts are exact, a thread can start anywhere.
"""

from itertools import pairwise

import numpy as np

from skconcord._kernels.intrinsics import add_after, count_bits
from skconcord._kernels.jit import at, kernel, wide
from skconcord._kernels.sorting import STRATUM
from skconcord._kernels.tree import DIGIT_BITS, level_starts, new_tree
from skconcord._support.threads import map_threads, share_rows
from skconcord._support.types import Array

_WORD_BITS = 6  # a word holds the bits of 2**6 ranks
_LAST_BIT = 2**_WORD_BITS - 1
_PIECE = 2**18  # rows whose pairs are summed apart, so that threads do not change the rounding


def new_bit_tree(n_ranks: int) -> tuple[Array, Array, tuple[int, ...]]:
    """The words, the tree above them, and where its levels start."""
    n_words = (n_ranks >> _WORD_BITS) + 1
    return np.zeros(n_words, np.int64), new_tree(n_words, np.int32), level_starts(n_words)


def bit_sweep(
    ranks: Array, edge: Array, own: Array, partner: Array, forward: bool, credit: Array
) -> tuple[float, float]:
    """The weights of the concordant pairs and of all. An empty array stands for one not given."""
    n = len(ranks)
    origin = n - 1 if forward else 0
    # Each cut moves on to the end of its block.
    cuts = {cut + int(np.argmax(edge[cut : cut + _PIECE] > 0)) for cut in range(0, n, _PIECE)}
    pieces = list(pairwise([*sorted(cut for cut in cuts if edge[cut]), n]))
    pieces = pieces if forward else pieces[::-1]

    def sweep_share(share: slice) -> list[tuple[float, float]]:
        mine = pieces[len(pieces) * share.start // n : len(pieces) * share.stop // n]
        if not mine:
            return []
        words, tree, starts = new_bit_tree(n)
        passed, totals = 0, []
        if mine[0] != pieces[0]:
            behind = _rows_behind(edge, *mine[0], forward)
            passed = _enter(ranks[behind], origin, partner[behind], forward, words, tree, starts)
        for start, stop in mine:
            rows = slice(start, stop)
            piece = ranks[rows], origin, edge[start : stop + 1], own[rows], partner[rows]
            concordant, comparable, passed = sweep_bits(
                *piece, forward, passed, words, tree, starts, credit[rows]
            )
            totals.append((concordant, comparable))
        return totals

    totals = [piece for share in map_threads(sweep_share, share_rows(n)) for piece in share]
    concordant, comparable = np.sum(totals, axis=0).tolist()
    return concordant, comparable


def _rows_behind(edge: Array, start: int, stop: int, forward: bool) -> slice:
    """The rows of the current stratum that a sweep has passed when it reaches a piece."""
    if forward:
        return slice(start - int(np.argmax(edge[start::-1] == STRATUM)), start)
    return slice(stop, stop + int(np.argmax(edge[stop:] == STRATUM)))


@kernel
def sweep_bits(
    ranks: Array,
    origin: int,
    edge: Array,
    own: Array,
    partner: Array,
    forward: bool,
    passed: int,
    words: Array,
    tree: Array,
    starts: tuple[int, ...],
    credit: Array,
) -> tuple[float, float, int]:
    """Sweep whole blocks, after ``passed`` partners. Going forward, mirror ranks at ``origin``."""
    step = 1 if forward else -1
    row = waiting = 0 if forward else ranks.size - 1
    concordant = comparable = 0.0
    for left in range(ranks.size, -1, -1):
        gap = edge[at(row if forward else row + 1)]
        while gap and waiting != row:  # the block behind us is complete: it enters the tree
            rank = origin - step * wide(ranks[at(waiting)])
            count = wide(partner[at(waiting)]) if partner.size else 1
            passed += count
            word = rank >> _WORD_BITS
            words[at(word)] |= count << (rank & _LAST_BIT)
            for level in range(len(starts)):
                add_after(tree, starts[level] + (word >> DIGIT_BITS * level), count)
            waiting += step
        if gap == STRATUM:
            passed = 0
        if not left:
            break
        rank = origin - step * wide(ranks[at(row)])
        word = rank >> _WORD_BITS
        lower = count_bits(words[at(word)] & ~(-1 << (rank & _LAST_BIT)))
        for level in range(len(starts)):
            lower += tree[at(starts[level] + (word >> DIGIT_BITS * level))]
        weight = own[at(row)] if own.size else 1.0
        concordant += weight * lower
        comparable += weight * passed
        if credit.size:
            credit[at(row)] = lower
        row += step
    return concordant, comparable, passed


@kernel
def _enter(
    ranks: Array,
    origin: int,
    partner: Array,
    forward: bool,
    words: Array,
    tree: Array,
    starts: tuple[int, ...],
) -> int:
    """Fill an empty tree with these rows, and count them."""
    step, passed = 1 if forward else -1, 0
    for row in range(ranks.size):
        rank = origin - step * wide(ranks[at(row)])
        count = wide(partner[at(row)]) if partner.size else 1
        words[at(rank >> _WORD_BITS)] |= count << (rank & _LAST_BIT)
    for word in range(words.size):
        count = count_bits(words[at(word)])
        passed += count
        for level in range(len(starts)):
            add_after(tree, starts[level] + (word >> DIGIT_BITS * level), count)
    return passed


@kernel
def all_zero_or_one(weights: Array) -> bool:
    others = 0
    for row in range(weights.size):
        others += (weights[at(row)] != 0) & (weights[at(row)] != 1)
    return others == 0
