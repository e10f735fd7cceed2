"""Correcting the apparent value of a model for its optimism."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import Metrics, Responses, read_named
from skconcord._evaluation.bootstrap import NAMES, Corrected, correct, fit_all_rows, run_resample
from skconcord._evaluation.cache import Memory
from skconcord._evaluation.cross_validation import run_folds
from skconcord._evaluation.experiment import Experiment, OnError
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._metrics.base import Metric
from skconcord._metrics.estimand import Estimand
from skconcord._results.comparison import comparison_fields
from skconcord._results.estimate import estimate_fields
from skconcord._results.optimism import OptimismComparison, OptimismEstimate
from skconcord._results.scorecard import Scorecard
from skconcord._statistics.measurement import Detail
from skconcord._support.arguments import check_choice, check_count
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import (
    Alternative,
    Features,
    Fittable,
    Folds,
    Model,
    OutcomeLike,
    Seed,
    public,
)

_DEFAULT_RESAMPLES = 200


class _Options(TypedDict, total=False):
    method: Literal[".632+", ".632", "harrell", "cv"]
    n_resamples: int | None
    cv: Folds | None
    alternative: Alternative
    response: Responses | None
    sample_weight: ArrayLike | None
    strata: ArrayLike | None
    groups: ArrayLike | None
    entry: ArrayLike | None
    allow_resubstitution: bool
    on_error: OnError
    memory: Memory
    random_state: Seed
    n_jobs: int | None
    progress: bool | None


@overload
def optimism_corrected(
    model: dict[str, Any],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_Options],
) -> OptimismComparison: ...
@overload
def optimism_corrected(
    model: dict[str, Any],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metrics,
    **options: Unpack[_Options],
) -> Scorecard[OptimismComparison]: ...
@overload
def optimism_corrected(
    model: Fittable,
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_Options],
) -> OptimismEstimate: ...
@overload
def optimism_corrected(
    model: Fittable, X: Features, y: OutcomeLike, *, metric: Metrics, **options: Unpack[_Options]
) -> Scorecard[OptimismEstimate]: ...
@public()
def optimism_corrected(
    model: Model | Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | Metrics | None = None,
    method: Literal[".632+", ".632", "harrell", "cv"] = ".632+",
    n_resamples: int | None = None,
    cv: Folds | None = None,
    alternative: Alternative = "two-sided",
    response: Responses | None = None,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    allow_resubstitution: bool = False,
    on_error: OnError = "raise",
    memory: Memory = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> OptimismEstimate | OptimismComparison | Scorecard[Any]:
    """Estimate how the model fitted to all rows will do on new subjects, with no test set.

    The whole model, with any preprocessing and search, is refitted on each resample. Groups are
    resampled whole, and the copies of a subject stay on one side of an inner search's folds.

    Parameters
    ----------
    model : estimator, or dict of two or more
        As for :func:`cross_compare`. A dict also gives the differences, on shared resamples.
    method : {".632+", ".632", "harrell", "cv"}, default=".632+"
        The three bootstrap figures come from the same refits and are all reported. Harrell's
        and .632 stay too high for models that overfit strongly, such as forests, and warn then.
        A metric with a target, or with no value at chance, takes Harrell's in place of .632+.
    n_resamples : int, default=None
        For the bootstrap; None is 200.
    cv : int, splitter or list of (train, test), default=None
        For ``method="cv"``, as in :func:`cross_compare`.
    X, y, metric, alternative, response, sample_weight, strata, groups, entry
        As for :func:`cross_compare`.
    allow_resubstitution, on_error, memory, random_state, n_jobs, progress
        As for :func:`cross_compare`.

    Returns
    -------
    OptimismEstimate for one model, OptimismComparison for a dict, or a Scorecard of them

    Examples
    --------
    >>> from sksurv.datasets import load_gbsg2
    >>> from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
    >>> import skconcord as skc
    >>> X, y = load_gbsg2()
    >>> X = X[["age", "pnodes", "progrec", "tsize"]]
    >>> result = skc.optimism_corrected(Cox(), X, y, n_resamples=20, random_state=0)
    >>> round(result.apparent, 2), round(result.estimate, 2)
    (0.68, 0.68)
    """
    several = isinstance(model, Mapping)
    check_choice("method", method, (*NAMES, "cv"))
    check_choice("alternative", alternative, ALTERNATIVES if several else ALTERNATIVES[:1])
    if (n_resamples if method == "cv" else cv) is not None:
        raise ValueError(
            f'cv= is for method="cv" and n_resamples= for the others; got {method!r:.100}.'
        )
    count = check_count(
        "n_resamples", _DEFAULT_RESAMPLES if n_resamples is None else n_resamples, 2
    )
    named = read_named("model", model) if several else {type(model).__name__: model}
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
    corrected = (
        _by_folds(experiment, cv) if method == "cv" else _by_bootstrap(experiment, method, count)
    )
    results = [_estimates(experiment, estimand, each) for estimand, each in corrected]
    if not several:
        return experiment.metrics.collect([estimate for (estimate,) in results], *named)
    return experiment.metrics.collect(
        [OptimismComparison(**comparison_fields(named, each, alternative)) for each in results]
    )


def _by_folds(experiment: Experiment, cv: Any) -> list[tuple[Estimand, Corrected]]:
    runs = run_folds(experiment, cv, "corrected_t", keep=False)
    whole, results = fit_all_rows(experiment.refitter, experiment.seeds(1)[0]), []
    for (estimand, _, joint, scores), predictions in zip(runs, whole, strict=True):
        try:
            apparent = estimand.measure(experiment.sample, predictions, Detail.VALUE).estimates
        except UndefinedMetricError as error:
            apparent = experiment.metrics.undefined(error, estimand, len(predictions), "cv").values
        figures = {"apparent": apparent, "out_of_bag": joint.values, "cv": joint.values}
        results.append(
            (estimand, Corrected(replace(joint, method="cv", resamples=scores), figures))
        )
    return results


def _by_bootstrap(
    experiment: Experiment, method: str, count: int
) -> list[tuple[Estimand, Corrected]]:
    experiment.check_leaks(None)
    metrics, sample, names = experiment.metrics, experiment.sample, experiment.names
    whole, results = fit_all_rows(experiment.refitter, experiment.seeds(1)[0]), []
    estimands = experiment.refitter.estimands
    if len(estimands) == 1:  # a lone metric that is undefined stops the run before the refits
        try:
            estimands[0].measure(sample, whole[0], Detail.VALUE)
        except UndefinedMetricError as error:
            metrics.undefined(error, estimands[0], len(names), method)
    seeds = experiment.seeds(count)
    tasks = [(seed, f"on resample {k} of {count}") for k, seed in enumerate(seeds, 1)]
    by_metric = experiment.run(run_resample, tasks, "resamples")
    for estimand, predictions, parts in zip(estimands, whole, by_metric, strict=True):
        try:
            joint, figures = correct(estimand, sample, names, predictions, parts, method)
        except UndefinedMetricError as error:
            joint = metrics.undefined(error, estimand, len(names), method)
            figures = dict.fromkeys(("apparent", "out_of_bag", method), joint.values)
        joint = joint.noting(*experiment.notes(estimand))
        metrics.announce(joint.notes)
        results.append((estimand, Corrected(joint, figures)))
    return results


def _estimates(
    experiment: Experiment, estimand: Estimand, corrected: Corrected
) -> list[OptimismEstimate]:
    independence, estimates = experiment.verdict.independence, []
    about = estimand.describe(experiment.sample, independence, "Optimism-corrected")
    for k, fields in enumerate(estimate_fields(corrected.joint, about)):
        own = {name: float(values[k]) for name, values in corrected.figures.items()}
        apparent, out_of_bag = own.pop("apparent"), own.pop("out_of_bag")
        optimism = apparent - fields["estimate"]
        estimates.append(
            OptimismEstimate(
                **fields, apparent=apparent, optimism=optimism, out_of_bag=out_of_bag, corrected=own
            )
        )
    return estimates
