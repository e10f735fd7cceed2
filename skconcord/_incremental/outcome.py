"""Who is a case and who a control at one time, and what each weighs under censoring."""

from typing import NamedTuple, Protocol

import numpy as np

from skconcord._support.errors import UndefinedMetricError
from skconcord._support.report import counted
from skconcord._support.types import Array


class Censoring(Protocol):
    """A model of censoring that can be refitted."""

    @property
    def is_marginal(self) -> bool:
        """Whether all rows share one curve."""

    def inverse(self, multipliers: Array, times: tuple[float, ...]) -> list[Array]:
        """1/G just before each row's own time, then 1/G of each row at each of ``times``."""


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
    """Cases have the event at or before ``horizon``; controls are followed beyond it."""

    def __init__(self, time: Array, event: Array, horizon: float, censoring: Censoring) -> None:
        self.time, self.event, self.horizon = time, event, horizon
        self.is_case = event & (time <= horizon)
        self.is_control = time > horizon
        self._censoring = censoring

    def require(self, minimum: int) -> None:
        """Refuse a time with fewer than ``minimum`` cases or controls."""
        cases, controls = int(self.is_case.sum()), int(self.is_control.sum())
        if min(cases, controls) < minimum:
            raise UndefinedMetricError(
                f"time={self.horizon:g} leaves {counted(cases, 'case')} (an event by then) and "
                f"{counted(controls, 'control')} (followed beyond it); at least {minimum} of each "
                f"are needed. The observed times run from {self.time.min():g} to "
                f"{self.time.max():g}: choose {'a later' if cases < controls else 'an earlier'} "
                "time, in the same unit."
            )

    def weigh(self, multipliers: Array) -> Weights:
        """Refit the censoring model with ``multipliers``, and multiply its weights by them."""
        just_before = float(np.nextafter(self.horizon, -np.inf))
        own, beyond, reaching = self._censoring.inverse(multipliers, (self.horizon, just_before))
        earlier = np.where(self.event & (self.time < self.horizon), own, 0.0)
        if self._censoring.is_marginal:
            earlier, later = earlier**2, np.ones(own.size)
        else:
            # A partner's chance of being seen at the event's time would differ from pair to
            # pair. Weighting those whose time is known up to the horizon keeps a product form.
            later = np.where(self.time >= self.horizon, reaching, earlier)
        cases = np.where(self.is_case, own, 0.0)
        controls = np.where(self.is_control, beyond, 0.0)
        return Weights(*(multipliers * weight for weight in (cases, controls, earlier, later)))
