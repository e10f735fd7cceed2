"""The calibration intercept and slope, by least squares of pseudo-values on the cloglog link."""

import numpy as np

from skconcord._statistics.cloglog import Cloglog, require_a_scale, require_a_slope, to_cloglog
from skconcord._statistics.measurement import Detail
from skconcord._statistics.weighted_means import ValueAndInfluence, influence_of
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.pseudo_values import PseudoValues

_SLOPES = (1.0, 0.25, -0.25)  # where searches start, the best first
_MAX_STEPS = 100
_MAX_HALVINGS = 30
_LONGEST_STEP = 2.0  # in a coefficient; the covariate is standardised
_SMALLEST_STEP = 1e-10
_FLAT = 1e-8  # curvature, against that of a fit in which every row has the observed risk
_ROUNDING = 1e-12


class PseudoRegression:
    """Minimises the weighted sum of (P - m)**2, with m = 1 - exp(-exp(a + b x)).

    P are the pseudo-values. With ``by_ipcw`` they are 1 for a case and 0 for a control, with their
    weights: pseudo-values are biased by late entry, and by censoring that depends on covariates.
    """

    def __init__(self, outcome: CasesAndControls, detail: Detail, *, by_ipcw: bool) -> None:
        self._outcome, self._detail = outcome, detail
        self._pseudo = None if by_ipcw else PseudoValues(outcome)
        self._response = outcome.is_case * 1.0 if self._pseudo is None else self._pseudo.values
        self._weight = outcome.weight / outcome.weight.sum() if by_ipcw else outcome.timeline.share
        self._observed = _inside(self._weight @ self._response)

    def intercept(self, risks: Cloglog) -> ValueAndInfluence:
        """a, with b held at 1."""
        require_a_scale(risks)
        start = to_cloglog(self._observed) - self._level_of(risks)
        return self._last_coefficient(np.ones((1, len(risks.x))), risks.x, [np.array([start])])

    def slope(self, risks: Cloglog) -> ValueAndInfluence:
        """b, with a free."""
        require_a_slope(risks)
        centred = risks.x - self._level_of(risks)
        deviation = max(np.sqrt(self._weight @ centred**2), _ROUNDING)
        design = np.array([np.ones(len(centred)), centred / deviation])
        # One far outlier makes a local minimum near the slope 0, so start well away from that.
        starts = [np.array([to_cloglog(self._observed), b * deviation]) for b in _SLOPES]
        starts.sort(key=lambda start: self._weight @ self._evaluate(start @ design)[2] ** 2)
        slope, influence = self._last_coefficient(design, 0.0, starts)
        return slope / deviation, None if influence is None else influence / deviation

    def _level_of(self, risks: Cloglog) -> Array:
        return to_cloglog(_inside(self._weight @ risks.risk))

    def _last_coefficient(
        self, design: Array, offset: Array | float, starts: list[Array]
    ) -> ValueAndInfluence:
        """At the first minimum that a search finds. ``design`` has a row for each coefficient."""
        for start in starts:
            if (found := self._search(design, offset, start)) is not None:
                return found
        raise UndefinedMetricError(
            "the least-squares fit has no finite solution, as happens when the predicted risks "
            "separate a few cases from the controls. Score more rows."
        )

    def _search(
        self, design: Array, offset: Array | float, coefficients: Array
    ) -> ValueAndInfluence | None:
        """Newton's method, turned downhill where the sum of squares is not convex."""
        weight = self._weight
        hazard, gradient, residual = self._evaluate(offset + np.dot(coefficients, design))
        flat = _FLAT * ((1 - self._observed) * np.log1p(-self._observed)) ** 2
        for _ in range(_MAX_STEPS):
            # With H = exp(a + b x), m' = H exp(-H) and m'' = m' (1 - H).
            weighted = design * (weight * gradient)
            curvatures, directions = np.linalg.eigh(
                (weighted * (gradient - (1 - hazard) * residual)) @ design.T
            )
            inverse = directions / np.maximum(np.abs(curvatures), flat) @ directions.T
            step = inverse @ (weighted @ residual)
            if np.abs(step).max() < _SMALLEST_STEP:
                if curvatures[0] <= flat:
                    return None
                return float(coefficients[-1]), self._influence(inverse[-1] @ weighted, residual)
            step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
            ceiling = (1 + _ROUNDING) * (weight @ residual**2)
            for _ in range(_MAX_HALVINGS):
                reached = coefficients + step
                hazard, gradient, residual = self._evaluate(offset + np.dot(reached, design))
                if weight @ residual**2 <= ceiling:
                    break
                step /= 2
            coefficients = reached
        return None

    def _evaluate(self, linear: Array) -> tuple[Array, Array, Array]:
        """H, m' and P - m."""
        hazard = np.exp(np.minimum(linear, 50.0))
        fitted = -np.expm1(-hazard)
        return hazard, hazard * (1 - fitted), self._response - fitted

    def _influence(self, by_response: Array, residual: Array) -> Array | None:
        """Through a row's own weight in the fit, and its part in the others' pseudo-values."""
        if self._detail is Detail.VALUE:
            return None
        outcome, slopes = self._outcome, by_response * residual
        if self._pseudo is None:
            return influence_of(outcome.timeline, slopes, outcome.ipcw, self._detail)
        if self._detail is Detail.FULL:
            slopes += self._pseudo.backpropagate(by_response)
        return influence_of(outcome.timeline, slopes, None, self._detail)


def _inside(risk: Array) -> Array:
    return np.clip(risk, _ROUNDING, 1 - _ROUNDING)
