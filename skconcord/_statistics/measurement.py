"""What a statistic returns for several scores on the same rows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from skconcord._support.types import Array, public
from skconcord._survival.weights import RowWeights


class Detail(Enum):
    """How much to compute: values only, or influence with estimated weights fixed or not."""

    VALUE = 0
    FIXED = 1
    FULL = 2

    def add(self, slopes: Array, factor: RowWeights | None, into: Array) -> None:
        """Add the influence of rows that count with their sample weight times ``factor``.

        ``slopes`` are the statistic's derivatives by the logs of those products.
        """
        into += slopes
        if self is Detail.FULL and factor is not None:
            factor.backpropagate(slopes, into)


@public()
@dataclass(frozen=True)
class PairCounts:
    """The pairs behind a concordance. Each counts with its weight, which is 1 for Harrell's C.

    Attributes
    ----------
    concordant, discordant : float
        Comparable pairs in which the earlier event has the higher risk, or the lower.
    tied_risk : float
        Comparable pairs with equal risks. They earn one half.
    tied_time : float
        Pairs of events at one time. They are not comparable, unless ``tied_times="half"``.
    """

    concordant: float
    discordant: float
    tied_risk: float
    tied_time: float

    @property
    def comparable(self) -> float:
        """Concordant, discordant and tied in risk together."""
        return self.concordant + self.discordant + self.tied_risk


class Spread(NamedTuple):
    """``covariance[t]`` is that of the scores at one time.

    ``root[k]`` times its transpose is the covariance of score k across times, and likewise for
    a difference of scores. It only sets the width of bands. None means independent times.
    """

    covariance: Array
    root: Array | None


@dataclass(eq=False)
class Curve:
    """Values of shape (scores, times). A spread that is slow to find is given as a function."""

    times: Array
    values: Array
    source: Spread | Callable[[], Spread] | None = None
    on_grid: bool = True  # False if the times are the sample's own event times

    @property
    def spread(self) -> Spread:
        if callable(self.source):
            self.source = self.source()
        assert self.source is not None
        return self.source

    def __getstate__(self) -> dict[str, Any]:
        # A pickle holds numbers alone, so that it does not depend on the code that finds them.
        return {**vars(self), "source": self.source and self.spread}


@dataclass(eq=False)
class Measurement:
    """One entry, or one row, for each score.

    ``influence`` is the derivative by each unit's log weight; ``denominator_influence``, of log
    the denominator, if the statistic is one ratio. ``weights`` says where any censoring weights
    came from. ``notes`` describe the method, ``cautions`` are reasons to distrust the figure, and
    ``gaps`` say which times have no value.
    """

    estimates: Array
    influence: Array | None = None
    denominator_influence: Array | None = None
    pairs: list[PairCounts] | None = None
    denominator: float = 0.0
    curve: Curve | None = None
    weights: str = ""
    weights_fixed: bool = False
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    def all_values(self) -> Array:
        """Shape (scores, 1 + times): the summary, then any values on a grid of times."""
        if self.curve is None or not self.curve.on_grid:
            return self.estimates[:, None]
        return np.column_stack([self.estimates, self.curve.values])

    def all_covariances(self) -> Array:
        """Shape (1 + times, scores, scores), from the influence values."""
        assert self.influence is not None
        summary = (self.influence @ self.influence.T)[None]
        if self.curve is None or not self.curve.on_grid:
            return summary
        return np.concatenate([summary, self.curve.spread.covariance])
