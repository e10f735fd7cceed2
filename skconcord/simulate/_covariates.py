"""Covariates whose linear combinations are the scores (Zhang and Shao's algorithm 3)."""

from typing import Any

import numpy as np
from scipy import stats

from skconcord._support.stored import record
from skconcord._support.types import Array
from skconcord.simulate._marginal import Marginal, as_list


@record("simulated covariates")
class Covariates:
    """Draws all but one covariate for each score, and solves for those."""

    def __init__(self, coef: Any, marginal: Any, n_scores: int) -> None:
        self.coef = _check_coef(coef, n_scores)
        self._solved = _independent_rows(self.coef)
        if len(self._solved) < n_scores:
            raise ValueError(
                f"coef has rank {len(self._solved)}, but must have rank {n_scores}: each score "
                "needs a nonzero column that is no combination of the other columns."
            )
        self._drawn = [row for row in range(len(self.coef)) if row not in self._solved]
        if marginal is not None and not self._drawn:
            raise ValueError(
                "covariate_marginal has nothing to act on: the scores determine every covariate. "
                "Give coef more rows than there are scores."
            )
        marginals = as_list(
            "covariate_marginal",
            stats.norm() if marginal is None else marginal,
            len(self._drawn),
            f"covariate that is drawn (columns {self._drawn} of X)",
        )
        self._marginals = [Marginal("covariate_marginal", each) for each in marginals]

    def behind(self, risk: Array, generator: np.random.Generator) -> Array:
        """An ``X`` with ``X @ coef == risk``."""
        X = np.zeros((len(risk), len(self.coef)))
        for column, marginal in zip(self._drawn, self._marginals, strict=True):
            X[:, column] = marginal.quantile(generator.random(len(risk)))
        remainder = risk - X @ self.coef
        X[:, self._solved] = np.linalg.solve(self.coef[self._solved].T, remainder.T).T
        return X


def _check_coef(coef: Any, n_scores: int) -> Array:
    try:
        matrix = np.array(coef, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"coef must be an array of numbers; got {coef!r:.100}.") from None
    shape = matrix.shape
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or matrix.shape[1] != n_scores:
        raise ValueError(
            f"coef must have shape (n_features, {n_scores}), one column for each score; "
            f"got shape {shape}."
        )
    if not np.isfinite(matrix).all():
        raise ValueError(f"coef must be finite; {np.sum(~np.isfinite(matrix))} values are not.")
    return matrix


def _independent_rows(matrix: Array) -> list[int]:
    """The first rows that span all the rows."""
    rows: list[int] = []
    for row in range(len(matrix)):
        if np.linalg.matrix_rank(matrix[[*rows, row]]) > len(rows):
            rows.append(row)
    return rows
