"""Censoring weights from proportional hazards: G(t | x) = exp(-H(t) * ratio(x))."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import poisson

from skconcord._kernels.sorting import VALUE
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import Note
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel, WeightSource
from skconcord._survival.cox_fit import CoxFit
from skconcord._survival.ties import common_end, shared_times
from skconcord._survival.timeline import CASE, Timeline
from skconcord._survival.weights import RowWeights, estimated

_SERIES_ERROR = 1e-13
_MAX_EXPONENT = 300.0


class Cox(CensoringModel):
    """A Cox model of censoring, fitted to the scored rows, with one baseline for each stratum."""

    source = WeightSource("a Cox model fitted to {rows}")

    def __init__(self, timeline: Timeline, covariates: Array, *, efron: bool = True) -> None:
        self._timeline, self._covariates, self._efron = timeline, covariates, efron
        self._fit = CoxFit(timeline, timeline.arrange(covariates), efron)
        self._hazard = timeline.sum_before(self._fit.increments, VALUE)

    @property
    def weight_at_own_time(self) -> RowWeights:
        # Not kept, as it refers to this model: the cycle would delay freeing each resample's fit.
        return estimated(_exp(self._hazard * self._fit.ratio), self._backpropagate_at_own_time)

    def refit(self, timeline: Timeline) -> "Cox":
        return Cox(timeline, self._covariates, efron=self._efron)

    def weight_at(self, time: float) -> RowWeights:
        hazard = self._fit.hazard_at(time)
        return estimated(
            _exp(hazard * self._fit.ratio), partial(self._backpropagate_at, time, hazard)
        )

    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        # exp(H_i * ratio_j) is the sum over m of H_i**m * ratio_j**m / m!. All terms are
        # positive, so none cancel, and a Poisson tail bounds the relative error of stopping.
        timeline, ratio = self._timeline, self._fit.ratio
        hazard = self._hazard * (cases.values != 0)
        largest = float((hazard * _highest_later(timeline, ratio)).max())
        if largest > _MAX_EXPONENT:
            raise UndefinedMetricError(
                f"the censoring model gives a row a chance of exp(-{largest:.0f}) of remaining "
                "uncensored as long as it did. Use fewer covariates or an earlier tau."
            )
        yield cases, None
        if largest == 0:
            return
        a, b = cases.values, np.ones(len(timeline))
        for m in range(1, int(poisson.isf(_SERIES_ERROR, largest)) + 2):
            a, b = a * hazard / math.sqrt(m), b * ratio / math.sqrt(m)
            scale = math.sqrt(b.max() / a.max())  # keeps both far from overflow
            a, b = a * scale, b / scale
            yield (
                RowWeights(a, (*cases.sources, (m, self._backpropagate_hazard))),
                RowWeights(b, ((m, self._backpropagate_ratio),)),
            )

    def notes(self, time: float) -> list[Note]:
        return shared_times(self._timeline, time) or common_end(
            self._timeline, self._timeline.arrange(self._covariates), self._fit, time, self._efron
        )

    def _backpropagate_at_own_time(self, slopes: Array) -> Array:
        # log weight = H * ratio, whose slopes are ratio by H, and H * ratio by log ratio
        by_hazard = slopes * self._fit.ratio
        return self._fit.backpropagate(
            self._timeline.sum_after(by_hazard, VALUE), by_hazard * self._hazard
        )

    def _backpropagate_at(self, time: float, hazard: Array, slopes: Array) -> Array:
        by_hazard = slopes * self._fit.ratio
        return self._fit.backpropagate(self._fit.spread_to(time, by_hazard), by_hazard * hazard)

    def _backpropagate_hazard(self, slopes: Array) -> Array:
        by_hazard = slopes / np.where(self._hazard > 0, self._hazard, 1.0)
        return self._fit.backpropagate(
            self._timeline.sum_after(by_hazard, VALUE), np.zeros_like(slopes)
        )

    def _backpropagate_ratio(self, slopes: Array) -> Array:
        return self._fit.backpropagate(np.zeros_like(slopes), slopes)


def _highest_later(timeline: Timeline, ratio: Array) -> Array:
    """A bound on the ratios of each case's partners."""
    present = ratio * (timeline.weight > 0)
    return np.maximum.accumulate(present[::-1])[::-1] * (timeline.kind == CASE)


def _exp(exponent: Array) -> Array:
    """Rows that are long gone get weights that are never used, but must stay finite."""
    return np.exp(np.minimum(exponent, _MAX_EXPONENT))
