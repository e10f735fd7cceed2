"""Putting an adapter around each model that scikit-learn could not fit to an outcome."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from skconcord._models import catboost_models, lifelines_models, xgboost_models
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.wrappers import is_a, is_search, overrides, wraps_a_model
from skconcord._models.xgboost_adapter import XGBoostAdapter

_GRIDS = ("param_grid", "param_distributions")


def adapt(estimator: Any, *, everywhere: bool = False) -> Any:
    """The estimator with adapters around its models from lifelines, XGBoost and CatBoost.

    It is never changed, and is returned itself if it holds none. A user's own wrapper, or own
    ``fit`` for CatBoost, may translate y already, so these are adapted only with ``everywhere``.
    """
    if lifelines_models.is_lifelines(estimator) and not lifelines_models.is_fitted(estimator):
        return LifelinesAdapter(estimator)
    if is_a(estimator, "xgboost", "XGBModel") and xgboost_models.objective(estimator):
        return XGBoostAdapter(estimator)
    if catboost_models.loss(estimator):
        is_users = overrides(estimator, "fit", "catboost")
        return ModelAdapter(estimator) if everywhere or not is_users else estimator
    names: list[str] = []
    if isinstance(estimator, Pipeline):
        names = ["steps"]
    elif is_a(estimator, "sksurv", "Stacking"):
        names = ["meta_estimator", "base_estimators"]
    elif is_search(estimator):
        names = ["estimator", *(name for name in _GRIDS if hasattr(estimator, name))]
    elif wraps_a_model(estimator) and not is_a(estimator, "sklearn", "FrozenEstimator"):
        is_users = overrides(estimator, "fit", "sklearn", "sksurv")
        names = ["estimator"] if everywhere or not is_users else []
    parts = {name: _adapt_within(getattr(estimator, name), everywhere) for name in names}
    if all(part is getattr(estimator, name) for name, part in parts.items()):
        return estimator
    estimator = copy.copy(estimator)
    vars(estimator).update(parts)
    return estimator


def fresh_copy(estimator: Any) -> Any:
    """A clone, or a deep copy of what cannot be cloned."""
    if catboost_models.is_catboost(estimator):
        return catboost_models.unfitted_copy(estimator)
    return clone(estimator, safe=False)


def can_be_fitted(estimator: Any) -> bool:
    """A bare lifelines fitter that is left after ``adapt`` is fitted, and cannot be again."""
    return hasattr(estimator, "fit") and not lifelines_models.is_lifelines(estimator)


def candidates(search: Any) -> Iterator[Any]:
    """The models that a search's grid can put in the place of its final one."""
    for name in _GRIDS:
        grids = getattr(search, name, [])
        for grid in [grids] if isinstance(grids, Mapping) else grids:
            for values in grid.values():
                if isinstance(values, list | tuple):
                    yield from (value for value in values if _is_a_final_model(value))


def _is_a_final_model(value: Any) -> bool:
    predicts = hasattr(value, "predict") or not hasattr(value, "transform")
    return hasattr(value, "fit") and not isinstance(value, type) and predicts


def _adapt_within(value: Any, everywhere: bool) -> Any:
    """Also through the lists, pairs and dicts in which steps and candidates are held."""
    if type(value) not in (list, tuple, dict):
        return adapt(value, everywhere=everywhere)
    items = list(value.values() if isinstance(value, dict) else value)
    adapted = [_adapt_within(item, everywhere) for item in items]
    if all(new is old for new, old in zip(adapted, items, strict=True)):
        return value
    return dict(zip(value, adapted, strict=True)) if type(value) is dict else type(value)(adapted)
