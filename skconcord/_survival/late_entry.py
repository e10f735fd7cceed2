"""Weights under late entry: the inverse chance of being under observation.

If entry and censoring are independent of the event time, the weight at risk is Y(t) = N S(t-) K(t),
where S is the chance of no event of any cause and K is proportional to the chance of being under
observation. So 1 / K(t) = N S(t-) / Y(t), which is 1 / G(t-) if everyone enters at 0. It is the
product of a weight for censoring and one for truncation, as R's timereg::prep.comp.risk forms it.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from skconcord._kernels.sorting import KIND, VALUE
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel, WeightSource
from skconcord._survival.risk_sets import ProductLimit
from skconcord._survival.timeline import CENSORED, ENTRY, Timeline
from skconcord._survival.weights import RowWeights, estimated

# One event among fewer than this many takes over a twentieth of all the weight that is left.
_FEW_AT_RISK = 20
_STARTS_LATE = NoteKind(
    "The first entry is at {first:g}, so the result is about subjects who are event-free then."
)
_REMEDY = (
    "Start follow-up at a later time, when more have entered: drop the rows that end by then, "
    "raise earlier entries to it, and predict for those who are event-free then."
)
_FEW_ENTERED = NoteKind(
    "Only {count} had entered and were at risk at the event at time {time:g}, so that event has a "
    "large weight and the interval may be too narrow. " + _REMEDY,
    ReliabilityWarning,
)
_NOBODY_AT_RISK = NoteKind(
    "Nobody is under observation from {start:g} to {end:g}, so events in that stretch are missed. "
    + _REMEDY,
    ReliabilityWarning,
)


class UnderObservation(CensoringModel):
    """For a timeline with entry times and no strata."""

    source = WeightSource("the chance of being under observation in {rows}, given late entry")
    marginal = True
    at_zero = "the survival curve has reached 0, since all who had entered had the event"

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._is_exit = timeline.kind != ENTRY
        self._entry = timeline.arrange(np.asarray(timeline.sample.entry))
        self._survival = ProductLimit(timeline, timeline.kind < CENSORED, reaches_zero=True)
        self._size = self._total(self._is_exit)
        self._weight_at_own_time = (
            self._size * self._survival.before() * _at_risk(timeline) ** -1 * self._is_exit
        )

    @property
    def can_reach_zero(self) -> bool:
        return True

    def refit(self, timeline: Timeline) -> CensoringModel:
        return UnderObservation(timeline)

    def under_observation(self, later: Array, time: float) -> Array:
        return later & self._is_exit & (self._entry < time)

    def weight_at(self, time: float) -> RowWeights:
        # N S(t) / (the weight of those who entered before t and are followed beyond it)
        followed = self.under_observation(self._timeline.time > time, time)
        return self._size * self._survival.at(time) * self._total(followed) ** -1

    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        yield cases * self.weight_at_own_time, None

    def entry_weight(self, time: float, is_survivor: Array) -> RowWeights:
        # G / K undoes the late entry alone, and leaves a sample that is only censored.
        timeline = self._timeline
        later = timeline.time > time
        # A censoring that leaves nobody at risk could hand its weight to no one, and gets none.
        last = (timeline.kind == CENSORED) & (timeline.weight_after(KIND) == 0) & ~is_survivor
        uncensored = ProductLimit(timeline, (timeline.kind == CENSORED) & ~last)
        at_horizon = self.weight_at(time) * uncensored.at(time)
        weights = at_horizon.where(later, self.weight_at_own_time * uncensored.before())
        return weights * (is_survivor | (~later & ~last))

    def notes(self, time: float) -> list[Note]:
        timeline, count = self._timeline, self._count_at_risk
        present = timeline.weight != 0
        first = timeline.time[present].min()
        notes = [_STARTS_LATE(first=first)] if first > 0 else []
        # An entry that finds nobody at risk, other than the first, ends a stretch without anyone.
        alone = present & (timeline.kind == ENTRY) & (count == 0)
        ends = timeline.time[alone & (timeline.time > first)]
        if ends.size:
            start = timeline.time[present & (timeline.time < ends[0])].max()
            if start < time:
                return [*notes, _NOBODY_AT_RISK(start=start, end=ends[0])]
        # Risk sets also thin out at the end of follow-up, so look only where they still double.
        largest_later = np.maximum.accumulate(count[::-1])[::-1]
        events = present & (timeline.kind < CENSORED) & (timeline.time <= time)
        rows = np.flatnonzero(events & (count < _FEW_AT_RISK) & (2 * count <= largest_later))
        if rows.size:
            row = rows[count[rows].argmin()]
            notes.append(_FEW_ENTERED(count=int(count[row]), time=timeline.time[row]))
        return notes

    @cached_property
    def _count_at_risk(self) -> Array:
        return _sum_from(self._timeline, np.sign(self._timeline.weight))

    def _total(self, rows: Array) -> RowWeights:
        """The weight of some rows, as one value for all. With no rows, any value will do."""
        weight = self._timeline.weight * rows
        total = float(weight.sum()) or 1.0
        return estimated(np.full(len(weight), total), lambda slopes: weight * slopes.sum() / total)


def _at_risk(timeline: Timeline) -> RowWeights:
    """Y: the weight at risk at each row's time; 1 for rows that need none."""
    size = np.where(timeline.weight > 0, _sum_from(timeline, timeline.weight), 1.0)

    def backpropagate(slopes: Array) -> Array:
        shares = slopes / size
        up_to = timeline.sum_before(shares, VALUE) + timeline.sum_within(shares, VALUE)
        return timeline.weight * up_to

    return estimated(size, backpropagate)


def _sum_from(timeline: Timeline, values: Array) -> Array:
    """For each row, the sum over the rows at its time or later."""
    return timeline.sum_after(values, VALUE) + timeline.sum_within(values, VALUE)
