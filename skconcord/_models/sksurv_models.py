"""Which way scikit-survival's estimators predict. Its one private flag is read here alone."""

from typing import Any

from skconcord._models.wrappers import is_a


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
