"""Whether a fitted model predicts a risk, a time or curves."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from sklearn.base import is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from skconcord._models import catboost_models, lifelines_models, sksurv_models, xgboost_models
from skconcord._models.adapter import Adapter
from skconcord._models.model_curves import has_curves
from skconcord._models.wrappers import overrides, unwrap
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


def direction_of(estimator: Any, model: Any, response: Response) -> Response:
    """How to read ``model``, which predicts for ``estimator``, given the user's ``response``."""
    if response in ("risk", "time") and lifelines_models.is_lifelines(model):
        # A fitter has no `predict` that the word could describe, so it must not reverse one.
        lifelines_models.direction(model)
        kind: Any = lifelines_models.output_kind(model)
        if response == "time" and kind == "risk":
            raise _always_a_risk(model)
        return kind
    if response == "time" and isinstance(model, Adapter):
        if model._output() == "risk":
            raise _always_a_risk(model)
        return "risk"  # the adapter has turned the time round
    if response != "auto":
        return response
    if (found := _known_direction(model)) is None:
        if hasattr(estimator, "__sklearn_tags__") and hasattr(estimator, "fit"):
            check_is_fitted(estimator)
        raise ValueError(
            f"Cannot tell whether a higher prediction of {type(model).__name__} means an "
            'earlier or a later event. Pass response="risk" (earlier), response="time" '
            "(later), or as response= a function (estimator, X) that returns a risk."
        )
    return found


def classifier_score(model: Any, X: Any) -> Array | None:
    """A classifier's evidence for its second class, since labels would tie almost every pair."""
    if sksurv_models.is_sksurv(unwrap(model)[0]) or not hasattr(model, "__sklearn_tags__"):
        return None
    if not is_classifier(model):
        return None
    if len(model.classes_) != 2:
        raise ValueError(
            f"A classifier of {len(model.classes_)} classes gives no single risk. Pass "
            "as response= a function (estimator, X) that returns one."
        )
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(X))[:, 1]
    return model.decision_function(X)


def _always_a_risk(model: Any) -> ValueError:
    return ValueError(
        f'This {type(model).__name__} always predicts a risk, so response="time" would reverse '
        'it. Leave response at "auto".'
    )


def _known_direction(model: Any) -> Any:
    if isinstance(model, Adapter):
        by_curves = model._output() == "survival" and not overrides(model, "predict", "skconcord")
        return "survival" if by_curves else "risk"
    if lifelines_models.is_lifelines(model):
        return lifelines_models.direction(model)
    if objective := xgboost_models.objective(model):
        return "risk" if objective == xgboost_models.COX else "time"
    if loss := catboost_models.loss(model):
        return "risk" if loss == catboost_models.COX else "time"
    if sksurv_models.is_sksurv(model) and hasattr(type(model), "predict"):
        try:
            members = sksurv_models.deciding_members(model)
        except AttributeError:
            raise NotFittedError(f"This {type(model).__name__} is not fitted.") from None
        found = {_known_direction(unwrap(member)[0]) for member in members}
        if not members:
            return sksurv_models.direction(model)
        return found.pop() if found in ({"risk"}, {"time"}) else None
    return "survival" if has_curves(model) else None
