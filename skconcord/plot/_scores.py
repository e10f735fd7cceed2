"""Named scores for the displays that compute, from arrays or from fitted models."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from skconcord._evaluation.arguments import MetricSet
from skconcord._evaluation.held_out import HeldOut
from skconcord._inputs.columns import read_columns
from skconcord._inputs.predictions import Predictions, is_bare
from skconcord._inputs.sample import Sample
from skconcord._leakage.held_out import check_read_features
from skconcord._metrics.base import Metric
from skconcord._metrics.estimand import Estimand, check_covariates, sample_for
from skconcord._support.notes import announce
from skconcord.plot._results import by_text


class Scores(NamedTuple):
    """The checked rows, and a function that gives each name's predictions for a metric."""

    sample: Sample
    names: list[str]
    read: Callable[[Estimand], list[Predictions]]


def given_scores(metric: Metric, y: Any, scores: Any, X: Any, rows: dict[str, Any]) -> Scores:
    columns = scores if isinstance(scores, Mapping) else None
    if columns is None and is_bare(scores):  # lifelines' frame of curves is one score
        columns = read_columns(scores)
    named = _named("scores", scores if columns is None else columns)
    aligned = {f"scores[{name!r}]" if name else "scores": v for name, v in named.items()}
    sample = sample_for([metric], y, rows, check_covariates([metric], X), aligned)
    return Scores(sample, list(named), lambda estimand: estimand.read(aligned, sample))


def predicted_scores(
    metric: Metric, estimator: Any, X: Any, y: Any, response: Any, rows: dict[str, Any]
) -> Scores:
    named = _named("estimator", estimator)
    models = {name or "model": model for name, model in named.items()}
    held_out = HeldOut(MetricSet(metric), models, X, y, rows, response)
    fitted = {name: predictor.estimator for name, predictor in held_out.predictors.items()}
    announce(check_read_features(fitted, held_out.sample))
    return Scores(held_out.sample, list(named), held_out.predict)


def _named(argument: str, given: Any) -> dict[str, Any]:
    """A lone score or model has the empty name."""
    if not isinstance(given, Mapping):
        return {"": given}
    if not given:
        raise ValueError(f"{argument} is empty, so there is nothing to draw.")
    return by_text(given)
