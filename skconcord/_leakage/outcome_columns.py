"""Finding the outcome among the features, by its values and never by a name.

A column holds the time if it puts the rows in the same order, which survives any change of scale,
sign or rounding. It holds the event if its few values, or its gaps, sort events from the censored.
A predictor, however strong, leaves many rows out of place.
"""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from skconcord._inputs.sample import Sample
from skconcord._leakage.table import Table, draw, read_table, single_precision
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array, Features

_ROWS, _SCREEN_ROWS, _COLUMNS, _CANDIDATES = 1000, 64, 100_000, 100
_STATUS_LEVELS, _SCALE_LEVELS, _TEXT_LEVELS, _CAUSES = 8, 5, 100, 5
_FEW_ROWS = 30
_MISPLACED = 0.02  # the share of values that may have been corrected since they were copied
_BLURRED = 0.999  # the correlation of ranks with a time that was counted from slightly other dates
_LEVEL = 1e-5  # for a table of columns that have nothing to do with the outcome
_NAMED, _NAME_LENGTH = 3, 40

_OUTCOME_IN_FEATURES = NoteKind(
    "The outcome seems to be among the features: {findings}. A model that reads it scores far "
    "better than it will on new subjects, whose outcome is not yet known. Remove {them} from the "
    "features.",
    ReliabilityWarning,
)


class OutcomeColumn(NamedTuple):
    """A column's position, its name if it has one, and the part of the outcome that it holds."""

    position: int
    name: Hashable | None
    part: str


def check_features(features: Mapping[str, Features], sample: Sample) -> list[Note]:
    """A note that warns, for each table that holds the outcome. The keys name the arguments."""
    found = {name: find_outcome_columns(read_table(X), sample) for name, X in features.items()}
    return [describe(name, columns) for name, columns in found.items() if columns]


def describe(argument: str, columns: list[OutcomeColumn]) -> Note:
    findings = [
        f"column {repr(position if name is None else name)[:_NAME_LENGTH]} of {argument} "
        f"gives away the {part}"
        for position, name, part in columns[:_NAMED]
    ]
    if len(columns) > _NAMED:
        findings.append(f"so do {len(columns) - _NAMED:,} more")
    them = "it" if len(columns) == 1 else "them"
    return _OUTCOME_IN_FEATURES(findings="; ".join(findings), them=them)


def find_outcome_columns(table: Table, sample: Sample) -> list[OutcomeColumn]:
    """Screen every column on a few rows, and judge those that pass on more."""
    if not sample.event.any():  # the date of entry can fix every time of censoring
        return []
    rows = np.append(*(draw(np.flatnonzero(sample.event == e), _ROWS) for e in (True, False)))
    status, time = sample.status[rows], sample.time[rows]
    event, entry = status != 0, None if sample.entry is None else sample.entry[rows]
    causes = np.unique(status[event])
    flags = [event, *(status == cause for cause in causes if 1 < len(causes) <= _CAUSES)]
    # The time as it is; as XGBoost signs it; with the censored first, or last as in a flag of
    # events by some horizon; and the time at risk.
    clocks = [time, *(np.where(event, time, censored) for censored in (-time, 0, np.inf))]
    clocks = [single_precision(c) for c in (clocks if entry is None else [*clocks, time - entry])]
    columns = _screen(table, rows, flags, clocks)
    log_level, found = np.log(_LEVEL / max(len(table.columns), 1)), []
    for k, column in zip(columns.tolist(), table.block(rows, columns).T, strict=True):
        is_text = table.is_text[k]
        if entry is not None and _log_chance_of_order(column, entry, is_text) < log_level:
            continue  # known at entry, although visits at fixed intervals tie it to the time
        as_time = min(_log_chance_of_order(column, clock, is_text) for clock in clocks)
        as_event = min(_log_chance_of_split(column, flag) for flag in flags)
        if min(as_time, as_event) < log_level:
            is_time = as_time < log_level and len(np.unique(column)) > 2
            part = "event" if as_event < log_level and not is_time else "time"
            found.append(OutcomeColumn(k, None if table.names is None else table.names[k], part))
    return found


