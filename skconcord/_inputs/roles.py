"""Which column of an outcome is the event, which the time, and which the entry."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skconcord._support.types import Array

DECLARE = "Declare the outcome with skconcord.make_outcome(time=..., event=...)."

_WORDS = {
    "entry": {"entry", "start", "tstart", "enter", "begin"},
    "time": {"time", "t", "duration", "stop", "tstop", "end", "futime", "days", "months", "years"},
    "event": {"event", "e", "status", "observed", "dead", "death", "died", "delta", "cause"},
}
# In these columns a 1 may well mean that there was no event.
_REVERSED = {"censored", "censoring", "cnsr", "alive", "living", "survived", "free"}
_MAX_CODE = 9


class Roles(NamedTuple):
    event: Any
    time: Any
    entry: Any = None


def find_roles(columns: Mapping[Any, Array]) -> Roles:
    """Tell the columns apart by type, else by name, else by values. Never guess."""
    names = list(columns)
    entries = [name for name in names if _role(name) == "entry"] if len(names) == 3 else []
    if len(names) != 2 + (len(entries) == 1):
        raise ValueError(
            "y must have two columns, the event and the time, or three with one named 'entry' "
            f"or 'start'; got {names[:8]}. {DECLARE}"
        )
    first, second = (name for name in names if name not in entries)
    for evidence in (_by_type, _by_name, _by_values):
        lead = evidence(first, columns[first]) - evidence(second, columns[second])
        if lead:
            event, time = (first, second) if lead > 0 else (second, first)
            _check_meaning(event, columns[event], time)
            return Roles(event, time, *entries)
    raise ValueError(
        f"Cannot tell which of y's columns {first!r} and {second!r} is the event and which the "
        f"time. Name them 'event' and 'time', or make the event boolean. {DECLARE}"
    )


@lru_cache(maxsize=64)
def usual_roles(dtype: np.dtype) -> Roles | None:
    """The roles in records of a boolean and a number, which need no look at the values."""
    names = dtype.names or ()
    if sorted(dtype[name].kind for name in names) not in (["b", "f"], ["b", "i"]):
        return None
    return find_roles({name: np.empty(0, dtype[name]) for name in names})


def _by_type(_: Any, column: Array) -> int:
    return {"b": 1, "m": -1, "M": -1}.get(column.dtype.kind, 0)


def _by_name(name: Any, _: Array) -> int:
    return {"event": 1, "time": -1}.get(_role(name), 0)


def _by_values(_: Any, column: Array) -> int:
    """2 for a flag, 1 for what could be status codes or labels."""
    values = pd.unique(column[~pd.isna(column)])
    if len(values) > _MAX_CODE + 1:
        return 0
    found = set(values.tolist())
    if found <= {0, 1}:
        return 2
    return int(found <= set(range(_MAX_CODE + 1)) or all(isinstance(v, str) for v in found))


def _check_meaning(event: Any, column: Array, time: Any) -> None:
    words = _words(event)
    # scikit-survival's own data call a boolean event "censor" or "cens".
    if words & _REVERSED or (words & {"censor", "cens"} and column.dtype != np.bool_):
        raise ValueError(
            f"The name of y's column {event!r} suggests that it flags rows without the event. "
            f"{DECLARE} There, true or 1 means that the event was observed."
        )
    if _words(time) <= _WORDS["entry"] | {"time", "t"} and _role(time) == "entry":
        raise ValueError(
            f"y's column {time!r} looks like the start of follow-up, not its end. {DECLARE}"
        )
    if _role(event) == "time" and _role(time) == "event":
        raise ValueError(f"y's column {event!r} looks like the event, not the time. {DECLARE}")


@lru_cache(maxsize=256)
def _role(name: Any) -> str:
    return next((role for role, words in _WORDS.items() if _words(name) & words), "")


@lru_cache(maxsize=256)
def _words(name: Any) -> frozenset[str]:
    return frozenset(
        word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", str(name))
    )
