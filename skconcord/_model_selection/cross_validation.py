"""Cross-validation with valid inference."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from skconcord._inference.compare import read_named
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._metrics.censoring_option import uses_covariates
from skconcord._model_selection.cross_results import (
    CrossValidatedComparison,
    CrossValidatedEstimate,
    cross_comparison,
    cross_estimate,
)
from skconcord._model_selection.folds import METHODS, Run, run_fold
from skconcord._model_selection.splits import make_splits
from skconcord._model_selection.study import Study, set_up
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.types import Seed, public


@public()
def cross_compare(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    *,
    metric: Any = None,
    cv: Any = None,
    method: str = "corrected_t",
    alternative: str = "two-sided",
    response: Any = None,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    allow_resubstitution: bool = False,
    return_estimators: bool = False,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CrossValidatedComparison:
    """Test whether learning methods do equally well, by refitting them on shared folds.

    Each fold is scored on its own, since the risks of different fits are not on one scale.

    Parameters
    ----------
    models : dict
        Two or more unfitted models by name: scikit-survival estimators, lifelines fitters,
        XGBoost regressors with a survival objective, or pipelines and searches of them. A search
        is tuned anew in each fold. The models are cloned and never changed.
    X : array-like or data frame of shape (n_samples, n_features)
    y : structured array, data frame or two columns
        Each model gets it in the form that its library takes.
    metric : metric object, default=None
        None is ``HarrellC()``. ``"auto"`` horizons are set once, from all rows.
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
    random_state : int, Generator, RandomState or None, default=None
        Seeds the folds, and each model and splitter that has no seed of its own. The result
        does not depend on ``n_jobs``.
    n_jobs : int, default=None
        Folds to run in parallel, through joblib.
    progress : bool, default=None
        Whether to show a bar. None shows it on long work in a terminal or notebook.

    Raises
    ------
    ResubstitutionError
        If a row, a group or a copy of a row is on both sides of a split, or a model is frozen.
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    options = (response, allow_resubstitution, random_state, n_jobs, progress)
    study = set_up(read_named("models", models), X, y, metric, rows, *options)
    run = run_folds(study, cv, method, return_estimators)
    return cross_comparison(run, run.combine(study.plan, method), alternative)


@public()
def cross_evaluate(
    model: Any,
    X: Any,
    y: Any,
    *,
    metric: Any = None,
    cv: Any = None,
    method: str = "corrected_t",
    response: Any = None,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    allow_resubstitution: bool = False,
    return_estimators: bool = False,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CrossValidatedEstimate:
    """The cross-validated value of one model, with an interval.

    The parameters are those of :func:`cross_compare`.
    """
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    options = (response, allow_resubstitution, random_state, n_jobs, progress)
    study = set_up({type(model).__name__: model}, X, y, metric, rows, *options)
    run = run_folds(study, cv, method, return_estimators)
    return cross_estimate(run, run.combine(study.plan, method), 0)


def run_folds(study: Study, cv: Any, method: str, keep: bool) -> Run:
    """Split, check the splits, and fit."""
    check_choice("method", method, METHODS)
    keep, sample = check_flag("return_estimators", keep), study.data.sample
    splits = make_splits(cv, sample, study.seeds(1)[0])
    study.check(splits)
    if len(splits) == 1 and method == "corrected_t":
        raise ValueError('The corrected t test needs two or more splits. Use method="influence".')
    tasks = [
        (split, seed, f"in fold {number} of {len(splits)}", method, keep)
        for number, (split, seed) in enumerate(
            zip(splits, study.seeds(len(splits)), strict=True), 1
        )
    ]
    folds = study.run(run_fold, tasks, "folds")
    # The result keeps its own rows for rescoring. It needs X only for a model of censoring.
    X = sample.X if uses_covariates(getattr(study.plan.metric, "censoring", None)) else None
    kept = copy.deepcopy(replace(sample, X=X))
    return Run(study.names, kept, splits, folds, study.independence, study.notes)
