"""The mean over the folds, with its covariance and what its differences should not hide."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skconcord._evaluation.averaging import Parts
from skconcord._evaluation.balanced_folds import hidden_errors
from skconcord._inference import refits
from skconcord._inference.joint import JointEstimates
from skconcord._inference.nesting import gain_shifts
from skconcord._inference.replicates import mean_where_defined
from skconcord._inference.scale import chance_of
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.cautions import cases_that_count, tail_notes
from skconcord._metrics.estimand import Estimand
from skconcord._metrics.second_opinion import check_folds, uno_on
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, Split

_MEANS = NoteKind("Means over {count} folds; standard errors from {source}.")
_WIDENED = NoteKind(
    "Means over {count} folds; standard errors from {source}, widened by the spread between "
    "repeats where a model is close to chance. That widening is skconcord's own method, and the "
    "manual's page on validation has the evidence for it."
)
_COVERS = NoteKind(
    "The intervals cover the average value, on new subjects, of models trained on {rows:,.0f} "
    "rows, not that of one fitted model."
)
_ONE_GROUP_A_FOLD = NoteKind(
    "Some test folds hold a single group, so their scores compare subjects within a group only. "
    "With only {count} groups, the intervals are rough."
)
_NESTED = NoteKind(
    "{larger!r} behaves like {smaller!r} with a marker added{more}. The usual interval tends to "
    "understate such a gain, so that of the difference is moved by up to {shift:.2g} in favour of "
    "{larger!r}, and may still fall short; the p-value is not moved. To confirm a gain, use "
    "compare_fitted on new rows, or test the marker's coefficient."
)


class FoldDesign(NamedTuple):
    """``kept`` lists the splits that have a value, and ``repeats`` the repeat of each of those."""

    sample: Sample
    splits: Sequence[Split]
    kept: Array
    repeats: Array

    @property
    def tests(self) -> list[Array]:
        return [self.splits[k][1] for k in self.kept]

    @property
    def sizes(self) -> Array:
        """The mean numbers of training and of test rows."""
        return np.mean([(len(train), len(test)) for train, test in self.splits], axis=0)

    @property
    def per_repeat(self) -> float:
        return len(self.repeats) / len(np.unique(self.repeats))

    def corrected_t(self, estimand: Estimand, values: Array) -> refits.Uncertainty:
        n_train, n_test = self.sizes
        if self.sample.groups is None:
            return refits.corrected_t(values, n_test / n_train)
        plain = refits.corrected_t(values, n_test / n_train, max(self.sample.n_units, 2))
        n_groups = max(self.count_units(estimand)[1], 2)
        degrees = refits.degrees_with_groups(n_groups, self.per_repeat, len(values))
        return plain._replace(degrees_of_freedom=degrees)

    def count_units(self, estimand: Estimand) -> tuple[Array, float]:
        """How many units inform the metric: in each test fold, and in all of them together."""
        # A metric that sets cases against the rest learns from its cases; any other from every row.
        informative = cases_that_count(estimand, self.sample)
        if chance_of(estimand.metric.scale) is None:
            informative = np.ones_like(informative)
        tested = np.zeros_like(informative)
        tested[np.concatenate(self.tests)] = True

        def count(rows: Array) -> float:
            if self.sample.groups is None:
                return len(rows)
            # Kish's count of groups of unequal sizes s: (Σ s)² / Σ s².
            sizes = np.bincount(self.sample.groups[rows])
            return len(rows) ** 2 / max(float(sizes @ sizes), 1)

        by_fold = np.array([count(test[informative[test]]) for test in self.tests])
        # The folds of a repeat weigh the same in the mean, however unequal their groups are.
        return by_fold, max(count(np.flatnonzero(informative & tested)), self.per_repeat)


def average_folds(
    estimand: Estimand,
    design: FoldDesign,
    folds: Parts,
    predictions: Sequence[Sequence[Predictions]],
    method: str,
) -> JointEstimates:
    """The joint estimates of the models' mean values."""
    _check_enough(folds, design.sizes[1], method)
    values, metric, sample = folds.values(), estimand.metric, design.sample
    between, source = design.corrected_t(estimand, values), "Nadeau and Bengio's corrected t"
    if method == "corrected_t":
        hidden = hidden_errors(estimand, sample, design.tests, predictions, values)
        uncertainty = refits.add_hidden(between, hidden)
        if uncertainty is not between:
            source += ", plus the variance of the number of events, which balanced folds hide"
    else:
        uncertainty = _by_influence(estimand, design, folds, between)
        source = "influence values within each repeat"
        if not metric.traits.has_influence:
            source = "a bootstrap of each fold's rows, in place of influence values"
    chance = chance_of(metric.scale)
    uncertainty = refits.widen_near_chance(uncertainty, values, design.repeats, chance)
    joint = folds.joint(estimand, mean_where_defined(values), uncertainty, method)
    means = (_WIDENED if uncertainty.widened else _MEANS)(count=len(values), source=source)
    notes = [means, _COVERS(rows=design.sizes[0]), *joint.notes]
    if sample.groups is not None and any(np.ptp(sample.groups[t]) == 0 for t in design.tests):
        notes.append(_ONE_GROUP_A_FOLD(count=sample.n_units))
    return replace(joint, notes=notes + tail_notes(estimand, sample, folds.kept[0].measured))


