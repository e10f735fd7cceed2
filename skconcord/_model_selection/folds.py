"""Fitting and scoring the models fold by fold, and combining the folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.findings import Findings
from skconcord._metrics.plan import Plan
from skconcord._metrics.predictions import predict_risk, read_single_risk
from skconcord._model_selection import spread
from skconcord._model_selection.learners import Data, Learner, naming, refit
from skconcord._model_selection.pooling import pool
from skconcord._model_selection.splits import Split, number_repeats
from skconcord._models.predictor import Predictor
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array

METHODS = ("corrected_t", "influence")


class Fold(NamedTuple):
    """A measurement or the reason why there is none; each model's risks; models, if kept."""

    measured: Measurement | str
    risks: list[Array | None]
    estimators: list[Any]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Run:
    """All that a cross-validation leaves, apart from its metric."""

    names: list[str]
    sample: Sample
    splits: list[Split]
    folds: list[Fold]
    independence: str
    notes: list[str]

    def rescored(self, plan: Plan, method: str) -> "Run":
        """The same fits under another metric of risks."""
        if plan.metric._needs_curves or any(risk is None for risk in self.folds[0].risks):
            raise ValueError(
                "Only one risk for each row is kept from the folds, and this needs more. Run the "
                "cross-validation again with the new metric and the same random_state."
            )
        folds = []
        for fold, (_, test) in zip(self.folds, self.splits, strict=True):
            sample = self.sample.take(test)
            scores, _ = plan.read(dict(zip(self.names, fold.risks, strict=True)), sample)
            folds.append(fold._replace(measured=_measure(plan, sample, scores, method)))
        return replace(self, folds=folds)

    def fold_scores(self) -> Array:
        """Shape (folds, models), with NaN for a fold that has no value."""
        missing = np.full(len(self.names), np.nan)
        return np.array([getattr(fold.measured, "estimates", missing) for fold in self.folds])

    def combine(self, plan: Plan, method: str) -> Findings:
        """The mean over the folds, with its covariance."""
        parts = [fold.measured for fold in self.folds]
        kept = [part for part in parts if isinstance(part, Measurement)]
        usable = np.array([isinstance(part, Measurement) for part in parts])
        n_train, n_test = np.mean([(len(train), len(test)) for train, test in self.splits], axis=0)
        _check_enough(parts, len(kept), n_test, method)
        values = np.array([part.all_values() for part in kept])
        repeats = number_repeats(self.splits, self.sample.n_rows)[usable]
        if method == "corrected_t":
            uncertainty = spread.corrected_t(values, n_test / n_train)
            source = "Nadeau and Bengio's corrected t"
        else:
            covariances = np.array([part.all_covariances() for part in kept])
            roots = [part.curve.spread.root for part in kept if part.curve and part.curve.on_grid]
            uncertainty = spread.influence_by_repeat(covariances, roots, repeats)  # type: ignore[arg-type]
            source = "influence values within each repeat"
        uncertainty = spread.widen_near_chance(uncertainty, values, repeats, plan.metric._chance)
        mean = spread.mean_where_defined(values)
        findings = pool(plan, self.sample, mean, uncertainty, method, parts, "fold")
        findings.notes = [
            f"Means over {len(kept)} folds; standard errors from {source}{uncertainty.remark}.",
            f"The intervals cover the average value, on new subjects, of models trained on "
            f"{n_train:,.0f} rows, not that of one fitted model.",
            *findings.notes,
            *self.folds[0].notes,
            *self.notes,
        ]
        return findings


def run_fold(
    learners: Sequence[Learner],
    plan: Plan,
    data: Data,
    split: Split,
    seed: int,
    place: str,
    method: str,
    keep: bool,
) -> Fold:
    """Fit every model to one split, and score them together."""
    sample = data.sample.take(split[1])
    scores, risks, estimators, notes = [], [], [], []
    for learner in learners:
        with naming(learner, place):
            estimator, predictor = refit(learner, plan, data, split, seed)
            predicted = plan.predict(predictor, sample, learner.response)
            (score,), derived = plan.read({learner.name: predicted}, sample)
            risks.append(_single_risk(learner, plan, predictor, score))
        scores.append(score)
        notes += derived
        estimators += [estimator] * keep
    return Fold(_measure(plan, sample, scores, method), risks, estimators, notes)


def _measure(plan: Plan, sample: Sample, scores: Sequence[Any], method: str) -> Measurement | str:
    try:
        measured = plan.measure(
            sample, scores, Detail.FULL if method == "influence" else Detail.VALUE
        )
    except UndefinedMetricError as error:
        return str(error)
    if measured.curve is not None and not measured.curve.on_grid:  # each fold has its own times
        measured.curve = None
    return measured


def _single_risk(learner: Learner, plan: Plan, predictor: Predictor, score: Any) -> Array | None:
    """One risk for each row, to keep for other metrics."""
    if not plan.metric._needs_curves and score.ndim == 1:
        return score
    if callable(learner.response):
        return None
    horizon, cause = plan.horizon._replace(times=None), getattr(plan.metric, "cause", None)
    predicted = predict_risk(predictor, learner.response, horizon, cause)
    return read_single_risk(learner.name, predicted, horizon, cause)[0]


def _check_enough(parts: list[Measurement | str], n_kept: int, n_test: float, method: str) -> None:
    if 2 * n_kept < len(parts) or (n_kept == 1 < len(parts) and method == "corrected_t"):
        reason = next(part for part in parts if isinstance(part, str))
        raise UndefinedMetricError(
            f"Only {n_kept} of {len(parts)} test folds, of about {n_test:.0f} rows each, have a "
            f"value. Use fewer, larger folds from SurvivalKFold. In the first: {reason}"
        )
