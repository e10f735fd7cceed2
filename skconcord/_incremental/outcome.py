"""The weight of each row in each of its roles, at one or more times."""

from typing import NamedTuple

import numpy as np

from skconcord._metrics.censoring_option import build_censoring
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline

_SOURCE = NoteKind("Censoring weights from {source}.")
_FIXED_SOURCE = NoteKind("Censoring weights from {source}, held fixed under perturbation.")


class Weights(NamedTuple):
    """The weight of each row in each role, 0 where it cannot play it."""

    cases: Array
    controls: Array
    earlier: Array  # the earlier event of a pair of the truncated C
    later: Array  # its partner

    def times(self, factors: "Weights | None") -> "Weights":
        """Role by role; None changes nothing."""
        return self if factors is None else Weights(*map(np.multiply, self, factors))


class Outcome:
    """Cases have the event at or before a horizon; controls are followed beyond it.

    Attributes
    ----------
    weights : list of Weights
        For each of the increasing horizons, in the order of the input.
    is_case, is_control : ndarray of bool
        At the last horizon.
    """

    def __init__(
        self, timeline: Timeline, horizons: tuple[float, ...], censoring: object, minimum: int
    ) -> None:
        self.timeline, self.horizons, self._censoring = timeline, horizons, censoring
        for horizon in horizons:
            self._require(horizon, minimum)
        self._model = build_censoring(timeline, censoring, None)
        self.weights = [self._weigh(self._model, timeline, horizon) for horizon in horizons]
        self.is_case, self.is_control = self.weights[-1].cases > 0, self.weights[-1].controls > 0
        source = _FIXED_SOURCE if self._model.source.fixed else _SOURCE
        self.notes = [
            source(source=self._model.source.describe()),
            *self._model.notes(horizons[-1]),
        ]

    def weigh(self, multipliers: Array) -> list[Weights]:
        """Refit the censoring model with ``multipliers``, and multiply its weights by them."""
        timeline, model = self.timeline.with_weight(self.timeline.arrange(multipliers)), self._model
        if not model.source.fixed:
            timeline.sample = timeline.sample.reweighted(multipliers)
            model = build_censoring(timeline, self._censoring, None)
        return [self._weigh(model, timeline, horizon) for horizon in self.horizons]

    def average(self, values: Array) -> Array:
        """Over the horizons, which run along the last axis but one, by the trapezoidal rule."""
        if len(self.horizons) == 1:
            return values[..., 0, :]
        return np.trapezoid(values, self.horizons, axis=-2) / np.ptp(self.horizons)

    def _weigh(self, model: CensoringModel, timeline: Timeline, horizon: float) -> Weights:
        time, own = timeline.time, model.weight_at_own_time.values
        cases = np.where(timeline.cases() & (time <= horizon), own, 0.0)
        controls = np.where(time > horizon, model.weight_at(horizon).values, 0.0)
        earlier = np.where(time < horizon, cases, 0.0)
        if model.marginal:
            earlier, later = earlier**2, np.ones(own.size)
        else:
            # A partner's chance of being seen at the event's time would differ from pair to
            # pair. Weighting those whose time is known up to the horizon keeps a product form.
            reaching = model.weight_at(float(np.nextafter(horizon, -np.inf))).values
            later = np.where(time >= horizon, reaching, earlier)
        return Weights(*timeline.restore(timeline.weight * [cases, controls, earlier, later]))

    def _require(self, horizon: float, minimum: int) -> None:
        """Refuse a time with fewer than ``minimum`` cases or controls."""
        time, event = self.timeline.sample.time, self.timeline.sample.event
        cases, controls = int(np.sum(event & (time <= horizon))), int(np.sum(time > horizon))
        if min(cases, controls) < minimum:
            raise UndefinedMetricError(
                f"time={horizon:g} leaves {counted(cases, 'case')} (an event by then) and "
                f"{counted(controls, 'control')} (followed beyond it); at least {minimum} of each "
                f"are needed. The observed times run from {time.min():g} to {time.max():g}: "
                f"choose {'a later' if cases < controls else 'an earlier'} time, in the same unit."
            )
