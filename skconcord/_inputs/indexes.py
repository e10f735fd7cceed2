"""What pandas indexes say about the order of rows. They warn, and move no row of an array."""

import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import NoteKind, announce
from skconcord._support.types import Array

_OTHER_ORDER = NoteKind(
    "The pandas indexes of {first} and {second} hold the same labels in another order. Their rows "
    "are paired by position. If the labels name the subjects, align them with .loc first; if the "
    "positions are right, pass .to_numpy().",
    ReliabilityWarning,
)

# For each living array that make_outcome built from pandas columns, by its id: their index.
_SOURCES: dict[int, pd.Index] = {}


class Labelled:
    """A prediction that keeps the labels of the frame that it was made from."""

    _index: pd.Index | None = None


def index_of(*containers: Any) -> pd.Index | None:
    """The row labels of the first that has any."""
    for values in containers:
        if values is None or type(values) is np.ndarray:
            index = _SOURCES.get(id(values))
        elif isinstance(values, Labelled):
            index = values._index
        else:
            index = values.index if isinstance(values, pd.Series | pd.DataFrame) else None
        if index is not None:
            return index
    return None


def remember_index(records: Array, index: pd.Index | None) -> None:
    """Keep the labels beside an outcome, which must stay a plain array for other libraries."""
    if index is not None:
        _SOURCES[id(records)] = index
        weakref.finalize(records, _SOURCES.pop, id(records), None)


def is_default(index: pd.Index) -> bool:
    """Whether it is 0, 1, 2, ..., which pandas gives to rows that have no labels."""
    if isinstance(index, pd.RangeIndex):
        return index.start == 0 and index.step == 1
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def is_permuted(first: pd.Index, second: pd.Index) -> bool:
    """Whether two indexes hold the same labels in another order."""
    if len(first) != len(second) or first.nlevels != second.nlevels or first.equals(second):
        return False
    codes = pd.factorize(first.append(second).to_flat_index())[0]
    return np.array_equal(np.sort(codes[: len(first)]), np.sort(codes[len(first) :]))


def in_other_order(first: pd.Index | None, second: pd.Index | None) -> bool:
    """Whether they are permuted, and both are labels that someone chose."""
    if first is None or second is None or first is second:
        return False
    return not is_default(first) and not is_default(second) and is_permuted(first, second)


def warn_of_order(named: Mapping[str, Any]) -> None:
    """Warn of inputs whose labels are those of the first labelled one, in another order."""
    labelled = [(name, index) for name, v in named.items() if (index := index_of(v)) is not None]
    if len(labelled) > 1:
        labelled = [(name, index) for name, index in labelled if not is_default(index)]
    for name, index in labelled[1:]:
        if in_other_order(labelled[0][1], index):
            announce([_OTHER_ORDER(first=labelled[0][0], second=name)])
