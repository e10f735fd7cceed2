"""Scorers of several metrics at once, and of a user's own function.

They are pickled as calls of ``make_scorer``, so their classes can stay private.
"""

import contextlib
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from skconcord._inputs.columns import check_aligned, count_rows, read_labels, to_vector
from skconcord._inputs.curves import time_lost
from skconcord._inputs.outcome import read_outcome
from skconcord._inputs.sample import read_sample
from skconcord._metrics.base import Metric
from skconcord._metrics.estimand import Estimand
from skconcord._metrics.functions import METRIC_OF
from skconcord._metrics.scorer import ON_UNDEFINED, OnUndefined, Scorer, or_fallback
from skconcord._models.failures import is_bug
from skconcord._models.predictor import Predictor, Response, check_response
from skconcord._models.training import Training
from skconcord._models.wrappers import named_keywords
from skconcord._support.arguments import check_choice, check_flag
from skconcord._support.errors import UndefinedMetricError, UndefinedMetricWarning, warn
from skconcord._support.types import Array, public

_Arguments: TypeAlias = Mapping[str, tuple[Any, dict[str, Any]]]  # each metric's y and keywords


@public()
def make_scorer(
    metric: Mapping[str, Callable[..., float]] | Callable[..., float], /, **options: Any
) -> Scorer:
    """A scorer for several metrics with one prediction, or for a function of your own.

    Parameters
    ----------
    metric : dict or callable
        A dict from names to metric objects or functions gives a scorer that returns a dict, for
        ``cross_validate`` or a search with ``refit="name"``. A function ``(y, risk, ...)`` is
        always given a risk, whichever way the estimator predicts. A function of this package,
        such as :func:`uno_c`, gives its metric object.
    **options
        For a function: ``response`` and ``on_undefined`` as for :class:`HarrellC`,
        ``greater_is_better=False`` for a loss, and any keywords of the function itself.

    Returns
    -------
    scorer
        A callable ``(estimator, X, y)``. In a dict, a metric that has no answer for a model, or
        whose function raises a ``ValueError``, is NaN with a warning. A ``NameError``,
        ``AttributeError``, ``TypeError`` or ``ImportError`` is a bug, and is raised.

    Examples
    --------
    >>> import skconcord as skc
    >>> skc.make_scorer({"harrell": skc.HarrellC(), "uno": skc.UnoC(tau=5)})
    make_scorer({'harrell': HarrellC(), 'uno': UnoC(tau=5)})
    """
    if isinstance(metric, Mapping | Scorer) and options:
        raise ValueError(f"Set {sorted(options)} on each metric object, not on make_scorer.")
    if isinstance(metric, Scorer):
        return metric
    if isinstance(metric, Mapping):
        return _DictScorer(metric)
    # The object behind one of our functions also reads curves at its own horizon and cause.
    for function, metric_class in METRIC_OF.items():
        if metric is function and options.get("greater_is_better", True) is True:
            options.pop("greater_is_better", None)
            return metric_class(**options)
    return _FunctionScorer(metric, **options)


class _FunctionScorer(Scorer):
    def __init__(
        self,
        function: Callable[..., float],
        /,
        *,
        response: Response = "auto",
        on_undefined: OnUndefined = "chance",
        greater_is_better: bool = True,
        **keywords: Any,
    ) -> None:
        if not callable(function) or isinstance(function, type):
            raise ValueError(
                "make_scorer takes a metric object such as HarrellC(), a function (y, risk), or a "
                f"dict of them; got {function!r}."
            )
        check_response(response)
        check_choice("on_undefined", on_undefined, ON_UNDEFINED)
        _check_keywords(function, keywords)
        self.function, self.keywords = function, keywords
        self.response, self.on_undefined = response, on_undefined
        self.sign = 1 if check_flag("greater_is_better", greater_is_better) else -1

    def __reduce__(self) -> tuple[Any, ...]:
        options = {"response": self.response, "on_undefined": self.on_undefined}
        build = partial(make_scorer, greater_is_better=self.sign > 0, **options, **self.keywords)
        return build, (self.function,), {"_requests": dict(self._requests)}

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", repr(self.function))
        return (
            f"make_scorer({', '.join([name, *(f'{k}={v!r}' for k, v in self.keywords.items())])})"
        )

    def _score_model(self, predictor: Predictor, X: Any, y: Any, rows: dict[str, Any]) -> float:
        try:
            _check_keywords(self.function, rows)
        except TypeError:
            raise ValueError(f"The function of {self!r} does not take {sorted(rows)}.") from None
        predictor.check_strata(rows.get("strata"))
        direction = predictor.direction(self.response)
        if direction != "survival":
            risk = predictor.risk(direction)
        else:
            strata = read_labels("strata", rows["strata"]) if "strata" in rows else None
            within = predictor.risk_within(strata) if self.response == "auto" else None
            risk = _risk_from_curves(predictor, y) if within is None else within
        if not callable(direction):
            risk = to_vector("The prediction", risk)
        check_aligned(count_rows("X", X), {"The prediction": risk}, indexes=False)

        def compute() -> float:
            return self.sign * float(self.function(y, risk, **self.keywords, **rows))

        return or_fallback(compute, self.on_undefined, self.sign * 0.5)

    def _honours(self, keywords: list[str], rows: Training) -> bool:
        free = named_keywords(self.function) - set(self.keywords)
        return all(keyword in free or self._requests[keyword] for keyword in keywords)

    def _inner_outcome(self, predictor: Predictor, rows: Training) -> Any:
        if self.keywords.get("cause") is not None:
            return rows.records(all_causes=True)
        in_y = self._requests["entry"] is not False and not self._honours(["entry"], rows)
        return rows.target(predictor.estimator, entry=in_y)


