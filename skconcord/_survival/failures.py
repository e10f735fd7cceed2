"""The failures of a hazard model, and sums over the rows that each of them sees at risk."""

import numpy as np

from skconcord._kernels.sorting import ROW, VALUE
from skconcord._support.types import Array
from skconcord._survival.timeline import OTHER_EVENT, Timeline


class Failures:
    """An array has one entry for each row of the timeline, or for each of ``rows``, which fail.

    A failure sees every row of its stratum that is at risk at its time, whatever ends that row.
    Under Efron's rule the k-th of d tied failures sees k / d of their risk as already gone, and
    each counts with their mean weight, as in R's survival.

    ``inverse_censoring`` is 1 / G(X-) for each row, and makes these Fine and Gray's risk sets: a
    row with a competing event at X lingers at each later time t with the weight G(t-) / G(X-).
    """

    def __init__(
        self,
        timeline: Timeline,
        failing: Array,
        efron: bool,
        inverse_censoring: Array | None = None,
    ) -> None:
        self._timeline = timeline
        self.rows = np.flatnonzero(failing & (timeline.weight > 0))
        # The first row at each failure's time: its risk set is that row and all after it.
        starts = np.where(timeline.edge[:-1] >= VALUE, np.arange(len(timeline)), 0)
        self._first = np.maximum.accumulate(starts)[self.rows]
        self._leaders = np.flatnonzero(np.diff(self._first, prepend=-1))
        self._sizes = np.diff(self._leaders, append=len(self.rows))
        self._tied = len(self._leaders) < len(self.rows)
        self._gone = None
        if efron and self._tied:
            place = np.arange(len(self.rows)) - self._leaders.repeat(self._sizes)
            self._gone = place / self._sizes.repeat(self._sizes)
        self.weight = self.mean_of_tied(timeline.weight[self.rows])
        self._lingering = None
        if inverse_censoring is not None:
            self._lingering = inverse_censoring * (timeline.kind == OTHER_EVENT)
            self._uncensored = 1 / inverse_censoring[self.rows]

    def mean_of_tied(self, values: Array) -> Array:
        """For each failure, the mean over the failures at its time."""
        if not self._tied:
            return values
        return (np.add.reduceat(values, self._leaders) / self._sizes).repeat(self._sizes)

    def over_risk_set(self, values: Array) -> Array:
        """For each failure, the sum of the rows' values over its risk set."""
        total = self._timeline.sum_after(values, ROW)[self._first] + values[self._first]
        if self._gone is not None:
            total -= self._gone * self._sum_of_tied(values[self.rows])
        if self._lingering is not None:
            total += self.over_lingering(values)
        return total

    def exposure(self, values: Array) -> Array:
        """For each row, the sum of the failures' values over those that see it at risk.

        This is the transpose of ``over_risk_set``.
        """
        total = self._at_first_rows(values)
        total += self._timeline.sum_before(total, ROW)
        if self._gone is not None:
            total[self.rows] -= self._sum_of_tied(values * self._gone)
        if self._lingering is not None:
            total += self.lingering_exposure(values)
        return total

    def over_lingering(self, values: Array) -> Array:
        """The part of ``over_risk_set`` that comes from earlier competing events."""
        earlier = self._timeline.sum_before(values * self._lingering, ROW)
        return self._uncensored * earlier[self._first]

    def lingering_exposure(self, values: Array) -> Array:
        """The part of ``exposure`` that comes after a competing event."""
        later = self._timeline.sum_after(self._at_first_rows(values * self._uncensored), ROW)
        return later * self._lingering

    def _sum_of_tied(self, values: Array) -> Array:
        return np.add.reduceat(values, self._leaders).repeat(self._sizes)

    def _at_first_rows(self, values: Array) -> Array:
        return np.bincount(self._first, values, len(self._timeline)).astype(np.float64, copy=False)
