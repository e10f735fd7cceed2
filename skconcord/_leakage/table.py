"""Features as one matrix of numbers, whatever their container."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse

from skconcord._inputs.columns import read_columns, to_array
from skconcord._support.types import Array

_TEXT_CODES = 2**24  # single precision holds every whole number below this
_PROFILE_ROWS = 64


class Table(NamedTuple):
    """``values`` is dense or CSR and may be the user's own. Text is coded by its hash."""

    values: Any
    names: Sequence[Hashable] | None
    is_text: Array

    @property
    def n_rows(self) -> int:
        return int(self.values.shape[0])

    @property
    def columns(self) -> Array:
        return np.arange(self.values.shape[1])

    def block(self, rows: Array, columns: Array) -> Array:
        """A dense copy of some cells, in single precision."""
        if sparse.issparse(self.values):
            return single_precision(self.values[rows][:, columns].toarray())
        if len(columns) == self.values.shape[1]:
            return single_precision(self.values[rows].take(columns, axis=1))
        return single_precision(self.values[np.ix_(rows, columns)])

    def select(self, columns: Array) -> "Table":
        names = None if self.names is None else [self.names[k] for k in columns]
        return Table(self.values[:, columns], names, self.is_text[columns])

    def telling_columns(self, limit: int) -> Array:
        """At most ``limit`` columns, those that most often differ between rows."""
        if len(self.columns) <= limit:
            return self.columns
        if sparse.issparse(self.values):
            differences = np.bincount(self.values.indices)
        else:
            cells = self.block(draw(np.arange(self.n_rows), _PROFILE_ROWS), self.columns)
            differences = (cells.view(np.uint32)[1:] != cells.view(np.uint32)[:-1]).sum(axis=0)
        return np.sort(np.argsort(-differences, kind="stable")[:limit])


def read_table(X: Any) -> Table:
    """Any features. A numeric array is not copied."""
    if sparse.issparse(X):
        matrix = sparse.csr_array(X)
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return Table(matrix, None, np.zeros(X.shape[1], np.bool_))
    if isinstance(X, pd.DataFrame):
        if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in set(X.dtypes)):
            with np.errstate(invalid="ignore"):
                values = X.to_numpy(None if X.dtypes.nunique() == 1 else np.float64)
            return Table(values, X.columns.tolist(), np.zeros(X.shape[1], np.bool_))
        return _from_columns([column for _, column in X.items()], X.columns.tolist())
    frame = nw.from_native(X, eager_only=True, pass_through=True)
    if isinstance(frame, nw.DataFrame) and all(kind.is_numeric() for kind in frame.schema.values()):
        return read_table(frame.to_numpy())._replace(names=frame.columns)
    if named := read_columns(X):
        return _from_columns(list(named.values()), list(named))
    array = to_array("X", X)
    array = array.reshape(len(array), -1)
    if array.dtype.kind in "biuf":
        return Table(array, None, np.zeros(array.shape[1], np.bool_))
    return _from_columns(list(array.T), None)


def stack(first: Table, second: Table) -> Table | None:
    """The rows of both, in the columns that they share. None if these cannot be matched."""
    if first.names is not None and second.names is not None and first.names != second.names:
        position = {name: k for k, name in enumerate(second.names)}
        shared = [(k, position[name]) for k, name in enumerate(first.names) if name in position]
        if shared:
            in_first, in_second = np.transpose(shared)
            first, second = first.select(in_first), second.select(in_second)
    if len(first.columns) != len(second.columns):
        return None
    if sparse.issparse(first.values) or sparse.issparse(second.values):
        parts = [sparse.csr_array(table.values) for table in (first, second)]
        values = sparse.vstack(parts, format="csr")
    else:
        values = np.vstack([single_precision(table.values) for table in (first, second)])
    return Table(values, first.names, first.is_text | second.is_text)


def single_precision(values: Array) -> Array:
    """A rounded copy, so that a float32 version matches; with one zero and one NaN."""
    # R's NA is a signalling NaN, which makes any arithmetic on it "invalid".
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = np.array(values, np.float32)
        rounded += np.float32(0)
        np.copyto(rounded, np.float32("nan"), where=np.isnan(rounded))
    return rounded


def draw(rows: Array, limit: int) -> Array:
    """At most ``limit`` of the rows, in a shuffled order that is the same in every run."""
    return np.random.default_rng(0).choice(rows, min(limit, len(rows)), replace=False)


def _from_columns(columns: Sequence[Any], names: Sequence[Hashable] | None) -> Table:
    values = np.empty((len(columns[0]), len(columns)), np.float32, order="F")
    is_text = np.zeros(len(columns), np.bool_)
    with np.errstate(over="ignore", invalid="ignore"):
        for k, column in enumerate(columns):
            values[:, k], is_text[k] = _to_numbers(column)
    return Table(values, names, is_text)


def _to_numbers(column: Any) -> tuple[Array, bool]:
    """A column's numbers, and whether they are only codes for text."""
    if column.ndim == 1 and isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.asarray(column), False
    column = pd.Series(column if column.ndim == 1 else list(column))
    if column.dtype.kind in "mM":
        since = column - pd.Timestamp(0, tz=column.dt.tz) if column.dtype.kind == "M" else column
        return since.dt.total_seconds().to_numpy(np.float64, na_value=np.nan), False
    try:
        codes, levels = pd.factorize(column)
    except TypeError:  # the cells are lists or arrays
        codes, levels = pd.factorize(column.map(repr))
    try:
        numbers, is_text = np.asarray(levels, np.float64).reshape(len(levels)), False
    except (TypeError, ValueError):
        labels = np.array([str(level) for level in levels.tolist()], object)
        numbers, is_text = pd.util.hash_array(labels, categorize=False) % _TEXT_CODES, True
    return np.append(numbers, np.nan)[codes], is_text  # a missing value has the code -1
