"""The measures of accuracy at a given base risk."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from skconcord._incremental.bandwidths import Search
from skconcord._incremental.concordance import local_concordance
from skconcord._incremental.groups import Bandwidths, Group
from skconcord._incremental.outcome import Outcome, Weights
from skconcord._incremental.predictions import Predictions
from skconcord._incremental.roc import local_areas
from skconcord._incremental.smoothing import local_means
from skconcord._support.types import Array

MEASURES = ("auc", "pauc", "idi", "c")


class Windows(NamedTuple):
    """Where and how to smooth."""

    centres: Array
    bandwidths: Bandwidths
    linear: bool


class Measure(ABC):
    """Accuracy near each centre, as a gain over an uninformative marker.

    Attributes
    ----------
    limits : (float, float)
        The least and the greatest possible gain.
    control_share : float
        The share of the controls on which the measure depends.
    """

    label: str
    limits: tuple[float, float]
    control_share = 1.0
    uses_ranks = True

    def score(self, predictions: Predictions) -> Array:
        """What is compared between cases and controls, up to a function of the base risk."""
        return predictions.new

    def roles(self, weights: Weights) -> tuple[Array, Array]:
        """The weights that are smoothed with the cases' bandwidth, and with the controls'."""
        return weights.cases, weights.controls

    def choose_bandwidths(self, search: Search, cases: Group, controls: Group) -> Bandwidths:
        return search.for_areas(cases, controls, self.control_share)

    def gains(self, position: Array, score: Array, weights: Weights, windows: Windows) -> Array:
        """The gain at each centre, or NaN. A local linear fit is kept within the limits."""
        return np.clip(self._gains(position, score, *self.roles(weights), windows), *self.limits)

    def null_variance(self, score: Array) -> float:
        """What one row adds to the variance when the score is uninformative, ties included.

        It is the variance of a case's contribution to the area, as a share of the largest area.
        """
        share = self.control_share
        counts = np.unique(-score, return_counts=True)[1]
        edges = np.concatenate([[0], np.cumsum(counts)]) / score.size
        areas = -np.diff(np.maximum(share - edges, 0) ** 2) / (2 * share)
        return max(float(np.sum(areas**2 / np.diff(edges))) - (share / 2) ** 2, 0.0)

    @abstractmethod
    def _gains(
        self, position: Array, score: Array, cases: Array, controls: Array, windows: Windows
    ) -> Array: ...


class Area(Measure):
    """The area under the ROC curve up to a false positive rate, less that under the diagonal."""

    def __init__(self, max_fpr: float) -> None:
        self.control_share = max_fpr
        self.label = "AUC" if max_fpr == 1 else f"partial AUC (FPR up to {max_fpr:g})"
        self.limits = (-(max_fpr**2) / 2, max_fpr - max_fpr**2 / 2)

    def _gains(
        self, position: Array, score: Array, cases: Array, controls: Array, windows: Windows
    ) -> Array:
        groups = Group.of(position, score, cases), Group.of(position, score, controls)
        centres, bandwidths, linear = windows
        areas = local_areas(*groups, centres, bandwidths, linear, self.control_share)
        return areas + self.limits[0]


class Discrimination(Measure):
    """The IDI: the mean new risk of the cases less that of the controls."""

    label = "IDI"
    limits = (-1.0, 1.0)
    uses_ranks = False

    def score(self, predictions: Predictions) -> Array:
        return predictions.new_risk - predictions.base_risk

    def choose_bandwidths(self, search: Search, cases: Group, controls: Group) -> Bandwidths:
        return search.for_means(cases, controls)

    def _gains(
        self, position: Array, score: Array, cases: Array, controls: Array, windows: Windows
    ) -> Array:
        def mean(weight: Array, bandwidth: float) -> Array:
            rows = np.flatnonzero(weight)
            group = position[rows], weight[rows], score[rows]
            return local_means(*group, windows.centres, bandwidth, windows.linear)

        return mean(cases, windows.bandwidths.cases) - mean(controls, windows.bandwidths.controls)


class Concordance(Measure):
    """The C of pairs whose earlier event comes before the horizon, less one half."""

    label = "truncated C"
    limits = (-0.5, 0.5)

    def __init__(self, outcome: Outcome) -> None:
        # A censoring outlasts an event at the same time; two events at one time form no pair.
        step = 2 * np.unique(outcome.time, return_inverse=True)[1] + ~outcome.event
        self._order = np.argsort(step, kind="stable")
        self._first_partner = step[self._order].searchsorted(step[self._order], "right")

    def roles(self, weights: Weights) -> tuple[Array, Array]:
        return weights.earlier, weights.later

    def _gains(
        self, position: Array, score: Array, cases: Array, controls: Array, windows: Windows
    ) -> Array:
        rows = self._order
        in_time = position[rows], score[rows], cases[rows], controls[rows]
        return local_concordance(*in_time, self._first_partner, *windows) - 0.5


def make_measure(name: str, max_fpr: float, outcome: Outcome) -> Measure:
    """The measure called ``name``, one of ``MEASURES``."""
    if name == "idi":
        return Discrimination()
    if name == "c":
        return Concordance(outcome)
    return Area(max_fpr if name == "pauc" else 1.0)
