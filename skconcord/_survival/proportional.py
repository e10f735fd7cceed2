"""The survival curves of a proportional-hazards model, held as a baseline and a risk."""

import numpy as np
from numpy.polynomial import Chebyshev

from skconcord._inputs.columns import refuse_rows
from skconcord._inputs.curves import CHUNK_CELLS, Curves
from skconcord._inputs.sample import Sample
from skconcord._inputs.times import read_times
from skconcord._support.stored import record
from skconcord._support.types import Array

_DEGREE = 20


@record("proportional curves")
class ProportionalCurves(Curves):
    """S(t | row) = exp(-exp(log_baseline[stratum, t] + risk)).

    ``log_baseline`` is the log of the cumulative hazard, with a row for each stratum of the model.
    ``stratum`` gives each subject's row in it.
    """

    compact = True

    def __init__(
        self, times: Array, log_baseline: Array, risk: Array, stratum: Array | None = None
    ) -> None:
        refuse_rows("The log hazard ratio", ~np.isfinite(risk), "infinite or missing value")
        self.times, self._clock = read_times("times", np.array(times))
        self.log_baseline = np.array(log_baseline, np.float64, ndmin=2)
        self.risk = np.array(risk, np.float64)
        self.stratum = np.zeros(len(risk), np.int8) if stratum is None else stratum

    def __len__(self) -> int:
        return len(self.risk)

    def log_baseline_on(self, steps: Array, stratum: Array | int) -> Array:
        """The baseline on some steps. Step -1 is the one before the first time."""
        return np.where(steps < 0, -np.inf, self.log_baseline[stratum, steps])

    def _rows(self, rows: slice) -> Array:
        return np.exp(-_exp(self.log_baseline[self.stratum[rows]] + self.risk[rows, None]))

    def _at(self, times: Array) -> Array:
        steps = np.searchsorted(self.times, times, side="right") - 1
        by_stratum = self.log_baseline_on(steps, np.arange(len(self.log_baseline))[:, None])
        return np.exp(-_exp(by_stratum[self.stratum] + self.risk[:, None]))

    def _on_steps(self, steps: Array) -> Array:
        return np.exp(-_exp(self.log_baseline_on(steps, self.stratum) + self.risk))

    def _time_lost(self, widths: Array) -> Array:
        # Within a stratum the area is one function of the risk, which is analytic within pi / 2 of
        # the real axis. Over a unit interval its Chebyshev series therefore converges as 6.4^-k,
        # and is exact to rounding at degree 20. That spares a sum over the steps for every row.
        used, start = widths > 0, np.floor(self.risk)
        order = np.lexsort((start, self.stratum))
        changes = (np.diff(start[order]) != 0) | (np.diff(self.stratum[order]) != 0)
        areas = np.empty(len(self))
        for rows in np.split(order, np.flatnonzero(changes) + 1):
            steps = (self.log_baseline[self.stratum[rows[0]], used], widths[used])
            areas[rows] = _areas_in_unit_interval(self.risk[rows], start[rows[0]], *steps)
        return areas


def breslow(sample: Sample, risk: Array, times: Array) -> Array:
    """The log of Breslow's cumulative baseline hazard on a grid that holds every row's time.

    H(t) = sum over the event times s <= t of (events at s) / (sum of exp(risk) at risk at s).
    """
    weight = np.ones(sample.n_rows) if sample.weight is None else sample.weight
    ratio, exits = weight * np.exp(risk - risk.max()), np.searchsorted(times, sample.time)
    leaving = np.bincount(exits, ratio, len(times))
    if sample.entry is not None:  # a row is not at risk at or before its entry
        first = np.searchsorted(times, sample.entry, side="right")
        leaving -= np.bincount(first, ratio, len(times) + 1)[1:]
    at_risk = np.cumsum(leaving[::-1])[::-1]
    events = np.bincount(exits, weight * sample.event, len(times))
    with np.errstate(divide="ignore"):
        return np.log(np.cumsum(events / np.where(at_risk > 0, at_risk, 1.0))) - risk.max()


def _areas_in_unit_interval(risk: Array, start: float, log_baseline: Array, widths: Array) -> Array:
    if len(risk) <= 2 * _DEGREE:
        return _areas(risk, log_baseline, widths)
    series = Chebyshev.interpolate(_areas, _DEGREE, (start, start + 1), (log_baseline, widths))
    areas = series(risk)
    # Where the curves have all but reached 0, rounding would decide the order: sum them exactly.
    flat = series.deriv()(risk) < 1e-6 * areas
    areas[flat] = _areas(risk[flat], log_baseline, widths)
    return areas


def _areas(risk: Array, log_baseline: Array, widths: Array) -> Array:
    """For each risk, the sum over the steps of width x (1 - survival)."""
    parts = np.array_split(risk, 1 + len(risk) * len(widths) // CHUNK_CELLS)
    return np.concatenate(
        [-(np.expm1(-_exp(part[:, None] + log_baseline)) * widths).sum(axis=1) for part in parts]
    )


def _exp(log_hazard: Array) -> Array:
    return np.exp(np.minimum(log_hazard, 700.0))  # which cannot overflow
