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
from skconcord._support.errors import UndefinedMetricError
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.late_entry import UnderObservation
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
        if sample.entry is None:
            return
        refuse_start_stop(self, sample)
        self._refuse(sample, "strata", "With late entry, strata have no size to weigh them by.")
        censoring, _, compat = self._weighting
        if censoring is not None or compat is not None:
            raise ValueError(
                f"{self!r} cannot honour entry. With late entry a row is weighted by its chance of "
                "being under observation, and a model of censoring alone does not give that. "
                f"Leave out {'censoring=' if compat is None else 'compat='}."
            )

    def _weigh(
        self, sample: Sample, horizon: Horizon | None = None
    ) -> tuple[Timeline, CensoringModel]:
        censoring, cause, compat = self._weighting
        timeline = once(sample, ("timeline", cause), partial(Timeline, sample, cause))
        model = partial(weighting_for, timeline, censoring, compat, horizon)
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
        if vars(self)["censoring"] is not None or timeline.sample.entry is not None:
            result.notes += censoring.notes(last_weighted_time(result, timeline, horizon))
        return result


def weighting_for(
    timeline: Timeline, censoring: Any, compat: str | None, horizon: Horizon | None = None
) -> CensoringModel:
    """The model that ``censoring=`` names; with late entry, that of being under observation."""
    if timeline.sample.entry is not None:
        return UnderObservation(timeline)
    return build_censoring(timeline, censoring, compat, horizon)


def last_weighted_time(result: Measurement, timeline: Timeline, horizon: Horizon) -> float:
    """How far the censoring curve is needed: to the last time, or to just before the last case."""
    if result.curve is not None and result.curve.axis.name == "time":
        return float(result.curve.defined_points[-1])
    if horizon.times is not None:
        return float(horizon.times[-1])
    cases = timeline.cases(horizon.tau) & (timeline.weight > 0)
    return float(np.nextafter(timeline.time[cases].max(), -np.inf))


def within_follow_up(horizon: Horizon) -> Horizon:
    """Refuse times that all lie past the end of follow-up, whatever is predicted."""
    if horizon.times is not None and horizon.times[0] > horizon.last:
        raise UndefinedMetricError(
            f"at {horizon.times[0]:g} nobody is still followed: follow-up ends at "
            f"{horizon.last:g}. Choose an earlier time, in the unit of the outcome's times."
        )
    return horizon


def refuse_start_stop(metric: Metric, sample: Sample) -> None:
    """Refuse a subject's several rows where one prediction, made at time 0, is needed."""
    if sample.entry is not None and sample.n_units < sample.n_rows:
        raise ValueError(
            f"{metric!r} cannot honour start/stop rows: {sample.n_rows:,} rows belong to "
            f"{sample.n_units:,} subjects, and it judges one prediction for each subject. Give "
            "each subject one row, from entry to the end of follow-up. For a risk that changes "
            "over time, use HarrellC or IncidentAUC."
        )


def check_cause(cause: Any) -> int | None:
    return None if cause is None else check_count("cause", cause)
