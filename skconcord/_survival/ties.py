"""When a regression model of censoring is misled by events and censorings at one time."""

import numpy as np

from skconcord._kernels.sorting import VALUE
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._survival.timeline import CENSORED, Timeline

_TOLERATED = 0.01
_SHARED_TIMES = NoteKind(
    "Many censorings share their time with events. The censoring model keeps those events at "
    "risk, so its weights are too small and the result is biased. Add a tiny amount to the "
    "censored times, or use Kaplan-Meier weights.",
    ReliabilityWarning,
)


def shared_times(timeline: Timeline, time: float) -> list[Note]:
    """A caution if keeping events at risk of censoring at their own time makes weights too small.

    A censoring should hand all its weight to the rows that are left after the events of its time.
    Here those events keep their share of it, which is then lost.
    """
    weight, censored = timeline.weight, timeline.kind == CENSORED
    events = timeline.sum_within(weight * ~censored, VALUE)
    at_risk = timeline.sum_within(weight, VALUE) + timeline.sum_after(weight, VALUE)
    # Those censored when follow-up ends hand their weight to no one.
    handed_on = censored & (timeline.weight_after(VALUE) > 0)
    rows = np.flatnonzero(handed_on & (timeline.time <= time) & (weight > 0))
    if weight[rows] @ (events[rows] / at_risk[rows]) <= _TOLERATED * weight.sum():
        return []
    return [_SHARED_TIMES()]
