"""The results of cross-validation."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from skconcord._inference.comparison import Comparison, comparison_fields
from skconcord._inputs.sample import refuse_causes
from skconcord._metrics.base import check_metric
from skconcord._metrics.censoring_option import uses_covariates
from skconcord._metrics.estimate import Estimate, estimate_fields
from skconcord._metrics.findings import Findings
from skconcord._metrics.plan import Plan
from skconcord._model_selection.folds import METHODS, Run
from skconcord._model_selection.splits import Split
from skconcord._support.arguments import check_choice
from skconcord._support.types import Array, public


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
    independence : {"checked", "waived"}
    """

    fold_scores: Array
    splits: list[Split]
    predictions: list[Array | None]
    estimators: list[Any] | None
    independence: str
    _run: Run
    _position: int

    def rescore(self, metric: Any, *, method: str | None = None) -> "CrossValidatedEstimate":
        """The result for another metric of risks, or another ``method``, with no refit."""
        run, plan, method = _rescored(self._run, self.metric, metric, method or self.method)
        return cross_estimate(run, run.combine(plan, method), self._position)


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
    _run: Run

    def rescore(self, metric: Any, *, method: str | None = None) -> "CrossValidatedComparison":
        """The result for another metric of risks, or another ``method``, with no refit."""
        run, plan, method = _rescored(self._run, self.metric, metric, method or self.method)
        return cross_comparison(run, run.combine(plan, method), self.alternative)


def cross_estimate(run: Run, findings: Findings, k: int) -> CrossValidatedEstimate:
    fields = estimate_fields(findings, k)
    fields["_label"] = f"Cross-validated {fields['_label']}"
    return CrossValidatedEstimate(
        **fields,
        fold_scores=run.fold_scores()[:, k],
        splits=run.splits,
        predictions=[fold.risks[k] for fold in run.folds],
        estimators=[fold.estimators[k] for fold in run.folds if fold.estimators] or None,
        independence=run.independence,
        _run=run,
        _position=k,
    )


def cross_comparison(run: Run, findings: Findings, alternative: str) -> CrossValidatedComparison:
    estimates = {name: cross_estimate(run, findings, k) for k, name in enumerate(run.names)}
    kept = {name: e.estimators for name, e in estimates.items() if e.estimators}
    return CrossValidatedComparison(
        **comparison_fields(findings, estimates, alternative, "Cross-validated", run.independence),
        fold_scores=pd.DataFrame(run.fold_scores(), columns=run.names).rename_axis("fold"),
        splits=run.splits,
        predictions={name: estimate.predictions for name, estimate in estimates.items()},
        estimators=kept or None,
        _run=run,
    )


def _rescored(run: Run, old: Any, metric: Any, method: str) -> tuple[Run, Plan, str]:
    metric = check_metric(metric, old)
    check_choice("method", method, METHODS)
    if metric.response not in ("auto", old.response):
        raise ValueError("The risks are already predicted, so a new response= can have no effect.")
    if metric._option("cause") is None:
        refuse_causes(run.sample.status)
    elif metric._option("cause") != old._option("cause"):
        raise ValueError(f"The risks were predicted for cause={old._option('cause')!r}.")
    if uses_covariates(metric._option("censoring")) and run.sample.X is None:
        raise ValueError(
            "This censoring model needs X, which is kept only if the first metric needed it. Run "
            "the cross-validation with this metric, and rescore that."
        )
    metric._check_sample(run.sample)
    plan = metric._plan(run.sample)
    return run.rescored(plan, method), plan, method
