"""Cross-validation with valid inference."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import Metrics, Responses, read_named, refuse_several
from skconcord._evaluation.cache import Memory
from skconcord._evaluation.cross_results import (
    CrossValidatedComparison,
    CrossValidatedEstimate,
    cross_comparison,
    cross_estimates,
)
from skconcord._evaluation.experiment import Experiment, OnError
from skconcord._evaluation.fold_times import supported_by_folds
from skconcord._evaluation.folds import METHODS, CrossValidation, FoldMethod, run_fold
from skconcord._evaluation.splits import make_splits
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inference.joint import JointEstimates
from skconcord._metrics.base import Metric
from skconcord._metrics.estimand import Estimand, needs_covariates
from skconcord._models.wrappers import unwrap
from skconcord._results.scorecard import Scorecard
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import (
    Alternative,
    Array,
    Features,
    Folds,
    Model,
    OutcomeLike,
    Seed,
    public,
)


class _Options(TypedDict, total=False):
    cv: Folds | None
    method: FoldMethod
    response: Responses | None
    sample_weight: ArrayLike | None
    strata: ArrayLike | None
    groups: ArrayLike | None
    entry: ArrayLike | None
    allow_resubstitution: bool
    return_estimators: bool
    on_error: OnError
    memory: Memory
    random_state: Seed
    n_jobs: int | None
    progress: bool | None


class _CompareOptions(_Options, total=False):
    alternative: Alternative


@overload
def cross_compare(
    models: Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_CompareOptions],
) -> CrossValidatedComparison: ...
@overload
def cross_compare(
    models: Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metrics,
    **options: Unpack[_CompareOptions],
) -> Scorecard[CrossValidatedComparison]: ...
@public()
def cross_compare(
    models: Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | Metrics | None = None,
    cv: Folds | None = None,
    method: FoldMethod = "corrected_t",
    alternative: Alternative = "two-sided",
    response: Responses | None = None,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    allow_resubstitution: bool = False,
    return_estimators: bool = False,
    on_error: OnError = "raise",
    memory: Memory = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CrossValidatedComparison | Scorecard[CrossValidatedComparison]:
    """Test whether learning methods do equally well, by refitting them on shared folds.

    Each fold is scored on its own, since the risks of different fits are not on one scale.

    Parameters
    ----------
    models : dict
        Two or more unfitted models by name: from a supported library or in a
        :class:`ModelAdapter`, or pipelines and searches of them. A search is tuned anew in each
        fold. The models are cloned and never changed.
    X : array-like or data frame of shape (n_samples, n_features)
    y : structured array, data frame or two columns
        Each model gets it in the form that its library takes.
    metric : metric object or dict of them, default=None
        None is ``HarrellC()``. A dict gives a :class:`Scorecard`, from one set of fits.
        ``"auto"`` horizons are set once, from all rows.
    cv : int, splitter or list of (train, test), default=None
        None is ``SurvivalKFold(5, n_repeats=5)``, and a number is that many folds, once.
    method : {"corrected_t", "influence"}, default="corrected_t"
        Nadeau and Bengio's t test on the fold scores, or the variance from influence values,
        found for each repeat and then averaged.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        ``"greater"``: a model has a higher true value than the ones named after it.
    response : str, callable or dict, default=None
        Overrides the metric's ``response``, for all models or for those named.
    sample_weight, strata, groups, entry : array-like of shape (n_samples,), default=None
        As for :meth:`HarrellC.evaluate`. A group stays in one fold, also in inner searches.
        Weights and entry times go to each fit that takes them; the result names any other.
    allow_resubstitution : bool, default=False
        Skip the checks for leaks. The result says so.
    return_estimators : bool, default=False
        Keep every fitted model.
    on_error : {"raise", "skip"}, default="raise"
        ``"skip"`` drops a fold in which a fit fails, for every model, and reports the error. If
        half of the folds or more fail, the run is refused.
    memory : folder or joblib.Memory, default=None
        Keep each finished fit's predictions there, so that the same call resumes after an
        interruption. It needs a ``random_state``.
    random_state : int, Generator, RandomState or None, default=None
        Seeds the folds, and each model and splitter that has no seed of its own. The result
        does not depend on ``n_jobs``.
    n_jobs : int, default=None
        Folds to run in parallel, through joblib.
    progress : bool, default=None
        Whether to show a bar. None shows it on long work in a terminal or notebook.

    Returns
    -------
    CrossValidatedComparison, or a Scorecard of them

    Raises
    ------
    ResubstitutionError
        If a row, a group or a copy of a row is on both sides of a split, or a model is frozen.

    Examples
    --------
    >>> from sksurv.datasets import load_gbsg2
    >>> from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
    >>> import skconcord as skc
    >>> X, y = load_gbsg2()
    >>> X = X[["age", "pnodes", "progrec", "tsize"]]
    >>> models = {"plain": Cox(), "ridge": Cox(alpha=100_000)}
    >>> result = skc.cross_compare(models, X, y, cv=5, random_state=0)
    >>> result.fold_scores.shape
    (5, 2)
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    named = read_named("models", models)
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    experiment = Experiment(
        named,
        X,
        y,
        rows,
        metric=metric,
        response=response,
        allow_resubstitution=allow_resubstitution,
        on_error=on_error,
        memory=memory,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
    results = cross_validate(experiment, cv, method, return_estimators)
    return experiment.metrics.collect([cross_comparison(each, alternative) for each in results])


@overload
def cross_evaluate(
    model: Model,
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_Options],
) -> CrossValidatedEstimate: ...
@overload
def cross_evaluate(
    model: Model, X: Features, y: OutcomeLike, *, metric: Metrics, **options: Unpack[_Options]
) -> Scorecard[CrossValidatedEstimate]: ...
@public()
def cross_evaluate(
    model: Model,
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | Metrics | None = None,
    cv: Folds | None = None,
    method: FoldMethod = "corrected_t",
    response: Responses | None = None,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    allow_resubstitution: bool = False,
    return_estimators: bool = False,
    on_error: OnError = "raise",
    memory: Memory = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CrossValidatedEstimate | Scorecard[CrossValidatedEstimate]:
    """The cross-validated value of one model, with an interval.

    The parameters are those of :func:`cross_compare`.

    Returns
    -------
    CrossValidatedEstimate, or a Scorecard of them

    Examples
    --------
    >>> from sksurv.datasets import load_gbsg2
    >>> from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
    >>> import skconcord as skc
    >>> X, y = load_gbsg2()
    >>> X = X[["age", "pnodes", "progrec", "tsize"]]
    >>> round(skc.cross_evaluate(Cox(), X, y, random_state=0).estimate, 2)
    0.68
    """
    refuse_several("model", model, "cross_compare")
    named = {type(model).__name__: model}
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    experiment = Experiment(
        named,
        X,
        y,
        rows,
        metric=metric,
        response=response,
        allow_resubstitution=allow_resubstitution,
        on_error=on_error,
        memory=memory,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
    results = cross_validate(experiment, cv, method, return_estimators)
    return experiment.metrics.collect([estimate for (estimate,) in results], *named)


def cross_validate(
    experiment: Experiment, cv: Any, method: str, keep: bool
) -> list[list[CrossValidatedEstimate]]:
    """For each metric, the estimate of each model."""
    return [
        cross_estimates(run, estimand, joint, scores)
        for estimand, run, joint, scores in run_folds(experiment, cv, method, keep)
    ]


def run_folds(
    experiment: Experiment, cv: Any, method: str, keep: bool
) -> list[tuple[Estimand, CrossValidation, JointEstimates, Array]]:
    """Split, check the splits, fit once, and combine the folds of each metric."""
    check_choice("method", method, METHODS)
    keep, sample, metrics = (
        check_flag("return_estimators", keep),
        experiment.sample,
        experiment.metrics,
    )
    splits = make_splits(cv, sample, experiment.seeds(1)[0])
    experiment.check_leaks(splits)
    if len(splits) == 1 and method == "corrected_t":
        raise ValueError('The corrected t test needs two or more splits. Use method="influence".')
    estimands = experiment.refitter.estimands
    estimands[:] = [supported_by_folds(estimand, sample, splits) for estimand in estimands]
    seeds = experiment.seeds(len(splits))
    tasks = [
        (split, seed, f"in fold {number} of {len(splits)}", method, keep)
        for number, (split, seed) in enumerate(zip(splits, seeds, strict=True), 1)
    ]
    by_metric = experiment.run(run_fold, tasks, "folds")
    # The results keep their own rows for rescoring. They need X only for a model of censoring.
    kept = copy.deepcopy(replace(sample, X=sample.X if needs_covariates(metrics.metrics) else None))
    results, n_models = [], len(experiment.names)
    for estimand, folds in zip(estimands, by_metric, strict=True):
        run = CrossValidation(
            experiment.names,
            kept,
            splits,
            seeds,
            [fold.predictions for fold in folds],
            [fold.estimators for fold in folds] if keep else None,
            experiment.verdict.independence,
            experiment.notes(estimand),
            [_kind(model.estimator) for model in experiment.refitter.models],
        )
        try:
            joint, scores = run.combine(estimand, [fold.part for fold in folds], method)
        except UndefinedMetricError as error:
            joint = metrics.undefined(error, estimand, n_models, method)
            scores = np.full((len(splits), n_models), np.nan)
        metrics.announce(joint.notes)
        results.append((estimand, run, joint, scores))
    return results


def _kind(estimator: Any) -> str:
    """The class that predicts in the end, inside any pipeline or search."""
    inner = unwrap(estimator)[0]
    wrapped = getattr(inner, "estimator", None)
    return type(inner).__name__ if wrapped is None else _kind(wrapped)
