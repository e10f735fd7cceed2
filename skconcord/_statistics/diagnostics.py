"""Why a concordance has no value, and when its weights should not be trusted."""

import numpy as np

from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline

# Weights are extreme if they leave fewer effective rows than this, and under a third as many
# as there would be without them.
_FEW = 30
_LOSS = 3
_EXTREME = (
    "A few extreme weights decide the result: its {count:,} {noun} count as about "
    "{effective:.0f}, and one carries {largest:.0%} of the weight. "
)
_EXTREME_EVENTS = NoteKind(
    _EXTREME + "Choose an earlier horizon, such as tau={tau:.4g}.", ReliabilityWarning
)
_EXTREME_OTHERS = NoteKind(
    _EXTREME + "Choose an earlier tau or a simpler censoring model.", ReliabilityWarning
)


def no_pairs(timeline: Timeline, tau: float | None, *, both: bool = False) -> UndefinedMetricError:
    """The error for rows that hold no comparable pair."""
    sample = timeline.sample
    present = timeline.weight > 0
    times = timeline.time[timeline.cases() & present]
    of_cause = "" if timeline.cause is None else f" of cause {timeline.cause}"
    rows = counted(int(present.sum()), "row") + ("" if sample.weight is None else " of some weight")
    if not times.size:
        reason = f"there is no event{of_cause} among the {rows}. Score more rows."
    elif tau is not None and times.min() >= tau:
        reason = f"the first event is at {times.min():g}, not before tau={tau:g}. Raise tau."
    else:
        events = counted(int((times < (np.inf if tau is None else tau)).sum()), "event")
        partner = "a later event before tau" if both else "anyone at risk after it"
        within = "" if sample.strata is None else " in its stratum"
        reason = f"of {events}{of_cause} among {rows}, none has {partner}{within}. Score more rows."
    return UndefinedMetricError(f"no pair is comparable: {reason}")


def check_weights_exist(timeline: Timeline, censoring: CensoringModel, needed: Array) -> None:
    """Refuse rows that need a censoring weight where the curve is 0."""
    if censoring.weight_at_own_time.values.min() == 0:
        times = timeline.time[
            needed & (censoring.weight_at_own_time.values == 0) & (timeline.weight > 0)
        ]
        if times.size and timeline.sample.entry is not None:
            raise UndefinedMetricError(
                f"before {counted(times.size, 'event')}, the first at time {times.min():g}, "
                f"{censoring.at_zero}. Start follow-up at a time when more have entered."
            )
        if times.size:
            raise UndefinedMetricError(
                f"the estimated probability of remaining uncensored ({censoring.source.describe()})"
                f" is 0 for {counted(times.size, 'event')}, the first at time {times.min():g}. "
                f"Choose a tau of at most {times.min():g}, or the default censoring and compat."
            )


def extreme_weights(timeline: Timeline, plain: Array, weights: Array, noun: str) -> list[Note]:
    """A caution, if ``weights`` let a few rows decide what ``plain`` would spread over many."""
    mass = plain * weights
    if mass.sum() >= _FEW * mass.max():  # the effective number is at least sum / max
        return []
    effective = _effective(mass)
    if not 0 < effective < min(_FEW, _effective(plain) / _LOSS):
        return []
    rows = np.flatnonzero(mass)
    rows = rows[np.argsort(timeline.time[rows])]
    mass = mass[rows] / mass.max()
    best = int(np.argmax(np.cumsum(mass) ** 2 / np.maximum(np.cumsum(mass**2), 1e-300)))
    tau = timeline.time[rows[min(best + 1, len(rows) - 1)]]  # keeps the most effective events
    kind = _EXTREME_EVENTS if noun == "events" else _EXTREME_OTHERS
    return [kind(count=len(rows), noun=noun, effective=effective, largest=1 / mass.sum(), tau=tau)]


def _effective(mass: Array) -> float:
    """Kish's effective number of rows."""
    total = float(mass.sum())
    if not total > 0:
        return 0.0
    shares = mass / total  # the squares of pair weights themselves can overflow
    return 1 / float(shares @ shares)
