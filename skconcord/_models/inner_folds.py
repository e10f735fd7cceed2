"""Calling a splitter, and making a search's own folds of whole subjects."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from skconcord._inputs.features import take_rows
from skconcord._models.wrappers import comes_from, named_keywords, overrides
from skconcord._support.types import Array, Split


def call_splitter(cv: Any, X: Any, y: Any, status: Array, groups: Array | None) -> Iterable[Split]:
    """The splits. scikit-learn's stratified splitters need classes, and get the event's code."""
    options = {} if groups is None else {"groups": groups}
    if not _has_base(cv, "Stratified"):
        return cv.split(X, y, **options)
    if type(cv).__module__.partition(".")[0] != "sklearn":
        try:  # a subclass may take its classes from the outcome itself
            return list(cv.split(X, y, **options))
        except (ValueError, TypeError):
            pass
    return cv.split(X, status, **options)


def needs_whole_subjects(cv: Any, subjects: Array | None, *, grouped: bool) -> bool:
    """Whether a search's splitter cannot be left to split the rows as they come."""
    if subjects is None:
        return False
    return _splits_groups(cv, grouped) or np.bincount(subjects).max() > 1


def split_subjects(
    cv: Any, X: Any, y: Any, status: Array, subjects: Array, *, grouped: bool
) -> list[Split]:
    """The splitter's folds of the subjects, so that no subject's rows are on both sides.

    ``grouped`` says that the subjects are the user's groups, not just rows that a resample repeats.
    """
    # Each subject is split as its last row, which holds its event if it has one.
    _, from_end, codes = np.unique(subjects[::-1], return_index=True, return_inverse=True)
    rows, codes = len(codes) - 1 - from_end, codes[::-1]
    groups = np.arange(len(rows)) if _splits_groups(cv, grouped) else None
    splits = call_splitter(cv, take_rows(X, rows), take_rows(y, rows), status[rows], groups)
    return [
        (np.flatnonzero(np.isin(codes, train)), np.flatnonzero(np.isin(codes, test)))
        for train, test in splits
    ]


def _splits_groups(cv: Any, grouped: bool) -> bool:
    if "Group" in type(cv).__name__ or _has_base(cv, "GroupsConsumer"):
        return True
    is_users = overrides(cv, "split", "sklearn", "skconcord") or not (
        comes_from(cv, "skconcord") or _has_base(cv, "KFold", "Split", "Leave", "Wrapper")
    )
    return grouped and is_users and "groups" in named_keywords(cv.split)


def _has_base(cv: Any, *words: str) -> bool:
    """Whether one of scikit-learn's classes behind it has one of these words in its name."""
    bases = [cls.__name__ for cls in type(cv).__mro__ if cls.__module__.startswith("sklearn.")]
    return any(word in base for base in bases for word in words)
