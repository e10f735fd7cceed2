"""What the metrics of predicted probabilities at one time share."""

from dataclasses import dataclass

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._inputs.times import check_time
from skconcord._metrics.base import Metric
from skconcord._metrics.horizon import Horizon
from skconcord._metrics.ipcw import WeightedMetric, check_cause, refuse_start_stop, within_follow_up
from skconcord._support.types import Time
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
        super().check(sample)
        self._refuse(sample, "strata", NO_STRATA)
        refuse_start_stop(self, sample)

    def horizon(self, sample: Sample) -> Horizon:
        return within_follow_up(super().horizon(sample))


@dataclass(frozen=True, eq=False, repr=False)
class WeightedAtTime(AtTime, WeightedMetric):
    """Subclasses declare ``censoring`` too."""

    def _outcome(self, sample: Sample, horizon: Horizon) -> CasesAndControls:
        """The weighted cases and controls, or the reason why there are none."""
        assert horizon.times is not None
        outcome = CasesAndControls(*self._weigh(sample), float(horizon.times[0]))
        outcome.require()
        return outcome
