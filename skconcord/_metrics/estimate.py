"""The result of evaluating one score."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skconcord._metrics import intervals
from skconcord._metrics.findings import Findings
from skconcord._metrics.over_time import OverTime, combined_variance
from skconcord._statistics.measurement import PairCounts
from skconcord._support.arguments import check_choice, check_fraction
from skconcord._support.report import (
    ConfidenceInterval,
    Report,
    Table,
    decimals_for,
    format_interval,
    format_number,
)
from skconcord._support.types import Array, public

HEADER = ("", "estimate", "std. error", "95% interval")


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(OverTime):
    """A metric's value for one score, with its uncertainty. It prints as a table.

    Attributes
    ----------
    estimate, standard_error : float
        For a metric over time these belong to its summary.
    pairs : PairCounts or None
        The pairs behind a concordance; None for a metric on a grid of times.
    influence : ndarray or None
        The derivative of the estimate by the log weight of each row, or of each group in the
        order of the sorted labels. Its squares add up to the variance of ``method="influence"``.
    resamples : ndarray or None
        The replicates of a resampling method.
    metric : metric object
    tau : float or None
        The truncation time that was used; in days if the times were timedeltas.
    method : str
        How the standard error was found.
    degrees_of_freedom : float
        Of the t distribution behind the intervals; infinite for the normal.
    n_subjects, n_events : int
    notes : tuple of str
        What a reader needs beside the figures.
    """

    estimate: float
    standard_error: float
    pairs: PairCounts | None
    influence: Array | None
    resamples: Array | None
    metric: Any
    tau: float | None
    method: str
    n_subjects: int
    n_events: int
    notes: tuple[str, ...]
    _label: str
    _population: str
    _growth: tuple[float, float] | None

    def __float__(self) -> float:
        return self.estimate

    def confidence_interval(
        self, confidence_level: float = 0.95, *, method: str = "logit"
    ) -> ConfidenceInterval:
        """An interval for the true value, within 0 to 1.

        Parameters
        ----------
        confidence_level : float, default=0.95
        method : {"logit", "wald", "fieller"}, default="logit"
            Symmetric on the logit scale; symmetric as it is, as in R; or Fieller's interval for
            the ratio of a concordance's two pair sums.
        """
        check_choice("method", method, ("logit", "wald", "fieller"))
        level = check_fraction("confidence_level", confidence_level)
        quantile = intervals.critical_value(level, self.degrees_of_freedom)
        value, margin = np.array(self.estimate), np.array(quantile * self.standard_error)
        if method == "fieller":
            if self._growth is None:
                raise ValueError("Fieller's interval is for one concordance of fixed scores.")
            variance = self.standard_error**2
            return ConfidenceInterval(
                *intervals.fieller(self.estimate, variance, *self._growth, quantile)
            )
        ends = (
            intervals.logit(value, margin)
            if method == "logit"
            else intervals.wald(value, margin, 0.0)
        )
        return ConfidenceInterval(*map(float, ends))

    def to_frame(self, confidence_level: float = 0.95, *, over_time: bool = False) -> pd.DataFrame:
        """One row with the estimate and its interval, or one for each time if ``over_time``."""
        if over_time:
            return pd.DataFrame(self._columns_over_time("estimate", confidence_level))
        low, high = self.confidence_interval(confidence_level)
        row = {"estimate": self.estimate, "standard_error": self.standard_error}
        return pd.DataFrame([row | {"low": low, "high": high}], index=[self._label])

    def _row(self, label: str, decimals: int) -> list[str]:
        numbers = (format_number(value, decimals) for value in (self.estimate, self.standard_error))
        return [label, *numbers, format_interval(*self.confidence_interval(), decimals)]

    def _remarks(self, name: str) -> list[str]:
        """What the figures themselves should make a reader notice."""
        chance = self.metric._chance
        if self.standard_error == 0:
            return [f"{name} does not vary in this sample, so its interval means nothing."]
        if chance is not None and self.confidence_interval().high < chance:
            return [
                f"{name} is clearly below {chance}. A higher risk must mean an earlier event: is "
                "it a predicted time or survival probability?"
            ]
        return []

    def _report(self) -> Report:
        decimals = decimals_for(self.standard_error)
        over_time = self._tables_over_time("estimate", decimals)
        summarised = self._curve is not None and len(self._curve.times) > 1
        summary = Table(HEADER, [self._row("summary" if summarised else "", decimals)])
        notes = [*self.notes, *self._remarks("The estimate")]
        return Report(f"{self._label}, {self._population}", [summary, *over_time], notes)


def estimate_fields(findings: Findings, k: int) -> dict[str, Any]:
    """The fields of an ``Estimate`` of the k-th score."""
    measured, weights = findings.measured, np.eye(len(findings.covariance))[k]
    influence = None if measured.influence is None else measured.influence[k]
    growth = None
    if measured.denominator_influence is not None and influence is not None:
        total, n = float(measured.denominator_influence.sum()), len(influence)
        growth = (
            float(measured.denominator_influence @ influence),
            float(measured.denominator_influence @ measured.denominator_influence) - total**2 / n,
        )
    return {
        "estimate": float(measured.estimates[k]),
        "standard_error": float(np.sqrt(combined_variance(findings.covariance, weights))),
        "pairs": None if measured.pairs is None else measured.pairs[k],
        "influence": influence,
        "resamples": None if findings.resamples is None else findings.resamples[:, k],
        "metric": findings.plan.metric,
        "tau": findings.plan.horizon.tau,
        "method": findings.method,
        "degrees_of_freedom": findings.degrees_of_freedom,
        "n_subjects": findings.sample.n_units,
        "n_events": findings.n_events,
        "notes": tuple(findings.notes),
        "_label": findings.plan.label,
        "_population": findings.population,
        "_growth": growth,
        "_curve": measured.curve,
        "_weights": weights,
    }


def make_estimate(findings: Findings, k: int) -> Estimate:
    return Estimate(**estimate_fields(findings, k))
