"""Times that differ by floating-point rounding alone, such as 0.1 + 0.2 and 0.3, are one time."""

from typing import Any

import numpy as np

from skconcord._kernels.neighbours import sort_and_merge
from skconcord._kernels.sorting import Order
from skconcord._support.types import Array

ROUNDING = 2.0**-38  # about 4e-12 of a time's size
_MAX_SLACK = 0.25  # whole numbers are exact, however large, and so stay apart
_FEW_HORIZONS = 16
_CENSORED = 2  # the kind of a censored row in a timeline


def slack(times: Any) -> Any:
    """How far another time may lie from each of these, and be the same time."""
    return np.minimum(times * ROUNDING, _MAX_SLACK)


def tie_times(times: Array) -> Array:
    """The times, with each run of near neighbours set to its first. A copy if any is changed."""
    ordered = np.sort(times)
    close = ordered[:-1] > ordered[1:] * (1 - ROUNDING)
    if not np.count_nonzero(close):
        return times
    close &= ordered[:-1] != ordered[1:]
    if not np.count_nonzero(close):
        return times
    lower, upper = ordered[:-1][close], ordered[1:][close]
    near = upper - lower <= _MAX_SLACK
    return _merge(times, lower[near], upper[near]) if near.any() else times


def tie_and_sort(times: Array, event: Array) -> tuple[Array, Order]:
    """The same from the one sort that a metric needs anyway: by time, with events first."""
    kind = (~event).view(np.uint8) * np.uint8(_CENSORED)
    return sort_and_merge(times, kind, ROUNDING, _MAX_SLACK)


def meet_times(horizons: Array, times: Array, order: Order | None = None) -> Array:
    """Each horizon, or the one of ``times`` that it differs from by rounding alone.

    ``order`` is that of the times, if it is known.
    """
    met, rows = horizons.copy(), None if order is None else order.rows
    if rows is None and len(horizons) > _FEW_HORIZONS:
        times, rows = np.sort(times), np.arange(len(times))
    times = np.ascontiguousarray(times)  # or each search would copy it
    for k, horizon in enumerate(horizons.tolist()):
        margin = slack(horizon)
        low, high = horizon - margin, horizon + margin
        if rows is None:
            near = times[(times >= low) & (times <= high)]
        else:
            start = times.searchsorted(low, sorter=rows)
            near = times[rows[start : times.searchsorted(high, "right", rows)]]
        if near.size:
            met[k] = near.max()
    return met


def _merge(times: Array, lower: Array, upper: Array) -> Array:
    """Set each time in ``upper`` to its ``lower``, or to the start of the chain that they form."""
    starts = np.append(True, lower[1:] != upper[:-1])
    first = lower[starts][np.cumsum(starts) - 1]
    rows = np.flatnonzero(np.isin(times, upper))
    tied = times.copy()
    tied[rows] = first[np.searchsorted(upper, times[rows])]
    return tied
