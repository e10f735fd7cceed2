"""The estimates of several scores with their covariance, of which every result is a view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from skconcord._inference import intervals
from skconcord._inference.scale import Scale, chance_of, of_differences
from skconcord._inference.small_samples import FewEvents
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

    Two kinds of allowance change the default intervals, and neither standard errors nor tests.
    Fixed scores have ``few_events``. Cross-validated models may have ``shifts``, by which the
    interval of model i minus model j is moved.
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
    few_events: FewEvents | None = None
    shifts: Array | None = None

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
        """On the metric's link or the logit scale; or Wald's or Fieller's, with no allowance."""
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
        if method == "wald":
            low, high = intervals.on_link(scale, np.array(value), quantile * error)
        else:
            low, high = self._ends(terms, 0, scale, np.array(value), np.array(error), quantile)
        if self.shifts is not None and len(terms) == 2:
            moved = intervals.shifted(value, float(low), float(high), float(self.shifts[terms]))
            low, high = np.clip(moved, *scale.bounds)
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
        return self._ends(terms, slice(1, None), self._scale_of(terms), values, errors, quantile)

    def _ends(
        self,
        terms: Terms,
        part: int | slice,
        scale: Scale,
        values: Array,
        errors: Array,
        quantile: float,
    ) -> tuple[Array, Array]:
        """``part`` picks the summary, or the points of the curve, from ``few_events``."""
        usual = quantile * errors
        if len(terms) == 2 or self.few_events is None:
            return intervals.on_link(scale, values, usual)
        # Each end takes the wider of two allowances: for an uncertain standard error, and for
        # the poorly predicted events that a small sample may lack.
        n_events, degrees = self.few_events
        uncertain = intervals.studentised(quantile, degrees[terms[0], part]) * errors
        drift = intervals.drift_to_chance(scale, values, chance_of(self.scale), n_events[part])
        drift = np.where(errors > 0, drift, 0.0)
        low = intervals.on_link(scale, values, np.fmax(uncertain, usual - drift))[0]
        high = intervals.on_link(scale, values, np.fmax(uncertain, usual + drift))[1]
        return low, high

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
