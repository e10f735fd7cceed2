"""Refusing test rows that fitted models were trained on."""

from collections.abc import Sequence

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._model_selection.copies import find_copies, overlap_exceeds_chance
from skconcord._model_selection.fingerprints import fingerprint
from skconcord._model_selection.guard import WAIVER, some
from skconcord._model_selection.learners import Learner
from skconcord._model_selection.seen_times import weigh_times
from skconcord._models.memory import Memory, recall
from skconcord._support.errors import ReliabilityWarning, ResubstitutionError, warn

_INSTEAD = (
    "On its training data a flexible model always looks best. Score held-out rows, or call "
    "cross_compare or optimism_corrected with the unfitted models."
)


def check_held_out(
    learners: Sequence[Learner], test: Sample, train: Sample | None
) -> tuple[str, list[str]]:
    """Refuse test rows that were trained on. Return the state of the check, and notes on it."""
    memories = {repr(learner.name): recall(learner.estimator) for learner in learners}
    if train is None:
        return _check_from_memory(memories, test)
    notes = _check_against_rows(test, train)
    # The times show what the rows cannot: features that were transformed, or a wrong `train`.
    for name, memory in {"train=": Memory(train.time), **memories}.items():
        verdict, matches = ("unknown", 0) if memory is None else weigh_times(memory.time, test.time)
        if verdict == "reused" and 2 * matches >= test.n_rows:
            raise ResubstitutionError(f"{_reused(name, matches, test)} {_INSTEAD} {WAIVER}")
        if verdict == "reused":
            notes.append(f"{_reused(name, matches, test)} Check that they are other subjects.")
            warn(notes[-1], ReliabilityWarning)
            break
    return "checked", notes


def _check_from_memory(memories: dict[str, Memory | None], test: Sample) -> tuple[str, list[str]]:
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
        note = (
            f"Independence of the test rows was not checked: what {' or '.join(unknown)} remembers "
            "cannot show whether it was trained on them. Pass train=(X_train, y_train)."
        )
        warn(note, ReliabilityWarning)
        return "not checked", [note]
    note = (
        "Independence was checked from the remembered training times, which would not show a "
        "small overlap. train=(X_train, y_train) checks each row."
    )
    return "checked", [note] * by_chance


def _check_against_rows(test: Sample, train: Sample) -> list[str]:
    notes = ["The test and training columns differ, so only the outcomes were checked for overlap."]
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
        notes = [
            f"{alike:,} test rows equal a training row, which chance explains in data this "
            "coarse; a partial overlap would not show."
        ] * (alike > 0)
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
