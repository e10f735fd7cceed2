"""Sorting integer keys in linear time.

NumPy's sort would serve, but its speed depends on the processor: on AMD's Zen 4 its AVX-512 code
is several times slower than this, and would take most of the time of a concordance.
"""

import numpy as np

from skconcord._kernels.intrinsics import prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._support.threads import map_threads, share_rows
from skconcord._support.types import Array

_FEW = 2048  # fewer keys go to NumPy, which spares small data the compilation
_SHORT = 24  # a run up to this long is left to insertion
_CACHED = 2**15  # a run below this length fits the cache, and gets about a bucket for each key
_STREAMS = 2**11  # the buckets of a longer run: few enough for their ends to stay in the cache
# Floats of both signs span all exponents but use few. So a long run's bucket covers at most
# 2**48 keys, a sixteenth of one exponent, even if that makes 2**16 buckets, most of them empty.
_WIDEST = 48
_SAMPLE = 2**12  # the keys that decide where the threads' ranges meet


def sort_keys(keys: Array, row_bits: int) -> None:
    """Sort int64 keys in place. Their lowest ``row_bits`` must already rise."""
    if len(keys) < _FEW:
        keys.sort()
    elif len(shares := share_rows(len(keys))) == 1:
        _sort_run(keys, row_bits, np.empty_like(keys))
    else:
        _sort_in_threads(keys, row_bits, len(shares))


def _sort_run(keys: Array, row_bits: int, spare: Array) -> None:
    if n := len(keys):
        places = np.empty(2 * min(n, _CACHED), np.uint32)
        _sort(keys, row_bits, spare, places, np.empty(2 * (n // _SHORT + 1), np.int64))


def _sort_in_threads(keys: Array, row_bits: int, n_threads: int) -> None:
    """Each thread picks out the keys of one range, and sorts them into that range's place."""
    sample = np.sort(keys[:: max(1, len(keys) // _SAMPLE)])
    cuts = sample[len(sample) * np.arange(1, n_threads) // n_threads].tolist()
    lowest = [-(2**63), *cuts]
    starts = [0, *map_threads(lambda cut: _count_below(keys, cut), cuts), len(keys)]

    def pick(k: int) -> Array:
        picked = np.empty(starts[k + 1] - starts[k], np.int64)
        _pick(keys, lowest[k], lowest[k + 1] - 1 if k + 1 < n_threads else 2**63 - 1, picked)
        return picked

    def sort(k: int) -> None:
        place = keys[starts[k] : starts[k + 1]]
        place[:] = ranges[k]
        _sort_run(place, row_bits, ranges[k])

    ranges = map_threads(pick, range(n_threads))
    map_threads(sort, range(n_threads))


@kernel
def _count_below(keys: Array, limit: int) -> int:
    count = 0
    for i in range(keys.size):
        count += keys[at(i)] < limit
    return count


@kernel
def _pick(keys: Array, low: int, high: int, picked: Array) -> None:
    """Copy the keys from ``low`` to ``high``, with no branch on whether a key is one of them."""
    i = filled = 0
    while filled < picked.size:
        picked[at(filled)] = key = keys[at(i)]
        i, filled = i + 1, filled + ((low <= key) & (key <= high))


@kernel
def _sort(keys: Array, row_bits: int, spare: Array, places: Array, pending: Array) -> None:
    """Deal each long run into buckets that divide its own range evenly, keeping rows in order."""
    pending[0], pending[1], top = 0, keys.size, 2
    while top:
        top -= 2
        start, size = pending[at(top)], pending[at(top + 1)]
        low = high = keys[at(start)]
        for i in range(size):
            spare[at(i)] = key = keys[at(start + i)]
            low, high = min(low, key), max(high, key)
        low, high, shift = low >> row_bits, high >> row_bits, row_bits
        if low == high:
            continue
        limit, widest = (2 * size, 63) if size < _CACHED else (_STREAMS, _WIDEST)
        while high - low >= limit and shift < widest:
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
    # Insertion. Its first step, which most misplaced keys need alone, is taken without a branch.
    largest = keys[0]
    for i in range(keys.size - 1):
        key, largest, j = min(largest, keys[at(i + 1)]), max(largest, keys[at(i + 1)]), i
        while j and keys[at(j - 1)] > key:
            keys[at(j)] = keys[at(j - 1)]
            j -= 1
        keys[at(j)] = key
    keys[at(keys.size - 1)] = largest
