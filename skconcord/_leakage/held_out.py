"""Refusing test rows that fitted models were trained on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._leakage.copies import find_copies, overlap_exceeds_chance
from skconcord._leakage.fingerprints import fingerprint
from skconcord._leakage.guard import WAIVER, Verdict, some
from skconcord._leakage.seen_times import weigh_times
from skconcord._models.memory import Memory, recall
from skconcord._support.errors import ReliabilityWarning, ResubstitutionError
from skconcord._support.notes import Note, NoteKind

_INSTEAD = (
    "On its training data a flexible model always looks best. Score held-out rows, or call "
    "cross_compare or optimism_corrected with the unfitted models."
)
_SHARED_TIMES = NoteKind("{finding} Check that they are other subjects.", ReliabilityWarning)
_NOT_CHECKED = NoteKind(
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
_ALIKE = NoteKind(
    "{count:,} test rows equal a training row, which chance explains in data this coarse; a "
    "partial overlap would not show."
)


def check_held_out(models: Mapping[str, Any], test: Sample, train: Sample | None) -> Verdict:
    """Refuse test rows that these fitted models were trained on."""
    memories = {repr(name): recall(model) for name, model in models.items()}
    if train is None:
        return _check_from_memory(memories, test)
    notes = _check_against_rows(test, train)
    # The times show what the rows cannot: features that were transformed, or a wrong `train`.
    for name, memory in {"train=": Memory(train.time), **memories}.items():
        verdict, matches = ("unknown", 0) if memory is None else weigh_times(memory.time, test.time)
        if verdict == "reused" and 2 * matches >= test.n_rows:
            raise ResubstitutionError(f"{_reused(name, matches, test)} {_INSTEAD} {WAIVER}")
        if verdict == "reused":
            notes.append(_SHARED_TIMES(finding=_reused(name, matches, test)))
            break
    return Verdict("checked", notes)


def _check_from_memory(memories: dict[str, Memory | None], test: Sample) -> Verdict:
    unknown, by_chance = [], False
    for name, memory in memories.items():
        verdict, matches = ("unknown", 0) if memory is None else weigh_times(memory.time, test.time)
        if verdict == "reused" or (memory is not None and _is_same_outcome(memory, test)):
            raise ResubstitutionError(
                f"{_reused(name, matches, test)} {_INSTEAD} If the rows are new, show it with "
                f"train=(X_train, y_train). {WAIVER}"
            )
        unknown += [name] * (verdict == "unknown")
        by_chance |= matches > 0
    if unknown:
        return Verdict("not checked", [_NOT_CHECKED(models=" or ".join(unknown))])
    return Verdict("checked", [_FROM_MEMORY()] if by_chance else [])


def _check_against_rows(test: Sample, train: Sample) -> list[Note]:
    notes = [_OTHER_COLUMNS()]
    if (prints := fingerprint([test, train])) is not None:
        tested, trained = prints.row[: test.n_rows], prints.row[test.n_rows :]
        crossing = np.zeros(prints.row.max() + 1, np.bool_)
        crossing[np.intersect1d(tested, trained)] = True
        copied = find_copies(prints, crossing)
        if crossing.any() and overlap_exceeds_chance(trained, tested):
            copied = crossing
        if (rows := np.flatnonzero(copied[tested])).size:
            raise ResubstitutionError(
                f"{rows.size:,} of the {test.n_rows:,} test rows (such as {some(rows)}) are also "
                f"among the training rows. {_INSTEAD} {WAIVER}"
            )
        alike = int(crossing[tested].sum())
        notes = [_ALIKE(count=alike)] if alike else []
    return notes


def _is_same_outcome(memory: Memory, test: Sample) -> bool:
    if memory.event is None or len(memory.time) != test.n_rows:
        return False
    rows = [np.append(memory.time, test.time), np.append(memory.event, test.event)]
    trained, tested = np.split(np.unique(rows, axis=1, return_inverse=True)[1].ravel(), 2)
    return np.array_equal(np.sort(trained), np.sort(tested)) and overlap_exceeds_chance(
        trained, tested
    )


def _reused(name: str, matches: int, test: Sample) -> str:
    return (
        f"The times of {matches:,} of the {test.n_rows:,} test rows are among the training times "
        f"of {name}, more than chance explains."
    )
