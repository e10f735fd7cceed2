"""When a regression model of censoring is misled by tied times."""

import numpy as np
from scipy import stats

from skconcord._kernels.sorting import VALUE
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.cox_fit import CoxFit
from skconcord._survival.timeline import CENSORED, Timeline

_TOLERATED = 0.01
_TOLERATED_CHANGE = 0.02  # of the weights, as a root mean square
_LEVEL = 0.001
_SHARED_TIMES = NoteKind(
    "Many censorings share their time with events. The censoring model keeps those events at "
    "risk, so its weights are too small and the result is biased. Add a tiny amount to the "
    "censored times, or use Kaplan-Meier weights.",
    ReliabilityWarning,
)
_COMMON_END = NoteKind(
    "Many censorings share the last time, {end:g}. They come whatever the covariates, so the Cox "
    "model of censoring is too flat: its weights are off by about {change:.0%}, and the result is "
    "biased. Use StratifiedCensoring, or follow-up that has not been cut at {end:g}.",
    ReliabilityWarning,
)


def shared_times(timeline: Timeline, time: float) -> list[Note]:
    """A caution if keeping events at risk of censoring at their own time makes weights too small.

    A censoring should hand all its weight to the rows that are left after the events of its time.
    Here those events keep their share of it, which is then lost.
    """
    weight, censored = timeline.weight, timeline.kind == CENSORED
    events = timeline.sum_within(weight * ~censored, VALUE)
    at_risk = timeline.sum_within(weight, VALUE) + timeline.sum_after(weight, VALUE)
    # Those censored when follow-up ends hand their weight to no one.
    handed_on = censored & (timeline.weight_after(VALUE) > 0)
    rows = np.flatnonzero(handed_on & (timeline.time <= time) & (weight > 0))
    if weight[rows] @ (events[rows] / at_risk[rows]) <= _TOLERATED * weight.sum():
        return []
    return [_SHARED_TIMES()]


def common_end(
    timeline: Timeline, covariates: Array, fit: CoxFit, time: float, efron: bool
) -> list[Note]:
    """A caution if a fixed end of follow-up hides how the earlier censoring depends on covariates.

    It compares ``fit`` with one in which those who are censored at the end only stay at risk.
    """
    censored = (timeline.kind == CENSORED) & (timeline.weight > 0)
    at_end = censored & (timeline.weight_after(VALUE) == 0)
    earlier = censored & ~at_end
    tied = at_end & (timeline.sum_within(at_end.astype(np.float64)) > 1)
    if not tied.any() or not earlier.any():
        return []
    try:
        without = CoxFit(timeline, covariates, efron, failing=earlier)
    except UndefinedMetricError:
        return []
    # Wald's test that the earlier censoring depends on the covariates at all
    influence, coefficients = without.coefficient_influence(), without.coefficients
    statistic = coefficients @ np.linalg.pinv(influence.T @ influence) @ coefficients
    if not without.is_identified or stats.chi2.sf(statistic, len(coefficients)) > _LEVEL:
        return []
    last = min(time, float(timeline.time[earlier].max()))
    log_change = fit.hazard_at(last) * fit.ratio - without.hazard_at(last) * without.ratio
    followed = timeline.weight * (timeline.time >= last)
    change = float(np.sqrt(np.average(log_change**2, weights=followed)))
    end = timeline.time[tied].max()
    return [_COMMON_END(end=end, change=change)] if change > _TOLERATED_CHANGE else []
