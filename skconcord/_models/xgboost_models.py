"""Predictions of fitted XGBoost survival models."""

import json
from typing import Any

import numpy as np

from skconcord._inputs.columns import read_columns
from skconcord._inputs.features import to_pandas
from skconcord._models.wrappers import is_a
from skconcord._support.types import Array

COX, AFT = "survival:cox", "survival:aft"


def objective(model: Any) -> str | None:
    """The objective of an XGBoost estimator or booster, if it is one of the survival ones."""
    name = None
    if is_a(model, "xgboost", "XGBModel"):
        name = model.get_params()["objective"]
    elif is_a(model, "xgboost", "Booster"):
        name = json.loads(model.save_config())["learner"]["objective"]["name"]
    return name if name in (COX, AFT) else None


def margin(model: Any, X: Any, missing: float = np.nan) -> Array:
    """The log of the hazard ratio or time, which in float32 cannot overflow into ties."""
    if is_a(model, "xgboost", "Booster"):
        predicted = model.inplace_predict(features(X), predict_type="margin", missing=missing)
    else:
        predicted = model.predict(features(X), output_margin=True)
    return np.asarray(predicted, np.float64)


def features(X: Any) -> Any:
    """Frames of any kind as pandas, which XGBoost reads with no further package."""
    return X if read_columns(X) is None else to_pandas(X)
