"""The weighted Cox fit, and its derivatives by each row's weight.

The libraries' fitters do not give those derivatives for the baseline hazard, and standard errors
need them. With w the weights, r = exp(x b) and S0, S1 the sums of w r and w r x over a failure's
risk set, the score is the sum over the failures of w (x - S1 / S0), and each failure adds w / S0
to the baseline hazard.
"""

from functools import cached_property

import numpy as np

from skconcord._kernels.sorting import STRATUM
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.failures import Failures
from skconcord._survival.timeline import CENSORED, Timeline
from skconcord._survival.weights import RowWeights

_MAX_STEPS = 50
_MAX_HALVINGS = 30
_FIRST_REACH = 5.0  # how far a step may move the log hazard ratio of any row, at first
_MAX_EXPONENT = 300.0
_SMALLEST_STEP = 1e-10  # in the coefficients of standardised covariates
_COLLINEAR = 1e-11  # a direction with this share of the largest information is left alone
_FLAT = 1e-8  # information for each unit of failures' weight; about 1 in an ordinary fit


class CoxFit:
    """A Cox model with one baseline for each stratum. Arrays are in the timeline's order.

    ``failing`` marks the rows whose hazard is modelled, by default the censored ones. All others
    are at risk up to and including their own time, so leaving late failures unmarked cuts
    follow-up there. ``inverse_censoring``, 1 / G(X-) from a model without covariates, makes it
    Fine and Gray's model. The search stops early once a step would add less than ``enough`` to
    the log likelihood for each unit of failures' weight: fitted risks settle like that even where
    a coefficient is infinite.

    ``ratio`` is each row's hazard ratio, and ``increments`` its share of the baseline hazard.
    """

    def __init__(
        self,
        timeline: Timeline,
        covariates: Array,
        efron: bool = True,
        start: Array | None = None,
        *,
        failing: Array | None = None,
        inverse_censoring: RowWeights | None = None,
        enough: float = 0.0,
    ) -> None:
        self._timeline, self._inverse_censoring = timeline, inverse_censoring
        self._of_censoring = failing is None
        self._failures = Failures(
            timeline,
            timeline.kind == CENSORED if failing is None else failing,
            efron,
            None if inverse_censoring is None else inverse_censoring.values,
        )
        x = np.array(covariates.T, np.float64, order="C")  # shape (covariates, rows)
        varies = x.min(axis=1) < x.max(axis=1)
        self._centre = np.where(varies, x.mean(axis=1), x[:, 0])
        x -= self._centre[:, None]
        self._scale = np.where(varies, np.sqrt(np.einsum("ki,ki->k", x, x) / x.shape[1]), 1.0)
        x /= self._scale[:, None]
        self._x, rows = x, self._failures.rows
        self._observed = x.take(rows, axis=1) @ timeline.weight[rows]
        self._solve(np.zeros(len(x)) if start is None else start * self._scale, enough)

    @property
    def coefficients(self) -> Array:
        """The log hazard ratio for one unit of each covariate."""
        return self._coefficients / self._scale

    @property
    def is_identified(self) -> bool:
        """False if a coefficient is infinite, or if the risk sets say nothing about it."""
        return bool((self._curvatures > _FLAT * self._failures.weight.sum()).all())

    @cached_property
    def increments(self) -> Array:
        increments = np.zeros(len(self._timeline))
        increments[self._failures.rows] = self._steps
        return increments

    def centred(self, covariates: Array) -> Array:
        """Other covariates, such that their product with the coefficients is the log ``ratio``."""
        return covariates - self._centre

    def hazard_at(self, time: float) -> Array:
        """The baseline hazard of each row's stratum, summed up to and including ``time``."""
        timeline = self._timeline
        return timeline.sum_within(self.increments * (timeline.time <= time), STRATUM)

    def spread_to(self, time: float, by_hazard: Array) -> Array:
        """From derivatives by ``hazard_at(time)`` to those by the increments."""
        timeline = self._timeline
        return timeline.sum_within(by_hazard, STRATUM) * (timeline.time <= time)

    def coefficient_influence(self) -> Array:
        """The derivatives of the coefficients by each row's log weight: (rows, covariates)."""
        influence, none = np.empty_like(self._x), np.zeros_like(self._steps)
        for k, by_coefficient in enumerate(np.diag(1 / self._scale)):
            influence[k] = self._to_weights(none, by_coefficient)
        return influence.T

    def backpropagate(self, by_increment: Array, by_log_ratio: Array) -> Array:
        """Derivatives by the log weights, through the baseline and the coefficients."""
        return self._to_weights(by_increment[self._failures.rows], self._x @ by_log_ratio)

    def covariate_influence(self) -> Array:
        """With one covariate, the derivative of its coefficient by each row's value of it."""
        (x,), (mean,), rows = self._x, self._means, self._failures.rows
        expected = self._row_risk * self._exposure
        # d score / d x = w (failed - r H) - b w r sum over the failures of (x - S1 / S0) dH
        slopes = self._row_risk * self._failures.exposure(self._steps * mean) - x * expected
        slopes = self._coefficients[0] * slopes - expected
        slopes[rows] += self._timeline.weight[rows]
        return slopes * self._covariance[0, 0] / self._scale[0] ** 2

    def _solve(self, coefficients: Array, enough: float) -> None:
        """Newton's method, with steps that are capped, and halved until the likelihood holds."""
        total, reach = self._failures.weight.sum(), _FIRST_REACH
        if (likelihood := self._evaluate(coefficients)) == -np.inf:
            coefficients = np.zeros_like(coefficients)
            likelihood = self._evaluate(coefficients)
        for _ in range(_MAX_STEPS):
            gradient = self._differentiate()
            step = self._covariance @ gradient
            if np.abs(step).max(initial=0) < _SMALLEST_STEP:
                return
            if abs(step @ gradient) / 2 < enough * total:
                return
            if (length := np.abs(np.dot(step, self._x)).max()) > reach:
                step *= reach / length
                reach = min(2 * reach, _MAX_EXPONENT)  # or one far outlier would slow every step
            floor = likelihood - 1e-9 * max(abs(likelihood), total)
            for _ in range(_MAX_HALVINGS):
                if (likelihood := self._evaluate(coefficients + step)) >= floor:
                    break
                step /= 2
            else:
                break
            coefficients = coefficients + step
        count = len(self._failures.rows)
        if self._of_censoring:
            raise UndefinedMetricError(
                f"the Cox model of censoring did not converge on {count:,} censored rows and "
                f"{len(coefficients)} covariates. Use fewer covariates, or StratifiedCensoring."
            )
        raise UndefinedMetricError(
            f"the hazard model has no finite coefficients: its {count:,} events are perfectly "
            "separated from the rows at risk beside them."
        )

    def _evaluate(self, coefficients: Array) -> float:
        """Move to these coefficients, and return the log partial likelihood."""
        self._coefficients = coefficients
        self.ratio = np.exp(np.minimum(np.dot(coefficients, self._x), _MAX_EXPONENT))
        self._row_risk = self._timeline.weight * self.ratio
        self._risk = self._failures.over_risk_set(self._row_risk)  # S0
        if not (self._risk > self._failures.weight * np.exp(-_MAX_EXPONENT)).all():
            return -np.inf
        return float(self._observed @ coefficients - self._failures.weight @ np.log(self._risk))

    def _differentiate(self) -> Array:
        """Find the baseline and the inverse information here, and return the score."""
        failures, x = self._failures, self._x
        self._steps = failures.weight / self._risk
        self._exposure = failures.exposure(self._steps)  # each row's baseline hazard, H
        weighted = x * self._row_risk
        self._means = np.empty((len(x), len(self._risk)))  # S1 / S0
        for k, values in enumerate(weighted):
            self._means[k] = failures.over_risk_set(values) / self._risk
        # The sum over the failures of w S2 / S0 equals that over the rows of w r H x x'.
        weighted *= self._exposure
        information = weighted @ x.T - (self._means * failures.weight) @ self._means.T
        self._curvatures, directions = np.linalg.eigh(information)
        sizes = np.abs(self._curvatures)
        kept = sizes > _COLLINEAR * sizes.max(initial=0)
        self._covariance = directions[:, kept] / self._curvatures[kept] @ directions[:, kept].T
        return self._observed - self._means @ failures.weight

    def _to_weights(self, by_step: Array, by_coefficient: Array) -> Array:
        """The chain rule, from the baseline's steps and the standardised coefficients."""
        failures, steps, rows = self._failures, self._steps, self._failures.rows
        # The coefficients move by the inverse information times the change in the score, so the
        # statistic moves as the score of the one covariate z does.
        direction = self._covariance @ (by_coefficient - self._means @ (by_step * steps))
        z, mean = np.dot(direction, self._x), np.dot(direction, self._means)
        by_own_weight = by_step / self._risk - mean
        by_risk = -steps * by_own_weight  # by S0; the derivative by the S1 of z is -steps
        influence = self._row_risk * (failures.exposure(by_risk) - z * self._exposure)
        own = z[rows] + failures.mean_of_tied(by_own_weight)
        influence[rows] += self._timeline.weight[rows] * own
        if self._inverse_censoring is not None and self._inverse_censoring.sources:
            # A lingering weight is 1 / G at the competing event over 1 / G at the failure.
            slopes = failures.lingering_exposure(by_risk) - z * failures.lingering_exposure(steps)
            slopes *= self._row_risk
            slopes[rows] -= by_risk * failures.over_lingering(self._row_risk)
            slopes[rows] += steps * failures.over_lingering(self._row_risk * z)
            self._inverse_censoring.backpropagate(slopes, influence)
        return influence
