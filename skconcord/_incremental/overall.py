"""The accuracy of the two risks in the whole sample."""

from dataclasses import dataclass, field

import numpy as np
from scipy import stats

from skconcord._incremental.groups import Group
from skconcord._incremental.outcome import Weights
from skconcord._incremental.predictions import Predictions
from skconcord._incremental.roc import overall_areas
from skconcord._support.arguments import check_fraction
from skconcord._support.report import ConfidenceInterval
from skconcord._support.types import Array, public


@public()
@dataclass(frozen=True)
class OverallGain:
    """What the new risk adds to one measure in the whole sample.

    Attributes
    ----------
    base, new : float
        The measure for each risk. For the IDI it is the mean risk of the cases less that of the
        controls.
    difference : float
        ``new - base``.
    standard_error : float
        Of the difference, by perturbation.
    """

    base: float
    new: float
    difference: float
    standard_error: float
    _largest: float = field(repr=False)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """The normal interval of the difference, kept within its possible range."""
        level = check_fraction("confidence_level", confidence_level)
        margin = float(stats.norm.isf((1 - level) / 2)) * self.standard_error
        return ConfidenceInterval(
            max(self.difference - margin, -self._largest),
            min(self.difference + margin, self._largest),
        )


def areas(predictions: Predictions, weights: Weights, max_fpr: float) -> Array:
    """The AUC and the partial AUC (rows) of the base and the new risk (columns)."""

    def of(score: Array) -> list[float]:
        cases, controls = (Group.of(score, score, w) for w in (weights.cases, weights.controls))
        return overall_areas(cases, controls, (1.0, max_fpr))

    return np.column_stack([of(predictions.base), of(predictions.new)])


def slopes(predictions: Predictions, weights: Weights) -> Array:
    """The mean risk of the cases less that of the controls, for the base and the new risk."""
    contrast = weights.cases / weights.cases.sum() - weights.controls / weights.controls.sum()
    return np.array([np.sum(contrast * r) for r in (predictions.base_risk, predictions.new_risk)])


def summarise(estimates: Array, resamples: Array, largest: float) -> OverallGain:
    """From the pair (base, new) and its perturbations."""
    base, new = map(float, estimates)
    error = float(np.std(resamples[:, 1] - resamples[:, 0], ddof=1))
    return OverallGain(base, new, new - base, error, largest)
