"""From the argument ``cv`` to checked lists of rows."""

import copy
from numbers import Integral
from typing import Any

import numpy as np

from skconcord._evaluation.splitter import SurvivalKFold
from skconcord._inputs.sample import Sample
from skconcord._models.inner_folds import call_splitter
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array, Split


def make_splits(cv: Any, sample: Sample, seed: int) -> list[Split]:
    """The splits. A splitter with no seed of its own gets ours."""
    if cv is None:
        cv = SurvivalKFold(5, n_repeats=5)
    elif isinstance(cv, Integral):
        cv = SurvivalKFold(int(cv))
    if hasattr(cv, "split") and not isinstance(cv, str):
        cv = copy.deepcopy(cv)
        seed_splitter(cv, seed)
        cv = call_splitter(cv, sample.X, sample.outcome.to_records(), sample.status, sample.groups)
    try:
        pairs = [(train, test) for train, test in cv]
    except TypeError:
        raise ValueError(
            f"cv must be a number of folds, a splitter or a list of (train, test) rows; got {cv!r}."
        ) from None
    splits = [
        (_read_rows(train, sample.n_rows), _read_rows(test, sample.n_rows)) for train, test in pairs
    ]
    if not splits:
        raise ValueError("cv gave no splits. A generator can be used only once.")
    if max(len(test) for _, test in splits) < 2:
        raise UndefinedMetricError(
            "Every test fold has one row, which holds no pair, and the risks of different fits "
            "cannot be paired because they are not on one scale. Use larger folds, as in cv=5."
        )
    return splits


def seed_splitter(splitter: Any, seed: int) -> None:
    if getattr(splitter, "random_state", 0) is None and getattr(splitter, "shuffle", True):
        splitter.random_state = seed


def number_repeats(splits: list[Split], n_rows: int) -> Array:
    """Each split's repeat. A new one starts at the first test fold that meets an earlier one."""
    tested, repeats, repeat = np.zeros(n_rows, np.bool_), [], 0
    for _, test in splits:
        if tested[test].any():
            tested[:], repeat = False, repeat + 1
        tested[test] = True
        repeats.append(repeat)
    return np.array(repeats)


def _read_rows(rows: Any, n_rows: int) -> Array:
    array = np.array(rows)
    if array.dtype == np.bool_ and array.shape == (n_rows,):
        array = np.flatnonzero(array)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
        raise ValueError(
            f"Each side of a split must list rows; got {array.dtype} of shape {array.shape}."
        )
    if array.min() < 0 or array.max() >= n_rows:
        raise ValueError(
            f"A split names rows {array.min()} to {array.max()}, but there are {n_rows:,} rows."
        )
    return array
