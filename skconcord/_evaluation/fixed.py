"""Evaluating and comparing scores that were fixed before the outcomes were seen."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import Metrics, MetricSet, read_named, refuse_several
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.columns import read_columns
from skconcord._inputs.predictions import PredictionLike, Predictions, is_bare
from skconcord._inputs.sample import Sample
from skconcord._metrics.assessment import RANDOM, Method, assess, check_resampling, choose_method
from skconcord._metrics.base import Metric
from skconcord._metrics.estimand import Estimand, check_covariates, sample_for
from skconcord._results.comparison import Comparison, comparison_fields
from skconcord._results.estimate import Estimate, make_estimates
from skconcord._results.scorecard import Scorecard
from skconcord._support.arguments import check_choice, make_generator
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import Note
from skconcord._support.types import Alternative, Features, OutcomeLike, Seed, Shaped, public


class _Options(TypedDict, total=False):
    method: Method
    sample_weight: ArrayLike | None
    strata: ArrayLike | None
    groups: ArrayLike | None
    entry: ArrayLike | None
    X: Features | None
    n_resamples: int | None
    random_state: Seed
    n_jobs: int | None
    progress: bool | None


class _CompareOptions(_Options, total=False):
    alternative: Alternative


@overload
def evaluate(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    metric: Metric | None = None,
    **options: Unpack[_Options],
) -> Estimate: ...
@overload
def evaluate(
    y: OutcomeLike, risk: PredictionLike, *, metric: Metrics, **options: Unpack[_Options]
) -> Scorecard[Estimate]: ...
@public()
def evaluate(
    y: OutcomeLike,
    risk: PredictionLike,
    *,
    metric: Metric | Metrics | None = None,
    method: Method = "auto",
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    X: Features | None = None,
    n_resamples: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Estimate | Scorecard[Estimate]:
    """The value of one fixed score, such as a biomarker or a published model, with its interval.

    The score must not have been fitted to these rows. For a model, use :func:`evaluate_fitted`
    or :func:`cross_evaluate`, which check that.

    Parameters
    ----------
    y, risk, method, sample_weight, strata, groups, entry, X
        As for :meth:`Metric.evaluate`.
    metric : metric object or dict of them, default=None
        None is ``HarrellC()``. A dict of named metrics gives a :class:`Scorecard`.
    n_resamples, random_state, n_jobs, progress
        As for :meth:`Metric.evaluate`.

    Returns
    -------
    Estimate, or a Scorecard of them

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11, 13, 16], event=[1, 0, 1, 1, 0, 1, 0, 0])
    >>> result = skc.evaluate(y, [9, 4, 5, 8, 6, 2, 3, 1])
    >>> round(result.estimate, 4), round(result.standard_error, 4)
    (0.8333, 0.0997)
    """
    refuse_several("risk", risk, "compare")
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    metrics, resampling = MetricSet(metric), Resampling(n_resamples, random_state, n_jobs, progress)
    named = {"risk": risk}
    results = _assess_scores(metrics, y, named, named, rows, X, method, resampling)
    return metrics.collect([estimate for (estimate,) in results], "risk")


@overload
def compare(
    y: OutcomeLike,
    scores: Mapping[str, PredictionLike] | Shaped,
    *,
    metric: Metric | None = None,
    **options: Unpack[_CompareOptions],
) -> Comparison: ...
@overload
def compare(
    y: OutcomeLike,
    scores: Mapping[str, PredictionLike] | Shaped,
    *,
    metric: Metrics,
    **options: Unpack[_CompareOptions],
) -> Scorecard[Comparison]: ...
@public()
def compare(
    y: OutcomeLike,
    scores: Mapping[str, PredictionLike] | Shaped,
    *,
    metric: Metric | Metrics | None = None,
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    X: Features | None = None,
    n_resamples: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison | Scorecard[Comparison]:
    """Test whether fixed scores, such as biomarkers or published models, do equally well.

    The scores must not have been fitted to these rows. For models, use :func:`compare_fitted`
    or :func:`cross_compare`, which check that.

    Parameters
    ----------
    y : structured array, data frame or two columns
        The event indicator and the observed time.
    scores : dict or data frame
        Two or more named risks, each in a form that the metric takes.
    metric : metric object or dict of them, default=None
        None is ``HarrellC()``. A dict of named metrics gives a :class:`Scorecard`.
    method : str, default="auto"
        One of the variance methods of :meth:`HarrellC.evaluate`. ``"auto"`` is ``"kang"`` for
        plain Harrell's C on independent, unweighted rows, and otherwise as there.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        ``"greater"``: a score has a higher true value than the ones named after it.
    sample_weight, strata, groups, entry, X, n_resamples, random_state, n_jobs, progress
        As for :meth:`HarrellC.evaluate`.

    Returns
    -------
    Comparison, or a Scorecard of them

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11, 13, 16], event=[1, 0, 1, 1, 0, 1, 0, 0])
    >>> scores = {"a": [9, 4, 5, 8, 6, 2, 3, 1], "b": [5, 6, 2, 7, 3, 4, 8, 1]}
    >>> round(skc.compare(y, scores, method="influence").pvalue, 4)
    0.0223
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    metrics, resampling = MetricSet(metric), Resampling(n_resamples, random_state, n_jobs, progress)
    named = read_named("scores", scores if isinstance(scores, Mapping) else read_columns(scores))
    aligned = {f"scores[{name!r}]": values for name, values in named.items()}
    results = _assess_scores(metrics, y, named, aligned, rows, X, method, resampling)
    return metrics.collect(
        [Comparison(**comparison_fields(named, r, alternative)) for r in results]
    )


