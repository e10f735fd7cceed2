"""From the estimates and their perturbations to curves with bands."""

from typing import NamedTuple

import numpy as np

from skconcord._incremental.perturbation import Evaluator, Smoothing
from skconcord._incremental.smoothing import effective_counts
from skconcord._inference.bands import ResampledCurve
from skconcord._support.types import Array

EMPTY_WINDOWS = 0.02  # share of the perturbations, above which a point has no estimate


class Curves(NamedTuple):
    """One smoothing's gain at each time and point, with what its bands need."""

    values: Array  # (n_times, n_points)
    resamples: Array  # (n_resamples, n_times, n_points)
    null_errors: Array  # (n_times + 1, n_points): the last row is for the average over the times
    counts: Array  # (n_points,): the fewest cases or controls that a window is worth

    @property
    def defined(self) -> Array:
        """Which points have an estimate and a spread at every time."""
        empty = np.isnan(self.resamples).any(axis=1).mean(axis=0)
        return ~np.isnan(self.values).any(axis=0) & (empty <= EMPTY_WINDOWS) & (self.counts >= 2)

    def or_else(self, other: "Curves") -> "Curves":
        """These where they are defined, and the others elsewhere."""
        defined = self.defined
        return Curves(*(np.where(defined, *pair) for pair in zip(self, other, strict=True)))

    def at(self, points: Array) -> "Curves":
        return Curves(*(part[..., points] for part in self))

    def averaged(self, evaluator: Evaluator, looks: float) -> ResampledCurve:
        """The average over the times."""
        average, measure = evaluator.outcome.average, evaluator.measure
        floor = self.null_errors[-1] if measure.uses_ranks else None
        values, resamples = average(self.values), average(self.resamples)
        return ResampledCurve(values, resamples, measure.limits, floor, self.counts - 1, looks)

    def joined(self, evaluator: Evaluator) -> ResampledCurve:
        """The curves of all times, one after the other."""
        measure = evaluator.measure
        return ResampledCurve(
            self.values.ravel(),
            self.resamples.reshape(len(self.resamples), -1),
            measure.limits,
            self.null_errors[:-1].ravel() if measure.uses_ranks else None,
            np.tile(self.counts - 1, len(self.values)),
        )


def window_counts(evaluator: Evaluator, smoothing: Smoothing) -> tuple[Array, Array]:
    """How many cases and controls each window is worth, at the time when they are fewest."""
    position, windows = evaluator.fitted.points.position, smoothing.windows
    counts = [
        [
            effective_counts(position, weight, windows.centres, bandwidth, windows.linear)
            for weight, bandwidth in zip(
                evaluator.measure.roles(weights), windows.bandwidths, strict=True
            )
        ]
        for weights in smoothing.balanced(evaluator.outcome.weights)
    ]
    cases, controls = np.min(counts, axis=0)
    return cases, controls


def null_errors(evaluator: Evaluator, smoothing: Smoothing) -> Array:
    """An uninformative marker's standard errors on the arcsine scale, as ``Curves`` holds them."""
    measure, outcome, windows = evaluator.measure, evaluator.outcome, smoothing.windows
    position, score, _ = evaluator.fitted.points
    by_time = [measure.leverages(position, w, windows) for w in smoothing.balanced(outcome.weights)]
    squares = [
        np.sum(np.vstack([leverages, outcome.average(leverages)]) ** 2, axis=1)
        for leverages in map(np.array, zip(*by_time, strict=True))
    ]
    # arcsin(sqrt(p)) has the variance var(p) / (4 p (1 - p)), where p is the share at chance.
    chance = measure.control_share / 2
    return np.sqrt(
        measure.null_variance(score) * np.transpose(squares) / (4 * chance * (1 - chance))
    )
