"""The squared error of predicted probabilities."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.at_time import NO_STRATA
from skconcord._metrics.base import Traits
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon, check_times
from skconcord._metrics.ipcw import WeightedMetric, within_follow_up
from skconcord._statistics.brier import brier_score
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, Times, public

_LOWER = NoteKind("Lower is better.")
_TRAPEZOID = NoteKind("Lower is better. The summary is the trapezoid mean over time.")


@dataclass(frozen=True, eq=False, repr=False)
class SquaredError(WeightedMetric):
    """What the Brier score and its scaled form share."""

    times: Times = "auto"

    needs = "probability"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(times=check_times(self.times))

    def check(self, sample: Sample) -> None:
        self._refuse(sample, "strata", NO_STRATA)
        super().check(sample)

    def horizon(self, sample: Sample) -> Horizon:
        return within_follow_up(super().horizon(sample))

    def no_information(self, sample: Sample, prediction: Array, horizon: Horizon) -> Array:
        # A squared error over all shuffles depends only on the predictions' mean and variance.
        mean = np.average(prediction, axis=0, weights=sample.weight)
        deviation = np.sqrt(np.average((prediction - mean) ** 2, axis=0, weights=sample.weight))
        constants = [np.broadcast_to(mean + sign * deviation, prediction.shape) for sign in (-1, 1)]
        return self.compute(sample, constants, horizon, Detail.VALUE).all_values().mean(axis=0)


@public()
@dataclass(frozen=True, eq=False, repr=False)
class BrierScore(SquaredError):
    """The mean squared error of predicted probabilities, weighted against censoring.

    Lower is better, so as a scorer it is negated. The summary is the integrated Brier score: the
    trapezoid rule over the times, divided by their span. In place of a risk, pass
    :class:`SurvivalCurves`, :class:`PredictedRisks`, or a bare array of survival probabilities of
    shape (n_samples, n_times).

    Parameters
    ----------
    times : float, array-like or "auto", default="auto"
        As for :class:`CumulativeAUC`. A time past the end of follow-up is NaN.
    censoring, compat
        As for :class:`UnoC`.
    cause : int, default=None
        With competing risks, the cause to predict. Then pass its cumulative incidence, of shape
        (n_samples, n_times), or hazardous' array of shape (n_samples, 1 + n_causes, n_times).
    response : {"auto", "survival"} or callable, default="auto"
        As a scorer, a function ``(estimator, X)`` must return one of the forms above.
    on_undefined
        As for :class:`HarrellC`. Chance is -0.25, the score of predicting one half.

    References
    ----------
    - McLernon et al. (2023). Assessing performance and clinical usefulness in prediction
      models with survival outcomes. Annals of Internal Medicine 176, 105-114.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> survival = [0.1, 0.6, 0.5, 0.2, 0.4, 0.8]
    >>> round(skc.BrierScore(6).score(y, survival), 3)
    0.27
    """

    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None
    compat: Literal["sksurv"] | None = None

    name = "Brier score"
    scale = Scale((0, 1), best="low")

    @property
    def traits(self) -> Traits:
        return Traits(bare_is_survival=self.cause is None, uninformed=0.25)  # predicting one half

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        assert horizon.times is not None
        timeline, censoring = self._weigh(sample, horizon)
        result = brier_score(timeline, predictions, horizon.times, censoring, detail)
        result.notes.append(_TRAPEZOID() if len(horizon.times) > 1 else _LOWER())
        return self._annotate(result, censoring, timeline, horizon, detail)
