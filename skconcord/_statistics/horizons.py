"""The weights of cases and controls at a horizon, shared by the cumulative AUC and Brier score."""

import numpy as np

from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import Timeline

NO_WEIGHT = "the censoring curve has reached 0"


def first_unweighable(timeline: Timeline, censoring: CensoringModel, events: Array) -> float:
    """The time of the first of these events whose censoring curve is 0, if there is one."""
    if censoring.weight_at_own_time.values.min() > 0:
        return np.inf
    missing = events & (censoring.weight_at_own_time.values == 0) & (timeline.weight > 0)
    return float(timeline.time[missing].min(initial=np.inf))


def survivors_unweighable(timeline: Timeline, censoring: CensoringModel, time: float) -> bool:
    """Whether a row that is followed beyond ``time`` has a censoring curve of 0 there."""
    if not censoring.source.fixed:  # a curve from these rows is positive while one of them remains
        return False
    followed = (timeline.time > time) & (timeline.weight > 0)
    return bool((censoring.weight_at(time).values[followed] == 0).any())
