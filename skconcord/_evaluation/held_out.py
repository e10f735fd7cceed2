"""Fitted models, and any fixed scores beside them, on one set of rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from skconcord._evaluation.arguments import MetricSet
from skconcord._evaluation.fixed import refuse_two_readings
from skconcord._evaluation.refit import NamedModel, naming, read_models
from skconcord._inputs.curves import Curves
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.risks import PredictedRisks
from skconcord._metrics.estimand import Estimand, sample_for
from skconcord._models.predictor import Predictor


class HeldOut:
    """Each model predicts once, however many metrics ask."""

    def __init__(
        self,
        metrics: MetricSet,
        models: Mapping[str, Any],
        X: Any,
        y: Any,
        rows: Mapping[str, Any],
        response: Any,
    ) -> None:
        self.metrics, self._models = metrics, read_models(models, response)
        self.fixed = {m.name: m.estimator for m in self._models if self._is_fixed_score(m)}
        self.predictors = {
            name: Predictor(model, X) for name, model in models.items() if name not in self.fixed
        }
        aligned = {f"models[{name!r}]": score for name, score in self.fixed.items()}
        self.sample = sample_for(metrics.metrics, self.decode(y), rows, X, aligned)
        refuse_two_readings(metrics, aligned)

    def decode(self, y: Any) -> Any:
        """An outcome, also from the labels that one of the models was fitted to."""
        for predictor in self.predictors.values():
            y = predictor.decode(y)
        return y

    def expect(self, estimands: Sequence[Estimand]) -> None:
        """Tell each model all that it will be asked, so that it predicts its curves once."""
        for model in self._models:
            if model.name in self.predictors:
                questions = [(e.request, model.response or e.metric.response) for e in estimands]
                with naming(model, "to predict"):
                    self.predictors[model.name].expect(questions, self.sample)

    def predict(self, estimand: Estimand) -> list[Predictions]:
        """What each model or score says, in their order."""
        predictions = []
        for model in self._models:
            if model.name in self.fixed:
                predictions += estimand.read({model.name: model.estimator}, self.sample)
                continue
            predictor, response = (
                self.predictors[model.name],
                model.response or estimand.metric.response,
            )
            with naming(model, "to predict"):
                predictions.append(
                    predictor.predict(model.name, estimand.request, response, self.sample)
                )
        return predictions

    def _is_fixed_score(self, model: NamedModel) -> bool:
        """An array is a model if a function as ``response`` reads it, as it may coefficients."""
        given = model.estimator
        responses = [model.response or metric.response for metric in self.metrics.metrics]
        if any(map(callable, responses)) or hasattr(given, "predict"):
            return False
        if not (
            isinstance(given, Curves | PredictedRisks | list | tuple) or hasattr(given, "shape")
        ):
            return False
        if "time" in responses:
            raise ValueError(
                f'{model.name!r} is a fixed score, which is never reversed, but response="time" '
                "applies to it. Negate a predicted time, and name in response= only the models."
            )
        return True
