"""Sorted values that all but equal the one before them."""

import numpy as np

from skconcord._kernels.intrinsics import LOOKAHEAD, prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._kernels.sorting import KIND, ROW, VALUE, Order
from skconcord._support.types import Array


def merge_neighbours(values: Array, order: Order, relative: float, absolute: float) -> Array:
    """Set each value within both tolerances of the one before it to the first of their run.

    ``order`` has kinds and no strata, and is changed to be that of the result. The values are at
    least 0, and are copied if any changes.
    """
    near = np.zeros(len(values), np.bool_)
    if not _mark_near(values, order.rows, order.edge, relative, absolute, near):
        return values
    merged, places = values.copy(), np.flatnonzero(near)
    order.edge[places] = ROW
    _merge_runs(merged, order.rows, order.kind, order.edge, places, np.empty_like(order.rows))
    return merged


@kernel
def _mark_near(
    values: Array, rows: Array, edge: Array, relative: float, absolute: float, near: Array
) -> bool:
    found, before = False, -np.inf
    for i in range(rows.size):
        if edge[i] >= VALUE:
            prefetch(values, rows[at(min(i + LOOKAHEAD, rows.size - 1))])
            value = values[at(rows[i])]
            if before > value * (1 - relative) and value - before <= absolute:
                near[i] = found = True
            before = value
    return found


@kernel
def _merge_runs(
    values: Array, rows: Array, kind: Array, edge: Array, places: Array, work: Array
) -> None:
    """Give the run around each place its first value, and sort it by kind again."""
    stop = 0
    for place in places:
        if place < stop:
            continue
        start = stop = place
        while edge[start] < VALUE:
            start -= 1
        while edge[stop] < VALUE:
            stop += 1
        first, size = values[rows[start]], 0
        for code in range(4):
            for i in range(start, stop):
                if kind[i] == code:
                    work[size] = rows[i] * 4 + code
                    size += 1
        for i in range(start, stop):
            rows[i], kind[i] = work[i - start] >> 2, work[i - start] & 3
            values[rows[i]] = first
            if i > start:
                edge[i] = KIND if kind[i] != kind[i - 1] else ROW
