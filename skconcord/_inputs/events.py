"""Which values of a column are events: reading the plain codings, and advising on the others."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skconcord._inputs.cells import MISSING_WORDS, describe_values, show, show_some
from skconcord._inputs.columns import refuse_rows, to_floats
from skconcord._inputs.names import doubt_of
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array

_MAX_CAUSE = 127
_MAX_LABELS = 1000  # that are searched for other spellings
_EXPECTED_FLAGS = 10  # for their absence to mean something
_DECLARE = "make_outcome(time=..., event=..., event_label={})"

_DEAD, _YES = {"dead", "death", "died", "deceased"}, {"yes", "y", "true", "t", "1"}
_ALIVE, _NO = {"alive", "living"}, {"no", "n", "false", "f", "0"}
_EVENT_WORDS = _DEAD | {"event", "failed", "failure", "churned", "relapse", "relapsed", "recurred"}
_EVENT_WORDS |= {"recurred/progressed", "progression", "attrited customer"}
_CENSORED_WORDS = _ALIVE | {"censored", "censor", "right", "active", "no event", "diseasefree"}
_CENSORED_WORDS |= {"existing customer"}

_NAME = NoteKind(
    "The event column is named {name}, which suggests that {one} may mark the rows without the "
    "event. It is read as given, with {one} as the event. Declare which value is the event: "
    f"{_DECLARE.format('{zero}')} if that is {{zero}}, or event_label={{one}} if it is {{one}}.",
    ReliabilityWarning,
)
_NO_ZERO = NoteKind(
    "No row of the event column is coded 0, so nobody is censored and {codes} are read as causes. "
    f"If 1 means censored, as in R, declare {_DECLARE.format('{shifted}')}. If all are causes, "
    "declare event_label={same}.",
    ReliabilityWarning,
)
_UNLISTED = NoteKind(
    "event holds {labels} in {count}. Such labels {reason}, but event_label omits them, so "
    "they are read as censored. Correct them, or add them to event_label; in a dict, the code 0 "
    "declares a label censored.",
    ReliabilityWarning,
)


def read_status(status: Array, name: Any = None) -> Array:
    """Booleans, or the codes 0 for censored and 1, 2, ... for causes."""
    if status.dtype == np.bool_:
        return np.array(status)
    refuse_rows("The outcome's event", pd.isna(status), "missing value")
    try:
        codes = to_floats("event", status)
    except ValueError:
        codes = np.full(1, -1.0)
    if codes.min() < 0 or codes.max() > _MAX_CAUSE or (codes != np.rint(codes)).any():
        raise ValueError(
            f"The outcome's event must be true/false or 0/1; got {_describe_rarest(status)}. "
            + advise_label(status, name)
        )
    return codes.astype(np.int8 if codes.max() > 1 else np.bool_)


def advise_label(status: Array, name: Any = None) -> str:
    """How to declare this column, naming the event's label only where a convention gives it."""
    labels = _distinct(status)
    flags_censoring = name is not None and doubt_of(name, False) != "none"
    if (usual := _usual_label(labels, flags_censoring)) is None:
        return f"Say which value, or list of values, is the event: {_DECLARE.format('...')}."
    shown = show(usual[0]) if len(usual) == 1 else f"[{show_some(usual)}]"
    return f"Say which value is the event. If it is {shown}: {_DECLARE.format(shown)}."


def doubt_name(name: Any, given: Array, time: Array) -> list[Note]:
    """A warning for a flag whose name suggests the opposite of an event."""
    boolean = given.dtype == np.bool_
    if not isinstance(name, str) or doubt_of(name, boolean) == "none":
        return []
    # R's data sets call the event "cens", and brms calls censoring so.
    if name == "cens" and _ends_unflagged(given != 0, time):
        return []
    return [_NAME(name=show(name, 60), zero=False if boolean else 0, one=True if boolean else 1)]


