"""What the metrics with censoring weights share."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.censoring_option import build_censoring, check_censoring
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_count
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.memo import once
from skconcord._survival.timeline import Timeline


@dataclass(frozen=True, eq=False, repr=False)
class WeightedMetric(Metric):
    """Subclasses declare ``censoring`` and ``cause``, and may declare ``compat``."""

    def __post_init__(self) -> None:
        super().__post_init__()
        censoring, cause, compat = self._weighting
        self._keep(censoring=check_censoring(censoring, compat), cause=check_cause(cause))

    @property
    def _weighting(self) -> tuple[Any, int | None, str | None]:
        return vars(self)["censoring"], vars(self)["cause"], vars(self).get("compat")

    def check(self, sample: Sample) -> None:
        self._refuse(sample, "entry", "With late entry, use HarrellC or IncidentAUC.")

    def _weigh(self, sample: Sample) -> tuple[Timeline, CensoringModel]:
        censoring, cause, compat = self._weighting
        timeline = once(sample, ("timeline", cause), partial(Timeline, sample, cause))
        model = partial(build_censoring, timeline, censoring, compat)
        return timeline, once(sample, ("censoring", cause, id(censoring), compat), model)

    def _annotate(
        self,
        result: Measurement,
        censoring: CensoringModel,
        timeline: Timeline,
        horizon: Horizon,
        detail: Detail,
    ) -> Measurement:
        source = censoring.source
        result.weights = source._replace(fixed=source.fixed or detail is Detail.FIXED)
        if vars(self)["censoring"] is not None:
            result.notes += censoring.notes(last_weighted_time(result, timeline, horizon.tau))
        return result


def last_weighted_time(result: Measurement, timeline: Timeline, tau: float | None) -> float:
    """How far the censoring curve is needed: to the last time, or to just before the last case."""
    if result.curve is not None:
        return float(result.curve.defined_points[-1])
    cases = timeline.cases(tau) & (timeline.weight > 0)
    return float(np.nextafter(timeline.time[cases].max(), -np.inf))


def check_cause(cause: Any) -> int | None:
    return None if cause is None else check_count("cause", cause)
