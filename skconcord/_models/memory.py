"""What a model shows of having been fitted, and of the rows that it was fitted to."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.frozen import FrozenEstimator

from skconcord._models import catboost_models, lifelines_models
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.sksurv_models import deciding_members, is_sksurv
from skconcord._models.wrappers import is_a, unwrap
from skconcord._support.types import Array


class Memory(NamedTuple):
    """Training times. With ``event`` they are the rows; without, only the distinct times."""

    time: Array
    event: Array | None = None


def looks_fitted(obj: Any) -> bool:
    """Whether an object holds something that it learnt from data."""
    if isinstance(obj, type):
        return False
    if lifelines_models.is_lifelines(obj):
        return lifelines_models.is_fitted(obj)
    if catboost_models.is_catboost(obj):
        return bool(obj.is_fitted())
    if is_a(obj, "xgboost", "XGBModel"):
        return bool(obj.__sklearn_is_fitted__())
    if isinstance(obj, FrozenEstimator) or is_a(obj, "xgboost", "Booster"):
        return True
    if is_a(obj, "statsmodels", "Results", "ResultsWrapper"):
        return True
    held = (name for name, value in getattr(obj, "__dict__", {}).items() if value is not None)
    return hasattr(obj, "fit") and any(name[0] != "_" == name[-1] for name in held)


def recall(estimator: Any) -> Memory | None:
    """The training times that a fitted model keeps, if it keeps any."""
    model = unwrap(estimator)[0]
    if isinstance(model, ModelAdapter) and hasattr(model, "model_"):
        return Memory(*model._training)
    model = getattr(model, "fitter_", model)
    if lifelines_models.is_time_varying(model):
        rows = model.start_stop_and_events
        return Memory(rows["stop"].to_numpy(np.float64), rows["event"].to_numpy(np.bool_))
    if lifelines_models.is_lifelines(model):
        return Memory(
            np.asarray(model.durations, np.float64), np.asarray(model.event_observed, bool)
        )
    try:
        return Memory(np.asarray(model.unique_times_, np.float64))
    except (AttributeError, ValueError):  # scikit-survival raises the latter if it has no curves
        members = deciding_members(model) if is_sksurv(model) else []
        return next(filter(None, map(recall, members)), None)
