"""The part of a result that runs along an axis: one score's curve, or a difference of two."""

from dataclasses import dataclass

import pandas as pd

from skconcord._inference.joint import JointEstimates, Terms
from skconcord._results.description import Title
from skconcord._support.arguments import check_flag, check_fraction
from skconcord._support.report import (
    ConfidenceBand,
    Printable,
    Table,
    format_interval,
    format_number,
)
from skconcord._support.types import Array

HEADER = ("", "estimate", "std. error", "95% interval")
_PRINTED_POINTS = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointView(Printable):
    """One score of some joint estimates, or the difference of two."""

    degrees_of_freedom: float
    _joint: JointEstimates
    _terms: Terms
    _title: Title

    @property
    def times(self) -> Array | None:
        """The times of a metric over time; otherwise None."""
        return self._points("time")

    @property
    def thresholds(self) -> Array | None:
        """The thresholds of a net benefit; otherwise None."""
        return self._points("threshold")

    @property
    def treat_all(self) -> Array | None:
        """The net benefit of treating everyone, at each of ``thresholds``; otherwise None."""
        curve = self._joint.curve
        if curve is None or curve.reference is None or curve.axis.name != "threshold":
            return None
        return curve.reference.copy()

    @property
    def risks(self) -> Array | None:
        """The predicted risks at which a calibration curve has its ``values``; otherwise None."""
        return self._points("risk")

    @property
    def values(self) -> Array | None:
        """The value at each time, threshold or risk; NaN where there is none."""
        return None if self._joint.curve is None else self._joint.curve_values(self._terms)

    @property
    def standard_errors(self) -> Array | None:
        """The standard error at each time, threshold or risk."""
        return None if self._joint.curve is None else self._joint.curve_errors(self._terms)

    def confidence_band(
        self, confidence_level: float = 0.95, *, simultaneous: bool = True
    ) -> ConfidenceBand:
        """Edges that hold the whole true curve with this probability.

        Parameters
        ----------
        confidence_level : float, default=0.95
        simultaneous : bool, default=True
            If False, the edges are an interval for each point on its own.

        Returns
        -------
        ConfidenceBand
        """
        level = check_fraction("confidence_level", confidence_level)
        if self._joint.curve is None:
            raise ValueError("This result has no values over time. Use confidence_interval().")
        whole = check_flag("simultaneous", simultaneous)
        return ConfidenceBand(*self._joint.band(self._terms, level, simultaneous=whole))

    def _points(self, axis: str) -> Array | None:
        curve = self._joint.curve
        return None if curve is None or curve.axis.name != axis else curve.axis.points.copy()

    def _row(self, label: str, decimals: int) -> list[str]:
        """The cells under ``HEADER``."""
        joint, terms = self._joint, self._terms
        if any(k in joint.reasons for k in terms):
            return [label, "undefined", "", ""]
        numbers = (joint.value(terms), joint.standard_error(terms))
        interval = format_interval(*joint.interval(terms, 0.95), decimals)
        return [label, *(format_number(number, decimals) for number in numbers), interval]

    def _curve_frame(self, confidence_level: float) -> pd.DataFrame:
        low, high = self.confidence_band(confidence_level, simultaneous=False)
        band, curve = self.confidence_band(confidence_level), self._joint.curve
        assert curve is not None
        columns = {curve.axis.name: curve.axis.points, "estimate": self.values}
        columns |= {"standard_error": self.standard_errors, "low": low, "high": high}
        return pd.DataFrame(columns | {"band_low": band.low, "band_high": band.high})

    def _curve_tables(self, name: str, decimals: int) -> list[Table]:
        """The values at each point, unless there is only one or they are too many to read."""
        joint, terms = self._joint, self._terms
        if joint.curve is None or not 1 < len(joint.curve.axis.points) <= _PRINTED_POINTS:
            return []
        columns = (joint.curve_values(terms), joint.curve_errors(terms), *self.confidence_band())
        rows = [
            [
                f"{point:g}",
                format_number(value, decimals),
                format_number(error, decimals),
                format_interval(low, high, decimals),
            ]
            for point, value, error, low, high in zip(
                joint.curve.axis.points, *columns, strict=True
            )
        ]
        return [Table([joint.curve.axis.name, name, "std. error", "95% band"], rows)]
