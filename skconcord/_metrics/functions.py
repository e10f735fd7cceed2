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
    """Harrell's C. A higher risk means an earlier event.

    Parameters
    ----------
    y, risk, sample_weight, strata, groups, entry
        As for :meth:`Metric.evaluate`.
    tau, **options
        The parameters of :class:`HarrellC`.

    Returns
    -------
    float
        The value alone. For its standard error, call ``HarrellC(...).evaluate``.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.harrell_c(y, [9, 4, 5, 8, 6, 2]), 3)
    0.8
    """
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
    """Uno's C. A higher risk means an earlier event.

    Parameters
    ----------
    y, risk, sample_weight, strata, groups, entry, X
        As for :meth:`Metric.evaluate`.
    tau, **options
        The parameters of :class:`UnoC`.

    Returns
    -------
    float
        The value alone. For its standard error, call ``UnoC(...).evaluate``.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.uno_c(y, [9, 4, 5, 8, 6, 2], tau=8), 3)
    0.756
    """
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
    """The truncated C. A higher risk means an earlier event.

    Parameters
    ----------
    y, risk, sample_weight, strata, groups, entry, X
        As for :meth:`Metric.evaluate`.
    tau, **options
        The parameters of :class:`TruncatedC`.

    Returns
    -------
    float
        The value alone. For its standard error, call ``TruncatedC(...).evaluate``.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.truncated_c(y, [9, 4, 5, 8, 6, 2], tau=8), 3)
    0.756
    """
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
    """The cumulative/dynamic AUC, or its mean over times. A higher risk means an earlier event.

    Parameters
    ----------
    y, risk, sample_weight, strata, groups, entry, X
        As for :meth:`Metric.evaluate`.
    times, **options
        The parameters of :class:`CumulativeAUC`.

    Returns
    -------
    float
        The value alone. For its standard error, call ``CumulativeAUC(...).evaluate``.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.cumulative_auc(y, [9, 4, 5, 8, 6, 2], times=6), 3)
    0.63
    """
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
    """The incident/dynamic AUC, integrated over time. A higher risk means an earlier event.

    Parameters
    ----------
    y, risk, sample_weight, strata, groups, entry
        As for :meth:`Metric.evaluate`.
    times, **options
        The parameters of :class:`IncidentAUC`.

    Returns
    -------
    float
        The value alone. For its standard error, call ``IncidentAUC(...).evaluate``.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.incident_auc(y, [9, 4, 5, 8, 6, 2]), 3)
    0.756
    """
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
