"""The result of pooling over sites or imputations."""

import math
from dataclasses import dataclass

import pandas as pd

from skconcord._inference.intervals import critical_value
from skconcord._inference.pooling import Pooled
from skconcord._inference.scale import Scale, from_link
from skconcord._results.contrast import Contrast, describe_test
from skconcord._results.curve import HEADER
from skconcord._results.description import Title
from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_fraction
from skconcord._support.report import (
    ConfidenceInterval,
    Printable,
    Report,
    Table,
    decimals_for,
    format_interval,
    format_number,
    format_pvalue,
)
from skconcord._support.types import public


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PooledEstimate(Printable):
    """A value or a difference, pooled over sites or imputations. It prints as a table.

    Attributes
    ----------
    estimate, standard_error : float
        On the metric's own scale. The pooling and the intervals are on its link scale.
    tau2 : float or None
        For sites, the variance of their true values, on the link scale.
    degrees_of_freedom : float
        Of the t distribution behind the intervals.
    pvalue : float or None
        For differences, that of the null hypothesis of none, under their ``alternative``.
    parts : dict
        What was pooled, by name; imputations are numbered from 1.
    notes : tuple of str
    """

    estimate: float
    standard_error: float
    tau2: float | None
    degrees_of_freedom: float
    pvalue: float | None
    parts: dict[str, "Estimate | Contrast | PooledEstimate"]
    notes: tuple[str, ...]
    _pooled: Pooled
    _scale: Scale
    _title: Title
    _difference: tuple[str, str, str] | None  # first, second and the alternative

    def __float__(self) -> float:
        return self.estimate

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """An interval for the true value; for sites, for its mean over sites.

        Returns
        -------
        ConfidenceInterval
        """
        return self._interval(self._pooled.variance, confidence_level)

    def prediction_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """An interval for the true value at a new site.

        Returns
        -------
        ConfidenceInterval
        """
        if self.tau2 is None:
            raise ValueError("Imputations are not sites. Use confidence_interval().")
        return self._interval(self._pooled.variance + self.tau2, confidence_level)

    def to_frame(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The parts and their pooled value as a table.

        Returns
        -------
        DataFrame
            A row for each part, the row ``pooled``, and for sites the row ``new site``.
        """
        rows = [
            (name, value_of(part), part.standard_error, *part.confidence_interval(confidence_level))
            for name, part in [*self.parts.items(), ("pooled", self)]
        ]
        if self.tau2 is not None:
            ends = self.prediction_interval(confidence_level)
            rows.append(("new site", self.estimate, math.nan, *ends))
        columns = ["name", "estimate", "standard_error", "low", "high"]
        return pd.DataFrame(rows, columns=columns).set_index("name").rename_axis(None)

    def _interval(self, variance: float, confidence_level: float) -> ConfidenceInterval:
        level = check_fraction("confidence_level", confidence_level)
        margin = critical_value(level, self.degrees_of_freedom) * math.sqrt(variance)
        ends = from_link(self._scale, [self._pooled.mean - margin, self._pooled.mean + margin])
        return ConfidenceInterval(*ends.tolist())

    def _report(self) -> Report:
        decimals, frame = decimals_for(self.standard_error), self.to_frame()
        rows = [
            [
                str(name),
                format_number(value, decimals),
                "" if math.isnan(error) else format_number(error, decimals),
                format_interval(low, high, decimals),
            ]
            for name, value, error, low, high in (
                frame[-1:] if self.tau2 is None else frame
            ).itertuples()
        ]
        title, notes = self._title.of_estimate, list(self.notes)
        if self._difference is not None and self.pvalue is not None:
            first, second, alternative = self._difference
            title = f"{first} - {second} in {title}"
            notes.insert(0, f"p = {format_pvalue(self.pvalue)}. {describe_test(alternative)}")
        return Report(f"{title}, {self._title.population}", [Table(HEADER, rows)], notes)


def value_of(part: Estimate | Contrast | PooledEstimate) -> float:
    return part.difference if isinstance(part, Contrast) else part.estimate
