"""The concordances of fixed scores: which pairs count, and with what weight."""

from collections.abc import Iterator, Sequence

import numpy as np

from skconcord._statistics.diagnostics import check_weights_exist, extreme_weights, no_pairs
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.pair_sums import PairSums, Term, sum_pairs
from skconcord._statistics.time_weights import exhausted_survival, time_weight
from skconcord._support.notes import Note
from skconcord._support.types import Array
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.timeline import OTHER_EVENT, Timeline
from skconcord._survival.weights import RowWeights


def harrell(
    parts: Sequence[tuple[Timeline, Sequence[Array]]],
    tau: float | None,
    detail: Detail,
    *,
    weighting: str = "n",
    half_for_tied_times: bool = False,
) -> Measurement:
    """Harrell's C, pooled over one timeline and its risks for each cause."""
    total: PairSums | None = None
    cautions = []
    for timeline, risks in parts:
        cases = usable_cases(timeline, tau)
        if weighting != "n":
            weight = time_weight(timeline, weighting)
            cautions += exhausted_survival(timeline, cases, weight)
            if weighting != "I":
                cautions += extreme_weights(
                    timeline, pair_weight_of(timeline, cases), weight.values, "events"
                )
            cases = cases * weight
        ranks = timeline.rank_each(risks)
        sums = sum_pairs(
            timeline, ranks, [Term(cases)], detail, half_for_tied_times=half_for_tied_times
        )
        if total is None:
            total = sums
        else:
            total += sums
    assert total is not None
    return finish(total, timeline, tau, cautions)


def uno(
    timeline: Timeline,
    risks: Sequence[Array],
    tau: float | None,
    censoring: CensoringModel,
    detail: Detail,
) -> Measurement:
    """The IPCW C. With competing risks, a case also meets those who had another event before."""
    cases = usable_cases(timeline, tau)
    others = timeline.kind == OTHER_EVENT
    competing = timeline.cause is not None and bool(others.any())
    cautions = _check_ipcw(timeline, censoring, cases, others if competing else None)

    def terms() -> Iterator[Term]:
        for a, b in censoring.pair_terms(cases * censoring.weight_at_own_time):
            yield Term(a, b)
        if competing:
            # A case that leaves nobody at risk still meets those who had another event.
            ipcw = censoring.weight_at_own_time
            yield Term(ipcw * timeline.cases(tau), ipcw * others, earlier=True)

    ranks = timeline.rank_each(risks)
    return finish(sum_pairs(timeline, ranks, terms(), detail), timeline, tau, cautions)


def both_events(
    timeline: Timeline,
    risks: Sequence[Array],
    tau: float,
    censoring: CensoringModel | None,
    detail: Detail,
) -> Measurement:
    """The C among pairs of two events before tau, each weighted by its chance of being seen."""
    cases, cautions = RowWeights(timeline.cases(tau).astype(np.float64)), []
    if censoring is not None:
        check_weights_exist(timeline, censoring, cases.values > 0)
        plain = cases.values * timeline.weight
        cautions = extreme_weights(timeline, plain, censoring.weight_at_own_time.values, "events")
        cases = cases * censoring.weight_at_own_time
    ranks = timeline.rank_each(risks)
    sums = sum_pairs(timeline, ranks, [Term(cases, cases)], detail)
    if not sums.denominator > 0:
        raise no_pairs(timeline, tau, both=True)
    measurement = sums.ratio(timeline.sample)
    measurement.notes += cautions
    return measurement


def usable_cases(timeline: Timeline, tau: float | None) -> RowWeights:
    """1 for the cases before tau, else 0."""
    cases = timeline.cases(tau)
    if timeline.sample.entry is not None and timeline.sample.weight is not None:
        # Where nobody else is at risk, weights that cancel could leave a rounding error.
        tied = timeline.sum_within(timeline.weight) > timeline.weight
        cases &= (timeline.weight_after() > 0) | tied
    return RowWeights(cases.astype(np.float64))


def finish(
    sums: PairSums, timeline: Timeline, tau: float | None, cautions: list[Note]
) -> Measurement:
    """The ratio of the sums, or the reason why there is none."""
    if not sums.denominator > 0:
        raise no_pairs(timeline, tau)
    measurement = sums.ratio(timeline.sample)
    measurement.notes += cautions
    return measurement


def pair_weight_of(timeline: Timeline, cases: RowWeights) -> Array:
    """The weight of each case's pairs, before any weighting by time."""
    pair_weight = timeline.weight_after()
    pair_weight *= cases.values
    return pair_weight if timeline.unweighted else pair_weight * timeline.weight


def _check_ipcw(
    timeline: Timeline, censoring: CensoringModel, cases: RowWeights, others: Array | None
) -> list[Note]:
    pair_weight = pair_weight_of(timeline, cases)
    needed = pair_weight > 0
    if others is not None:
        met = timeline.sum_before(timeline.weight * others) * cases.values > 0
        needed |= met | (others & (timeline.sum_after(timeline.weight * cases.values) > 0))
    check_weights_exist(timeline, censoring, needed)
    ipcw = censoring.weight_at_own_time.values
    if censoring.marginal:
        return extreme_weights(timeline, pair_weight, ipcw * ipcw, "events")
    # Each partner's weight grows with time; its value at the last case that it meets bounds it.
    counts = timeline.weight * (timeline.sum_before(pair_weight) > 0)
    last = censoring.weight_at(float(timeline.time[pair_weight > 0].max(initial=0))).values
    return extreme_weights(timeline, pair_weight, ipcw * ipcw, "events") or extreme_weights(
        timeline, counts, np.minimum(ipcw, last), "partners"
    )
