"""Predicted survival curves, read a few rows at a time."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from skconcord._inputs.columns import refuse_rows, to_array, to_floats, to_vector
from skconcord._inputs.times import Clock, read_times
from skconcord._support.types import Array, public

CHUNK_CELLS = 4_000_000
_ROUNDING = 1e-6


class Curves(ABC):
    """Step functions that are 1 before ``times[0]`` and keep their last value after the end.

    A subclass defines ``_rows``, and may override ``_at``, ``_time_lost`` and ``_on_steps`` if it
    can answer without whole rows. Callers use this module's functions, so that the public
    subclasses show users none of these.
    """

    times: Array
    _clock: Clock
    compact = False  # whether it takes about rows plus times to hold, so that a fold may keep it

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _rows(self, rows: slice) -> Array:
        """The probabilities of some rows, of shape (rows, times)."""

    def _chunks(self) -> Iterator[tuple[slice, Array]]:
        size = max(1, CHUNK_CELLS // len(self.times))
        for start in range(0, len(self), size):
            rows = slice(start, min(start + size, len(self)))
            yield rows, self._rows(rows)

    def _at(self, times: Array) -> Array:
        steps = np.searchsorted(self.times, times, side="right") - 1
        values = np.empty((len(self), len(times)))
        for rows, chunk in self._chunks():
            values[rows] = chunk[:, steps]
        values[:, steps < 0] = 1.0
        return values

    def _time_lost(self, widths: Array) -> Array:
        """For each row, the sum over the steps of width x (1 - survival)."""
        # Not a matrix product, which may round equal rows differently and so break their tie.
        return np.concatenate([((1 - chunk) * widths).sum(axis=1) for _, chunk in self._chunks()])

    def _on_steps(self, steps: Array) -> Array:
        parts = [chunk[np.arange(len(chunk)), steps[rows]] for rows, chunk in self._chunks()]
        return np.where(steps < 0, 1.0, np.concatenate(parts))

    def _on_clock(self, clock: Clock) -> "Curves":
        """The curves with steps that an outcome's times meet, if only one of them is float32."""
        if (clock == "float32") == (self._clock == "float32"):
            return self
        other, rounded = copy.copy(self), self.times.astype(np.float32)
        other.times = rounded.astype(np.float64)
        if clock != "float32":  # a step then starts at the first time that rounds to it
            other.times = (other.times + np.nextafter(rounded, np.float32(0))) / 2
        return other


@public()
class SurvivalCurves(Curves):
    """Predicted survival curves on one grid of times, to pass in place of a risk.

    Each is a step function: 1 before the first time, and level after the last.

    Parameters
    ----------
    times : array-like of shape (n_times,)
        Increasing times, such as a scikit-survival model's ``unique_times_``.
    probabilities : array-like of shape (n_samples, n_times)
        The probability of no event up to and including each time. Transpose lifelines' output.
    """

    def __init__(self, times: Any, probabilities: Any) -> None:
        self.times, self._clock = read_times("times", to_vector("times", times))
        if not self.times.size or (np.diff(self.times) <= 0).any():
            raise ValueError("The times of survival curves must be strictly increasing.")
        self.probabilities = read_probabilities("probabilities", probabilities)
        if self.probabilities.shape[1:] != self.times.shape:
            raise ValueError(
                f"probabilities must have shape (n_samples, {len(self.times)}), one column for "
                f"each time; got {self.probabilities.shape}. lifelines' curves need transposing."
            )
        check_direction("probabilities", self.probabilities, rising=False)

    def __len__(self) -> int:
        return len(self.probabilities)

    def __repr__(self) -> str:
        return f"<SurvivalCurves of {len(self):,} rows at {len(self.times):,} times>"

    def _rows(self, rows: slice) -> Array:
        return self.probabilities[rows]

    def _check_clock(self, clock: Clock) -> None:
        if (self._clock == "timedelta") != (clock == "timedelta"):
            raise ValueError(
                "Give the times of y and of the curves both as timedeltas, or neither."
            )


def read_probabilities(name: str, values: Any) -> Array:
    """Floats from 0 to 1."""
    array = to_floats(name, to_array(name, values))
    if array.size and (array.min() < -_ROUNDING or array.max() > 1 + _ROUNDING):
        outside = (array < -_ROUNDING) | (array > 1 + _ROUNDING)
        refuse_rows(name, outside, "impossible value", "Probabilities lie between 0 and 1.")
    return array


def check_direction(name: str, probabilities: Array, *, rising: bool) -> None:
    """Refuse survival for incidence and the reverse. A single curve need not be monotone."""
    change = float(np.mean(probabilities[:, -1] - probabilities[:, 0]))
    if (-change if rising else change) > _ROUNDING:
        wanted = "the cause's cumulative incidence" if rising else "survival probabilities"
        raise ValueError(
            f"{name} must hold {wanted}, but on average they {'fall' if rising else 'rise'} by "
            f"{abs(change):.3g} over time. Did you pass 1 minus them?"
        )


def clock_of(curves: Curves) -> Clock:
    """How the curves' times were held."""
    return curves._clock


def chunks_of(curves: Curves) -> Iterator[tuple[slice, Array]]:
    """A few rows at a time: their positions, and their probabilities of shape (rows, times)."""
    return curves._chunks()


def survival_at(curves: Curves, times: Array) -> Array:
    """The curves at the given times, of shape (rows, times)."""
    return curves._at(times)


def time_lost(curves: Curves, horizon: float) -> Array:
    """The area above each curve up to ``horizon``: the restricted mean time lost to the event."""
    widths = np.diff(np.minimum(np.append(curves.times, np.inf), horizon))
    if not widths.any():  # the curves start at the horizon or later
        return 1 - survival_at(curves, np.array([horizon]))[:, 0]
    return curves._time_lost(widths)


def survival_on_steps(curves: Curves, steps: Array) -> Array:
    """Each curve on a step of its own. Step -1 is the one before the first time."""
    return curves._on_steps(steps)
