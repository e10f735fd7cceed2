"""Feature tables, which stay in the user's container for the user's models."""

from numbers import Integral
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse

from skconcord._inputs.cells import show, show_some
from skconcord._inputs.columns import read_columns, refuse_rows, to_array, to_categorical, to_floats
from skconcord._support.types import Array


def take_rows(table: Any, rows: Array) -> Any:
    """The given rows by position, in the same kind of container. None stays None."""
    if table is None:
        return None
    if isinstance(table, pd.DataFrame | pd.Series):
        return table.take(rows)
    positions = isinstance(rows, np.ndarray) and rows.dtype.kind == "i"
    if positions and type(table) is np.ndarray and table.flags.c_contiguous:
        return table.take(rows, axis=0)  # several times faster than indexing
    if sparse.issparse(table):
        return table.tocsr()[rows]
    if isinstance(table, list | tuple):
        return [table[row] for row in rows]
    wrapped = nw.from_native(table, eager_only=True, allow_series=True, pass_through=True)
    return nw.to_native(wrapped[rows], pass_through=True)


def to_pandas(table: Any) -> pd.DataFrame:
    """A new frame with the index 0, 1, ...; unnamed columns are called x0, x1, ..."""
    if isinstance(table, pd.DataFrame):
        return table.reset_index(drop=True)
    columns = read_columns(table)
    if columns is None:
        array = to_array("X", table)
        columns = {f"x{k}": column for k, column in enumerate(array.reshape(len(array), -1).T)}
    for name, column in columns.items():
        if (categorical := to_categorical(column)) is not None:
            columns[name] = categorical
    return pd.DataFrame(columns).infer_objects()


def select_columns(table: Any, columns: Any) -> pd.DataFrame:
    """Columns by name or position; None is all."""
    frame = to_pandas(table)
    if columns is None:
        return frame
    names = list(frame.columns)
    columns = list(columns) if pd.api.types.is_list_like(columns) else [columns]
    for column in columns:
        if column not in names and not (
            isinstance(column, Integral) and column in range(len(names))
        ):
            raise ValueError(
                f"X has no column {show(column)}; its columns are {show_some(names, 12)}."
            )
    return frame[[column if column in names else names[column] for column in columns]]


def read_matrix(name: str, table: Any) -> Array:
    """Finite floats of shape (rows, columns)."""
    array = to_array(name, table)
    if array.ndim > 2:
        raise ValueError(f"{name} must have one or two dimensions; got shape {array.shape}.")
    matrix = to_floats(name, array.reshape(len(array), -1))
    refuse_rows(name, np.isinf(matrix), "infinite value")
    return matrix


def design_matrix(name: str, columns: pd.DataFrame) -> Array:
    """Finite floats, with indicators for all levels but one of each column that is not numeric."""
    refuse_rows(name, columns.isna().to_numpy(), "missing value")
    columns = columns.copy()
    for label in columns.select_dtypes("category"):  # an absent level would be a column of zeros
        columns[label] = columns[label].cat.remove_unused_categories()
    return read_matrix(name, pd.get_dummies(columns, drop_first=True).astype(np.float64))
