"""The axis of base risk: where the curve is evaluated, and on what scale it is smoothed."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import ndtr

from skconcord._incremental.links import Link
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array

Transform: TypeAlias = Literal["normal"] | Callable[[Array], Array] | None

_MIN_DISTINCT = 10
_TAIL = 0.025  # share of the rows beyond each end of an automatic grid


class Axis:
    """A transform of the base risk and a grid, both held fixed under perturbation.

    Attributes
    ----------
    grid : ndarray
        Base risks.
    centres : ndarray
        Their positions on the scale of smoothing.
    """

    def __init__(
        self, score: Array, risk: Array, link: Link, transform: Transform, grid: int | Array
    ) -> None:
        distinct, first = np.unique(risk, return_index=True)
        if distinct.size < _MIN_DISTINCT:
            raise UndefinedMetricError(
                f"The base risk takes only {distinct.size} distinct values, and smoothing needs "
                f"at least {_MIN_DISTINCT}. Evaluate the marker within each of these groups "
                "instead, for instance with CumulativeAUC."
            )
        self._transform = transform
        self._mean, self._deviation = score.mean(), score.std()
        position = self.position(score, risk)
        if np.any(np.diff(position[first]) < -1e-12) or np.ptp(position) == 0:
            raise ValueError("transform must be an increasing function of the base risk.")
        if isinstance(grid, int):
            low, high = np.quantile(position, [_TAIL, 1 - _TAIL])
            scores = np.interp(np.linspace(low, high, grid), position[first], score[first])
            grid = np.unique(link.to_risk(scores))
            if grid.size < 2:
                raise UndefinedMetricError(
                    f"At least {1 - 2 * _TAIL:.0%} of the rows have the same base risk, "
                    f"{grid[0]:g}, or the same transformed one, so there is no curve to estimate."
                )
        elif grid[0] < distinct[0] or grid[-1] > distinct[-1]:
            raise ValueError(
                f"grid runs from {grid[0]:g} to {grid[-1]:g}, but the base risk only from "
                f"{distinct[0]:g} to {distinct[-1]:g}. Keep the grid within that range."
            )
        self.grid: Array = grid
        self.centres = self.position(link.to_score(grid), grid)

    def position(self, score: Array, risk: Array) -> Array:
        """Where base risks lie on the scale of smoothing."""
        if self._transform is None:
            return risk
        if isinstance(self._transform, str):
            return ndtr((score - self._mean) / self._deviation)
        position = np.array(self._transform(risk.copy()), dtype=float)
        if position.shape != risk.shape or not np.isfinite(position).all():
            raise ValueError(
                f"transform must return one finite number for each of {risk.size:,} base risks "
                f"from {risk.min():g} to {risk.max():g}; got shape {position.shape} with "
                f"{np.count_nonzero(~np.isfinite(position)):,} values that are not finite."
            )
        return position
