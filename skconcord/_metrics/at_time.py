"""What the metrics of predicted probabilities at one time share."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._inputs.times import check_time
from skconcord._metrics.base import Metric
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon
from skconcord._metrics.ipcw import WeightedMetric, check_cause, refuse_start_stop, within_follow_up
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.types import Array, Time
from skconcord._survival.cases_and_controls import CasesAndControls

NO_STRATA = "It forms no pairs. For censoring within strata, use StratifiedCensoring."


@dataclass(frozen=True, eq=False, repr=False)
class AtTime(Metric):
    """Subclasses declare ``cause``. Each prediction has the shape (n_samples, 1)."""

    time: Time

    needs = "probability"

    def __post_init__(self) -> None:
        super().__post_init__()
        time = check_time("time", self.time)
        if time == np.inf:
            raise ValueError("time must be finite: it is when the predicted risks apply.")
        self._keep(time=time, cause=check_cause(vars(self)["cause"]))

    def check(self, sample: Sample) -> None:
        self._refuse(sample, "strata", NO_STRATA)
        super().check(sample)
        refuse_start_stop(self, sample)

    def horizon(self, sample: Sample) -> Horizon:
        return within_follow_up(super().horizon(sample))


@dataclass(frozen=True, eq=False, repr=False)
class WeightedAtTime(AtTime, WeightedMetric):
    """Subclasses declare ``censoring`` too."""

    def _outcome(self, sample: Sample, horizon: Horizon) -> CasesAndControls:
        """The weighted cases and controls, or the reason why there are none."""
        assert horizon.times is not None
        outcome = CasesAndControls(*self._weigh(sample, horizon), float(horizon.times[0]))
        outcome.require()
        return outcome


@dataclass(frozen=True, eq=False, repr=False)
class OnCasesAndControls(WeightedAtTime):
    """A metric that is one statistic of the weighted cases and controls."""

    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        outcome = self._outcome(sample, horizon)
        result = self._statistic(outcome, self._risks(predictions), detail)
        return self._annotate(result, outcome.censoring, outcome.timeline, horizon, detail)

    def _risks(self, predictions: Sequence[Array]) -> Sequence[Array]:
        return [prediction[:, 0] for prediction in predictions]

    @abstractmethod
    def _statistic(
        self, outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
    ) -> Measurement:
        """``risks`` are in the order of the input."""


def check_risk_levels(name: str, given: Any) -> tuple[float, ...]:
    """Thresholds or cutoffs as they are kept."""
    try:
        levels = np.atleast_1d(np.asarray(given, np.float64))
    except (TypeError, ValueError):
        levels = np.empty(0)
    in_range = levels.ndim == 1 and levels.size > 0 and ((levels >= 0) & (levels < 1)).all()
    if not in_range or (np.diff(levels) <= 0).any():
        raise ValueError(
            f"{name} must be one or more increasing risks, from 0 to below 1, so that 20% is 0.2; "
            f"got {given!r:.200}."
        )
    return tuple(levels.tolist())
