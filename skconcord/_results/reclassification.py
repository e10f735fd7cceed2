"""The result of ``net_reclassification``."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd
from scipy import stats

from skconcord._inference.joint import JointEstimates
from skconcord._results.curve import HEADER
from skconcord._results.description import Description, Title
from skconcord._support.arguments import check_choice, check_fraction
from skconcord._support.report import (
    ConfidenceInterval,
    Printable,
    Report,
    Table,
    decimals_for,
    format_interval,
    format_number,
)
from skconcord._support.types import public

Part: TypeAlias = Literal["total", "events", "non_events"]
_PARTS: tuple[Part, ...] = ("total", "events", "non_events")


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reclassification(Printable):
    """A net reclassification improvement and its two parts. It prints as a table.

    Attributes
    ----------
    estimate, standard_error : float
        The sum of the two parts, from -2 to 2.
    events : float
        Among the cases, the share moved up minus the share moved down.
    non_events : float
        Among the controls, the share moved down minus the share moved up.
    pvalue : float
        Of the two-sided test that the sum is 0; NaN if it does not vary.
    n_subjects, n_events : int
    notes : tuple of str
    """

    estimate: float
    standard_error: float
    events: float
    non_events: float
    pvalue: float
    n_subjects: int
    n_events: int
    notes: tuple[str, ...]
    _joint: JointEstimates
    _title: Title

    def __float__(self) -> float:
        return self.estimate

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        part: Part = "total",
    ) -> ConfidenceInterval:
        """An interval for the sum, or for one of its parts.

        Parameters
        ----------
        confidence_level : float, default=0.95
        part : {"total", "events", "non_events"}, default="total"

        Returns
        -------
        ConfidenceInterval
        """
        check_choice("part", part, _PARTS)
        level = check_fraction("confidence_level", confidence_level)
        low, high = self._joint.interval((_PARTS.index(part),), level)
        bound = 2.0 if part == "total" else 1.0
        return ConfidenceInterval(max(low, -bound), min(high, bound))

    def to_frame(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The sum and its parts, with their intervals.

        Parameters
        ----------
        confidence_level : float, default=0.95

        Returns
        -------
        DataFrame
            The rows are ``total``, ``events`` and ``non_events``.
        """
        rows = [
            (
                self._joint.value((k,)),
                self._joint.standard_error((k,)),
                *self.confidence_interval(confidence_level, part=part),
            )
            for k, part in enumerate(_PARTS)
        ]
        return pd.DataFrame(rows, list(_PARTS), ["estimate", "standard_error", "low", "high"])

    def _report(self) -> Report:
        decimals = decimals_for(self.standard_error)
        rows = [
            [
                part.replace("_", "-"),
                format_number(value, decimals),
                format_number(error, decimals),
                format_interval(low, high, decimals),
            ]
            for part, value, error, low, high in self.to_frame().itertuples()
        ]
        title = f"{self._title.of_estimate}, {self._title.population}"
        return Report(title, [Table(HEADER, rows)], self.notes)


def make_reclassification(joint: JointEstimates, about: Description) -> Reclassification:
    """``joint`` holds the sum and then its two parts."""
    (estimate, events, non_events), error = joint.values.tolist(), joint.standard_error((0,))
    distance = abs(estimate) / error if error > 0 else math.nan
    return Reclassification(
        estimate=estimate,
        standard_error=error,
        events=events,
        non_events=non_events,
        pvalue=float(2 * stats.t.sf(distance, joint.degrees_of_freedom)),
        n_subjects=about.n_subjects,
        n_events=about.n_events,
        notes=tuple(map(str, joint.notes)),
        _joint=joint.bare(),
        _title=about.title,
    )
