"""How predictions that state their times, as curves or as risks, answer a metric's request."""

from typing import Any

import numpy as np

from skconcord._inputs.curves import Curves, SurvivalCurves, on_clock, survival_at, time_lost
from skconcord._inputs.request import Request
from skconcord._inputs.risks import PredictedRisks
from skconcord._inputs.sample import Sample
from skconcord._inputs.times import count_steps
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

BY_AREA = NoteKind("{name} is ranked by the area above its survival curves up to {end:g}.")
_BY_CURVES = NoteKind("{name} is ranked by its survival curves at each time.")
_BY_RISK_AREA = NoteKind("{name} is ranked by the area under its predicted risks up to {end:g}.")
_BY_RISKS = NoteKind("{name} is ranked by its latest predicted risk at each time.")
_ENDS_EARLY = NoteKind(
    "The curves of {name} end well before {time:g}, and their last values are carried that far. "
    "Check that they are in the unit of y's times. Predict up to that time or choose an earlier "
    "one; if the curves do stay level, repeat their last column at that time.",
    ReliabilityWarning,
)
_LEVEL_LATER = NoteKind("The curves of {name} end at {last:g}, before most of the events.")
_STARTS_LATE = NoteKind(
    "The curves of {name} start at {first:g}, so until then they give everyone a survival of 1, "
    "also at {time:g}. Check that they are in the unit of y's times, and predict at earlier "
    "times; if 1 is meant, add a column of it at time 0.",
    ReliabilityWarning,
)
_NOT_HELD = NoteKind(
    "{name} holds no risk at {time:g}, so its last one before that time is used, or 0 if there "
    "is none. Predict at that time, or give the metric a time that was predicted.",
    ReliabilityWarning,
)

# Curves that are fitted to some rows end a little before the last events of others.
_WELL_BEFORE, _MANY_EVENTS, _LARGE_SHARE = 0.8, 5, 0.1
_LARGE_FIRST_STEP = 0.1
# On a fine grid of risks, the step before a time stands for it.
_FINE_GRID, _SMALL_STEP = 20, 0.05


def read_over_time(
    name: str,
    given: Curves | PredictedRisks,
    request: Request,
    sample: Sample,
    notes: list[Note],
    from_model: bool,
) -> Any:
    """The values that are asked for. What the reader should know of them is added to ``notes``."""
    in_days = {clock == "timedelta" for clock in (given._clock, sample.clock)}
    if isinstance(given, SurvivalCurves | PredictedRisks) and len(in_days) > 1 and not from_model:
        raise ValueError(f"Give the times of y and of {name} both as timedeltas, or neither.")
    if isinstance(given, PredictedRisks):
        return _from_risks(name, given, request, sample, notes)
    if request.cause is not None:
        raise ValueError(
            f"{name} holds survival curves, which do not tell causes apart. With cause=, pass the "
            "cause's predicted cumulative incidence, as PredictedRisks(times, probabilities)."
        )
    curves = on_clock(given, sample.clock)
    if request.needs == "curves" or request.times is not None:
        notes += _doubt_end(name, curves.times[-1], request, sample)
        if isinstance(curves, SurvivalCurves) and not from_model:
            notes += _doubt_start(name, curves, request, sample)
    if request.needs == "curves":
        return curves
    if request.times is None:
        notes.append(BY_AREA(name=name, end=request.end))
        return time_lost(curves, request.end)
    survival = survival_at(curves, np.array(request.times))
    if request.needs == "risk":
        notes.append(_BY_CURVES(name=name))
        return -survival
    return 1 - survival


def _from_risks(
    name: str, risks: PredictedRisks, request: Request, sample: Sample, notes: list[Note]
) -> Any:
    """Never by way of survival, since 1 - (1 - p) would tie small risks."""
    grid, held = risks.times, risks.probabilities
    if request.needs == "curves":
        curves = SurvivalCurves(grid, 1 - held)
        curves._clock = risks._clock
        return read_over_time(name, curves, request._replace(cause=None), sample, notes, False)
    if request.needs == "risk" and len(grid) == 1:
        return held[:, 0].copy()
    if request.times is None:
        notes.append(_BY_RISK_AREA(name=name, end=request.end))
        widths = np.diff(np.minimum(np.append(grid, np.inf), request.end))
        return (held * widths).sum(axis=1) if widths.any() else held[:, 0].copy()
    times, clocks = np.array(request.times), (risks._clock, sample.clock)
    steps = count_steps(grid, times, "right", clocks) - 1
    values = held.take(np.maximum(steps, 0), axis=1)
    if request.needs == "risk":
        notes += [_BY_RISKS(name=name), *_doubt_end(name, grid[-1], request, sample)]
        return values
    absent = count_steps(grid, times, "left", clocks) > steps
    if absent.any():
        notes += _doubt_absent(name, risks, times[absent], steps[absent])
        if len(grid) >= _FINE_GRID:
            notes += _doubt_end(name, grid[-1], request, sample)
    values[:, steps < 0] = 0.0
    return values


def _doubt_absent(name: str, risks: PredictedRisks, times: Array, steps: Array) -> list[Note]:
    if len(risks.times) == 1:
        raise ValueError(
            f"{name} holds the risk by time {risks.times[0]:.10g} only, but the metric needs the "
            f"risk by {times[0]:.10g}. Predict at the metric's times, or give it that time."
        )
    if len(risks.times) >= _FINE_GRID:
        mean = risks.probabilities.mean(axis=0)
        times = times[np.diff(mean, prepend=0, append=mean[-1])[steps + 1] > _SMALL_STEP]
    return [_NOT_HELD(name=name, time=float(time)) for time in times[:1]]


def _doubt_end(name: str, last: float, request: Request, sample: Sample) -> list[Note]:
    time = request.end if request.times is None else request.times[-1]
    if last >= _WELL_BEFORE * time:
        return []
    events = sample.time[sample.event & (sample.time <= time)]
    missed = int(np.count_nonzero(events > last))
    if request.times is None:  # no one time is asked for, and a short grid still ranks the rows
        if missed < max(_MANY_EVENTS, len(events) / 2):
            return []
        if missed < (1 - _LARGE_SHARE) * len(events):
            return [_LEVEL_LATER(name=name, last=float(last))]
    elif not missed or (missed < max(_MANY_EVENTS, _LARGE_SHARE * len(events)) and last > time / 3):
        return []
    return [_ENDS_EARLY(name=name, time=time)]


def _doubt_start(name: str, curves: SurvivalCurves, request: Request, sample: Sample) -> list[Note]:
    first = curves.times[0]
    if request.times is None:
        events = sample.time[sample.event & (sample.time <= request.end)]
        time = float(np.median(events)) if len(events) >= _MANY_EVENTS else np.inf
    else:
        time = request.times[0]
    if count_steps(curves.times, time, "right", ("number", "number")):
        return []
    drop = 1 - curves.probabilities[:, 0].mean()
    coarse = drop > _LARGE_FIRST_STEP or len(curves.times) == 1 or time < first / 10
    return [_STARTS_LATE(name=name, first=float(first), time=time)] if coarse else []