def _screen(table: Table, rows: Array, flags: list[Array], clocks: list[Array]) -> Array:
    """The columns that are worth a closer look, the most promising ones if there are many."""
    columns = table.telling_columns(_COLUMNS)
    some = _balanced(flags[0])
    cells = table.block(rows[some], columns)
    promise = np.zeros(len(columns))
    for clock in clocks:
        # In order of time, a column that follows it steps one way only.
        order = np.argsort(clock[some])
        first, second = _pairs(order, clock[some])
        up, down = (cells[second] > cells[first]).sum(0), (cells[second] < cells[first]).sum(0)
        promise = np.maximum(promise, np.abs(up - down) - 8 * np.minimum(up, down))
    bits, missing = cells.view(np.uint32), np.isnan(cells)
    for flag in flags:
        # A column that follows the event never has one value on both sides, yet it has ties.
        order = np.argsort(flag[some], kind="stable")
        first, second = _pairs(order, flag[some])
        shared = (bits[first] == bits[second]).sum(axis=0)
        ties = (bits[order[1:]] == bits[order[:-1]]).sum(axis=0)
        gaps = (missing[first] != missing[second]).sum(axis=0)
        promise = np.maximum(promise, np.maximum(ties, gaps) - 16 * shared)
    # Text has no order of its own, but text for the time is equal among neighbours in time.
    in_order = bits[np.argsort(clocks[0][some])][:, table.is_text[columns]]
    runs = (in_order[1:] == in_order[:-1]).sum(axis=0)
    promise[table.is_text[columns]] = np.maximum(promise[table.is_text[columns]], runs)
    best = np.argsort(-promise, kind="stable")[:_CANDIDATES]
    return np.sort(columns[best[promise[best] >= 4]])


def _balanced(event: Array) -> Array:
    """The first events and the first censored rows, which are in a shuffled order."""
    return np.append(*(np.flatnonzero(event == e)[: _SCREEN_ROWS // 2] for e in (True, False)))


def _pairs(order: Array, values: Array) -> tuple[Array, Array]:
    """Pairs of rows, near and far in this order, whose second has the higher value."""
    lags = [max(len(order) // part, 1) for part in (2, 5)]
    first = np.concatenate([order[:-lag] for lag in lags])
    second = np.concatenate([order[lag:] for lag in lags])
    differ = values[first] != values[second]
    return first[differ], second[differ]


def _log_chance_of_order(column: Array, time: Array, is_text: bool) -> float:
    """The log chance of a column's following the time as it does, or 0 if it does not."""
    known = ~np.isnan(column)
    x, t = (np.unique(values[known], return_inverse=True)[1] for values in (column, time))
    levels = min(x.max(initial=0), t.max(initial=0)) + 1
    if levels < 2 or (is_text and x.max() >= min(_TEXT_LEVELS, len(x) / 8)):
        return 0.0
    if levels < _SCALE_LEVELS and len(np.unique(x * len(t) + t)) > max(x.max(), t.max()) + 1:
        return 0.0  # neither is a rounding of the other; a level without events looks like this
    if len(x) < _FEW_ROWS and x.max() != t.max():
        return 0.0  # a strong predictor can put a few rounded times in order
    arrangements = np.log(2)
    if is_text:  # labels may come in any order, so take the one that fits best
        arrangements = special.gammaln(x.max() + 2)
        x = np.argsort(np.argsort(np.bincount(x, t) / np.bincount(x)))[x]
    in_order = min(max(_descents(signed, t)) for signed in (x, -x)) <= 2 * _MISPLACED * levels
    if not in_order and abs(np.corrcoef(x, t)[0, 1]) < _BLURRED:
        return 0.0
    return float(arrangements + _log_chance_of_table(x, t))


def _descents(x: Array, t: Array) -> Iterator[int]:
    """How often each falls when the rows are in the order of the other."""
    for key, other in ((t, x), (x, t)):
        yield int((np.diff(other[np.lexsort((other, key))]) < 0).sum())


def _log_chance_of_split(column: Array, flag: Array) -> float:
    """The log chance of a column's values telling the flag as they do, or 0 if they do not."""
    x = np.unique(column, return_inverse=True)[1]
    if x.max() >= _STATUS_LEVELS:
        x = np.isnan(column).astype(np.intp)
    flagged, total = np.bincount(x, flag), np.bincount(x)
    if np.minimum(flagged, total - flagged).sum() > _MISPLACED * min(flag.sum(), (~flag).sum()):
        return 0.0
    return float(len(total) * np.log(2) + _log_chance_of_table(x, flag.astype(np.intp)))


def _log_chance_of_table(a: Array, b: Array) -> float:
    """Fisher's chance of the table of two codes: prod(margins!) / (n! prod(cells!))."""
    cells = np.unique(a * (b.max() + 1) + b, return_counts=True)[1]
    margins = np.append(np.bincount(a), np.bincount(b))
    log_factorials = special.gammaln(margins + 1).sum() - special.gammaln(cells + 1).sum()
    return float(log_factorials - special.gammaln(len(a) + 1))
