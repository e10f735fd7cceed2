"""The metrics of predicted curves."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from skconcord._inputs.curves import Curves, check_direction, read_probabilities, survival_at
from skconcord._inputs.sample import Sample
from skconcord._metrics import predictions
from skconcord._metrics.base import Metric
from skconcord._metrics.horizon import Horizon, check_tau, check_times
from skconcord._metrics.ipcw import WeightedMetric
from skconcord._models.predictor import Predictor, Response
from skconcord._statistics.antolini import antolini
from skconcord._statistics.brier import brier_score
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.types import Array, public


class _OfCurves(Metric):
    _needs_curves = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.response in ("risk", "time"):
            raise ValueError(f"{self._name} needs survival curves, not response={self.response!r}.")

    def _check_sample(self, sample: Sample) -> None:
        self._refuse(sample, "entry", "With late entry, use HarrellC or IncidentAUC.")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class AntoliniC(_OfCurves):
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
    """

    tau: Any = None

    _name = "Antolini's C"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(tau=check_tau(self.tau))

    @property
    def _is_plain_pair_count(self) -> bool:
        return True

    def _predict(self, predictor: Predictor, response: Response, horizon: Horizon) -> Any:
        return predictor.risk(response) if callable(response) else predictor.curves(None)

    def _read(self, name: str, values: Any, horizon: Horizon) -> tuple[Any, str]:
        if not isinstance(values, Curves):
            raise ValueError(
                f"Antolini's C needs curves with their times, but {name} is a "
                f"{type(values).__name__}. Pass SurvivalCurves(times, probabilities)."
            )
        return values, ""

    def _measure(
        self, sample: Sample, scores: Sequence[Curves], horizon: Horizon, detail: Detail
    ) -> Measurement:
        return antolini(sample, scores, horizon.tau, detail)


@public()
@dataclass(frozen=True, eq=False, repr=False)
class BrierScore(_OfCurves, WeightedMetric):
    """The mean squared error of predicted probabilities, weighted against censoring.

    Lower is better, so as a scorer it is negated. The summary is the integrated Brier score: the
    trapezoid rule over the times, divided by their span. In place of a risk, pass
    :class:`SurvivalCurves`, or survival probabilities of shape (n_samples, n_times).

    Parameters
    ----------
    times : float, increasing array-like or "auto", default="auto"
        As for :class:`CumulativeAUC`. A time beyond which nobody is followed is NaN.
    censoring, compat
        As for :class:`UnoC`.
    cause : int, default=None
        With competing risks, the cause to predict. Then pass its cumulative incidence, of shape
        (n_samples, n_times), or hazardous' array of shape (n_samples, 1 + n_causes, n_times).
    response : {"auto", "survival"} or callable, default="auto"
        As a scorer, a function ``(estimator, X)`` must return one of the forms above.
    on_undefined
        As for :class:`HarrellC`. Chance is -0.25, the score of predicting one half.
    """

    times: Any = "auto"
    _: KW_ONLY
    censoring: Any = None
    cause: int | None = None
    compat: str | None = None

    _name = "Brier score"
    _chance = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(times=check_times(self.times))

    def _check_sample(self, sample: Sample) -> None:
        super()._check_sample(sample)
        advice = "It forms no pairs. For censoring within strata, use StratifiedCensoring."
        self._refuse(sample, "strata", advice)

    def _predict(self, predictor: Predictor, response: Response, horizon: Horizon) -> Any:
        if callable(response):
            return predictor.risk(response)
        return predictions.predict_risk(predictor, "survival", horizon, self.cause)

    def _read(self, name: str, values: Any, horizon: Horizon) -> tuple[Array, str]:
        assert horizon.times is not None
        if isinstance(values, Curves):
            predictions.refuse_curves_for_cause(name, self.cause)
            return 1 - survival_at(values, horizon.times), ""
        array = read_probabilities(name, values)
        if array.ndim == 3 and self.cause is not None:
            array = predictions.select_cause(name, array, self.cause)
        array = array[:, None] if array.ndim == 1 else array
        predictions.check_columns(name, array, horizon.times)
        check_direction(name, array, rising=self.cause is not None)
        return (1 - array if self.cause is None else array), ""

    def _measure(
        self, sample: Sample, scores: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        assert horizon.times is not None
        timeline, censoring = self._weigh(sample)
        result = brier_score(timeline, scores, horizon.times, censoring, detail)
        summary = " The summary is the trapezoid mean over time." * (len(horizon.times) > 1)
        result.notes.append(f"Lower is better.{summary}")
        return self._annotate(result, censoring, timeline, horizon, detail)

    def _no_information(self, sample: Sample, score: Array, horizon: Horizon) -> Array:
        # A squared error over all shuffles depends only on the predictions' mean and variance.
        mean = np.average(score, axis=0, weights=sample.weight)
        spread = np.sqrt(np.average((score - mean) ** 2, axis=0, weights=sample.weight))
        constants = [np.broadcast_to(mean + sign * spread, score.shape) for sign in (-1, 1)]
        return self._measure(sample, constants, horizon, Detail.VALUE).all_values().mean(axis=0)
