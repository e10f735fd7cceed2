"""Recompute everything under random row weights: censoring, working models and curves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skconcord._incremental import overall
from skconcord._incremental.axis import Axis
from skconcord._incremental.measures import Measure, Windows
from skconcord._incremental.outcome import Outcome, Weights
from skconcord._incremental.predictions import Predictions, Source
from skconcord._incremental.trend import Trend
from skconcord._support.parallel import run_tasks
from skconcord._support.types import Array

_BATCH = 25  # perturbations in one task


class Figures(NamedTuple):
    """One evaluation; or many, stacked along a first axis."""

    curve: Array
    areas: Array
    slopes: Array


@dataclass(frozen=True)
class Evaluator:
    """All that is held fixed under perturbation."""

    outcome: Outcome
    source: Source
    measure: Measure
    axis: Axis
    trend: Trend
    balance: Weights | None
    windows: Windows
    max_fpr: float

    def evaluate(self, predictions: Predictions, *weightings: Weights) -> list[Figures]:
        """The figures of the same predictions under each of the weightings."""
        position = self.axis.position(predictions.base, predictions.base_risk)
        score = self.trend.remove(predictions.base, self.measure.score(predictions))
        return [
            Figures(
                self.measure.gains(position, score, weights.times(self.balance), self.windows),
                overall.areas(predictions, weights, self.max_fpr),
                overall.slopes(predictions, weights),
            )
            for weights in weightings
        ]


def perturb(
    evaluator: Evaluator,
    weights: Weights,
    n_resamples: int,
    generator: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
) -> list[Figures]:
    """The perturbed figures and, for refitted models, their figures under ``weights``."""
    seeds = generator.integers(2**63, size=n_resamples)
    batches = [seeds[start : start + _BATCH] for start in range(0, n_resamples, _BATCH)]
    results = run_tasks(
        _perturb_batch,
        ((evaluator, weights, batch) for batch in batches),
        total=len(batches),
        description="Perturbing",
        n_jobs=n_jobs,
        progress=progress,
    )
    draws = [draw for batch in results for draw in batch]
    return [
        Figures(*map(np.array, zip(*figures, strict=True))) for figures in zip(*draws, strict=True)
    ]


def _perturb_batch(evaluator: Evaluator, weights: Weights, seeds: Array) -> list[list[Figures]]:
    original = () if evaluator.source.is_fixed else (weights,)
    draws = []
    for seed in seeds:
        multipliers = np.random.default_rng(seed).exponential(size=weights.cases.size)
        perturbed = evaluator.outcome.weigh(multipliers)
        draws.append(evaluator.evaluate(evaluator.source.refit(perturbed), perturbed, *original))
    return draws
