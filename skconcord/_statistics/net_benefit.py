"""The decision curve: true positives minus weighted false positives, for each subject."""

from collections.abc import Sequence

import numpy as np

from skconcord._statistics.curve import Point, trace
from skconcord._statistics.measurement import Axis, Detail, Measurement
from skconcord._statistics.weighted_means import (
    ValueAndInfluence,
    gather,
    influence_of,
    plain_mean,
    weight_notes,
    with_influence,
)
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.timeline import CENSORED

_CARRIED_FORWARD = NoteKind(
    "At some thresholds, the lowest being {threshold:g}, no treated row is followed to {time:g}. "
    "Their observed risk is that at their last time, which may be too low."
)


def by_weights(
    outcome: CasesAndControls, risks: Sequence[Array], thresholds: Array, detail: Detail
) -> Measurement:
    """NB(p) = sum over those with risk >= p of (case weight - control weight * p / (1 - p))."""
    odds = thresholds / (1 - thresholds)
    cases, controls = outcome.case_weight, outcome.control_weight
    reached = _thresholds_reached(outcome, risks, thresholds)
    values = np.array(
        [
            _sum_treated(counts, cases, len(odds))
            - odds * _sum_treated(counts, controls, len(odds))
            for counts in reached
        ]
    )

    def point(m: int) -> tuple[Array, Array | None]:
        if detail is Detail.VALUE:
            return values[:, m], None
        benefit = cases - odds[m] * controls
        scores = [
            with_influence(outcome, value, benefit * (counts > m), detail)
            for value, counts in zip(values[:, m], reached, strict=True)
        ]
        return values[:, m], gather(scores, []).influence

    return _decision_curve(outcome, thresholds, point, len(risks))


def by_subgroup(
    outcome: CasesAndControls, risks: Sequence[Array], thresholds: Array, detail: Detail
) -> Measurement:
    """NB(p) = s (F - (1 - F) p / (1 - p)), for the share s treated and their observed risk F."""
    odds, timeline = thresholds / (1 - thresholds), outcome.timeline
    reached = _thresholds_reached(outcome, risks, thresholds)

    def net_benefit(treated: Array, odds: float) -> ValueAndInfluence:
        share, of_share = plain_mean(outcome, treated, detail)
        if share == 0:
            return 0.0, of_share
        risk, of_risk = _risk_among(outcome, treated, detail)
        benefit = risk - (1 - risk) * odds
        if of_share is None or of_risk is None:
            return share * benefit, None
        return share * benefit, benefit * of_share + share * (1 + odds) * of_risk

    def point(m: int) -> tuple[Array, Array | None]:
        scores = gather([net_benefit(counts > m, odds[m]) for counts in reached], [])
        return scores.estimates, scores.influence

    result = _decision_curve(outcome, thresholds, point, len(risks))
    # The last treated row decides: if it is censored early, the curve stops short of the horizon.
    lost = (timeline.kind == CENSORED) & (timeline.time < outcome.time)
    present, short = timeline.weight > 0, np.zeros(len(thresholds), bool)
    for counts in reached:
        last = np.full(len(thresholds) + 1, -1)
        np.maximum.at(last, counts[present], np.flatnonzero(present))
        last = np.maximum.accumulate(last[::-1])[::-1][1:]
        short |= (last >= 0) & lost[last]
    if short.any():
        result.notes.append(_CARRIED_FORWARD(threshold=thresholds[short][0], time=outcome.time))
    return result


def shuffled(outcome: CasesAndControls, risk: Array, thresholds: Array) -> Array:
    """The mean net benefit over all shuffles of the risks: the share treated, times treat-all."""
    (counts,) = _thresholds_reached(outcome, [risk], thresholds)
    shares = _sum_treated(counts, outcome.timeline.share * outcome.everyone.values, len(thresholds))
    return shares * _treat_all(outcome, thresholds)


def _treat_all(outcome: CasesAndControls, thresholds: Array) -> Array:
    """F - (1 - F) p / (1 - p)."""
    return outcome.case_weight.sum() - outcome.control_weight.sum() * thresholds / (1 - thresholds)


def _thresholds_reached(
    outcome: CasesAndControls, risks: Sequence[Array], thresholds: Array
) -> list[Array]:
    """For each score, how many thresholds each row's risk reaches: it is treated at those."""
    return [np.searchsorted(thresholds, outcome.timeline.arrange(r), side="right") for r in risks]


def _sum_treated(reached: Array, weight: Array, n_thresholds: int) -> Array:
    return np.cumsum(np.bincount(reached, weight, n_thresholds + 1)[::-1])[::-1][1:]


def _risk_among(outcome: CasesAndControls, rows: Array, detail: Detail) -> ValueAndInfluence:
    """1 - Kaplan-Meier, or Aalen-Johansen, from the marked rows alone."""
    timeline = outcome.timeline.with_weight(outcome.timeline.weight * rows)
    ipcw = outcome.censoring.refit(timeline).weight_at_own_time
    terms = timeline.share * ipcw.values * outcome.is_case
    if detail is Detail.VALUE:
        return float(terms.sum()), None
    return float(terms.sum()), influence_of(timeline, terms, ipcw, detail)


def _decision_curve(
    outcome: CasesAndControls, thresholds: Array, point: Point, n_scores: int
) -> Measurement:
    count = len(thresholds)
    result = trace(
        thresholds, [""] * count, np.full(count, 1 / count), point, n_scores, lowest=-np.inf
    )
    assert result.curve is not None
    result.curve.axis = Axis(thresholds, "threshold")
    result.curve.reference = _treat_all(outcome, thresholds)
    result.notes += weight_notes(outcome)
    return result
