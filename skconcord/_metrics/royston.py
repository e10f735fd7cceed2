"""How far a score separates the hazards of its upper and lower halves."""

from collections.abc import Sequence
from dataclasses import dataclass

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.royston import royston_d
from skconcord._statistics.weighted_means import gather
from skconcord._support.types import Array, public
from skconcord._survival.timeline import Timeline


@public()
@dataclass(frozen=True, eq=False, repr=False)
class RoystonD(Metric):
    """Royston and Sauerbrei's D: the log hazard ratio between the two halves of a linear predictor.

    The score is replaced by the normal scores of its ranks, so only its order matters. D is their
    Cox coefficient over all follow-up, with Efron's ties, times sqrt(8 / pi). It is 0 for a score
    with no information, and negative for a reversed one, where R's ``royston`` stays positive.
    The explained variation is ``b**2 / (b**2 + pi**2 / 6)``, with ``b = D / sqrt(8 / pi)``.

    With ``strata``, each has its own ranks and baseline hazard. Late entry is refused.

    Parameters
    ----------
    response, on_undefined
        As for :class:`HarrellC`. Chance is 0.

    References
    ----------
    - Royston and Sauerbrei's D, as the function ``royston`` of R's package survival computes
      it, except that a reversed score is negative.

    Examples
    --------
    >>> import numpy as np
    >>> import skconcord as skc
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=2000)
    >>> y = skc.make_outcome(time=rng.exponential(np.exp(-x)), event=np.ones(2000))
    >>> round(skc.RoystonD().score(y, x), 1)
    1.6
    """

    name = "Royston's D"
    scale = Scale(null=0.0)

    def check(self, sample: Sample) -> None:
        advice = (
            "D rests on the spread of the score in the population, which late entry distorts: "
            "those at high risk are less likely to enter. Use HarrellC or CalibrationSlope."
        )
        self._refuse(sample, "entry", advice)

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        timeline = Timeline(sample)
        return gather([royston_d(timeline, risk, detail) for risk in predictions], [])
