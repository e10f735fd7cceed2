"""The incident/dynamic AUC: those who fail at a time against those who outlive it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._kernels.sorting import Ranks
from skconcord._kernels.sweep import sweep
from skconcord._statistics.concordance import finish, pair_weight_of, usable_cases
from skconcord._statistics.curve import trace_by_events
from skconcord._statistics.diagnostics import extreme_weights, no_pairs
from skconcord._statistics.incident_covariance import IncidentCovariance
from skconcord._statistics.measurement import Axis, Curve, Detail, Measurement
from skconcord._statistics.pair_sums import Term, sum_pairs
from skconcord._statistics.ranking import RanksOverTime
from skconcord._statistics.time_weights import exhausted_survival, time_weight
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.risk_sets import partners
from skconcord._survival.timeline import Timeline
from skconcord._survival.weights import RowWeights

_SMOOTHED = NoteKind("Each time is an Epanechnikov-weighted mean over {reach}.")


def at_event_times(
    timeline: Timeline, risks: Sequence[Array], tau: float | None, detail: Detail
) -> Measurement:
    """The exact curve, and its integral with Heagerty and Zheng's weight 2 f(t) S(t)."""
    cases, pair_weight, weight, cautions = _weigh_events(timeline, tau)
    terms = [Term(cases * weight)]
    if detail is Detail.VALUE:
        sums = sum_pairs(timeline, timeline.rank_each(risks), terms, detail)
        return finish(sums, timeline, tau, cautions)
    ranks = [timeline.rank(risk) for risk in risks]
    result = finish(sum_pairs(timeline, ranks, terms, detail), timeline, tau, cautions)
    result.curve = _exact_curve(timeline, ranks, pair_weight)
    return result


def smoothed(
    timeline: Timeline,
    risks: Sequence[Array],
    times: Array,
    tau: float | None,
    bandwidth: float | None,
    detail: Detail,
    original: Sample | None = None,
) -> Measurement:
    """At each time, a kernel-weighted mean of how nearby cases rank among those at risk.

    A resample keeps the windows of its ``original``. It holds fewer distinct events, so its own
    would be wider, and its values would vary too little.
    """
    cases, pair_weight, weight, cautions = _weigh_events(timeline, tau)
    rows = np.flatnonzero(pair_weight)
    if not rows.size:
        raise no_pairs(timeline, tau)
    event_times = anchors = timeline.time[rows]
    if original is not None and bandwidth is None:
        whole = Timeline(original)
        anchors = whole.time[pair_weight_of(whole, usable_cases(whole, tau)) != 0]
    risk_sets = partners(timeline)
    ranks = RanksOverTime(timeline, risks)

    scale = _by_rank(anchors) if bandwidth is None else np.asarray
    places, anchors = scale(event_times), scale(anchors)

    def window(time: float) -> Array:
        distance = np.abs(places - scale(time))
        width = _nearest_width(np.abs(anchors - scale(time))) if bandwidth is None else bandwidth
        # Epanechnikov's kernel, 1 - (distance / width)**2; with no width, the events at that time
        return np.maximum(1 - (distance / width) ** 2, 0.0) if width else 1.0 * (distance == 0)

    def reason(time: float) -> str:
        if time < event_times.min():
            return "there is no case yet"
        if time > event_times.max():
            return "no later case has a control"
        return "" if window(time).any() else "no case lies within the bandwidth"

    def point(m: int) -> tuple[Array, Array | None]:
        near = np.zeros(len(timeline))
        near[rows] = window(times[m])
        sums = sum_pairs(timeline, ranks.at(m), [Term(risk_sets**-1 * near)], detail)
        mean = sums.ratio(timeline.sample)
        return mean.estimates, mean.influence

    # 2 f(t) S(t) is proportional to (N S(t-) / Y(t))**2 times the weight of the case's pairs.
    mass = cases * weight * risk_sets * (pair_weight > 0)
    reasons = [reason(time) for time in times]
    result = trace_by_events(timeline, mass, times, reasons, point, len(risks), detail)
    result.notes += cautions
    reach = f"the nearest {_neighbours(len(rows)):,} events"
    if bandwidth is not None:
        reach = f"the events within {bandwidth:g}"
    if bandwidth != 0:
        result.notes.append(_SMOOTHED(reach=reach))
    return result


def _weigh_events(
    timeline: Timeline, tau: float | None
) -> tuple[RowWeights, Array, RowWeights, list[Note]]:
    """The cases, the weight of their pairs, the weight of their time, and any cautions."""
    cases = usable_cases(timeline, tau)
    pair_weight = pair_weight_of(timeline, cases)
    weight = time_weight(timeline, "S") ** 2  # 1 / G(t-)**2, but it also holds with late entry
    cautions = exhausted_survival(timeline, cases, weight)
    return (
        cases,
        pair_weight,
        weight,
        cautions + extreme_weights(timeline, pair_weight, weight.values, "events"),
    )


def _by_rank(event_times: Array) -> Callable[[Any], Any]:
    """A clock that ticks once for each event.

    Events thin out over time while the AUC falls, so a window that is even in time leans early and
    overstates it. One on this clock holds as many events on each side.
    """
    times, counts = np.unique(event_times, return_counts=True)
    return partial(np.interp, xp=times, fp=np.cumsum(counts) - counts / 2)


def _neighbours(n_events: int) -> int:
    """Fewer than would minimise the squared error, so that bias stays small beside the noise."""
    return min(n_events, math.ceil(2 * n_events ** (2 / 3)))


def _nearest_width(distance: Array) -> float:
    count = _neighbours(len(distance))
    return float(np.partition(distance, count - 1)[count - 1]) * (1 + 1 / count)


def _exact_curve(timeline: Timeline, ranks: list[Ranks], pair_weight: Array) -> Curve:
    """AUC(t) = sum of w_i w_j h(i, j) over sum of w_i w_j, for the cases i at t."""
    cases = np.flatnonzero(pair_weight)
    times, points = np.unique(timeline.time[cases], return_inverse=True)
    credit, earned = np.empty(len(timeline)), np.empty((len(ranks), len(cases)))
    for k, rank in enumerate(ranks):
        sweep(rank, timeline.edge, None, timeline.weight, credit=credit)
        earned[k] = credit[cases] * timeline.weight[cases]
    totals = np.bincount(points, pair_weight[cases])
    values = np.clip([np.bincount(points, row) / totals for row in earned], 0.0, 1.0)
    groups = timeline.sample.groups
    covariance = IncidentCovariance(
        edge=timeline.edge,
        weight=timeline.weight,
        units=timeline.order if groups is None else timeline.arrange(groups),
        ranks=[rank.values for rank in ranks],
        n_ranks=[int(rank.n_distinct) for rank in ranks],
        cases=cases,
        points=points,
        case_influence=earned - values[:, points] * pair_weight[cases],
        values=values,
        pair_totals=totals,
    )
    return Curve(Axis(times, fixed=False), values, covariance)
