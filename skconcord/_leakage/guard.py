"""Checking splits, rows and models through which training data would reach a test fold."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._leakage import outcome_columns
from skconcord._leakage.copies import Evidence
from skconcord._leakage.design import Design
from skconcord._leakage.fingerprints import hash_samples
from skconcord._leakage.kept_state import find_fitted_part, find_torch_module
from skconcord._leakage.repeats import find_repeats
from skconcord._leakage.table import Table, read_table
from skconcord._leakage.used_columns import will_read
from skconcord._support.errors import ReliabilityWarning, ResubstitutionError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array, Model, Split

WAIVER = "If this is intended, pass allow_resubstitution=True."
_WAIVED = NoteKind(
    "The check for resubstitution was waived: if the models saw these rows, the estimates are "
    "too good and the test is invalid."
)
_TORCH_WEIGHTS = NoteKind(
    "{model!r} holds a torch module ({module}), and cloning keeps its weights. If it was trained "
    "on any of these rows, the estimate is too good. To start each fit afresh, build the module "
    "inside fit, or give ModelAdapter a function that makes it."
)
# What each kind of repeat looks like, and what causes it.
SIGNS = {
    "copies": "are equal, and such duplicates are more common than chance makes likely",
    "near copies": "have the same outcome and nearly the same features, as do more pairs than "
    "chance explains. Stacked imputations, augmented or renumbered copies and repeated visits "
    "look like this",
    "visits": "have nearly the same features and outcomes that fit one subject, as do more pairs "
    "than chance explains. Repeated visits and augmented copies look like this",
    "intervals": "cover adjoining intervals, as do more neighbours than chance explains. Repeated "
    "visits look like this",
}
_REPEATED_SUBJECTS = NoteKind(
    "One subject seems to be in several rows: rows {example} {sign}. With a subject on both sides "
    "of a split, a flexible model scores too well. Pass groups= with one label for each subject, "
    "and impute or oversample inside a pipeline.",
    ReliabilityWarning,
)


class Verdict(NamedTuple):
    """What a result reports as ``independence``, and why. The caller announces the notes."""

    independence: str
    notes: Sequence[Note] = ()


WAIVED = Verdict("waived", [_WAIVED()])


def check_refits(
    models: Mapping[str, Model], sample: Sample, splits: Sequence[Split] | None
) -> Verdict:
    """Check models that will be refitted on these splits, or on bootstrap samples for None."""
    notes = _check_models(models)
    if splits is not None:
        _refuse_shared_rows(sample, splits)
    table = read_table(sample.X)
    leaked = outcome_columns.find_outcome_columns(table, sample)
    if read := [c for c in leaked if any(will_read(m, sample.X, c) for m in models.values())]:
        notes.append(outcome_columns.describe("X", read))
    notes += _check_repeats(without(table, leaked), sample, splits)
    return Verdict("not checked" if notes else "checked", notes)


def without(table: Table, leaked: Sequence[outcome_columns.OutcomeColumn]) -> Table:
    """The true features. A copy of the outcome would make equal outcomes look like equal rows."""
    if not leaked:
        return table
    return table.select(np.setdiff1d(table.columns, [column.position for column in leaked]))


def some(rows: Array) -> str:
    """The first few row numbers, for a message."""
    return ", ".join(map(str, rows[:3].tolist()))


def _check_models(models: Mapping[str, Model]) -> list[Note]:
    """Refuse a model that stays fitted when it is cloned, and note one that may."""
    notes = []
    for name, model in models.items():
        if (part := find_fitted_part(model)) is not None:
            raise ResubstitutionError(
                f"{name!r} holds a frozen or fitted {type(part).__name__}, which "
                "cloning does not reset, so it may have seen the test rows. Pass it unfitted, "
                f"or call compare_fitted with held-out rows. {WAIVER}"
            )
        if (module := find_torch_module(model)) is not None:
            notes.append(_TORCH_WEIGHTS(model=name, module=type(module).__name__))
    return notes


def _refuse_shared_rows(sample: Sample, splits: Sequence[Split]) -> None:
    """Refuse a row or a group that is on both sides of a split."""
    for number, (train, test) in enumerate(splits, 1):
        place = f"In split {number} of {len(splits)},"
        if (shared := _also_in(test, train, sample.n_rows)).any():
            rows = np.unique(test[shared])
            raise ResubstitutionError(
                f"{place} {counted(rows.size, 'row')} (such as {some(rows)}) of the "
                f"{len(test):,} test rows are also training rows. Use a splitter such as "
                f"SurvivalKFold, or call optimism_corrected for the bootstrap. {WAIVER}"
            )
        if sample.groups is not None:
            divided = _also_in(sample.groups[test], sample.groups[train], sample.n_rows)
            if divided.any():
                groups = counted(len(np.unique(sample.groups[test][divided])), "group")
                raise ResubstitutionError(
                    f"{place} both sides hold rows of {groups} (such as test rows "
                    f"{some(test[divided])}). Use SurvivalKFold or GroupKFold, which keep a group "
                    f"in one fold. {WAIVER}"
                )


def _also_in(codes: Array, others: Array, size: int) -> Array:
    present = np.zeros(size, np.bool_)
    present[others] = True
    return present[codes]


def _check_repeats(table: Table, sample: Sample, splits: Sequence[Split] | None) -> list[Note]:
    found = find_repeats(hash_samples(table, [sample]), Design(splits, sample.groups))
    if found is None or found.evidence is Evidence.NONE:
        return []
    if found.evidence is Evidence.PROOF:
        raise ResubstitutionError(
            f"{counted(found.rows.size, 'row')} are duplicates (such as rows "
            f"{some(found.example)}), more than chance explains, and would be on both sides of a "
            "split. Oversampling, stacked imputations and repeated visits do this. Oversample or "
            "impute inside a pipeline, use sample_weight, or pass groups= with one label for each "
            f"subject. {WAIVER}"
        )
    return [_REPEATED_SUBJECTS(example=some(found.example), sign=SIGNS[found.kind])]
