"""Fitting any model to the outcome in the form that it takes, with the design at every level.

A search cuts X and y into folds, but nothing else, and hands one y to all its candidates. So while
it runs, its y carries row numbers, and stand-ins take the place of its estimator and its scorer.
They look up each fold's design, and fit and score the real candidate. None is left afterwards.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

import numpy as np
import sklearn
from numpy.lib.recfunctions import append_fields
from sklearn.base import BaseEstimator
from sklearn.metrics import check_scoring, get_scorer
from sklearn.model_selection import check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags

from skconcord._inputs.columns import count_rows
from skconcord._inputs.sample import Sample
from skconcord._models.adapting import adapt, can_be_fitted, fresh_copy
from skconcord._models.failures import is_bug, passed_through_users_code
from skconcord._models.inner_folds import call_splitter, needs_whole_subjects, split_subjects
from skconcord._models.inner_scores import score_candidate
from skconcord._models.left_out import describe_fit, has_folds
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.training import Training, weights_request
from skconcord._models.wrappers import (
    final_step,
    is_search,
    map_within,
    overrides,
    part_names,
    walk,
)
from skconcord._support.types import Array, Split

__all__ = ["adapt", "can_be_fitted", "describe_fit", "fit", "fresh_copy"]


def fit(
    estimator: Any,
    sample: Sample,
    y: Any = None,
    cause: int | str | None = None,
    subjects: Array | None = None,
) -> Any:
    """Fit an adapted copy to ``sample.X``, in place if possible, and return the fitted model."""
    rows = Training(sample, y, cause, subjects)
    try:
        # Our keywords are spelt for scikit-learn without metadata routing.
        with sklearn.config_context(enable_metadata_routing=False):
            return _fit_either_way(estimator, rows)
    except _Bug as carrier:
        raise carrier.args[0] from None


def _fit_either_way(estimator: Any, rows: Training) -> Any:
    """A user's wrapper may hand y on to a model that needs an adapter, or translate y itself."""
    adapted = adapt(estimator, everywhere=True)
    if adapted is not estimator:
        try:
            return _fit(fresh_copy(adapted), rows)
        except (Exception, _Bug):
            pass
    return _fit(estimator, rows)


def _fit(estimator: Any, rows: Training) -> Any:
    if is_search(estimator) and not _must_run_as_it_is(estimator, rows):
        return _fit_search(estimator, rows)
    y = rows.target(estimator)
    with _parts_with_design(estimator, rows, y), _whole_subjects(estimator, rows, y):
        keywords = {} if isinstance(_last_step(estimator), _StandIn) else rows.keywords(estimator)
        estimator.fit(rows.sample.X, y, **keywords)
    return estimator


def _must_run_as_it_is(search: Any, rows: Training) -> bool:
    """A subclass may read y in its own ``fit``, so it is spared the stand-ins if it can be."""
    return overrides(search, "fit", "sklearn") and not (rows.design or rows.has_causes)


def _fit_search(search: Any, rows: Training) -> Any:
    own = {"estimator": search.estimator, "scoring": search.scoring, "cv": search.cv}
    held = rows.with_features(None)
    scoring = search.scoring
    if isinstance(scoring, list | tuple | set):
        scoring = {name: name for name in scoring}
    if isinstance(scoring, Mapping):
        judge: Any = {name: _Judge(scorer, held) for name, scorer in scoring.items()}
    else:
        judge = _Judge(scoring, held)
    folds = _folds(search.cv, rows, rows.target(search))
    numbered = append_fields(rows.records(), "row", np.arange(rows.sample.n_rows), usemask=False)
    vars(search).update(estimator=_Candidate(search.estimator, held), scoring=judge, cv=folds)
    try:
        search.fit(rows.sample.X, numbered)
    finally:
        vars(search).update(own)
    for name, value in vars(search).items():
        if isinstance(value, _StandIn):  # best_estimator_, or estimator_
            setattr(search, name, value.estimator)
    if hasattr(search, "scorer_") and isinstance(judge, dict):
        search.scorer_ = {name: one.scorer for name, one in judge.items()}
    elif hasattr(search, "scorer_"):
        search.scorer_ = check_scoring(search.estimator, judge.scorer)
    return search


def _folds(cv: Any, rows: Training, y: Any) -> list[Split]:
    cv, sample, grouped = check_cv(cv), rows.sample, rows.sample.groups is not None
    if rows.subjects is not None and needs_whole_subjects(cv, rows.subjects, grouped=grouped):
        return split_subjects(cv, sample.X, y, sample.status, rows.subjects, grouped=grouped)
    return list(call_splitter(cv, sample.X, y, sample.status, None))


