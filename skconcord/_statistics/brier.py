"""The IPCW Brier score at each time, and its mean over time."""

from collections.abc import Sequence

import numpy as np

from skconcord._statistics.curve import defined_times, trace
from skconcord._statistics.diagnostics import extreme_weights
from skconcord._statistics.horizons import NO_WEIGHT, first_unweighable, survivors_unweighable
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import CASE, CENSORED, Timeline


def brier_score(
    timeline: Timeline,
    incidences: Sequence[Array],
    times: Array,
    censoring: CensoringModel,
    detail: Detail,
) -> Measurement:
    """``incidences`` hold each row's predicted probability of being a case by each time."""
    weight, events = timeline.weight, timeline.kind != CENSORED
    shares, own = weight / weight.sum(), censoring.weight_at_own_time

    def point(m: int) -> tuple[Array, Array | None]:
        passed = timeline.time <= times[m]
        known = [own * (events & passed), censoring.weight_at(times[m]) * ~passed]
        values = np.empty(len(incidences))
        influence = None if detail is Detail.VALUE else np.zeros((len(values), len(timeline)))
        for k, incidence in enumerate(incidences):
            errors = ((timeline.kind == CASE) & passed) - timeline.arrange(incidence[:, m])
            parts = [shares * errors**2 * factor.values for factor in known]
            values[k] = sum(part.sum() for part in parts)
            if influence is not None:
                influence[k] = -values[k] * shares
                for part, factor in zip(parts, known, strict=True):
                    detail.add(part, factor, influence[k])
        if influence is not None:
            influence = timeline.sample.per_unit(timeline.restore(influence))
        return values, influence

    last = timeline.time[weight > 0].max()
    limit = first_unweighable(timeline, censoring, events)

    def reason(time: float) -> str:
        if time >= last:
            return "nobody is still followed"
        unweighable = time >= limit or survivors_unweighable(timeline, censoring, time)
        return NO_WEIGHT if unweighable else ""

    reasons = [reason(time) for time in times]
    defined = defined_times(times, reasons)
    result = trace(times, reasons, _trapezoid(times, defined), point, len(incidences))
    horizon = times[defined[-1]]
    passed = timeline.time <= horizon
    result.notes += extreme_weights(
        timeline, weight * (events & passed), own.values, "events"
    ) or extreme_weights(
        timeline, weight * ~passed, censoring.weight_at(horizon).values, "survivors"
    )
    return result


def _trapezoid(times: Array, defined: Array) -> Array:
    shares = np.zeros(len(times))
    widths = np.diff(times[defined])
    shares[defined] = np.append(widths, 0) + np.append(0, widths) if widths.size else 1.0
    return shares / shares.sum()
