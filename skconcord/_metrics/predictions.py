"""The forms that a score can take, and how each kind of metric reads them."""

from typing import Any

import numpy as np

from skconcord._inputs.curves import Curves, survival_at, time_lost
from skconcord._inputs.scores import read_risk
from skconcord._metrics.horizon import Horizon
from skconcord._models.predictor import Predictor, Response
from skconcord._support.types import Array


def predict_risk(predictor: Predictor, response: Response, horizon: Horizon, cause: Any) -> Any:
    """A risk, or else curves. With a cause, curves are cumulative incidences."""
    if (direction := predictor.direction(response)) != "survival":
        return predictor.risk(direction)
    if cause is not None:
        times = np.array([end_of(horizon)]) if horizon.times is None else horizon.times
        return predict_incidence(predictor, times)
    return predictor.curves(horizon.times)


def predict_incidence(predictor: Predictor, times: Array) -> Array:
    if not predictor.has_incidence:
        raise ValueError(
            f"With competing risks, 1 - survival is not the chance of one cause, and "
            f"{type(predictor.model).__name__} has no predict_cumulative_incidence. Pass as "
            "response= a function (estimator, X) that returns the prediction for the cause."
        )
    return predictor.incidence(times)


def read_single_risk(name: str, values: Any, horizon: Horizon, cause: Any) -> tuple[Array, str]:
    """One number for each row; with ``cause="all"``, possibly one for each cause."""
    if isinstance(values, Curves):
        refuse_curves_for_cause(name, cause)
        end = end_of(horizon)
        note = f"{name} is ranked by the area above its survival curves up to {end:g}."
        return time_lost(values, end), note
    risk = read_risk(name, values)
    if cause is not None and risk.ndim == 3 and risk.shape[2] == 1:
        risk = (risk[:, 1:] if cause == "all" else select_cause(name, risk, cause))[..., 0]
    if risk.ndim > 1 + (cause == "all"):
        raise ValueError(
            f"{name} must hold one number for each row; got shape {risk.shape}. Choose a column, "
            "pass curves as SurvivalCurves(times, probabilities), or use an AUC with times."
        )
    return risk, ""


def read_risk_over_time(name: str, values: Any, times: Array, cause: Any) -> tuple[Array, str]:
    """One number for each row, or for each row and time."""
    if isinstance(values, Curves):
        refuse_curves_for_cause(name, cause)
        return -survival_at(values, times), f"{name} is ranked by its survival curves at each time."
    risk = read_risk(name, values)
    if cause is not None and risk.ndim == 3:
        risk = select_cause(name, risk, cause)
    if risk.ndim > 1:
        check_columns(name, risk, times)
    return risk, ""


def select_cause(name: str, incidences: Array, cause: int) -> Array:
    """From shape (rows, 1 + causes, times), whose first slice is survival."""
    if cause >= incidences.shape[1]:
        raise ValueError(
            f"{name} has shape {incidences.shape}, with no slice for cause {cause}. Its second "
            "axis must hold survival and then each cause's cumulative incidence."
        )
    return incidences[:, cause]


def check_columns(name: str, array: Array, times: Array) -> None:
    if array.shape[1:] != times.shape:
        raise ValueError(
            f"{name} has shape {array.shape}, but there are {len(times)} times. It needs one "
            "column for each time: give the metric the times that were predicted."
        )


def refuse_curves_for_cause(name: str, cause: Any) -> None:
    if cause is not None:
        raise ValueError(
            f"{name} holds survival curves, which do not tell causes apart. With cause=, pass the "
            "cause's predicted cumulative incidence as an array."
        )


def end_of(horizon: Horizon) -> float:
    return horizon.last if horizon.tau is None or horizon.tau == np.inf else horizon.tau
