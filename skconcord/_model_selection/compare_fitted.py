"""Comparing fitted models on held-out rows."""

from collections.abc import Mapping
from typing import Any

from skconcord._inference.compare import compare_scores, read_named
from skconcord._inference.comparison import Comparison, make_comparison
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inputs.outcome import is_plain_vector, make_outcome
from skconcord._inputs.sample import read_sample
from skconcord._leakage.guard import WAIVED
from skconcord._leakage.held_out import check_held_out
from skconcord._metrics.base import check_metric
from skconcord._metrics.concordance import HarrellC
from skconcord._metrics.resampling import Resampling
from skconcord._model_selection.learners import naming, read_learners
from skconcord._models.predictor import Predictor
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.notes import announce
from skconcord._support.types import Seed, public


@public()
def compare_fitted(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    *,
    train: tuple[Any, Any] | None = None,
    metric: Any = None,
    response: Any = None,
    method: str = "auto",
    alternative: str = "two-sided",
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    allow_resubstitution: bool = False,
    n_resamples: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Test whether fitted models do equally well on held-out rows.

    The intervals cover these fitted models' values on new subjects. To judge the methods that
    produced them, use :func:`cross_compare`.

    Parameters
    ----------
    models : dict
        Two or more fitted models by name, from scikit-survival, lifelines or XGBoost, or
        pipelines and searches of them.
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

    Raises
    ------
    ResubstitutionError
        If test rows were trained on.
    """
    metric = check_metric(metric, HarrellC())
    check_choice("alternative", alternative, ALTERNATIVES)
    learners = read_learners(read_named("models", models), response, metric.response)
    predictors = [Predictor(learner.estimator, X) for learner in learners]

    def decoded(outcome: Any) -> Any:
        signed = any(predictor.takes_signed_times for predictor in predictors)
        return make_outcome(signed_time=outcome) if signed and is_plain_vector(outcome) else outcome

    if train is not None and not (isinstance(train, tuple | list) and len(train) == 2):
        raise ValueError(f"train must be the pair (X_train, y_train); got {type(train).__name__}.")
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    sample = metric._read_sample(decoded(y), {}, X, rows)
    plan, predictions = metric._plan(sample), {}
    for learner, predictor in zip(learners, predictors, strict=True):
        with naming(learner, "to predict"):
            predictions[learner.name] = plan.predict(predictor, sample, learner.response)
    independence, notes = WAIVED
    if not check_flag("allow_resubstitution", allow_resubstitution):
        seen = None if train is None else read_sample(decoded(train[1]), X=train[0], competing=True)
        independence, notes = check_held_out(models, sample, seen)
    announce(notes)
    resampling = Resampling(n_resamples, random_state, n_jobs, progress)
    findings = compare_scores(plan, sample, predictions, method, resampling)
    findings.held_out = independence == "checked"
    findings.notes += ["The intervals cover these fitted models on new subjects.", *map(str, notes)]
    return make_comparison(findings, models, alternative, independence)
