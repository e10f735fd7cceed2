"""The results of cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from skconcord._evaluation.arguments import check_metric
from skconcord._evaluation.fold_times import supported_by_folds
from skconcord._evaluation.folds import METHODS, CrossValidation, FoldMethod
from skconcord._inference.joint import JointEstimates
from skconcord._inputs.sample import refuse_causes
from skconcord._metrics.base import Metric
from skconcord._metrics.estimand import Estimand, needs_covariates
from skconcord._results.comparison import Comparison, comparison_fields
from skconcord._results.estimate import Estimate, estimate_fields
from skconcord._support.arguments import check_choice
from skconcord._support.notes import NoteKind, announce
from skconcord._support.types import Array, Split, public

_SAME_RESPONSE = NoteKind("The predictions are those of the first run's response={response}.")


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossValidatedEstimate(Estimate):
    """An :class:`Estimate` that is a mean over folds.

    Attributes
    ----------
    fold_scores : ndarray of shape (n_folds,)
        NaN for a fold that has no value.
    splits : list of (train, test)
        Row positions.
    predictions : list of ndarray
        The risks of each fold's test rows. Those of different folds are not on one scale.
    estimators : list or None
        The fitted models, if ``return_estimators`` was set.
    """

    fold_scores: Array
    splits: list[Split]
    predictions: list[Array | None]
    estimators: list[Any] | None
    _run: CrossValidation

    def rescore(
        self, metric: Metric, *, method: FoldMethod | None = None
    ) -> "CrossValidatedEstimate":
        """The result for another metric or ``method``, with no refit.

        It equals a fresh run with the same seed and ``response``. The folds keep one risk for
        each row, and what the first metric needed; a metric that needs more is refused.

        Returns
        -------
        CrossValidatedEstimate
        """
        return _rescore(self, metric, method)[self._terms[0]]


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossValidatedComparison(Comparison):
    """A :class:`Comparison` of means over shared folds.

    Attributes
    ----------
    fold_scores : DataFrame
        A row for each fold and a column for each model; NaN for a fold that has no value.
    splits : list of (train, test)
    predictions : dict of str to list of ndarray
        Each model's risks for each fold's test rows.
    estimators : dict of str to list, or None
        The fitted models, if ``return_estimators`` was set.
    """

    fold_scores: pd.DataFrame
    splits: list[Split]
    predictions: dict[str, list[Array | None]]
    estimators: dict[str, list[Any]] | None

    def rescore(
        self, metric: Metric, *, method: FoldMethod | None = None
    ) -> "CrossValidatedComparison":
        """The result for another metric or ``method``, with no refit.

        It equals a fresh run with the same seed and ``response``. The folds keep one risk for
        each row, and what the first metric needed; a metric that needs more is refused.

        Returns
        -------
        CrossValidatedComparison
        """
        one = next(iter(self.estimates.values()))
        assert isinstance(one, CrossValidatedEstimate)
        return cross_comparison(_rescore(one, metric, method), self.alternative)


def cross_estimates(
    run: CrossValidation, estimand: Estimand, joint: JointEstimates, scores: Array
) -> list[CrossValidatedEstimate]:
    about = estimand.describe(run.sample, run.independence, "Cross-validated")
    return [
        CrossValidatedEstimate(
            **fields,
            fold_scores=scores[:, k],
            splits=run.splits,
            predictions=[
                None if isinstance(held, str) else held[k].risk for held in run.predictions
            ],
            estimators=None if run.estimators is None else [fold[k] for fold in run.estimators],
            _run=run,
        )
        for k, fields in enumerate(estimate_fields(joint, about))
    ]


def cross_comparison(
    estimates: Sequence[CrossValidatedEstimate], alternative: str
) -> CrossValidatedComparison:
    named = dict(zip(estimates[0]._run.names, estimates, strict=True))
    scores = pd.DataFrame({name: estimate.fold_scores for name, estimate in named.items()})
    return CrossValidatedComparison(
        **comparison_fields(named, estimates, alternative),
        fold_scores=scores.rename_axis("fold"),
        splits=estimates[0].splits,
        predictions={name: estimate.predictions for name, estimate in named.items()},
        estimators={name: e.estimators for name, e in named.items() if e.estimators} or None,
    )


def _rescore(
    result: CrossValidatedEstimate, metric: Any, method: str | None
) -> list[CrossValidatedEstimate]:
    run, old = result._run, result.metric
    metric = old if metric is None else check_metric(metric)
    # A metric that pools its folds reports the bootstrap, whichever method was asked for.
    method = method or (result.method if result.method in METHODS else METHODS[0])
    check_choice("method", method, METHODS)
    if metric.response not in ("auto", old.response):
        raise ValueError("The risks are already predicted, so a new response= can have no effect.")
    cause, old_cause = getattr(metric, "cause", None), getattr(old, "cause", None)
    if cause is None:
        refuse_causes(run.sample.status)
    elif cause != old_cause:
        raise ValueError(f"The risks were predicted for cause={old_cause!r}.")
    if needs_covariates([metric]) and run.sample.X is None:
        raise ValueError(
            "This censoring model needs X, which is kept only if the first metric needed it. Run "
            "the cross-validation with this metric, and rescore that."
        )
    metric.check(run.sample)
    estimand = supported_by_folds(Estimand.of(metric, run.sample), run.sample, run.splits)
    run, parts = run.rescored(estimand, method)
    if metric.response != old.response:
        shown = getattr(old.response, "__name__", repr(old.response))
        run = replace(run, notes=[*run.notes, _SAME_RESPONSE(response=shown)])
    joint, scores = run.combine(estimand, parts, method)
    announce(joint.notes)
    return cross_estimates(run, estimand, joint, scores)
