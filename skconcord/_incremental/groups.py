"""The cases or the controls, ready to be smoothed."""

from typing import NamedTuple, Self

import numpy as np

from skconcord._support.types import Array


class Bandwidths(NamedTuple):
    """Half-widths of the two windows, on the transformed scale of the base risk."""

    cases: float
    controls: float


class Group(NamedTuple):
    """Weighted rows, from the highest score to the lowest."""

    position: Array
    score: Array
    weight: Array
    rows: Array

    @classmethod
    def of(cls, position: Array, score: Array, weight: Array) -> Self:
        """Collect the rows that have weight."""
        rows = np.flatnonzero(weight)
        rows = rows[np.argsort(-score[rows])]
        return cls(position[rows], score[rows], weight[rows], rows)

    def count_above(self, thresholds: Array) -> tuple[Array, Array]:
        """How many rows score above each threshold, and how many at or above it."""
        rising, wanted = -self.score, -thresholds
        return rising.searchsorted(wanted, "left"), rising.searchsorted(wanted, "right")
