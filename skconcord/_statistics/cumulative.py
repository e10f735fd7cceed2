"""The cumulative/dynamic AUC: events by a time against those who have not had one."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from skconcord._kernels.horizons import MOST_TIMES, sum_cases_over_controls
from skconcord._kernels.sorting import KIND, STRATUM, Ranks
from skconcord._kernels.sweep import sweep
from skconcord._statistics.curve import Point, trace_by_events
from skconcord._statistics.diagnostics import extreme_weights
from skconcord._statistics.horizons import NO_WEIGHT, first_unweighable, survivors_unweighable
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.ranking import RanksOverTime
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import CASE, OTHER_EVENT, Timeline
from skconcord._survival.weights import RowWeights


def cumulative_auc(
    timeline: Timeline,
    risks: Sequence[Array],
    times: Array,
    censoring: CensoringModel,
    incidence: RowWeights,
    detail: Detail,
    *,
    others_are_controls: bool,
) -> Measurement:
    """The AUC at each time, and its mean by the cumulative incidence.

    ``incidence`` holds the Kaplan-Meier censoring weights of the scored rows: summed over the
    cases they give the steps of the Kaplan-Meier, or Aalen-Johansen, curve.
    """
    is_case = timeline.kind == CASE
    others = (timeline.kind == OTHER_EVENT) & others_are_controls
    # With one curve and one kind of control, the controls' weight cancels.
    plain_controls = censoring.marginal and timeline.sample.strata is None and not others.any()
    own = censoring.weight_at_own_time
    cases = own * is_case

    def point(ranks: RanksOverTime, m: int) -> tuple[Array, Array | None]:
        passed = timeline.time <= times[m]
        controls = [
            RowWeights(1.0 - passed) if plain_controls else censoring.weight_at(times[m]) * ~passed
        ]
        if others.any():
            controls.append(own * (others & passed))
        return _at_one_time(timeline, ranks.at(m), cases * passed, controls, detail)

    reasons = _find_gaps(timeline, times, censoring, others, plain_controls)
    if plain_controls and detail is Detail.VALUE and all(risk.ndim == 1 for risk in risks):
        visit = _at_all_times(timeline, risks, cases.values * timeline.weight, times)
    else:
        visit = partial(point, RanksOverTime(timeline, risks))
    result = trace_by_events(
        timeline, incidence * is_case, times, reasons, visit, len(risks), detail
    )
    last = max(time for time, reason in zip(times, reasons, strict=True) if not reason)
    passed = timeline.time <= last
    result.notes += extreme_weights(
        timeline, timeline.weight * (is_case & passed), cases.values, "events"
    )
    if not censoring.marginal:
        weights = censoring.weight_at(last).values
        result.notes += extreme_weights(timeline, timeline.weight * ~passed, weights, "controls")
    return result


def _at_one_time(
    timeline: Timeline,
    ranks: Sequence[Ranks],
    cases: RowWeights,
    controls: list[RowWeights],
    detail: Detail,
) -> tuple[Array, Array | None]:
    a = timeline.weight * cases.values
    kinds = [timeline.weight * control.values for control in controls]
    b = sum(kinds[1:], kinds[0])
    all_a, all_b = _StratumTotals(timeline, a), _StratumTotals(timeline, b)
    denominator = float(all_a.totals @ all_b.totals)
    values = np.empty(len(ranks))
    influence = None if detail is Detail.VALUE else np.zeros((len(ranks), len(timeline)))
    for k, rank in enumerate(ranks):
        beaten = _weight_below(rank, b) - all_b.before
        values[k] = a @ beaten / denominator
        if influence is not None:
            detail.add(a * (beaten - values[k] * all_b.own), cases, influence[k])
            beating = (1 - values[k]) * all_a.own + all_a.before - _weight_below(rank, a)
            for weights, control in zip(kinds, controls, strict=True):
                detail.add(weights * beating, control, influence[k])
    if influence is not None:
        influence = timeline.sample.per_unit(timeline.restore(influence)) / denominator
    return values, influence


class _StratumTotals:
    """Each stratum's weight; and for each row, that of its own stratum and of those before."""

    def __init__(self, timeline: Timeline, weights: Array) -> None:
        self.own: Array | float
        self.before: Array | float
        if timeline.sample.strata is None:
            self.totals = weights.sum(keepdims=True)
            self.own, self.before = float(self.totals[0]), 0.0
        else:
            self.totals = np.bincount(timeline.stratum, weights)
            self.own = self.totals[timeline.stratum]
            self.before = (np.cumsum(self.totals) - self.totals)[timeline.stratum]


