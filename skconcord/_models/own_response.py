"""Calling a user's ``response`` function, also on a model that we have put in an adapter."""

import copy
from collections.abc import Callable
from typing import Any

from sklearn.pipeline import Pipeline

from skconcord._models.adapter import Adapter
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.wrappers import unwrap
from skconcord._support.errors import ReliabilityWarning, warn


def call_response(function: Callable[..., Any], estimator: Any, X: Any) -> Any:
    """The function's answer, which for a refit must be what it is for the user's own fit.

    Functions written for version 0.1.0 expect the adapters of lifelines and XGBoost.
    """
    model = unwrap(estimator)[0]
    if not (isinstance(model, Adapter) and model._is_implicit):
        return function(estimator, X)
    if isinstance(model, ModelAdapter):
        return function(_with_model(estimator, model.model_), X)
    if isinstance(model, LifelinesAdapter):
        try:
            return function(estimator, X)
        except AttributeError as error:  # it asks for a method of the fitter
            if error.obj is not model:
                raise
        return function(_with_model(estimator, model.fitter_), X)
    if model._output() == "time":
        warn(
            "The function given as response= gets the refitted XGBoost model as an XGBoostAdapter, "
            "whose predict is a risk and not a time. If it expects that, pass "
            'XGBoostAdapter(model). Otherwise leave response at "auto".',
            ReliabilityWarning,
        )
    return function(estimator, X)


def _with_model(estimator: Any, model: Any) -> Any:
    """A shallow copy of a fitted pipeline or search, with ``model`` in its adapter's place."""
    if isinstance(estimator, Adapter):
        return model
    estimator = copy.copy(estimator)
    if isinstance(estimator, Pipeline):
        *before, (name, last) = estimator.steps
        estimator.steps = [*before, (name, _with_model(last, model))]
    for name in vars(estimator).keys() & {"best_estimator_", "estimator_"}:
        setattr(estimator, name, _with_model(getattr(estimator, name), model))
    return estimator
