"""The estimates of several scores with their covariance, of which every result is a view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from skconcord._inference import intervals
from skconcord._inference.scale import Scale, of_differences
from skconcord._statistics.measurement import Curve, PairCounts
from skconcord._support.notes import Note
from skconcord._support.stored import record
from skconcord._support.types import Array

# The position of one score, or of two for the first minus the second.
Terms: TypeAlias = tuple[int] | tuple[int, int]


@record("joint estimates")
@dataclass(frozen=True, eq=False)
class JointEstimates:
    """One entry, or one row, for each score. ``reasons`` say why some have no value.

    ``fieller`` holds, for a ratio, its covariance with the log of its denominator, and the
    variance of that log. ``resamples`` has a row for each replicate.
    """

    values: Array
    covariance: Array
    scale: Scale
    method: str
    degrees_of_freedom: float = float("inf")
    curve: Curve | None = None
    fieller: Array | None = None
    reasons: Mapping[int, str] = field(default_factory=dict)
    influence: Array | None = None
    resamples: Array | None = None
    pairs: Sequence[PairCounts] | None = None
    notes: Sequence[Note] = ()

    def noting(self, *notes: Note) -> "JointEstimates":
        return replace(self, notes=(*self.notes, *notes))

    def bare(self) -> "JointEstimates":
        """Without what each result holds for itself."""
        return replace(self, influence=None, resamples=None, pairs=None, notes=())

    def value(self, terms: Terms) -> float:
        return float(_combine(self.values, terms))

    def standard_error(self, terms: Terms) -> float:
        if np.isnan(self.value(terms)):
            return np.nan
        return float(np.sqrt(variance_of(self.covariance, *terms)))

    def interval(self, terms: Terms, level: float, method: str = "auto") -> tuple[float, float]:
        """Symmetric on the metric's link, on the logit scale, as it is (Wald's), or Fieller's."""
        value, error = self.value(terms), self.standard_error(terms)
        quantile = intervals.critical_value(level, self.degrees_of_freedom)
        if method == "fieller":
            if self.fieller is None:
                raise ValueError("Fieller's interval is for one concordance of fixed scores.")
            covariance, variance = self.fieller[terms[0]].tolist()
            return intervals.fieller(value, error**2, covariance, variance, quantile)
        scale = self._scale_of(terms)
        if method != "auto":
            scale = replace(scale, link="logit" if method == "logit" else "identity")
        low, high = intervals.on_link(scale, np.array(value), np.array(quantile * error))
        return float(low), float(high)

    def curve_values(self, terms: Terms) -> Array:
        assert self.curve is not None
        return np.array(_combine(self.curve.values, terms))

    def curve_errors(self, terms: Terms) -> Array:
        assert self.curve is not None
        errors = np.sqrt(variance_of(self.curve.covariance.pointwise, *terms))
        return np.where(np.isnan(self.curve_values(terms)), np.nan, errors)

    def band(self, terms: Terms, level: float, *, simultaneous: bool) -> tuple[Array, Array]:
        """Edges that hold the whole curve with this probability, or each point on its own."""
        assert self.curve is not None
        values, errors = self.curve_values(terms), self.curve_errors(terms)
        quantile = intervals.critical_value(level, self.degrees_of_freedom)
        if simultaneous:
            root, varying = self.curve.covariance.root, errors > 0
            root = None if root is None else _combine(root, terms)[varying]
            quantile = intervals.band_critical_value(
                root, int(varying.sum()), level, self.degrees_of_freedom
            )
        return intervals.on_link(self._scale_of(terms), values, quantile * errors)

    def _scale_of(self, terms: Terms) -> Scale:
        return self.scale if len(terms) == 1 else of_differences(self.scale)


def undefined(n_scores: int, scale: Scale, method: str, reason: str) -> JointEstimates:
    """No value for any score."""
    values, covariance = np.full(n_scores, np.nan), np.full((n_scores, n_scores), np.nan)
    reasons = dict.fromkeys(range(n_scores), reason)
    return JointEstimates(values, covariance, scale, method, reasons=reasons)


def variance_of(covariance: Array, first: int | Array, second: int | Array | None = None) -> Array:
    """Of one score or of a difference. What is left of equal scores by rounding becomes 0."""
    total = variance = covariance[..., first, first]
    if second is not None:  # var(a - b) = var(a) + var(b) - 2 cov(a, b)
        total = total + covariance[..., second, second]
        variance = total - 2 * covariance[..., first, second]
    return np.where(variance <= np.maximum(1e-13 * total, 1e-28), 0.0, variance)


def _combine(values: Array, terms: Terms) -> Array:
    return values[terms[0]] if len(terms) == 1 else values[terms[0]] - values[terms[1]]
