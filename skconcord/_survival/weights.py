"""Per-row weights that know how they depend on the subjects they were estimated from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from skconcord._kernels.scans import add_multiple
from skconcord._support.types import Array

Backpropagation: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class RowWeights:
    """Values in the order of a timeline, and the chain rule through them.

    Each source is a power and a linear map. The map takes a statistic's derivatives by the logs
    of one estimated quantity, row by row, to its derivatives by the logs of the sample weights.
    Weights with no sources are fixed.
    """

    values: Array
    sources: tuple[tuple[float, Backpropagation], ...] = ()

    def __mul__(self, other: "RowWeights | Array") -> "RowWeights":
        if isinstance(other, RowWeights):
            powers = {backpropagate: power for power, backpropagate in self.sources}
            for power, backpropagate in other.sources:
                powers[backpropagate] = powers.get(backpropagate, 0) + power
            return RowWeights(self.values * other.values, tuple((p, f) for f, p in powers.items()))
        return RowWeights(self.values * other, self.sources)

    def __pow__(self, power: float) -> "RowWeights":
        return RowWeights(
            self.values**power,
            tuple((power * p, backpropagate) for p, backpropagate in self.sources),
        )

    def where(self, rows: Array, otherwise: "RowWeights") -> "RowWeights":
        """These weights on the marked rows, and the others elsewhere."""
        sources = [
            (power, partial(_only, marked, source))
            for marked, weights in ((rows, self), (~rows, otherwise))
            for power, source in weights.sources
        ]
        return RowWeights(np.where(rows, self.values, otherwise.values), tuple(sources))

    def backpropagate(self, slopes: Array, into: Array) -> None:
        """Add to ``into`` the influence that reaches a statistic through these values."""
        for power, source in self.sources:
            add_multiple(source(slopes), float(power), into)


def _only(rows: Array, source: Backpropagation, slopes: Array) -> Array:
    return source(slopes * rows)


def estimated(values: Array, backpropagate: Backpropagation) -> RowWeights:
    """Weights with one source."""
    return RowWeights(values, ((1.0, backpropagate),))
