"""The cumulative/dynamic ROC curve at one time."""

import numpy as np

from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline


def roc_curve(
    timeline: Timeline,
    risk: Array,
    time: float,
    censoring: CensoringModel,
    *,
    others_are_controls: bool,
) -> tuple[Array, Array]:
    """False and true positive rates as the threshold falls, from (0, 0) to (1, 1).

    The weights are those of ``cumulative_auc``, and equal risks make one slanted step, so the
    trapezoids add up to that AUC. The rows must form one stratum in which it is defined.
    """
    outcome = CasesAndControls(
        timeline, censoring, time, others_are_controls=others_are_controls, rates_only=True
    )
    cases, controls = outcome.case_weight, outcome.control_weight
    counted = (cases > 0) | (controls > 0)
    steps = np.unique(-timeline.arrange(risk)[counted], return_inverse=True)[1]

    def rate(weights: Array) -> Array:
        above = np.append(0.0, np.cumsum(np.bincount(steps, weights[counted])))
        return above / above[-1]

    return rate(controls), rate(cases)
