"""What the metrics with censoring weights share."""

from dataclasses import dataclass
from typing import Any

from skconcord._censoring.model import CensoringModel
from skconcord._censoring.timeline import Timeline
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.censoring_option import build_censoring, check_censoring
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_count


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
        self, result: Measurement, censoring: CensoringModel, detail: Detail
    ) -> Measurement:
        result.weights = censoring.description
        result.weights_fixed = censoring.fixed or detail is Detail.FIXED
        return result


def check_cause(cause: Any) -> int | None:
    return None if cause is None else check_count("cause", cause)
