"""Telling survival, risk and cumulative hazard apart, where the numbers allow it."""

import numpy as np

from skconcord._inputs.columns import refuse_rows
from skconcord._support.types import Array

_ROUNDING = 1e-6


def check_probabilities(name: str, array: Array, *, rising: bool) -> None:
    """Require shape (rows, increasing times) to hold risks if ``rising``, or else survival.

    A single curve need not be monotone.
    """
    if not array.size:
        return
    change = trend(array)
    if not are_probabilities(array):
        outside = (array < -_ROUNDING) | (array > 1 + _ROUNDING)
        advice = "Probabilities lie between 0 and 1. " + _conversion(array, change, rising)
        refuse_rows(name, outside, "impossible value", advice.strip(), cells=array)
    if rising and change < 0:
        raise ValueError(
            f"{name} must hold the probability of the event (with cause=, the cause's cumulative "
            f"incidence), but on average it falls by {-change:.3g} over time. If these are "
            "survival probabilities, pass 1 minus them, or SurvivalCurves(times, probabilities)."
        )
    if not rising and change > 0:
        raise ValueError(
            f"{name} must hold survival probabilities, but on average they rise by {change:.3g} "
            "over time. If these are probabilities of the event, pass 1 minus them, or "
            "PredictedRisks(times, probabilities). If they are cumulative hazards, pass exp(-H)."
        )


def are_probabilities(array: Array) -> bool:
    return bool(array.min() >= -_ROUNDING and array.max() <= 1 + _ROUNDING)


def trend(array: Array) -> float:
    """The mean change from the first column to the last, or 0 if it is mere rounding."""
    with np.errstate(invalid="ignore"):  # infinite scores have no trend
        change = float(np.mean(array[:, -1] - array[:, 0])) if array.shape[1] > 1 else 0.0
    return change if abs(change) > _ROUNDING else 0.0


def _conversion(array: Array, change: float, rising: bool) -> str:
    """How to get probabilities from what these values could be."""
    if array.min() < -_ROUNDING:
        return "A risk score or a log hazard has no such scale: use a metric of ranks for it."
    advice = []
    if change >= 0:
        instead = "1 - exp(-H)" if rising else "exp(-H), the model's survival function"
        advice.append(f"For cumulative hazards H, pass {instead}.")
    if array.max() <= 100 and (change == 0 or (change > 0) == rising):
        advice.append("Divide percentages by 100.")
    return " ".join(advice)