def assess_each(
    metrics: MetricSet,
    estimands: Sequence[Estimand],
    sample: Sample,
    names: Sequence[str],
    predictions: Sequence[Sequence[Predictions]],
    method: str,
    resampling: Resampling,
    independence: str | None = None,
    notes: Sequence[Note] = (),
) -> list[list[Estimate]]:
    """For each metric, the estimate of each of its predictions."""
    n_scores = len(predictions[0])
    methods = [choose_method(estimand, sample, method, n_scores) for estimand in estimands]
    check_resampling(methods, resampling)
    resampled = [m for m, chosen in enumerate(methods) if chosen in RANDOM]
    generator = make_generator(resampling.random_state) if resampled else None
    results = []
    for m, (estimand, own) in enumerate(zip(estimands, predictions, strict=True)):
        # All draw the same resamples. The last uses the user's generator, which so moves on.
        seed = generator if [m] == resampled[-1:] else copy.deepcopy(generator)
        options = resampling._replace(random_state=seed)
        try:
            joint = assess(estimand, sample, own, methods[m], options, names).noting(*notes)
        except UndefinedMetricError as error:
            joint = metrics.undefined(error, estimand, n_scores, methods[m])
        metrics.announce(joint.notes)
        results.append(make_estimates(joint, estimand.describe(sample, independence)))
    return results


def refuse_two_readings(metrics: MetricSet, named: Mapping[str, Any]) -> None:
    """Refuse an array that one metric would read as survival, and another as a risk."""
    readings = {metric.traits.bare_is_survival for metric in metrics.metrics}
    for name, given in named.items():
        if len(readings) > 1 and is_bare(given):
            raise ValueError(
                f"{name} is a bare array, which BrierScore reads as the probability of survival "
                "and the other metrics as a risk. Say which it is: pass PredictedRisks(times, "
                "probabilities of the event) or SurvivalCurves(times, probabilities of survival)."
            )


def _assess_scores(
    metrics: MetricSet,
    y: Any,
    named: Mapping[str, Any],
    aligned: Mapping[str, Any],
    rows: Mapping[str, Any],
    X: Any,
    method: str,
    resampling: Resampling,
) -> list[list[Estimate]]:
    sample = sample_for(metrics.metrics, y, rows, check_covariates(metrics.metrics, X), aligned)
    refuse_two_readings(metrics, aligned)
    estimands = metrics.estimands(sample)
    predictions = [estimand.read(named, sample) for estimand in estimands]
    return assess_each(metrics, estimands, sample, list(named), predictions, method, resampling)
