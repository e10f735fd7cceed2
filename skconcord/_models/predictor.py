"""From a fitted estimator to a risk that points the right way, or to curves."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from sklearn.base import is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.curves import Curves
from skconcord._inputs.predictions import Predictions, Request, read_predictions
from skconcord._inputs.sample import Sample
from skconcord._inputs.scores import read_risk
from skconcord._inputs.times import Clock
from skconcord._models import lifelines_models, sksurv_models, xgboost_models
from skconcord._models.adapter import Adapter
from skconcord._models.model_curves import (
    ModelCurves,
    has_curves,
    has_incidence,
    predict_incidence,
)
from skconcord._models.wrappers import unwrap
from skconcord._support.types import Array

Response: TypeAlias = Literal["auto", "risk", "time", "survival"] | Callable[..., object]
_RESPONSES = ("auto", "risk", "time", "survival")


def check_response(response: Any) -> None:
    """Require a known word or a function."""
    if not (callable(response) or (isinstance(response, str) and response in _RESPONSES)):
        raise ValueError(
            f"response must be one of {', '.join(map(repr, _RESPONSES))}, or a function "
            f"(estimator, X); got {response!r}."
        )


class Predictor:
    """One fitted estimator on one set of rows. Each kind of prediction is made once.

    ``fitted_here`` says that we fitted it, to times on the scale of those that it is scored on.
    """

    def __init__(self, estimator: Any, X: Any, *, fitted_here: bool = False) -> None:
        self._fitted_here = fitted_here
        self.estimator, self._X = estimator, X
        self.model, self._transformers = unwrap(estimator)
        self._made: dict[Any, Any] = {}
        self.was_asked = False

    def predict(
        self, name: str, request: Request, response: Response, sample: Sample
    ) -> Predictions:
        """The model's checked answer to what a metric asks about the rows of ``sample``."""
        self.check_strata(sample.strata)
        if callable(response):
            return read_predictions(name, copy.copy(self.risk(response)), request, sample)
        direction = self.direction(response) if request.needs == "risk" else "survival"
        given = self._over_time(request) if direction == "survival" else self.risk(direction)
        self.check_unit(given, sample.clock)
        return read_predictions(name, given, request, sample)

    def predict_to_keep(
        self, name: str, request: Request, response: Response, sample: Sample
    ) -> Predictions:
        """The same, with one risk for each row beside it, for other metrics to rescore."""
        predictions = self.predict(name, request, response, sample)
        if predictions.risk is not None or callable(response):
            return predictions
        plain = self.predict(
            name, Request("risk", None, request.end, request.cause), response, sample
        )
        return replace(predictions, risk=plain.risk, risk_end=plain.risk_end)

    @property
    def takes_signed_times(self) -> bool:
        """Whether the model's own y is a time that is negated if censored."""
        return xgboost_models.objective(self.model) == xgboost_models.COX

    def check_strata(self, strata: Any) -> None:
        """Refuse to rank across strata with a model that cannot."""
        lifelines_models.check_strata(getattr(self.model, "fitter_", self.model), strata)

    def check_unit(self, prediction: Any, clock: Clock) -> None:
        """Refuse to set timedeltas, which we count in days, against curves of an unknown unit."""
        if clock != "timedelta" or self._fitted_here:
            return
        over_time = isinstance(prediction, Curves) or np.ndim(prediction) == 3
        own = self.model if isinstance(self.model, Adapter) else prediction
        if over_time and getattr(own, "_clock", None) != "timedelta":
            raise ValueError(
                f"y holds timedeltas, but {type(self.model).__name__} predicts curves over plain "
                "numbers, whose unit is unknown. Give y's times as numbers in the model's unit."
            )

    def direction(self, response: Response) -> Response:
        """``response``, with ``"auto"`` replaced by what the model is known to give."""
        if response == "time" and isinstance(self.model, Adapter):
            raise ValueError(
                f'{type(self.model).__name__} always predicts a risk, so response="time" would '
                'reverse it. Leave response at "auto".'
            )
        if response != "auto":
            return response
        if (found := _direction(self.model)) is None:
            if hasattr(self.estimator, "__sklearn_tags__") and hasattr(self.estimator, "fit"):
                check_is_fitted(self.estimator)
            raise ValueError(
                f"Cannot tell whether a higher prediction of {type(self.model).__name__} means an "
                'earlier or a later event. Pass response="risk" (earlier), response="time" '
                "(later), or as response= a function (estimator, X) that returns a risk."
            )
        return found

    def risk(self, direction: Response) -> Any:
        """What a function returns, or the model's output turned so that higher is earlier."""
        if callable(direction):
            return self._once(id(direction), lambda: direction(self.estimator, self._X))
        output = self._once("output", lambda: read_risk("The prediction", self._output()))
        return output if direction == "risk" else -output

    def curves(self, times: Array | None) -> Curves:
        """Survival curves. Smooth ones are evaluated at ``times``."""
        key = (
            "curves",
            None if times is None or sksurv_models.is_sksurv(self.model) else (*times,),
        )
        return self._once(key, lambda: ModelCurves(self.model, self._features, times))

    def incidence(self, times: Array) -> Array:
        """Cumulative incidences of shape (rows, 1 + causes, times)."""
        key = ("incidence", *times)
        return self._once(key, lambda: predict_incidence(self.model, self._features, times))

    @cached_property
    def _features(self) -> Any:
        X = self._X
        for transformer in self._transformers:
            X = transformer.transform(X)
        return X

    def _over_time(self, request: Request) -> Curves | Array:
        """Survival curves, or with a cause, cumulative incidences."""
        times = None if request.times is None else np.array(request.times)
        if request.cause is None:
            return self.curves(times)
        if not has_incidence(self.model):
            raise ValueError(
                f"With competing risks, 1 - survival is not the chance of one cause, and "
                f"{type(self.model).__name__} has no predict_cumulative_incidence. Pass as "
                "response= a function (estimator, X) that returns the prediction for the cause."
            )
        return self.incidence(np.array([request.end]) if times is None else times)

    def _once(self, key: Any, make: Callable[[], Any]) -> Any:
        self.was_asked = True
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _output(self) -> Any:
        model = self.model
        if lifelines_models.is_lifelines(model):
            return lifelines_models.output(model, self._features)
        if xgboost_models.objective(model) or xgboost_models.is_booster(model):
            return xgboost_models.margin(model, self._features)
        if not hasattr(self.estimator, "predict"):
            raise ValueError(
                f"{type(self.estimator).__name__} has no predict method. Pass as response= a "
                "function (estimator, X) that returns a risk."
            )
        if not sksurv_models.is_sksurv(model) and _is_classifier(model):
            return self._classifier_score()
        return self.estimator.predict(self._X)

    def _classifier_score(self) -> Array:
        """The evidence for the second class; labels would tie almost every pair."""
        if len(self.model.classes_) != 2:
            raise ValueError(
                f"A classifier of {len(self.model.classes_)} classes gives no single risk. Pass "
                "as response= a function (estimator, X) that returns one."
            )
        if hasattr(self.estimator, "predict_proba"):
            return np.asarray(self.estimator.predict_proba(self._X))[:, 1]
        return self.estimator.decision_function(self._X)


def _is_classifier(model: Any) -> bool:
    return hasattr(model, "__sklearn_tags__") and is_classifier(model)


def _direction(model: Any) -> Any:
    if isinstance(model, Adapter):
        return "risk"
    if lifelines_models.is_lifelines(model):
        return lifelines_models.direction(model)
    if objective := xgboost_models.objective(model):
        return "risk" if objective == xgboost_models.COX else "time"
    if sksurv_models.is_sksurv(model):
        try:
            members = sksurv_models.deciding_members(model)
        except AttributeError:
            raise NotFittedError(f"This {type(model).__name__} is not fitted.") from None
        found = {_direction(unwrap(member)[0]) for member in members}
        if not members:
            return sksurv_models.direction(model)
        return found.pop() if found in ({"risk"}, {"time"}) else None
    return "survival" if has_curves(model) else None
