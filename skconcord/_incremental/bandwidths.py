"""Choose the two bandwidths by cross-validation (appendix B of the paper).

Each training fold is smoothed at a fixed set of knots, and a held-out row's prediction is
interpolated between its two knots. That keeps the cost linear in the number of rows.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from skconcord._incremental.groups import Bandwidths, Group
from skconcord._incremental.smoothing import local_means, local_tails
from skconcord._support.types import Array

_UNDERSMOOTHING = -0.1  # power of n: the bias must vanish faster than the standard error
_N_CANDIDATES = 8
_N_KNOTS = 21
_N_LEVELS = 10  # false positive rates, for the integral over the ROC curve
# The widest candidate is this times the grid's span times n_cases ** -0.2. The loss is flat and
# noisy, and an unbounded search now and then smooths a real feature away, which no band allows for.
_WIDEST = 1.4
_NARROWEST = 0.25  # of the widest


class Search(NamedTuple):
    """What the two stages share. ``folds`` labels every row of the sample."""

    centres: Array
    folds: Array
    linear: bool
    n_cases: int
    min_cases: int

    def for_areas(self, cases: Group, controls: Group, max_fpr: float) -> Bandwidths:
        """First the controls' upper quantiles, then the share of cases above those."""
        levels = max_fpr * (np.arange(_N_LEVELS) + 0.5) / _N_LEVELS
        for_controls = self._best(controls, partial(self.quantile_loss, controls, levels))
        thresholds = self._quantiles(controls, controls.weight, for_controls, levels)
        for_cases = self._best(cases, partial(self.exceedance_loss, cases, thresholds))
        return Bandwidths(for_cases * self._shrinkage, for_controls * self._shrinkage)

    def for_means(self, cases: Group, controls: Group) -> Bandwidths:
        """The squared error of the mean score, for each group by itself."""
        best = (self._best(group, partial(self.mean_loss, group)) for group in (cases, controls))
        return Bandwidths(*(bandwidth * self._shrinkage for bandwidth in best))

    def quantile_loss(self, group: Group, levels: Array, bandwidth: float) -> float:
        """The check loss of the scores that a share ``levels`` of the group exceeds."""
        loss = 0.0
        for training, held_out in self._splits(group):
            quantiles = self._quantiles(group, training, bandwidth, levels)
            error = group.score[held_out, None] - self._at(group.position[held_out], quantiles)
            loss += np.sum(group.weight[held_out, None] * error * ((error > 0) - levels))
        return float(loss)

    def exceedance_loss(self, group: Group, thresholds: Array, bandwidth: float) -> float:
        """The squared error of the chance to exceed ``thresholds``, given for each knot."""
        above, at_or_above = group.count_above(thresholds)
        margin = group.score[:, None] - self._at(group.position, thresholds)
        exceeds = (np.sign(margin) + 1) / 2
        loss = 0.0
        for training, held_out in self._splits(group):
            chances = np.array(
                [
                    (tails[above[knot]] + tails[at_or_above[knot]]) / 2
                    for knot, tails in enumerate(self._tails(group, training, bandwidth))
                ]
            )
            error = exceeds[held_out] - self._at(group.position[held_out], chances.clip(0, 1))
            loss += np.sum(group.weight[held_out, None] * error**2)
        return float(loss)

    def mean_loss(self, group: Group, bandwidth: float) -> float:
        """The squared error of the local mean score."""
        loss, knots = 0.0, self.knots
        for training, held_out in self._splits(group):
            means = local_means(
                group.position, training, group.score, knots, bandwidth, self.linear
            )
            means[np.isnan(means)] = np.average(group.score, weights=training)
            error = group.score[held_out] - np.interp(group.position[held_out], knots, means)
            loss += np.sum(group.weight[held_out] * error**2)
        return float(loss)

    def narrowing(self, chosen: Bandwidths) -> float:
        """How many times the narrower window fits into the widest that the search may choose."""
        widest = np.ptp(self.centres) * _WIDEST * self.n_cases**-0.2 * self._shrinkage
        return max(float(widest) / min(chosen), 1.0)

    @property
    def knots(self) -> Array:
        return np.linspace(self.centres[0], self.centres[-1], _N_KNOTS)

    @property
    def _shrinkage(self) -> float:
        return float(self.folds.size**_UNDERSMOOTHING)

    def _best(self, group: Group, loss: Callable[[float], float]) -> float:
        """The candidate of least loss, among those whose typical window will not be masked."""
        span = self.centres[-1] - self.centres[0]
        covered = max(1, int(self._covers(group).sum()))
        enough = self.min_cases / covered / self._shrinkage
        shares = _WIDEST * self.n_cases**-0.2 * np.geomspace(_NARROWEST, 1, _N_CANDIDATES)
        candidates = span * np.unique(np.maximum(shares, enough))[::-1]
        return min(map(float, candidates), key=loss)

    def _covers(self, group: Group) -> Array:
        return (group.position >= self.centres[0]) & (group.position <= self.centres[-1])

    def _splits(self, group: Group) -> Iterator[tuple[Array, Array]]:
        """The training weights, and the held-out rows within the grid, of each fold."""
        folds, covered = self.folds[group.rows], self._covers(group)
        for fold in np.unique(folds):
            yield group.weight * (folds != fold), np.flatnonzero((folds == fold) & covered)

    def _tails(self, group: Group, weight: Array, bandwidth: float) -> Iterator[Array]:
        """At each knot, the weight of the top rows. An empty window predicts from all rows."""
        tails = np.empty(weight.size + 1)
        for knot in self.knots:
            if not local_tails(group.position, weight, knot, bandwidth, self.linear, tails):
                tails[1:] = np.cumsum(weight) / weight.sum()
            yield tails

    def _quantiles(self, group: Group, weight: Array, bandwidth: float, levels: Array) -> Array:
        """For each knot and level, the highest score with that share at or above it."""
        return np.array(
            [
                group.score[np.maximum.accumulate(tails[1:]).searchsorted(levels)]
                for tails in self._tails(group, weight, bandwidth)
            ]
        )

    def _at(self, position: Array, table: Array) -> Array:
        """Interpolate the rows of ``table``, one for each knot, and keep constants exact."""
        place = np.interp(position, self.knots, np.arange(_N_KNOTS))
        left = np.minimum(place.astype(np.intp), _N_KNOTS - 2)
        return table[left] + (place - left)[:, None] * (table[left + 1] - table[left])
