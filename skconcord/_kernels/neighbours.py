"""Sorted values that all but equal the one before them."""

import numpy as np

from skconcord._kernels.jit import kernel
from skconcord._kernels.sorting import KIND, ROW, VALUE, Order, sort_with_gaps
from skconcord._support.types import Array


def sort_and_merge(
    values: Array, kind: Array, relative: float, absolute: float
) -> tuple[Array, Order]:
    """Set each value within both tolerances of the next lower one to the first of their run.

    Returns the values, copied if any changes, and their order. They are at least 0, and
    ``relative`` is below 2**-37.
    """
    order, after_gap = sort_with_gaps(values, kind)
    places = np.flatnonzero((order.edge[1:-1] >= VALUE) & ~after_gap[1:]) + 1
    lower, upper = values[order.rows[places - 1]], values[order.rows[places]]
    places = places[(lower > upper * (1 - relative)) & (upper - lower <= absolute)]
    if not places.size:
        return values, order
    merged = values.copy()
    order.edge[places] = ROW
    _merge_runs(merged, order.rows, order.kind, order.edge, places, np.empty_like(order.rows))
    return merged, order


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
