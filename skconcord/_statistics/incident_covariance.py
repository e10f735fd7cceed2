"""The covariance of the exact incident AUC at each event time, which is found only when asked."""

from dataclasses import dataclass

import numpy as np

from skconcord._kernels.scans import running_sum
from skconcord._kernels.sorting import KIND, Ranks
from skconcord._kernels.sweep import sweep
from skconcord._statistics.measurement import CurveCovariance
from skconcord._support.stored import record
from skconcord._support.types import Array


@record("incident covariance")
@dataclass(frozen=True, eq=False)
class IncidentCovariance:
    """It costs a sweep for each time, so a pickle keeps these arrays instead of the answer.

    The first four are in the order of the timeline; ``units`` are the rows' independent units.
    ``cases`` are positions in it, and ``points`` say which time each of them belongs to.
    ``case_influence`` and ``values`` have a row for each score.
    """

    edge: Array
    weight: Array
    units: Array
    ranks: list[Array]
    n_ranks: list[int]
    cases: Array
    points: Array
    case_influence: Array
    values: Array
    pair_totals: Array

    def __call__(self) -> CurveCovariance:
        """A lone case shows nothing of how cases vary, and gets NaN."""
        n_cases, n_scores = np.bincount(self.points), len(self.ranks)
        covariance = np.full((len(n_cases), n_scores, n_scores), np.nan)
        for m in np.flatnonzero(n_cases > 1).tolist():
            influence = self._influence(m)
            covariance[m] = influence @ influence.T
        return CurveCovariance(covariance, None)

    def _influence(self, m: int) -> Array:
        """A control's is w_j sum(w_i (h(i, j) - AUC)) / pairs, over the cases i that it meets."""
        now = self.points == m
        rows, n_rows = self.cases[now], len(self.weight)
        case_weight, met, credit = np.zeros(n_rows), np.empty(n_rows), np.empty(n_rows)
        case_weight[rows] = self.weight[rows]
        running_sum(case_weight, self.edge, KIND, True, met)
        influence = []
        for k, ranks in enumerate(map(Ranks, self.ranks, self.n_ranks)):
            sweep(ranks, self.edge, None, case_weight, forward=True, credit=credit)
            slopes = self.weight * (credit - self.values[k, m] * met)
            slopes[rows] += self.case_influence[k, now]
            influence.append(np.bincount(self.units, slopes))
        return np.array(influence) / self.pair_totals[m]
