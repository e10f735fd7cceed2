"""Risk scores, of which only the order matters."""

from typing import Any

import numpy as np

from skconcord._inputs.columns import read_columns, refuse_rows, to_array, to_categorical, to_floats
from skconcord._support.types import Array

_EXACT_INTEGERS = 2**53


def read_risk(name: str, values: Any) -> Array:
    """Floats in the order of the given scores, in their shape. One column becomes a vector."""
    array = to_array(name, values)
    if array is not values:
        array = _exact_order(name, values, array)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    floats = to_floats(name, array)
    if array.dtype.kind in "iuO":
        inexact = np.abs(floats).max(initial=0) >= _EXACT_INTEGERS
    else:
        inexact = array.itemsize > floats.itemsize
    if inexact:  # float64 could make ties of different scores, so their ranks stand in
        return np.unique(array, return_inverse=True)[1].reshape(array.shape).astype(np.float64)
    return floats


def _exact_order(name: str, values: Any, array: Array) -> Array:
    """``array``, or what has the order that was lost in making it from ``values``."""
    if array.ndim == 2 and array.dtype.kind in "fO":
        mixed = array.dtype == object or (np.abs(array, dtype=float) >= _EXACT_INTEGERS).any()
        if mixed and (columns := read_columns(values)):  # each keeps its own type
            return np.column_stack([read_risk(name, column) for column in columns.values()])
    groups = to_categorical(values) if array.dtype == object else None
    if groups is None or not groups.ordered or groups.categories.dtype.kind in "biuf":
        return array
    refuse_rows(name, groups.codes < 0, "missing value")
    return groups.codes
