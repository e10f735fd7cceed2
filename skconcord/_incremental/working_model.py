"""A regression for the risk by one time, from the IPCW estimating equations."""

from typing import NamedTuple

import numpy as np

from skconcord._incremental.algebra import combine, normal_equations, solve
from skconcord._incremental.links import LINKS, Link
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.stored import record
from skconcord._support.types import Array

_MAX_STEPS = 100
_MAX_HALVINGS = 30
_TOLERANCE = 1e-10  # on the equations, with standardised columns and weights that sum to 1
_DRIFT = 1e-3  # a step this long, once the equations hold, leads to an infinite coefficient


class Equations:
    """``sum(weight * x * (is_case - risk(x))) = 0``, the first column of x being 1."""

    def __init__(self, design: Array, is_case: Array, link: Link) -> None:
        self._design, self._response, self._link = design, is_case.astype(float), link

    def solve(self, weight: Array, coefficients: Array | None = None) -> tuple[Array, bool]:
        """The coefficients, and whether they are a finite solution.

        Newton's method from ``coefficients``, halving a step until the equations come closer to 0.
        """
        if coefficients is None:
            share = np.asarray(np.average(self._response, weights=weight))
            coefficients = np.append(
                self._link.to_score(share), np.zeros(self._design.shape[1] - 1)
            )
        weight = weight / weight.sum()
        slope, value = self._evaluate(weight, coefficients)
        for _ in range(_MAX_STEPS):
            step, distance = solve(slope, value), np.linalg.norm(value)
            if distance < _TOLERANCE:
                return coefficients, bool(np.abs(step).max() < _DRIFT)
            for _ in range(_MAX_HALVINGS):
                slope, value = self._evaluate(weight, coefficients + step)
                if np.linalg.norm(value) < distance:
                    break
                step /= 2
            else:
                break
            coefficients = coefficients + step
        return coefficients, False

    def _evaluate(self, weight: Array, coefficients: Array) -> tuple[Array, Array]:
        score = combine(self._design, coefficients)
        risk = self._link.to_risk(score)
        return normal_equations(
            self._design, weight * self._link.slope(score, risk), weight * (self._response - risk)
        )


@record("working model")
class Formula(NamedTuple):
    """All that a fitted working model needs to score new rows, as plain data.

    The score is ``coefficients @ [1, (x - means) / deviations]``.
    """

    means: Array
    deviations: Array
    coefficients: Array
    link: str

    def risk(self, X: Array) -> Array:
        """The chance of an event by the model's time."""
        design = _design(X, self.means, self.deviations)
        return LINKS[self.link].to_risk(combine(design, self.coefficients))

    def unstandardised(self) -> Array:
        """The intercept, and the slope of each column in its own unit."""
        slopes = self.coefficients[1:] / self.deviations
        return np.append(self.coefficients[0] - slopes @ self.means, slopes)


class WorkingModel:
    """The solution for the user's columns and an intercept.

    Attributes
    ----------
    formula : Formula
    scores : ndarray of shape (n_rows,)
        The linear predictor of every row, also of those without weight.
    """

    def __init__(self, name: str, X: Array, is_case: Array, weight: Array, link: Link) -> None:
        known = X[weight > 0]
        _require_independent_columns(name, known)
        means, deviations = known.mean(axis=0), known.std(axis=0)
        self._design = _design(X, means, deviations)
        self._equations = Equations(self._design, is_case, link)
        coefficients, finite = self._equations.solve(weight)
        if not finite:
            raise UndefinedMetricError(
                f"The working model on {name} has no finite coefficients: some combination of "
                f"its {X.shape[1]} columns separates the {np.count_nonzero(is_case)} cases from "
                "the controls, for instance a rare category without a case. Drop or merge such "
                "columns."
            )
        self.formula = Formula(means, deviations, coefficients, link.name)
        self.scores = combine(self._design, coefficients)

    def refit(self, weight: Array) -> Array:
        """The scores under other weights.

        If a fold is separated, the scores are large and their risks are the limits, 0 or 1.
        """
        return combine(self._design, self._equations.solve(weight, self.formula.coefficients)[0])


def _design(X: Array, means: Array, deviations: Array) -> Array:
    """An intercept and the standardised columns."""
    return np.ascontiguousarray(np.column_stack([np.ones(len(X)), (X - means) / deviations]))


def _require_independent_columns(name: str, X: Array) -> None:
    constant = np.flatnonzero(np.ptp(X, axis=0) == 0)
    if constant.size:
        raise ValueError(
            f"Column {constant[0]} (counting from 0) of {name} is constant among the cases and "
            "controls. Drop it; the working models have their own intercept."
        )
    rank = np.linalg.matrix_rank((X - X.mean(axis=0)) / X.std(axis=0), rtol=1e-6)
    if rank < X.shape[1]:
        raise ValueError(
            f"The {X.shape[1]} columns of {name} span only {rank} dimensions. Drop the redundant "
            "ones: X_new holds only the added markers, and a category needs one indicator fewer "
            "than it has levels."
        )
