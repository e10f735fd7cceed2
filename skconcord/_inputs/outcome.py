"""Survival outcomes: reading those that can be recognised, and declaring the others."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from skconcord._inputs.cells import describe_values, show, show_some
from skconcord._inputs.columns import (
    check_aligned,
    name_of,
    read_columns,
    read_numbers,
    refuse_rows,
    to_array,
    to_vector,
)
from skconcord._inputs.events import advise_label, decode, doubt_codes, doubt_name, read_status
from skconcord._inputs.indexes import index_of, remember_index
from skconcord._inputs.limits import check_size
from skconcord._inputs.names import doubt_of
from skconcord._inputs.roles import DECLARE, Roles, find_roles, refuse_bounds, usual_roles
from skconcord._inputs.times import Clock, read_times
from skconcord._support.notes import announce
from skconcord._support.types import Array, Features, OutcomeLike, public

Label: TypeAlias = Hashable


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
    time: Features | None = None,
    event: Features | None = None,
    event_label: Label | Iterable[Label] | Mapping[Any, int] | None = None,
    entry: Features | None = None,
    signed_time: OutcomeLike | None = None,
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
        to the codes 1, 2, ... of competing causes, or to 0 for censored. Giving it silences the
        warning about a column with a name such as ``CNSR``.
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
    given, name = to_vector("event", event), name_of(event)
    start = None if entry is None else to_vector("entry", entry)
    if event_label is not None and len(given):
        codes, notes = decode(given, event_label)
        outcome = _check(times, codes, start)
    else:
        outcome = _check(times, given, start, name)
        notes = doubt_name(name, given, outcome.time)
        if doubt_codes(outcome.status):
            raise ValueError(
                f"event is coded {describe_values(outcome.status)}, with no 0. "
                f"{advise_label(given, name)} Competing causes take a dict, as in "
                "event_label={1: 1, 2: 2}."
            )
    announce(notes)
    records = outcome.to_records()
    remember_index(records, index_of(signed_time, time, event, entry))
    return records


def read_outcome(
    y: Any, entry: Any = None, *, competing: bool = True, quiet: bool = False
) -> Outcome:
    """Recognise an outcome. ``entry`` is for one that does not carry its own.

    ``competing`` admits several causes, and ``quiet`` leaves out the warnings.
    """
    if entry is None and type(y) is np.ndarray and y.ndim == 1 and (roles := usual_roles(y.dtype)):
        check_size("y", len(y))
        outcome = _check(y[roles.time], y[roles.event], None)
        if not quiet:
            announce(doubt_name(roles.event, outcome.status, outcome.time))
        return outcome
    columns = _columns(y)
    arrays = {name: to_vector("y", column) for name, column in columns.items()}
    _refuse_headers(arrays)
    roles = _roles_in_tuple(arrays, y) if isinstance(y, tuple) else find_roles(arrays)
    if not isinstance(y, np.ndarray):
        check_aligned(len(arrays[roles.time]), {f"y[{show(k)}]": v for k, v in columns.items()})
    if entry is not None:
        if roles.entry is not None:
            raise ValueError(f"y has the column {show(roles.entry)}, so do not pass entry= too.")
        check_aligned(len(arrays[roles.time]), {"entry": entry})
    start = arrays.get(roles.entry) if entry is None else to_vector("entry", entry)
    given = arrays[roles.event]
    name = name_of(columns[roles.event]) if isinstance(y, tuple) else roles.event
    outcome = _check(arrays[roles.time], given, start, name)
    if not competing:
        refuse_causes(outcome.status, name)
    if not quiet:
        # make_outcome returns codes with no 0 only if they were declared to be causes.
        declared = name == "event" and isinstance(y, np.ndarray) and given.dtype == np.int8
        announce(doubt_name(name, given, outcome.time))
        announce([] if declared else doubt_codes(outcome.status))
    return outcome


def refuse_causes(status: Array, name: Any = None) -> None:
    """Refuse a status with codes above 1 where only one kind of event is understood."""
    if status.dtype != np.bool_:
        column = f" {show(name)}" if isinstance(name, str) and name != "event" else ""
        advice = f"{advise_label(status, name)} All other values then mean censored."
        if doubt_of(name, False) == "none":
            advice += " For competing risks, use a metric with cause=, as in UnoC(cause=1)."
        raise ValueError(
            f"The outcome's event{column} is coded {describe_values(status)}, not 0/1. {advice}"
        )


def is_plain_vector(y: Any, *, flags: bool = False) -> bool:
    """Whether y is one number for each row, as XGBoost's signed times are, or else a flag."""
    if isinstance(y, Mapping | tuple) or read_columns(y) is not None:
        return False
    array = to_array("y", y)
    return array.dtype.kind in ("biuf" if flags else "iuf") and array.shape[1:] in ((), (1,))


def loose_columns(y: Any) -> dict[Any, Any]:
    """The columns of a dict or of a tuple of arrays, whose length is not their number of rows."""
    if isinstance(y, np.ndarray):
        return {}
    # Two lists of two or three could as well be two rows, and are read as such.
    pair = isinstance(y, tuple) and len(y) == 2 and hasattr(y[0], "__len__")
    if pair and (getattr(y[0], "ndim", 0) > 0 or len(y[0]) > 3):
        return dict(enumerate(y))
    if isinstance(y, tuple) and len(y) == 3 and all(isinstance(name_of(v), str) for v in y):
        return dict(enumerate(y))
    return dict(y) if isinstance(y, Mapping) else {}


def _columns(y: Any) -> dict[Any, Any]:
    columns = loose_columns(y) or read_columns(y)
    if columns is not None:
        return columns
    table = to_array("y", y)
    if table.ndim != 2 and not table.dtype.names:
        raise ValueError(
            f"y must hold an event and a time for each row; got shape {table.shape}. {DECLARE} "
            "For times that are negated if censored, use make_outcome(signed_time=...)."
        )
    return read_columns(table) or dict(enumerate(table.T))


def _roles_in_tuple(arrays: Mapping[Any, Array], y: tuple[Any, ...]) -> Roles:
    """A series keeps its name through arithmetic, so names count only if nothing else tells."""
    names = [name_of(column) for column in y]
    if not all(isinstance(name, str) for name in names) or len(set(names)) != len(arrays):
        return find_roles(arrays)
    named = dict(zip(names, arrays.values(), strict=True))
    refuse_bounds(named if len(y) == 2 else {})
    try:
        return find_roles(arrays)
    except ValueError:
        return Roles(*(names.index(name) for name in find_roles(named) if name is not None))


def _refuse_headers(arrays: Mapping[Any, Array]) -> None:
    """Refuse rows that repeat the columns' names, as where files were joined."""
    texts = [(str(name), array) for name, array in arrays.items() if array.dtype == object]
    if len(texts) == len(arrays) > 1 and len({len(array) for _, array in texts}) == 1:
        matches = [[isinstance(v, str) and v == name for v in array] for name, array in texts[:3]]
        advice = f"It reads {show_some(arrays, 3)}. Remove it from the file, and read that again."
        refuse_rows("y", np.all(matches, axis=0), "header row", advice)


def _check(time: Array, status: Array, entry: Array | None, name: Any = None) -> Outcome:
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
        refuse_rows("entry", entry >= time, "late value", advice, cells=entry)
    return Outcome(time, read_status(status, name), entry, clock)
