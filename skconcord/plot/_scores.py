"""Named scores for the displays that compute, from arrays or from fitted models."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from skconcord._inputs.columns import read_columns
from skconcord._inputs.outcome import is_plain_vector, make_outcome
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Metric
from skconcord._metrics.plan import Plan
from skconcord._model_selection.learners import naming, read_learners
from skconcord._models.predictor import Predictor
from skconcord.plot._results import by_text


class Scores(NamedTuple):
    """The checked rows, and a function that gives each name's checked score for a plan."""

    sample: Sample
    names: list[str]
    read: Callable[[Plan], list[Any]]


def given_scores(metric: Metric, y: Any, scores: Any, X: Any, rows: dict[str, Any]) -> Scores:
    columns = scores if isinstance(scores, Mapping) else read_columns(scores)
    named = _named("scores", scores if columns is None else columns)
    aligned = {f"scores[{name!r}]" if name else "scores": v for name, v in named.items()}
    sample = metric._read_sample(y, aligned, metric._covariates(X), rows)
    return Scores(sample, list(named), lambda plan: plan.read(aligned, sample)[0])


def predicted_scores(
    metric: Metric, estimator: Any, X: Any, y: Any, response: Any, rows: dict[str, Any]
) -> Scores:
    named = _named("estimator", estimator)
    learners = read_learners({n or "model": e for n, e in named.items()}, response, metric.response)
    predictors = [Predictor(learner.estimator, X) for learner in learners]
    if any(predictor.takes_signed_times for predictor in predictors) and is_plain_vector(y):
        y = make_outcome(signed_time=y)
    sample = metric._read_sample(y, {}, X, rows)

    def read(plan: Plan) -> list[Any]:
        predictions = {}
        for learner, predictor in zip(learners, predictors, strict=True):
            with naming(learner, "to predict"):
                predictions[learner.name] = plan.predict(predictor, sample, learner.response)
        return plan.read(predictions, sample)[0]

    return Scores(sample, list(named), read)


def _named(argument: str, given: Any) -> dict[str, Any]:
    """A lone score or model has the empty name."""
    if not isinstance(given, Mapping):
        return {"": given}
    if not given:
        raise ValueError(f"{argument} is empty, so there is nothing to draw.")
    return by_text(given)
