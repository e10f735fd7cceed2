"""Rows as numbers that are equal when their contents are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from skconcord._inputs.sample import Sample
from skconcord._leakage.table import Table, single_precision
from skconcord._support.types import Array

_CELLS = 2**16  # hashed at a time, which keeps them in the processor's cache


class Rows(NamedTuple):
    """The features and outcomes of all the rows of a design, with a hash of each."""

    table: Table
    time: Array
    event: Array
    entry: Array | None
    x_hash: Array
    y_hash: Array

    def without(self, columns: Array) -> "Rows":
        """The same rows, with some columns left out."""
        table = self.table.select(np.setdiff1d(self.table.columns, columns))
        return self._replace(table=table, x_hash=hash_rows(table.values))


class Fingerprints(NamedTuple):
    """Each row's pattern; and for each pattern, codes of its features and its outcome."""

    pattern: Array
    x: Array
    y: Array
    event: Array
    example: Array  # the position of one such row


def hash_samples(table: Table, samples: Sequence[Sample]) -> Rows:
    """``table`` holds the features of the samples, one sample after the other."""
    time = single_precision(np.concatenate([sample.time for sample in samples]))
    event = np.concatenate([sample.event for sample in samples])
    entries = [sample.entry for sample in samples if sample.entry is not None]
    # Entry times that only one sample has cannot be compared.
    entry = single_precision(np.concatenate(entries)) if len(entries) == len(samples) else None
    outcome = np.column_stack([time, event] if entry is None else [time, event, entry])
    return Rows(table, time, event, entry, hash_rows(table.values), hash_rows(outcome, seed=1))


def fingerprint(rows: Rows) -> Fingerprints:
    """Equal rows share a pattern. All codes run from 0 up."""
    pattern = pd.factorize(rows.x_hash + rows.y_hash)[0]
    example = np.empty(pattern.max() + 1, np.intp)
    example[pattern] = np.arange(len(pattern))
    x, y = (pd.factorize(hashes[example])[0] for hashes in (rows.x_hash, rows.y_hash))
    return Fingerprints(pattern, x, y, rows.event[example], example)


def has_equal_rows(rows: Rows) -> bool:
    hashes = np.sort(rows.x_hash + rows.y_hash)
    return bool((hashes[1:] == hashes[:-1]).any())


def hash_rows(values: Array | sparse.csr_array, seed: int = 0) -> Array:
    """sum_j m_j bits(x_ij) mod 2^64, with random odd m_j. A zero adds nothing, as in CSR."""
    n_rows, n_columns = values.shape
    multipliers = np.asarray(np.random.PCG64(seed).random_raw(n_columns)) | np.uint64(1)
    if isinstance(values, sparse.csr_array):
        cells = sparse.csr_array((_bits(values.data), values.indices, values.indptr), values.shape)
        return np.asarray(cells @ multipliers)
    # The blocks follow the order of the cells in memory.
    height = min(n_rows, _CELLS) if values.flags.f_contiguous else max(_CELLS // n_columns, 1)
    width = max(_CELLS // height, 1)
    hashes = np.zeros(n_rows, np.uint64)
    for top in range(0, n_rows, height):
        for left in range(0, n_columns, width):
            bits = _bits(values[top : top + height, left : left + width])
            hashes[top : top + height] += np.einsum("ij,j", bits, multipliers[left : left + width])
    return hashes


def _bits(values: Array) -> Array:
    bits = single_precision(values).view(np.uint32)
    bits ^= bits >> 16  # round numbers differ in their high bits alone
    return bits.astype(np.uint64)
