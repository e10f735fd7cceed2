"""The measures of accuracy at a given base risk."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from skconcord._incremental.bandwidths import Search
from skconcord._incremental.concordance import all_pairs, local_pairs
from skconcord._incremental.groups import Bandwidths, Group, Points, Windows
from skconcord._incremental.outcome import Weights
from skconcord._incremental.roc import local_areas
from skconcord._incremental.scores import Scores
from skconcord._incremental.smoothing import local_means, local_weights
from skconcord._kernels.sorting import rank_rows
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

MeasureName: TypeAlias = Literal["auc", "pauc", "idi", "c"]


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

    def score(self, scores: Scores) -> Array:
        """What is compared between cases and controls, up to a function of the base risk."""
        return scores.new

    def roles(self, weights: Weights) -> tuple[Array, Array]:
        """The weights that are smoothed with the cases' bandwidth, and with the controls'."""
        return weights.cases, weights.controls

    def choose_bandwidths(self, search: Search, cases: Group, controls: Group) -> Bandwidths:
        return search.for_areas(cases, controls, self.control_share)

    def gains(self, points: Points, weights: Weights, windows: Windows) -> Array:
        """The gain at each centre, or NaN. A local linear fit is kept within the limits."""
        return np.clip(self._gains(points, *self.roles(weights), windows), *self.limits)

    def leverages(self, position: Array, weights: Weights, windows: Windows) -> Iterator[Array]:
        """At each centre, each row's share of the cases less its share of the controls.

        If the score is uninformative, the gain has the variance
        ``null_variance * sum(leverage ** 2)``.
        """
        shares, roles = np.empty((2, position.size)), self.roles(weights)
        for centre in windows.centres:
            for weight, bandwidth, out in zip(roles, windows.bandwidths, shares, strict=True):
                local_weights(position, weight, centre, bandwidth, windows.linear, out)
            yield shares[0] - shares[1]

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
    def _gains(self, points: Points, cases: Array, controls: Array, windows: Windows) -> Array: ...


class Area(Measure):
    """The area under the ROC curve up to a false positive rate, less that under the diagonal."""

    def __init__(self, max_fpr: float) -> None:
        self.control_share = max_fpr
        self.label = "AUC" if max_fpr == 1 else f"partial AUC (FPR up to {max_fpr:g})"
        self.limits = (-(max_fpr**2) / 2, max_fpr - max_fpr**2 / 2)

    def _gains(self, points: Points, cases: Array, controls: Array, windows: Windows) -> Array:
        areas = local_areas(
            points.group(cases), points.group(controls), windows, self.control_share
        )
        return areas + self.limits[0]


class Discrimination(Measure):
    """The IDI: the mean new risk of the cases less that of the controls."""

    label = "IDI"
    limits = (-1.0, 1.0)
    uses_ranks = False

    def score(self, scores: Scores) -> Array:
        return scores.new_risk - scores.base_risk

    def choose_bandwidths(self, search: Search, cases: Group, controls: Group) -> Bandwidths:
        return search.for_means(cases, controls)

    def _gains(self, points: Points, cases: Array, controls: Array, windows: Windows) -> Array:
        def mean(weight: Array, bandwidth: float) -> Array:
            group = points.group(weight)
            if windows.smoother == "logistic":
                fits = (group.distribution(c, bandwidth, "logistic") for c in windows.centres)
                return np.array([np.sum(shares * group.score) for shares in fits])
            return local_means(
                group.position,
                group.weight,
                group.score,
                windows.centres,
                bandwidth,
                windows.linear,
            )

        return mean(cases, windows.bandwidths.cases) - mean(controls, windows.bandwidths.controls)


class Concordance(Measure):
    """The C of pairs whose earlier event comes before the horizon, less one half."""

    label = "truncated C"
    limits = (-0.5, 0.5)

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def roles(self, weights: Weights) -> tuple[Array, Array]:
        return weights.earlier, weights.later

    def leverages(self, position: Array, weights: Weights, windows: Windows) -> Iterator[Array]:
        # An event is also the partner of earlier ones, and its two parts partly cancel.
        for pairs in local_pairs(
            all_pairs(self._timeline, *self.roles(weights)), position, windows
        ):
            leverage = np.zeros(position.size)
            if pairs is not None:
                after, before = pairs.paired_with()
                as_case, as_partner = pairs.earlier * after, pairs.later * before
                leverage[pairs.rows] = (as_case - as_partner) / (as_case.sum() or 1.0)
            yield leverage

    def _gains(self, points: Points, cases: Array, controls: Array, windows: Windows) -> Array:
        ranks = rank_rows(points.score)
        local = local_pairs(all_pairs(self._timeline, cases, controls), points.position, windows)
        return np.array([np.nan if p is None else p.concordance(ranks) for p in local]) - 0.5


def make_measure(name: MeasureName, max_fpr: float, timeline: Timeline) -> Measure:
    """The measure called ``name``."""
    if name == "idi":
        return Discrimination()
    if name == "c":
        return Concordance(timeline)
    return Area(max_fpr if name == "pauc" else 1.0)
