"""The concordance indices of one risk for each row."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric, Traits
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon, check_tau
from skconcord._metrics.ipcw import WeightedMetric, check_cause
from skconcord._statistics.concordance import both_events, harrell, uno
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.time_weights import TIME_WEIGHTS
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.types import Array, Tau, public
from skconcord._survival.memo import once
from skconcord._survival.timeline import Timeline

CONCORDANCE = Scale((0, 1), null=0.5)


@public()
@dataclass(frozen=True, eq=False, repr=False)
class HarrellC(Metric):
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

    References
    ----------
    - Kremers (2007). Concordance for survival time data: fixed and time-dependent covariates
      and possible ties in predictor and time. Mayo Clinic technical report 80.
    - Kang, Chen, Petrick and Gallas (2015). Comparing two correlated C indices with right-
      censored survival outcome: a one-shot nonparametric approach. Statistics in Medicine 34,
      685-703.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 4, 7], event=[1, 1, 0, 0])
    >>> skc.HarrellC().score(y, [0.9, 0.4, 0.4, 0.6])
    0.7
    """

    tau: Tau | None = None
    _: KW_ONLY
    time_weight: Literal["n", "S", "S/G", "n/G2", "I"] = "n"
    tied_times: Literal["drop", "half"] = "drop"
    cause: int | Literal["all"] | None = None

    name = "Harrell's C"
    scale = CONCORDANCE

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("time_weight", self.time_weight, TIME_WEIGHTS)
        check_choice("tied_times", self.tied_times, ("drop", "half"))
        pooled = isinstance(self.cause, str) and self.cause == "all"
        self._keep(tau=check_tau(self.tau), cause="all" if pooled else check_cause(self.cause))

    @property
    def traits(self) -> Traits:
        plain = self.time_weight == "n"
        return Traits(counts_plain_pairs=plain, is_harrell=plain and self.cause != "all")

    def check(self, sample: Sample) -> None:
        if "G" in self.time_weight:
            self._refuse(sample, "entry", 'With late entry, use time_weight "n", "S" or "I".')
        if self.time_weight == "S" and sample.entry is not None:
            self._refuse(sample, "strata", "With late entry, strata have no size to weigh them by.")

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        return harrell(
            by_cause(sample, predictions, self.cause),
            horizon.tau,
            detail,
            weighting=self.time_weight,
            half_for_tied_times=self.tied_times == "half",
        )


@public()
@dataclass(frozen=True, eq=False, repr=False)
class UnoC(WeightedMetric):
    """Uno's C: Harrell's pairs, each weighted by the inverse chance that censoring spared it.

    It estimates P(higher risk | earlier event, before tau) whatever the censoring. A pair weighs
    ``1 / G(t-)**2``, where t is its earlier event and G the censoring curve. With late entry,
    the chance of being under observation takes the place of G.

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

    References
    ----------
    - Uno, Cai, Pencina, D'Agostino and Wei (2011). On the C-statistics for evaluating overall
      adequacy of risk prediction procedures with censored survival data. Statistics in Medicine
      30, 1105-1117.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.UnoC(tau=8).score(y, [9, 4, 5, 8, 6, 2]), 3)
    0.756
    """

    tau: Tau | None = None
    censoring: Censoring = None
    _: KW_ONLY
    cause: int | None = None
    compat: Literal["sksurv"] | None = None

    name = "Uno's C"
    scale = CONCORDANCE

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(tau=check_tau(self.tau))

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        timeline, censoring = self._weigh(sample, horizon)
        result = uno(timeline, predictions, horizon.tau, censoring, detail)
        return self._annotate(result, censoring, timeline, horizon, detail)


@public()
@dataclass(frozen=True, eq=False, repr=False)
class TruncatedC(WeightedMetric):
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

    References
    ----------
    - Zhang and Shao (2017). Assessing the performance of predictive scores: a unified
      copula-based framework and algorithm for numerical evaluation.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.TruncatedC(8, "both").score(y, [9, 4, 5, 8, 6, 2]), 3)
    0.615
    """

    tau: Tau
    kind: Literal["earlier", "both"] = "earlier"
    ipcw: bool = True
    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None

    name = "Truncated C"
    scale = CONCORDANCE

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("kind", self.kind, ("earlier", "both"))
        self._keep(tau=check_tau(self.tau, required=True), ipcw=check_flag("ipcw", self.ipcw))
        if not self.ipcw and self.censoring is not None:
            raise ValueError("censoring= sets the weights that ipcw=False turns off. Drop one.")

    @property
    def traits(self) -> Traits:
        plain = not self.ipcw
        return Traits(counts_plain_pairs=plain, is_harrell=plain and self.kind == "earlier")

    def check(self, sample: Sample) -> None:
        if self.kind == "both" and not self.ipcw:
            self._refuse(sample, "entry", "Late entry hides early events, which needs ipcw=True.")
        if self.ipcw:
            super().check(sample)

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        assert horizon.tau is not None
        if not self.ipcw and self.kind == "earlier":
            return harrell(by_cause(sample, predictions, self.cause), horizon.tau, detail)
        if not self.ipcw:
            timeline = once(sample, ("timeline", self.cause), partial(Timeline, sample, self.cause))
            return both_events(timeline, predictions, horizon.tau, None, detail)
        timeline, censoring = self._weigh(sample, horizon)
        statistic = uno if self.kind == "earlier" else both_events
        result = statistic(timeline, predictions, horizon.tau, censoring, detail)
        return self._annotate(result, censoring, timeline, horizon, detail)


def by_cause(
    sample: Sample, risks: Sequence[Array], cause: int | str | None
) -> list[tuple[Timeline, Sequence[Array]]]:
    """For each cause that counts, a timeline on which the others are censored, and its risks."""
    if cause is None:
        return [(once(sample, ("timeline", None), partial(Timeline, sample)), risks)]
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

    def alone(code: int) -> Timeline:
        return Timeline(replace(sample, status=(sample.status == code) * code), named)

    return [
        (
            once(sample, ("one cause", code, named), partial(alone, int(code))),
            [risk if risk.ndim == 1 else risk[:, int(code) - 1] for risk in risks],
        )
        for code in causes
    ]
