"""Applying a user's definition of a metric, which sees an outcome and a prediction as arrays."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skconcord._inference.scale import Scale
from skconcord._inputs.curves import Curves, SurvivalCurves, survival_at
from skconcord._inputs.sample import Sample
from skconcord._statistics.measurement import Measurement
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array

_ROUNDING = 1e-9


def takes(function: Callable[..., Any], keyword: str) -> bool:
    """Whether a function names this parameter. ``**keywords`` might ignore it, so do not count."""
    try:
        return keyword in inspect.signature(function).parameters
    except ValueError:  # compiled functions may have no signature
        return False


def refuse_unhonoured(name: str, value: Callable[..., float], sample: Sample) -> None:
    """Refuse per-row values that would not reach the function."""
    given = {"sample_weight": sample.weight, "strata": sample.strata, "entry": sample.entry}
    for keyword, values in given.items():
        if values is not None and not takes(value, keyword):
            raise ValueError(
                f"{name} cannot honour {keyword}: its function has no parameter of that name. "
                "Add one, or score without it."
            )


def measure_plainly(
    value: Callable[..., float],
    influence: Callable[..., Any] | None,
    scale: Scale,
    sample: Sample,
    predictions: Sequence[Any],
) -> Measurement:
    """Call the functions on the rows that count. One that takes no weights gets repeated rows."""
    rows, weight = np.arange(sample.n_rows), sample.weight
    if weight is not None and takes(value, "sample_weight"):
        rows = np.flatnonzero(weight)
    elif weight is not None:
        if (weight != np.rint(weight)).any():
            raise ValueError(
                "Perturbation needs a metric whose function takes sample_weight. Use "
                'method="bootstrap".'
            )
        rows, weight = np.repeat(rows, weight.astype(np.intp)), None
    given = {"sample_weight": weight, "strata": sample.strata, "entry": sample.entry}

    def call(function: Callable[..., Any], prediction: Any) -> Any:
        # Each call gets copies, since the function may write to them.
        keywords = {name: values[rows] for name, values in given.items() if values is not None}
        y = replace(sample, entry=None).outcome.to_records()[rows]
        try:
            return function(y, _plain_form(prediction, rows), **keywords)
        except (ValueError, ArithmeticError) as error:
            raise UndefinedMetricError(f"{type(error).__name__}: {error}") from error

    measured = Measurement(np.array([_checked(call(value, p), scale) for p in predictions]))
    if influence is not None:
        slopes = [_per_row(call(influence, p), rows, sample.n_rows) for p in predictions]
        measured.influence = sample.per_unit(np.array(slopes))
    return measured


def _plain_form(prediction: Any, rows: Array) -> Array | SurvivalCurves:
    if isinstance(prediction, Curves):
        return SurvivalCurves(prediction.times, survival_at(prediction, prediction.times)[rows])
    return prediction[rows, 0] if prediction.shape[1:] == (1,) else prediction[rows]


def _checked(returned: Any, scale: Scale) -> float:
    if np.ndim(returned) != 0 or returned is None:
        raise TypeError(f"A metric's function must return one number; got {returned!r:.100}.")
    value, (low, high) = float(returned), scale.bounds
    if not math.isfinite(value):
        raise UndefinedMetricError(f"its function returned {value}.")
    if not low - _ROUNDING <= value <= high + _ROUNDING:
        raise ValueError(
            f"The metric's function returned {value:g}, outside its bounds of {low:g} to {high:g}. "
            "Correct the function or the bounds."
        )
    return min(max(value, low), high)


def _per_row(returned: Any, rows: Array, n_rows: int) -> Array:
    slopes = np.asarray(returned, np.float64)
    if slopes.shape != rows.shape or not np.isfinite(slopes).all():
        raise ValueError(
            f"influence must return one finite number for each of the {len(rows):,} rows; got "
            f"shape {slopes.shape}, with {np.count_nonzero(~np.isfinite(slopes)):,} not finite."
        )
    return np.bincount(rows, slopes, n_rows)
