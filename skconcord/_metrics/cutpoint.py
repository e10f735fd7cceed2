"""Sensitivity, specificity and their kin, for a rule that splits the risks in two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from skconcord._inference.scale import Scale
from skconcord._metrics.at_time import OnCasesAndControls
from skconcord._statistics.cutpoint import at_cutpoint
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice, check_fraction
from skconcord._support.types import Array, public
from skconcord._survival.cases_and_controls import CasesAndControls

_NAMES = {
    "youden": "Youden's index",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
}


@public()
@dataclass(frozen=True, eq=False, repr=False)
class AtCutpoint(OnCasesAndControls):
    """How well the rule "the risk is above the cut-point" tells the cases at a time.

    Each measure is a ratio in the two-by-two table of weighted cases and controls. Do not tune on
    one of the four rates alone: calling everyone positive has a sensitivity of 1.

    Parameters
    ----------
    time
        As for :class:`ObservedExpected`.
    cutpoint : float
        A risk between 0 and 1, chosen before these outcomes were seen. A risk that equals it is
        negative.
    measure : {"youden", "sensitivity", "specificity", "ppv", "npv"}, default="youden"
        Youden's index is sensitivity plus specificity minus 1. The last two are the positive and
        the negative predictive value.
    censoring, cause, response
        As for :class:`ObservedExpected`. Those with a competing event are controls.
    on_undefined
        As for :class:`HarrellC`. Chance is 0 for Youden's index, and NaN for the rates.

    References
    ----------
    - Uno, Cai, Tian and Wei (2007). Evaluating prediction rules for t-year survivors with
      censored regression models. Journal of the American Statistical Association 102, 527-537.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> skc.AtCutpoint(5, 0.3, "specificity").score(y, [0.8, 0.6, 0.4, 0.2])
    0.5
    """

    cutpoint: float
    measure: Literal["youden", "sensitivity", "specificity", "ppv", "npv"] = "youden"

    def __post_init__(self) -> None:
        check_choice("measure", self.measure, tuple(_NAMES))
        super().__post_init__()
        self._keep(cutpoint=check_fraction("cutpoint, a risk,", self.cutpoint))

    @property
    def name(self) -> str:
        return _NAMES[self.measure]

    @property
    def scale(self) -> Scale:
        return Scale((-1, 1), null=0.0) if self.measure == "youden" else Scale((0, 1))

    def _statistic(
        self, outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
    ) -> Measurement:
        return at_cutpoint(outcome, risks, self.cutpoint, self.measure, detail)
