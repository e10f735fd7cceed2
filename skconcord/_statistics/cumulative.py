"""The cumulative/dynamic AUC: events by a time against those who have not had one."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from skconcord._kernels.horizons import MOST_TIMES, sum_cases_over_controls
from skconcord._kernels.sorting import KIND, Ranks
from skconcord._kernels.sweep import sweep
from skconcord._statistics.curve import Point, defined_times, trace_by_events
from skconcord._statistics.diagnostics import extreme_weights
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.ranking import RanksOverTime
from skconcord._statistics.weighted_means import last_day_notes
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import NO_CASE, CasesAndControls, controls_are_alike
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import CASE, Timeline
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
    outcome_at = partial(
        CasesAndControls,
        timeline,
        censoring,
        others_are_controls=others_are_controls,
        rates_only=True,
    )
    is_case = timeline.kind == CASE
    case_ipcw = censoring.weight_at_own_time.values
    # Before the last time of follow-up, plain controls are just the rows after some position.
    plain = np.zeros(len(times), bool)
    if timeline.sample.entry is None and controls_are_alike(
        timeline, censoring, others_are_controls=others_are_controls
    ):
        plain = times < _end_of_plain_times(timeline, censoring)
    first_case = _first_time(timeline, is_case)
    reasons = [
        NO_CASE if time < first_case else "" if is_plain else _find_gap(outcome_at(time))
        for time, is_plain in zip(times, plain, strict=True)
    ]
    at_once = None
    if plain.any() and detail is Detail.VALUE and all(risk.ndim == 1 for risk in risks):
        at_once = _at_all_times(timeline, risks, case_ipcw * is_case, times)
    ranks = RanksOverTime(timeline, risks)

    def point(m: int) -> tuple[Array, Array | None]:
        if at_once is not None and plain[m]:
            return at_once(m)
        return _at_one_time(outcome_at(times[m]), ranks.at(m), detail)

    result = trace_by_events(
        timeline, incidence * is_case, times, reasons, point, len(risks), detail
    )
    last = defined_times(times, reasons)[-1]
    outcome = outcome_at(times[last])
    if not plain[last]:
        case_ipcw = outcome.ipcw.values
        result.notes += last_day_notes(outcome)
    result.notes += extreme_weights(
        timeline, timeline.weight * outcome.is_case, case_ipcw, "events"
    )
    if not censoring.marginal:
        survivors = timeline.weight * outcome.is_survivor
        result.notes += extreme_weights(timeline, survivors, outcome.ipcw.values, "controls")
    return result


def _at_one_time(
    outcome: CasesAndControls, ranks: Sequence[Ranks], detail: Detail
) -> tuple[Array, Array | None]:
    """AUC = sum of a_i b_j h(i, j) over sum of a_i b_j, for cases i and controls j of a stratum."""
    timeline, a, b = outcome.timeline, outcome.case_weight, outcome.control_weight
    cases, controls = _StratumTotals(timeline, a), _StratumTotals(timeline, b)
    denominator = float(cases.totals @ controls.totals)
    values = np.empty(len(ranks))
    influence = None if detail is Detail.VALUE else np.zeros((len(ranks), len(timeline)))
    for k, rank in enumerate(ranks):
        positions = rank.values.astype(np.intp)
        controls_below = _weight_below(positions, b, rank.n_distinct)
        controls_below -= controls.earlier
        values[k] = a @ controls_below / denominator
        if influence is not None:
            # The slope by a row's log weight is the sum over its pairs of a_i b_j (h - AUC).
            controls_below -= values[k] * controls.within
            cases_above = (1 - values[k]) * cases.within + cases.earlier
            cases_above = cases_above - _weight_below(positions, a, rank.n_distinct)
            detail.add(a * controls_below + b * cases_above, outcome.ipcw, influence[k])
    if influence is not None:
        influence = timeline.sample.per_unit(timeline.restore(influence)) / denominator
    return values, influence


class _StratumTotals:
    """Each stratum's weight; and for each row, that of its stratum and of the earlier ones."""

    def __init__(self, timeline: Timeline, weights: Array) -> None:
        self.within: Array | float
        self.earlier: Array | float
        self.totals = timeline.sum_by_stratum(weights)
        if timeline.sample.strata is None:
            self.within, self.earlier = float(self.totals[0]), 0.0
        else:
            self.within = timeline.repeat_by_stratum(self.totals)
            self.earlier = timeline.repeat_by_stratum(np.cumsum(self.totals) - self.totals)


def _weight_below(ranks: Array, weights: Array, n_distinct: int) -> Array:
    """For each row, the weight of lower ranks, earlier strata included, plus half of its own."""
    mass: Array = np.bincount(ranks, weights, n_distinct)
    below = np.cumsum(mass)
    mass /= 2
    below -= mass
    return below.take(ranks)


def _at_all_times(timeline: Timeline, risks: Sequence[Array], a: Array, times: Array) -> Point:
    """Values alone, for plain controls, at far less than the cost of each time by itself."""
    weight = timeline.weight
    if not timeline.unweighted:
        a = a * weight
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


def _first_time(timeline: Timeline, rows: Array) -> float:
    """The earliest time of the marked rows that have some weight."""
    if not timeline.unweighted:
        rows = rows & (timeline.weight > 0)
    if timeline.sample.strata is None:  # the times are in order
        return float(timeline.time[rows.argmax()]) if rows.any() else np.inf
    return float(timeline.time[rows].min(initial=np.inf))


def _end_of_plain_times(timeline: Timeline, censoring: CensoringModel) -> float:
    """The last time of follow-up, or that of the first row whose censoring curve is 0."""
    last = timeline.time[-1] if timeline.unweighted else timeline.time[timeline.weight > 0][-1]
    if not censoring.can_reach_zero:
        return float(last)
    return min(float(last), _first_time(timeline, censoring.weight_at_own_time.values == 0))


def _find_gap(outcome: CasesAndControls) -> str:
    """Why the AUC has no value at a time that has a case; empty if it has one."""
    timeline = outcome.timeline
    cases = timeline.sum_by_stratum(timeline.weight * outcome.is_case)
    controls = timeline.sum_by_stratum(timeline.weight * outcome.is_control)
    if not ((cases > 0) & (controls > 0)).any():
        return "no control is left"
    return outcome.obstacle
