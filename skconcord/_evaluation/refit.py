"""Named models, and refitting them reproducibly on some of the rows."""

import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils import get_tags

from skconcord._evaluation.splits import seed_splitter
from skconcord._inputs.features import take_rows
from skconcord._inputs.outcome import read_outcome
from skconcord._inputs.sample import Sample
from skconcord._models import fitting
from skconcord._models.failures import kind_to_raise
from skconcord._models.inner_folds import split_subjects
from skconcord._models.left_out import has_folds
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.predictor import Predictor, Response, check_response
from skconcord._models.wrappers import comes_from, walk
from skconcord._support.errors import SkconcordWarning
from skconcord._support.types import Array, Split


class NamedModel(NamedTuple):
    """``response`` overrides that of each metric, unless it is None."""

    name: str
    estimator: Any
    response: Response | None


class Data(NamedTuple):
    """The checked rows, and the user's own y for models whose needs we do not know."""

    sample: Sample
    y: Any


def read_models(models: Mapping[str, Any], response: Any) -> list[NamedModel]:
    """Pair each model with its ``response``: one for all, or a dict for some."""
    if isinstance(response, Mapping):
        if unknown := [name for name in response if name not in models]:
            raise ValueError(f"response names {unknown}, but the models are {list(models)}.")
    else:
        response = {} if response is None else dict.fromkeys(models, response)
    for value in response.values():
        check_response(value)
    return [NamedModel(name, model, response.get(name)) for name, model in models.items()]


def adapt_models(models: list[NamedModel]) -> list[NamedModel]:
    for model in models:
        if not any(hasattr(model.estimator, name) for name in ("fit", "predict")):
            raise ValueError(
                f"{model.name!r} is a {type(model.estimator).__name__}, not an estimator. To "
                "compare fixed scores, use skconcord.compare."
            )
    return [model._replace(estimator=fitting.adapt(model.estimator)) for model in models]


@contextmanager
def naming(model: NamedModel, place: str) -> Iterator[None]:
    """Make any failure say which model failed, and where. A bug keeps its class."""
    try:
        yield
    except (SkconcordWarning, ImportError):
        raise
    except Exception as error:
        kind = kind_to_raise(error)
        raise kind(f"{model.name!r} failed {place}: {type(error).__name__}: {error}") from error


def refit(
    model: NamedModel, data: Data, split: Split, X_test: Any, seed: int, cause: int | str | None
) -> Predictor:
    """A copy fitted to the training rows, which may repeat, as a predictor on the test rows."""
    train, _ = split
    sample, estimator = data.sample.take(train), model.estimator
    if fitting.can_be_fitted(estimator):
        estimator = fitting.fresh_copy(estimator)
        parts = list(walk(estimator))
        _prepare(parts, seed)
        if hasattr(estimator, "__sklearn_tags__") and get_tags(estimator).input_tags.pairwise:
            sample = replace(sample, X=np.asarray(sample.X)[:, train])
            X_test = np.asarray(X_test)[:, train]
        subjects = train if sample.groups is None else sample.groups
        with _global_seed(seed, torch=any(isinstance(part, ModelAdapter) for part in parts)):
            y = _take_outcome(data.y, train)
            estimator = fitting.fit(estimator, sample, y, cause, subjects)
    return Predictor(estimator, X_test, fitted_here=estimator is not model.estimator)


class SubjectFolds(BaseCrossValidator):
    """The folds of whole subjects that version 0.1.0 left in the searches that it had fitted."""

    def __init__(self, cv: Any, subjects: Array) -> None:
        self.cv, self.subjects = cv, subjects

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return sum(1 for _ in self.split(X, y))

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[Split]:
        if len(y) != len(self.subjects):
            raise ValueError(f"These folds are of {len(self.subjects):,} rows, not {len(y):,}.")
        status = read_outcome(y).status
        yield from split_subjects(self.cv, X, y, status, self.subjects, grouped=False)


def _prepare(parts: list[Any], seed: int) -> None:
    """Seed whatever has no seed."""
    seeds = np.random.default_rng(seed)
    for part in parts:
        if isinstance(part, type):
            continue
        if hasattr(part, "get_n_splits"):
            seed_splitter(part, int(seeds.integers(2**31)))
        params = part.get_params(deep=False) if hasattr(part, "get_params") else {}
        if params.get("random_state", 0) is None and params.get("shuffle", True) is not False:
            drawn = int(seeds.integers(2**31))
            if not (comes_from(part, "xgboost") and params.get("seed") is not None):  # its alias
                part.set_params(random_state=drawn)
        if has_folds(part) and isinstance(part.cv, list | tuple):
            raise ValueError(
                "An inner search has a list of splits, whose rows mean nothing in a resample. "
                "Give it a splitter such as SurvivalKFold(5)."
            )


@contextmanager
def _global_seed(seed: int, *, torch: bool) -> Iterator[None]:
    """For models that draw from a global generator. Threads would share it, so they skip this.

    A network built inside a ``ModelAdapter`` draws its first weights from that of ``torch``.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        with ExitStack() as stack:
            if torch and (library := sys.modules.get("torch")) is not None:
                stack.enter_context(library.random.fork_rng(devices=[]))
                library.default_generator.manual_seed(seed)
            yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def _take_outcome(y: Any, rows: Array) -> Any:
    """None, which stands for our own form, if y is a loose collection of columns."""
    return None if isinstance(y, Mapping | tuple) else take_rows(y, rows)
