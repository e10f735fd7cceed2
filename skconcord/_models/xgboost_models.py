"""Predictions of fitted XGBoost survival models."""

import json
from typing import Any

import numpy as np
from scipy import sparse

from skconcord._inputs.columns import read_columns
from skconcord._inputs.features import to_pandas
from skconcord._models.wrappers import is_a, named_keywords, takes_any_keyword
from skconcord._support.arguments import import_optional
from skconcord._support.types import Array

COX, AFT = "survival:cox", "survival:aft"


def is_booster(model: Any) -> bool:
    return is_a(model, "xgboost", "Booster")


def objective(model: Any) -> str | None:
    """The objective of an XGBoost estimator or booster, if it is one of the survival ones."""
    name = None
    if is_a(model, "xgboost", "XGBModel"):
        name = model.objective
    elif is_booster(model):
        name = _setting(model, "objective")
    return name if name in (COX, AFT) else None


def gives_margin(regressor: Any) -> bool:
    """A subclass may have a plain ``predict(X)``."""
    predict = regressor.predict
    return "output_margin" in named_keywords(predict) or takes_any_keyword(predict)


def margin(model: Any, X: Any, missing: float = np.nan) -> Array:
    """The log of the hazard ratio or time, which in float32 cannot overflow into ties.

    A subclass that cannot be asked for it gives its own prediction, which points the same way.
    """
    if not is_booster(model):
        options = {"output_margin": True} if gives_margin(model) else {}
        predicted = model.predict(features(X), **options)
    elif _setting(model, "gradient_booster") == "gblinear":  # which cannot predict in place
        data = import_optional("xgboost", "A booster").DMatrix(features(X), missing=missing)
        predicted = model.predict(data, output_margin=True)
    else:
        predicted = model.inplace_predict(features(X), predict_type="margin", missing=missing)
    return np.asarray(predicted, np.float64)


def features(X: Any) -> Any:
    """Frames of any kind as pandas, which XGBoost reads with no further package."""
    if sparse.issparse(X):
        return sparse.csr_matrix(X)  # the only sparse format that a booster predicts from
    return X if read_columns(X) is None else to_pandas(X)


def _setting(booster: Any, name: str) -> str:
    return json.loads(booster.save_config())["learner"][name]["name"]
