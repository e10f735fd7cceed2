"""Exact sorting and ranking of floats, at the speed of sorting integers.

Sorting integers is several times faster than finding the order of floats. So each value becomes
an integer of the same order whose lowest bits are replaced by the row's kind and number. The few
values that differ only in the replaced bits are put in order afterwards. Many rows with few
distinct values, such as whole days, are counted instead.
"""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.intrinsics import LOOKAHEAD, prefetch
from skconcord._kernels.jit import at, kernel, wide
from skconcord._kernels.radix import sort_keys
from skconcord._kernels.tally import Tally, rank_by_cell, rows_by_cell, tally
from skconcord._support.threads import map_threads, share_rows
from skconcord._support.types import Array

# What changes between two neighbouring rows. Each level implies the ones before it.
ROW, KIND, VALUE, STRATUM = range(4)
_UNSETTLED = 4
_KIND_BITS = 2
_CLEAR_GAP = 2**17  # units in the last place
_MAGNITUDE = 2**63 - 1
_CACHED_ROWS = 2**18  # fewer values stay in the processor's cache, and NumPy moves them as fast
_NO_KINDS = np.empty(0, np.uint8)


class Order(NamedTuple):
    """Rows in order. ``edge[i]`` is what changes before position i, and has one more entry."""

    rows: Array
    kind: Array
    edge: Array


class Ranks(NamedTuple):
    """Ranks below ``n_distinct``: equal for equal values, and higher in later strata."""

    values: Array
    n_distinct: int


def sort_rows(values: Array, kind: Array = _NO_KINDS, strata: Array | None = None) -> Order:
    """Order rows by stratum, then by value (float64, no NaN), then by kind (uint8, below 4)."""
    counted = tally(values, kind)
    order = _sort_by_keys(values, kind) if counted is None else _sort_by_counts(counted, kind)
    return order if strata is None else _group_by(strata, order)


def sort_with_gaps(values: Array, kind: Array) -> tuple[Order, Array]:
    """``sort_rows`` of values of at least 0, and some positions that follow a clear gap.

    The value at such a position exceeds the one before it by more than 2**-37 of its size.
    """
    after_gap = np.zeros(len(values), np.bool_)
    if (counted := tally(values, kind)) is not None:
        return _sort_by_counts(counted, kind), after_gap
    return _sort_by_keys(values, kind, after_gap), after_gap


def rank_rows(values: Array, strata: Array | None = None) -> Ranks:
    """Rank float64 values that hold no NaN. The two zeros are equal."""
    if strata is not None:
        order = sort_rows(values, strata=strata)
    elif (counted := tally(values, _NO_KINDS)) is None:
        order = _sort_by_keys(values, _NO_KINDS)
    else:
        return Ranks(rank_by_cell(counted), len(counted.ascending))
    ranks = np.empty(len(values), np.uint32)

    def number(share: slice) -> int:
        before = int(np.count_nonzero(order.edge[: share.start] >= VALUE)) if share.start else 0
        return _number(order.rows[share], order.edge[share], before, ranks)

    return Ranks(ranks, map_threads(number, share_rows(len(values)))[-1])


def take(values: Array, rows: Array) -> Array:
    """``values[rows]``, for rows that are known to exist."""
    if len(rows) < _CACHED_ROWS or values.ndim > 1 or values.dtype not in (np.float64, np.uint32):
        return values.take(rows, axis=0)
    values, out = np.ascontiguousarray(values), np.empty(len(rows), values.dtype)
    map_threads(lambda share: _gather(values, rows[share], out[share]), share_rows(len(rows)))
    return out


def stable_order(codes: Array) -> Array:
    """A stable argsort of whole numbers from 0 to 2**31 - 1."""
    keys = codes.astype(np.int64)
    keys <<= 32
    keys |= np.arange(len(keys))
    sort_keys(keys, 32)
    keys &= 2**32 - 1
    return keys


def _sort_by_keys(values: Array, kind: Array, after_gap: Array | None = None) -> Order:
    n = len(values)
    row_bits = n.bit_length()
    rows = np.empty(n, np.int64)
    lossy = _pack(values.view(np.int64), kind, row_bits, rows)
    sort_keys(rows, row_bits)
    if after_gap is not None:  # a key is its value's bits, but for the lowest ones
        _mark_gaps(rows, (2 << (row_bits + _KIND_BITS)) + _CLEAR_GAP, after_gap)
    order = Order(rows, np.empty(len(kind), np.uint8), np.empty(n + 1, np.uint8))
    order.edge[0] = STRATUM
    if _unpack(rows, values, row_bits, lossy, order.kind, order.edge):
        _settle(order, values)
    order.edge[0] = order.edge[n] = STRATUM
    return order


