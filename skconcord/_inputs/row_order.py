"""Whether the rows of a prediction are in the order of the outcome's."""

import math
from typing import Any

import numpy as np
import pandas as pd

from skconcord._inputs.columns import to_floats
from skconcord._inputs.complement import ranks_rightly
from skconcord._inputs.curves import SurvivalCurves
from skconcord._inputs.indexes import in_other_order, index_of, is_default, is_permuted
from skconcord._inputs.risks import PredictedRisks
from skconcord._inputs.sample import Sample
from skconcord._inputs.times import read_times
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_REGROUPED = NoteKind(
    "The curves of {name} seem to be in the order of their strata, as lifelines returns those of "
    "a stratified model, and are paired with y by position. Put them in the order of the rows, as "
    "in frame[X.index]; if they are, pass SurvivalCurves(frame.index, frame.T.to_numpy()).",
    ReliabilityWarning,
)
_ONE_IS_DEFAULT = NoteKind(
    "The columns of {name} and the index of y hold the same labels in another order, but one of "
    "them is just 0, 1, 2, ... The curves are paired by {how}. To pair by label pass "
    "frame[y.index], and by position SurvivalCurves(frame.index, frame.T.to_numpy()).",
    ReliabilityWarning,
)
_UNCHECKED = NoteKind(
    "y has no labels to match the columns of {name} to, and by position they do not clearly "
    "predict it. lifelines reorders those of a stratified model. To pair them with the rows of X, "
    "pass SurvivalCurves(frame.index, frame[X.index].T.to_numpy()).",
    ReliabilityWarning,
)
_ROWS_IN_A_STRATUM = 5  # the least on average, below which blocks of rows could be chance
_LEVEL = 1e-3


def match_columns(name: str, frame: pd.DataFrame, sample: Sample) -> tuple[Any, list[Note]]:
    """A frame of times x subjects, with its columns in the order of the rows and unlabelled."""
    labels, notes = frame.columns, []
    index = index_of(sample.X) if sample.index is None else sample.index
    if index is not None and labels.equals(index):
        pass
    elif index is not None and is_permuted(index, labels):
        if not labels.is_unique:
            raise ValueError(
                f"The columns of {name} are in another order than the rows of y, and cannot be "
                "matched since labels repeat. Reset the index of X and y before predicting."
            )
        if is_default(labels):
            notes = [] if sample.X is not None else [_ONE_IS_DEFAULT(name=name, how="position")]
        else:
            if is_default(index) and not _by_stratum(labels, frame.to_numpy().T):
                notes = [_ONE_IS_DEFAULT(name=name, how="label")]
            frame = frame.iloc[:, labels.get_indexer(index)]
    elif _by_stratum(labels, frame.to_numpy().T):
        notes = [_REGROUPED(name=name)]
    elif index is not None and not is_default(index) and not is_default(labels):
        raise ValueError(
            f"The columns of {name} have other labels than the rows of y, so they may be other "
            "subjects. To pair by position, pass SurvivalCurves(frame.index, frame.T.to_numpy())."
        )
    elif len(frame) == 1 and not labels.is_monotonic_increasing:
        # At one time no strata show, so only the outcome can speak for the order.
        time = read_times("times", frame.index.to_numpy())[0][0]
        if not ranks_rightly(-to_floats(name, frame.to_numpy()[0]), sample, time):
            notes = [_UNCHECKED(name=name)]
    return frame.set_axis(pd.RangeIndex(len(labels)), axis=1), notes


def doubt_order(name: str, given: Any, sample: Sample) -> list[Note]:
    """A warning if curves seem to be regrouped by stratum, where no other labels can show it."""
    labels = index_of(given)
    if labels is None or (sample.index is not None and labels.equals(sample.index)):
        return []
    if in_other_order(sample.index, labels):  # reading the sample has warned of it
        return []
    known = index_of(sample.X)
    if isinstance(given, SurvivalCurves | PredictedRisks) and not labels.equals(known):
        held = given.probabilities
        if _by_stratum(labels, held if isinstance(given, SurvivalCurves) else 1 - held):
            return [_REGROUPED(name=name)]
    return []


def _by_stratum(labels: pd.Index, survival: Array) -> bool:
    """Whether the rows are out of order, and in a few blocks that each share a baseline hazard."""
    if labels.is_monotonic_increasing or survival.dtype.kind != "f":
        return False
    if survival.shape[1] == 1:  # no baseline shows, but sorted rows stay sorted within a stratum
        n, positions = len(labels), pd.factorize(labels, sort=True)[0]
        runs = 1 + int(np.sum(np.diff(positions) < 0))
        # Of the n! orders of the rows, at most runs^n consist of so few increasing runs.
        by_chance = n * math.log(runs) - math.lgamma(n + 1) > math.log(_LEVEL)
        return labels.is_unique and runs <= n / _ROWS_IN_A_STRATUM and not by_chance
    # Under proportional hazards, log S(t) / log S(u) is the same for all rows of a stratum.
    with np.errstate(all="ignore"):
        last = survival.shape[1] - 1
        shape = np.log(survival[:, last // 2]) / np.log(survival[:, last])
    shape = shape[(survival[:, last] > 1e-100) & (survival[:, last // 2] < 1 - 1e-9)]
    blocks = np.sort(shape[~np.isclose(shape, np.append(0, shape[:-1]), rtol=1e-4)])
    recur = np.isclose(blocks[1:], blocks[:-1], rtol=1e-7).any()  # as the leaves of a tree do
    return 1 < len(blocks) <= len(shape) / _ROWS_IN_A_STRATUM and not recur
