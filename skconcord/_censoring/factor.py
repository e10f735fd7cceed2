"""Per-row weights that know how they depend on the subjects they were estimated from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from skconcord._support.types import Array

Pull: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Factor:
    """Values in the order of a timeline, and the chain rule through them.

    Each source is a power and a linear map. The map takes a statistic's derivatives by the logs
    of one estimated quantity, row by row, to its derivatives by the logs of the sample weights.
    A factor with no sources is fixed.
    """

    values: Array
    sources: tuple[tuple[float, Pull], ...] = ()

    def __mul__(self, other: "Factor | Array") -> "Factor":
        if isinstance(other, Factor):
            powers = {pull: power for power, pull in self.sources}
            for power, pull in other.sources:
                powers[pull] = powers.get(pull, 0) + power
            return Factor(self.values * other.values, tuple((p, f) for f, p in powers.items()))
        return Factor(self.values * other, self.sources)

    def __pow__(self, power: float) -> "Factor":
        return Factor(self.values**power, tuple((power * p, pull) for p, pull in self.sources))

    def pull(self, slopes: Array, into: Array) -> None:
        """Add to ``into`` the influence that reaches a statistic through these values."""
        for power, source in self.sources:
            pulled = source(slopes)
            pulled *= power
            into += pulled


def estimated(values: Array, pull: Pull) -> Factor:
    """A factor with one source."""
    return Factor(values, ((1.0, pull),))
