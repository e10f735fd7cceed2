"""Which column of an outcome is the event, which the time, and which the entry."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skconcord._inputs.cells import show, show_some
from skconcord._inputs.names import doubt_of, find_bounds, is_start, role_of
from skconcord._support.types import Array

DECLARE = "Declare the outcome with skconcord.make_outcome(time=..., event=...)."

_MAX_CODE = 9
_STATA = ("_d", "_t", "_t0")
_STARTS = ("t0", "_t0", "time0", "time_0")


class Roles(NamedTuple):
    event: Any
    time: Any
    entry: Any = None


def find_roles(columns: Mapping[Any, Array]) -> Roles:
    """Tell the columns apart by type, else by name, else by values. Never guess."""
    names = list(columns)
    if set(names) - {"_st"} == set(_STATA):
        return _stata_roles(columns)
    entries = [name for name in names if role_of(name) == "entry" or str(name).lower() in _STARTS]
    entries = [name for name in entries if role_of(name) == "entry"] or entries
    entries = entries if len(names) == 3 else []
    if not entries:
        refuse_bounds(columns)
    if len(names) != 2 + (len(entries) == 1):
        raise ValueError(
            "y must have two columns, the event and the time, or three with one named 'entry' "
            f"or 'start'; got [{show_some(names, 8)}]. {_declare(names)}"
        )
    first, second = (name for name in names if name not in entries)
    for evidence in (_by_type, _by_name, _by_values):
        lead = evidence(first, columns[first]) - evidence(second, columns[second])
        if lead:
            event, time = (first, second) if lead > 0 else (second, first)
            _check_meaning(event, columns[event], time)
            return Roles(event, time, *entries)
    for lower, upper in ((first, second), (second, first)):
        if _could_be_bounds(columns[lower], columns[upper]) and _is_open(columns[upper]).any():
            raise _no_intervals(lower, upper)
    raise ValueError(
        f"Cannot tell which of y's columns {show(first)} and {show(second)} is the event and "
        f"which the time. {_declare(names)} If they are the bounds of an interval: only "
        "right-censored times can be scored."
    )


def refuse_bounds(columns: Mapping[Any, Array]) -> None:
    """Refuse columns that are named as the bounds of an interval, and whose values agree."""
    bounds = find_bounds(list(columns)) if len(columns) <= 3 else None
    if bounds and _could_be_bounds(columns[bounds[0]], columns[bounds[1]]):
        raise _no_intervals(*bounds)


@lru_cache(maxsize=64)
def usual_roles(dtype: np.dtype) -> Roles | None:
    """The roles in records of a boolean and a number, which need no look at the values."""
    names = dtype.names or ()
    if sorted(dtype[name].kind for name in names) not in (["b", "f"], ["b", "i"]):
        return None
    return find_roles({name: np.empty(0, dtype[name]) for name in names})


def _stata_roles(columns: Mapping[Any, Array]) -> Roles:
    if "_st" in columns and (columns["_st"] != 1).any():
        raise ValueError("Stata leaves out the rows whose _st is 0. Remove them from every input.")
    entry = columns["_t0"]  # stset writes it also where everyone enters at 0
    late = entry.dtype.kind not in "iuf" or entry.any()
    return Roles("_d", "_t", "_t0" if late else None)


def _by_type(_: Any, column: Array) -> int:
    return {"b": 1, "m": -1, "M": -1}.get(column.dtype.kind, 0)


def _by_name(name: Any, _: Array) -> int:
    return {"event": 1, "time": -1}.get(role_of(name), 0)


def _by_values(_: Any, column: Array) -> int:
    """2 for a flag, 1 for what could be status codes or labels."""
    try:
        values = pd.unique(column[~pd.isna(column)])
    except TypeError:  # cells such as lists
        return 0
    if len(values) > _MAX_CODE + 1:
        return 0
    found = set(values.tolist())
    if found <= {0, 1}:
        return 2
    return int(found <= set(range(-1, _MAX_CODE + 1)) or all(isinstance(v, str) for v in found))


def _check_meaning(event: Any, column: Array, time: Any) -> None:
    # A column of labels is refused later, with advice that names them.
    numbers = column.dtype != object or not any(isinstance(cell, str) for cell in column)
    if numbers and doubt_of(event, column.dtype == np.bool_) == "strong":
        zero, one = (False, True) if column.dtype == np.bool_ else (0, 1)
        raise ValueError(
            f"The name of y's column {show(event, 60)} suggests that it flags rows without the "
            "event. Say which value is the event: skconcord.make_outcome("
            f"time=y[{show(time, 60)}], event=y[{show(event, 60)}], "
            + (
                "event_label=...)."
                if column.dtype.kind in "iuf" and column.all()
                else f"event_label={zero}) if that is {zero}, or event_label={one} if it is {one}."
            )
        )
    if is_start(time):
        raise ValueError(
            f"y's column {show(time)} looks like the start of follow-up, not its end. {DECLARE}"
        )
    if role_of(event) == "time" and role_of(time) == "event":
        raise ValueError(f"y's column {show(event)} looks like the event, not the time. {DECLARE}")


def _declare(names: list[Any]) -> str:
    """The advice for a table, in which the event may be coded in reverse."""
    flags = [name for name in names[:200] if doubt_of(name, False) == "strong"]
    advice = DECLARE
    if len(names) > 2:
        advice += " If each row has a start and a stop, they are its entry= and its time=."
    if flags:
        advice += f" If 0 in {show(flags[0])} marks the event, add event_label=0."
    return advice


def _could_be_bounds(lower: Array, upper: Array) -> bool:
    if lower.dtype.kind not in "iuf" or upper.dtype.kind not in "iuf" or len(lower) != len(upper):
        return False
    return not ((lower > upper) & ~_is_open(upper)).any()


def _is_open(upper: Array) -> Array:
    """As R, XGBoost and CatBoost write the upper bound of a censored time."""
    return ~np.isfinite(upper) | (upper == -1)


def _no_intervals(lower: Any, upper: Any) -> ValueError:
    lower, upper = show(lower), show(upper)
    return ValueError(
        f"y's columns {lower} and {upper} look like the bounds of an interval, and only "
        "right-censored times can be scored. If the two are equal for each event and the upper "
        "is open otherwise, declare skconcord.make_outcome(time=lower, event=lower == upper). "
        "If they are the start and the end of follow-up, give it them as entry= and time=."
    )