def _sort_by_counts(counted: Tally, kind: Array) -> Order:
    sizes = counted.counts[counted.ascending]  # shape (values, kinds)
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    edge = np.zeros(len(counted.cells) + 1, np.uint8)
    edge[starts] = KIND
    edge[starts[:, 0]] = VALUE
    edge[0] = edge[-1] = STRATUM
    if kind.size:
        kind = np.repeat((counted.ascending % sizes.shape[1]).astype(np.uint8), sizes.ravel())
    return Order(rows_by_cell(counted, starts), kind, edge)


@kernel
def _pack(bits: Array, kind: Array, row_bits: int, keys: Array) -> bool:
    """Fill the sort keys, and tell whether any value lost a bit."""
    spare = (1 << (row_bits + (_KIND_BITS if kind.size else 0))) - 1
    lost = 0
    for row in range(bits.size):
        sign = bits[row] >> 63
        key = ((bits[row] & _MAGNITUDE) ^ sign) - sign  # negated if the float is negative
        lost |= key & spare
        keys[row] = (key & ~spare) | row | (wide(kind[row]) << row_bits if kind.size else 0)
    return lost != 0


@kernel
def _mark_gaps(keys: Array, least: int, after_gap: Array) -> None:
    for i in range(keys.size - 1):
        after_gap[at(i + 1)] = keys[at(i + 1)] - keys[at(i)] > least


@kernel
def _unpack(
    keys: Array, values: Array, row_bits: int, lossy: bool, kind: Array, edge: Array
) -> bool:
    """Turn sorted keys into row numbers, and mark runs of one key that hide several values."""
    value_shift = row_bits + (_KIND_BITS if kind.size else 0)
    row_mask = (1 << row_bits) - 1
    for i in range(keys.size - 1):
        change = keys[at(i)] ^ keys[at(i + 1)]
        edge[at(i + 1)] = VALUE if change >> value_shift else KIND if change >> row_bits else ROW
    for i in range(kind.size):
        kind[at(i)] = (keys[at(i)] >> row_bits) & 3
    for i in range(keys.size):
        keys[at(i)] &= row_mask
    unmarked, mixed, any_mixed = 0, False, False
    for i in range(1, keys.size if lossy else 0):
        if edge[at(i)] == VALUE:
            unmarked, mixed = i, False
            continue
        prefetch(values, keys[at(min(i + LOOKAHEAD, keys.size - 1))])  # more ties are likely
        if mixed or values[at(keys[at(i)])] != values[at(keys[at(i - 1)])]:
            mixed = any_mixed = True
            while unmarked <= i:
                edge[at(unmarked)] = _UNSETTLED
                unmarked += 1
    return any_mixed


@kernel
def _number(rows: Array, edge: Array, before: int, ranks: Array) -> int:
    rank = before - 1
    for i in range(rows.size):
        prefetch(ranks, rows[at(min(i + LOOKAHEAD, rows.size - 1))])
        rank += edge[i] >= VALUE
        ranks[at(rows[i])] = rank
    return rank + 1


@kernel
def _gather(values: Array, rows: Array, out: Array) -> None:
    for i in range(rows.size):
        prefetch(values, rows[at(min(i + LOOKAHEAD, rows.size - 1))])
        out[at(i)] = values[at(rows[at(i)])]


def _settle(order: Order, values: Array) -> None:
    """Sort the marked runs by their full values. One sort serves all, as they are in order."""
    places = np.flatnonzero(order.edge[:-1] == _UNSETTLED)
    full = values[order.rows[places]]
    moves = np.argsort(full)
    full = full[moves]
    edge = np.full(len(places), VALUE, np.uint8)
    edge[1:][full[1:] == full[:-1]] = ROW
    if order.kind.size:
        kind = order.kind[places]
        moves = moves[stable_order((np.cumsum(edge == VALUE) << _KIND_BITS) + kind[moves])]
        order.kind[places] = kind = kind[moves]
        edge[1:] = np.maximum(edge[1:], kind[1:] != kind[:-1])
    order.rows[places] = order.rows[places[moves]]
    order.edge[places] = edge


def _group_by(strata: Array, order: Order) -> Order:
    """Bring each stratum's rows together, and keep their order."""
    strata = strata[order.rows]
    moves = stable_order(strata)
    value = np.cumsum(order.edge[:-1] >= VALUE, dtype=np.int32)[moves]
    kind = order.kind[moves] if order.kind.size else order.kind
    edge = np.full_like(order.edge, STRATUM)
    edge[1:-1] = ROW
    for level, labels in ((KIND, kind), (VALUE, value), (STRATUM, strata[moves])):
        if labels.size:
            edge[1:-1][labels[1:] != labels[:-1]] = level
    return Order(order.rows[moves], kind, edge)
