"""Censoring weights from the curves that any survival model predicts. They are held fixed."""

from collections.abc import Iterator

import numpy as np

from skconcord._inputs.curves import Curves, survival_at, survival_on_steps
from skconcord._inputs.times import count_steps
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._survival.censoring_model import CensoringModel, WeightSource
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

    def __init__(self, timeline: Timeline, curves: Curves, fitted_here: str | None) -> None:
        """``fitted_here`` names the model if we fitted it, to these rows."""
        self.source = WeightSource("the given fitted model", refitted=False, fixed=True)
        if fitted_here:
            self.source = WeightSource(fitted_here + " fitted to {rows}", fixed=True)
        self._fitted_here = fitted_here
        self._timeline, self._curves = timeline, curves
        self._clocks = curves._clock, timeline.sample.clock
        steps = count_steps(curves.times, timeline.sample.time, "left", self._clocks) - 1
        self._steps = timeline.arrange(steps)
        self._weight_at_own_time = invert(
            RowWeights(timeline.arrange(survival_on_steps(curves, steps)))
        )

    def weight_at(self, time: float) -> RowWeights:
        step = count_steps(self._curves.times, time, "right", self._clocks) - 1
        curve = survival_on_steps(self._curves, np.full(len(self._curves), step))
        return invert(RowWeights(self._timeline.arrange(curve)))

    def pair_terms(self, cases: RowWeights) -> Iterator[tuple[RowWeights, RowWeights | None]]:
        timeline, present = self._timeline, self._timeline.weight > 0
        steps = np.unique(self._steps[(cases.values != 0) & present])
        times = np.append(-np.inf, self._curves.times)[steps + 1]
        for step, curve in zip(steps, survival_at(self._curves, times).T, strict=True):
            partners = invert(RowWeights(timeline.arrange(curve)))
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
