"""A weighted Cox fit to the censoring times, and its derivative by each subject's weight.

The libraries' fitters do not give that derivative for the baseline hazard, and standard errors
need it. Ties follow Efron's rule or Breslow's, and events at a censoring time are still at risk,
as in R's riskRegression and pec.
"""

import numpy as np

from skconcord._kernels.sorting import ROW, STRATUM, VALUE
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.timeline import CENSORED, Timeline

_MAX_STEPS = 50
_TOLERANCE = 1e-10


class CoxFit:
    """``ratio`` is each row's hazard ratio; ``increments`` its share of the baseline hazard."""

    def __init__(
        self, timeline: Timeline, covariates: Array, efron: bool, start: Array | None = None
    ) -> None:
        self._timeline = timeline
        spread = covariates.std(axis=0)
        self._scale = np.where(spread > 0, spread, 1.0)
        self._x = (covariates - covariates.mean(axis=0)) / self._scale
        self._failing = (timeline.kind == CENSORED) & (timeline.weight > 0)
        failing = self._failing.astype(np.float64)
        self._tied = np.maximum(timeline.sum_within(failing), 1.0)
        # Under Efron's rule, the k-th of d tied rows sees k / d of their risk as already gone.
        self._gone = (timeline.sum_before(failing, ROW) - timeline.sum_before(failing)) / self._tied
        self._gone *= efron
        self._mass = failing * timeline.sum_within(failing * timeline.weight) / self._tied
        self._solve(np.zeros_like(spread) if start is None else start * self._scale)

    def coefficient_influence(self) -> Array:
        """The derivatives of the coefficients by each row's log weight."""
        return self._residuals @ self._covariance / self._scale

    def hazard_at(self, time: float) -> Array:
        """The baseline hazard of each row's stratum, summed up to and including ``time``."""
        timeline = self._timeline
        return timeline.sum_within(self.increments * (timeline.time <= time), STRATUM)

    def spread_to(self, time: float, by_hazard: Array) -> Array:
        """From derivatives by ``hazard_at(time)`` to those by the increments."""
        timeline = self._timeline
        return timeline.sum_within(by_hazard, STRATUM) * (timeline.time <= time)

    def backpropagate(self, by_increment: Array, by_log_ratio: Array) -> Array:
        """Derivatives by the log weights, through the baseline and the coefficients."""
        weight = self._timeline.weight
        by_increment = by_increment * self._failing  # a censored row of no weight has none
        flow = by_increment * self.increments
        direct = self._failing * self._timeline.sum_within(by_increment / self._risk) / self._tied
        influence = weight * (direct - self.ratio * self._exposure(flow / self._risk))
        by_coefficient = by_log_ratio @ self._x - flow @ self._means
        return influence + self._residuals @ (self._covariance @ by_coefficient)

    def _solve(self, coefficients: Array) -> None:
        likelihood = self._evaluate(coefficients)
        for _ in range(_MAX_STEPS):
            step = self._covariance @ self._gradient
            if np.abs(step).max(initial=0) < _TOLERANCE:
                self._residuals = self._score_residuals()
                return
            step /= max(1.0, np.abs(self._x @ step).max() / 5)
            floor = likelihood - 1e-9 * abs(likelihood)
            while (reached := self._evaluate(coefficients + step)) < floor:
                step /= 2
            coefficients, likelihood = coefficients + step, reached
        raise UndefinedMetricError(
            f"the Cox model of censoring did not converge on {self._failing.sum():,} censored rows "
            f"and {len(coefficients)} covariates. Use fewer covariates, or StratifiedCensoring."
        )

    def _evaluate(self, coefficients: Array) -> float:
        """Move to these coefficients, and return the log partial likelihood."""
        weight, x = self._timeline.weight, self._x
        self.ratio = np.exp(x @ coefficients)
        risk = weight * self.ratio
        self._risk = np.where(self._failing, self._over_risk_set(risk), 1.0)
        self.increments = self._mass / self._risk
        self._means = np.zeros_like(x)
        for k in range(x.shape[1]):
            self._means[:, k] = self._over_risk_set(risk * x[:, k]) / self._risk
        self._gradient = (weight * self._failing) @ x - self._mass @ self._means
        information = (x.T * (risk * self._exposure(self.increments))) @ x
        information -= (self._means.T * self._mass) @ self._means
        self._covariance = np.linalg.pinv(information, rcond=1e-11, hermitian=True)
        return float((weight * self._failing) @ x @ coefficients - self._mass @ np.log(self._risk))

    def _score_residuals(self) -> Array:
        """Each row's part in the gradient: its derivative by the row's log weight."""
        timeline, x = self._timeline, self._x
        exposure = self._exposure(self.increments)
        residuals = np.empty_like(x)
        for k, means in enumerate(self._means.T):
            at_failure = timeline.sum_within(means * self._failing) / self._tied
            expected = self.ratio * (x[:, k] * exposure - self._exposure(self.increments * means))
            residuals[:, k] = timeline.weight * (self._failing * (x[:, k] - at_failure) - expected)
        return residuals

    def _over_risk_set(self, values: Array) -> Array:
        """For each censored row, the sum of values over the rows that it sees at risk."""
        timeline = self._timeline
        total = timeline.sum_after(values, VALUE) + timeline.sum_within(values, VALUE)
        return total - self._gone * timeline.sum_within(values * self._failing)

    def _exposure(self, values: Array) -> Array:
        """For each row, the sum of values over the censored rows that see it at risk."""
        timeline = self._timeline
        total = timeline.sum_before(values, VALUE) + timeline.sum_within(values, VALUE)
        return total - self._failing * timeline.sum_within(values * self._gone)
