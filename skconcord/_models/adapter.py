"""What the adapters share: the wrapped model's parameters as their own, and a default score."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.curves import Curves, SurvivalCurves, survival_at
from skconcord._inputs.sample import Sample, read_sample
from skconcord._inputs.scores import read_risk
from skconcord._inputs.times import Clock
from skconcord._models.own_columns import column_names
from skconcord._statistics.concordance import harrell
from skconcord._statistics.measurement import Detail
from skconcord._support.types import Array, Features, OutcomeLike
from skconcord._survival.timeline import Timeline

_AFT_SURVIVAL = {
    "normal": lambda z: special.ndtr(-z),
    "logistic": lambda z: special.expit(-z),
    "extreme": lambda z: np.exp(-np.exp(np.minimum(z, 700))),
}


class Adapter(BaseEstimator, ABC):
    """A scikit-learn estimator around a template, whose ``predict`` is a risk."""

    _template_name: str
    params: dict[str, Any]
    _clock: Clock  # how the training times were held
    _is_implicit = False  # we made it, around a model that the user passed bare

    @abstractmethod
    def _template_params(self) -> dict[str, Any]:
        """Every parameter that can be set, with the template's value."""

    @abstractmethod
    def _takes(self, keyword: str) -> bool:
        """Whether the wrapped model can be fitted with ``sample_weight``, or with ``entry``."""

    @abstractmethod
    def _output(self) -> str:
        """What the wrapped model predicts: a "risk", a "time" or "survival" curves."""

    @abstractmethod
    def _curves(self, X: Any, times: Array | None) -> Curves:
        """The curves, which only a smooth model evaluates at ``times``."""

    @abstractmethod
    def _is_smooth(self) -> bool:
        """Whether ``_curves`` evaluates the curves at the times that it is given."""

    @abstractmethod
    def _is_proportional(self) -> bool:
        """Whether ``_curves`` gives a baseline and a risk."""

    @abstractmethod
    def predict(self, X: Features) -> Array:
        """A risk for each row: higher means an earlier event."""

    def predict_curves(self, X: Features, times: ArrayLike | None = None) -> SurvivalCurves:
        """Survival curves. A model with smooth curves evaluates them at ``times``."""
        check_is_fitted(self)
        curves = self._curves(X, None if times is None else np.asarray(times, np.float64))
        if isinstance(curves, SurvivalCurves):
            return curves
        return SurvivalCurves(curves.times, survival_at(curves, curves.times))

    def score(
        self,
        X: Features,
        y: OutcomeLike,
        sample_weight: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> float:
        """Harrell's C, as for scikit-survival's estimators."""
        sample = read_sample(y, sample_weight=sample_weight, entry=entry, X=X, indexes="warn")
        risk = read_risk("The prediction", self.predict(X))
        self._check_strata(None)
        return harrell_c(sample, risk)

    def _check_strata(self, strata: Any) -> None:
        """Refuse to rank across strata, if the model cannot."""

    def _as_implicit(self) -> Self:
        self._is_implicit = True
        return self

    def __sklearn_clone__(self) -> Self:
        cloned = super().__sklearn_clone__()
        return cloned._as_implicit() if self._is_implicit else cloned

    def _remember(self, sample: Sample) -> None:
        """Keep what scoring must know of the training rows."""
        self._clock = sample.clock
        self.__dict__.pop("feature_names_in_", None)
        names = column_names(sample.X)
        if names and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, object)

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


def harrell_c(sample: Sample, risk: Array) -> float:
    """The default score of a survival model."""
    return float(harrell([(Timeline(sample), [risk])], None, Detail.VALUE).estimates[0])


def aft_curves(risk: Array, times: Array, distribution: str, scale: float) -> SurvivalCurves:
    """The curves of log T = -risk + scale * Z, where Z has the named distribution."""
    with np.errstate(divide="ignore"):
        z = (np.log(times) + risk[:, None]) / scale
    return SurvivalCurves(times, _AFT_SURVIVAL[distribution](z))
