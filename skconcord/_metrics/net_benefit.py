"""Clinical utility: the decision curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.at_time import OnCasesAndControls, check_risk_levels
from skconcord._metrics.base import Traits
from skconcord._metrics.horizon import Horizon
from skconcord._statistics import net_benefit
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, public
from skconcord._survival.cases_and_controls import CasesAndControls

_AGAINST = NoteKind("A model is useful where it beats both treating all and treating none (0).")
_MEAN = NoteKind("The summary is the mean over the thresholds.")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class NetBenefit(OnCasesAndControls):
    """The net benefit of treating those whose predicted risk reaches a threshold.

    It is the share of all subjects who are treated cases, minus the share who are treated controls
    times the threshold's odds. The result has ``thresholds``, ``values``, ``standard_errors``,
    ``treat_all`` and a band. Its summary is the mean over the thresholds.

    Parameters
    ----------
    time
        As for :class:`ObservedExpected`.
    thresholds : float or increasing array-like
        The risks, from 0 to below 1, at which one would choose to treat. A risk that equals the
        threshold is treated.
    method : {"ipcw", "subgroup"}, default="ipcw"
        ``"ipcw"`` weighs cases and controls by the censoring curve of all rows. ``"subgroup"``
        takes the Kaplan-Meier or Aalen-Johansen risk of the treated alone, as dcurves does.
    censoring, cause, response
        As for :class:`ObservedExpected`. Those with a competing event are controls.
    on_undefined
        As for :class:`HarrellC`. Chance is 0, the net benefit of treating no one.

    References
    ----------
    - McLernon et al. (2023). Assessing performance and clinical usefulness in prediction
      models with survival outcomes. Annals of Internal Medicine 176, 105-114.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> result = skc.NetBenefit(5, [0.2, 0.5]).evaluate(y, [0.8, 0.6, 0.4, 0.1])
    >>> result.values.tolist(), result.treat_all.tolist()
    ([0.4375, 0.5], [0.375, 0.0])
    """

    thresholds: ArrayLike
    method: Literal["ipcw", "subgroup"] = "ipcw"

    name = "Net benefit"
    scale = Scale((-np.inf, 1), link="identity")
    traits = Traits(uninformed=0.0)  # treating no one

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("method", self.method, ("ipcw", "subgroup"))
        self._keep(thresholds=check_risk_levels("thresholds", self.thresholds))
        if self.method == "subgroup" and self.censoring is not None:
            raise ValueError(
                'method="subgroup" uses Kaplan-Meier among the treated, and no model of censoring. '
                'Use method="ipcw" with censoring=.'
            )

    def _statistic(
        self, outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
    ) -> Measurement:
        statistic = net_benefit.by_weights if self.method == "ipcw" else net_benefit.by_subgroup
        thresholds = np.array(self.thresholds)
        result = statistic(outcome, risks, thresholds, detail)
        result.notes += [_AGAINST(), _MEAN()] if len(thresholds) > 1 else [_AGAINST()]
        return result

    def no_information(self, sample: Sample, prediction: Array, horizon: Horizon) -> Array:
        outcome, thresholds = self._outcome(sample, horizon), np.array(self.thresholds)
        values = net_benefit.shuffled(outcome, prediction[:, 0], thresholds)
        return np.append(values.mean(), values)
