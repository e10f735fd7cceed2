"""Scoring the models fold by fold, and combining the folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from skconcord._evaluation.averaging import Part, Parts, Scored, slimmed
from skconcord._evaluation.experiment import Failure, Refitter
from skconcord._evaluation.pooled_folds import pool_folds
from skconcord._evaluation.splits import number_repeats
from skconcord._inference import refits
from skconcord._inference.joint import JointEstimates
from skconcord._inference.replicates import mean_where_defined
from skconcord._inference.reweighting import Resampling
from skconcord._inference.scale import chance_of
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.assessment import measure_with_covariances
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.stored import record
from skconcord._support.types import Array, Split

FoldMethod: TypeAlias = Literal["corrected_t", "influence"]
METHODS = ("corrected_t", "influence")

_RESAMPLES_IN_A_FOLD = 50  # in place of influence values; the folds' variances are then averaged
_MEANS = NoteKind("Means over {count} folds; standard errors from {source}.")
_WIDENED = NoteKind(
    "Means over {count} folds; standard errors from {source}, widened by the spread between "
    "repeats where a model is close to chance."
)
_COVERS = NoteKind(
    "The intervals cover the average value, on new subjects, of models trained on {rows:,.0f} "
    "rows, not that of one fitted model."
)


class Fold(NamedTuple):
    """What one split leaves for one metric. A failed fit leaves the text of its error."""

    part: Part
    predictions: list[Predictions] | str
    estimators: list[Any]


@record("cross-validation")
@dataclass(frozen=True, eq=False)
class CrossValidation:
    """All that is kept of a cross-validation, for other metrics to rescore.

    ``predictions`` has for each split a list with those of each model, or the text of an error.
    """

    names: list[str]
    sample: Sample
    splits: list[Split]
    seeds: list[int]
    predictions: list[list[Predictions] | str]
    estimators: list[list[Any]] | None
    independence: str
    notes: Sequence[Note]

    def rescored(self, estimand: Estimand, method: str) -> tuple["CrossValidation", list[Part]]:
        """The same fits under another metric."""
        predictions: list[list[Predictions] | str] = []
        parts: list[Part] = []
        for held, (_, test), seed in zip(self.predictions, self.splits, self.seeds, strict=True):
            if isinstance(held, str):
                predictions.append(held)
                parts.append(Failure(held))
                continue
            sample = self.sample.take(test)
            pairs = zip(self.names, held, strict=True)
            answers = [kept.answer(name, estimand.request, sample) for name, kept in pairs]
            predictions.append([answer.kept() for answer in answers])
            parts.append(_score(estimand, sample, answers, method, seed))
        return replace(self, predictions=predictions), parts

    def combine(
        self, estimand: Estimand, parts: Sequence[Part], method: str
    ) -> tuple[JointEstimates, Array]:
        """The mean over the folds with its covariance, and the score of each fold and model."""
        folds = Parts(parts, "fold")
        n_train, n_test = np.mean([(len(train), len(test)) for train, test in self.splits], axis=0)
        repeats = number_repeats(self.splits, self.sample.n_rows)
        if estimand.metric.traits.pools_folds:
            tests = [test for _, test in self.splits]
            joint, scores = pool_folds(
                estimand, self.sample, tests, self.predictions, repeats, self.seeds[0]
            )
        else:
            _check_enough(folds, n_test, method)
            joint = _average(estimand, folds, repeats[folds.usable], n_test / n_train, method)
            joint = replace(joint, notes=[joint.notes[0], _COVERS(rows=n_train), *joint.notes[1:]])
            scores = folds.summaries(len(self.names))
        first = next(held for held in self.predictions if not isinstance(held, str))
        derived = [note for predictions in first for note in predictions.notes]
        return joint.noting(*derived, *self.notes), scores


def run_fold(
    refitter: Refitter, split: Split, seed: int, place: str, method: str, keep: bool
) -> list[Fold]:
    """Fit every model to one split, and score them together by each metric."""
    sample, folds = refitter.data.sample.take(split[1]), []
    fits = refitter.fit_and_predict(
        split, sample, seed, place, rescorable=True, keep_estimators=keep
    )
    for estimand, fitted in zip(refitter.estimands, fits, strict=True):
        if isinstance(fitted, Failure):
            folds.append(Fold(fitted, fitted.error, [None for _ in refitter.models]))
        else:
            part = _score(estimand, sample, fitted.predictions, method, seed)
            kept = [predictions.kept() for predictions in fitted.predictions]
            folds.append(Fold(part, kept, fitted.estimators))
    return folds


def _score(
    estimand: Estimand, sample: Sample, predictions: Sequence[Predictions], method: str, seed: int
) -> Part:
    if estimand.metric.traits.pools_folds:
        return "it is scored together with the other folds of its repeat."
    try:
        if method == "corrected_t":
            return Scored(slimmed(estimand.measure(sample, predictions, Detail.VALUE)))
        resampling = Resampling(_RESAMPLES_IN_A_FOLD, seed, progress=False)
        measured, covariances = measure_with_covariances(estimand, sample, predictions, resampling)
    except UndefinedMetricError as error:
        return str(error)
    return Scored(slimmed(measured), covariances)


def _average(
    estimand: Estimand, folds: Parts, repeats: Array, test_to_train: float, method: str
) -> JointEstimates:
    values, metric = folds.values(), estimand.metric
    if method == "corrected_t":
        uncertainty = refits.corrected_t(values, test_to_train)
        source = "Nadeau and Bengio's corrected t"
    else:
        curves = [part.measured.curve for part in folds.kept if part.measured.curve is not None]
        roots = [root for curve in curves if (root := curve.covariance.root) is not None]
        uncertainty = refits.influence_by_repeat(folds.covariances(), roots, repeats)
        source = "influence values within each repeat"
        if not metric.traits.has_influence:
            source = "a bootstrap of each fold's rows, in place of influence values"
    uncertainty = refits.widen_near_chance(uncertainty, values, repeats, chance_of(metric.scale))
    joint = folds.joint(estimand, mean_where_defined(values), uncertainty, method)
    means = (_WIDENED if uncertainty.widened else _MEANS)(count=len(values), source=source)
    return replace(joint, notes=[means, *joint.notes])


def _check_enough(folds: Parts, n_test: float, method: str) -> None:
    kept, total = len(folds.kept), len(folds.all)
    if 2 * kept < total or (kept == 1 < total and method == "corrected_t"):
        raise UndefinedMetricError(
            f"Only {kept} of {total} test folds, of about {n_test:.0f} rows each, have a value. "
            f"Use fewer, larger folds from SurvivalKFold. In the first: {folds.first_reason}"
        )
