"""Scoring a search's candidate with the weights, strata, entry times and causes of its rows."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sklearn
from sklearn.pipeline import Pipeline

from skconcord._inputs.request import Request
from skconcord._models.adapter import Adapter, harrell_c
from skconcord._models.predictor import Predictor
from skconcord._models.sksurv_models import is_sksurv
from skconcord._models.training import Training, requests_of
from skconcord._models.wrappers import is_search, named_keywords, overrides


class TakesDesign(ABC):
    """A scorer that chooses for itself among the per-row values that are on offer."""

    @abstractmethod
    def _score_candidate(self, estimator: Any, rows: Training) -> Any:
        """The score of a fitted candidate on an inner test fold."""

    @abstractmethod
    def _cannot_take(self, rows: Training) -> set[str]:
        """The keywords of ``rows.design`` that it must do without, and has not itself declined."""


def score_candidate(scorer: Any, estimator: Any, rows: Training) -> Any:
    """Apply a search's scorer. None stands for the estimator's own ``score``."""
    if scorer is None:
        return _own_score(estimator, rows)
    if isinstance(scorer, TakesDesign):
        return scorer._score_candidate(estimator, rows)
    requests = _requests(scorer)
    design = {k: v for k, v in rows.design.items() if requests.get(k, False) is not False}
    y = rows.target(estimator, entry="entry" not in requests)
    # scikit-learn's own scorers pass keywords on only while routing is enabled.
    with sklearn.config_context(**({"enable_metadata_routing": True} if design else {})):
        return scorer(estimator, rows.sample.X, y, **design)


def cannot_take(scoring: Any, estimator: Any, rows: Training) -> set[str]:
    """The part of the design that a search's ``scoring`` must do without."""
    if isinstance(scoring, Mapping):
        return set().union(*(cannot_take(one, estimator, rows) for one in scoring.values()))
    if isinstance(scoring, TakesDesign):
        return scoring._cannot_take(rows)
    if scoring is not None:
        return set(rows.design) - set(_requests(scoring))
    while isinstance(estimator, Pipeline) and not overrides(estimator, "score", "sklearn"):
        estimator = estimator.steps[-1][1]
    if is_search(estimator):
        return cannot_take(estimator.scoring, estimator.estimator, rows)
    if _scores_by_harrell(estimator):
        return set()
    return set(rows.design) - named_keywords(getattr(estimator, "score", None))  # type: ignore[arg-type]


def _requests(scorer: Any) -> dict[str, Any]:
    """The keywords that a scorer takes, with False for those that it has declined."""
    if hasattr(scorer, "get_metadata_routing"):
        return requests_of(scorer, "score")
    return dict.fromkeys(named_keywords(scorer)) if callable(scorer) else {}


def _own_score(estimator: Any, rows: Training) -> Any:
    X = rows.sample.X
    if isinstance(estimator, Pipeline) and not overrides(estimator, "score", "sklearn"):
        for _, step in estimator.steps[:-1]:
            X = step.transform(X) if hasattr(step, "transform") else X
        return _own_score(estimator.steps[-1][1], rows.with_features(X))
    if is_search(estimator) and hasattr(estimator, "best_estimator_"):
        scorer = None if estimator.scoring is None else estimator.scorer_
        scorer = scorer[estimator.refit] if isinstance(scorer, Mapping) else scorer
        score = score_candidate(scorer, estimator.best_estimator_, rows)
        return score[estimator.refit] if isinstance(score, Mapping) else score
    requests = requests_of(estimator, "score") if rows.design else {}
    design = {k: v for k, v in rows.design.items() if requests.get(k) is not False}
    if design and _scores_by_harrell(estimator):
        sample = replace(
            rows.sample,
            status=rows.records()["event"].copy(),
            weight=design.get("sample_weight"),
            strata=design.get("strata"),
            entry=design.get("entry"),
            groups=None,
        )
        request = Request("risk", None, float(sample.time.max()))
        predictor = Predictor(estimator, X, fitted_here=True)
        return harrell_c(
            sample, predictor.predict("The prediction", request, "auto", sample).values
        )
    named = named_keywords(estimator.score)
    y = rows.target(estimator, entry="entry" not in named)
    return estimator.score(X, y, **{k: v for k, v in design.items() if k in named})


def _scores_by_harrell(model: Any) -> bool:
    """Whether its ``score`` is Harrell's C, which we can compute with any design."""
    known = isinstance(model, Adapter) or is_sksurv(model)
    return known and not overrides(model, "score", "sksurv", "skconcord")
