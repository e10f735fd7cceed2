"""The scaled Brier score: the share of the Kaplan-Meier model's error that a prediction removes."""

from collections.abc import Sequence

import numpy as np

from skconcord._statistics.brier import trapezoid
from skconcord._statistics.curve import defined_times, trace
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.weighted_means import (
    ValueAndInfluence,
    gather,
    observed_risk,
    weight_notes,
    weighted_mean,
)
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import NO_CASE, CasesAndControls
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline


def scaled_brier_score(
    timeline: Timeline,
    incidences: Sequence[Array],
    times: Array,
    censoring: CensoringModel,
    marginal: CensoringModel,
    detail: Detail,
) -> Measurement:
    """1 - B / B0 at each time, and the same of their integrals over time.

    B0 is the Brier score of giving everyone the observed risk under the ``marginal`` weights.
    """

    def reason(time: float) -> str:
        outcome = CasesAndControls(timeline, censoring, time)
        return outcome.obstacle or ("" if outcome.has_case else NO_CASE)

    reasons = [reason(time) for time in times]
    defined = defined_times(times, reasons)
    widths = trapezoid(times, defined)
    # The integrals of each score's B and, in the last place, of B0.
    integrals = np.zeros(len(incidences) + 1)
    of_integrals = None
    if detail is not Detail.VALUE:
        of_integrals = np.zeros((len(integrals), timeline.sample.n_units))

    def point(m: int) -> tuple[Array, Array | None]:
        outcome = CasesAndControls(timeline, censoring, times[m])
        errors = (outcome.is_case - timeline.arrange(risk[:, m]) for risk in incidences)
        scores = [weighted_mean(outcome, error**2, detail) for error in errors]
        briers = gather([*scores, _null_brier(outcome, marginal, detail)], [])
        integrals[:] += widths[m] * briers.estimates
        if of_integrals is not None and briers.influence is not None:
            of_integrals[:] += widths[m] * briers.influence
        return _scaled(briers.estimates, briers.influence)

    result = trace(times, reasons, widths, point, len(incidences), lowest=-np.inf)
    result.estimates, result.influence = _scaled(integrals, of_integrals)
    result.notes += weight_notes(CasesAndControls(timeline, censoring, times[defined[-1]]))
    return result


def _null_brier(
    outcome: CasesAndControls, marginal: CensoringModel, detail: Detail
) -> ValueAndInfluence:
    if marginal is outcome.censoring:  # then F minimises B0, so its own error has no influence
        errors = outcome.is_case - outcome.case_weight.sum()
        return weighted_mean(outcome, errors**2, detail)
    risk, of_risk = observed_risk(
        CasesAndControls(outcome.timeline, marginal, outcome.time), detail
    )
    errors = outcome.is_case - risk
    value, influence = weighted_mean(outcome, errors**2, detail)
    if influence is not None and of_risk is not None:
        influence -= 2 * (outcome.weight @ errors) * of_risk  # dB0 / dF = -2 sum(w (case - F))
    return value, influence


def _scaled(briers: Array, influence: Array | None) -> tuple[Array, Array | None]:
    ratios = briers[:-1] / briers[-1]
    if influence is None:
        return 1 - ratios, None
    # d(1 - B / B0) = (dB0 B / B0 - dB) / B0
    return 1 - ratios, (np.outer(ratios, influence[-1]) - influence[:-1]) / briers[-1]
