"""Means over the cases and controls at a time, with their influence values."""

import numpy as np

from skconcord._statistics.diagnostics import extreme_weights
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.timeline import CENSORED, Timeline
from skconcord._survival.weights import RowWeights

_LAST_DAY = NoteKind("Follow-up ends at {time:g}, so those censored then count as event-free.")

# A value, and its derivative by each unit's log weight unless only values are asked for.
ValueAndInfluence = tuple[float, Array | None]


def influence_of(
    timeline: Timeline, slopes: Array, factor: RowWeights | None, detail: Detail
) -> Array:
    """Each unit's influence on a statistic of the weights ``timeline.share * factor``.

    ``slopes`` are its derivatives by the logs of those weights, in the order of the timeline.
    """
    influence = timeline.share * -slopes.sum()  # through the total that the shares divide by
    detail.add(slopes, factor, influence)
    return timeline.sample.per_unit(timeline.restore(influence))


def with_influence(
    outcome: CasesAndControls, value: float, slopes: Array, detail: Detail
) -> ValueAndInfluence:
    """A statistic of ``outcome.weight``, given its derivatives by the logs of those weights."""
    if detail is Detail.VALUE:
        return value, None
    return value, influence_of(outcome.timeline, slopes, outcome.ipcw, detail)


def weighted_mean(outcome: CasesAndControls, values: Array, detail: Detail) -> ValueAndInfluence:
    """The mean of values that are known for cases and controls, in the order of the timeline."""
    terms = outcome.weight * values
    return with_influence(outcome, float(terms.sum()), terms, detail)


def observed_risk(outcome: CasesAndControls, detail: Detail) -> ValueAndInfluence:
    """F(h). With the default weights it is 1 - Kaplan-Meier, or Aalen-Johansen for a cause."""
    return weighted_mean(outcome, outcome.is_case, detail)


def plain_mean(outcome: CasesAndControls, values: Array, detail: Detail) -> ValueAndInfluence:
    """The mean of values that are known for every row, which only late entry distorts."""
    terms = outcome.timeline.share * outcome.everyone.values * values
    if detail is Detail.VALUE:
        return float(terms.sum()), None
    return float(terms.sum()), influence_of(outcome.timeline, terms, outcome.everyone, detail)


def ratio_slopes(weight: Array, values: Array) -> tuple[float, Array]:
    """m = sum(w v) / sum(w), and its derivatives by the log weights, w (v - m) / sum(w)."""
    shares = weight / weight.sum()
    # Centred on one of the values, so that the mean of a constant is exact.
    centre = float(values[shares.argmax()])
    mean = centre + float(shares @ (values - centre))
    return mean, shares * (values - mean)


def gather(scores: list[ValueAndInfluence], notes: list[Note]) -> Measurement:
    """One measurement from the value and influence of each score."""
    values, influence = zip(*scores, strict=True)
    stacked = None if influence[0] is None else np.array(influence)
    return Measurement(np.array(values), stacked, notes=notes)


def weight_notes(outcome: CasesAndControls) -> list[Note]:
    """Whether follow-up ends at the horizon, and whether a few rows carry the weight."""
    timeline, ipcw = outcome.timeline, outcome.ipcw.values
    events = (outcome.is_case | outcome.is_control) & (timeline.kind != CENSORED)
    events &= ~outcome.is_survivor
    cautions = extreme_weights(timeline, timeline.weight * events, ipcw, "events")
    if not cautions and not (outcome.censoring.marginal and timeline.sample.strata is None):
        survivors = timeline.weight * outcome.is_survivor
        cautions = extreme_weights(timeline, survivors, ipcw, "survivors")
    return [*last_day_notes(outcome), *cautions]


def last_day_notes(outcome: CasesAndControls) -> list[Note]:
    return [_LAST_DAY(time=outcome.time)] if outcome.ends_follow_up else []
