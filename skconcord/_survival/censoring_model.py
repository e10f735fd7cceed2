"""What a model of censoring must provide: inverse probabilities of remaining uncensored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from skconcord._support.notes import Note
from skconcord._survival.weights import RowWeights


class WeightSource(NamedTuple):
    """Where censoring weights come from. ``wording`` has a blank for the scored ``{rows}``."""

    wording: str
    refitted: bool = True  # whether a resample estimates them anew
    fixed: bool = False  # whether influence values leave out their estimation

    def describe(self, rows: str = "the scored rows") -> str:
        return self.wording.format(rows=rows)


class CensoringModel(ABC):
    """Weights for the rows of one timeline. G(t | x) is the chance of no censoring by t."""

    source: WeightSource

    marginal: bool = False
    """Whether all rows of a stratum share one curve."""

    _weight_at_own_time: RowWeights

    @property
    def weight_at_own_time(self) -> RowWeights:
        """1 / G(X- | x): each row's weight just before its own time."""
        return self._weight_at_own_time

    @abstractmethod
    def weight_at(self, time: float) -> RowWeights:
        """1 / G(time | x), for the rows followed beyond that time."""

    @abstractmethod
    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        """Factors (a, b) whose products a[i] * b[j] add up to cases[i] / G(X_i- | x_j).

        None stands for 1. Each term costs one sweep.
        """

    def notes(self, time: float) -> list[Note]:
        """What a reader should know if the curves are needed up to and including ``time``."""
        return []
