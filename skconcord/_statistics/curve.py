"""Statistics over a grid of times: their summary, and their covariance in O(n) memory."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from skconcord._statistics.measurement import (
    Axis,
    Curve,
    CurveCovariance,
    Detail,
    Measurement,
    concentration,
)
from skconcord._support.errors import (
    UndefinedMetricError,
    UndefinedMetricWarning,
)
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline
from skconcord._survival.weights import RowWeights

_BUCKETS = 4096
_SHOWN_GAPS = 5
_GAPS = NoteKind(
    "Some times have no value: {gaps}. The summary covers {span}.", UndefinedMetricWarning
)

# From the position of a time to each score's value there, and their influence per unit.
Point: TypeAlias = Callable[[int], tuple[Array, Array | None]]


def trace(
    times: Array,
    reasons: Sequence[str],
    shares: Array,
    point: Point,
    n_scores: int,
    *,
    lowest: float = 0.0,
) -> Measurement:
    """Visit the times that have no reason to be undefined, and average them by ``shares``.

    Values that rounding has pushed below ``lowest`` or above 1 are put back.
    """
    values = np.full((n_scores, len(times)), np.nan)
    covariance = np.full((len(times), n_scores, n_scores), np.nan)
    concentrations = np.full_like(values, np.nan)
    defined = np.array([not reason for reason in reasons])
    summary: Array | None = None
    sketches: Array | None = None
    for m in np.flatnonzero(defined).tolist():
        values[:, m], influence = point(m)
        if influence is None:
            continue
        if summary is None or sketches is None:
            summary, sketch = np.zeros_like(influence), _Sketch(influence.shape[1])
            sketches = np.zeros((n_scores, len(times), sketch.width))
        summary += shares[m] * influence
        covariance[m] = influence @ influence.T
        concentrations[:, m] = concentration(influence)
        sketches[:, m] = sketch(influence)
    source = None if sketches is None else CurveCovariance(covariance, compress(sketches))
    estimates = np.clip(values[:, defined] @ shares[defined], lowest, 1.0)
    curve = Curve(Axis(times), np.clip(values, lowest, 1.0), source)
    curve.concentrations = None if source is None else concentrations
    return Measurement(estimates, summary, curve=curve, notes=_describe_gaps(times, reasons))


def trace_by_events(
    timeline: Timeline,
    mass: RowWeights,
    times: Array,
    reasons: Sequence[str],
    point: Point,
    n_scores: int,
    detail: Detail,
) -> Measurement:
    """``trace``, weighing each defined time by the mass of the rows since the one before it."""
    defined = defined_times(times, reasons)
    weights = mass.values * timeline.weight
    if timeline.sample.strata is None:  # the times are in order, so each bin is one run of rows
        ends = np.searchsorted(timeline.time, times[defined], side="right")
        totals = np.array([run.sum() for run in np.split(weights, ends)[:-1]])
    else:
        bins = np.searchsorted(times[defined], timeline.time)
        totals = np.bincount(bins, weights, len(defined) + 1)[:-1]
    if not totals.sum() > 0:
        raise UndefinedMetricError("no event up to the last time has any weight.")
    shares = np.zeros(len(times))
    shares[defined] = totals / totals.sum()
    result = trace(times, reasons, shares, point, n_scores)
    if result.influence is not None and result.curve and detail is Detail.FULL and len(defined) > 1:
        bins = np.searchsorted(times[defined], timeline.time)
        for values, estimate, influence in zip(
            result.curve.values, result.estimates, result.influence, strict=True
        ):
            # The mean's slope by a row's log mass is mass * (its time's value - mean) / total.
            deviations = np.append(values[defined] - estimate, 0.0) / totals.sum()
            part = np.zeros(len(timeline))
            detail.add(weights * deviations[bins], mass, part)
            influence += timeline.sample.per_unit(timeline.restore(part))
    return result


def defined_times(times: Array, reasons: Sequence[str]) -> Array:
    """The positions of the times that have a value. There must be one."""
    if all(reasons):
        raise UndefinedMetricError(f"no time has a value: {_list_gaps(times, reasons)}.")
    return np.flatnonzero([not reason for reason in reasons])


def compress(root: Array) -> Array:
    """A root of shape (scores, times, any) with the same products and no needless columns."""
    n_scores, n_times, width = root.shape
    if width <= n_scores * n_times or not n_times:
        return root
    triangle = np.asarray(np.linalg.qr(root.reshape(-1, width).T, mode="r"))
    return triangle.T.reshape(n_scores, n_times, -1)


class _Sketch:
    """Adds units into a few buckets with random signs, which keeps correlations to about 0.02."""

    def __init__(self, n_units: int) -> None:
        self.width = min(n_units, _BUCKETS)
        self._exact = n_units <= _BUCKETS
        if not self._exact:
            self._slots = np.random.default_rng(0).integers(2 * _BUCKETS, size=n_units)

    def __call__(self, influence: Array) -> Array:
        if self._exact:
            return influence
        sums = np.array([np.bincount(self._slots, row, 2 * _BUCKETS) for row in influence])
        return sums[:, :_BUCKETS] - sums[:, _BUCKETS:]


def _describe_gaps(times: Array, reasons: Sequence[str]) -> list[Note]:
    if not any(reasons):
        return []
    covered = times[[not reason for reason in reasons]]
    span = f"time {covered[0]:g}"
    if len(covered) > 1:
        span = f"the other {len(covered)} times, from {covered[0]:g} to {covered[-1]:g}"
    return [_GAPS(gaps=_list_gaps(times, reasons), span=span)]


def _list_gaps(times: Array, reasons: Sequence[str]) -> str:
    gaps = [f"at {time:g} {reason}" for time, reason in zip(times, reasons, strict=True) if reason]
    rest = len(gaps) - _SHOWN_GAPS
    return "; ".join(gaps[:_SHOWN_GAPS]) + (f"; and {rest} more" if rest > 0 else "")
