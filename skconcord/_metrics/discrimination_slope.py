"""How far apart the predicted risks of cases and controls lie."""

from collections.abc import Sequence
from dataclasses import dataclass

from skconcord._inference.scale import Scale
from skconcord._metrics.at_time import OnCasesAndControls
from skconcord._statistics.discrimination_slope import mean_differences
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.types import Array, public
from skconcord._survival.cases_and_controls import CasesAndControls


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DiscriminationSlope(OnCasesAndControls):
    """The mean predicted risk of the cases at a time, minus that of the controls.

    The difference between two models' slopes, which :func:`compare` gives, is the integrated
    discrimination improvement (IDI). Do not tune on it alone: pushing risks towards 0 and 1
    raises it, although the model is then miscalibrated.

    Parameters
    ----------
    time, censoring, cause, response
        As for :class:`ObservedExpected`. Those with a competing event are controls.
    on_undefined
        As for :class:`HarrellC`. Chance is 0.

    References
    ----------
    - Pencina, D'Agostino, D'Agostino and Vasan (2008). Evaluating the added predictive ability
      of a new marker: from area under the ROC curve to reclassification and beyond. Statistics in
      Medicine 27, 157-172.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> round(skc.DiscriminationSlope(5).score(y, [0.8, 0.6, 0.4, 0.2]), 3)
    0.4
    """

    name = "Discrimination slope"
    scale = Scale((-1, 1), null=0.0)

    def _statistic(
        self, outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
    ) -> Measurement:
        return mean_differences(outcome, zip(risks, risks, strict=True), detail)
