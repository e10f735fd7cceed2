"""Royston and Sauerbrei's D: the Cox coefficient of a score's normal scores."""

import math

import numpy as np
from scipy import special

from skconcord._inputs.sample import Sample
from skconcord._kernels.sorting import ROW, STRATUM, VALUE
from skconcord._statistics.measurement import Detail
from skconcord._statistics.weighted_means import ValueAndInfluence
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.cox_fit import CoxFit
from skconcord._survival.timeline import Timeline

_KAPPA = math.sqrt(8 / math.pi)  # the mean of a normal's upper half minus that of its lower half


def royston_d(timeline: Timeline, risk: Array, detail: Detail) -> ValueAndInfluence:
    """D = b sqrt(8 / pi). A score that does not vary separates nobody, and has D = 0."""
    sample, events = timeline.sample, timeline.cases()
    if not timeline.weight[events].any():
        raise UndefinedMetricError(f"there is no event among the {sample.n_rows:,} rows.")
    scores = _NormalScores(sample, risk)
    if scores.are_constant:
        return 0.0, None if detail is Detail.VALUE else np.zeros(sample.n_units)
    fit = CoxFit(timeline, timeline.arrange(scores.values)[:, None], failing=events)
    if not fit.is_identified:
        raise UndefinedMetricError(
            "D is not finite: the score separates the events perfectly from the rows at risk "
            "beside them, or does not vary among those. Score more rows."
        )
    value = _KAPPA * float(fit.coefficients[0])
    if detail is Detail.VALUE:
        return value, None
    influence = timeline.restore(fit.coefficient_influence()[:, 0])
    if detail is Detail.FULL:
        influence += scores.backpropagate(timeline.restore(fit.covariate_influence()))
    return value, sample.per_unit(_KAPPA * influence)


class _NormalScores:
    """Blom's z, the normal quantile of (rank - 3/8) / (n + 1/4), within each stratum.

    A row's rank is 1/2 plus n times the share of the weight below its middle. Tied rows divide
    their weight equally for this, and then all get the mean of their z.
    """

    def __init__(self, sample: Sample, risk: Array) -> None:
        no_events = np.zeros(sample.n_rows, np.bool_)
        by_risk = Timeline(Sample(risk, no_events, weight=sample.weight, strata=sample.strata))
        self._by_risk, weight = by_risk, by_risk.weight
        self._present = present = (weight > 0) * 1.0
        self._size, tied = (by_risk.sum_within(present, level) for level in (STRATUM, VALUE))
        self.are_constant = not (present * (self._size - tied)).any()
        self._tied = np.maximum(tied, 1.0)
        self._total = np.where(self._size > 0, by_risk.sum_within(weight, STRATUM), 1.0)
        earlier_tied = by_risk.sum_before(present, ROW) - by_risk.sum_before(present, VALUE)
        self._into_tie = present * (earlier_tied + 0.5) / self._tied
        below = by_risk.sum_before(weight, VALUE)
        below += self._into_tie * by_risk.sum_within(weight, VALUE)
        self._share = below / self._total
        self._z = special.ndtri((self._size * self._share + 1 / 8) / (self._size + 1 / 4))
        self.values = by_risk.restore(by_risk.sum_within(present * self._z, VALUE) / self._tied)

    def backpropagate(self, by_value: Array) -> Array:
        """From derivatives by the values to those by the log weights, in the order of the input."""
        by_risk = self._by_risk
        by_z = self._present * by_risk.sum_within(by_risk.arrange(by_value), VALUE) / self._tied
        density = np.exp(-(self._z**2) / 2) / math.sqrt(2 * math.pi)
        by_share = by_z / density * self._size / (self._size + 1 / 4)
        by_weight = by_risk.sum_after(by_share, VALUE)
        by_weight += by_risk.sum_within(by_share * self._into_tie, VALUE)
        by_weight -= by_risk.sum_within(by_share * self._share, STRATUM)
        return by_risk.restore(by_risk.weight * by_weight / self._total)