def _check_keywords(function: Callable[..., float], keywords: dict[str, Any]) -> None:
    """Raise TypeError for one that the function does not take."""
    with contextlib.suppress(ValueError):  # compiled functions may have no signature
        inspect.signature(function).bind_partial(None, None, **keywords)


def _risk_from_curves(predictor: Predictor, y: Any) -> Array:
    """The mean time lost up to the last of y's times."""
    outcome = read_outcome(y)
    if outcome.status.dtype != np.bool_:
        raise ValueError(
            "y has competing causes, which survival curves do not tell apart. Pass as response= "
            "a function (estimator, X) that returns the risk of the cause to be scored."
        )
    curves = predictor.curves(None)
    predictor.check_unit(curves, outcome.clock)
    return time_lost(curves, float(outcome.time.max()))


class _DictScorer(Scorer):
    def __init__(self, metrics: Mapping[str, Any]) -> None:
        nested = any(isinstance(metric, Mapping | _DictScorer) for metric in metrics.values())
        if not metrics or nested or not all(isinstance(name, str) for name in metrics):
            raise ValueError(f"make_scorer needs a flat dict with named metrics; got {metrics!r}.")
        self.scorers = {name: make_scorer(metric) for name, metric in metrics.items()}
        requests = [dict(scorer._requests) for scorer in self.scorers.values()]
        if any(request != requests[0] for request in requests):
            raise ValueError(
                "The metrics ask for different metadata. Call set_score_request on the scorer "
                "that make_scorer returns, or give scikit-learn the plain dict."
            )
        self._requests = requests[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return make_scorer, (self.scorers,), {"_requests": dict(self._requests)}

    def __repr__(self) -> str:
        return f"make_scorer({self.scorers!r})"

    def _score_model(self, predictor: Predictor, X: Any, y: Any, rows: dict[str, Any]) -> Any:
        return self._score_each(predictor, X, dict.fromkeys(self.scorers, (y, rows)))

    def _score_inner(self, predictor: Predictor, rows: Training) -> Any:
        scorers = self._with_requests()
        arguments = {name: one._inner_arguments(predictor, rows) for name, one in scorers.items()}
        return self._score_each(predictor, rows.sample.X, arguments)

    def _cannot_take(self, rows: Training) -> set[str]:
        return set().union(*(one._cannot_take(rows) for one in self._with_requests().values()))

    def _with_requests(self) -> dict[str, Scorer]:
        return {name: one.set_score_request(**self._requests) for name, one in self.scorers.items()}

    def _announce(self, predictor: Predictor, X: Any, arguments: _Arguments) -> None:
        """Say what each metric will ask, so that curves are predicted once."""
        metrics = {name: one for name, one in self.scorers.items() if isinstance(one, Metric)}
        if len(metrics) < 2 or not predictor.streams_curves:
            return
        for name, metric in metrics.items():
            y, rows = arguments[name]
            with contextlib.suppress(ValueError):  # it comes again when the metric has its turn
                sample = read_sample(y, **rows, X=X, competing=True, indexes=False, quiet=True)
                predictor.expect([(Estimand.of(metric, sample).request, metric.response)], sample)

    def _score_each(self, predictor: Predictor, X: Any, arguments: _Arguments) -> dict[str, float]:
        # A dict that is missing in some folds breaks scikit-learn's searches, so a metric that
        # fails gives NaN, as a scorer of its own would. If all fail before any prediction,
        # the set-up is wrong in every fold.
        self._announce(predictor, X, arguments)
        scores, failures, readings = {}, {}, set()
        for name, scorer in self.scorers.items():
            y, keywords = arguments[name]
            if isinstance(scorer, Metric):
                # y is read with causes or without. Each reading gives its warnings once.
                reading = getattr(scorer, "cause", None) is None
                keywords = keywords | {"quiet": reading in readings}
                readings.add(reading)
            try:
                scores[name] = scorer._score_model(predictor, X, y, keywords)
            except (UndefinedMetricError, Warning):
                raise
            except Exception as error:
                if is_bug(error):
                    raise
                scores[name], failures[name] = np.nan, error
        if len(failures) == len(scores) and not predictor.was_asked:
            raise next(iter(failures.values()))
        for name, failure in failures.items():
            warn(f"{name!r} is NaN in this fold: {failure!r}", UndefinedMetricWarning)
        return scores
