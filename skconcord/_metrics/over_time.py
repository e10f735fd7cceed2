"""The part of a result that runs over time: one score's curve, or a difference of two."""

from dataclasses import dataclass, field

import numpy as np

from skconcord._metrics import intervals
from skconcord._statistics.measurement import Curve
from skconcord._support.arguments import check_flag, check_fraction
from skconcord._support.report import (
    ConfidenceBand,
    Printable,
    Table,
    format_interval,
    format_number,
)
from skconcord._support.types import Array

_PRINTED_TIMES = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OverTime(Printable):
    """A weighted sum of the scores' curves, if the metric has any."""

    degrees_of_freedom: float
    _curve: Curve | None = field(default=None)
    _weights: Array = field(default_factory=lambda: np.ones(1))

    @property
    def times(self) -> Array | None:
        """The times of a metric over time; otherwise None."""
        return None if self._curve is None else self._curve.times.copy()

    @property
    def values(self) -> Array | None:
        """The value at each time; NaN where there is none."""
        return None if self._curve is None else self._weights @ self._curve.values

    @property
    def standard_errors(self) -> Array | None:
        """The standard error at each time."""
        if self._curve is None:
            return None
        return np.sqrt(combined_variance(self._curve.spread.covariance, self._weights))

    def confidence_band(
        self, confidence_level: float = 0.95, *, simultaneous: bool = True
    ) -> ConfidenceBand:
        """Edges that hold the whole true curve with this probability.

        With ``simultaneous=False`` they are an interval for each time on its own.
        """
        level = check_fraction("confidence_level", confidence_level)
        values, errors = self.values, self.standard_errors
        if self._curve is None or values is None or errors is None:
            raise ValueError("This result has no values over time. Use confidence_interval().")
        quantile = intervals.critical_value(level, self.degrees_of_freedom)
        if check_flag("simultaneous", simultaneous):
            root, varying = self._curve.spread.root, errors > 0
            root = None if root is None else np.tensordot(self._weights, root, 1)[varying]
            quantile = intervals.band_critical_value(
                root, int(varying.sum()), level, self.degrees_of_freedom
            )
        if self._weights.sum() == 0:
            return ConfidenceBand(*intervals.wald(values, quantile * errors, -1.0))
        return ConfidenceBand(*intervals.logit(values, quantile * errors))

    def _columns_over_time(self, name: str, confidence_level: float) -> dict[str, Array | None]:
        low, high = self.confidence_band(confidence_level, simultaneous=False)
        band = self.confidence_band(confidence_level)
        return {
            "time": self.times,
            name: self.values,
            "standard_error": self.standard_errors,
            "low": low,
            "high": high,
            "band_low": band.low,
            "band_high": band.high,
        }

    def _tables_over_time(self, name: str, decimals: int) -> list[Table]:
        """The values at each time, unless there is only one or they are too many to read."""
        times, values = self.times, self.values
        if times is None or values is None or not 1 < len(times) <= _PRINTED_TIMES:
            return []
        errors = self.standard_errors
        assert errors is not None
        band = zip(*self.confidence_band(), strict=True)
        rows = [
            [
                f"{time:g}",
                format_number(value, decimals),
                format_number(error, decimals),
                format_interval(*edges, decimals),
            ]
            for time, value, error, edges in zip(times, values, errors, band, strict=True)
        ]
        return [Table(["time", name, "std. error", "95% band"], rows)]


def combined_variance(covariance: Array, weights: Array) -> Array:
    """The variance of a weighted sum. What is left of equal scores by rounding becomes 0."""
    variance = covariance @ weights @ weights
    scale = np.diagonal(covariance, axis1=-2, axis2=-1) @ weights**2
    return np.where(variance <= np.maximum(1e-13 * scale, 1e-28), 0.0, variance)