def doubt_codes(status: Array) -> list[Note]:
    """A warning for causes among which nobody is censored."""
    if status.dtype == np.bool_ or not status.all():
        return []
    codes = np.unique(status).tolist()
    shifted = 2 if codes[-1] == 2 else {code: code - 1 for code in codes if code > 1}
    same = {code: code for code in codes}
    return [_NO_ZERO(codes=show_some(codes), shifted=show(shifted, 60), same=show(same, 60))]


def decode(labels: Array, event_label: Any) -> tuple[Array, list[Note]]:
    """The code of each row, and warnings of labels that may have been overlooked."""
    refuse_rows("event", pd.isna(labels), "missing value")
    if not isinstance(event_label, Mapping):
        listed = pd.api.types.is_list_like(event_label)
        event_label = dict.fromkeys(event_label if listed else [event_label], 1)
    status, declared = np.zeros(len(labels)), np.zeros(len(labels), np.bool_)
    for label, code in event_label.items():
        rows = pd.Series(labels).isin([label]).to_numpy()
        if not rows.any():
            raise ValueError(
                f"event_label {show(label)} is not among event's values: "
                f"{describe_values(labels)}. Give it as it is spelt there."
            )
        status[rows], declared[rows] = code, True
    events = [label for label, code in event_label.items() if code]
    return status, _doubt_unlisted(labels[~declared], events) if labels.dtype == object else []


def _ends_unflagged(flag: Array, time: Array) -> bool:
    """Whether flags all but stop in the longest follow-up, as events do when a study closes."""
    last, early = flag[time >= np.quantile(time, 0.9)], flag[time <= np.median(time)].mean()
    return bool(early * len(last) >= _EXPECTED_FLAGS and last.mean() < early / 4)


def _doubt_unlisted(others: Array, events: list[Any]) -> list[Note]:
    spellings = {_plain(label) for label in events}
    for synonyms in (_DEAD, _YES):
        spellings |= synonyms if spellings & synonyms else set()
    reasons = {"look like other spellings of an event": spellings, "look missing": MISSING_WORDS}
    notes, distinct = [], _distinct(others)
    for reason, words in reasons.items():
        if found := [label for label in distinct if _plain(label) in words]:
            count = int(pd.Series(others).isin(found).sum())
            notes.append(
                _UNLISTED(labels=show_some(found), count=counted(count, "row"), reason=reason)
            )
    return notes


def _usual_label(labels: list[Any], flags_censoring: bool) -> list[Any] | None:
    """The labels that mean an event by convention, if all the others mean censored."""
    found = {_plain(label) for label in labels}
    if flags_censoring and found & _NO:  # in ADaM's CNSR, 1, 2, ... are reasons for censoring
        event, censored = _NO, found
    elif found == {"1", "2"} and not flags_censoring:  # R
        event, censored = {"2"}, found
    elif found == {"none", "right"}:  # brms
        event, censored = {"none"}, found
    elif flags_censoring:
        event, censored = _EVENT_WORDS, _CENSORED_WORDS
    else:
        event, censored = _EVENT_WORDS | _YES, _CENSORED_WORDS | _NO | {"-1"}
    if not found & event or not found <= event | censored:
        return None
    return [label for label in labels if _plain(label) in event]


def _distinct(labels: Array) -> list[Any]:
    try:
        return pd.unique(labels)[:_MAX_LABELS].tolist()
    except TypeError:  # cells such as lists
        return []


def _describe_rarest(status: Array) -> str:
    """The distinct values; of many labels the rarest, among which a stray cell will be."""
    if status.dtype != object or len(_distinct(status)) <= 5:
        return describe_values(status)
    return show_some(pd.Series(status).value_counts(ascending=True).index)


def _plain(label: Any) -> str:
    """Without what varies between spellings: case, spaces, quotes, "1:" in front, ".0" behind."""
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    text = re.sub(r"[\s_\u200b\ufeff]+", " ", unicodedata.normalize("NFKC", text[:200]))
    text = text.strip().casefold()
    if text in MISSING_WORDS:
        return text
    return re.sub(r"^\d+: ?(?=[a-z])|\.0*$", "", text.strip("'\""))
