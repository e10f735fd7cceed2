"""The metrics as plain functions of ``(y, risk)``, for ``sklearn.metrics.make_scorer``.

Such a scorer never sees the estimator, so it cannot tell a predicted time from a risk. The
metric objects can.
"""

from typing import Any

from numpy.typing import ArrayLike

from skconcord._inputs.predictions import PredictionLike
from skconcord._metrics.auc import CumulativeAUC, IncidentAUC
from skconcord._metrics.concordance import HarrellC, TruncatedC, UnoC
from skconcord._support.types import Features, OutcomeLike, Tau, Times, public


@public()
def harrell_c(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    tau: Tau | None = None,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    **options: Any,
) -> float:
    """``HarrellC(tau, **options).score(y, risk, ...)``. Higher risk means an earlier event."""
    return HarrellC(tau, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry
    )


@public()
def uno_c(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    tau: Tau | None = None,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    X: Features | None = None,
    **options: Any,
) -> float:
    """``UnoC(tau, **options).score(y, risk, ...)``. Higher risk means an earlier event."""
    return UnoC(tau, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry, X=X
    )


@public()
def truncated_c(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    tau: Tau,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    X: Features | None = None,
    **options: Any,
) -> float:
    """``TruncatedC(tau, **options).score(y, risk, ...)``. Higher risk means an earlier event."""
    return TruncatedC(tau, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry, X=X
    )


@public()
def cumulative_auc(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    times: Times = "auto",
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    X: Features | None = None,
    **options: Any,
) -> float:
    """``CumulativeAUC(times, **options).score(y, risk, ...)``: the mean over the times."""
    return CumulativeAUC(times, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry, X=X
    )


@public()
def incident_auc(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    times: Times | None = None,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    **options: Any,
) -> float:
    """``IncidentAUC(times, **options).score(y, risk, ...)``: the integrated AUC."""
    return IncidentAUC(times, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry
    )


METRIC_OF: dict[Any, Any] = {
    harrell_c: HarrellC,
    uno_c: UnoC,
    truncated_c: TruncatedC,
    cumulative_auc: CumulativeAUC,
    incident_auc: IncidentAUC,
}
