"""A table of many scores, read a few columns at a time so that it is never copied whole."""

from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse

from skconcord._inputs.columns import to_array
from skconcord._inputs.scores import read_risk
from skconcord._support.types import Array


class WideTable:
    """The columns of an array, a sparse matrix or a data frame. A vector is one column."""

    def __init__(self, name: str, table: Any) -> None:
        self._name = name
        self._labels: list[Any] | None = None
        self._dtypes: list[Any] | None = None
        if isinstance(table, np.ndarray) and table.dtype.names:
            table = pd.DataFrame(table)
        elif isinstance(series := _wrap(table), nw.Series):
            table = series.to_frame().to_native()
        if isinstance(table, pd.DataFrame):
            self._labels, self._dtypes = list(table.columns), list(table.dtypes)
        elif isinstance(frame := _wrap(table), nw.DataFrame):
            table, self._labels, self._dtypes = frame, frame.columns, frame.schema.dtypes()
        elif sparse.issparse(table) and table.ndim == 2:
            table = table.tocsc()
        else:
            table = table if type(table) in (np.ndarray, np.memmap) else to_array(name, table)
            table = table[:, None] if table.ndim == 1 else table
        if len(table.shape) != 2 or not table.shape[1]:
            raise ValueError(
                f"{name} must have one row for each subject and one column for each score; got "
                f"shape {table.shape}."
            )
        self._table = table
        self.n_columns: int = table.shape[1]

    def label(self, k: int) -> str:
        """What a message calls a column."""
        return f"Column {k if self._labels is None else self._labels[k]!r} of {self._name}"

    def column(self, k: int) -> Any:
        """One column, unchecked. That of a data frame keeps its type, such as ordered levels."""
        if isinstance(self._table, pd.DataFrame):
            return self._table.iloc[:, k]
        if isinstance(self._table, nw.DataFrame):
            return self._table[:, k].to_native()
        return to_array(self.label(k), self._slice(k, k + 1))[:, 0]

    def risks(self, columns: range) -> Array:
        """Checked scores, of shape (columns, rows)."""
        dtypes = [] if self._dtypes is None else self._dtypes[columns.start : columns.stop]
        # Columns of different types are read apart, since a common type could round some of them.
        if len(set(dtypes)) <= 1:
            with suppress(ValueError):  # reading them apart raises it again, and names the column
                block = read_risk(self._name, self._slice(columns.start, columns.stop))
                return block.reshape(-1, len(columns)).T
        return np.array([read_risk(self.label(k), self.column(k)) for k in columns])

    def _slice(self, start: int, stop: int) -> Any:
        if isinstance(self._table, pd.DataFrame):
            return self._table.iloc[:, start:stop]
        if isinstance(self._table, nw.DataFrame):
            return self._table[:, start:stop].to_numpy()
        return self._table[:, start:stop]


def _wrap(table: Any) -> Any:
    return nw.from_native(table, eager_only=True, allow_series=True, pass_through=True)
