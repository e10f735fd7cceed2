"""Quantiles of weighted rows."""

import numpy as np
from numpy.typing import ArrayLike

from skconcord._kernels.sorting import sort_rows
from skconcord._support.types import Array


class Quantiles:
    """NumPy's linear quantiles, with each row repeated by its weight over the smallest weight.

    ``rows`` are those of some weight, by rising value.
    """

    def __init__(self, values: Array, weight: Array) -> None:
        order = sort_rows(values).rows
        self.rows = order[weight[order] > 0]
        repeats = weight[self.rows] / weight[self.rows].min()
        self._ends = np.cumsum(repeats) - 1  # the position of each row's last copy
        self._values = values

    def at(self, levels: ArrayLike, values: Array | None = None) -> Array:
        """The quantiles; or those of other ``values`` that are in the same order."""
        position = np.asarray(levels) * self._ends[-1]
        upper = np.minimum(np.searchsorted(self._ends, position), len(self._ends) - 1)
        lower = np.maximum(upper - 1, 0)
        low, high = (self._values if values is None else values)[self.rows[[lower, upper]]]
        # A position up to 1 past the last copy of a row lies between it and the next row.
        past = position - self._ends[lower]
        return np.where(past < 1, low + np.maximum(past, 0.0) * (high - low), high)
