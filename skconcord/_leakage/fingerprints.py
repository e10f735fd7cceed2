"""Rows as numbers that are equal when their contents are, whatever their container."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from skconcord._inputs.features import to_pandas
from skconcord._inputs.sample import Sample
from skconcord._support.types import Array


class Fingerprints(NamedTuple):
    """Codes from 0 up for the features, the outcome and both; and some plain values."""

    x: Array
    y: Array
    row: Array
    event: Array
    numbers: pd.DataFrame

    def take(self, rows: Array) -> "Fingerprints":
        arrays = (self.x[rows], self.y[rows], self.row[rows], self.event[rows])
        return Fingerprints(*arrays, self.numbers.take(rows))


def fingerprint(samples: Sequence[Sample]) -> Fingerprints | None:
    """The rows of all samples, one after the other. None if their columns do not correspond."""
    convert = _project if any(sparse.issparse(sample.X) for sample in samples) else to_pandas
    tables = [convert(sample.X) for sample in samples]
    first = tables[0].columns
    if all(set(first) == set(table.columns) for table in tables):
        tables = [table[first] for table in tables]
    if any(table.shape[1] != len(first) for table in tables):
        return None
    features = pd.concat([table.set_axis(range(len(first)), axis=1) for table in tables])
    features = pd.DataFrame({k: _comparable(column) for k, column in features.items()})
    outcomes = pd.concat(map(_outcome, samples))
    x, y = _codes(features), _codes(outcomes)
    row = pd.factorize(x * (y.max() + 1) + y)[0]
    return Fingerprints(x, y, row, outcomes["event"].to_numpy(), features.select_dtypes("number"))


def single_precision(values: Array) -> Array:
    """Rounded, so that a float32 copy matches; with one zero and one NaN."""
    with np.errstate(over="ignore"):
        rounded = np.asarray(values, np.float32) + np.float32(0)
    return np.where(np.isnan(rounded), np.float32("nan"), rounded)


def _project(X: Any) -> pd.DataFrame:
    """A few fixed combinations of the columns, which stand for a table too wide to make dense."""
    X = sparse.csr_array(X if sparse.issparse(X) else np.asarray(X), dtype=np.float32)
    return to_pandas(X @ np.random.default_rng(0).normal(size=(X.shape[1], 4)))


def _comparable(column: pd.Series) -> Array:
    try:
        return single_precision(column.to_numpy(np.float64, na_value=np.nan))
    except (TypeError, ValueError):
        return column.astype(object).where(column.notna(), None).astype(str).to_numpy(object)


def _outcome(sample: Sample) -> pd.DataFrame:
    entry = np.zeros(sample.n_rows) if sample.entry is None else sample.entry
    times = {"time": single_precision(sample.time), "entry": single_precision(entry)}
    return pd.DataFrame({**times, "event": sample.event})


def _codes(table: pd.DataFrame) -> Array:
    return pd.factorize(pd.util.hash_pandas_object(table, index=False).to_numpy())[0]
