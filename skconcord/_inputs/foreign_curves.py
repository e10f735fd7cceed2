"""Survival curves in the forms that other libraries return."""

from typing import Any

import numpy as np
import pandas as pd

from skconcord._inputs.curves import SurvivalCurves
from skconcord._inputs.limits import check_size


def to_curves(given: Any) -> SurvivalCurves | None:
    """From step functions, or from a frame of times x subjects, by position. Else None."""
    if isinstance(given, SurvivalCurves):
        return given
    if isinstance(given, pd.DataFrame):
        return SurvivalCurves(given.index, given.T)
    return _from_step_functions(given) if is_step_functions(given) else None


def is_step_functions(given: Any) -> bool:
    """Whether each row is a function with its steps in ``x``, as scikit-survival's are."""
    if isinstance(given, np.ndarray | pd.Series):
        if given.dtype != object or given.ndim != 1:
            return False
    elif not isinstance(given, list | tuple):
        return False
    first = next(iter(given), None)
    return callable(first) and hasattr(first, "x")


def is_frame_of_curves(given: Any, n_rows: int | None = None) -> bool:
    """Whether it has times down and subjects across, as the frames of lifelines and pycox do."""
    if not isinstance(given, pd.DataFrame) or given.empty or n_rows not in (None, given.shape[1]):
        return False
    times = given.index
    if times.dtype.kind not in "iufm" or not times.is_unique or isinstance(times, pd.RangeIndex):
        return False
    if n_rows is not None and len(times) != n_rows:
        return True
    # The shape does not tell, but no column of scores only falls, or only rises, with the index.
    if times.dtype.kind in "iu" and given.columns.dtype.kind in "fm":
        return False
    if len(times) == 1:
        return given.shape[1] > 1
    if any(dtype.kind != "f" for dtype in set(given.dtypes)):
        return False
    change = np.diff(given.iloc[:, :100].sort_index().to_numpy(), axis=0)
    return bool((change <= 1e-9).all() or (change >= -1e-9).all())


def _from_step_functions(functions: Any) -> SurvivalCurves:
    """On the union of their grids. Each is 1 before its own first step."""
    if not all(callable(function) and hasattr(function, "x") for function in functions):
        raise ValueError("Some rows of the prediction are step functions, and others are not.")
    grids = {id(function.x): np.asarray(function.x) for function in functions}
    times = np.unique(np.concatenate([grid[np.isfinite(grid)] for grid in grids.values()]))
    check_size("The array of step functions", len(functions), len(times))
    survival = np.empty((len(functions), len(times)))
    for row, function in zip(survival, functions, strict=True):
        own = np.asarray(function.x)
        row[:] = np.append(1.0, _heights(function))[np.searchsorted(own, times, side="right")]
    if isinstance(functions, pd.Series):
        return SurvivalCurves(times, pd.DataFrame(survival, functions.index))
    return SurvivalCurves(times, survival)


def _heights(function: Any) -> Any:
    if all(hasattr(function, name) for name in ("a", "b", "y")):  # scikit-survival's a y + b
        return function.a * np.asarray(function.y) + function.b
    return function(function.x)
