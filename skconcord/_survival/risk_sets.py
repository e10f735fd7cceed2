"""Sizes of risk sets, and product-limit curves, as weights that carry their influence."""

from functools import cached_property, partial

import numpy as np

from skconcord._kernels.jit import kernel
from skconcord._kernels.sorting import KIND, ROW, STRATUM, VALUE
from skconcord._support.types import Array
from skconcord._survival.timeline import CASE, Timeline
from skconcord._survival.weights import RowWeights, estimated


class ProductLimit:
    """The Kaplan-Meier curve of the rows marked ``leaving``, within each stratum.

    Rows leave one at a time, each with the factor (weight after it) / (weight from it on). Over
    tied rows these multiply to the usual factor of their time.
    """

    def __init__(self, timeline: Timeline, leaving: Array, *, reaches_zero: bool = False) -> None:
        self._timeline = timeline
        self._later = timeline.weight_after(ROW)
        self._leaving = leaving & (timeline.weight > 0)
        if not reaches_zero:  # the last step would touch only rows of no weight
            self._leaving &= self._later > 0

    def before(self) -> RowWeights:
        """The curve just before each row's time."""
        values = self._timeline.product_before(self._steps(), VALUE)
        return estimated(values, self._backpropagate_before)

    def through(self) -> RowWeights:
        """The curve at each row's time."""
        timeline = self._timeline
        drop = np.exp(timeline.sum_within(self._log_steps, VALUE))
        return estimated(self.before().values * drop, self._backpropagate_through)

    def at(self, time: float) -> RowWeights:
        """The curve of each row's stratum at one time."""
        timeline = self._timeline
        logs = timeline.sum_by_stratum(np.where(timeline.time <= time, self._log_steps, 0.0))
        return estimated(
            timeline.repeat_by_stratum(np.exp(logs)), partial(self._backpropagate_at, time)
        )

    @cached_property
    def _log_steps(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self._steps())

    def _steps(self) -> Array:
        steps = np.empty(len(self._later))
        _steps(self._timeline.weight, self._later, self._leaving, steps)
        return steps

    def _backpropagate_before(self, slopes: Array) -> Array:
        return self._backpropagate(self._timeline.sum_after(slopes, VALUE))

    def _backpropagate_through(self, slopes: Array) -> Array:
        timeline = self._timeline
        return self._backpropagate(
            timeline.sum_after(slopes, VALUE) + timeline.sum_within(slopes, VALUE)
        )

    def _backpropagate_at(self, time: float, slopes: Array) -> Array:
        timeline = self._timeline
        by_step = timeline.repeat_by_stratum(timeline.sum_by_stratum(slopes))
        by_step[timeline.time > time] = 0.0
        return self._backpropagate(by_step)

    def _backpropagate(self, by_step: Array) -> Array:
        timeline = self._timeline
        _steps_to_weights(timeline.weight, self._later, self._leaving, timeline.edge, by_step)
        return by_step


@kernel
def _steps(weight: Array, later: Array, leaving: Array, out: Array) -> None:
    for row in range(out.size):
        out[row] = later[row] / (later[row] + weight[row]) if leaving[row] else 1.0


@kernel
def _steps_to_weights(
    weight: Array, later: Array, leaving: Array, edge: Array, slopes: Array
) -> None:
    """Turn derivatives by the log of each row's step into those by its log weight, in place."""
    # A step is L / (L + w), for the row's weight w and the weight L after it. Its log has the slope
    # -w / (L + w) by log w, and w_j w / (L (L + w)) by the log weight of a later row j.
    outlived = 0.0  # more weight on a row makes each step before it shallower
    for row in range(slopes.size):
        outlived = 0.0 if edge[row] == STRATUM else outlived
        # A factor of 0 or 1, since a branch on which rows leave would be mispredicted.
        counts = np.float64(leaving[row] & (later[row] > 0))
        after = later[row] if later[row] > 0 else 1.0
        share = counts * slopes[row] / (after + counts * weight[row])
        slopes[row] = weight[row] * (outlived - share)
        outlived += share * weight[row] / after


def survival_before(timeline: Timeline) -> RowWeights:
    """S(t-): the Kaplan-Meier curve of the cases, just before each row's time."""
    return ProductLimit(timeline, timeline.kind == CASE, reaches_zero=True).before()


def stratum_size(timeline: Timeline) -> RowWeights:
    """N: the weight of each row's stratum. With late entry, where it cancels, it is 1."""
    if timeline.sample.entry is not None:
        return RowWeights(np.ones(len(timeline)))
    size = _nonzero(timeline.sum_within(timeline.weight, STRATUM))
    return estimated(
        size, lambda slopes: timeline.weight * timeline.sum_within(slopes / size, STRATUM)
    )


def at_risk(timeline: Timeline) -> RowWeights:
    """Y: the weight at risk at each case's time, the cases included."""
    size = _nonzero(timeline.weight_after() + timeline.sum_within(timeline.weight))

    def backpropagate(slopes: Array) -> Array:
        shares = slopes / size
        return timeline.weight * (timeline.sum_before(shares) + timeline.sum_within(shares))

    return estimated(size, backpropagate)


def partners(timeline: Timeline) -> RowWeights:
    """The weight at risk at each case's time, without the cases."""
    size = _nonzero(timeline.weight_after(KIND))
    return estimated(size, lambda slopes: timeline.weight * timeline.sum_before(slopes / size))


def _nonzero(size: Array) -> Array:
    """An empty risk set starts no pair, so any finite weight serves for it."""
    return np.where(size > 0, size, 1.0)
