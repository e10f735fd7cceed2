"""Censoring weights from the curves that any survival model predicts. They are held fixed."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inputs.curves import Curves, chunks_of, clock_of, survival_on_steps
from skconcord._inputs.times import count_steps
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel, WeightSource
from skconcord._survival.column_store import ColumnStore
from skconcord._survival.kaplan_meier import invert
from skconcord._survival.ties import shared_times
from skconcord._survival.timeline import Timeline
from skconcord._survival.weights import RowWeights

_NOBODY_LIKE = NoteKind(
    "Censoring leaves nobody like {lost:,} of the rows by time {time:g}, according to its model, "
    "so such subjects are missing and the result is biased. Choose an earlier horizon, or a "
    "smoother censoring model.",
    ReliabilityWarning,
)


class Predicted(CensoringModel):
    """With no structure to use, a concordance costs one sweep for each step of the curves."""

    def __init__(
        self,
        timeline: Timeline,
        curves: Curves,
        fitted_here: str | None,
        tau: float | None = None,
        times: Array | None = None,
    ) -> None:
        """``fitted_here`` names the model if we fitted it, to these rows.

        The curves are read once if the metric says what it will ask for: the weights at ``times``,
        or without times those of the pairs whose cases come before ``tau``.
        """
        self.source = WeightSource("the given fitted model", refitted=False, fixed=True)
        if fitted_here:
            self.source = WeightSource(fitted_here + " fitted to {rows}", fixed=True)
        self._fitted_here = fitted_here
        self._timeline, self._curves = timeline, curves
        self._clocks = clock_of(curves), timeline.sample.clock
        steps = count_steps(curves.times, timeline.sample.time, "left", self._clocks) - 1
        self._steps = timeline.arrange(steps)
        self._columns: dict[int, tuple[ColumnStore, int]] = {}  # where each step's values are kept
        if curves.compact:
            own = survival_on_steps(curves, steps)
        else:
            wanted = self._step_at([] if times is None else times)
            if times is None and tau is not None:
                wanted = np.append(self._step_at(tau), self._steps[timeline.cases(tau)])
            own = self._read(steps, np.unique(wanted))
        self._weight_at_own_time = invert(RowWeights(timeline.arrange(own)))

    def weight_at(self, time: float) -> RowWeights:
        return self._weight_on(int(self._step_at(time)))

    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        present = self._timeline.weight > 0
        steps = np.unique(self._steps[(cases.values != 0) & present])
        if not self._curves.compact and not set(steps.tolist()) <= set(self._columns):
            self._read(self._steps, steps)
        for step in steps.tolist():
            partners = self._weight_on(step)
            if (impossible := (partners.values == 0) & (self._steps >= step) & present).any():
                raise UndefinedMetricError(
                    f"the censoring model gives {impossible.sum():,} rows no chance of remaining "
                    f"uncensored past time {self._curves.times[step]:g}, yet they did. Choose a "
                    "smoother model, or a tau below that time."
                )
            yield cases * (self._steps == step), partners

    def notes(self, time: float) -> list[Note]:
        if time >= self._timeline.time[self._timeline.weight > 0].max():
            # Follow-up ends there, so the curves are needed only up to the step before.
            steps = count_steps(self._curves.times, time, "left", self._clocks)
            time = float(self._curves.times[steps - 1]) if steps else -np.inf
        lost = int(((self.weight_at(time).values == 0) & (self._timeline.weight > 0)).sum())
        cautions = shared_times(self._timeline, time) if self._fitted_here else []
        return [*cautions, _NOBODY_LIKE(lost=lost, time=time)] if lost else cautions

    def _step_at(self, time: ArrayLike) -> Array:
        return count_steps(self._curves.times, time, "right", self._clocks) - 1

    def _weight_on(self, step: int) -> RowWeights:
        if step in self._columns:
            store, index = self._columns[step]
            curve = store.column(index)
        else:
            curve = survival_on_steps(self._curves, np.full(len(self._curves), step))
        return invert(RowWeights(self._timeline.arrange(curve)))

    def _read(self, own_steps: Array, steps: Array) -> Array:
        """Each curve on a step of its own. The same pass keeps every curve's value on ``steps``."""
        own, store = np.empty(len(own_steps)), ColumnStore(len(own_steps), len(steps))
        for rows, chunk in chunks_of(self._curves):
            own[rows] = chunk[np.arange(len(chunk)), own_steps[rows]]
            store.append(np.where(steps < 0, 1.0, chunk[:, steps]))
        own[own_steps < 0] = 1.0  # before the first time
        self._columns |= {step: (store, index) for index, step in enumerate(steps.tolist())}
        return own
