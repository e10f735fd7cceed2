"""Per-row values in any container, to NumPy arrays. The user's data are never written to."""

import math
from collections.abc import Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from skconcord._inputs.cells import describe_non_numbers, show_some
from skconcord._inputs.limits import check_size
from skconcord._support.report import counted
from skconcord._support.types import Array


def to_array(name: str, values: Any) -> Array:
    """An array of at least one dimension, in which missing values are NaN, NaT or None."""
    shape = getattr(values, "shape", None) or (count_rows(name, values),)
    check_size(name, shape[0], math.prod(shape[1:]))
    if type(values) is np.ndarray and values.dtype.kind not in "US":
        return values if values.dtype.isnative else values.astype(values.dtype.newbyteorder("="))
    if isinstance(values, np.ma.MaskedArray):
        refuse_rows(name, np.ma.getmaskarray(values), "masked value")
    elif hasattr(values, "detach"):  # a tensor
        values = values.detach().cpu()
        values = (values.float() if "bfloat" in str(values.dtype) else values).numpy()
    elif hasattr(values, "toarray"):
        values = values.toarray()
    elif isinstance(values, Mapping | set | frozenset | str):
        raise ValueError(f"{name} must hold one value per row; got a {type(values).__name__}.")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of one length: {error!s:.300}") from None
    # Beside a string, NumPy would turn a NaN into the label "nan" and a number into text.
    return np.asarray(values, object) if array.dtype.kind in "US" else array


def count_rows(name: str, values: Any) -> int:
    """The length of any container."""
    try:
        shape = getattr(values, "shape", None)
        return int(shape[0]) if shape else len(values)
    except TypeError:
        raise ValueError(
            f"{name} must hold one value per row; got {type(values).__name__}."
        ) from None


def to_vector(name: str, values: Any) -> Array:
    """One dimension. A single column is accepted."""
    array = to_array(name, values)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must hold one value per row; got shape {array.shape}.")
    return array


def to_floats(name: str, array: Array) -> Array:
    """Float64 with no NaN. Infinities pass."""
    if array.dtype.kind == "O":
        refuse_rows(name, pd.isna(array), "missing value")
    if array.dtype.kind not in "biufO" or (
        array.dtype.kind == "O" and any(isinstance(v, str | bytes) for v in array.flat)
    ):
        raise ValueError(f"{name:.80} must hold real numbers; {describe_non_numbers(array)}")
    try:
        floats = np.asarray(array, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name:.80} must hold real numbers; {describe_non_numbers(array)}"
        ) from None
    if floats.size and math.isnan(floats.item(floats.argmin())):  # argmin finds a NaN first
        refuse_rows(name, np.isnan(floats), "NaN value")
    return floats if floats.flags.carray else floats.copy()  # kernels are compiled for one kind


def read_numbers(name: str, values: Any) -> Array:
    """One float per row, with no NaN."""
    return to_floats(name, to_vector(name, values))


def read_labels(name: str, values: Any) -> Array:
    """Codes 0, 1, ... in the order of the sorted labels. Several columns form one label."""
    array = to_array(name, values)
    refuse_rows(name, pd.isna(array), "missing value")
    codes = np.zeros(len(array), np.int64)
    for column in array.reshape(len(array), -1).T:
        part, labels = pd.factorize(column, sort=True)
        codes = pd.factorize(codes * len(labels) + part, sort=True)[0] if codes.any() else part
    return codes


def read_columns(table: Any) -> dict[Any, Any] | None:
    """The named columns of a structured array or a data frame; None for anything else."""
    if isinstance(table, np.ndarray):
        return {name: table[name] for name in table.dtype.names} if table.dtype.names else None
    if isinstance(table, pd.DataFrame):
        if not table.columns.is_unique:
            repeated = table.columns[table.columns.duplicated()].unique()
            raise ValueError(
                f"Column names must be unique, but these repeat: {show_some(repeated)}."
            )
        return dict(table.items())
    frame = nw.from_native(table, eager_only=True, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        # Through NumPy, categories would become plain text and lose their order.
        return {
            name: frame[name].to_native() if _has_categories(dtype) else frame[name].to_numpy()
            for name, dtype in frame.schema.items()
        }
    return None


def to_categorical(column: Any) -> pd.Categorical | None:
    """A categorical series of any library, with all of its categories; None for anything else."""
    if isinstance(getattr(column, "dtype", None), pd.CategoricalDtype):
        return pd.Categorical(column)
    if isinstance(column, np.ndarray | pd.Series | list | tuple):
        return None
    series = nw.from_native(column, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series) or not _has_categories(series.dtype):
        return None
    if isinstance(series.dtype, nw.Enum):
        return pd.Categorical(series.to_list(), list(series.dtype.categories), ordered=True)
    return pd.Categorical(series.to_list())


def _has_categories(dtype: Any) -> bool:
    return dtype in (nw.Categorical, nw.Enum)


def name_of(column: Any) -> Any:
    """The name of a series, or of a frame's only column; None if it has none."""
    names = getattr(column, "columns", None)
    return getattr(column, "name", None) if names is None else next(iter(names), None)


def check_aligned(n_rows: int, named: Mapping[str, Any], *, indexes: bool = True) -> None:
    """Require ``n_rows`` rows of each value, and one index among the pandas ones."""
    reference = None
    for name, values in named.items():
        if values is None:
            continue
        if (found := count_rows(name, values)) != n_rows:
            hint = ""
            if tuple(getattr(values, "shape", ()))[1:] == (n_rows,):
                hint = " If its columns are curves, pass SurvivalCurves(times, its transpose)."
            raise ValueError(
                f"{name:.80} has {counted(found, 'row')} but the outcome has {n_rows:,}. "
                f"Pass one row for each row of the outcome.{hint}"
            )
        if indexes and isinstance(values, pd.Series | pd.DataFrame):
            reference = reference or (name, values.index)
            if not values.index.equals(reference[1]):
                raise ValueError(
                    f"The pandas indexes of {reference[0]:.80} and {name:.80} differ, so their "
                    "rows may not match. Align them with .loc, or pass .to_numpy() to pair by "
                    "position."
                )


def refuse_rows(
    name: str, bad: Array, noun: str, advice: str = "", cells: Array | None = None
) -> None:
    """Raise if any entry is bad, saying how many are and where the first is. Show any ``cells``."""
    if bad.any():
        shown = "" if cells is None else f" ({show_some(cells[bad], 3)})"
        raise ValueError(
            f"{name:.80} holds {counted(int(bad.sum()), noun)} among {bad.size:,}, the first in "
            f"row {np.argwhere(bad)[0][0]}{shown}. "
            + (advice or "Correct them, or remove those rows from every input.")
        )
