"""What the adapters share: the wrapped model's parameters as their own, and a default score."""

from abc import ABC, abstractmethod
from typing import Any, Self

from sklearn.base import BaseEstimator

from skconcord._inputs.curves import SurvivalCurves
from skconcord._inputs.sample import read_sample
from skconcord._inputs.scores import read_risk
from skconcord._inputs.times import Clock
from skconcord._statistics.concordance import harrell
from skconcord._statistics.measurement import Detail
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline


class Adapter(BaseEstimator, ABC):
    """A scikit-learn estimator around a template, whose ``predict`` is a risk."""

    _template_name: str
    params: dict[str, Any]
    _clock: Clock  # how the training times were held

    @abstractmethod
    def _template_params(self) -> dict[str, Any]:
        """Every parameter that can be set, with the template's value."""

    @abstractmethod
    def predict(self, X: Any) -> Array:
        """A risk for each row: higher means an earlier event."""

    @abstractmethod
    def predict_curves(self, X: Any, times: Any = None) -> SurvivalCurves:
        """Survival curves. A model with smooth curves evaluates them at ``times``."""

    def score(self, X: Any, y: Any, sample_weight: Any = None, entry: Any = None) -> float:
        """Harrell's C, as for scikit-survival's estimators."""
        sample = read_sample(y, sample_weight=sample_weight, entry=entry, X=X, indexes=False)
        risk = read_risk("The prediction", self.predict(X))
        self._check_strata(None)
        return float(harrell([(Timeline(sample), [risk])], None, Detail.VALUE).estimates[0])

    def _check_strata(self, strata: Any) -> None:
        """Refuse to rank across strata, if the model cannot."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters given here and, if ``deep``, all others of the wrapped model."""
        own = {self._template_name: getattr(self, self._template_name), **self.params}
        return self._template_params() | own if deep else own

    def set_params(self, **params: Any) -> Self:
        """Set parameters by their own names. scikit-learn's nested prefix is accepted too."""
        params = {key.removeprefix(f"{self._template_name}__"): v for key, v in params.items()}
        if self._template_name in params:
            setattr(self, self._template_name, params.pop(self._template_name))
        self._check_names(params)
        self.params = self.params | params
        return self

    def _check_names(self, params: dict[str, Any]) -> None:
        known = self._template_params()
        if unknown := sorted(set(params) - set(known)):
            raise ValueError(
                f"{type(self).__name__} has no parameter {unknown[0]!r}. It takes {sorted(known)}."
            )

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        template = getattr(self, self._template_name)
        name = getattr(template, "__name__", type(template).__name__)
        given = [f"{key}={value!r}" for key, value in self.params.items()]
        return f"{type(self).__name__}({', '.join([name] * (template is not None) + given)})"
