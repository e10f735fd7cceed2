"""The arguments that the entry points share, and one result or a scorecard on the way back."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from skconcord._inference.joint import JointEstimates, undefined
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.cautions import UNDEFINED
from skconcord._metrics.concordance import HarrellC
from skconcord._metrics.estimand import Estimand
from skconcord._models.predictor import Response
from skconcord._results.cohort import describe_cohort
from skconcord._results.comparison import Comparison
from skconcord._results.estimate import Estimate
from skconcord._results.scorecard import Scorecard
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import Note, announce

_Result = TypeVar("_Result", bound=Estimate | Comparison)

Metrics: TypeAlias = Mapping[str, Metric]
Responses: TypeAlias = Response | Mapping[str, Response]


class MetricSet:
    """The argument ``metric``: one metric, or a dict of them for a scorecard."""

    def __init__(self, metric: Any) -> None:
        self._names = list(metric) if isinstance(metric, Mapping) else None
        self._announced: set[str] = set()
        if self._names is None:
            self.metrics = [HarrellC() if metric is None else check_metric(metric)]
        elif self._names and all(isinstance(name, str) for name in self._names):
            self.metrics = [check_metric(one, f"metric[{name!r}]") for name, one in metric.items()]
        else:
            raise ValueError(
                "A dict as metric= needs one or more entries, named by text, as in "
                f"{{'c': HarrellC()}}; got the names {self._names[:10]}."
            )

    def estimands(self, sample: Sample) -> list[Estimand]:
        """Each metric with its horizon on these rows, which a scorecard will describe."""
        self._sample = sample
        return [Estimand.of(metric, sample) for metric in self.metrics]

    def undefined(
        self, error: UndefinedMetricError, estimand: Estimand, n_scores: int, method: str
    ) -> JointEstimates:
        """In a scorecard, an undefined metric does not stop the others. Alone, it raises."""
        if self._names is None:
            raise error
        joint = undefined(n_scores, estimand.metric.scale, method, str(error))
        return joint.noting(UNDEFINED(reason=str(error)))

    def announce(self, notes: Sequence[Note]) -> None:
        """Raise each warning once, however many metrics share it."""
        announce(note for note in notes if str(note) not in self._announced)
        self._announced.update(map(str, notes))

    def collect(self, results: Sequence[_Result], model: str = "") -> _Result | Scorecard[_Result]:
        """The one result, or the scorecard. ``model`` names a lone score or model."""
        if self._names is None:
            return results[0]
        times = [time for result in results if (time := result._title.time) is not None]
        cohort = describe_cohort(self._sample, times)
        return Scorecard(dict(zip(self._names, results, strict=True)), model, cohort)


def check_metric(metric: Any, argument: str = "metric") -> Metric:
    if not isinstance(metric, Metric):
        raise ValueError(
            f"{argument} must be a metric object such as HarrellC() or UnoC(tau=...); got "
            f"{metric!r:.100}. For a function, use make_metric; for several, a dict."
        )
    return metric


def read_named(argument: str, named: Any) -> dict[str, Any]:
    """Two or more things by name."""
    if not isinstance(named, Mapping) or len(named) < 2:
        found = f"{len(named)}" if isinstance(named, Mapping | Sequence) else "something else"
        raise ValueError(
            f"{argument} must be a dict with two or more named entries, as in "
            f"{{'old': ..., 'new': ...}}; got {found}."
        )
    return dict(named)


def refuse_several(argument: str, given: Any, instead: str) -> None:
    """Refuse a dict where one score or model is meant."""
    if isinstance(given, Mapping):
        raise ValueError(f"{argument} is a dict, but this scores one. For several, call {instead}.")
