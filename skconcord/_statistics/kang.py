"""The pair term of the unbiased variance of Harrell's C (Kang et al. 2015; Kremers 2007).

Summed squares of influence values count each pair twice. The unbiased variance takes it out
once, which for two scores needs the sum of sign(difference in one) * sign(difference in the
other) over the comparable pairs.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._kernels.dominance import sum_dominated
from skconcord._kernels.sorting import STRATUM, Ranks, stable_order
from skconcord._kernels.sweep import sweep
from skconcord._statistics.measurement import Measurement
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

# Listing the pairs takes n² steps for each score, and sweeps take n log² n for each two scores.
_ROWS_FOR_EACH_SCORE = 100
_MOST_LISTED_ROWS = 10_000


def obstacle(sample: Sample, fewest: int) -> str:
    """Why the variance does not apply, if it does not. Two subjects may meet only once."""
    if sample.weight is not None:
        return "takes no sample weights"
    if sample.n_units < fewest:
        return f"needs at least {fewest} subjects, and there are {sample.n_units}"
    if sample.groups is None or sample.n_units == sample.n_rows:
        return ""
    if sample.entry is None:
        return "needs independent rows, not clusters"
    last = np.zeros(sample.n_units)
    np.maximum.at(last, sample.groups, sample.time)
    if (sample.event & (sample.time < last[sample.groups])).any():
        return "needs follow-up to end at a subject's event, and here some goes on"
    return ""


def pair_covariance(
    timeline: Timeline,
    risks: Sequence[Array],
    tau: float | None,
    measured: Measurement,
    *,
    half_for_tied_times: bool,
) -> Array:
    """Sum (credit_a - C_a) * (credit_b - C_b) over the unweighted pairs, over their number²."""
    assert measured.pairs is not None
    counts = measured.pairs
    signs = np.diag([count.concordant + count.discordant for count in counts])
    n = len(timeline)
    if timeline.unweighted and n <= min(_MOST_LISTED_ROWS, _ROWS_FOR_EACH_SCORE * (len(risks) - 2)):
        signs = _list_sign_products(timeline, risks, tau)
    elif len(risks) > 1:
        cases = timeline.cases(tau).astype(np.float64)
        ranks = [timeline.rank(risk) for risk in risks]
        for a, b in combinations(range(len(risks)), 2):
            agreeing, tied_in_both = _sum_sign_products(timeline, cases, ranks[a], ranks[b])
            tied_in_either = counts[a].tied_risk + counts[b].tied_risk - tied_in_both
            signs[a, b] = signs[b, a] = agreeing - tied_in_either
    total = counts[0].comparable + half_for_tied_times * counts[0].tied_time
    somers = 2 * measured.estimates - 1
    signs -= np.outer(total * somers, somers)
    signs /= 4 * total**2
    return signs


def _list_sign_products(timeline: Timeline, risks: Sequence[Array], tau: float | None) -> Array:
    """For many scores on few rows: S' S, where S has a row of signs for each comparable pair."""
    ranks = np.column_stack([timeline.rank(risk).values for risk in risks]).astype(np.float32)
    cases = np.flatnonzero(timeline.cases(tau))
    blocks, strata = np.flatnonzero(timeline.edge), np.flatnonzero(timeline.edge == STRATUM)
    starts, stops = (edges[np.searchsorted(edges, cases, "right")] for edges in (blocks, strata))
    products = np.zeros((len(risks), len(risks)))
    for case, start, stop in zip(cases, starts, stops, strict=True):
        signs = np.sign(ranks[case] - ranks[start:stop])
        products += signs.T @ signs  # whole numbers below 2**24, so exact in single precision
    return products


def _sum_sign_products(
    timeline: Timeline, cases: Array, first: Ranks, second: Ranks
) -> tuple[float, float]:
    """The sum once each score's ties are broken by the other, and the pairs tied in both.

    Broken that way, a pair that is tied in either score adds exactly 1.
    """
    n, edge, weight = len(timeline), timeline.edge, timeline.weight
    by_second = stable_order(second.values)
    by_first = by_second[stable_order(first.values[by_second])]
    if second.n_distinct < n:
        by_second = by_first[stable_order(second.values[by_first])]
    p, q = _positions(by_first), _positions(by_second)
    in_first, _, total = sweep(Ranks(p, n), edge, cases, weight)
    in_second = sweep(Ranks(q, n), edge, cases, weight).concordant
    # Within a block, rows in rising order of p dominate none of each other.
    rows = by_first[stable_order(np.cumsum(edge[:-1] > 0)[by_first])]
    in_both = sum_dominated(p[rows], q[rows], cases[rows], weight[rows])

    tied_in_both = 0.0
    if max(first.n_distinct, second.n_distinct) < n:
        changes = np.diff(first.values[by_first]) | np.diff(second.values[by_first])
        joint = np.append(0, np.cumsum(changes != 0)).astype(np.uint32)
        tied_in_both = sweep(Ranks(joint[p], int(joint[-1]) + 1), edge, cases, weight).tied
    return total - 2 * in_first - 2 * in_second + 4 * in_both, tied_in_both


def _positions(order: Array) -> Array:
    positions = np.empty(len(order), np.uint32)
    positions[order] = np.arange(len(order), dtype=np.uint32)
    return positions
