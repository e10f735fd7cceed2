"""A table that arrives a few rows at a time and is read a column at a time."""

import io
import tempfile
import weakref
from typing import IO

import numpy as np

from skconcord._inputs.curves import CHUNK_CELLS
from skconcord._support.types import Array

_CELLS_IN_MEMORY = 2 * CHUNK_CELLS
_CELL_BYTES = 8


class ColumnStore:
    """A large table goes to a temporary file. Reading the columns in their order is fastest."""

    def __init__(self, n_rows: int, n_columns: int) -> None:
        self._n_rows, self._n_columns = n_rows, n_columns
        self._file: IO[bytes] = io.BytesIO()
        if n_rows * n_columns > _CELLS_IN_MEMORY:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._chunks: list[slice] = []
        self._loaded, self._block = range(0), np.empty((0, n_rows))

    def append(self, chunk: Array) -> None:
        """Add the next rows, of shape (rows, columns), before any column is read."""
        start = self._chunks[-1].stop if self._chunks else 0
        self._chunks.append(slice(start, start + len(chunk)))
        self._file.write(chunk.astype(np.float64, copy=False).tobytes(order="F"))

    def column(self, index: int) -> Array:
        if index not in self._loaded:
            count = max(1, CHUNK_CELLS // self._n_rows)
            self._load(range(index, min(index + count, self._n_columns)))
        return self._block[index - self._loaded.start]

    def _load(self, columns: range) -> None:
        block = np.empty((len(columns), self._n_rows))
        for rows in self._chunks:
            # The chunks lie one after another, each of them column by column.
            height = rows.stop - rows.start
            self._file.seek(_CELL_BYTES * (rows.start * self._n_columns + columns.start * height))
            cells = np.frombuffer(self._file.read(_CELL_BYTES * len(columns) * height))
            block[:, rows] = cells.reshape(len(columns), height)
        self._loaded, self._block = columns, block
