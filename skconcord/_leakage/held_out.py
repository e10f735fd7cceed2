"""Checking that fitted models were not trained on the test rows."""

from collections.abc import Mapping

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._leakage import outcome_columns
from skconcord._leakage.copies import Evidence, weigh_overlap
from skconcord._leakage.design import Design
from skconcord._leakage.fingerprints import hash_samples
from skconcord._leakage.guard import SIGNS, WAIVER, Verdict, some, without
from skconcord._leakage.repeats import find_repeats
from skconcord._leakage.seen_times import weigh_times
from skconcord._leakage.table import Table, read_table, stack
from skconcord._leakage.used_columns import reads
from skconcord._models.memory import Memory, recall
from skconcord._support.errors import ReliabilityWarning, ResubstitutionError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Model

_FEW_TIMES = 10  # fewer may agree on a grid that a change of scale has hidden
_INSTEAD = (
    "On its training data a flexible model always looks best. Score held-out rows, or call "
    "cross_compare or optimism_corrected with the unfitted models."
)
_BY_SUBJECT = "If a subject has several rows, split by subject, as GroupKFold does with groups=."
_SHARED_TIMES = NoteKind(
    "{finding} Check that they are other subjects. " + _BY_SUBJECT, ReliabilityWarning
)
_SHARED_SUBJECTS = NoteKind(
    "Test subjects seem to be among the training rows: test row {test} and training row {train} "
    "{sign}. A flexible model then scores too well. " + _BY_SUBJECT,
    ReliabilityWarning,
)
UNKNOWN_MEMORY = NoteKind(
    "Independence of the test rows was not checked: what {models} remembers cannot show whether "
    "it was trained on them. Pass train=(X_train, y_train).",
    ReliabilityWarning,
)
_FROM_MEMORY = NoteKind(
    "Independence was checked from the remembered training times, which would not show a small "
    "overlap. train=(X_train, y_train) checks each row."
)
_OTHER_COLUMNS = NoteKind(
    "The test and training columns differ, so only the outcomes were checked for overlap."
)
_NOTHING_TO_MATCH = NoteKind(
    "Independence of the test rows was not checked: the test and training columns differ, and the "
    "times alone cannot show an overlap. Give train= the same columns as X."
)
_ALIKE = NoteKind(
    "{count:,} test rows equal a training row, which chance explains in data this coarse; a "
    "partial overlap would not show."
)


def check_held_out(models: Mapping[str, Model], test: Sample, train: Sample | None) -> Verdict:
    """Refuse test rows that these fitted models were trained on, and warn of other leaks."""
    if not models and train is None:
        return Verdict("not checked", [])
    memories = {repr(name): recall(model) for name, model in models.items()}
    table = read_table(test.X)
    leaked = outcome_columns.find_outcome_columns(table, test)
    if train is None:
        notes = _check_from_memory(memories, test)
    else:
        pooled = stack(table, read_table(train.X))
        if pooled is not None and (pooled.names == table.names):
            pooled = without(pooled, leaked)
        notes = [] if pooled is None else _check_against_rows(pooled, test, train)
        notes += _check_times(memories, test, train, notes, rows_compared=pooled is not None)
    notes += _describe_read(models, test, leaked)
    doubted = any(note.kind.warning or note.kind is _NOTHING_TO_MATCH for note in notes)
    return Verdict("not checked" if doubted else "checked", notes)


def check_read_features(models: Mapping[str, Model], test: Sample) -> list[Note]:
    """A note that warns if these fitted models read the outcome among the features."""
    leaked = outcome_columns.find_outcome_columns(read_table(test.X), test)
    return _describe_read(models, test, leaked)


def _describe_read(
    models: Mapping[str, Model], test: Sample, leaked: list[outcome_columns.OutcomeColumn]
) -> list[Note]:
    read = [c for c in leaked if any(reads(model, test.X, c) for model in models.values())]
    return [outcome_columns.describe("X", read)] if read else []


def _check_from_memory(memories: dict[str, Memory | None], test: Sample) -> list[Note]:
    unknown, doubts, by_chance = [], [], False
    for name, memory in memories.items():
        if memory is None:
            unknown.append(name)
            continue
        verdict, matches = weigh_times(memory.time, test.time)
        if verdict == "reused" and matches < min(_FEW_TIMES, test.n_rows):
            doubts = [_SHARED_TIMES(finding=_reused(name, matches, test))]
        elif verdict == "reused" or _is_same_outcome(memory, test):
            raise ResubstitutionError(
                f"{_reused(name, matches, test)} {_INSTEAD} {_BY_SUBJECT} If the rows are new, "
                f"show it with train=(X_train, y_train). {WAIVER}"
            )
        if verdict == "unknown":
            unknown.append(name)
        by_chance |= matches > 0
    if doubts:
        return doubts
    if unknown:
        others = f" or {len(unknown) - 3:,} more" if len(unknown) > 3 else ""
        return [UNKNOWN_MEMORY(models=" or ".join(unknown[:3]) + others)]
    return [_FROM_MEMORY()] if by_chance else []


def _check_against_rows(pooled: Table, test: Sample, train: Sample) -> list[Note]:
    """``pooled`` holds the test rows and then the training rows."""
    tested, trained = np.split(np.arange(pooled.n_rows), [test.n_rows])
    design = Design([(trained, tested)], held_out=True)
    found = find_repeats(hash_samples(pooled, [test, train]), design)
    if found is None:
        return []
    rows = found.rows[found.rows < test.n_rows]
    if found.evidence is Evidence.PROOF:
        raise ResubstitutionError(
            f"{rows.size:,} of the {test.n_rows:,} test rows (such as {some(rows)}) are also "
            f"among the training rows. {_INSTEAD} {_BY_SUBJECT} {WAIVER}"
        )
    if found.evidence is Evidence.NONE:
        return [_ALIKE(count=rows.size)]
    first, last = found.example[[0, -1]]
    return [_SHARED_SUBJECTS(test=first, train=last - test.n_rows, sign=SIGNS[found.kind])]


def _check_times(
    memories: dict[str, Memory | None],
    test: Sample,
    train: Sample,
    said: list[Note],
    rows_compared: bool,
) -> list[Note]:
    """The times show what the rows cannot: features that were transformed, or a wrong ``train``."""
    evidence = {"train=": weigh_times(train.time, test.time)}
    for name, memory in memories.items():
        if memory is not None and not np.isin(memory.time, train.time).all():
            evidence[name] = weigh_times(memory.time, test.time)
    for name, (verdict, matches) in evidence.items():
        if verdict == "reused" and 2 * matches >= test.n_rows:
            raise ResubstitutionError(
                f"{_reused(name, matches, test)} {_INSTEAD} {_BY_SUBJECT} {WAIVER}"
            )
        if verdict == "reused" and not any(note.kind.warning for note in said):
            return [_SHARED_TIMES(finding=_reused(name, matches, test))]
    if rows_compared:
        return []
    return [_OTHER_COLUMNS() if evidence["train="].verdict == "new" else _NOTHING_TO_MATCH()]


def _is_same_outcome(memory: Memory, test: Sample) -> bool:
    if memory.event is None or len(memory.time) != test.n_rows:
        return False
    times = np.unique(np.append(memory.time, test.time), return_inverse=True)[1]
    trained, tested = np.split(2 * times + np.append(memory.event, test.event), 2)
    return weigh_overlap(trained, tested) is Evidence.PROOF


def _reused(name: str, matches: int, test: Sample) -> str:
    return (
        f"The times of {matches:,} of the {test.n_rows:,} test rows are among the training times "
        f"of {name}, more than chance explains."
    )
