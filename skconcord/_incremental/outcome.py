"""The weight of each row in each of its roles, at one or more times."""

from typing import NamedTuple

import numpy as np

from skconcord._metrics.censoring_option import build_censoring
from skconcord._statistics.weighted_means import weight_notes
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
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
    """The cases and controls of each horizon, with a model of censoring that can be refitted.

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
        self.timeline, self.horizons = timeline, horizons
        self._model = model = build_censoring(timeline, censoring, None)
        outcomes = [CasesAndControls(timeline, model, horizon) for horizon in horizons]
        for outcome in outcomes:
            _require(outcome, minimum)
        self.weights = [_roles(outcome) for outcome in outcomes]
        self.is_case, self.is_control = self.weights[-1].cases > 0, self.weights[-1].controls > 0
        source = _FIXED_SOURCE if model.source.fixed else _SOURCE
        last = outcomes[-1]
        needed_to = float(np.nextafter(last.time, -np.inf)) if last.ends_follow_up else last.time
        self.notes = [source(source=model.source.describe()), *model.notes(needed_to)]
        self.notes += weight_notes(last)

    def weigh(self, multipliers: Array) -> list[Weights]:
        """Refit the censoring model with ``multipliers``, and multiply its weights by them."""
        timeline = self.timeline.with_weight(self.timeline.arrange(multipliers))
        model = self._model.refit(timeline)
        return [_roles(CasesAndControls(timeline, model, horizon)) for horizon in self.horizons]

    def average(self, values: Array) -> Array:
        """Over the horizons, which run along the last axis but one, by the trapezoidal rule."""
        if len(self.horizons) == 1:
            return values[..., 0, :]
        return np.trapezoid(values, self.horizons, axis=-2) / np.ptp(self.horizons)


def _roles(outcome: CasesAndControls) -> Weights:
    timeline, model, ipcw = outcome.timeline, outcome.censoring, outcome.ipcw.values
    cases, before = ipcw * outcome.is_case, timeline.time < outcome.time
    if model.marginal:
        earlier, later = cases**2 * before, np.ones(len(timeline))
    else:
        # A partner's chance of being seen at the event's time would differ from pair to pair.
        # Weighting those whose time is known up to the horizon keeps a product form.
        reaching = model.weight_at(float(np.nextafter(outcome.time, -np.inf))).values
        earlier, later = cases * before, np.where(before, cases, reaching)
    roles = [cases, ipcw * outcome.is_control, earlier, later]
    return Weights(*timeline.restore(timeline.weight * roles))


def _require(outcome: CasesAndControls, minimum: int) -> None:
    """Refuse a time with fewer than ``minimum`` cases or controls, or with no weights for them."""
    cases, controls = int(outcome.is_case.sum()), int(outcome.is_control.sum())
    if min(cases, controls) < minimum:
        time = outcome.timeline.time
        raise UndefinedMetricError(
            f"time={outcome.time:g} leaves {counted(cases, 'case')} (an event by then) and "
            f"{counted(controls, 'control')} (followed beyond it); at least {minimum} of each "
            f"are needed. The observed times run from {time.min():g} to {time.max():g}: "
            f"choose {'a later' if cases < controls else 'an earlier'} time, in the same unit."
        )
    if reason := outcome.obstacle:
        raise UndefinedMetricError(f"At time={outcome.time:g} {reason}. Choose an earlier time.")