@contextmanager
def _parts_with_design(estimator: Any, rows: Training, y: Any) -> Iterator[None]:
    """Put stand-ins in the place of the searches within, and of transformers that want weights."""
    held, last = rows.with_features(None), _last_step(estimator)

    def put_in(part: Any) -> Any:
        for name in part_names(part):
            setattr(part, name, map_within(stand_in_for, getattr(part, name)))
        return part

    def stand_in_for(part: Any) -> Any:
        if is_search(part) or (rows.sample.weight is not None and weights_request(part)):
            # An earlier part of an unknown library gets the y that it would without a stand-in.
            return _StandIn(part, held if part is last else held._replace(y=y))
        return put_in(part)

    put_in(estimator)
    try:
        yield
    finally:
        _without_stand_ins(estimator)


def _last_step(estimator: Any) -> Any:
    return _last_step(estimator.steps[-1][1]) if isinstance(estimator, Pipeline) else estimator


def _without_stand_ins(part: Any) -> Any:
    """Also among the fitted copies of its parts."""
    if isinstance(part, _StandIn):
        return part.estimator
    if part_names(part):
        vars(part).update(map_within(_without_stand_ins, vars(part)))
    return part


@contextmanager
def _whole_subjects(estimator: Any, rows: Training, y: Any) -> Iterator[None]:
    """Give folds of whole subjects to what splits the rows where no stand-in can reach."""
    grouped = rows.sample.groups is not None
    splitters = [
        (part, part.cv)
        for part in walk(estimator, skip=_StandIn)
        if has_folds(part)
        and needs_whole_subjects(check_cv(part.cv), rows.subjects, grouped=grouped)
    ]
    for part, cv in splitters:
        part.cv = _folds(cv, rows, y)
    try:
        yield
    finally:
        for part, cv in splitters:
            part.cv = cv


class _Bug(BaseException):
    """Carries a user's bug past a search, which would turn any Exception into a NaN score."""


class _StandIn(BaseEstimator):
    """A part of a model that is fitted to its rows' design, whatever y it is passed."""

    def __init__(self, estimator: Any, rows: Training) -> None:
        self.estimator, self.rows = estimator, rows

    def fit(self, X: Any, y: Any) -> Self:
        if count_rows("X", X) == self.rows.sample.n_rows:
            _fit(self.estimator, self.rows.with_features(X))
            return self
        subjects = self.rows.subjects
        if self.rows.design or (subjects is not None and np.bincount(subjects).max() > 1):
            raise ValueError(
                "A step of the pipeline changes the rows, so the search after it cannot be given "
                "their weights, strata, entry times or subjects. Search the whole pipeline."
            )
        self.estimator.fit(X, y)
        return self

    def fit_transform(self, X: Any, y: Any) -> Any:
        return self.fit(X, y).estimator.transform(X)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return self.estimator.get_params(deep)

    def set_params(self, **params: Any) -> Self:
        self.estimator = self.estimator.set_params(**params)
        return self

    def __sklearn_clone__(self) -> Self:
        return type(self)(fresh_copy(self.estimator), self.rows)

    def __sklearn_tags__(self) -> Tags:
        return replace(get_tags(self.estimator), estimator_type=None)  # y holds no classes

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "estimator":
            raise AttributeError(name)
        return getattr(self.estimator, name)

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        return repr(self.estimator)


class _Candidate(_StandIn):
    """A search's estimator, fitted to the rows that y numbers."""

    def fit(self, X: Any, y: Any) -> Self:
        self.estimator = adapt(self.estimator)  # the grid may have set a survival objective
        try:
            _fit(self.estimator, self.rows.take(y["row"], X))
        except Exception as error:
            # A library may refuse a setting with a TypeError, which only rules out that candidate.
            is_users = isinstance(final_step(self.estimator), ModelAdapter)
            if is_bug(error) and (is_users or passed_through_users_code(error)):
                raise _Bug(error) from None
            raise
        return self


class _Judge:
    """A search's scorer, given the design of the rows that y numbers."""

    def __init__(self, scorer: Any, rows: Training) -> None:
        self.scorer, self.rows = get_scorer(scorer) if isinstance(scorer, str) else scorer, rows

    def __call__(self, candidate: _Candidate, X: Any, y: Any) -> Any:
        try:
            return score_candidate(self.scorer, candidate.estimator, self.rows.take(y["row"], X))
        except Exception as error:
            if is_bug(error):
                raise _Bug(error) from None
            raise
