"""The scikit-learn scorer protocol. Its one private hook is answered here alone."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.utils.metadata_routing import MetadataRequest

from skconcord._inputs.columns import count_rows
from skconcord._models.inner_scores import TakesDesign
from skconcord._models.model_curves import has_incidence
from skconcord._models.predictor import Predictor
from skconcord._models.training import Training
from skconcord._support.errors import (
    ReliabilityWarning,
    UndefinedMetricError,
    UndefinedMetricWarning,
    warn,
)
from skconcord._support.types import Features, Model, OutcomeLike

OnUndefined: TypeAlias = Literal["chance", "nan", "raise"]
ON_UNDEFINED = ("chance", "nan", "raise")
# `groups` usually goes to a splitter, and changes no score, so it need not be declined.
_DEFAULT_REQUESTS = {"sample_weight": None, "strata": None, "groups": False, "entry": None}

_FIELDS = {"sample_weight": "weight", "entry": "entry", "strata": "strata"}


class Scorer(TakesDesign):
    """Callable as ``scorer(estimator, X, y)``, with per-row metadata that can be routed."""

    _requests: Mapping[str, bool | str | None] = _DEFAULT_REQUESTS

    def __call__(
        self,
        estimator: Model,
        X: Features,
        y: OutcomeLike,
        *,
        sample_weight: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Any:
        """Score a fitted estimator on X and y. Higher is better."""
        predictor = Predictor(estimator, X)
        _refuse_one_row(X)
        y = predictor.decode(y)
        given = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        rows = {name: values for name, values in given.items() if values is not None}
        absent = [name for name, alias in self._requests.items() if alias and name not in rows]
        if absent and not get_config()["enable_metadata_routing"]:
            warn(
                f"{self!r} asks for {' and '.join(absent)}, but scores without: metadata routing "
                "is off. Call sklearn.set_config(enable_metadata_routing=True).",
                ReliabilityWarning,
            )
        return self._score_model(predictor, X, y, rows)

    @abstractmethod
    def _score_model(self, predictor: Predictor, X: Any, y: Any, rows: dict[str, Any]) -> Any:
        """The score, given the per-row keywords that are not None."""

    def _score_candidate(self, estimator: Any, rows: Training) -> Any:
        X = rows.sample.X
        _refuse_one_row(X)
        return self._score_inner(Predictor(estimator, X, fitted_here=True), rows)

    def _score_inner(self, predictor: Predictor, rows: Training) -> Any:
        """As the scorer of a search that we refit, which offers it the design of its rows."""
        return self._score_model(predictor, rows.sample.X, *self._inner_arguments(predictor, rows))

    def _inner_arguments(self, predictor: Predictor, rows: Training) -> tuple[Any, dict[str, Any]]:
        """The outcome and the per-row keywords that it takes from that offer."""
        unable = self._cannot_take(rows)
        wanted = {k for k in rows.design if self._requests[k] is not False and k not in unable}
        keywords = {name: values for name, values in rows.design.items() if name in wanted}
        if self._requests["groups"] and rows.sample.groups is not None:
            keywords["groups"] = rows.sample.groups
        return self._inner_outcome(predictor, rows), keywords

    def _inner_outcome(self, predictor: Predictor, rows: Training) -> Any:
        # A model of all causes must not be scored as if it had been fitted to one of them.
        by_cause = getattr(self, "cause", None) is not None or has_incidence(predictor.model)
        y = rows.records(all_causes=by_cause)
        horizons = [np.ravel(getattr(self, name, None)) for name in ("tau", "time", "times")]  # type: ignore[arg-type]
        in_timedeltas = any(isinstance(horizon[0], timedelta) for horizon in horizons)
        return rows.on_own_clock(y) if in_timedeltas else y

    def _cannot_take(self, rows: Training) -> set[str]:
        wanted = [k for k in _FIELDS if k in rows.design and self._requests[k] is not False]
        taken: list[str] = []
        for keyword in wanted:  # one by one, since a metric may take two, but not together
            if self._honours([*taken, keyword], rows):
                taken.append(keyword)
        return set(wanted) - set(taken)

    def _honours(self, keywords: list[str], rows: Training) -> bool:
        """Whether it can score with these keywords of ``rows.design``."""
        others = {field: None for name, field in _FIELDS.items() if name not in keywords}
        try:
            self.check(replace(rows.sample, **others))  # type: ignore[attr-defined,arg-type]
        except ValueError:
            return False
        return True

    def set_score_request(self, **requests: bool | str | None) -> Self:
        """A copy that asks scikit-learn's metadata routing for per-row values.

        Parameters
        ----------
        **requests : True, False, None or an alias
            For ``sample_weight``, ``strata``, ``groups`` and ``entry``, as in scikit-learn.
            The scorer itself is unchanged, so use the one that is returned.
        """
        if unknown := sorted(set(requests) - set(_DEFAULT_REQUESTS)):
            raise TypeError(f"Only {list(_DEFAULT_REQUESTS)} can be requested; got {unknown}.")
        other = copy.copy(self)
        object.__setattr__(other, "_requests", {**self._requests, **requests})
        other.get_metadata_routing()  # checks the values
        return other

    def get_metadata_routing(self) -> MetadataRequest:
        """The per-row values that this scorer asks for."""
        request = MetadataRequest(owner=repr(self))
        for name, alias in self._requests.items():
            request.score.add_request(param=name, alias=alias)
        return request

    def _accept_sample_weight(self) -> bool:
        """Asked by scikit-learn of each scorer in a dict, when routing is off."""
        return True


def _refuse_one_row(X: Any) -> None:
    if count_rows("X", X) == 1:
        raise UndefinedMetricError(
            "A fold of one row holds no pair. Use larger folds, as in cv=SurvivalKFold(5), "
            "rather than leave-one-out."
        )


def or_fallback(compute: Callable[[], float], on_undefined: str, chance: float) -> float:
    """A fold's score, or what stands in for it if it has none."""
    try:
        return compute()
    except UndefinedMetricError as error:
        if on_undefined == "raise":
            raise
        value = chance if on_undefined == "chance" else np.nan
        warn(f"{error} This fold scores {value:g}.", UndefinedMetricWarning)
        return value
