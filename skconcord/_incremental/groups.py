"""The rows that are smoothed, and the windows through which they are seen."""

from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from skconcord._incremental.logistic import logistic_weights
from skconcord._incremental.smoothing import local_weights
from skconcord._support.types import Array

Smoother: TypeAlias = Literal["linear", "constant", "logistic"]


class Bandwidths(NamedTuple):
    """Half-widths of the two windows, on the transformed scale of the base risk."""

    cases: float
    controls: float


class Windows(NamedTuple):
    """Where and how to smooth."""

    centres: Array
    bandwidths: Bandwidths
    smoother: Smoother

    @property
    def linear(self) -> bool:
        """Whether the local fit has a slope."""
        return self.smoother != "constant"


class Group(NamedTuple):
    """The cases or the controls, from the highest score to the lowest."""

    position: Array
    score: Array
    weight: Array
    rows: Array

    def count_above(self, thresholds: Array) -> tuple[Array, Array]:
        """How many rows score above each threshold, and how many at or above it."""
        rising, wanted = -self.score, -thresholds
        return rising.searchsorted(wanted, "left"), rising.searchsorted(wanted, "right")

    def distribution(self, centre: float, bandwidth: float, smoother: Smoother) -> Array:
        """The probability of each row's score at ``centre``; NaN if the window is too empty.

        A fit with a slope can make some of them negative.
        """
        shares, window = np.empty(self.rows.size), (self.position, self.weight, centre, bandwidth)
        if smoother == "logistic":
            fitted = logistic_weights(*window, shares)
        else:
            fitted = local_weights(*window, smoother == "linear", shares)
        return shares if fitted else np.full_like(shares, np.nan)


class Points(NamedTuple):
    """Each row's position on the axis of base risk, and its new score without the trend."""

    position: Array
    score: Array
    falling: Array  # the rows, from the highest score to the lowest

    @classmethod
    def of(cls, position: Array, score: Array) -> Self:
        return cls(position, score, np.argsort(-score))

    def group(self, weight: Array) -> Group:
        """The rows that have weight."""
        rows = self.falling[weight[self.falling] != 0]
        return Group(self.position[rows], self.score[rows], weight[rows], rows)
