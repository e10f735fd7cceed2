"""The metrics that a clinical validation reports."""

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inputs.times import check_time
from skconcord._metrics.auc import CumulativeAUC
from skconcord._metrics.base import Metric
from skconcord._metrics.brier import BrierScore
from skconcord._metrics.calibration_error import CalibrationError
from skconcord._metrics.calibration_intercept import CalibrationIntercept
from skconcord._metrics.calibration_slope import CalibrationSlope
from skconcord._metrics.censoring_option import Censoring, uses_covariates
from skconcord._metrics.concordance import HarrellC, UnoC
from skconcord._metrics.net_benefit import NetBenefit
from skconcord._metrics.observed_expected import ObservedExpected
from skconcord._metrics.scaled_brier import ScaledBrierScore
from skconcord._support.types import Time, public


@public()
def standard_metrics(
    time: Time,
    *,
    cause: int | None = None,
    censoring: Censoring = None,
    thresholds: ArrayLike | None = None,
) -> dict[str, Metric]:
    """Discrimination, overall accuracy, calibration and clinical utility at one time.

    Pass the dict as ``metric=`` to any entry point, with models, :class:`PredictedRisks` or
    :class:`SurvivalCurves`. A bare array is refused, as the Brier score would read it as survival.

    Parameters
    ----------
    time : float or timedelta
        When the predicted risks apply. Both concordances count the events before it.
    cause : int, default=None
        With competing risks, the cause whose cumulative incidence is predicted.
    censoring : None, outcome, StratifiedCensoring, CoxCensoring or estimator, default=None
        As for :class:`UnoC`, in each metric that weighs. The calibration intercept, slope and error
        take it only if it has covariates: they allow for any other censoring by themselves.
    thresholds : float or increasing array-like, default=None
        Those of the net benefit. None is 0.01 to 0.5 in steps of 0.01.

    Returns
    -------
    dict
        With the keys ``harrell_c``, ``uno_c``, ``auc``, ``brier``, ``scaled_brier``,
        ``observed_expected``, ``calibration_intercept``, ``calibration_slope``,
        ``calibration_error`` and ``net_benefit``. Add to it or take from it as you like.

    Examples
    --------
    >>> import skconcord as skc
    >>> skc.standard_metrics(1825)["calibration_slope"]
    CalibrationSlope(time=1825)
    """
    time = check_time("time", time)
    if thresholds is None:
        thresholds = np.arange(1, 51) / 100
    in_fits = censoring if uses_covariates(censoring) else None
    return {
        "harrell_c": HarrellC(time, cause=cause),
        "uno_c": UnoC(time, censoring=censoring, cause=cause),
        "auc": CumulativeAUC(time, censoring=censoring, cause=cause),
        "brier": BrierScore(time, censoring=censoring, cause=cause),
        "scaled_brier": ScaledBrierScore(time, censoring=censoring, cause=cause),
        "observed_expected": ObservedExpected(time, censoring=censoring, cause=cause),
        "calibration_intercept": CalibrationIntercept(time, censoring=in_fits, cause=cause),
        "calibration_slope": CalibrationSlope(time, censoring=in_fits, cause=cause),
        "calibration_error": CalibrationError(time, censoring=in_fits, cause=cause),
        "net_benefit": NetBenefit(time, thresholds, censoring=censoring, cause=cause),
    }
