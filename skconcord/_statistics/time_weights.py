"""Weights that depend only on the time of a pair's earlier event, named as in R's survival."""

import numpy as np

from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.risk_sets import at_risk, stratum_size, survival_before
from skconcord._survival.timeline import Timeline
from skconcord._survival.weights import RowWeights

TIME_WEIGHTS = ("n", "S", "S/G", "n/G2", "I")
_EXHAUSTED = NoteKind(
    "Everyone at risk had the event before time {time:g}, so the survival curve is 0 and "
    "{count:,} later events have no weight. Start follow-up at a time when more subjects have "
    "entered.",
    ReliabilityWarning,
)


def time_weight(timeline: Timeline, name: str) -> RowWeights:
    """For each case: N S(t-) / Y, that over G(t-), 1 / G(t-)², or 1 / Y."""
    if name == "I":
        return at_risk(timeline) ** -1
    if name == "n/G2":
        return KaplanMeier(timeline).weight_at_own_time ** 2
    by_survival = stratum_size(timeline) * survival_before(timeline) * at_risk(timeline) ** -1
    return by_survival if name == "S" else by_survival * KaplanMeier(timeline).weight_at_own_time


def exhausted_survival(timeline: Timeline, cases: RowWeights, weight: RowWeights) -> list[Note]:
    """A caution if late entry let the survival curve reach 0 before the last usable event."""
    if timeline.sample.entry is None:
        return []
    lost = (cases.values * timeline.weight * timeline.weight_after() > 0) & (weight.values == 0)
    if not lost.any():
        return []
    return [_EXHAUSTED(time=np.min(timeline.time[lost]), count=lost.sum())]
