"""Giving a fitted model the columns that it was fitted to."""

from typing import Any

import narwhals.stable.v2 as nw
import pandas as pd

from skconcord._models.wrappers import is_a, unwrap


def column_names(X: Any) -> list[Any] | None:
    """The names of a data frame's columns; None for anything else."""
    if isinstance(X, pd.DataFrame):
        return list(X.columns)
    frame = nw.from_native(X, eager_only=True, pass_through=True)
    return frame.columns if isinstance(frame, nw.DataFrame) else None


def own_columns(estimator: Any, X: Any) -> Any:
    """The model's columns of X, in its order. None if X is just those, or lacks one of them."""
    if (given := column_names(X)) is None:
        return None
    model, transformers = unwrap(estimator)
    fitted_to = next(filter(None, map(_fitted_names, [*transformers, model])), None)
    if fitted_to is None or fitted_to == given or not set(fitted_to) <= set(given):
        return None
    if isinstance(X, pd.DataFrame):
        return X[fitted_to]
    return nw.from_native(X, eager_only=True).select(fitted_to).to_native()


def _fitted_names(step: Any) -> list[Any] | None:
    if is_a(step, "xgboost", "Booster"):
        names = step.feature_names
    elif is_a(step, "catboost", "CatBoost"):
        names = step.feature_names_
    else:
        names = getattr(step, "feature_names_in_", None)
    return None if names is None else list(names)
