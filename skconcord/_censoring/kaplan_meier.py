"""Censoring weights from Kaplan-Meier curves: of the scored rows, of others, or within levels."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from skconcord._censoring.factor import Factor, Pull
from skconcord._censoring.model import CensoringModel
from skconcord._censoring.risk_sets import ProductLimit
from skconcord._censoring.timeline import CENSORED, Timeline
from skconcord._inputs.sample import Sample
from skconcord._inputs.times import count_steps
from skconcord._kernels.sorting import STRATUM
from skconcord._support.types import Array


class _Marginal(CensoringModel):
    marginal = True

    def pair_terms(self, cases: Factor) -> Iterator[tuple[Factor, Factor | None]]:
        yield cases * self.own, None


class KaplanMeier(_Marginal):
    """The curve of the scored rows, within their strata. ``at_event`` takes G(X) for G(X-)."""

    description = "Kaplan-Meier on the scored rows"

    def __init__(self, timeline: Timeline, *, at_event: bool = False) -> None:
        self._curve = ProductLimit(timeline, timeline.kind == CENSORED, reaches_zero=at_event)
        self._own = invert(self._curve.through() if at_event else self._curve.before())

    def at(self, time: float) -> Factor:
        return invert(self._curve.at(time))


class Reference(_Marginal):
    """The curve of other rows, held fixed, and level after their last time."""

    description = "Kaplan-Meier on the reference outcome"
    fixed = True

    def __init__(self, timeline: Timeline, reference: Sample, *, at_event: bool = False) -> None:
        other = Timeline(reference)
        curve = ProductLimit(other, other.kind == CENSORED, reaches_zero=True)
        self._times = other.time
        self._inverse = invert(Factor(np.append(1.0, curve.through().values))).values
        self._clocks = reference.clock, timeline.sample.clock
        steps = count_steps(
            other.time, timeline.time, "right" if at_event else "left", self._clocks
        )
        self._own = Factor(self._inverse[steps])

    def at(self, time: float) -> Factor:
        value = self._inverse[count_steps(self._times, time, "right", self._clocks)]
        return Factor(np.full_like(self.own.values, value))

    def notes(self, time: float) -> list[str]:
        if time <= self._times[-1] or self._inverse[-1] == 0:
            return []
        return [
            f"The reference outcome ends at {self._times[-1]:g}. Its censoring curve is held level "
            f"from there to {time:g}, as if nobody were censored in between."
        ]


class WithinLevels(CensoringModel):
    """One curve for each level of a covariate. Unlike with strata, pairs form across levels."""

    description = "Kaplan-Meier within levels of X"

    def __init__(self, timeline: Timeline, levels: Array) -> None:
        self._timeline = timeline
        self._levels = timeline.arrange(levels)
        if (strata := timeline.sample.strata) is not None:
            levels = np.unique(strata * (levels.max() + 1) + levels, return_inverse=True)[1]
        self._apart = Timeline(replace(timeline.sample, strata=levels), timeline.cause)
        self._curves = KaplanMeier(self._apart)

    @property
    def own(self) -> Factor:
        return self._move(self._curves.own)

    def at(self, time: float) -> Factor:
        return self._move(self._curves.at(time))

    def pair_terms(self, cases: Factor) -> Iterator[tuple[Factor, Factor | None]]:
        for level in np.unique(self._levels):
            members = self._levels == level
            alone = self._timeline.with_weight(self._timeline.weight * members)
            curve = ProductLimit(alone, alone.kind == CENSORED)
            yield cases * invert(curve.before()), Factor(members.astype(np.float64))

    def cautions(self, time: float) -> list[str]:
        return exhausted_strata(self._apart, time, "levels", "merge levels")

    def _move(self, factor: Factor) -> Factor:
        """From the order of the levels' timeline to that of the scored one."""
        ((power, pull),) = factor.sources
        values = self._timeline.arrange(self._apart.restore(factor.values))
        return Factor(values, ((power, partial(self._pull, pull)),))

    def _pull(self, pull: Pull, slopes: Array) -> Array:
        pulled = pull(self._apart.arrange(self._timeline.restore(slopes)))
        return self._timeline.arrange(self._apart.restore(pulled))


def exhausted_strata(timeline: Timeline, time: float, noun: str, remedy: str) -> list[str]:
    """A caution if a stratum's last row is censored by ``time``: no weight can replace it."""
    weight, starts = timeline.weight, np.flatnonzero(timeline.edge[:-1] == STRATUM)
    last = np.maximum.reduceat(np.where(weight > 0, np.arange(len(timeline)), -1), starts)
    last = last[last >= 0]
    last = last[(timeline.kind[last] == CENSORED) & (timeline.time[last] <= time)]
    if not last.size:
        return []
    survival = ProductLimit(timeline, timeline.kind != CENSORED).through().values
    lost = (survival * timeline.sum_within(weight, STRATUM))[last].sum() / weight.sum()
    return [
        f"Censoring leaves nobody in {last.size:,} of {len(starts):,} {noun} by time {time:g}, so "
        f"their survivors, about {100 * lost:.2g}% of all subjects, are missing and the result is "
        f"biased. Choose a horizon before {timeline.time[last].min():g}, or {remedy}."
    ]


def invert(curve: Factor) -> Factor:
    """1 / G, and 0 where G is 0. Users of the weights refuse a 0 on a row that needs one."""
    if curve.values.min() > 0:
        return curve**-1
    positive = curve.values > 0
    return Factor(np.where(positive, curve.values, 1.0), curve.sources) ** -1 * positive