def _weight_below(ranks: Ranks, weights: Array) -> Array:
    """For each row, the weight of lower ranks, earlier strata included, plus half of its own."""
    positions = ranks.values.astype(np.intp)
    mass = np.bincount(positions, weights, ranks.n_distinct)
    return (np.cumsum(mass) - mass / 2).take(positions)


def _at_all_times(timeline: Timeline, risks: Sequence[Array], a: Array, times: Array) -> Point:
    """Values alone, for plain controls, at far less than the cost of each time by itself."""
    weight = timeline.weight
    ends = np.searchsorted(timeline.time, times, side="right")
    pieces = list(map(slice, np.append(0, ends), np.append(ends, len(timeline))))
    controls = np.cumsum([weight[piece].sum() for piece in pieces[:0:-1]])[::-1]
    denominators = np.cumsum([a[piece].sum() for piece in pieces[:-1]]) * controls
    if len(times) <= MOST_TIMES:
        given = None if timeline.unweighted else weight
        sums = [sum_cases_over_controls(timeline.arrange(r), ends, a, given) for r in risks]
    else:
        sums = [_by_two_sweeps(timeline, timeline.rank(r), a, ends, pieces) for r in risks]
    numerators = np.array(sums)
    return lambda m: (numerators[:, m] / denominators[m], None)


def _by_two_sweeps(
    timeline: Timeline, rank: Ranks, a: Array, ends: Array, pieces: list[slice]
) -> Array:
    """The numerators at any number of times.

    When a row's time passes, it stops being a control for the cases before it, and if it is a
    case it gains all later rows as controls.
    """
    edge = np.maximum(timeline.edge, KIND)  # tied rows pass together, in any order
    gained, lost = np.empty(len(timeline)), np.empty(len(timeline))
    sweep(rank, edge, None, None if timeline.unweighted else timeline.weight, credit=gained)
    sweep(rank, edge, None, a, forward=True, credit=lost)
    gained *= a
    lost *= timeline.weight
    gained -= lost
    # All changes add up to 0, so sum from the end with fewer rows: it rounds less.
    changes = np.array([gained[piece].sum() for piece in pieces])
    early, late = np.cumsum(changes[:-1]), -np.cumsum(changes[:0:-1])[::-1]
    return np.where(2 * ends <= len(timeline), early, late)


def _find_gaps(
    timeline: Timeline, times: Array, censoring: CensoringModel, others: Array, plain: bool
) -> list[str]:
    present = timeline.weight > 0
    starts = np.flatnonzero(timeline.edge[:-1] == STRATUM)

    def earliest(rows: Array) -> Array:
        return np.minimum.reduceat(np.where(rows & present, timeline.time, np.inf), starts)

    is_case = timeline.kind == CASE
    first_case = earliest(is_case)
    first_other = earliest(others) if others.any() else np.inf
    last = np.maximum.reduceat(timeline.time * present, starts)
    limit = first_unweighable(timeline, censoring, is_case | others)

    def reason(time: float) -> str:
        if not (first_case <= time).any():
            return "there is no case yet"
        if not ((first_case <= time) & ((last > time) | (first_other <= time))).any():
            return "no control is left"
        if not (last > time).any():
            return "nobody is still followed"
        if time >= limit or (not plain and survivors_unweighable(timeline, censoring, time)):
            return NO_WEIGHT
        return ""

    return [reason(time) for time in times]
