"""Take out of the new score the part that follows the base risk.

At one base risk, subtracting a function of the base risk changes neither the ROC curve nor the
IDI. But a window holds a range of base risks, and its cases lie higher than its controls. Left
in, the trend would credit a useless marker with the work of the base risk.
"""

import numpy as np
from scipy.special import ndtr

from skconcord._incremental.algebra import combine, normal_equations, solve
from skconcord._support.types import Array

_ROBUST_STEPS = 5
_OUTLYING = 3.0  # median absolute residuals, beyond which a row pulls no harder
_LARGE_TIE = 0.05  # of the rows
_NEARLY_EQUAL = 0.02  # of the typical residual; a normal score has 1% of neighbours so close
_CLUMPED = 0.1  # of neighbouring rows


class Trend:
    """A smooth, outlier-resistant regression of a score on the base score.

    Attributes
    ----------
    keeps_ties : bool
        Whether the score has large ties, and is therefore left as it is.
    clumped : bool
        Whether the score takes few values at a given base risk, as with a binary marker.
    """

    def __init__(self, base: Array, score: Array, *, keep_ties: bool) -> None:
        largest_tie = np.unique(score, return_counts=True)[1].max()
        self.keeps_ties = bool(keep_ties and largest_tie >= max(2, _LARGE_TIE * score.size))
        self._weight = np.ones(score.size)
        for _ in range(_ROBUST_STEPS):
            distance = np.abs(self.remove(base, score))
            limit = _OUTLYING * np.median(distance)
            if limit > 0:
                self._weight = limit / np.maximum(distance, limit)
        self.clumped = bool(self.keeps_ties or _is_clumped(base, self.remove(base, score)))

    def remove(self, base: Array, score: Array) -> Array:
        """The residuals. A score with large ties is left as it is, so that they count one half."""
        if self.keeps_ties:
            return score
        design = smooth_basis(base)
        coefficients = solve(*normal_equations(design, self._weight, self._weight * score))
        return score - combine(design, coefficients)


def smooth_basis(base: Array) -> Array:
    """Columns for a smooth function of the base score that is linear far from its mean."""
    standard = (base - base.mean()) / base.std()
    bounded = 2 * ndtr(standard) - 1
    square = bounded * bounded
    return np.column_stack([np.ones(base.size), standard, bounded, square, square * bounded])


def _is_clumped(base: Array, residual: Array) -> bool:
    """Whether rows that are neighbours in base risk often have almost the same residual."""
    steps = np.abs(np.diff(residual[np.argsort(base, kind="stable")]))
    typical = np.quantile(np.abs(residual - np.median(residual)), 0.75)
    return bool(np.mean(steps <= _NEARLY_EQUAL * max(typical, steps.mean())) > _CLUMPED)
