"""Survival curves and cumulative incidences from any model that predicts them."""

import inspect
from typing import Any

import numpy as np
import pandas as pd

from skconcord._inputs.columns import count_rows
from skconcord._inputs.curves import CHUNK_CELLS, Curves, SurvivalCurves
from skconcord._inputs.features import take_rows
from skconcord._models import lifelines_models, xgboost_models
from skconcord._models.adapter import Adapter
from skconcord._support.types import Array

_FIRST_ROWS = 512
_KEPT_CELLS = 4 * CHUNK_CELLS
_MAX_ASKED_TIMES = 200  # for models that make one prediction per time
_GRID_ATTRIBUTES = ("unique_times_", "time_grid_", "event_times_", "times_")


class ModelCurves(Curves):
    """Curves that are predicted as they are read, since all at once could be rows x rows."""

    def __init__(self, model: Any, X: Any, times: Array | None) -> None:
        self._model, self._X, self._asked = model, X, times
        self._n_rows = count_rows("X", X)
        first = self._predict(slice(0, min(self._n_rows, _FIRST_ROWS)))
        self.times, self._clock = first.times, first._clock
        self._kept = first.probabilities
        if len(first) < self._n_rows and self._n_rows * len(self.times) <= _KEPT_CELLS:
            rest = self._predict(slice(len(first), self._n_rows))
            self._kept = np.concatenate([self._kept, rest.probabilities])

    def __len__(self) -> int:
        return self._n_rows

    def _rows(self, rows: slice) -> Array:
        return (
            self._kept[rows] if rows.stop <= len(self._kept) else self._predict(rows).probabilities
        )

    def _predict(self, rows: slice) -> SurvivalCurves:
        whole = rows.stop - rows.start == self._n_rows
        X = self._X if whole else take_rows(self._X, np.arange(rows.start, rows.stop))
        return _predict_curves(self._model, X, self._asked)


def has_curves(model: Any) -> bool:
    return isinstance(model, Adapter) or hasattr(model, "predict_survival_function")


def has_incidence(model: Any) -> bool:
    return hasattr(model, "predict_cumulative_incidence")


def predict_incidence(model: Any, X: Any, times: Array) -> Array:
    """Shape (rows, 1 + causes, times), survival first, as hazardous gives it."""
    predicted = np.asarray(model.predict_cumulative_incidence(X, times=times))
    seen = np.asarray(getattr(model, "event_ids_", np.arange(predicted.shape[1])), np.intp)
    by_code = np.zeros((len(predicted), seen.max() + 1, len(times)))
    by_code[:, seen] = predicted
    return by_code


def _predict_curves(model: Any, X: Any, times: Array | None) -> SurvivalCurves:
    if isinstance(model, Adapter):
        return model.predict_curves(X, times)
    if lifelines_models.is_lifelines(model):
        return SurvivalCurves(*lifelines_models.curves(model, X, times))
    if xgboost_models.objective(model):
        raise ValueError(
            f"A bare {type(model).__name__} predicts no survival curves. Fit it through "
            "skconcord.XGBoostAdapter, which does."
        )
    if not has_curves(model):
        raise ValueError(
            f"{type(model).__name__} has no predict_survival_function. Use a metric of risks, or "
            "pass as response= a function (estimator, X) that returns skconcord.SurvivalCurves."
        )
    keywords = inspect.signature(model.predict_survival_function).parameters
    grid = _own_grid(model)
    if "times" in keywords:
        if grid is not None and (times is None or len(times) > _MAX_ASKED_TIMES):
            times = grid
        if times is not None:
            return _to_curves(model, model.predict_survival_function(X, times=times), times)
        if keywords["times"].default is inspect.Parameter.empty:
            raise _no_grid(model)
    if "return_array" in keywords and grid is not None:
        return SurvivalCurves(grid, model.predict_survival_function(X, return_array=True))
    return _to_curves(model, model.predict_survival_function(X), grid)


def _to_curves(model: Any, predicted: Any, grid: Array | None) -> SurvivalCurves:
    if isinstance(predicted, SurvivalCurves):
        return predicted
    if isinstance(predicted, pd.DataFrame):  # times down, subjects across
        return SurvivalCurves(predicted.index.to_numpy(), predicted.to_numpy().T)
    if callable(predicted[0]) and hasattr(predicted[0], "x"):  # step functions
        grid = predicted[0].x
        return SurvivalCurves(grid, [np.atleast_1d(curve(grid)) for curve in predicted])
    if grid is None:
        raise _no_grid(model)
    return SurvivalCurves(grid, predicted)


def _no_grid(model: Any) -> ValueError:
    return ValueError(
        f"{type(model).__name__} does not say at which times its curves are. Pass as "
        "response= a function (estimator, X) that returns skconcord.SurvivalCurves."
    )


def _own_grid(model: Any) -> Array | None:
    for name in _GRID_ATTRIBUTES:
        try:
            if (grid := getattr(model, name)) is not None:
                return np.asarray(grid)
        except (AttributeError, ValueError):  # the latter from scikit-survival, if it has no curves
            continue
    return None
