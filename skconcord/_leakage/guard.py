"""Refusing splits and models through which training rows would reach a test fold."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from skconcord._inputs.sample import Sample
from skconcord._leakage.copies import find_copies
from skconcord._leakage.fingerprints import fingerprint
from skconcord._models import fitting
from skconcord._models.memory import looks_fitted
from skconcord._models.wrappers import walk
from skconcord._support.errors import ResubstitutionError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array, Split

WAIVER = "If this is intended, pass allow_resubstitution=True."
_WAIVED = NoteKind(
    "The check for resubstitution was waived: if the models saw these rows, the estimates are "
    "too good and the test is invalid."
)


class Verdict(NamedTuple):
    """What a result reports as ``independence``, and why. The caller announces the notes."""

    independence: str
    notes: Sequence[Note] = ()


WAIVED = Verdict("waived", [_WAIVED()])


def check_refits(
    models: Mapping[str, Any], sample: Sample, splits: Sequence[Split] | None
) -> Verdict:
    """Check models that will be refitted on these splits, or on bootstrap samples for None."""
    _refuse_prefitted(models)
    if splits is not None:
        _refuse_shared_rows(sample, splits)
    _refuse_copies(sample, splits)
    return Verdict("checked")


def _refuse_prefitted(models: Mapping[str, Any]) -> None:
    """Refuse a model that keeps something learnt when it is cloned."""
    for name, model in models.items():
        parts = list(walk(fitting.fresh_copy(model)))
        for part in parts:
            if not hasattr(parts[0], "fit") or _stays_fitted(part):
                raise ResubstitutionError(
                    f"{name!r} holds a frozen or fitted {type(part).__name__}, which "
                    "cloning does not reset, so it may have seen the test rows. Pass it unfitted, "
                    f"or call compare_fitted with held-out rows. {WAIVER}"
                )


def _refuse_shared_rows(sample: Sample, splits: Sequence[Split]) -> None:
    """Refuse a row or a group that is on both sides of a split."""
    for number, (train, test) in enumerate(splits, 1):
        place = f"In split {number} of {len(splits)},"
        if (shared := np.intersect1d(train, test)).size:
            raise ResubstitutionError(
                f"{place} {counted(shared.size, 'row')} (such as {some(shared)}) of the "
                f"{len(test):,} test rows are also training rows. Use a splitter such as "
                f"SurvivalKFold, or call optimism_corrected for the bootstrap. {WAIVER}"
            )
        if sample.groups is not None:
            divided = np.isin(sample.groups[test], sample.groups[train])
            if divided.any():
                groups = counted(len(np.unique(sample.groups[test][divided])), "group")
                raise ResubstitutionError(
                    f"{place} both sides hold rows of {groups} (such as test rows "
                    f"{some(test[divided])}). Use SurvivalKFold or GroupKFold, which keep a group "
                    f"in one fold. {WAIVER}"
                )


def _stays_fitted(part: Any) -> bool:
    params = part.get_params(deep=False) if isinstance(part, BaseEstimator) else {}
    told = params.get("prefit") is True or repr(params.get("cv")) == "'prefit'"
    return told or looks_fitted(part)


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
            f"{counted(rows.size, 'row')} are duplicates (such as rows {some(twins)}), more than "
            "chance explains, and would be on both sides of a split. Oversample inside a "
            "pipeline or use sample_weight, or pass groups= with one label for each subject. "
            + WAIVER
        )


def some(rows: Array) -> str:
    """The first few row numbers, for a message."""
    return ", ".join(map(str, rows[:3].tolist()))
