"""Which rows a validation puts on different sides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skconcord._support.types import Array, Split


class Design(NamedTuple):
    """The splits; or None for the bootstrap, which can part any two groups."""

    splits: Sequence[Split] | None
    groups: Array | None = None
    held_out: bool = False

    def parts(self, labels: Array) -> Array:
        """For each label, numbered from 0 up, whether its rows can be on both sides."""
        crossing = np.zeros(labels.max() + 1, np.bool_)
        if self.splits is None:
            units = np.arange(len(labels)) if self.groups is None else self.groups
            one_unit = np.empty(len(crossing), units.dtype)
            one_unit[labels] = units
            crossing[labels[units != one_unit[labels]]] = True
        for train, test in self.splits or ():
            trained, tested = np.zeros_like(crossing), labels[test]
            trained[labels[train]] = True
            crossing[tested[trained[tested]]] = True
        return crossing

    def count_units(self, labels: Array) -> Array:
        """For each label, the number of groups that have it; of rows, if there are no groups."""
        if self.groups is None:
            return np.bincount(labels)
        n_groups = self.groups.max() + 1
        return np.bincount(pd.unique(labels * n_groups + self.groups) // n_groups)

    def breaks_sets(self, labels: Array, among: Array, size: int) -> bool:
        """Whether test folds take parts of sets of ``size`` equal rows, which the rest completes.

        They do not if the rows were repeated after the split, or on one side of it alone. Only the
        labels that are marked in ``among`` count.
        """
        if self.splits is None:
            return True
        whole = np.bincount(labels) % size == 0
        counts = (np.bincount(labels[test], minlength=len(whole)) for _, test in self.splits)
        completed = np.concatenate([whole[among & (count % size > 0)] for count in counts])
        return bool(completed.sum() > len(completed) / 2)
