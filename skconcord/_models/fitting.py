"""Fitting a copy of any model to the outcome in the form that it takes."""

import copy
from dataclasses import replace
from typing import Any

import pandas as pd
import sklearn
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from skconcord._inputs.sample import Sample
from skconcord._models import lifelines_models, xgboost_models
from skconcord._models.adapter import Adapter
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.sksurv_models import is_sksurv
from skconcord._models.wrappers import comes_from, final_step, is_a
from skconcord._models.xgboost_adapter import XGBoostAdapter
from skconcord._support.notes import Note, NoteKind

_FITTED_WITHOUT = NoteKind("{name} takes no {what}: it is fitted without them, scored with them.")
_ONE_KIND = NoteKind("{name} knows one kind of event: it is fitted to {target}.")


def adapt(estimator: Any) -> Any:
    """The estimator with an adapter around a final step from lifelines or XGBoost."""
    if isinstance(estimator, Pipeline):
        *before, (name, last) = estimator.steps
        estimator = copy.copy(estimator)
        estimator.steps = [*before, (name, adapt(last))]
    elif final_step(estimator) is not estimator:
        estimator = copy.copy(estimator)
        estimator.estimator = adapt(estimator.estimator)
    elif lifelines_models.is_lifelines(estimator) and not lifelines_models.is_fitted(estimator):
        return LifelinesAdapter(estimator)
    elif is_a(estimator, "xgboost", "XGBModel") and xgboost_models.objective(estimator):
        return XGBoostAdapter(estimator)
    return estimator


def fresh_copy(estimator: Any) -> Any:
    """A clone, or a deep copy of what cannot be cloned."""
    return clone(estimator, safe=False)


def can_be_fitted(estimator: Any) -> bool:
    """A bare lifelines fitter that is left after ``adapt`` is fitted, and cannot be again."""
    return hasattr(estimator, "fit") and not lifelines_models.is_lifelines(estimator)


def fit(estimator: Any, sample: Sample, y: Any = None, cause: int | str | None = None) -> Any:
    """Fit in place to ``sample.X``. A model of an unknown library gets the user's own ``y``."""
    keyword = weight_keyword(estimator)
    weights = {keyword: sample.weight} if keyword and sample.weight is not None else {}
    target = _target(final_step(estimator), sample, y, cause)
    # The keyword for weights is spelt for scikit-learn without metadata routing.
    with sklearn.config_context(**({"enable_metadata_routing": False} if weights else {})):
        estimator.fit(sample.X, target, **weights)
    return estimator


def weight_keyword(estimator: Any) -> str | None:
    """The keyword of ``fit`` that carries weights to the final step, if that takes any."""
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        keyword = weight_keyword(last)
        return keyword and f"{name}__{keyword}"
    if final_step(estimator) is not estimator:
        return weight_keyword(estimator.estimator)
    return "sample_weight" if has_fit_parameter(estimator, "sample_weight") else None


def describe_fit(name: str, estimator: Any, sample: Sample, cause: int | str | None) -> list[Note]:
    """What a model's fit leaves out, although its score includes it."""
    model, notes = final_step(estimator), []
    if sample.weight is not None and not weight_keyword(estimator):
        notes.append(_FITTED_WITHOUT(name=name, what="sample weights"))
    if sample.entry is not None and _takes_records(model) and not _takes_entry(model):
        notes.append(_FITTED_WITHOUT(name=name, what="entry times"))
    if sample.status.dtype != bool and _takes_records(model):
        target = "any event" if cause == "all" else f"cause {cause}, with other causes censored"
        notes.append(_ONE_KIND(name=name, target=target))
    return notes


def _target(model: Any, sample: Sample, y: Any, cause: int | str | None) -> Any:
    if comes_from(model, "hazardous"):
        return pd.DataFrame({"event": sample.status.astype(int), "duration": sample.time})
    if not _takes_records(model) and y is not None:
        return y
    event = sample.event if cause in (None, "all") else sample.status == cause
    entry = sample.entry if _takes_entry(model) else None
    return replace(sample, status=event, entry=entry).outcome.to_records()


def _takes_records(model: Any) -> bool:
    return is_sksurv(model) or isinstance(model, Adapter)


def _takes_entry(model: Any) -> bool:
    return isinstance(model, LifelinesAdapter)
