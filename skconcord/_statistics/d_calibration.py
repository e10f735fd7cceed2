"""Haider et al.'s D-calibration: right curves are uniform at the subjects' own event times."""

import numpy as np

from skconcord._inputs.curves import Curves, survival_on_steps
from skconcord._inputs.sample import Sample
from skconcord._inputs.times import count_steps
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_TOLERATED_SHIFT = 2.0  # of the statistic; with ten bins it doubles the rate of false alarms
_COARSE = NoteKind(
    "The curves have too few steps, or end too early, to place each event in its bin. That alone "
    "adds about {shift:.0f} to the statistic, so the test may reject a model that is right. "
    "Predict on a finer grid that spans all follow-up, or use CalibrationError.",
    ReliabilityWarning,
)


def count_in_bins(sample: Sample, curves: Curves, bins: int) -> tuple[Array, list[Note]]:
    """The rows in each of some equal bins of s = S(X), from the lowest up.

    An event adds 1 to the bin of its s. A censored row spreads 1 evenly from 0 to s. With late
    entry s = S(X) / S(entry), the curve of those who get that far.
    """
    steps = _steps_at(curves, sample.time)
    at_entry: Array | float = 1.0
    if sample.entry is not None:
        at_entry = survival_on_steps(curves, _steps_at(curves, sample.entry))
        if impossible := np.count_nonzero(at_entry <= 0):
            raise UndefinedMetricError(
                f"D-calibration is undefined: the curves give {impossible:,} rows no chance of "
                "being event-free at their own entry."
            )
    own = np.clip(survival_on_steps(curves, steps) / at_entry, 0.0, 1.0)
    counts = _spread(np.where(sample.event, own, 0.0), own, bins)

    # A smooth curve would put an event anywhere down to the next step, or to 0 after the last.
    following = survival_on_steps(curves, np.minimum(steps + 1, len(curves.times) - 1)) / at_entry
    within_grid = count_steps(curves.times, sample.time, "left", ("number", "number"))
    lowest = np.where(sample.event & (within_grid < len(curves.times)), following, 0.0)
    shift = chi_squared(counts, _spread(np.clip(lowest, 0.0, own), own, bins))
    return counts, [_COARSE(shift=shift)] if shift > _TOLERATED_SHIFT else []


def chi_squared(counts: Array, expected: Array | float) -> float:
    """Pearson's statistic, for bins that are equally likely."""
    return float(((counts - expected) ** 2).sum() / counts.mean())


def _steps_at(curves: Curves, times: Array) -> Array:
    return count_steps(curves.times, times, "right", ("number", "number")) - 1


def _spread(low: Array, high: Array, bins: int) -> Array:
    """Counts, with each row spread evenly from low to high. A point on an edge goes up."""
    point = high <= low
    counts = np.bincount(np.minimum(high[point] * bins, bins - 1).astype(np.intp), minlength=bins)
    low, width = low[~point], (high - low)[~point]
    below = [
        (np.clip(edge - low, 0.0, width) / width).sum() for edge in np.linspace(0, 1, bins + 1)
    ]
    return counts + np.diff(below)
