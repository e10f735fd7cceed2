"""The options ``tau`` and ``times``, and their values for one sample."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skconcord._inputs.cells import show_some
from skconcord._inputs.columns import to_vector
from skconcord._inputs.limits import check_size
from skconcord._inputs.sample import Sample
from skconcord._inputs.ties import slack
from skconcord._inputs.times import check_time, to_time
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError, warn
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_AUTO_QUANTILE = 0.9
_DECILES = np.arange(1, 10) / 10
_AUTO_TAU = NoteKind("tau is the 90th percentile of follow-up.")
_AUTO_TIMES = NoteKind("The times are the deciles of the event times before {bound}.")
_ENDS_EARLY = NoteKind("Follow-up ends at {end:g}, so the result says nothing of later times.")


class Horizon(NamedTuple):
    """Times on the sample's scale. ``last`` is where curves are summarised if there is no tau.

    In a resample, ``original`` is the sample that it reweights, which sets the smoothing windows.
    """

    tau: float | None
    times: Array | None
    last: float
    cause: Any = None
    automatic_times: bool = False
    notes: tuple[Note, ...] = ()
    original: Sample | None = None
    columns: tuple[int, ...] | None = None  # where the user listed each time, if not in order


def check_tau(tau: Any, *, required: bool = False) -> Any:
    """The option as it is kept."""
    if (tau is None and not required) or (isinstance(tau, str) and tau == "auto"):
        return tau
    return check_time('tau, unless it is "auto",', tau)


def check_times(times: Any, *, required: bool = True) -> Any:
    """The option as it is kept: a tuple of distinct times, or a word.

    They stay in the order given, which is that of the columns of a prediction.
    """
    if (times is None and not required) or (isinstance(times, str) and times == "auto"):
        return times
    listed = pd.api.types.is_list_like(times)
    if listed and not isinstance(times, list | tuple):
        times = to_vector("times", times)
    kept = tuple(
        check_time('times, unless it is "auto",', t) for t in (times if listed else [times])
    )
    clock = "number" if kept and isinstance(kept[0], int | float) else "timedelta"
    values = [to_time("times", time, clock) for time in kept]  # type: ignore[arg-type]
    ordered = np.sort(values)
    if not kept or not np.isfinite(ordered[-1]):
        raise ValueError(f"times must be one or more finite times; got [{show_some(kept)}].")
    if (repeated := np.diff(ordered) <= slack(ordered[1:])).any():
        raise ValueError(
            f"times need not be increasing, but must differ; {ordered[1:][repeated][0]:g} repeats."
        )
    return kept


def find_horizon(sample: Sample, tau: Any, times: Any, cause: Any) -> Horizon:
    """Apply the rules for ``"auto"``. They ignore sample weights."""
    notes, columns = [], None
    if tau == "auto":
        tau = _usual_follow_up(sample)
        notes.append(_AUTO_TAU())
    elif tau is not None:
        tau = find_tau(sample, tau)
        if (end := sample.time.max()) < tau < np.inf and not sample.event[sample.time == end].all():
            notes.append(_ENDS_EARLY(end=end))
    automatic = times == "auto"
    if automatic:
        limit = _usual_follow_up(sample) if tau is None else tau
        cases = sample.event if cause is None else sample.status == cause
        early = sample.time[cases & (sample.time < limit)]
        if not early.size:
            raise UndefinedMetricError(
                f'times="auto" needs an event before {limit:g}, and there is none among '
                f"{sample.n_rows:,} rows."
            )
        times = np.unique(np.quantile(early, _DECILES, method="inverted_cdf"))
        bound = "the 90th percentile of follow-up" if tau is None else "tau"
        notes.append(_AUTO_TIMES(bound=bound))
    elif times is not None:
        check_size("times", sample.n_rows, len(times))
        times = sample.to_times("times", times)
        if (times[1:] < times[:-1]).any():
            times, columns = np.sort(times), tuple(np.argsort(times).tolist())
        if tau is not None and times[-1] >= tau:
            raise ValueError(f"times must lie before tau={tau:g}; the last is {times[-1]:g}.")
    last = float(sample.time.max())
    return Horizon(tau, times, last, cause, automatic, tuple(notes), columns=columns)


def find_tau(sample: Sample, value: Any) -> float:
    """``tau`` on the sample's scale, where it ties with a time that it equals but for rounding.

    The exception is ``np.nextafter(t, np.inf)``, by which a user asks to count the events at t.
    """
    given, tau = to_time("tau", value, sample.clock), sample.to_time("tau", value)
    before = math.nextafter(given, 0)
    if _is_typed(given) or not (before == tau or (_is_typed(before) and tau in sample.time)):
        return tau
    # Sums of tenths land there by accident. Whole numbers, halves and quarters add up exactly.
    if _is_typed(before) and float(np.float32(before)) != before:
        warn(
            f"tau={given!r} is the next number after {before!r}, so the events at {before!r} are "
            f"counted. Pass tau={before!r} to leave them out, or tau={before * (1 + 1e-9):.12g} "
            "to count them without this warning.",
            ReliabilityWarning,
        )
    return math.nextafter(tau, math.inf)


def _is_typed(time: float) -> bool:
    """Whether a number is as short as one that a person types, and so holds no rounding error."""
    return float(f"{time:.10g}") == time


def _usual_follow_up(sample: Sample) -> float:
    follow_up = sample.time
    if sample.entry is not None and sample.groups is not None:  # one time for each subject
        follow_up = np.zeros(sample.n_units)
        np.maximum.at(follow_up, sample.groups, sample.time)
    return float(np.quantile(follow_up, _AUTO_QUANTILE, method="inverted_cdf"))
