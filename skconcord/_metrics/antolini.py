"""The concordance of whole survival curves."""

from collections.abc import Sequence
from dataclasses import dataclass

from skconcord._inputs.curves import Curves
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric, Traits
from skconcord._metrics.concordance import CONCORDANCE
from skconcord._metrics.horizon import Horizon, check_tau
from skconcord._statistics.antolini import antolini
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.types import Tau, public


@public()
@dataclass(frozen=True, eq=False, repr=False)
class AntoliniC(Metric):
    """The share of Harrell's pairs in which the earlier event's curve is the lower, at its time.

    It can judge curves that cross. For curves that never cross or touch it is Harrell's C. Pass
    :class:`SurvivalCurves` in place of a risk. Equal probabilities count one half, so an event
    before the curves' first step earns one half.

    Parameters
    ----------
    tau : float, timedelta, "auto" or None, default=None
        Only events before it start pairs.
    response : {"auto", "survival"} or callable, default="auto"
        As a scorer, a function ``(estimator, X)`` must return :class:`SurvivalCurves`.
    on_undefined
        As for :class:`HarrellC`.

    References
    ----------
    - Antolini, Boracchi and Biganzoli (2005). A time-dependent discrimination index for
      survival data. Statistics in Medicine 24, 3927-3944.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> early, late = [0.5, 0.9, 0.8, 0.7, 0.9, 0.9], [0.4, 0.6, 0.2, 0.3, 0.5, 0.7]
    >>> curves = skc.SurvivalCurves([2, 5], list(zip(early, late)))
    >>> round(skc.AntoliniC(tau=8).score(y, curves), 3)
    1.0
    """

    tau: Tau | None = None

    name = "Antolini's C"
    needs = "curves"
    scale = CONCORDANCE
    traits = Traits(counts_plain_pairs=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(tau=check_tau(self.tau))

    def check(self, sample: Sample) -> None:
        self._refuse(sample, "entry", "With late entry, use HarrellC or IncidentAUC.")

    def compute(
        self, sample: Sample, predictions: Sequence[Curves], horizon: Horizon, detail: Detail
    ) -> Measurement:
        return antolini(sample, predictions, horizon.tau, detail)
