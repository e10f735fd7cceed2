"""Exact sorting and ranking of floats, at the speed of sorting integers.

Sorting integers is several times faster than finding the order of floats. So each value becomes
an integer of the same order whose lowest bits are replaced by the row's kind and number. The few
values that differ only in the replaced bits are put in order afterwards.
"""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.intrinsics import LOOKAHEAD, prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._kernels.radix import sort_keys
from skconcord._support.types import Array

# What changes between two neighbouring rows. Each level implies the ones before it.
ROW, KIND, VALUE, STRATUM = range(4)
_UNSETTLED = 4
_KIND_BITS = 2
_MAGNITUDE = 2**63 - 1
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
    n = len(values)
    row_bits = n.bit_length()
    rows = np.empty(n, np.int64)
    lossy = _pack(values.view(np.int64), kind, row_bits, rows)
    sort_keys(rows, row_bits)
    order = Order(rows, np.empty(len(kind), np.uint8), np.empty(n + 1, np.uint8))
    if _unpack(rows, values, row_bits, lossy, order.kind, order.edge):
        _settle(order, values)
    order.edge[0] = order.edge[n] = STRATUM
    return order if strata is None else _group_by(strata, order)


def rank_rows(values: Array, strata: Array | None = None) -> Ranks:
    """Rank float64 values that hold no NaN. The two zeros are equal."""
    rows, _, edge = sort_rows(values, strata=strata)
    ranks = np.empty(len(values), np.uint32)
    return Ranks(ranks, _number(rows, edge, ranks))


def stable_order(codes: Array) -> Array:
    """A stable argsort of whole numbers from 0 to 2**31 - 1."""
    keys = codes.astype(np.int64)
    keys <<= 32
    keys |= np.arange(len(keys))
    sort_keys(keys, 32)
    keys &= 2**32 - 1
    return keys


@kernel
def _pack(bits: Array, kind: Array, row_bits: int, keys: Array) -> bool:
    """Fill the sort keys, and tell whether any value lost a bit."""
    spare = (1 << (row_bits + (_KIND_BITS if kind.size else 0))) - 1
    lost = 0
    for row in range(bits.size):
        sign = bits[row] >> 63
        key = ((bits[row] & _MAGNITUDE) ^ sign) - sign  # negated if the float is negative
        lost |= key & spare
        keys[row] = (key & ~spare) | row | (kind[row] * (1 << row_bits) if kind.size else 0)
    return lost != 0


@kernel
def _unpack(
    keys: Array, values: Array, row_bits: int, lossy: bool, kind: Array, edge: Array
) -> bool:
    """Turn sorted keys into row numbers, and mark runs of one key that hide several values."""
    value_shift = row_bits + (_KIND_BITS if kind.size else 0)
    row_mask = (1 << row_bits) - 1
    previous, unmarked = ~keys[0], 0
    mixed = any_mixed = False
    for i in range(keys.size):
        key = keys[i]
        keys[i] = key & row_mask
        if lossy and not (key ^ previous) >> value_shift:  # more ties are likely to follow
            prefetch(values, keys[at(min(i + LOOKAHEAD, keys.size - 1))] & row_mask)
        if kind.size:
            kind[i] = (key >> row_bits) & 3
        if (key ^ previous) >> value_shift:
            edge[i], unmarked, mixed = VALUE, i, False
        elif mixed or (lossy and values[at(key & row_mask)] != values[at(previous & row_mask)]):
            mixed = any_mixed = True
            while unmarked <= i:
                edge[unmarked] = _UNSETTLED
                unmarked += 1
        else:
            edge[i] = KIND if (key ^ previous) >> row_bits else ROW
        previous = key
    return any_mixed


@kernel
def _number(rows: Array, edge: Array, ranks: Array) -> int:
    rank = -1
    for i in range(rows.size):
        prefetch(ranks, rows[at(min(i + LOOKAHEAD, rows.size - 1))])
        rank += edge[i] >= VALUE
        ranks[at(rows[i])] = rank
    return rank + 1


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
