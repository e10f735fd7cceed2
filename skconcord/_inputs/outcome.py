"""Survival outcomes: reading those that can be recognised, and declaring the others."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skconcord._inputs.cells import describe_values
from skconcord._inputs.columns import (
    check_aligned,
    read_columns,
    read_numbers,
    refuse_rows,
    to_array,
    to_floats,
    to_vector,
)
from skconcord._inputs.limits import check_size
from skconcord._inputs.roles import DECLARE, find_roles, usual_roles
from skconcord._inputs.times import Clock, read_times
from skconcord._support.types import Array, public

_MAX_CAUSE = 127


class Outcome(NamedTuple):
    """Checked columns. ``status`` is boolean, or holds 0 for censored and 1, 2, ... for causes."""

    time: Array
    status: Array
    entry: Array | None
    clock: Clock

    def to_records(self) -> Array:
        """The structured array that scikit-survival takes, with ``entry`` last if there is one."""
        columns = {"event": self.status, "time": self.time, "entry": self.entry}
        present = {name: column for name, column in columns.items() if column is not None}
        records = np.empty(len(self.time), [(name, c.dtype) for name, c in present.items()])
        for name, column in present.items():
            records[name] = column
        return records


@public()
def make_outcome(
    *,
    time: Any = None,
    event: Any = None,
    event_label: Any = None,
    entry: Any = None,
    signed_time: Any = None,
) -> Array:
    """Declare an outcome, as a structured array that scikit-survival also accepts.

    Parameters
    ----------
    time : array-like of shape (n_samples,)
        Time of the event or of censoring. It is kept as float64; timedeltas become days.
    event : array-like of shape (n_samples,)
        True or 1 where the event was observed. With competing risks, 0 for censored and
        1, 2, ... for the causes. Any other coding needs ``event_label``.
    event_label : label, list of labels or dict, default=None
        The values of ``event`` that mean an event; all others mean censored. A dict maps labels
        to the codes 1, 2, ... of competing causes.
    entry : array-like of shape (n_samples,), default=None
        Start of each row's interval ``(entry, time]``. It becomes a third field, which
        :class:`LifelinesAdapter` accepts and scikit-survival does not.
    signed_time : array-like of shape (n_samples,), default=None
        In place of ``time`` and ``event``: the time, negated if censored, as for XGBoost's Cox.

    Returns
    -------
    y : structured array with the fields ``event``, ``time`` and, if given, ``entry``

    Examples
    --------
    >>> import skconcord as skc
    >>> skc.make_outcome(time=[5, 8], event=["dead", "alive"], event_label="dead").tolist()
    [(True, 5.0), (False, 8.0)]
    """
    if signed_time is not None:
        if time is not None or event is not None or event_label is not None:
            raise ValueError("Give either signed_time, or time and event, but not both.")
        signed = read_numbers("signed_time", signed_time)
        refuse_rows("signed_time", signed == 0, "zero", "Zero has no sign: give time and event.")
        check_aligned(len(signed), {"signed_time": signed_time, "entry": entry})
        time, event = np.abs(signed), signed > 0
    elif time is None or event is None:
        raise ValueError("make_outcome needs both time and event, or else signed_time.")
    times = to_vector("time", time)
    check_aligned(len(times), {"time": time, "event": event, "entry": entry})
    status = to_vector("event", event)
    if event_label is not None:
        status = _decode(status, event_label)
    outcome = _check(times, status, None if entry is None else to_vector("entry", entry))
    if event_label is None and outcome.status.dtype != np.bool_ and outcome.status.all():
        raise ValueError(
            f"event is coded {describe_values(outcome.status)}, with no 0. Say which value is the "
            "event, as in event_label=2, or map competing causes, as in event_label={1: 1, 2: 2}."
        )
    return outcome.to_records()


def read_outcome(y: Any, entry: Any = None, *, quiet: bool = False) -> Outcome:
    """Recognise an outcome. ``entry`` is for one that does not carry its own."""
    if entry is None and type(y) is np.ndarray and y.ndim == 1 and (roles := usual_roles(y.dtype)):
        check_size("y", len(y))
        return _check(y[roles.time], y[roles.event], None)
    columns = loose_columns(y) or read_columns(y)
    if columns is None:
        table = to_array("y", y)
        if table.ndim != 2 and not table.dtype.names:
            raise ValueError(
                f"y must hold an event and a time for each row; got shape {table.shape}. {DECLARE} "
                "For times that are negated if censored, use make_outcome(signed_time=...)."
            )
        columns = read_columns(table) or dict(enumerate(table.T))
    arrays = {name: to_vector("y", column) for name, column in columns.items()}
    roles = find_roles(arrays)
    if not isinstance(y, np.ndarray):
        check_aligned(len(arrays[roles.time]), {f"y[{k!r}]": v for k, v in columns.items()})
    if entry is not None:
        if roles.entry is not None:
            raise ValueError(f"y has the column {roles.entry!r}, so do not pass entry= as well.")
        check_aligned(len(arrays[roles.time]), {"entry": entry})
    start = arrays.get(roles.entry) if entry is None else to_vector("entry", entry)
    return _check(arrays[roles.time], arrays[roles.event], start)


def is_plain_vector(y: Any, *, flags: bool = False) -> bool:
    """Whether y is one number for each row, as XGBoost's signed times are, or else a flag."""
    if isinstance(y, Mapping | tuple) or read_columns(y) is not None:
        return False
    array = to_array("y", y)
    return array.dtype.kind in ("biuf" if flags else "iuf") and array.shape[1:] in ((), (1,))


