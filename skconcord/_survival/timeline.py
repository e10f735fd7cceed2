"""The scored rows in order of time, with sums over those before and after each."""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._kernels.scans import block_sum, running_product, running_sum, scatter_add
from skconcord._kernels.sorting import KIND, STRATUM, Ranks, rank_rows, sort_rows, take
from skconcord._kernels.table import ManyRanks, rank_table, suits_table
from skconcord._support.types import Array

# The order of rows that share a time: events leave before censorings.
CASE, OTHER_EVENT, CENSORED, ENTRY = range(4)


class Timeline:
    """Rows sorted by stratum, time and kind. Its arrays are all in that order.

    Late entry adds a second row for each, at its entry and with its weight negated. A sum over
    later rows is then the sum over those at risk, as rows that have not yet entered cancel out.
    """

    def __init__(self, sample: Sample, cause: int | None = None) -> None:
        self.sample = sample
        self.cause = cause
        kind = (~sample.event).view(np.uint8) * np.uint8(CENSORED)
        if cause is not None:
            kind[sample.event & (sample.status != cause)] = OTHER_EVENT
        time, strata = sample.time, sample.strata
        if sample.entry is not None:
            time = np.concatenate([time, sample.entry])
            kind = np.concatenate([kind, np.full_like(kind, ENTRY)])
            strata = None if strata is None else np.tile(strata, 2)
        known = sample.by_time if cause is None else None  # shared, so never changed in place
        self.order, self.kind, self.edge = known or sort_rows(time, kind, strata)
        if sample.entry is not None:
            self.time = time[self.order]
            self.order %= sample.n_rows
        self.unweighted = sample.weight is None and sample.entry is None

    def __len__(self) -> int:
        return len(self.order)

    @cached_property
    def time(self) -> Array:
        return self.arrange(self.sample.time)

    @cached_property
    def weight(self) -> Array:
        given = self.sample.weight
        weight = np.ones(len(self)) if given is None else self.arrange(given)
        if self.sample.entry is not None:
            weight[self.kind == ENTRY] *= -1
        return weight

    @cached_property
    def share(self) -> Array:
        """Each row's part of the total sample weight; 0 for the second row of a late entry."""
        weight = self.weight if self.sample.entry is None else np.maximum(self.weight, 0.0)
        return weight / weight.sum()

    @cached_property
    def stratum(self) -> Array:
        strata = self.sample.strata
        return np.zeros(len(self), np.intp) if strata is None else self.arrange(strata)

    def with_weight(self, weight: Array) -> "Timeline":
        """The same order with other weights."""
        other = copy.copy(self)
        other.weight, other.unweighted = weight, False
        vars(other).pop("share", None)
        return other

    def cases(self, tau: float | None = None) -> Array:
        """Which rows are events of the cause, before ``tau``."""
        cases = self.kind == CASE
        return cases if tau is None else cases & self.arrange(self.sample.time < tau)

    def arrange(self, values: Array) -> Array:
        """From the order of the input to ours."""
        return take(values, self.order)

    def restore(self, values: Array) -> Array:
        """To the order of the input, along the last axis. A row's entry is added to it."""
        out = np.zeros((*values.shape[:-1], self.sample.n_rows))
        for source, target in zip(np.atleast_2d(values), np.atleast_2d(out), strict=True):
            scatter_add(source, self.order, target)
        return out

    def rank(self, risk: Array) -> Ranks:
        """Ranks, in our order, of scores given in the order of the input."""
        ranks = rank_rows(np.ascontiguousarray(risk), self.sample.strata)
        return Ranks(self.arrange(ranks.values), ranks.n_distinct)

    def rank_each(self, risks: Sequence[Array]) -> ManyRanks:
        """``rank`` of each score, in the form that is quickest to sweep."""
        if suits_table(len(risks), len(self)):
            return rank_table(np.asarray(risks), self.order, self.edge)
        return [self.rank(risk) for risk in risks]

    def weight_after(self, level: int = KIND) -> Array:
        """The weight at risk once each row's block has left: exactly 0 if nobody is."""
        later = self.sum_after(self.weight, level)
        if self.sample.entry is not None:  # weights that cancel may leave a rounding error
            later[self.sum_after(np.sign(self.weight), level) == 0] = 0.0
        return later

    def sum_after(self, values: Array, level: int = KIND) -> Array:
        """For each row, the sum over the later blocks of its stratum."""
        out = np.empty(len(self))
        running_sum(values, self.edge, level, False, out)
        return out

    def sum_before(self, values: Array, level: int = KIND) -> Array:
        """For each row, the sum over the earlier blocks of its stratum."""
        out = np.empty(len(self))
        running_sum(values, self.edge, level, True, out)
        return out

    def sum_within(self, values: Array, level: int = KIND) -> Array:
        """For each row, the sum over its own block."""
        out = np.empty(len(self))
        block_sum(values, self.edge, level, out)
        return out

    def sum_by_stratum(self, values: Array) -> Array:
        """One sum for each stratum."""
        return np.add.reduceat(values, self._stratum_bounds[:-1])

    def repeat_by_stratum(self, values: Array) -> Array:
        """From one value for each stratum to one for each row."""
        return np.repeat(values, np.diff(self._stratum_bounds))

    @cached_property
    def _stratum_bounds(self) -> Array:
        return np.append(np.flatnonzero(self.edge[:-1] == STRATUM), len(self))

    def product_before(self, values: Array, level: int) -> Array:
        """For each row, the product over the earlier blocks of its stratum."""
        out = np.empty(len(self))
        running_product(values, self.edge, level, out)
        return out
