"""Predictions of fitted lifelines models."""

from typing import Any

import numpy as np
import pandas as pd

from skconcord._inputs.columns import read_columns
from skconcord._inputs.features import to_pandas
from skconcord._models.wrappers import comes_from, is_a
from skconcord._support.types import Array

_AFT = ("WeibullAFTFitter", "LogNormalAFTFitter", "LogLogisticAFTFitter")


def is_lifelines(model: Any) -> bool:
    return comes_from(model, "lifelines")


def is_fitted(fitter: Any) -> bool:
    return hasattr(fitter, "event_observed")


def is_time_varying(fitter: Any) -> bool:
    return is_a(fitter, "lifelines", "CoxTimeVaryingFitter")


def check_strata(fitter: Any, strata: Any) -> None:
    """A stratified time-varying Cox model has no curves by which to rank across strata."""
    if strata is None and is_time_varying(fitter) and fitter.strata:
        raise ValueError(
            "A stratified time-varying Cox model ranks only within a stratum. Score it with a "
            "metric object such as HarrellC(), and pass strata=."
        )


def direction(fitter: Any) -> str:
    """Partial hazards of different strata are not on one scale, so curves rank those."""
    if not is_fitted(fitter):
        raise ValueError(
            f"This {type(fitter).__name__} is not fitted. Fit it, or wrap it in "
            "skconcord.LifelinesAdapter to have scikit-learn fit it."
        )
    if is_time_varying(fitter) or (_has_breslow_baseline(fitter) and not fitter.strata):
        return "risk"
    return "time" if is_a(fitter, "lifelines", *_AFT, "AalenAdditiveFitter") else "survival"


def output(fitter: Any, X: Any) -> Array:
    """The log partial hazard or a typical time. Medians can be infinite outside AFT models."""
    frame = _frame(fitter, X)
    if is_time_varying(fitter) or _has_breslow_baseline(fitter):
        predicted = fitter.predict_log_partial_hazard(frame)
    elif is_a(fitter, "lifelines", *_AFT):
        predicted = fitter.predict_median(frame)
    else:
        predicted = fitter.predict_expectation(frame)
    if isinstance(predicted, pd.Series):
        predicted = predicted.sort_index()
    return np.asarray(predicted, np.float64).reshape(len(frame))


def curves(fitter: Any, X: Any, times: Array | None) -> tuple[Array, Array]:
    """Step functions on their own grid, since lifelines would interpolate; others at ``times``."""
    if not hasattr(fitter, "predict_survival_function"):
        raise ValueError(f"{type(fitter).__name__} predicts no survival curves. Score its risk.")
    frame = _frame(fitter, X)
    stepped = _has_breslow_baseline(fitter) or is_a(fitter, "lifelines", "AalenAdditiveFitter")
    table = fitter.predict_survival_function(frame, times=None if stepped else times)
    # A stratified model returns its columns grouped by stratum. An additive one can exceed 1.
    return table.index.to_numpy(np.float64), np.minimum(table[frame.index].to_numpy().T, 1.0)


def _has_breslow_baseline(fitter: Any) -> bool:
    return (
        is_a(fitter, "lifelines", "CoxPHFitter") and fitter.baseline_estimation_method == "breslow"
    )


def _frame(fitter: Any, X: Any) -> pd.DataFrame:
    """X with a fresh index, and with the model's names for its columns if it has none."""
    frame = to_pandas(X)
    if read_columns(X) is not None:
        return frame
    known = fitter.params_.index if hasattr(fitter, "params_") else fitter.hazards_.columns
    names = [name for name in known.get_level_values(-1).unique() if name != "Intercept"]
    keeps_order = _has_breslow_baseline(fitter) and not fitter.formula and not fitter.strata
    if keeps_order and len(names) == frame.shape[1]:
        return frame.set_axis(names, axis=1)
    for numbered in (frame.columns, range(frame.shape[1])):
        if set(names) == set(numbered):
            return frame.set_axis(numbered, axis=1)
    raise ValueError(
        f"This {type(fitter).__name__} has the terms {names[:10]}, which cannot be matched to "
        f"{frame.shape[1]} unnamed columns. Pass X as a data frame, named as it was for the fit."
    )
