"""The concordance indices of one risk for each row."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.horizon import Horizon, check_tau
from skconcord._metrics.ipcw import WeightedMetric, check_cause
from skconcord._metrics.predictions import predict_risk, read_single_risk
from skconcord._models.predictor import Predictor, Response
from skconcord._statistics.concordance import both_events, harrell, uno
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.time_weights import TIME_WEIGHTS
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.types import Array, public
from skconcord._survival.timeline import Timeline


class _OfOneRisk(Metric):
    def _predict(self, predictor: Predictor, response: Response, horizon: Horizon) -> Any:
        return predict_risk(predictor, response, horizon, self._option("cause"))

    def _read(self, name: str, values: Any, horizon: Horizon) -> tuple[Any, str]:
        return read_single_risk(name, values, horizon, self._option("cause"))


@public()
@dataclass(frozen=True, eq=False, repr=False)
class HarrellC(_OfOneRisk):
    """The share of comparable pairs in which the earlier event has the higher risk.

    Equal risks count one half. Someone censored at an event's time is taken to outlive it. The
    value depends on the pattern of censoring; :class:`UnoC` does not.

    Parameters
    ----------
    tau : float, timedelta, "auto" or None, default=None
        Only events before it start pairs (Pencina's truncated C); later rows remain partners.
        ``"auto"`` is the 90th percentile of follow-up.
    time_weight : {"n", "S", "S/G", "n/G2", "I"}, default="n"
        The weight of each event time, as R's ``concordance(timewt=)``. ``"n/G2"`` is Uno's C.
    tied_times : {"drop", "half"}, default="drop"
        Two events at one time form no pair, or a pair that earns one half (Kremers' 1.1 and 1.2).
    cause : int, "all" or None, default=None
        With competing risks, the cause whose hazard the risk predicts; other causes count as
        censored. ``"all"`` pools the pairs of all causes (Kremers), and takes one risk or one
        column for each cause.
    response : {"auto", "risk", "time", "survival"} or callable, default="auto"
        As a scorer, what the estimator predicts, or a function ``(estimator, X)`` giving a risk.
    on_undefined : {"chance", "nan", "raise"}, default="chance"
        As a scorer, what a fold with no pairs gives. The first two come with a warning.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 4, 7], event=[1, 1, 0, 0])
    >>> skc.HarrellC().score(y, [0.9, 0.4, 0.4, 0.6])
    0.7
    """

    tau: Any = None
    _: KW_ONLY
    time_weight: str = "n"
    tied_times: str = "drop"
    cause: int | str | None = None

    _name = "Harrell's C"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("time_weight", self.time_weight, TIME_WEIGHTS)
        check_choice("tied_times", self.tied_times, ("drop", "half"))
        pooled = isinstance(self.cause, str) and self.cause == "all"
        self._keep(tau=check_tau(self.tau), cause="all" if pooled else check_cause(self.cause))

    @property
    def _is_plain_pair_count(self) -> bool:
        return self.time_weight == "n"

    @property
    def _is_harrell(self) -> bool:
        return self.time_weight == "n" and self.cause != "all"

    def _check_sample(self, sample: Sample) -> None:
        if "G" in self.time_weight:
            self._refuse(sample, "entry", 'With late entry, use time_weight "n", "S" or "I".')
        if self.time_weight == "S" and sample.entry is not None:
            self._refuse(sample, "strata", "With late entry, strata have no size to weigh them by.")

    def _measure(
        self, sample: Sample, scores: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        return harrell(
            by_cause(sample, scores, self.cause),
            horizon.tau,
            detail,
            weighting=self.time_weight,
            half_for_tied_times=self.tied_times == "half",
        )


@public()
@dataclass(frozen=True, eq=False, repr=False)
class UnoC(_OfOneRisk, WeightedMetric):
    """Uno's C: Harrell's pairs, each weighted by the inverse chance that censoring spared it.

    It estimates P(higher risk | earlier event, before tau) whatever the censoring. A pair weighs
    ``1 / G(t-)**2``, where t is its earlier event and G the censoring curve.

    Parameters
    ----------
    tau : float, timedelta, "auto" or None, default=None
        Only events before it start pairs. Choose a time at which a fair number are still
        followed; ``"auto"`` is the 90th percentile of follow-up.
    censoring : None, outcome, StratifiedCensoring, CoxCensoring or estimator, default=None
        Where G comes from. None is Kaplan-Meier on the scored rows. An outcome such as
        ``y_train`` gives a Kaplan-Meier curve that is held fixed. The others use ``X``: an
        unfitted survival estimator is fitted to the scored rows' censoring times, and a fitted
        one must already be a model of censoring.
    cause : int, default=None
        With competing risks, the cause whose cumulative incidence the risk predicts. Those who
        had another event first count as partners (Wolbers et al.).
    compat : {None, "sksurv"}, default=None
        ``"sksurv"`` takes G(t) for G(t-), as scikit-survival does. That is biased when events
        and censorings share a time.
    response, on_undefined
        As for :class:`HarrellC`.
    """

    tau: Any = None
    censoring: Any = None
    _: KW_ONLY
    cause: int | None = None
    compat: str | None = None

    _name = "Uno's C"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(tau=check_tau(self.tau))

    def _measure(
        self, sample: Sample, scores: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        timeline, censoring = self._weigh(sample)
        result = uno(timeline, scores, horizon.tau, censoring, detail)
        return self._annotate(result, censoring, timeline, horizon, detail)


@public()
@dataclass(frozen=True, eq=False, repr=False)
class TruncatedC(_OfOneRisk, WeightedMetric):
    """C_tau, in Zhang and Shao's two types.

    Parameters
    ----------
    tau : float, timedelta or "auto"
        Events count if they are before it.
    kind : {"earlier", "both"}, default="earlier"
        Which of a pair's events must be before tau. ``"earlier"`` (type I) equals
        ``UnoC(tau)``, or ``HarrellC(tau)`` without weights. ``"both"`` (type II) compares
        observed events with each other, with the weight ``1 / (G(s-) G(t-))``.
    ipcw : bool, default=True
        Whether to weigh pairs against censoring.
    censoring, cause
        As for :class:`UnoC`. With ``ipcw=False``, ``cause`` is as for :class:`HarrellC`.
    response, on_undefined
        As for :class:`HarrellC`.
    """

    tau: Any
    kind: str = "earlier"
    ipcw: bool = True
    _: KW_ONLY
    censoring: Any = None
    cause: int | None = None

    _name = "Truncated C"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("kind", self.kind, ("earlier", "both"))
        self._keep(tau=check_tau(self.tau, required=True), ipcw=check_flag("ipcw", self.ipcw))
        if not self.ipcw and self.censoring is not None:
            raise ValueError("censoring= sets the weights that ipcw=False turns off. Drop one.")

    @property
    def _is_plain_pair_count(self) -> bool:
        return not self.ipcw

    @property
    def _is_harrell(self) -> bool:
        return not self.ipcw and self.kind == "earlier"

    def _check_sample(self, sample: Sample) -> None:
        if self.ipcw or self.kind == "both":
            super()._check_sample(sample)

    def _measure(
        self, sample: Sample, scores: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        assert horizon.tau is not None
        if not self.ipcw and self.kind == "earlier":
            return harrell(by_cause(sample, scores, self.cause), horizon.tau, detail)
        if not self.ipcw:
            return both_events(Timeline(sample, self.cause), scores, horizon.tau, None, detail)
        timeline, censoring = self._weigh(sample)
        statistic = uno if self.kind == "earlier" else both_events
        result = statistic(timeline, scores, horizon.tau, censoring, detail)
        return self._annotate(result, censoring, timeline, horizon, detail)


def by_cause(
    sample: Sample, risks: Sequence[Array], cause: int | str | None
) -> list[tuple[Timeline, Sequence[Array]]]:
    """For each cause that counts, a timeline on which the others are censored, and its risks."""
    if cause is None:
        return [(Timeline(sample), risks)]
    causes = [cause]
    if cause == "all":
        causes = np.unique(sample.status[sample.event]).astype(int).tolist() or [1]
    for risk in risks:
        if risk.ndim == 2 and risk.shape[1] < int(causes[-1]):
            raise ValueError(
                f"The risk has {risk.shape[1]} columns, but the outcome has cause {causes[-1]}. "
                "Give one column for each cause, in the order of their codes."
            )
    named = None if cause == "all" else int(cause)  # so that an error can name it
    return [
        (
            Timeline(replace(sample, status=(sample.status == code) * int(code)), named),
            [risk if risk.ndim == 1 else risk[:, int(code) - 1] for risk in risks],
        )
        for code in causes
    ]
