"""What a model of censoring must provide: inverse probabilities of remaining uncensored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skconcord._support.notes import Note
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline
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

    at_zero: str = "the censoring curve has reached 0"
    """Why a row has no weight, if the model ``can_reach_zero``."""

    _timeline: Timeline
    _weight_at_own_time: RowWeights

    @property
    def weight_at_own_time(self) -> RowWeights:
        """1 / G(X- | x): each row's weight just before its own time."""
        return self._weight_at_own_time

    @property
    def weight_before_own_time(self) -> RowWeights:
        """1 / G(X- | x), also if ``weight_at_own_time`` follows scikit-survival and takes G(X)."""
        return self.weight_at_own_time

    @property
    def can_reach_zero(self) -> bool:
        """Whether G can be 0 for a row that is still followed, which then has the weight 0."""
        return self.source.fixed

    @property
    def curve_of_row(self) -> Array | None:
        """Codes of the sets of rows whose curves are estimated apart; None if there is one set."""
        return None if self._timeline.sample.strata is None else self._timeline.stratum

    def refit(self, timeline: Timeline) -> "CensoringModel":
        """The model for ``timeline.with_weight(...)``, with no new sort. A fixed one stays put."""
        return self

    def under_observation(self, later: Array, time: float) -> Array:
        """Which of the rows that end after ``time`` have entered by then."""
        return later

    def entry_weight(self, time: float, is_survivor: Array) -> RowWeights:
        """Weights that undo late entry, for follow-up that is cut at ``time``."""
        return RowWeights(np.ones(len(is_survivor)))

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
