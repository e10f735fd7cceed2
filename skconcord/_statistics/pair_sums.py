"""Weighted sums over comparable pairs, and each row's part in them.

Every concordance is a ratio of two such sums. A pair of a case i and a partner j weighs
``w[i] * a[i] * w[j] * b[j]``, summed over one or more terms (a, b).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._kernels.scans import add_multiple
from skconcord._kernels.table import ManyRanks, sweep_each
from skconcord._statistics.measurement import Detail, Measurement, PairCounts
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline
from skconcord._survival.weights import RowWeights


class Term(NamedTuple):
    """``case`` is 0 off the cases. Partners follow their case, unless they are ``earlier``."""

    case: RowWeights
    partner: RowWeights | None = None
    earlier: bool = False


@dataclass(eq=False)
class PairSums:
    """Totals for each score, and their derivatives by each row's log weight.

    ``slopes`` has a row for each score's numerator and a last one for the denominator, in the
    order of the input. It is None when only values are wanted.
    """

    concordant: Array
    tied_risk: Array
    comparable: float
    slopes: Array | None = None
    tied_time: float = 0.0
    half_for_tied_times: bool = False

    def __iadd__(self, other: "PairSums") -> "PairSums":
        self.concordant += other.concordant
        self.tied_risk += other.tied_risk
        self.comparable += other.comparable
        self.tied_time += other.tied_time
        if self.slopes is not None:
            self.slopes += other.slopes
        return self

    @property
    def denominator(self) -> float:
        return self.comparable + self.half_for_tied_times * self.tied_time

    def ratio(self, sample: Sample) -> Measurement:
        """The concordances. This uses up ``slopes``."""
        halves = self.tied_risk + self.half_for_tied_times * self.tied_time
        numerators = self.concordant + halves / 2
        estimates = np.minimum(np.maximum(numerators / self.denominator, 0.0), 1.0)
        if self.slopes is None:
            return Measurement(estimates)
        self.slopes /= self.denominator
        influence, denominator_influence = self.slopes[:-1], self.slopes[-1]
        # d(N / D) = dN / D - (N / D) dD / D
        for of_score, estimate in zip(influence, estimates.tolist(), strict=True):
            add_multiple(denominator_influence, -estimate, of_score)
        pairs = [
            PairCounts(won, max(self.comparable - won - tied, 0.0), tied, self.tied_time)
            for won, tied in zip(self.concordant.tolist(), self.tied_risk.tolist(), strict=True)
        ]
        influence, denominator_influence = (
            sample.per_unit(influence),
            sample.per_unit(denominator_influence),
        )
        return Measurement(estimates, influence, denominator_influence, pairs, self.denominator)


def sum_pairs(
    timeline: Timeline,
    ranks: ManyRanks,
    terms: Iterable[Term],
    detail: Detail,
    *,
    half_for_tied_times: bool = False,
) -> PairSums:
    """Add up the terms, for each score."""
    sums = PairSums(np.zeros(len(ranks)), np.zeros(len(ranks)), 0.0)
    sums.half_for_tied_times = half_for_tied_times
    slopes = None if detail is Detail.VALUE else np.zeros((len(ranks) + 1, len(timeline)))
    for term in terms:
        a, b = _weigh(timeline, term.case), _weigh(timeline, term.partner)
        assert a is not None
        _add_term(timeline, ranks, term, a, b, detail, sums, slopes)
        if not term.earlier and (half_for_tied_times or slopes is not None):
            _add_tied_times(timeline, term, a, b, detail, sums, slopes)
    sums.slopes = None if slopes is None else timeline.restore(slopes)
    return sums


def _weigh(timeline: Timeline, factor: RowWeights | None) -> Array | None:
    if timeline.unweighted:
        return None if factor is None else factor.values
    return timeline.weight if factor is None else timeline.weight * factor.values


def _add_term(
    timeline: Timeline,
    ranks: ManyRanks,
    term: Term,
    a: Array,
    b: Array | None,
    detail: Detail,
    sums: PairSums,
    slopes: Array | None,
) -> None:
    credit = None if slopes is None else np.empty_like(slopes[:-1])
    # Both sides of the pairs: the factor, own weights, the others' weights, and where those lie.
    sides = [(term.case, a, b, term.earlier), (term.partner, b, a, not term.earlier)]
    for side, (factor, own, other, forward) in enumerate(sides[: 1 if slopes is None else 2]):
        won, tied, total = sweep_each(
            ranks, timeline.edge, own, other, forward=forward, credit=credit
        )
        if side == 0:  # the sweep credits the earlier row, which is not the case if `earlier`
            sums.concordant += total - won - tied if term.earlier else won
            sums.tied_risk += tied
            sums.comparable += float(total[0])
        if slopes is None or credit is None:
            continue
        add_up = timeline.sum_before if forward else timeline.sum_after
        everyone = _times(add_up(timeline.weight if other is None else other), own)
        detail.add(everyone, factor, slopes[-1])
        earned = _times(credit, own)
        if term.earlier:
            np.subtract(everyone, earned, out=earned)
        if factor is None or not factor.sources:
            slopes[:-1] += earned
        else:
            for of_score, into in zip(earned, slopes[:-1], strict=True):
                detail.add(of_score, factor, into)


def _add_tied_times(
    timeline: Timeline,
    term: Term,
    a: Array,
    b: Array | None,
    detail: Detail,
    sums: PairSums,
    slopes: Array | None,
) -> None:
    """Count the pairs of cases at one time. Each is met from both ends, hence the halves."""
    if timeline.edge.all():
        return
    b = timeline.weight if b is None else b
    as_case = timeline.sum_within(b)
    as_case -= b
    sums.tied_time += float(a @ as_case) / 2
    if sums.half_for_tied_times and slopes is not None:
        part = np.zeros(len(timeline))
        detail.add(a * as_case / 2, term.case, part)
        detail.add(b * (timeline.sum_within(a) - a) / 2, term.partner, part)
        slopes[:-1] += part / 2
        slopes[-1] += part


def _times(values: Array, weights: Array | None) -> Array:
    if weights is not None:
        values *= weights
    return values
