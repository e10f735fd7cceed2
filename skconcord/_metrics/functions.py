"""The metrics as plain functions of ``(y, risk)``, for ``sklearn.metrics.make_scorer``.

Such a scorer never sees the estimator, so it cannot tell a predicted time from a risk. The
metric objects can.
"""

from typing import Any

from skconcord._metrics.auc import CumulativeAUC, IncidentAUC
from skconcord._metrics.concordance import HarrellC, TruncatedC, UnoC
from skconcord._support.types import public


@public()
def harrell_c(
    y: Any,
    risk: Any,
    *,
    tau: Any = None,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    **options: Any,
) -> float:
    """``HarrellC(tau, **options).score(y, risk, ...)``. Higher risk means an earlier event."""
    return HarrellC(tau, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry
    )


@public()
def uno_c(
    y: Any,
    risk: Any,
    *,
    tau: Any = None,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    X: Any = None,
    **options: Any,
) -> float:
    """``UnoC(tau, **options).score(y, risk, ...)``. Higher risk means an earlier event."""
    return UnoC(tau, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, X=X
    )


@public()
def truncated_c(
    y: Any,
    risk: Any,
    *,
    tau: Any,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    X: Any = None,
    **options: Any,
) -> float:
    """``TruncatedC(tau, **options).score(y, risk, ...)``. Higher risk means an earlier event."""
    return TruncatedC(tau, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, entry=entry, X=X
    )


@public()
def cumulative_auc(
    y: Any,
    risk: Any,
    *,
    times: Any = "auto",
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    X: Any = None,
    **options: Any,
) -> float:
    """``CumulativeAUC(times, **options).score(y, risk, ...)``: the mean over the times."""
    return CumulativeAUC(times, **options).score(
        y, risk, sample_weight=sample_weight, strata=strata, groups=groups, X=X
    )


@public()
def incident_auc(
    y: Any,
    risk: Any,
    *,
    times: Any = None,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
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
