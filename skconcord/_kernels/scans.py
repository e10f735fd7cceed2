"""Running sums and products over sorted rows, block by block and within strata.

A block is a run of rows with no edge of at least ``level`` inside it.
"""

from skconcord._kernels.intrinsics import LOOKAHEAD, prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._kernels.sorting import STRATUM
from skconcord._support.types import Array


@kernel
def running_sum(values: Array, edge: Array, level: int, forward: bool, out: Array) -> None:
    """Sum over the blocks before each row's own, or after it if not ``forward``."""
    total = passed = 0.0
    for step in range(values.size):
        row = step if forward else values.size - 1 - step
        gap = edge[at(row if forward else row + 1)]
        total = 0.0 if gap == STRATUM else total
        passed = total if gap >= level else passed
        total += values[at(row)]
        out[at(row)] = passed


@kernel
def running_product(values: Array, edge: Array, level: int, out: Array) -> None:
    """Product over the blocks before each row's own."""
    total = passed = 1.0
    for row in range(values.size):
        total = 1.0 if edge[row] == STRATUM else total
        passed = total if edge[row] >= level else passed
        total *= values[row]
        out[row] = passed


@kernel
def block_sum(values: Array, edge: Array, level: int, out: Array) -> None:
    """Sum over each row's own block."""
    total = 0.0
    for row in range(values.size):
        total = values[row] + (0.0 if edge[row] >= level else total)
        out[row] = total
    for row in range(values.size - 1, -1, -1):
        total = out[row] if edge[row + 1] >= level else total
        out[row] = total


@kernel
def scatter_add(values: Array, rows: Array, out: Array) -> None:
    """``out[rows] += values``, also where a row comes twice."""
    for i in range(values.size):
        prefetch(out, rows[at(min(i + LOOKAHEAD, rows.size - 1))])
        out[at(rows[i])] += values[i]


@kernel
def add_multiple(values: Array, factor: float, out: Array) -> None:
    """``out += factor * values``, in one pass and with no array in between."""
    for i in range(values.size):
        out[i] += factor * values[i]
