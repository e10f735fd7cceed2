"""Putting an adapter around each model that scikit-learn could not fit to an outcome."""

import copy
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from sklearn.base import clone

from skconcord._models import catboost_models, lifelines_models, xgboost_models
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.wrappers import (
    is_a,
    is_search,
    map_within,
    overrides,
    part_names,
    wraps_a_model,
)
from skconcord._models.xgboost_adapter import XGBoostAdapter

_GRIDS = ("param_grid", "param_distributions")


def adapt(estimator: Any, *, everywhere: bool = False) -> Any:
    """The estimator with adapters around its models from lifelines, XGBoost and CatBoost.

    It is never changed, and is returned itself if it holds none. A user's own wrapper, or own
    ``fit`` for CatBoost, may translate y already, so these are adapted only with ``everywhere``.
    """
    if lifelines_models.is_lifelines(estimator) and not lifelines_models.is_fitted(estimator):
        return LifelinesAdapter(estimator)._as_implicit()
    if is_a(estimator, "xgboost", "XGBModel") and xgboost_models.objective(estimator):
        return XGBoostAdapter(estimator)._as_implicit()
    if catboost_models.loss(estimator):
        is_users = overrides(estimator, "fit", "catboost")
        return ModelAdapter(estimator)._as_implicit() if everywhere or not is_users else estimator
    names = part_names(estimator)
    if is_search(estimator):
        names = ["estimator", *(name for name in _GRIDS if hasattr(estimator, name))]
    elif wraps_a_model(estimator) and not is_a(estimator, "sklearn", "FrozenEstimator"):
        is_users = overrides(estimator, "fit", "sklearn", "sksurv")
        names = ["estimator"] if everywhere or not is_users else []
    adapt_part = partial(adapt, everywhere=everywhere)
    parts = {name: map_within(adapt_part, getattr(estimator, name)) for name in names}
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
