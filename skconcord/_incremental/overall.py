"""The accuracy of the two risks in the whole sample."""

from dataclasses import dataclass, field

import numpy as np

from skconcord._incremental.concordance import all_pairs
from skconcord._incremental.outcome import Weights
from skconcord._incremental.roc import overall_areas
from skconcord._incremental.scores import Scores
from skconcord._inference.bands import skewed_margins
from skconcord._kernels.sorting import Ranks
from skconcord._support.arguments import check_fraction
from skconcord._support.report import ConfidenceInterval
from skconcord._support.types import Array, public
from skconcord._survival.timeline import Timeline

NAMES = ("auc", "pauc", "idi", "c")
# The rule for skewness is a first-order one. Only a useless marker's gain goes beyond this.
_MOST_SKEWED = 1.0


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
    _skewness: float = field(default=0.0, repr=False)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """The interval of the difference, kept within its possible range.

        A small gain comes with a small standard error, so the interval follows the skewness of
        the perturbations, and usually reaches further up than down.

        Parameters
        ----------
        confidence_level : float, default=0.95

        Returns
        -------
        ConfidenceInterval
            With ``low`` and ``high``.
        """
        level = check_fraction("confidence_level", confidence_level)
        below, above = skewed_margins(level, self.standard_error, self._skewness)
        return ConfidenceInterval(
            max(self.difference - below, -self._largest),
            min(self.difference + above, self._largest),
        )


def measure(
    timeline: Timeline, scores: Scores, ranks: tuple[Ranks, Ranks], weights: Weights, max_fpr: float
) -> Array:
    """A row for each of ``NAMES``, and a column for the base and for the new risk."""
    pairs, columns = all_pairs(timeline, weights.earlier, weights.later), []
    for ranked, slope in zip(ranks, slopes(scores, weights), strict=True):
        areas = overall_areas(ranked, weights.cases, weights.controls, max_fpr)
        columns.append([*areas, slope, pairs.concordance(ranked)])
    return np.transpose(columns)


def slopes(scores: Scores, weights: Weights) -> Array:
    """The mean risk of the cases less that of the controls, for the base and the new risk."""
    contrast = weights.cases / weights.cases.sum() - weights.controls / weights.controls.sum()
    return np.array([np.sum(contrast * risk) for risk in (scores.base_risk, scores.new_risk)])


def summarise(
    estimates: Array, resamples: Array, max_fpr: float, has_probabilities: bool
) -> dict[str, OverallGain]:
    """From a table of ``measure`` and its perturbations. C needs an event before the time."""
    largest, gains = {"auc": 1.0, "pauc": max_fpr, "idi": 2.0, "c": 1.0}, {}
    for row, name in enumerate(NAMES):
        base, new = map(float, estimates[row])
        if np.isnan(base) or (name == "idi" and not has_probabilities):
            continue
        differences = resamples[:, row, 1] - resamples[:, row, 0]
        error = float(np.std(differences, ddof=1))
        skewness = np.mean(((differences - differences.mean()) / error) ** 3) if error else 0.0
        skewness = float(np.clip(skewness, -_MOST_SKEWED, _MOST_SKEWED))
        gains[name] = OverallGain(base, new, new - base, error, largest[name], skewness)
    return gains
