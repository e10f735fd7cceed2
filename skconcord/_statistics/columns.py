"""How much a C or an AUC varies for a score that has nothing to do with the outcome.

A variance from influence values shrinks when, by luck, the few carriers of a rare feature have no
event, and the feature then looks significant. The variance at chance does not. To first order
``C - 1/2 = sum_i c_i (F(x_i) - 1/2)``, where c depends on the outcome alone and F is the midrank
as a share of the stratum. So it is the variance for a score without ties, times the usual
correction for ties, ``1 - sum(share**3)`` over the score's distinct values.
"""

import math
from collections.abc import Callable

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._kernels.sorting import rank_rows, sort_rows
from skconcord._kernels.table import rank_table, suits_table
from skconcord._support.types import Array

_EVENTS_DRAWN = 2**13  # scores of noise times events: this leaves an error of about 0.5%
_MOST_ROUNDS = 32
_ROUND = 8  # scores of noise that are measured together


class ChanceVariance:
    """``influence`` gives, for scores of shape (scores, rows), that of each row."""

    def __init__(self, sample: Sample, n_events: int, influence: Callable[[Array], Array]) -> None:
        weight = np.ones(sample.n_rows) if sample.weight is None else sample.weight
        strata = np.zeros(sample.n_rows, np.intp) if sample.strata is None else sample.strata
        untied = np.bincount(strata, _squared_influence_of_noise(sample, n_events, influence))
        self._strata = sample.strata
        self._rows, _, self._edge = sort_rows(strata.astype(np.float64), strata=strata)
        totals = np.bincount(strata, weight)
        share = weight / np.where(totals > 0, totals, 1.0)[strata]
        # Without ties, each row is a distinct value of its own.
        correction = np.bincount(strata, share * (1 - share**2))
        per_share = untied / np.where(correction > 0, correction, np.inf)
        self._share = share[self._rows]
        self._variance = (share * per_share[strata])[self._rows]

    def __call__(self, risks: Array) -> Array:
        """For each score, of shape (scores, rows)."""
        if suits_table(*risks.shape):
            ranks = rank_table(risks, self._rows, self._edge).values
        else:
            ranked = (rank_rows(np.ascontiguousarray(risk), self._strata) for risk in risks)
            ranks = np.array([of_score.values[self._rows] for of_score in ranked])
        cells = ranks + np.arange(0, ranks.size, ranks.shape[1])[:, None]
        tied_share = np.bincount(cells.ravel(), np.tile(self._share, len(cells)))[cells]
        # sum(share**3) over values is the sum over rows of own share * (share of its value)**2
        return np.maximum(((1 - tied_share**2) * self._variance).sum(axis=1), 0.0)


def _squared_influence_of_noise(
    sample: Sample, n_events: int, influence: Callable[[Array], Array]
) -> Array:
    """Its mean for each row. The noise is seeded and dealt by outcome, not by the rows' order."""
    keys = [sample.entry, sample.weight, sample.status, sample.time, sample.strata]
    if sample.weight is not None:
        keys.append(sample.weight == 0)
    order = np.lexsort([key for key in keys if key is not None])
    n_rounds = min(math.ceil(_EVENTS_DRAWN / (_ROUND * max(n_events, 1))), _MOST_ROUNDS)
    noise, total = np.empty((_ROUND, sample.n_rows)), np.zeros(sample.n_rows)
    for seed in range(n_rounds):
        noise[:, order] = np.random.default_rng(seed).random((sample.n_rows, _ROUND)).T
        total += np.square(influence(noise)).sum(axis=0)
    return total / (n_rounds * _ROUND)
