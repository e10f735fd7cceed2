"""What scikit-survival's estimators predict. Its one private flag is read here alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skconcord._inputs.features import take_rows
from skconcord._models.wrappers import is_a, overrides
from skconcord._support.types import Array
from skconcord._survival.proportional import ProportionalCurves

_PROPORTIONAL = (
    "CoxPHSurvivalAnalysis",
    "CoxnetSurvivalAnalysis",
    "GradientBoostingSurvivalAnalysis",
    "ComponentwiseGradientBoostingSurvivalAnalysis",
)
_CURVE_METHODS = (
    "predict_survival_function",
    "predict_cumulative_hazard_function",
    "_predict_survival_function",
)
_TREES = ("SurvivalTree", "RandomSurvivalForest", "ExtraSurvivalTrees")


def is_sksurv(model: Any) -> bool:
    return is_a(model, "sksurv", "SurvivalAnalysisMixin")


def deciding_members(model: Any) -> list[Any]:
    """For a stack or an ensemble, the models whose direction it takes."""
    if is_a(model, "sksurv", "EnsembleSelectionRegressor"):
        return []
    if is_a(model, "sksurv", "EnsembleSelection"):
        # Each member is an average of the models that were fitted to the folds.
        return [fold for member in model.fitted_models_ for fold in member.base_estimators]
    if is_a(model, "sksurv", "Stacking"):
        return [model.final_estimator_]
    return []


def direction(model: Any) -> str:
    """What ``predict`` gives. Estimators without the flag predict a risk."""
    return "risk" if getattr(model, "_predict_risk_score", True) else "time"


def has_cox_baseline(model: Any) -> bool:
    """Whether its curves, if it has any, are Breslow's. A subclass may make them in its own way."""
    own = any(overrides(model, name, "sksurv") for name in _CURVE_METHODS)
    return is_a(model, "sksurv", *_PROPORTIONAL) and not own


def proportional_curves(model: Any, X: Any, risk: Callable[[], Array]) -> ProportionalCurves | None:
    """The curves of a model with a Cox loss, as a baseline and a risk; None for any other."""
    if not has_cox_baseline(model):
        return None
    # Any row's step function holds the baseline as its y, and the row's hazard ratio as a factor.
    with np.errstate(over="ignore"):
        step = model.predict_cumulative_hazard_function(take_rows(X, np.arange(1)))[0]
    if not (np.isfinite(step.y) & (step.y >= 0)).all():
        return None
    with np.errstate(divide="ignore"):
        return ProportionalCurves(step.x, np.log(step.y), risk())


def cells_for_a_risk(model: Any) -> int:
    """Trees and forests find a row's risk from its whole curve, which takes this many numbers."""
    if not is_a(model, "sksurv", *_TREES) or overrides(model, "predict", "sksurv"):
        return 1
    return 1 if model.low_memory else len(getattr(model, "unique_times_", [0]))
