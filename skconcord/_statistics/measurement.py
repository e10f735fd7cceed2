"""What a statistic returns for several scores on the same rows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from skconcord._support.notes import Note, NoteKind
from skconcord._support.stored import record
from skconcord._support.types import Array, public
from skconcord._survival.censoring_model import WeightSource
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


@record("axis")
class Axis(NamedTuple):
    """The grid of a curve. It is not ``fixed`` if it is the sample's own event times."""

    points: Array
    name: str = "time"
    fixed: bool = True


@record("curve covariance")
class CurveCovariance(NamedTuple):
    """``pointwise[m]`` is the covariance of the scores at one point of the axis.

    ``root[k]`` times its transpose is the covariance of score k along the axis, and likewise for
    a difference of scores. It only sets the width of bands. None means independent points.
    """

    pointwise: Array
    root: Array | None


@record("curve")
@dataclass(eq=False)
class Curve:
    """Values of shape (scores, points). A covariance that is slow to find is a callable record.

    ``reference`` is the curve of a model with no covariates, where that varies along the axis.
    ``extras`` are further numbers for a figure, with a row for each score. ``caption`` is a note
    for each score, whose blanks name its extras.
    """

    axis: Axis
    values: Array
    source: CurveCovariance | Callable[[], CurveCovariance] | None = None
    reference: Array | None = None
    extras: dict[str, Array] = field(default_factory=dict)
    caption: NoteKind | None = None
    concentrations: Array | None = None  # of the influence values, in the shape of the values

    @property
    def covariance(self) -> CurveCovariance:
        if callable(self.source):
            self.source = self.source()
        assert self.source is not None
        return self.source

    @property
    def defined_points(self) -> Array:
        """The points at which some score has a value."""
        return self.axis.points[~np.isnan(self.values).all(axis=0)]

    def captions(self, score: int) -> list[Note]:
        if self.caption is None:
            return []
        return [self.caption(**{name: values[score] for name, values in self.extras.items()})]


@dataclass(eq=False)
class Measurement:
    """One entry, or one row, for each score.

    ``influence`` is the derivative by each unit's log weight. ``denominator_influence`` is that
    of the log of the denominator, if the statistic is one ratio. ``weights`` says where any
    censoring weights came from. ``reasons`` say why some scores, by position, have no value.
    """

    estimates: Array
    influence: Array | None = None
    denominator_influence: Array | None = None
    pairs: list[PairCounts] | None = None
    denominator: float = 0.0
    curve: Curve | None = None
    weights: WeightSource | None = None
    notes: list[Note] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)

    def all_values(self) -> Array:
        """Shape (scores, 1 + points): the summary, then any values on a fixed axis."""
        if self.curve is None or not self.curve.axis.fixed:
            return self.estimates[:, None]
        return np.column_stack([self.estimates, self.curve.values])

    def all_covariances(self) -> Array:
        """Shape (1 + points, scores, scores), from the influence values."""
        assert self.influence is not None
        summary = (self.influence @ self.influence.T)[None]
        if self.curve is None or not self.curve.axis.fixed:
            return summary
        return np.concatenate([summary, self.curve.covariance.pointwise])


def concentration(influence: Array) -> Array:
    """Σ u⁴ / (Σ u²)² of each row: 1 if one unit carries all the variance; NaN with none."""
    squares = (np.square(values) for values in influence)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([(part @ part) / part.sum() ** 2 for part in squares])
