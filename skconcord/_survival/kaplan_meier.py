"""Censoring weights from Kaplan-Meier curves: of the scored rows, of others, or within levels."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._inputs.times import Side, count_steps
from skconcord._kernels.sorting import STRATUM
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel, WeightSource
from skconcord._survival.risk_sets import ProductLimit
from skconcord._survival.timeline import CENSORED, Timeline
from skconcord._survival.weights import Backpropagation, RowWeights

_REFERENCE_ENDS = NoteKind(
    "The reference outcome ends at {end:g}. Its censoring curve is held level from there to "
    "{time:g}, as if nobody were censored in between."
)
_EXHAUSTED = NoteKind(
    "Censoring leaves nobody in {count:,} of {total:,} {noun} by time {time:g}, so their "
    "survivors, about {percent:.2g}% of all subjects, are missing and the result is biased. "
    "Choose a horizon before {first:g}, or {remedy}.",
    ReliabilityWarning,
)


class _Marginal(CensoringModel):
    marginal = True

    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        yield cases * self.weight_at_own_time, None


class KaplanMeier(_Marginal):
    """The curve of the scored rows, within their strata. ``at_event`` takes G(X) for G(X-)."""

    source = WeightSource("Kaplan-Meier on {rows}")

    def __init__(self, timeline: Timeline, *, at_event: bool = False) -> None:
        self._timeline, self._at_event = timeline, at_event
        self._curve = ProductLimit(timeline, timeline.kind == CENSORED, reaches_zero=at_event)
        self._weight_at_own_time = invert(
            self._curve.through() if at_event else self._curve.before()
        )

    @property
    def weight_before_own_time(self) -> RowWeights:
        return invert(self._curve.before()) if self._at_event else self.weight_at_own_time

    @property
    def can_reach_zero(self) -> bool:
        return self._at_event

    def refit(self, timeline: Timeline) -> "KaplanMeier":
        return KaplanMeier(timeline, at_event=self._at_event)

    def weight_at(self, time: float) -> RowWeights:
        return invert(self._curve.at(time))


class Reference(_Marginal):
    """The curve of other rows, held fixed, and level after their last time."""

    source = WeightSource("Kaplan-Meier on the reference outcome", refitted=False, fixed=True)

    def __init__(self, timeline: Timeline, reference: Sample, *, at_event: bool = False) -> None:
        other = Timeline(reference)
        curve = ProductLimit(other, other.kind == CENSORED, reaches_zero=True)
        self._times = other.time
        self._inverse = invert(RowWeights(np.append(1.0, curve.through().values))).values
        self._clocks = reference.clock, timeline.sample.clock
        self._timeline = timeline
        self._weight_at_own_time = self._at_own_times("right" if at_event else "left")

    @property
    def weight_before_own_time(self) -> RowWeights:
        return self._at_own_times("left")

    def weight_at(self, time: float) -> RowWeights:
        value = self._inverse[count_steps(self._times, time, "right", self._clocks)]
        return RowWeights(np.full_like(self.weight_at_own_time.values, value))

    def notes(self, time: float) -> list[Note]:
        if time <= self._times[-1] or self._inverse[-1] == 0:
            return []
        return [_REFERENCE_ENDS(end=self._times[-1], time=time)]

    def _at_own_times(self, side: Side) -> RowWeights:
        steps = count_steps(self._times, self._timeline.time, side, self._clocks)
        return RowWeights(self._inverse[steps])


class WithinLevels(CensoringModel):
    """One curve for each level of a covariate. Unlike with strata, pairs form across levels."""

    source = WeightSource("Kaplan-Meier within levels of X")

    def __init__(self, timeline: Timeline, levels: Array) -> None:
        self._timeline = timeline
        self._levels = timeline.arrange(levels)
        if (strata := timeline.sample.strata) is not None:
            levels = np.unique(strata * (levels.max() + 1) + levels, return_inverse=True)[1]
        self._apart = Timeline(replace(timeline.sample, strata=levels), timeline.cause)
        self._curves = KaplanMeier(self._apart)

    @property
    def weight_at_own_time(self) -> RowWeights:
        return self._move(self._curves.weight_at_own_time)

    @property
    def curve_of_row(self) -> Array:
        return self._timeline.arrange(np.asarray(self._apart.sample.strata))

    def refit(self, timeline: Timeline) -> "WithinLevels":
        other = copy.copy(self)
        other._timeline = timeline
        other._apart = self._apart.with_weight(
            self._apart.arrange(timeline.restore(timeline.weight))
        )
        other._curves = KaplanMeier(other._apart)
        return other

    def weight_at(self, time: float) -> RowWeights:
        return self._move(self._curves.weight_at(time))

    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        for level in np.unique(self._levels):
            members = self._levels == level
            alone = self._timeline.with_weight(self._timeline.weight * members)
            curve = ProductLimit(alone, alone.kind == CENSORED)
            yield cases * invert(curve.before()), RowWeights(members.astype(np.float64))

    def notes(self, time: float) -> list[Note]:
        return exhausted_strata(self._apart, time, "levels", "merge levels")

    def _move(self, weights: RowWeights) -> RowWeights:
        """From the order of the levels' timeline to that of the scored one."""
        ((power, backpropagate),) = weights.sources
        values = self._timeline.arrange(self._apart.restore(weights.values))
        return RowWeights(values, ((power, partial(self._backpropagate, backpropagate)),))

    def _backpropagate(self, backpropagate: Backpropagation, slopes: Array) -> Array:
        influence = backpropagate(self._apart.arrange(self._timeline.restore(slopes)))
        return self._timeline.arrange(self._apart.restore(influence))


def exhausted_strata(timeline: Timeline, time: float, noun: str, remedy: str) -> list[Note]:
    """A caution if a stratum's last row is censored before ``time``: no weight can replace it."""
    weight, starts = timeline.weight, np.flatnonzero(timeline.edge[:-1] == STRATUM)
    last = np.maximum.reduceat(np.where(weight > 0, np.arange(len(timeline)), -1), starts)
    last = last[last >= 0]
    last = last[(timeline.kind[last] == CENSORED) & (timeline.time[last] < time)]
    if not last.size:
        return []
    survival = ProductLimit(timeline, timeline.kind != CENSORED).through().values
    lost = (survival * timeline.sum_within(weight, STRATUM))[last].sum() / weight.sum()
    counts = {"count": last.size, "total": len(starts), "percent": 100 * lost}
    first = timeline.time[last].min()
    return [_EXHAUSTED(noun=noun, time=time, first=first, remedy=remedy, **counts)]


def invert(curve: RowWeights) -> RowWeights:
    """1 / G, and 0 where G is 0. Users of the weights refuse a 0 on a row that needs one."""
    if curve.values.min() > 0:
        return curve**-1
    positive = curve.values > 0
    return RowWeights(np.where(positive, curve.values, 1.0), curve.sources) ** -1 * positive
