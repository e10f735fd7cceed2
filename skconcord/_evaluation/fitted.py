"""Evaluating and comparing fitted models on held-out rows."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import (
    Metrics,
    MetricSet,
    Responses,
    read_named,
    refuse_several,
)
from skconcord._evaluation.fixed import assess_each
from skconcord._evaluation.held_out import HeldOut
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.sample import read_sample
from skconcord._leakage.guard import WAIVED
from skconcord._leakage.held_out import check_held_out
from skconcord._metrics.assessment import Method
from skconcord._metrics.base import Metric
from skconcord._results.comparison import Comparison, comparison_fields
from skconcord._results.estimate import Estimate
from skconcord._results.scorecard import Scorecard
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.notes import NoteKind
from skconcord._support.types import Alternative, Features, Model, OutcomeLike, Seed, public

_COVERS = NoteKind("The intervals cover {models} on new subjects.")
_UNKNOWN_ORIGIN = NoteKind(
    "{name} is a fixed score. Nothing shows whether it was fitted to these rows."
)


class _Options(TypedDict, total=False):
    train: tuple[Features, OutcomeLike] | None
    response: Responses | None
    method: Method
    sample_weight: ArrayLike | None
    strata: ArrayLike | None
    groups: ArrayLike | None
    entry: ArrayLike | None
    allow_resubstitution: bool
    n_resamples: int | None
    random_state: Seed
    n_jobs: int | None
    progress: bool | None


class _CompareOptions(_Options, total=False):
    alternative: Alternative


@overload
def evaluate_fitted(
    model: Model,
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_Options],
) -> Estimate: ...
@overload
def evaluate_fitted(
    model: Model, X: Features, y: OutcomeLike, *, metric: Metrics, **options: Unpack[_Options]
) -> Scorecard[Estimate]: ...
@public()
def evaluate_fitted(
    model: Model,
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | Metrics | None = None,
    train: tuple[Features, OutcomeLike] | None = None,
    response: Responses | None = None,
    method: Method = "auto",
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    allow_resubstitution: bool = False,
    n_resamples: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Estimate | Scorecard[Estimate]:
    """The value of one fitted model on held-out rows, with its interval.

    The keywords and the checks are those of :func:`compare_fitted`.

    Returns
    -------
    Estimate, or a Scorecard of them

    Raises
    ------
    ResubstitutionError
        If test rows were trained on.

    Examples
    --------
    >>> from sksurv.datasets import load_gbsg2
    >>> from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
    >>> import skconcord as skc
    >>> X, y = load_gbsg2()
    >>> X = X[["age", "pnodes", "progrec", "tsize"]]
    >>> train = X[:300], y[:300]
    >>> result = skc.evaluate_fitted(Cox().fit(*train), X[300:], y[300:], train=train)
    >>> round(result.estimate, 3), result.independence
    (0.651, 'checked')
    """
    if not callable(response):
        refuse_several("model", model, "compare_fitted")
    named = {type(model).__name__: model}
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    metrics, resampling = MetricSet(metric), Resampling(n_resamples, random_state, n_jobs, progress)
    held_out = HeldOut(metrics, named, X, y, rows, response)
    results = _assess(list(named), held_out, train, allow_resubstitution, method, resampling)
    return metrics.collect([estimate for (estimate,) in results], *named)


@overload
def compare_fitted(
    models: Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_CompareOptions],
) -> Comparison: ...
@overload
def compare_fitted(
    models: Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metrics,
    **options: Unpack[_CompareOptions],
) -> Scorecard[Comparison]: ...
@public()
def compare_fitted(
    models: Mapping[str, Model],
    X: Features,
    y: OutcomeLike,
    *,
    metric: Metric | Metrics | None = None,
    train: tuple[Features, OutcomeLike] | None = None,
    response: Responses | None = None,
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    allow_resubstitution: bool = False,
    n_resamples: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison | Scorecard[Comparison]:
    """Test whether fitted models do equally well on held-out rows.

    The intervals cover these fitted models' values on new subjects. To judge the methods that
    produced them, use :func:`cross_compare`.

    Parameters
    ----------
    models : dict
        Two or more fitted models by name, from a supported library or in a
        :class:`ModelAdapter`, or pipelines and searches of them. A fixed score for the held-out
        rows, such as a marker, may stand among them.
    X, y
        The held-out rows.
    train : (X_train, y_train), default=None
        The training rows, to check that none is among the test rows. Without them the check
        uses the times that the models remember, and warns if those cannot tell.
    response : str, callable or dict, default=None
        Overrides the metric's ``response``, for all models or for those named.
    allow_resubstitution : bool, default=False
        Skip the check. The result says so.
    metric, method, alternative, sample_weight, strata, groups, entry
        As for :func:`compare`.
    n_resamples, random_state, n_jobs, progress
        As for :func:`compare`.

    Returns
    -------
    Comparison, or a Scorecard of them

    Raises
    ------
    ResubstitutionError
        If test rows were trained on.

    Examples
    --------
    >>> from sksurv.datasets import load_gbsg2
    >>> from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
    >>> import skconcord as skc
    >>> X, y = load_gbsg2()
    >>> X = X[["age", "pnodes", "progrec", "tsize"]]
    >>> train = X[:300], y[:300]
    >>> models = {"cox": Cox().fit(*train), "size": X["tsize"][300:]}
    >>> result = skc.compare_fitted(models, X[300:], y[300:], train=train)
    >>> round(result.contrast("cox", "size").difference, 3)
    0.104
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    named = read_named("models", models)
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    metrics, resampling = MetricSet(metric), Resampling(n_resamples, random_state, n_jobs, progress)
    held_out = HeldOut(metrics, named, X, y, rows, response)
    results = _assess(list(named), held_out, train, allow_resubstitution, method, resampling)
    return metrics.collect(
        [Comparison(**comparison_fields(named, r, alternative)) for r in results]
    )


def _assess(
    names: Sequence[str],
    held_out: HeldOut,
    train: Any,
    allow_resubstitution: bool,
    method: str,
    resampling: Resampling,
) -> list[list[Estimate]]:
    if train is not None and not (isinstance(train, tuple | list) and len(train) == 2):
        raise ValueError(f"train must be the pair (X_train, y_train); got {type(train).__name__}.")
    metrics, sample = held_out.metrics, held_out.sample
    if not held_out.predictors:
        raise ValueError(
            "There is no fitted model here. For fixed scores, call evaluate or compare."
        )
    estimands = metrics.estimands(sample)
    held_out.expect(estimands)
    predictions = [held_out.predict(estimand) for estimand in estimands]
    verdict = WAIVED
    if not check_flag("allow_resubstitution", allow_resubstitution):
        models = {name: predictor.estimator for name, predictor in held_out.predictors.items()}
        seen = None
        if train is not None:
            seen = read_sample(held_out.decode(train[1]), X=train[0], competing=True, quiet=True)
        verdict = check_held_out(models, sample, seen)
    several = len(held_out.predictors) > 1
    notes = [_COVERS(models="these fitted models" if several else "this fitted model")]
    notes += [*verdict.notes, *(_UNKNOWN_ORIGIN(name=name) for name in held_out.fixed)]
    return assess_each(
        metrics,
        estimands,
        sample,
        names,
        predictions,
        method,
        resampling,
        verdict.independence,
        notes,
    )
