"""Follow-up times, and the horizons that are compared with them."""

import datetime
import math
import re
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from skconcord._inputs.cells import show
from skconcord._inputs.columns import refuse_rows, to_floats
from skconcord._inputs.ties import slack
from skconcord._support.types import Array, Time

Clock: TypeAlias = Literal["number", "float32", "timedelta"]
Side: TypeAlias = Literal["left", "right"]

_DAY = np.timedelta64(1, "D")
_TIMEDELTAS = (datetime.timedelta, np.timedelta64)


def read_times(name: str, array: Array) -> tuple[Array, Clock]:
    """Finite times of at least 0, timedeltas in days, and how they were held."""
    clock: Clock = "float32" if array.dtype == np.float32 else "number"
    if array.dtype.kind == "O" and array.size and isinstance(array[0], _TIMEDELTAS):
        array = pd.to_timedelta(array).to_numpy()
    if array.dtype.kind == "m":
        array, clock = _to_days(name, array), "timedelta"
    elif array.dtype.kind == "M" or (array.size and isinstance(array[0], datetime.date)):
        raise ValueError(f"{name} holds dates. Subtract each subject's start date from them.")
    times = to_floats(name, array)
    if times.size and times[times.argmin()] < 0:
        advice = (
            "Check them for swapped dates or a code for missing. If a negative time marks "
            "censoring, use make_outcome(signed_time=...)."
        )
        refuse_rows(name, times < 0, "negative value", advice, cells=times)
    if times.size and times[times.argmax()] == math.inf:
        refuse_rows(name, np.isinf(times), "infinite value", "Give the time of censoring instead.")
    return times, clock


def check_time(name: str, value: Any) -> Time:
    """Require one time of at least 0, as a number or a timedelta."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    elif hasattr(value, "detach") and value.ndim == 0:  # a tensor
        value = value.item()
    if isinstance(value, _TIMEDELTAS):
        if _to_days(name, value) >= 0:
            return pd.Timedelta(value)  # NumPy's would compare equal to a bare number
    elif isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
        return value.item() if isinstance(value, np.generic) else value  # type: ignore[return-value]
    raise ValueError(f"{name} must be a time of at least 0; got {show(value, 60)}.")


def to_time(name: str, value: Any, clock: Clock) -> float:
    """A horizon on the scale of the follow-up times, rounded as they were."""
    value = check_time(name, value)
    if isinstance(value, _TIMEDELTAS) != (clock == "timedelta"):
        raise ValueError(
            f"{name} is {show(value, 60)} but the outcome's times are "
            f"{'timedeltas' if clock == 'timedelta' else 'plain numbers'}, so the unit is unknown. "
            "Give both as timedeltas or both as numbers."
        )
    if isinstance(value, _TIMEDELTAS):
        return float(_to_days(name, value))
    return float(np.float32(value) if clock == "float32" else value)


def count_steps(steps: Array, times: Any, side: Side, clocks: tuple[Clock, Clock]) -> Any:
    """``np.searchsorted``, for which times that differ by rounding, also to float32, are equal."""
    if "float32" in clocks:
        return np.searchsorted(np.asarray(steps, np.float32), np.asarray(times, np.float32), side)
    times = np.asarray(times, np.float64)
    return np.searchsorted(steps, times + slack(times) * (1 if side == "right" else -1), side)


def time_labels(table: Any) -> Array | None:
    """A frame's column labels, if they could be times and are not just 0, 1, 2, ..."""
    labels = None if isinstance(table, np.ndarray) else getattr(table, "columns", None)
    if labels is None:
        return None
    if isinstance(labels, pd.TimedeltaIndex):
        return _to_days("A column's label", labels.to_numpy())
    try:
        times = np.array(list(labels), np.float64)
    except (TypeError, ValueError):
        return None
    numbered = np.array_equal(times, np.arange(len(times)))
    return None if times.ndim != 1 or numbered else times


def numbers_in_labels(table: Any) -> Array | None:
    """The number in each column label such as "risk_365", if each has just one."""
    labels = getattr(table, "columns", ())
    found = [re.findall(r"\d+(?:\.\d+)?", label) for label in labels if isinstance(label, str)]
    if not found or len(found) < len(labels) or any(len(numbers) != 1 for numbers in found):
        return None
    return np.array(found, np.float64)[:, 0]


def find_times(times: Array, labels: Array) -> Array | None:
    """For each time, the position of the label that is that time; None unless each has its own."""
    order = np.argsort(labels)
    for clock in ("number", "float32"):  # either may have passed through float32
        first = count_steps(labels[order], times, "left", (clock, clock))
        if (count_steps(labels[order], times, "right", (clock, clock)) == first + 1).all():
            return order[first]
    return None


def _to_days(name: str, value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        value = value.to_timedelta64() if isinstance(value, pd.Timedelta) else np.timedelta64(value)
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        raise ValueError(f"{name} has the unit {value.dtype}, of no fixed length. Use days.")
    return value / _DAY
