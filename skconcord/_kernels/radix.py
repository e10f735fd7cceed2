"""Sorting integer keys in linear time.

NumPy's sort would serve, but its speed depends on the processor: on AMD's Zen 4 its AVX-512 code
is several times slower than this, and would take most of the time of a concordance.
"""

import numpy as np

from skconcord._kernels.intrinsics import prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._support.types import Array

_FEW = 2048  # fewer keys go to NumPy, which spares small data the compilation
_SHORT = 24  # a run up to this long is left to insertion
_CACHED = 2**14  # a run below this length fits the cache, and gets about a bucket for each key
_STREAMS = 2**11  # the buckets of a longer run: few enough for their ends to stay in the cache


def sort_keys(keys: Array, row_bits: int) -> None:
    """Sort int64 keys in place. Their lowest ``row_bits`` must already rise."""
    if (n := len(keys)) < _FEW:
        keys.sort()
        return
    pending = np.empty(2 * (n // _SHORT + 1), np.int64)
    _sort(keys, row_bits, np.empty(n, np.int64), np.empty(min(2 * n, _CACHED), np.uint32), pending)


@kernel
def _sort(keys: Array, row_bits: int, spare: Array, places: Array, pending: Array) -> None:
    """Deal each long run into buckets that divide its own range evenly, keeping rows in order."""
    pending[0], pending[1], top = 0, keys.size, 2
    while top:
        top -= 2
        start, size = pending[at(top)], pending[at(top + 1)]
        low = high = keys[at(start)] >> row_bits
        for i in range(size):
            spare[at(i)] = key = keys[at(start + i)]
            low, high = min(low, key >> row_bits), max(high, key >> row_bits)
        if low == high:
            continue
        shift, limit = row_bits, min(2 * size, _CACHED) if size < _CACHED else _STREAMS
        while high - low >= limit:
            low, high, shift = low >> 1, high >> 1, shift + 1
        for bucket in range(high - low + 1):
            places[at(bucket)] = 0
        for i in range(size):
            places[at((spare[at(i)] >> shift) - low)] += 1
        for bucket in range(high - low + 1):
            count, places[at(bucket)] = places[at(bucket)], start
            if count > _SHORT and shift > row_bits:
                pending[at(top)], pending[at(top + 1)] = start, count
                top += 2
            start += count
        for i in range(size):
            key = spare[at(i)]
            place = places[at((key >> shift) - low)]
            places[at((key >> shift) - low)] = place + 1
            keys[at(place)] = key
            prefetch(keys, place + 8)
    for i in range(1, keys.size):
        key, j = keys[at(i)], i
        while j and keys[at(j - 1)] > key:
            keys[at(j)] = keys[at(j - 1)]
            j -= 1
        keys[at(j)] = key
