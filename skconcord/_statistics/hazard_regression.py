"""The hazard of becoming a case by a horizon, regressed on functions of the predicted risk."""

import numpy as np

from skconcord._statistics.cloglog import Cloglog, require_a_slope
from skconcord._statistics.measurement import Detail
from skconcord._statistics.weighted_means import ValueAndInfluence, influence_of
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.cox_fit import CoxFit
from skconcord._survival.weights import RowWeights


class HazardRegression:
    """Cox's model, or Fine and Gray's for a cause, with follow-up cut at the horizon.

    With ``by_ipcw`` the fit has only the cases and controls, who by their weights stand for a
    sample without censoring. That allows for censoring that depends on covariates. The first
    column of ``design`` is the risk on the cloglog scale.
    """

    def __init__(
        self,
        outcome: CasesAndControls,
        design: Array,
        detail: Detail,
        *,
        by_ipcw: bool,
        enough: float = 0.0,
    ) -> None:
        self._timeline = timeline = outcome.timeline
        self._detail, self._ipcw = detail, outcome.ipcw if by_ipcw else None
        inverse = None
        if timeline.cause is not None:
            inverse = outcome.censoring.weight_at_own_time
            if by_ipcw:
                inverse = RowWeights(np.ones(len(timeline)))
            elif detail is not Detail.FULL:
                inverse = RowWeights(inverse.values)
        start = np.zeros(design.shape[1])
        start[:1] = 1 / np.maximum(design[:, :1].std(axis=0), 1.0)  # near a calibrated model's
        self.fit = CoxFit(
            timeline.with_weight(outcome.weight) if by_ipcw else timeline,
            design,
            start=start,
            failing=outcome.is_case,
            inverse_censoring=inverse,
            enough=enough,
        )

    def log_hazard(self, design: Array) -> Array:
        """The fitted risk by the horizon, on the cloglog scale. There must be no strata."""
        baseline = np.log(self.fit.increments.sum())
        return baseline + np.dot(self.fit.centred(design), self.fit.coefficients)

    def coefficient_influence(self) -> list[Array]:
        """Each unit's influence on each coefficient."""
        return [self._per_unit(slopes) for slopes in self.fit.coefficient_influence().T]

    def baseline_influence(self) -> Array:
        """Each unit's influence on the log hazard of a row whose centred covariates are 0."""
        by_increment = np.full(len(self._timeline), 1 / self.fit.increments.sum())
        return self._per_unit(self.fit.backpropagate(by_increment, np.zeros_like(by_increment)))

    def _per_unit(self, slopes: Array) -> Array:
        return influence_of(self._timeline, slopes, self._ipcw, self._detail)


def hazard_slope(
    outcome: CasesAndControls, risks: Cloglog, detail: Detail, *, by_ipcw: bool
) -> ValueAndInfluence:
    """The coefficient of the risk on the cloglog scale."""
    require_a_slope(risks)
    regression = HazardRegression(outcome, risks.x[:, None], detail, by_ipcw=by_ipcw)
    if not regression.fit.is_identified:
        raise UndefinedMetricError(
            "the slope is not finite: the predicted risks separate the cases perfectly from the "
            "rows at risk beside them, or do not vary among those. Score more rows."
        )
    slope = float(regression.fit.coefficients[0])
    return slope, None if detail is Detail.VALUE else regression.coefficient_influence()[0]
