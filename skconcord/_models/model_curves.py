"""Survival curves and cumulative incidences from any model that predicts them."""

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from skconcord._inputs.columns import count_rows
from skconcord._inputs.curves import CHUNK_CELLS, Curves, SurvivalCurves, clock_of, on_clock
from skconcord._inputs.features import take_rows
from skconcord._inputs.foreign_curves import to_curves
from skconcord._inputs.request import Request
from skconcord._inputs.times import Clock, count_steps
from skconcord._models import catboost_models, lifelines_models, xgboost_models
from skconcord._models.adapter import Adapter
from skconcord._models.wrappers import named_keywords, overrides
from skconcord._support.types import Array

_FIRST_ROWS = 512  # of a model that does not say how many times its curves have
_KEPT_CELLS = 4 * CHUNK_CELLS
_MAX_ASKED_TIMES = 200  # for models that make one prediction per time
_GRID_ATTRIBUTES = ("unique_times_", "time_grid_", "event_times_", "times_")


def read_curves(model: Any, X: Any, times: Array | None) -> Curves:
    """A model's curves, in a form that never takes rows x event times of memory."""
    if _is_proportional(model):
        return _predict_curves(model, X, None)
    return ModelCurves(model, X, times)


class ModelCurves(Curves):
    """Curves that are predicted a few rows at a time, as they are read.

    Unless they are small, only what has been asked for is kept: columns, and areas. One pass over
    the rows finds all that ``expect`` has announced.
    """

    def __init__(self, model: Any, X: Any, times: Array | None) -> None:
        self._predict = partial(_predict_rows, model, X, times)
        self._n_rows = count_rows("X", X)
        grid = times if times is not None and is_smooth(model) else _own_grid(model)
        size = _FIRST_ROWS if grid is None else max(1, CHUNK_CELLS // len(grid))
        first = self._predict(slice(0, min(self._n_rows, size)))
        self.times, self._clock = first.times, clock_of(first)
        self._kept = [first]  # the leading chunks
        if grid is None or not np.array_equal(grid, first.times):
            self._find_common_grid()
        self._grid = self.times  # a copy on another clock has other `times`
        # Copies on another clock share these: each step's column, and the area for given widths.
        self._columns: dict[int, Array | None] = {}
        self._areas: dict[bytes, Array | None] = {}

    def __len__(self) -> int:
        return self._n_rows

    def expect(self, request: Request, clock: Clock) -> None:
        """Have the next pass over the rows keep what this request will read."""
        grid = on_clock(self, clock).times
        if request.times is not None:
            steps = count_steps(grid, request.times, "right", ("number", "number")) - 1
            self._columns |= {step: self._columns.get(step) for step in steps.tolist()}
        elif request.needs == "risk":
            widths = np.diff(np.minimum(np.append(grid, np.inf), request.end))
            self._areas.setdefault(widths.tobytes())

    def _at(self, times: Array) -> Array:
        steps = (np.searchsorted(self.times, times, side="right") - 1).tolist()
        self._columns |= {step: self._columns.get(step) for step in steps}
        if any(self._columns[step] is None for step in steps):
            self._read_through()
        return np.column_stack([np.asarray(self._columns[step]) for step in steps])

    def _time_lost(self, widths: Array) -> Array:
        if self._areas.setdefault(widths.tobytes()) is None:
            self._read_through()
        return np.array(self._areas[widths.tobytes()])

    def _rows(self, rows: slice) -> Array:
        return self._on_grid(self._predict(rows))

    def _chunks(self) -> Iterator[tuple[slice, Array]]:
        steps = np.array([k for k, column in self._columns.items() if column is None], np.intp)
        columns = np.empty((len(steps), self._n_rows))
        areas = {key: np.empty(self._n_rows) for key, area in self._areas.items() if area is None}
        for rows, predicted in self._predictions():
            chunk = self._on_grid(predicted)
            columns[:, rows] = chunk[:, steps].T
            for key, area in areas.items():
                # Not a matrix product, which may round equal rows differently and break their tie.
                area[rows] = ((1 - chunk) * np.frombuffer(key)).sum(axis=1)
            yield rows, chunk
        columns[steps < 0] = 1.0
        self._columns.update(zip(steps.tolist(), columns, strict=True))
        self._areas.update(areas)

    def _read_through(self) -> None:
        for _ in self._chunks():
            pass

    def _predictions(self) -> Iterator[tuple[slice, SurvivalCurves]]:
        start, size = 0, max(1, CHUNK_CELLS // len(self.times))
        for predicted in list(self._kept):
            yield slice(start, start + len(predicted)), predicted
            start += len(predicted)
        fits = self._n_rows * len(self.times) <= _KEPT_CELLS
        for first in range(start, self._n_rows, size):
            rows = slice(first, min(first + size, self._n_rows))
            predicted = self._predict(rows)
            if fits:
                self._kept.append(predicted)
            yield rows, predicted

    def _find_common_grid(self) -> None:
        """Step functions may each have times of their own, which only their prediction shows."""
        grids = [predicted.times for _, predicted in self._predictions()]
        self.times = np.unique(np.concatenate(grids))

    def _on_grid(self, curves: SurvivalCurves) -> Array:
        if np.array_equal(curves.times, self._grid):
            return curves.probabilities
        if not np.isin(curves.times, self._grid).all():
            raise ValueError(
                "The model gives different rows their curves at different times. Pass as "
                "response= a function (estimator, X) that returns skconcord.SurvivalCurves."
            )
        steps = np.searchsorted(curves.times, self._grid, side="right") - 1
        return np.where(steps < 0, 1.0, curves.probabilities[:, steps])


def has_curves(model: Any) -> bool:
    return isinstance(model, Adapter) or hasattr(model, "predict_survival_function")


def has_incidence(model: Any) -> bool:
    return hasattr(model, "predict_cumulative_incidence")


def is_smooth(model: Any) -> bool:
    """Whether its curves are predicted at the times that are asked for, not on its own grid."""
    if isinstance(model, Adapter):
        return model._is_smooth() or overrides(model, "predict_curves", "skconcord")
    if lifelines_models.is_lifelines(model):
        return lifelines_models.is_smooth(model)
    return has_curves(model) and "times" in named_keywords(model.predict_survival_function)


def predict_incidence(model: Any, X: Any, times: Array) -> Array:
    """Shape (rows, 1 + causes, times), survival first, as hazardous gives it."""
    predicted = np.asarray(model.predict_cumulative_incidence(X, times=times))
    seen = np.asarray(getattr(model, "event_ids_", np.arange(predicted.shape[1])), np.intp)
    by_code = np.zeros((len(predicted), seen.max() + 1, len(times)))
    by_code[:, seen] = predicted
    return by_code


def as_curves(model: Any, predicted: Any, grid: Array | None) -> SurvivalCurves:
    """What a model returned for its curves. An array needs the model's ``grid``."""
    if (curves := to_curves(predicted)) is not None:
        return curves
    if grid is None:
        raise _no_grid(model)
    return SurvivalCurves(grid, predicted)


def in_chunks(predict: Callable[[Any], Array], X: Any, cells_for_a_row: int) -> Array:
    """One number for each row, from a model that takes this much memory to find it."""
    n_rows, size = count_rows("X", X), max(1, CHUNK_CELLS // cells_for_a_row)
    if cells_for_a_row == 1 or n_rows <= size:
        return predict(X)
    chunks = np.split(np.arange(n_rows), range(size, n_rows, size))
    return np.concatenate([predict(take_rows(X, rows)) for rows in chunks])


def _is_proportional(model: Any) -> bool:
    if isinstance(model, Adapter):
        return model._is_proportional() and not overrides(model, "predict_curves", "skconcord")
    return lifelines_models.is_lifelines(model) and lifelines_models.is_proportional(model)


def _predict_rows(model: Any, X: Any, times: Array | None, rows: slice) -> SurvivalCurves:
    count = rows.stop - rows.start
    if count < count_rows("X", X):
        X = take_rows(X, np.arange(rows.start, rows.stop))
    curves = _predict_curves(model, X, times)
    if len(curves) != count:
        raise ValueError(f"{type(model).__name__} gave {len(curves):,} curves for {count:,} rows.")
    assert isinstance(curves, SurvivalCurves)
    return curves


def _predict_curves(model: Any, X: Any, times: Array | None) -> Curves:
    if isinstance(model, Adapter):
        overridden = overrides(model, "predict_curves", "skconcord")
        return model.predict_curves(X, times) if overridden else model._curves(X, times)
    if lifelines_models.is_lifelines(model):
        return lifelines_models.curves(model, X, times)
    if not has_curves(model):
        raise _no_curves(model)
    try:
        return _call_for_curves(model, X, times)
    except AttributeError as error:  # a wrapper, around a model that has no such method
        if error.name == "predict_survival_function":
            raise _no_curves(model) from error
        raise


def _call_for_curves(model: Any, X: Any, times: Array | None) -> SurvivalCurves:
    keywords = inspect.signature(model.predict_survival_function).parameters
    grid = _own_grid(model)
    if "times" in keywords:
        if grid is not None and (times is None or len(times) > _MAX_ASKED_TIMES):
            times = grid
        if times is not None:
            return as_curves(model, model.predict_survival_function(X, times=times), times)
        if keywords["times"].default is inspect.Parameter.empty:
            raise _no_grid(model)
    if "return_array" in keywords and grid is not None:
        return as_curves(model, model.predict_survival_function(X, return_array=True), grid)
    return as_curves(model, model.predict_survival_function(X), grid)


def _no_curves(model: Any) -> ValueError:
    name = type(model).__name__
    if xgboost_models.objective(model) or catboost_models.loss(model):
        adapter = "ModelAdapter" if catboost_models.loss(model) else "XGBoostAdapter"
        return ValueError(
            f"A bare {name} predicts no survival curves. Fit it through skconcord.{adapter}, "
            "which does."
        )
    return ValueError(
        f"{name} has no predict_survival_function. Use a metric of risks, or pass as response= a "
        "function (estimator, X) that returns skconcord.SurvivalCurves."
    )


def _no_grid(model: Any) -> ValueError:
    if isinstance(model, Adapter):
        return ValueError(
            'With output="survival", predict must return SurvivalCurves(times, probabilities).'
        )
    return ValueError(
        f"{type(model).__name__} does not say at which times its curves are. Pass as "
        "response= a function (estimator, X) that returns skconcord.SurvivalCurves."
    )


def _own_grid(model: Any) -> Array | None:
    fitter = getattr(model, "fitter_", model)
    if lifelines_models.is_lifelines(fitter):
        return getattr(fitter, "timeline", None)
    for name in _GRID_ATTRIBUTES:
        try:
            if (grid := getattr(model, name)) is not None:
                return np.asarray(grid)
        except (AttributeError, ValueError):  # the latter from scikit-survival, if it has no curves
            continue
    return None
