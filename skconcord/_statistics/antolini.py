"""Antolini's C: does the earlier event have the lower survival curve, at its own time?

Pairs whose times fall on one step of the curves are compared on that step, so for them it is
Harrell's C within steps. For the other pairs, each curve is looked up among the sorted values of
each earlier step's cases. The curves are read twice, a few rows at a time.

Proportional hazards need none of that: their curves are in the order of the risks at every time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import iadd

import numpy as np

from skconcord._inputs.curves import Curves, chunks_of, survival_on_steps
from skconcord._inputs.sample import Sample
from skconcord._inputs.ties import slack
from skconcord._inputs.times import count_steps
from skconcord._kernels.scans import running_sum
from skconcord._kernels.sorting import ROW, STRATUM, VALUE, sort_rows
from skconcord._kernels.thresholds import compare_with_batches
from skconcord._statistics.concordance import usable_cases
from skconcord._statistics.diagnostics import no_pairs
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.pair_sums import PairSums, Term, sum_pairs
from skconcord._support.types import Array
from skconcord._survival.proportional import ProportionalCurves
from skconcord._survival.timeline import Timeline
from skconcord._survival.weights import RowWeights


def antolini(
    sample: Sample, models: Sequence[Curves], tau: float | None, detail: Detail
) -> Measurement:
    """Each model's C. The pairs are Harrell's, whatever the grid of the curves."""
    parts = [_sum_pairs(sample, curves, tau, detail) for curves in models]
    sums = parts[0]
    if not sums.denominator > 0:
        raise no_pairs(Timeline(sample), tau)
    sums.concordant = np.concatenate([part.concordant for part in parts])
    sums.tied_risk = np.concatenate([part.tied_risk for part in parts])
    if sums.slopes is not None:
        numerators = [part.slopes[0] for part in parts if part.slopes is not None]
        sums.slopes = np.array([*numerators, sums.slopes[1]])
    return sums.ratio(sample)


def _sum_pairs(sample: Sample, curves: Curves, tau: float | None, detail: Detail) -> PairSums:
    if isinstance(curves, ProportionalCurves):
        return reduce(iadd, _sum_proportional(sample, curves, tau, detail))
    steps = _steps(curves, sample.time)
    own = survival_on_steps(curves, steps)
    strata = np.zeros(sample.n_rows, np.int64) if sample.strata is None else sample.strata
    cells = np.unique(strata * (len(curves.times) + 1) + steps, return_inverse=True)[1]
    within = Timeline(replace(sample, strata=cells))
    sums = sum_pairs(within, within.rank_each([-own]), [Term(usable_cases(within, tau))], detail)
    cases = np.flatnonzero(sample.event & (sample.time < (np.inf if tau is None else tau)))
    if cases.size:
        sums += _across_steps(sample, curves, cases, own, steps, strata, cells)
    return sums


def _steps(curves: Curves, times: Array) -> Array:
    """The step of the curves on which each time falls; -1 before the first."""
    return count_steps(curves.times, times, "right", ("number", "number")) - 1


def _sum_proportional(
    sample: Sample, curves: ProportionalCurves, tau: float | None, detail: Detail
) -> Iterator[PairSums]:
    """One sweep for the partners in each stratum of the model.

    A case i beats a partner j of stratum s if r_i + log H_i(t_i) - log H_s(t_i) > r_j. The left
    side is the case's risk on the scale of s, and is r_i itself if the case belongs to s.
    """
    timeline = Timeline(sample)
    cases = usable_cases(timeline, tau)
    for risk, level, partners in _scales(timeline, curves):
        terms = [Term(cases * ~level, partners)]
        yield sum_pairs(timeline, timeline.rank_each([risk]), terms, detail)
        if cases.values[level].any():
            equal = timeline.rank_each([np.zeros(len(risk))])
            yield sum_pairs(timeline, equal, [Term(cases * level, partners)], detail)


def _scales(
    timeline: Timeline, curves: ProportionalCurves
) -> Iterator[tuple[Array, Array, RowWeights | None]]:
    """For each stratum of the model: the risks on its scale, who ties with it, and its members.

    A case ties with them all if both baselines are still 0 at its time.
    """
    if len(curves.log_baseline) == 1:
        rises = np.append(curves.times, np.inf)[np.isneginf(curves.log_baseline).sum()]
        yield curves.risk, timeline.time + slack(timeline.time) < rises, None
        return
    steps = _steps(curves, timeline.sample.time)
    own = curves.log_baseline_on(steps, curves.stratum)
    for stratum in np.unique(curves.stratum).tolist():
        theirs, members = curves.log_baseline_on(steps, stratum), curves.stratum == stratum
        level = np.isneginf(own) & np.isneginf(theirs)
        shift = np.subtract(own, theirs, out=np.zeros(len(own)), where=~level)
        partners = RowWeights(timeline.arrange(members.astype(np.float64)))
        yield curves.risk + shift, timeline.arrange(level), partners


def _across_steps(
    sample: Sample,
    curves: Curves,
    cases: Array,
    own: Array,
    steps: Array,
    strata: Array,
    cells: Array,
) -> PairSums:
    weight = np.ones(sample.n_rows) if sample.weight is None else sample.weight
    order, _, edge = sort_rows(own[cases], strata=cells[cases])
    cases = cases[order]
    batch_start = np.flatnonzero(edge == STRATUM)
    leaders = cases[batch_start[:-1]]
    first_batch = np.searchsorted(strata[leaders], strata)
    end_batch = np.searchsorted(cells[leaders], cells)

    def up_to_each(values: Array, *, forward: bool) -> Array:
        """Within batches, the sum as far as each case, itself included."""
        out = np.empty(len(cases))
        running_sum(values, edge, ROW, forward, out)
        return out + values

    batches = (steps[leaders], batch_start, own[cases], up_to_each(weight[cases], forward=True))
    below, up_to, credit = np.zeros(len(cases)), np.zeros(len(cases)), np.empty(sample.n_rows)
    for rows, chunk in chunks_of(curves):
        spans = (weight[rows], first_batch[rows], end_batch[rows])
        compare_with_batches(chunk, *spans, *batches, below, up_to, credit[rows])
    won = weight[cases] * up_to_each(below, forward=False)
    not_lost = weight[cases] * up_to_each(up_to, forward=False)

    # All these pairs, whatever the curves say: a timeline on which each step is one time.
    by_step = Timeline(replace(sample, time=steps + 1.0))
    case_weight = by_step.arrange(np.bincount(cases, weight[cases], sample.n_rows))
    as_case = case_weight * by_step.sum_after(by_step.weight, VALUE)
    as_partner = by_step.weight * by_step.sum_before(case_weight, VALUE)
    slopes = np.array([weight * credit, by_step.restore(as_case + as_partner)])
    slopes[0, cases] += (won + not_lost) / 2
    tied = float((not_lost - won).sum())
    return PairSums(won.sum(keepdims=True), np.array([tied]), float(as_case.sum()), slopes)
