"""Counting the rows of each distinct value with a hash table, where there are few such values."""

from typing import NamedTuple

import numpy as np

from skconcord._kernels.intrinsics import prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._support.types import Array

_MANY_ROWS = 2**17  # from here on, these kernels repay their compilation
_MOST_VALUES = 2**14  # with four kinds each, their cells can be numbered in 16 bits
_SLOT_BITS = 16
_MOST_PROBES = 32
_N_KINDS = 4
_EMPTY = -1  # as a float this is a NaN, which no value is
_SCRAMBLE = -0x61C8864680B583EB  # 2**64 over the golden ratio, as an int64
_NEGATIVE_ZERO = -(2**63)


class Tally(NamedTuple):
    """A cell is one value and one kind. ``ascending`` lists the cells, with a row per value."""

    cells: Array  # the cell of each row
    counts: Array  # the number of rows in each cell
    ascending: Array


def tally(values: Array, kind: Array) -> Tally | None:
    """Count float64 values and their kinds. None if there are few rows, or many values."""
    if len(values) < _MANY_ROWS:
        return None
    n_kinds = _N_KINDS if kind.size else 1
    slots, first_cell = np.full(1 << _SLOT_BITS, _EMPTY), np.empty(1 << _SLOT_BITS, np.uint16)
    cells, counts = np.empty(len(values), np.uint16), np.zeros(_MOST_VALUES * n_kinds, np.int64)
    if not _count(values.view(np.int64), kind, n_kinds, slots, first_cell, cells, counts):
        return None
    used = np.flatnonzero(slots != _EMPTY)
    used = used[np.argsort(slots[used].view(np.float64))]
    return Tally(cells, counts, first_cell[used, None] + np.arange(n_kinds))


def rows_by_cell(counted: Tally, starts: Array) -> Array:
    """The rows in order of their cells, each of which starts at its entry of ``starts``."""
    places, rows = np.empty_like(counted.counts), np.empty(len(counted.cells), np.int64)
    places[counted.ascending] = starts
    _deal(counted.cells, places, rows)
    return rows


def rank_by_cell(counted: Tally) -> Array:
    """The rank of each row's value."""
    rank_of_cell = np.empty(len(counted.counts), np.uint32)
    rank_of_cell[counted.ascending] = np.arange(len(counted.ascending))[:, None]
    ranks = np.empty(len(counted.cells), np.uint32)
    _look_up(rank_of_cell, counted.cells, ranks)
    return ranks


@kernel
def _count(
    bits: Array,
    kind: Array,
    n_kinds: int,
    slots: Array,
    first_cell: Array,
    cells: Array,
    counts: Array,
) -> bool:
    """Give up at too many values, or at values that crowd one part of the table."""
    n_values, last_slot = 0, (1 << _SLOT_BITS) - 1
    for row in range(bits.size):
        key = 0 if bits[at(row)] == _NEGATIVE_ZERO else bits[at(row)]
        slot = ((key ^ (key >> 32)) * _SCRAMBLE >> (64 - _SLOT_BITS)) & last_slot
        probes = 0
        while slots[at(slot)] != key:
            if n_values == _MOST_VALUES or probes == _MOST_PROBES:
                return False
            if slots[at(slot)] == _EMPTY:
                slots[at(slot)], first_cell[at(slot)] = key, n_values * n_kinds
                n_values += 1
            else:
                slot, probes = (slot + 1) & last_slot, probes + 1
        cell = first_cell[at(slot)] + (kind[at(row)] if kind.size else 0)
        cells[at(row)] = cell
        counts[at(cell)] += 1
    return True


@kernel
def _deal(cells: Array, places: Array, rows: Array) -> None:
    for row in range(cells.size):
        place = places[cells[at(row)]]
        places[cells[at(row)]] = place + 1
        rows[at(place)] = row
        prefetch(rows, place + 8)


@kernel
def _look_up(table: Array, positions: Array, found: Array) -> None:
    for i in range(positions.size):
        found[at(i)] = table[at(positions[at(i)])]
