"""Estimates of several scores with their covariance, before they become a public result."""

from dataclasses import dataclass, field

from skconcord._inputs.sample import Sample
from skconcord._metrics.plan import Plan
from skconcord._statistics.measurement import Measurement
from skconcord._support.report import counted
from skconcord._support.types import Array


@dataclass(eq=False)
class Findings:
    """``notes`` say how the figures were found and what limits them."""

    plan: Plan
    sample: Sample
    measured: Measurement
    covariance: Array
    method: str
    notes: list[str] = field(default_factory=list)
    degrees_of_freedom: float = float("inf")
    resamples: Array | None = None
    held_out: bool = False

    @property
    def population(self) -> str:
        """Who was scored, as a title shows it."""
        sample, held_out = self.sample, "held-out " * self.held_out
        text = counted(sample.n_rows, f"{held_out}{'subject' if sample.entry is None else 'row'}")
        if sample.groups is not None and sample.entry is not None:
            text = f"{counted(sample.n_units, f'{held_out}subject')} in {sample.n_rows:,} rows"
        elif sample.groups is not None:
            text = f"{counted(sample.n_rows, f'{held_out}row')} in {sample.n_units:,} groups"
        if sample.strata is not None:
            text += f", within {sample.strata.max() + 1:,} strata"
        return f"{text}, {counted(self.n_events, 'event')}" + ", weighted" * (
            sample.weight is not None
        )

    @property
    def cases(self) -> Array:
        """Which rows are events of the metric's cause."""
        cause = getattr(self.plan.metric, "cause", None)
        return self.sample.event if cause in (None, "all") else self.sample.status == cause

    @property
    def n_events(self) -> int:
        return int(self.cases.sum())
