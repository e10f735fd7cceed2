"""Predictions of fitted lifelines models."""

from typing import Any

import numpy as np
import pandas as pd

from skconcord._inputs.columns import read_columns
from skconcord._inputs.curves import Curves, SurvivalCurves
from skconcord._inputs.features import to_pandas
from skconcord._inputs.sample import Sample
from skconcord._models.wrappers import comes_from, is_a, overrides
from skconcord._support.errors import ReliabilityWarning, warn
from skconcord._support.types import Array
from skconcord._survival.proportional import ProportionalCurves, breslow

_AFT = ("WeibullAFTFitter", "LogNormalAFTFitter", "LogLogisticAFTFitter")
_CURVE_METHODS = (
    "predict_survival_function",
    "predict_cumulative_hazard",
    "predict_partial_hazard",
)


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


def output_kind(fitter: Any) -> str:
    """Whether ``output`` is a "risk" or a "time"."""
    return "risk" if is_time_varying(fitter) or _has_breslow_baseline(fitter) else "time"


def output(fitter: Any, X: Any) -> Array:
    """The log partial hazard or a typical time. Medians can be infinite outside AFT models."""
    frame = _frame(fitter, X)
    if output_kind(fitter) == "risk":
        predicted = fitter.predict_log_partial_hazard(frame)
    elif is_a(fitter, "lifelines", *_AFT):
        predicted = fitter.predict_median(frame)
    else:
        predicted = fitter.predict_expectation(frame)
    if isinstance(predicted, pd.Series):
        predicted = predicted.sort_index()
    return np.asarray(predicted, np.float64).reshape(len(frame))


def risk_within_strata(fitter: Any, X: Any, strata: Array | None) -> Array | None:
    """A stratified Cox model's linear predictor, if no pair would join two of its strata.

    That needs no baseline, so it also ranks within a stratum that the model has not seen.
    """
    if not (is_a(fitter, "lifelines", "CoxPHFitter") and fitter.strata) or _has_own_curves(fitter):
        return None
    frame = _frame(fitter, X)
    own = frame.groupby(fitter.strata, observed=True, dropna=False).ngroup()
    if own.groupby(np.zeros(len(own)) if strata is None else strata).nunique().max() > 1:
        return None
    if _has_breslow_baseline(fitter):
        return output(fitter, frame)
    coefficients = fitter.params_["beta_"]
    terms = fitter.regressors.transform_df(frame)["beta_"]
    return (terms[coefficients.index] @ coefficients).to_numpy(np.float64)


def is_smooth(fitter: Any) -> bool:
    return not (_has_breslow_baseline(fitter) or is_a(fitter, "lifelines", "AalenAdditiveFitter"))


def is_proportional(fitter: Any) -> bool:
    """Whether ``curves`` are a baseline and a risk."""
    return _has_breslow_baseline(fitter) and not _has_own_curves(fitter)


def curves(fitter: Any, X: Any, times: Array | None, log_baseline: Array | None = None) -> Curves:
    """Step functions on their own grid, since lifelines would interpolate; others at ``times``.

    ``log_baseline`` takes the place of a Cox model's own, as ``baseline_with_entry`` gives it.
    """
    if not hasattr(fitter, "predict_survival_function"):
        raise ValueError(f"{type(fitter).__name__} predicts no survival curves. Score its risk.")
    frame = _frame(fitter, X)
    if _has_breslow_baseline(fitter) and fitter.entry_col is not None and log_baseline is None:
        warn(
            "This CoxPHFitter was fitted with entry_col, which lifelines leaves out of the "
            "baseline hazard, so its survival curves are too high. Fit it through "
            "skconcord.LifelinesAdapter, whose baseline honours entry.",
            ReliabilityWarning,
        )
    if is_proportional(fitter):
        grid, hazards = np.asarray(fitter.timeline, np.float64), fitter.baseline_cumulative_hazard_
        if log_baseline is None:
            on_grid = [np.interp(grid, hazards.index, column) for column in hazards.to_numpy().T]
            with np.errstate(divide="ignore"):
                log_baseline = np.log(on_grid)
        strata = _strata_of(fitter, frame)
        return ProportionalCurves(grid, log_baseline, output(fitter, frame), strata)
    table = fitter.predict_survival_function(frame, times=times if is_smooth(fitter) else None)
    # A stratified model returns its columns grouped by stratum. An additive one can exceed 1.
    survival = np.minimum(table[frame.index].to_numpy().T, 1.0)
    return SurvivalCurves(table.index.to_numpy(np.float64), survival)


def baseline_with_entry(fitter: Any, training: Sample) -> Array | None:
    """The log baseline of each stratum of a Cox model. lifelines' own has all at risk from 0."""
    if training.entry is None or not is_proportional(fitter):
        return None
    risk, grid = output(fitter, training.X), np.asarray(fitter.timeline, np.float64)
    strata = _strata_of(fitter, training.X)
    members = [np.flatnonzero(strata == code) for code in range(strata.max() + 1)]
    return np.array([breslow(training.take(rows), risk[rows], grid) for rows in members])


def _strata_of(fitter: Any, frame: pd.DataFrame) -> Array:
    """Each row's column in the baseline hazard."""
    if not fitter.strata:
        return np.zeros(len(frame), np.int8)
    known = {label: k for k, label in enumerate(fitter.baseline_cumulative_hazard_.columns)}
    codes = np.full(len(frame), -1)
    for label, rows in frame.groupby(fitter.strata, observed=True).indices.items():
        codes[rows] = known.get(label, known.get((label,), -1))
    if (unknown := np.flatnonzero(codes < 0)).size:
        example = frame[fitter.strata].iloc[unknown[:1]].to_numpy().tolist()[0]
        raise ValueError(
            f"{unknown.size:,} rows are in a stratum that the Cox model was not fitted to, such "
            f"as {example!r}, so they have no survival curve. To rank within strata, pass strata=."
        )
    return codes


def _has_own_curves(fitter: Any) -> bool:
    return any(overrides(fitter, method, "lifelines") for method in _CURVE_METHODS)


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