def loose_columns(y: Any) -> dict[Any, Any]:
    """The columns of a dict or of a pair of arrays, whose length is not their number of rows."""
    if isinstance(y, np.ndarray):
        return {}
    # Two lists of two or three could as well be two rows, and are read as such.
    pair = isinstance(y, tuple) and len(y) == 2 and hasattr(y[0], "__len__")
    if pair and (getattr(y[0], "ndim", 0) > 0 or len(y[0]) > 3):
        return dict(enumerate(y))
    return dict(y) if isinstance(y, Mapping) else {}


def _check(time: Array, status: Array, entry: Array | None) -> Outcome:
    if not len(time):
        raise ValueError("The outcome has no rows.")
    time, clock = read_times("The outcome's time", time)
    if entry is not None:
        entry, entry_clock = read_times("entry", entry)
        if (entry_clock == "timedelta") != (clock == "timedelta"):
            raise ValueError("Give entry and time both as timedeltas or both as numbers.")
        if "float32" in (clock, entry_clock):  # a start and the stop before it must stay equal
            time, entry = (t.astype(np.float32).astype(np.float64) for t in (time, entry))
            clock = "float32"
        advice = "A row covers (entry, time], so its entry must come before its time."
        refuse_rows("entry", entry >= time, "late value", advice)
    return Outcome(time, _read_status(status), entry, clock)


def _read_status(status: Array) -> Array:
    if status.dtype == np.bool_:
        return np.array(status)
    refuse_rows("The outcome's event", pd.isna(status), "missing value")
    try:
        codes = to_floats("event", status)
    except ValueError:
        codes = np.full(1, -1.0)
    if codes.min() < 0 or codes.max() > _MAX_CAUSE or (codes != np.rint(codes)).any():
        raise ValueError(
            f"The outcome's event must be true/false or 0/1; got {describe_values(status)}. Say "
            "which value is the event: make_outcome(time=..., event=..., event_label=...)."
        )
    return codes.astype(np.int8 if codes.max() > 1 else np.bool_)


def _decode(labels: Array, event_label: Any) -> Array:
    refuse_rows("event", pd.isna(labels), "missing value")
    if not isinstance(event_label, Mapping):
        listed = pd.api.types.is_list_like(event_label)
        event_label = dict.fromkeys(event_label if listed else [event_label], 1)
    status = np.zeros(len(labels))
    for label, code in event_label.items():
        rows = pd.Series(labels).isin([label]).to_numpy()
        if not rows.any():
            raise ValueError(
                f"event_label {label!r} is not among event's values: {describe_values(labels)}."
            )
        status[rows] = code
    return status
