"""Who is a case and who a control at one time, and what each weighs under censoring."""

from functools import cached_property

import numpy as np

from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import CASE, CENSORED, OTHER_EVENT, Timeline
from skconcord._survival.weights import RowWeights

NO_CASE = "there is no case yet"


class CasesAndControls:
    """The outcome at a horizon h. Arrays are in the order of the timeline.

    A case has the event by h, and weighs 1 / G(X-). A survivor is followed beyond h, and weighs
    1 / G(h). The controls are the survivors and, unless ``others_are_controls`` is false, those
    with a competing event by h, who weigh 1 / G(X-). Anyone else weighs 0.

    Where follow-up ends at h, those censored at h are the survivors, and weigh 1 / G(h-). That is
    judged on the rows of some weight, within each stratum or level that has its own curve G.

    With ``rates_only``, cases are only ever set against controls, as in a ROC curve. A weight that
    all controls share then cancels, and they weigh 1.
    """

    def __init__(
        self,
        timeline: Timeline,
        censoring: CensoringModel,
        time: float,
        *,
        others_are_controls: bool = True,
        rates_only: bool = False,
    ) -> None:
        self.timeline, self.censoring, self.time = timeline, censoring, time
        self._others_are_controls, self._rates_only = others_are_controls, rates_only

    @cached_property
    def is_case(self) -> Array:
        return (self.timeline.kind == CASE) & ~self._later

    @cached_property
    def is_survivor(self) -> Array:
        survives = self.censoring.under_observation(self._later, self.time)
        if self._on_last_day is None:
            return survives
        return survives | (self._on_last_day & (self.timeline.kind == CENSORED))

    @cached_property
    def is_control(self) -> Array:
        if self.timeline.cause is None or not self._others_are_controls:
            return self.is_survivor
        return self.is_survivor | ((self.timeline.kind == OTHER_EVENT) & ~self._later)

    @cached_property
    def ipcw(self) -> RowWeights:
        """The inverse chance that each case and control is seen; 0 for the other rows."""
        censoring = self.censoring
        weights = censoring.weight_at_own_time
        if self._on_last_day is not None:
            weights = censoring.weight_before_own_time.where(self._on_last_day, weights)
        if self._rates_only and controls_are_alike(
            self.timeline, censoring, others_are_controls=self._others_are_controls
        ):
            return RowWeights(self.is_survivor.astype(np.float64)).where(~self.is_case, weights)
        weights = censoring.weight_at(self.time).where(self._later, weights)
        return weights * (self.is_case | self.is_control)

    @cached_property
    def weight(self) -> Array:
        """Sample weight times ``ipcw``, over the total sample weight.

        A sum with these weights estimates a mean over the population. With Kaplan-Meier weights
        the cases' add up to the observed risk F(h), and the controls' to 1 - F(h).
        """
        return self.timeline.share * self.ipcw.values

    @property
    def case_weight(self) -> Array:
        return self.weight * self.is_case

    @property
    def control_weight(self) -> Array:
        return self.weight * self.is_control

    @cached_property
    def everyone(self) -> RowWeights:
        """Weights for a mean that needs no outcome, as of the predictions: 1 without late entry."""
        return self.censoring.entry_weight(self.time, self.is_survivor)

    @property
    def has_case(self) -> bool:
        return bool((self.is_case & (self.timeline.weight > 0)).any())

    @property
    def ends_follow_up(self) -> bool:
        """Whether some rows are survivors because their follow-up ends at the horizon."""
        return self._on_last_day is not None

    @property
    def obstacle(self) -> str:
        """Why no weights can make up for the censored at this time; empty if they can."""
        present = self.timeline.weight > 0
        if not (self.is_survivor & present).any():
            return "nobody is still followed"
        if self.censoring.can_reach_zero:
            needed = (self.is_case | self.is_control) & present
            if not self.ipcw.values[needed].all():
                return self.censoring.at_zero
        return ""

    def require(self, *, cases: bool = False) -> None:
        """Raise ``UndefinedMetricError`` for an obstacle, or for no case where one is needed."""
        if reason := self.obstacle:
            remedy = "Choose an earlier time"
            if self.timeline.sample.entry is not None:
                remedy = "Choose a time, and a start of follow-up, with more subjects at risk"
            raise UndefinedMetricError(f"at {self.time:g} {reason}. {remedy}.")
        if cases and not self.has_case:
            raise UndefinedMetricError(
                f"at {self.time:g} {NO_CASE}. Choose a later time, or score more rows."
            )

    @cached_property
    def _later(self) -> Array:
        return self.timeline.time > self.time

    @cached_property
    def _on_last_day(self) -> Array | None:
        """The rows at h whose curve of censoring has nobody beyond h; None if none is censored."""
        timeline = self.timeline
        at_horizon = timeline.time == self.time
        if not at_horizon.any():
            return None
        present = timeline.weight > 0
        followed = self.censoring.under_observation(self._later, self.time) & present
        curves = self.censoring.curve_of_row
        if curves is None and followed.any():
            return None
        if curves is not None:
            at_horizon &= np.bincount(curves, followed)[curves] == 0
        return at_horizon if (at_horizon & present & (timeline.kind == CENSORED)).any() else None


def controls_are_alike(
    timeline: Timeline, censoring: CensoringModel, *, others_are_controls: bool
) -> bool:
    """Whether all controls at a time have one weight: there is one curve, and one kind of them."""
    if not censoring.marginal or timeline.sample.strata is not None:
        return False
    return not (others_are_controls and (timeline.kind == OTHER_EVENT).any())
