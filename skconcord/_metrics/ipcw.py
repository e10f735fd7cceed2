"""What the metrics with censoring weights share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.censoring_option import build_censoring, check_censoring
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_count
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline


@dataclass(frozen=True, eq=False, repr=False)
class WeightedMetric(Metric):
    """Subclasses declare ``censoring`` and ``cause``, and may declare ``compat``."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(censoring=check_censoring(self._option("censoring"), self._option("compat")))
        self._keep(cause=check_cause(self._option("cause")))

    def _check_sample(self, sample: Sample) -> None:
        self._refuse(sample, "entry", "With late entry, use HarrellC or IncidentAUC.")

    def _weigh(self, sample: Sample) -> tuple[Timeline, CensoringModel]:
        timeline = Timeline(sample, self._option("cause"))
        return timeline, build_censoring(
            timeline, self._option("censoring"), self._option("compat")
        )

    def _annotate(
        self,
        result: Measurement,
        censoring: CensoringModel,
        timeline: Timeline,
        horizon: Horizon,
        detail: Detail,
    ) -> Measurement:
        result.weights = censoring.description
        result.weights_fixed = censoring.fixed or detail is Detail.FIXED
        if self._option("censoring") is not None:
            time = last_weighted_time(result, timeline, horizon.tau)
            result.notes += censoring.notes(time)
            result.cautions += censoring.cautions(time)
        return result


def last_weighted_time(result: Measurement, timeline: Timeline, tau: float | None) -> float:
    """How far the censoring curve is needed: to the last time, or to just before the last case."""
    if result.curve is not None:
        return float(result.curve.times[~np.isnan(result.curve.values[0])][-1])
    cases = timeline.cases(tau) & (timeline.weight > 0)
    return float(np.nextafter(timeline.time[cases].max(), -np.inf))


def check_cause(cause: Any) -> int | None:
    return None if cause is None else check_count("cause", cause)
