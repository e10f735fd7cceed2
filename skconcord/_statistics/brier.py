"""The IPCW Brier score at each time, and its mean over time."""

from collections.abc import Sequence

import numpy as np

from skconcord._statistics.curve import defined_times, trace
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.weighted_means import gather, weight_notes, weighted_mean
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline


def brier_score(
    timeline: Timeline,
    incidences: Sequence[Array],
    times: Array,
    censoring: CensoringModel,
    detail: Detail,
) -> Measurement:
    """``incidences`` hold each row's predicted probability of being a case by each time."""
    reference = np.full(len(times), np.nan)

    def point(m: int) -> tuple[Array, Array | None]:
        outcome = CasesAndControls(timeline, censoring, times[m])
        reference[m] = best_constant(outcome)[1]
        errors = (outcome.is_case - timeline.arrange(risk[:, m]) for risk in incidences)
        scores = gather([weighted_mean(outcome, error**2, detail) for error in errors], [])
        return scores.estimates, scores.influence

    reasons = [CasesAndControls(timeline, censoring, time).obstacle for time in times]
    defined = defined_times(times, reasons)
    result = trace(times, reasons, trapezoid(times, defined), point, len(incidences))
    assert result.curve is not None
    result.curve.reference = reference
    result.notes += weight_notes(CasesAndControls(timeline, censoring, times[defined[-1]]))
    return result


def best_constant(outcome: CasesAndControls) -> tuple[float, float]:
    """The one risk for everyone that has the lowest Brier score, and that score.

    With Kaplan-Meier weights these are the observed risk F and F (1 - F).
    """
    cases, total = float(outcome.weight @ outcome.is_case), float(outcome.weight.sum())
    return cases / total, cases * (1 - cases / total)


def trapezoid(times: Array, defined: Array) -> Array:
    """Each time's share in the trapezoid mean over the defined times."""
    shares = np.zeros(len(times))
    widths = np.diff(times[defined])
    shares[defined] = np.append(widths, 0) + np.append(0, widths) if widths.size else 1.0
    return shares / shares.sum()
