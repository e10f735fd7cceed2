"""Folds that share out the events."""

import heapq
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import BaseCrossValidator

from skconcord._inputs.columns import check_aligned, read_labels, read_numbers
from skconcord._inputs.indexes import warn_of_order
from skconcord._inputs.outcome import is_plain_vector, read_outcome
from skconcord._models.catboost_models import read_bounds
from skconcord._support.arguments import check_count, make_generator
from skconcord._support.types import Array, Features, OutcomeLike, Seed, public


@public()
class SurvivalKFold(BaseCrossValidator):
    """Shuffled folds with equal numbers of events, optionally repeated and kept whole by group.

    Parameters
    ----------
    n_splits : int, default=5
    n_repeats : int, default=1
        Each repeat is shuffled anew.
    random_state : int, Generator, RandomState or None, default=None
        An integer gives the same folds on every call, which halving searches require.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=range(1, 9), event=[1, 1, 0, 0, 0, 0, 0, 0])
    >>> [int(y["event"][test].sum()) for _, test in skc.SurvivalKFold(2).split(y, y)]
    [1, 1]
    """

    __metadata_request__split: Mapping[str, bool] = {"groups": True}

    def __init__(self, n_splits: int = 5, n_repeats: int = 1, *, random_state: Seed = None) -> None:
        self.n_splits = check_count("n_splits", n_splits, 2)
        self.n_repeats = check_count("n_repeats", n_repeats)
        self.random_state = random_state

    def get_n_splits(
        self,
        X: Features | None = None,
        y: OutcomeLike | None = None,
        groups: ArrayLike | None = None,
    ) -> int:
        """The number of folds over all repeats."""
        return self.n_splits * self.n_repeats

    def split(
        self, X: Features, y: OutcomeLike | None = None, groups: ArrayLike | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Yield the training and test rows. Rows of one group stay in one fold."""
        if y is None:
            raise ValueError("SurvivalKFold needs y, to share out the events.")
        # One number for each row is the event indicator, or a time that is negated if censored.
        # Two may be the bounds that CatBoost's AFT loss is fitted to.
        plain = is_plain_vector(y, flags=True)
        status = read_numbers("y", y) > 0 if plain else read_outcome(read_bounds(y)).status
        check_aligned(len(status), {"X": X, "groups": groups}, indexes=False)
        warn_of_order({"y": y, "X": X, "groups": groups})
        codes = None if groups is None else read_labels("groups", groups)
        n_units = len(status) if codes is None else codes.max() + 1
        if n_units < self.n_splits:
            units = "rows" if codes is None else "groups"
            raise ValueError(f"Cannot make {self.n_splits} folds of {n_units} {units}.")
        generator = make_generator(self.random_state)
        for _ in range(self.n_repeats):
            if codes is None:
                fold = _deal(status, generator.permutation(n_units), self.n_splits)
            else:
                fold = _balance(status, codes, generator, self.n_splits)[codes]
            for k in range(self.n_splits):
                yield np.flatnonzero(fold != k), np.flatnonzero(fold == k)


def _deal(status: Array, shuffled: Array, n_folds: int) -> Array:
    """Deal the rows like cards: each cause's events, then the censored."""
    order = shuffled[np.argsort(-status[shuffled].astype(np.int8), kind="stable")]
    fold = np.empty(len(status), np.intp)
    fold[order] = np.arange(len(status)) % n_folds
    return fold


def _balance(status: Array, codes: Array, generator: np.random.Generator, n_folds: int) -> Array:
    """Give each group, roughly by most events, to the fold with the fewest events, then rows."""
    events, sizes = np.bincount(codes, status > 0), np.bincount(codes)
    # In strict order, clusters that all differ in their events would fall alike in every repeat.
    blurred = np.floor(events * generator.uniform(1, 2, len(events)))
    cause = np.bincount(codes, status) * (events == 1)
    order = np.lexsort((generator.permutation(len(events)), -cause, -blurred))
    fold = np.empty(len(order), np.intp)
    loads = [(0.0, 0, k) for k in range(n_folds)]
    for position, group in enumerate(order.tolist()):
        if events[group] == 0 and position and events[order[position - 1]] > 0:
            loads = sorted((0.0, rows, k) for _, rows, k in loads)  # only rows are left to share
        held_events, held_rows, fold[group] = loads[0]
        heapq.heapreplace(
            loads, (held_events + events[group], held_rows + sizes[group], fold[group])
        )
    return fold
