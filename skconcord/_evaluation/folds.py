"""Scoring the models fold by fold, and combining the folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from skconcord._evaluation.averaging import Part, Parts, Scored, slimmed
from skconcord._evaluation.experiment import Failure, Refitter
from skconcord._evaluation.fold_means import FoldDesign, average_folds, review_differences
from skconcord._evaluation.pooled_folds import pool_folds
from skconcord._evaluation.splits import number_repeats
from skconcord._inference.joint import JointEstimates
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.assessment import measure_with_covariances
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import Note
from skconcord._support.stored import record
from skconcord._support.types import Array, Split

FoldMethod: TypeAlias = Literal["corrected_t", "influence"]
METHODS = ("corrected_t", "influence")

_RESAMPLES_IN_A_FOLD = 50  # in place of influence values; the folds' variances are then averaged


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
    ``kinds`` names the class of each model's final estimator.
    """

    names: list[str]
    sample: Sample
    splits: list[Split]
    seeds: list[int]
    predictions: list[list[Predictions] | str]
    estimators: list[list[Any]] | None
    independence: str
    notes: Sequence[Note]
    kinds: Sequence[str] = ()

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
        repeats = number_repeats(self.splits, self.sample.n_rows)
        if estimand.metric.traits.pools_folds:
            tests = [test for _, test in self.splits]
            joint, scores = pool_folds(
                estimand, self.sample, tests, self.predictions, repeats, self.seeds[0]
            )
        else:
            kept = np.flatnonzero(folds.usable)
            held = [each for k in kept if not isinstance(each := self.predictions[k], str)]
            design = FoldDesign(self.sample, self.splits, kept, repeats[kept])
            joint = average_folds(estimand, design, folds, held, method)
            kinds = self.kinds or self.names
            joint = review_differences(estimand, design, folds, joint, self.names, kinds, held)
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