def review_differences(
    estimand: Estimand,
    design: FoldDesign,
    folds: Parts,
    joint: JointEstimates,
    names: Sequence[str],
    kinds: Sequence[str],
    predictions: Sequence[Sequence[Predictions]],
) -> JointEstimates:
    """Allow for nested models, and check Harrell's findings. ``predictions`` are of kept folds."""
    found = [[each.risk for each in fold] for fold in predictions]
    if len(names) < 2 or any(risk is None or risk.ndim > 1 for fold in found for risk in fold):
        return joint
    risks = [np.array(fold) for fold in found]

    def by_uno(chosen: Array) -> JointEstimates:
        tau, take = estimand.horizon.tau, design.sample.take
        pairs = zip(design.tests, risks, strict=True)
        values = np.array(
            [
                uno_on(take(t), list(risk[chosen]), tau, Detail.VALUE).all_values()
                for t, risk in pairs
            ]
        )
        covariance, _, df, _ = design.corrected_t(estimand, values)
        return JointEstimates(values.mean(axis=0)[:, 0], covariance[0], joint.scale, "", df)

    joint = joint.noting(*check_folds(estimand, design.sample, joint, names, by_uno))
    if not isinstance(joint.scale.best, str):  # no direction is a gain
        return joint
    sign = 1 if joint.scale.best == "high" else -1
    merits = sign * folds.values()[..., 0]
    shifts = gain_shifts(merits, design.repeats, design.tests, risks, kinds)
    if not shifts.any():
        return joint
    larger, smaller = divmod(int(shifts.argmax()), len(names))
    others = np.count_nonzero(shifts > 0) - 1
    note = _NESTED(
        larger=names[larger],
        smaller=names[smaller],
        more=f" (and likewise in {others} more of the pairs)" if others else "",
        shift=shifts.max(),
    )
    return replace(joint, shifts=sign * shifts).noting(note)


def _by_influence(
    estimand: Estimand, design: FoldDesign, folds: Parts, between: refits.Uncertainty
) -> refits.Uncertainty:
    curves = [part.measured.curve for part in folds.kept if part.measured.curve is not None]
    roots = [root for curve in curves if (root := curve.covariance.root) is not None]
    within = refits.influence_by_repeat(folds.covariances(), roots, design.repeats)
    return refits.restore_centring(within, between, *design.count_units(estimand))


def _check_enough(folds: Parts, n_test: float, method: str) -> None:
    kept, total = len(folds.kept), len(folds.all)
    if 2 * kept < total or (kept == 1 < total and method == "corrected_t"):
        raise UndefinedMetricError(
            f"Only {kept} of {total} test folds, of about {n_test:.0f} rows each, have a value. "
            f"Use fewer, larger folds from SurvivalKFold. In the first: {folds.first_reason}"
        )
