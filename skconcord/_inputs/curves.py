"""Predicted survival curves, read a few rows at a time."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skconcord._inputs.columns import to_array, to_floats, to_vector
from skconcord._inputs.indexes import Labelled, index_of
from skconcord._inputs.probabilities import check_probabilities
from skconcord._inputs.ties import slack
from skconcord._inputs.times import Clock, find_times, read_times, time_labels
from skconcord._support.types import Array, Features, Time, public

CHUNK_CELLS = 4_000_000


class _Timed(Protocol):
    times: Array
    _clock: Clock


_OnGrid = TypeVar("_OnGrid", bound=_Timed)


class Curves(Labelled, ABC):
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


@public()
class SurvivalCurves(Curves):
    """Predicted survival curves on one grid of times, to pass in place of a risk.

    Each is a step function: 1 before the first time, and level after the last.

    Parameters
    ----------
    times : time or array-like of shape (n_times,)
        Distinct times, such as a scikit-survival model's ``unique_times_``.
    probabilities : array-like of shape (n_samples, n_times)
        The probability of no event up to and including each time. With one time, a vector will do.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6], event=[1, 1, 0])
    >>> curves = skc.SurvivalCurves([3, 5], [[0.5, 0.25], [0.75, 0.5], [1.0, 0.75]])
    >>> round(skc.BrierScore(5).score(y, curves), 3)
    0.125
    """

    def __init__(self, times: Time | ArrayLike, probabilities: Features) -> None:
        self.times, self.probabilities, self._clock, self._index = read_grid(
            times, probabilities, rising=False
        )

    def __len__(self) -> int:
        return len(self.probabilities)

    def __repr__(self) -> str:
        return f"<SurvivalCurves of {len(self):,} rows at {len(self.times):,} times>"

    def _rows(self, rows: slice) -> Array:
        return self.probabilities[rows]


def read_grid(
    times: Any, probabilities: Any, *, rising: bool
) -> tuple[Array, Array, Clock, pd.Index | None]:
    """Increasing times, their columns of probabilities, the times' clock and the rows' labels."""
    if not pd.api.types.is_list_like(times) or getattr(times, "ndim", 1) == 0:
        times = np.array([times.item() if hasattr(times, "detach") else times])
    grid, clock = read_times("times", to_vector("times", times))
    order = np.argsort(grid) if (grid[1:] <= grid[:-1]).any() else None
    ordered = grid if order is None else grid[order]
    if not grid.size or (order is not None and (repeated := np.diff(ordered) == 0).any()):
        found = f"{ordered[1:][repeated][0]:g} is repeated" if grid.size else "there are none"
        raise ValueError(f"times must be one or more distinct times, but {found}.")
    array = to_floats("probabilities", to_array("probabilities", probabilities))
    array = array[:, None] if array.ndim == 1 and len(grid) == 1 else array
    if array.shape[1:] != grid.shape:
        raise ValueError(
            f"probabilities must have shape (n_samples, {len(grid)}), one column for each time; "
            f"got {array.shape}. lifelines' curves need transposing."
        )
    labels = time_labels(probabilities)
    if labels is not None and (columns := find_times(ordered, labels)) is not None:
        order = None if (columns == np.arange(len(grid))).all() else columns
    array = array if order is None else array.take(order, axis=1)
    check_probabilities("probabilities", array, rising=rising)
    return ordered, array, clock, index_of(probabilities)


def on_clock(curves: _OnGrid, clock: Clock) -> _OnGrid:
    """A prediction with steps that an outcome's times meet, if only one of them is float32."""
    if (clock == "float32") == (curves._clock == "float32"):
        return curves
    other, rounded = copy.copy(curves), curves.times.astype(np.float32)
    other.times = rounded.astype(np.float64)
    if clock != "float32":  # a step then starts at the first time that rounds to it
        other.times = (other.times + np.nextafter(rounded, np.float32(0))) / 2
    return other


def clock_of(curves: Curves) -> Clock:
    """How the curves' times were held."""
    return curves._clock


def chunks_of(curves: Curves) -> Iterator[tuple[slice, Array]]:
    """A few rows at a time: their positions, and their probabilities of shape (rows, times)."""
    return curves._chunks()


def survival_at(curves: Curves, times: Array) -> Array:
    """The curves at the given times, of shape (rows, times)."""
    return curves._at(times + slack(times))


def time_lost(curves: Curves, horizon: float) -> Array:
    """The area above each curve up to ``horizon``: the restricted mean time lost to the event."""
    widths = np.diff(np.minimum(np.append(curves.times, np.inf), horizon))
    if not widths.any():  # the curves start at the horizon or later
        return 1 - survival_at(curves, np.array([horizon]))[:, 0]
    return curves._time_lost(widths)


def survival_on_steps(curves: Curves, steps: Array) -> Array:
    """Each curve on a step of its own. Step -1 is the one before the first time."""
    return curves._on_steps(steps)
