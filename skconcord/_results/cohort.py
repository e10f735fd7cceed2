"""The scored rows and their follow-up, as a report describes them. Counts are not weighted."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._support.stored import record
from skconcord._survival.risk_sets import ProductLimit
from skconcord._survival.timeline import CENSORED, Timeline


@record("cohort")
class Cohort(NamedTuple):
    """``events`` are by cause. ``horizons`` gives for a time the events by then, and the rows
    that are still followed and free of events then.
    """

    n_rows: int
    n_groups: int | None
    n_strata: int | None
    n_late_entries: int | None
    weighted: bool
    in_days: bool
    events: dict[int, int]
    median_follow_up: float | None
    longest_follow_up: float
    horizons: dict[float, tuple[int, int]]


def describe_cohort(sample: Sample, horizons: Iterable[float]) -> Cohort:
    time, event = sample.time, sample.event
    entry = np.full(sample.n_rows, -np.inf) if sample.entry is None else sample.entry
    causes, counts = np.unique(sample.status[event].astype(np.intp), return_counts=True)
    return Cohort(
        sample.n_rows,
        None if sample.groups is None else sample.n_units,
        None if sample.strata is None else int(sample.strata.max()) + 1,
        None if sample.entry is None else int(np.count_nonzero(sample.entry)),
        sample.weight is not None,
        sample.clock == "timedelta",
        dict(zip(causes.tolist(), counts.tolist(), strict=True)),
        _median_follow_up(sample) if sample.entry is None else None,
        float(time.max()),
        {
            horizon: (
                int(np.count_nonzero(event & (time <= horizon))),
                int(
                    np.count_nonzero(
                        (entry < horizon) & np.where(event, time > horizon, time >= horizon)
                    )
                ),
            )
            for horizon in sorted(set(horizons))
        },
    )


def _median_follow_up(sample: Sample) -> float | None:
    """By the reverse Kaplan-Meier method: when the curve of censoring reaches one half."""
    timeline = Timeline(replace(sample, weight=None, strata=None))
    curve = ProductLimit(timeline, timeline.kind == CENSORED, reaches_zero=True).through()
    reached = timeline.time[curve.values <= 0.5 + 1e-12]
    return float(reached[0]) if reached.size else None
