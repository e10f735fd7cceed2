"""Calibration in the large."""

from collections.abc import Sequence
from dataclasses import dataclass

from skconcord._inference.scale import Scale
from skconcord._metrics.at_time import OnCasesAndControls
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.observed_expected import observed_expected
from skconcord._support.types import Array, public
from skconcord._survival.cases_and_controls import CasesAndControls


@public()
@dataclass(frozen=True, eq=False, repr=False)
class ObservedExpected(OnCasesAndControls):
    """The observed risk at a time over the mean predicted risk. It is 1 if they agree.

    Above 1, the predictions are too low on average. The observed risk is 1 minus Kaplan-Meier, or
    Aalen-Johansen for a cause. The standard error covers the sampling of both risks. Do not tune
    on this ratio alone: giving everyone the same risk can win it.

    Parameters
    ----------
    time : float or timedelta
        Pass each row's probability of the event by this time: a bare array,
        :class:`PredictedRisks` or :class:`SurvivalCurves`.
    censoring
        As for :class:`UnoC`. The observed risk is then the weighted share of cases.
    cause : int, default=None
        With competing risks, the cause whose cumulative incidence is predicted.
    response : {"auto", "survival"} or callable, default="auto"
        As a scorer, a function ``(estimator, X)`` must return one of the forms above.
    on_undefined
        As for :class:`HarrellC`. A scorer gives ``-abs(log(ratio))``, or NaN if there is no ratio.

    References
    ----------
    - McLernon et al. (2023). Assessing performance and clinical usefulness in prediction
      models with survival outcomes. Annals of Internal Medicine 176, 105-114.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> round(skc.ObservedExpected(5).score(y, [0.7, 0.5, 0.3, 0.1]), 3)
    1.25
    """

    name = "Observed/expected"
    scale = Scale((0, float("inf")), best=1.0)

    def _statistic(
        self, outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
    ) -> Measurement:
        return observed_expected(outcome, risks, detail)
