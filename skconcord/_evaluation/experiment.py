"""What cross-validation and the bootstrap share: checked arguments, and one set of fits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import joblib

from skconcord._evaluation.arguments import MetricSet
from skconcord._evaluation.cache import FitCache, Memory, key_of
from skconcord._evaluation.refit import Data, NamedModel, adapt_models, naming, read_models, refit
from skconcord._inputs.predictions import Predictions, Request
from skconcord._inputs.sample import Sample
from skconcord._leakage import guard
from skconcord._metrics.cautions import ROWS_AS_SUBJECTS
from skconcord._metrics.estimand import Estimand, sample_for
from skconcord._models.failures import is_bug
from skconcord._models.fitting import can_be_fitted, describe_fit
from skconcord._models.predictor import Response
from skconcord._support.arguments import check_choice, check_flag, make_generator
from skconcord._support.errors import SkconcordWarning
from skconcord._support.notes import Note
from skconcord._support.parallel import run_tasks
from skconcord._support.types import Seed, Split

_T = TypeVar("_T")
OnError: TypeAlias = Literal["raise", "skip"]


class Fitted(NamedTuple):
    """For one metric and one split: each model's predictions, and the model if it is kept."""

    predictions: list[Predictions]
    estimators: list[Any]


class Failure(NamedTuple):
    """A fit or a prediction that raised, under ``on_error="skip"``."""

    error: str


@dataclass(frozen=True, eq=False)
class Refitter:
    """All that a worker needs to fit the models to some rows and predict for others."""

    models: list[NamedModel]
    estimands: list[Estimand]
    data: Data
    on_error: OnError = "raise"
    cache: FitCache | None = None
    keys: Mapping[str, str] = field(default_factory=dict)  # of the data and each model

    def fit_and_predict(
        self,
        split: Split,
        test: Sample,
        seed: int,
        place: str,
        *,
        rescorable: bool = False,
        keep_estimators: bool = False,
    ) -> list[Fitted | Failure]:
        """One entry for each metric. A model is fitted once for all metrics of one cause."""
        results: dict[int, Fitted | Failure] = {}
        for cause in dict.fromkeys(estimand.horizon.cause for estimand in self.estimands):
            own = {m: e for m, e in enumerate(self.estimands) if e.horizon.cause == cause}
            options = (split, test, seed, cause, rescorable, keep_estimators)
            try:
                fits = [self._fit(model, [*own.values()], place, *options) for model in self.models]
            except (SkconcordWarning, ImportError):
                raise
            except Exception as error:
                if self.on_error == "raise" or is_bug(error):
                    raise
                results |= dict.fromkeys(own, Failure(f"{error!s:.400}"))
                continue
            answers, estimators = zip(*fits, strict=True)
            for m, predictions in zip(own, zip(*answers, strict=True), strict=True):
                results[m] = Fitted(list(predictions), list(estimators))
        return [results[m] for m in range(len(results))]

    def _fit(
        self,
        model: NamedModel,
        estimands: list[Estimand],
        place: str,
        split: Split,
        test: Sample,
        *options: Any,
    ) -> tuple[list[Predictions], Any]:
        questions = [(e.request, model.response or e.metric.response) for e in estimands]
        compute = partial(_answer, model, self.data, questions, split, test, *options)
        with naming(model, place):
            if self.cache is None:
                return compute()
            key = key_of(self.keys[model.name], questions, split, options)
            return self.cache.get(key, compute)


def _answer(
    model: NamedModel,
    data: Data,
    questions: list[tuple[Request, Response]],
    split: Split,
    test: Sample,
    seed: int,
    cause: Any,
    rescorable: bool,
    keep_estimator: bool,
) -> tuple[list[Predictions], Any]:
    predictor = refit(model, data, split, test.X, seed, cause)
    predictor.expect(questions, test)
    predict = predictor.predict_to_keep if rescorable else predictor.predict
    predictions = [predict(model.name, request, response, test) for request, response in questions]
    return predictions, predictor.estimator if keep_estimator else None


class Experiment:
    """The checked arguments of an entry point that refits."""

    def __init__(
        self,
        models: Mapping[str, Any],
        X: Any,
        y: Any,
        rows: Mapping[str, Any],
        *,
        metric: Any,
        response: Any,
        allow_resubstitution: bool,
        on_error: OnError,
        memory: Memory,
        random_state: Seed,
        n_jobs: int | None,
        progress: bool | None,
    ) -> None:
        check_choice("on_error", on_error, ("raise", "skip"))
        self.metrics, self.names = MetricSet(metric), list(models)
        named = adapt_models(read_models(models, response))
        self.sample = sample_for(self.metrics.metrics, y, rows, X)
        self.verdict = guard.WAIVED
        self._waived = check_flag("allow_resubstitution", allow_resubstitution)
        self._generator, self.n_jobs, self.progress = make_generator(random_state), n_jobs, progress
        cache, keys, data = None, {}, Data(self.sample, y)
        if memory is not None:
            if random_state is None:
                raise ValueError(
                    "memory= can only resume a run that draws the same folds and seeds. Pass "
                    "random_state=0 too."
                )
            cache, of_data = FitCache(memory), joblib.hash(data)
            keys = {model.name: key_of(of_data, model.name, model.estimator) for model in named}
        estimands = self.metrics.estimands(self.sample)
        self.refitter = Refitter(named, estimands, data, on_error, cache, keys)

    def check_leaks(self, splits: Sequence[Split] | None) -> None:
        """Run the guard on these splits, or for None on any bootstrap sample."""
        if not self._waived:
            models = {model.name: model.estimator for model in self.refitter.models}
            self.verdict = guard.check_refits(models, self.sample, splits)
        self.metrics.announce(self.verdict.notes)  # before the fits, which may take hours

    def notes(self, estimand: Estimand) -> list[Note]:
        """What the guard found, and what each model's fit leaves out."""
        notes, sample = list(self.verdict.notes), self.sample
        for name, estimator, _ in self.refitter.models:
            if can_be_fitted(estimator):
                notes += describe_fit(name, estimator, sample, estimand.horizon.cause)
        if sample.entry is not None and sample.groups is None:
            notes.append(ROWS_AS_SUBJECTS())
        return notes

    def seeds(self, count: int) -> list[int]:
        """Drawn before any work is shared out, so that results do not depend on ``n_jobs``."""
        return self._generator.integers(2**31, size=count).tolist()

    def run(
        self, function: Callable[..., list[_T]], tasks: Sequence[tuple[Any, ...]], unit: str
    ) -> list[list[_T]]:
        """Call ``function(refitter, *task)``, which gives one entry for each metric.

        The result has a list for each metric, with one entry for each task.
        """
        calls = ((self.refitter, *task) for task in tasks)
        options: dict[str, Any] = {"n_jobs": self.n_jobs, "progress": self.progress}
        results = run_tasks(function, calls, total=len(tasks), description=unit, **options)
        return [list(of_metric) for of_metric in zip(*results, strict=True)]
