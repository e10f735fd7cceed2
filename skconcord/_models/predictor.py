"""From a fitted estimator to a risk that points the right way, or to curves."""

import contextlib
import copy
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from skconcord._inputs.curves import Curves, clock_of
from skconcord._inputs.outcome import is_plain_vector, make_outcome
from skconcord._inputs.predictions import Predictions, read_predictions
from skconcord._inputs.request import Request
from skconcord._inputs.sample import Sample
from skconcord._inputs.scores import read_risk
from skconcord._inputs.times import Clock
from skconcord._models import catboost_models, lifelines_models, sksurv_models, xgboost_models
from skconcord._models.adapter import Adapter
from skconcord._models.direction import Response, check_response, classifier_score, direction_of
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.model_curves import (
    ModelCurves,
    has_curves,
    has_incidence,
    in_chunks,
    is_smooth,
    predict_incidence,
    read_curves,
)
from skconcord._models.own_columns import column_names, own_columns
from skconcord._models.own_response import call_response
from skconcord._models.wrappers import unwrap
from skconcord._support.errors import SkconcordWarning
from skconcord._support.types import Array

__all__ = ["Predictor", "Response", "check_response"]


class Predictor:
    """One fitted estimator on one set of rows. Each kind of prediction is made once.

    ``fitted_here`` says that we fitted it, to these columns and to times on this scale.
    """

    def __init__(self, estimator: Any, X: Any, *, fitted_here: bool = False) -> None:
        self._fitted_here = fitted_here
        self.estimator, self._X = estimator, X
        self.model = unwrap(estimator)[0]
        self._fitter = getattr(self.model, "fitter_", self.model)
        self._made: dict[Any, Any] = {}
        self._expected: list[tuple[Request, Response, Clock]] = []
        self.was_asked = False
        # What the model is given. Further columns are taken away only if it refuses them, since
        # a model may read one, such as an offset, that it does not list among its features.
        self._columns, self._fewer = X, None if fitted_here else own_columns(estimator, X)
        if self._fewer is not None and len(column_names(X) or ()) == self._fewer.shape[1]:
            self._columns, self._fewer = self._fewer, None

    def expect(self, questions: Iterable[tuple[Request, Response]], sample: Sample) -> None:
        """Announce what will be asked, so that curves too large to keep are predicted once."""
        self._expected += [(request, response, sample.clock) for request, response in questions]

    @property
    def streams_curves(self) -> bool:
        """Whether it is worth calling ``expect``."""
        return has_curves(self.model) and not sksurv_models.has_cox_baseline(self.model)

    def predict(
        self, name: str, request: Request, response: Response, sample: Sample
    ) -> Predictions:
        """The model's checked answer to what a metric asks about the rows of ``sample``."""
        self.check_strata(sample.strata)
        if callable(response):
            return read_predictions(name, self.risk(response), request, sample)
        read = partial(read_predictions, name, sample=sample, from_model=True)
        direction = self.direction(response) if request.needs == "risk" else "survival"
        if direction != "survival":
            return read(self.risk(direction), request)
        if request.needs == "risk" and response == "auto":
            if (risk := self.risk_within(sample.strata)) is not None:
                return read(risk, request)
            if request.cause is not None and self._knows_one_kind():
                # Its curves are those of the cause's own hazard: no probability, but a ranking.
                plain = self.predict(name, request._replace(cause=None), response, sample)
                return replace(plain, request=request, curves=None)
        given = self._over_time(request)
        self.check_unit(given, sample.clock)
        return read(given, request)

    def predict_to_keep(
        self, name: str, request: Request, response: Response, sample: Sample
    ) -> Predictions:
        """The same, with one risk for each row beside it, for other metrics to rescore."""
        plain = Request("risk", None, request.end, request.cause)
        self.expect([(plain, response)], sample)
        predictions = self.predict(name, request, response, sample)
        if predictions.risk is None and not callable(response):
            with contextlib.suppress(ValueError):  # it may predict at given times only
                kept = self.predict(name, plain, response, sample)
                return replace(predictions, risk=kept.risk, risk_end=kept.risk_end)
        return predictions

    def decode(self, y: Any) -> Any:
        """An outcome, also from the labels that XGBoost or CatBoost itself is fitted to."""
        objective, loss = xgboost_models.objective(self.model), catboost_models.loss(self.model)
        if (objective == xgboost_models.COX or loss == catboost_models.COX) and is_plain_vector(y):
            return make_outcome(signed_time=y)
        if loss == catboost_models.AFT:
            return catboost_models.read_bounds(y)
        return y

    def check_strata(self, strata: Any) -> None:
        """Refuse to rank across strata with a model that cannot."""
        lifelines_models.check_strata(self._fitter, strata)

    def check_unit(self, prediction: Any, clock: Clock) -> None:
        """Refuse to set timedeltas, which we count in days, against curves of an unknown unit."""
        if clock != "timedelta" or self._fitted_here:
            return
        own = clock_of(prediction) if isinstance(prediction, Curves) else None
        if isinstance(self.model, Adapter) and own != "timedelta":
            own = self.model._clock
        if own != "timedelta":
            raise ValueError(
                f"y holds timedeltas, but {type(self.model).__name__} predicts curves over plain "
                "numbers, whose unit is unknown. Give y's times as numbers in the model's unit."
            )

    def direction(self, response: Response) -> Response:
        """``response``, with ``"auto"`` replaced by what the model is known to give."""
        return direction_of(self.estimator, self.model, response)

    def risk(self, direction: Response) -> Any:
        """What a function returns, or the model's output turned so that higher is earlier.

        It is a copy: the model may reuse its array, and a user's metric may write to it.
        """
        if callable(direction):
            self.was_asked = True
            if (key := id(direction)) not in self._made:
                self._made[key] = _own_copy(call_response(direction, self.estimator, self._X))
            return _own_copy(self._made[key])
        output = self._once("output", self._output)
        return output.copy() if direction == "risk" else -output

    def risk_within(self, strata: Array | None) -> Array | None:
        """A stratified Cox model's linear predictor, if that ranks all pairs within ``strata``."""
        if not lifelines_models.is_lifelines(self._fitter):
            return None

        def make() -> Array | None:
            X = self._inner(None)[1]
            frame = self.model._frame(X) if isinstance(self.model, Adapter) else X
            return lifelines_models.risk_within_strata(self._fitter, frame, strata)

        return copy.copy(self._once(("within", None if strata is None else strata.tobytes()), make))

    def curves(self, times: Array | None) -> Curves:
        """Survival curves. Smooth ones are evaluated at ``times``."""
        method = "predict_survival_function"
        asked = times if is_smooth(unwrap(self.estimator, method)[0]) else None

        def make() -> Curves:
            model, X = self._inner(method)
            risk = partial(self.risk, "risk")
            if unwrap(self.estimator, "predict")[0] is not model:  # a wrapper changes the risk
                risk = partial(model.predict, X) if hasattr(model, "predict") else risk
            compact = sksurv_models.proportional_curves(model, X, risk)
            return read_curves(model, X, asked) if compact is None else compact

        curves = self._once(("curves", None if asked is None else asked.tobytes()), make)
        if isinstance(curves, ModelCurves) and asked is None:
            for request, response, clock in self._expected:
                if self._reads_curves(request, response):
                    curves.expect(request, clock)
        return curves

    def incidence(self, times: Array) -> Array:
        """Cumulative incidences of shape (rows, 1 + causes, times)."""

        def make() -> Array:
            return predict_incidence(*self._inner("predict_cumulative_incidence"), times)

        return self._once(("incidence", times.tobytes()), make).copy()

    def _reads_curves(self, request: Request, response: Response) -> bool:
        if callable(response):
            return False
        with contextlib.suppress(ValueError):  # it is raised when that metric has its turn
            return request.needs != "risk" or self.direction(response) == "survival"
        return False

    def _knows_one_kind(self) -> bool:
        return isinstance(self.model, Adapter) or lifelines_models.is_lifelines(self.model)

    def _inner(self, method: str | None) -> tuple[Any, Any]:
        """The estimator on which to call a method, and X as it reaches that estimator."""
        model, transformers = unwrap(self.estimator, method)
        key = ("features", id(self._columns), len(transformers))
        if key not in self._made:
            X = self._columns
            if any(getattr(step, "copy", True) is False for step in transformers):
                X = copy.deepcopy(X)  # it would be transformed in place
            for transformer in transformers:
                X = transformer.transform(X)
            self._made[key] = X
        return model, self._made[key]

    def _over_time(self, request: Request) -> Curves | Array:
        """Survival curves, or with a cause, cumulative incidences."""
        times = None if request.times is None else np.array(request.times)
        if request.cause is None:
            return self.curves(times)
        if not has_incidence(unwrap(self.estimator, "predict_cumulative_incidence")[0]):
            raise ValueError(
                f"With competing risks, 1 - survival is not the chance of one cause, and "
                f"{type(self.model).__name__} has no predict_cumulative_incidence. Pass as "
                "response= a function (estimator, X) that returns the prediction for the cause."
            )
        return self.incidence(np.array([request.end]) if times is None else times)

    def _once(self, key: Any, make: Callable[[], Any]) -> Any:
        self.was_asked = True
        if key not in self._made:
            columns = self._columns
            try:
                self._made[key] = make()
            except SkconcordWarning:
                raise
            except Exception:
                if self._fewer is None or self._fewer is columns:
                    raise
                self._columns = self._fewer
                self._made[key] = make()
        return self._made[key]

    def _output(self) -> Array:
        return np.array(read_risk("The prediction", self._raw_output()))

    def _raw_output(self) -> Any:
        if lifelines_models.is_lifelines(self.model):
            return lifelines_models.output(*self._inner(None))
        if xgboost_models.objective(self.model) or xgboost_models.is_booster(self.model):
            return xgboost_models.margin(*self._inner(None))
        if catboost_models.loss(self.model):
            return catboost_models.output(*self._inner(None))
        model, X = self._inner("predict")
        is_bare_fitter = isinstance(model, LifelinesAdapter) and model._is_implicit
        if is_bare_fitter and lifelines_models.output_kind(model.fitter_) == "risk":
            # With strata, the adapter's own predict would rank by curves.
            return lifelines_models.output(model.fitter_, model._frame(X))
        if not hasattr(model, "predict"):
            raise ValueError(
                f"{type(self.estimator).__name__} has no predict method. Pass as response= a "
                "function (estimator, X) that returns a risk."
            )
        if (score := classifier_score(model, X)) is not None:
            return score
        return in_chunks(model.predict, X, sksurv_models.cells_for_a_risk(model))


def _own_copy(given: Any) -> Any:
    """A tensor that needs gradients cannot be copied as it is."""
    return copy.deepcopy(given.detach() if hasattr(given, "detach") else given)
