"""Refusing to judge a model on rows that it was trained on."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._model_selection.copies import find_copies, overlap_exceeds_chance
from skconcord._model_selection.fingerprints import fingerprint
from skconcord._model_selection.learners import Learner
from skconcord._model_selection.seen_times import weigh_times
from skconcord._model_selection.splits import Split
from skconcord._models import fitting
from skconcord._models.adapter import Adapter
from skconcord._models.memory import Memory, looks_fitted, recall
from skconcord._models.wrappers import walk
from skconcord._support.arguments import check_flag
from skconcord._support.errors import ReliabilityWarning, ResubstitutionError, warn
from skconcord._support.report import counted
from skconcord._support.types import Array

_WAIVER = "If this is intended, pass allow_resubstitution=True."
_INSTEAD = (
    "On its training data a flexible model always looks best. Score held-out rows, or call "
    "cross_compare or optimism_corrected with the unfitted models."
)
WAIVED = (
    "The check for resubstitution was waived: if the models saw these rows, the estimates are "
    "too good and the test is invalid."
)


def is_waived(allow_resubstitution: Any) -> bool:
    return check_flag("allow_resubstitution", allow_resubstitution)


def refuse_prefitted(learners: Iterable[Learner]) -> None:
    """Refuse a model that keeps something learnt when it is cloned."""
    for learner in learners:
        parts = list(walk(fitting.fresh_copy(learner.estimator)))
        templates = {id(getattr(p, p._template_name)) for p in parts if isinstance(p, Adapter)}
        for part in parts:
            told = hasattr(part, "get_params") and (
                getattr(part, "prefit", False) is True or _is_word(getattr(part, "cv", 0), "prefit")
            )
            if (
                told
                or (looks_fitted(part) and id(part) not in templates)
                or not hasattr(parts[0], "fit")
            ):
                raise ResubstitutionError(
                    f"{learner.name!r} holds a frozen or fitted {type(part).__name__}, which "
                    "cloning does not reset, so it may have seen the test rows. Pass it unfitted, "
                    f"or call compare_fitted with held-out rows. {_WAIVER}"
                )


def refuse_leaking_splits(sample: Sample, splits: Sequence[Split]) -> None:
    """Refuse a row, a group or a copy of a row that is on both sides of a split."""
    for number, (train, test) in enumerate(splits, 1):
        place = f"In split {number} of {len(splits)},"
        if (shared := np.intersect1d(train, test)).size:
            raise ResubstitutionError(
                f"{place} {counted(shared.size, 'row')} (such as {_some(shared)}) of the "
                f"{len(test):,} test rows are also training rows. Use a splitter such as "
                f"SurvivalKFold, or call optimism_corrected for the bootstrap. {_WAIVER}"
            )
        if sample.groups is not None:
            divided = np.isin(sample.groups[test], sample.groups[train])
            if divided.any():
                groups = counted(len(np.unique(sample.groups[test][divided])), "group")
                raise ResubstitutionError(
                    f"{place} both sides hold rows of {groups} (such as test rows "
                    f"{_some(test[divided])}). Use SurvivalKFold or GroupKFold, which keep a group "
                    f"in one fold. {_WAIVER}"
                )
    _refuse_copies(sample, splits)


def refuse_copies_across_units(sample: Sample) -> None:
    """For the bootstrap, which may put any two units on opposite sides."""
    _refuse_copies(sample, None)


def check_held_out(
    learners: Sequence[Learner], test: Sample, train: Sample | None
) -> tuple[str, list[str]]:
    """Refuse test rows that were trained on. Return the state of the check, and notes on it."""
    notes = [] if train is None else _check_against_rows(test, train)
    unknown, partial = [], []
    for learner in learners:
        verdict = _check_against_memory(learner.name, recall(learner.estimator), test)
        unknown += [learner.name] * (verdict == "unknown")
        partial += [learner.name] * (verdict == "partly")
    if train is not None:
        return "checked", notes
    if unknown:
        note = (
            f"Independence of the test rows was not checked: what {_names(unknown)} remembers "
            "cannot show whether it was trained on them. Pass train=(X_train, y_train)."
        )
        warn(note, ReliabilityWarning)
        return "not checked", [note]
    if partial:
        notes.append(
            "Independence was checked from the remembered training times, which would not show a "
            "small overlap. train=(X_train, y_train) checks each row."
        )
    return "checked", notes


def _refuse_copies(sample: Sample, splits: Sequence[Split] | None) -> None:
    prints = fingerprint([sample])
    assert prints is not None
    n_patterns = prints.row.max() + 1
    if n_patterns == sample.n_rows:
        return
    if splits is None:
        units = np.arange(sample.n_rows) if sample.groups is None else sample.groups
        crossing = np.bincount(np.unique([prints.row, units], axis=1)[0]) > 1
    else:
        crossing = np.zeros(n_patterns, np.bool_)
        for train, test in splits:
            crossing[np.intersect1d(prints.row[train], prints.row[test])] = True
    rows = np.flatnonzero(find_copies(prints, crossing)[prints.row])
    if rows.size:
        twins = rows[prints.row[rows] == prints.row[rows[0]]]
        raise ResubstitutionError(
            f"{counted(rows.size, 'row')} are duplicates (such as rows {_some(twins)}), more than "
            "chance explains, and would be on both sides of a split. Oversample inside a "
            "pipeline or use sample_weight, or pass groups= with one label for each subject. "
            + _WAIVER
        )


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
                f"{rows.size:,} of the {test.n_rows:,} test rows (such as {_some(rows)}) are also "
                f"among the training rows. {_INSTEAD} {_WAIVER}"
            )
        alike = int(crossing[tested].sum())
        notes = [
            f"{alike:,} test rows equal a training row, which chance explains in data this "
            "coarse; a partial overlap would not show."
        ] * (alike > 0)
    _check_against_memory("the training outcome", Memory(train.time), test)  # X may be transformed
    return notes


def _check_against_memory(name: str, memory: Memory | None, test: Sample) -> str:
    if memory is None:
        return "unknown"
    verdict, matches = weigh_times(memory.time, test.time)
    if verdict == "reused" or _is_same_outcome(memory, test):
        raise ResubstitutionError(
            f"The times of {matches:,} of the {test.n_rows:,} test rows are among the training "
            f"times of {name!r}, more than chance explains. {_INSTEAD} {_WAIVER}"
        )
    return "partly" if verdict == "new" and matches else verdict


def _is_same_outcome(memory: Memory, test: Sample) -> bool:
    if memory.event is None or len(memory.time) != test.n_rows:
        return False
    rows = [np.append(memory.time, test.time), np.append(memory.event, test.event)]
    trained, tested = np.split(np.unique(rows, axis=1, return_inverse=True)[1].ravel(), 2)
    return np.array_equal(np.sort(trained), np.sort(tested)) and overlap_exceeds_chance(
        trained, tested
    )


def _is_word(value: Any, word: str) -> bool:
    return isinstance(value, str) and value == word


def _some(rows: Array) -> str:
    return ", ".join(map(str, rows[:3].tolist()))


def _names(names: list[str]) -> str:
    return " or ".join(map(repr, names))
