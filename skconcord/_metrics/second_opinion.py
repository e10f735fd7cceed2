"""Whether Uno's C bears out a difference that Harrell's C has found.

Censoring hides more late pairs than early ones, so Harrell's C favours a score that is sharp
early over an equally good one that is sharp late.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from skconcord._inference.hypotheses import difference_tests, holm
from skconcord._inference.influence import from_influence
from skconcord._inference.joint import JointEstimates
from skconcord._inputs.sample import Sample
from skconcord._metrics.censoring_option import build_censoring
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.concordance import harrell, uno
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

_LEVEL = 0.05
_CONFIRMING_SHARE = 0.6  # of Harrell's difference
_BEST = 12  # of more scores than this, only the best are checked, as only they are printed
_SCREENED_ROWS = 30_000
_NOT_BORNE_OUT = NoteKind(
    "Uno's C does not bear out the lead of {better} over {worse}{more}: it finds {uno:.2g} "
    "where Harrell's C finds {harrell:.2g}. "
    "With {censored:.0%} censored, Harrell's C favours scores that are sharp early, and can tell "
    "equally good ones apart. Compare with metric=UnoC(tau=...) before reporting this."
)

# The joint estimates of Uno's C for the scores at these positions.
Remeasure: TypeAlias = Callable[[Array], JointEstimates]


def uno_on(
    sample: Sample, risks: Sequence[Array], tau: float | None, detail: Detail
) -> Measurement:
    """Uno's C with Kaplan-Meier weights."""
    timeline = Timeline(sample)
    return uno(timeline, risks, tau, build_censoring(timeline, None, None), detail)


def check_fixed(
    estimand: Estimand,
    sample: Sample,
    risks: Sequence[Array],
    joint: JointEstimates,
    names: Sequence[str],
) -> list[Note]:
    """The note for fixed scores. On many rows, a part of them usually settles the question."""
    tau = estimand.horizon.tau

    def remeasure(chosen: Array) -> JointEstimates:
        measured = uno_on(sample, [risks[k] for k in chosen], tau, Detail.FULL)
        return from_influence(measured, joint.scale, "influence")

    first, second = _findings(estimand, sample, joint)
    if first.size and sample.n_rows > 3 * _SCREENED_ROWS:
        doubtful = ~_plainly_confirmed(sample, risks, tau, first, second)
        first, second = first[doubtful], second[doubtful]
    return _judge(sample, joint, names, first, second, remeasure)


def check_folds(
    estimand: Estimand,
    sample: Sample,
    joint: JointEstimates,
    names: Sequence[str],
    remeasure: Remeasure,
) -> list[Note]:
    """The note for cross-validated models."""
    return _judge(sample, joint, names, *_findings(estimand, sample, joint), remeasure)


def _findings(estimand: Estimand, sample: Sample, joint: JointEstimates) -> tuple[Array, Array]:
    """The better and the worse score of each significant pair, where Uno's C could check it."""
    applies = estimand.metric.traits.is_harrell and estimand.horizon.cause is None
    if len(joint.values) < 2 or not applies or sample.entry is not None or sample.event.all():
        return np.empty(0, np.intp), np.empty(0, np.intp)
    best = np.argsort(-joint.values, kind="stable")[:_BEST]
    first, second = (best[side] for side in np.triu_indices(len(best), 1))
    significant = holm(difference_tests(joint, first, second, "two-sided").pvalue) < _LEVEL
    return first[significant], second[significant]


def _plainly_confirmed(
    sample: Sample, risks: Sequence[Array], tau: float | None, first: Array, second: Array
) -> Array:
    """Whether, on a random part of the rows, Uno's difference is far above the confirming share."""
    rows = np.random.default_rng(0).choice(sample.n_rows, _SCREENED_ROWS, replace=False)
    chosen, (a, b) = _renumber(first, second)
    part, scores = sample.take(rows), [risks[k][rows] for k in chosen]
    try:
        weighted = uno_on(part, scores, tau, Detail.FULL)
        plain = harrell([(Timeline(part), scores)], tau, Detail.FULL)
    except UndefinedMetricError:
        return np.zeros(len(first), np.bool_)
    assert weighted.influence is not None
    assert plain.influence is not None
    excess = weighted.estimates - _CONFIRMING_SHARE * plain.estimates
    influence = weighted.influence - _CONFIRMING_SHARE * plain.influence
    return excess[a] - excess[b] > 3 * np.linalg.norm(influence[a] - influence[b], axis=1)


def _judge(
    sample: Sample,
    joint: JointEstimates,
    names: Sequence[str],
    first: Array,
    second: Array,
    remeasure: Remeasure,
) -> list[Note]:
    """A finding is doubted if Uno's difference is both much smaller and not significant its way."""
    if not first.size:
        return []
    chosen, (a, b) = _renumber(first, second)
    try:
        by_uno = difference_tests(remeasure(chosen), a, b, "greater")
    except UndefinedMetricError:
        return []
    by_harrell = joint.values[first] - joint.values[second]
    smaller = by_uno.difference < _CONFIRMING_SHARE * by_harrell
    doubted = np.flatnonzero(smaller & ~(by_uno.pvalue < _LEVEL / 2))
    if not doubted.size:
        return []
    k = doubted[0]
    note = _NOT_BORNE_OUT(
        better=names[first[k]],
        worse=names[second[k]],
        more=f" (nor {len(doubted) - 1} more of the differences)" if len(doubted) > 1 else "",
        uno=by_uno.difference[k],
        harrell=by_harrell[k],
        censored=1 - sample.event.mean(),
    )
    return [note]


def _renumber(first: Array, second: Array) -> tuple[Array, Array]:
    """The scores that these pairs name, and the pairs' positions among them."""
    chosen, positions = np.unique([first, second], return_inverse=True)
    return chosen, positions.reshape(2, -1)
