"""The Brier score as a share of that of a model with no covariates."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.brier import SquaredError
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.scaled_brier import scaled_brier_score
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, public
from skconcord._survival.kaplan_meier import KaplanMeier

_INTEGRATED = NoteKind("The summary is 1 minus the ratio of the two integrated Brier scores.")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class ScaledBrierScore(SquaredError):
    """1 minus the Brier score over that of giving everyone the Kaplan-Meier risk.

    It is also called the index of prediction accuracy (IPA). A perfect prediction has 1, the
    Kaplan-Meier risk 0, and a harmful prediction less. Unlike :class:`BrierScore`, it reads a
    bare array as the probability of the event. With several times, the summary is 1 minus the
    ratio of the two integrated Brier scores.

    Parameters
    ----------
    times : float, array-like or "auto", default="auto"
        As for :class:`CumulativeAUC`. A time with no case yet, or past follow-up, is NaN.
    censoring
        As for :class:`UnoC`.
    cause : int, default=None
        With competing risks, the cause to predict. Aalen-Johansen then replaces Kaplan-Meier.
    response, on_undefined
        As for :class:`BrierScore`. Chance is 0.

    References
    ----------
    - McLernon et al. (2023). Assessing performance and clinical usefulness in prediction
      models with survival outcomes. Annals of Internal Medicine 176, 105-114.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> round(skc.ScaledBrierScore(5).score(y, [0.8, 0.6, 0.4, 0.2]), 3)
    0.6
    """

    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None

    name = "Scaled Brier score"
    scale = Scale((-float("inf"), 1), null=0.0)

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        assert horizon.times is not None
        timeline, censoring = self._weigh(sample, horizon)
        marginal = censoring if self.censoring is None else KaplanMeier(timeline)
        result = scaled_brier_score(
            timeline, predictions, horizon.times, censoring, marginal, detail
        )
        if len(horizon.times) > 1:
            result.notes.append(_INTEGRATED())
        return self._annotate(result, censoring, timeline, horizon, detail)
