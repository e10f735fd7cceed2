"""What is computed again under each set of random row weights: censoring, models and curves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skconcord._incremental import overall
from skconcord._incremental.axis import Axis
from skconcord._incremental.groups import Points, Windows
from skconcord._incremental.measures import Measure
from skconcord._incremental.outcome import Outcome, Weights
from skconcord._incremental.scores import Scores, Source
from skconcord._incremental.trend import Trend
from skconcord._inference.reweighting import Resampling, perturbation, replicate
from skconcord._kernels.sorting import Ranks, rank_rows
from skconcord._support.types import Array

N_RESAMPLES = 500


class Figures(NamedTuple):
    """One evaluation; or many, stacked along a first axis."""

    curves: Array  # (n_smoothings, n_times, n_points)
    overall: Array  # (n_measures, 2), for the base and the new risk, averaged over the times


class Smoothing(NamedTuple):
    """One way to draw the curve. ``balance`` multiplies the weights of each time."""

    windows: Windows
    balance: list[Weights | None]

    def balanced(self, weights: list[Weights]) -> list[Weights]:
        return [weight.times(by) for weight, by in zip(weights, self.balance, strict=True)]


class Ranked(NamedTuple):
    """Scores, sorted once for all their weightings."""

    scores: Scores
    points: Points
    ranks: tuple[Ranks, Ranks]  # of the base and the new score


@dataclass(frozen=True)
class Evaluator:
    """All that is held fixed under perturbation."""

    outcome: Outcome
    source: Source
    measure: Measure
    axis: Axis
    trend: Trend
    smoothings: list[Smoothing]
    max_fpr: float

    @cached_property
    def fitted(self) -> Ranked:
        return self.rank(self.source.fitted)

    def rank(self, scores: Scores) -> Ranked:
        position = self.axis.position(scores.base, scores.base_risk)
        points = Points.of(position, self.trend.remove(scores.base, self.measure.score(scores)))
        return Ranked(scores, points, (rank_rows(scores.base), rank_rows(scores.new)))

    def evaluate(self, ranked: Ranked, weights: list[Weights]) -> Figures:
        """The figures under the weights of each time."""
        curves = [
            [self.measure.gains(ranked.points, w, way.windows) for w in way.balanced(weights)]
            for way in self.smoothings
        ]
        timeline = self.outcome.timeline
        by_time = [
            overall.measure(timeline, ranked.scores, ranked.ranks, weight, self.max_fpr)
            for weight in weights
        ]
        return Figures(np.array(curves), self.outcome.average(np.stack(by_time, axis=1)))

    def perturb(self, options: Resampling) -> list[Figures]:
        """The perturbed figures and, for refitted models, their figures under the first weights."""
        n_rows, seeds = len(self.outcome.timeline), options.seeds(N_RESAMPLES)
        draws = replicate(self._perturb_once, perturbation, n_rows, seeds, options)
        return [
            Figures(*map(np.array, zip(*kind, strict=True))) for kind in zip(*draws, strict=True)
        ]

    def _perturb_once(self, multipliers: Array) -> list[Figures]:
        weights = self.outcome.weigh(multipliers)
        if self.source.is_fixed:
            return [self.evaluate(self.fitted, weights)]
        refitted = self.rank(self.source.refit(weights[-1]))
        return [self.evaluate(refitted, weights), self.evaluate(refitted, self.outcome.weights)]
