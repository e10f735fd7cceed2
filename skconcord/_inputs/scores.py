"""Risk scores, of which only the order matters."""

from typing import Any

import numpy as np

from skconcord._inputs.columns import to_array, to_floats
from skconcord._support.types import Array

_EXACT_INTEGERS = 2**53


def read_risk(name: str, values: Any) -> Array:
    """Floats in the order of the given scores, in their shape. One column becomes a vector."""
    array = to_array(name, values)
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
