"""The tree of a sweep, which answers "how much of the weight passed so far has a lower rank?".

A node has 16 slots, one for each value of a hexadecimal digit of the rank, and a slot holds the
weight of the slots before it. So a query reads one number per level, and an update is one vector
addition per level, with no branch on the data.
"""

import numpy as np

from skconcord._kernels.intrinsics import LANES
from skconcord._support.types import Array

DIGIT_BITS = LANES.bit_length() - 1
LINE = 8  # floats in a cache line
_ALIGNED = 500  # ranks from which it pays to start the nodes on cache lines


def new_tree(n_ranks: int, dtype: type) -> Array:
    """Room for all levels, leaves first, each padded to whole nodes. Counts take half as much."""
    size = n_ranks + n_ranks // (LANES - 1) + 11 * LANES
    return np.zeros(size, dtype) if n_ranks < _ALIGNED else aligned_zeros(size, dtype)


def aligned_zeros(size: int, dtype: type) -> Array:
    """Zeros that start on a cache line."""
    memory: Array = np.zeros(size + 2 * LINE, dtype)
    return memory[-memory.ctypes.data % (8 * LINE) // memory.itemsize :][:size]


def level_starts(n_ranks: int) -> tuple[int, ...]:
    """Where each level starts. The compiler unrolls the loops over a tuple."""
    starts, highest = [0], n_ranks - 1
    while highest >= LANES:
        starts.append(starts[-1] + (highest | (LANES - 1)) + 1)
        highest >>= DIGIT_BITS
    return tuple(starts)
