"""A model of any library as a scikit-learn estimator, through two small functions."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.columns import check_aligned, count_rows, to_vector
from skconcord._inputs.curves import Curves, time_lost
from skconcord._inputs.sample import Sample, read_sample
from skconcord._inputs.scores import read_risk
from skconcord._models import catboost_models
from skconcord._models.adapter import Adapter, aft_curves
from skconcord._models.model_curves import as_curves, read_curves
from skconcord._models.wrappers import is_a, named_keywords, takes_any_keyword
from skconcord._support.arguments import check_choice
from skconcord._support.types import Array, Features, Model, OutcomeLike, public
from skconcord._survival.proportional import ProportionalCurves, breslow

Output: TypeAlias = Literal["auto", "risk", "time", "log_hazard", "survival"]
_OUTPUTS = ("auto", "risk", "time", "log_hazard", "survival")
_ATTRIBUTES = {"fit": "fit_function", "predict": "predict_function", "output": "output"}
_PER_ROW = ("sample_weight", "entry")


@public()
class ModelAdapter(Adapter):
    """A model of any library, as an estimator that can be cloned, searched and scored.

    Parameters
    ----------
    model : object, callable or None
        Each fit starts from a clone of it. A function or a class is a factory, and is called for
        a new model. None serves where ``fit`` builds the model itself.
    fit : callable, default=None
        ``fit(model, X, y)`` returns the fitted model, or None if it trained ``model`` in place.
        ``y`` is a structured array with the fields ``event`` and ``time``. The function also gets
        ``sample_weight`` and ``entry`` if it names them; otherwise entry times are a third field
        of ``y``. None calls the model's own ``fit(X, y)``, with CatBoost's labels for CatBoost.
    predict : callable, default=None
        ``predict(model, X)`` returns what ``output`` says. None calls the model's own ``predict``.
    output : {"auto", "risk", "time", "log_hazard", "survival"}, default="auto"
        A higher ``"risk"`` means an earlier event, and a higher ``"time"`` a later one.
        ``"log_hazard"`` is the log hazard ratio of a proportional-hazards model, which also gives
        curves, from Breslow's baseline. For ``"survival"``, ``predict`` returns
        :class:`SurvivalCurves`. ``"auto"`` is ``"risk"``, or for CatBoost what its loss predicts.
    **params
        Parameters of the model or its factory, or further keywords of ``fit``. All can be searched
        under these names.

    Attributes
    ----------
    model_ : object
        The fitted model.

    Notes
    -----
    The adapter's own ``predict`` is always a risk. To be pickled, ``fit``, ``predict`` and a
    factory must be defined at the top of a module. Parallel runs take any function.

    Examples
    --------
    >>> from statsmodels.duration.hazard_regression import PHReg
    >>> import skconcord as skc
    >>> def fit(model, X, y):
    ...     return PHReg(y["time"], X, status=y["event"]).fit()
    >>> def predict(result, X):
    ...     return result.predict(exog=X).predicted_values
    >>> X = [[3.0], [1.0], [2.0], [0.0], [0.5]]
    >>> y = skc.make_outcome(time=[1, 2, 3, 4, 5], event=[1, 1, 1, 0, 1])
    >>> cox = skc.ModelAdapter(None, fit=fit, predict=predict, output="log_hazard").fit(X, y)
    >>> round(cox.score(X, y), 3)
    0.889
    """

    _template_name = "model"

    def __init__(
        self,
        model: Model | Callable[..., Model] | None = None,
        fit: Callable[..., Model | None] | None = None,
        predict: Callable[..., object] | None = None,
        output: Output = "auto",
        **params: object,
    ) -> None:
        self.model: Any = model
        self.fit_function, self.predict_function, self.output = fit, predict, output
        self.params = params
        self._check_settings()

    def fit(
        self,
        X: Features,
        y: OutcomeLike,
        sample_weight: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Self:
        """Fit a new model. ``entry`` may also be a column of ``y``."""
        self._check_settings()
        self._check_names(self.params)
        sample = read_sample(y, sample_weight=sample_weight, entry=entry, X=X, indexes="warn")
        if sample.weight is not None and not self._takes("sample_weight"):
            raise ValueError("The function given as fit= takes no sample_weight. Add that keyword.")
        self.model_ = self._fit_model(self._new_model(), sample)
        self._remember(sample)
        self._training = (sample.time.copy(), sample.event.copy())
        self.unique_times_ = np.unique(sample.time)
        if self._declared() == "log_hazard":
            self._log_baseline = breslow(sample, self.predict(X), self.unique_times_)
        return self

    def predict(self, X: Features) -> Array:
        """A risk for each row: higher means an earlier event."""
        if self._output() == "survival":
            return time_lost(read_curves(self, X, None), self.unique_times_[-1])
        output = to_vector("The prediction", read_risk("The prediction", self._predict_model(X)))
        check_aligned(count_rows("X", X), {"The prediction": output}, indexes=False)
        return -output if self._output() == "time" else output

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters given here and, if ``deep``, all others of the model."""
        own = {name: getattr(self, attribute) for name, attribute in _ATTRIBUTES.items()}
        return super().get_params(deep) | own

    def set_params(self, **params: Any) -> Self:
        """Set parameters by their own names. The prefix ``model__`` is accepted too."""
        for name in params.keys() & _ATTRIBUTES:
            setattr(self, _ATTRIBUTES[name], params.pop(name))
        return super().set_params(**params)

    def __sklearn_clone__(self) -> Self:
        if not catboost_models.is_catboost(self.model):
            return super().__sklearn_clone__()
        without = copy.copy(self)
        without.model = None
        cloned = clone(without)
        cloned.model = catboost_models.unfitted_copy(self.model)
        return cloned

    def __getattr__(self, name: str) -> Any:
        """The fitted model's importances, for scikit-learn's feature selectors."""
        if name not in ("coef_", "feature_importances_") or "model_" not in vars(self):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self.model_, name)

    def _check_settings(self) -> None:
        check_choice("output", self.output, _OUTPUTS)
        for name, function in (("fit", self.fit_function), ("predict", self.predict_function)):
            if function is not None and not callable(function):
                raise ValueError(f"{name} must be a function of (model, X, ...); got {function!r}.")

    def _new_model(self) -> Any:
        to_fit = self._fit_params()
        params = copy.deepcopy({k: v for k, v in self.params.items() if k not in to_fit})
        if _is_factory(self.model):
            return self.model(**params)
        if catboost_models.is_catboost(self.model):
            return catboost_models.unfitted_copy(self.model).set_params(**params)
        model = clone(self.model, safe=False)
        return model.set_params(**params) if params else model

    def _fit_model(self, model: Any, sample: Sample) -> Any:
        if self.fit_function is None and catboost_models.is_catboost(model):
            if sample.entry is not None or not catboost_models.loss(model):
                raise ValueError(
                    "CatBoost needs the loss Cox or SurvivalAft, and cannot take entry times."
                )
            catboost_models.fit(model, sample)
            return model
        keywords = {name: self.params[name] for name in self._fit_params() if name in self.params}
        if sample.weight is not None:
            keywords["sample_weight"] = sample.weight.copy()
        if sample.entry is not None and self._takes("entry"):
            keywords["entry"] = sample.entry.copy()
            sample = replace(sample, entry=None)
        y = sample.outcome.to_records()
        if self.fit_function is None:
            _method(model, "fit")(sample.X, y, **keywords)
            return model
        fitted = self.fit_function(model, sample.X, y, **keywords)
        return model if fitted is None else fitted

    def _predict_model(self, X: Any) -> Any:
        if self.predict_function is not None:
            return self.predict_function(self.model_, X)
        if catboost_models.is_catboost(self.model_):
            return catboost_models.output(self.model_, X)
        return _method(self.model_, "predict")(X)

    def _declared(self) -> str:
        if self.output != "auto":
            return self.output
        kinds = {catboost_models.COX: "log_hazard", catboost_models.AFT: "time"}
        return kinds.get(self._catboost_loss() or "", "risk")

    def _catboost_loss(self) -> str | None:
        return catboost_models.loss(self.model_) if self.predict_function is None else None

    def _output(self) -> str:
        check_is_fitted(self, "model_")
        declared = self._declared()
        return "risk" if declared == "log_hazard" else declared

    def _is_smooth(self) -> bool:
        return self._output() == "time" and self._catboost_loss() == catboost_models.AFT

    def _is_proportional(self) -> bool:
        return self._declared() == "log_hazard"

    def _curves(self, X: Any, times: Array | None) -> Curves:
        declared = self._declared()
        if declared == "log_hazard":
            return ProportionalCurves(self.unique_times_, self._log_baseline, self.predict(X))
        if declared == "survival":
            return as_curves(self, self._predict_model(X), None)
        if self._is_smooth():
            times = self.unique_times_ if times is None else times
            distribution = catboost_models.aft_distribution(self.model_)
            return aft_curves(self.predict(X), times, *distribution)
        raise ValueError(
            f"A ModelAdapter whose output is a {declared} has no survival curves. Use a metric of "
            'risks, or output="log_hazard" or "survival".'
        )

    def _takes(self, keyword: str) -> bool:
        if self.fit_function is not None:
            return keyword in named_keywords(self.fit_function)
        return hasattr(self.model, "fit") and keyword in named_keywords(self.model.fit)

    def _fit_params(self) -> dict[str, Any]:
        """The keywords of the function ``fit`` beyond the data, with their defaults."""
        if self.fit_function is None:
            return {}
        return {k: v for k, v in _defaults(self.fit_function, 3).items() if k not in _PER_ROW}

    def _template_params(self) -> dict[str, Any]:
        model, params = self.model, {}
        if _is_factory(model):
            params = _defaults(model) | (self.params if takes_any_keyword(model) else {})
        elif catboost_models.is_catboost(model):
            library = next(c for c in type(model).__mro__ if c.__module__.startswith("catboost"))
            params = _defaults(library) | model.get_params()
        elif hasattr(model, "get_params"):
            params = model.get_params()
        return params | self._fit_params()

    def _check_names(self, params: dict[str, Any]) -> None:
        if not (_is_factory(self.model) and takes_any_keyword(self.model)):
            super()._check_names(params)


def _is_factory(model: Any) -> bool:
    """A network is callable too, but is the model itself."""
    if inspect.isroutine(model) or isinstance(model, type | partial):
        return True
    is_model = is_a(model, "torch", "Module") or hasattr(model, "fit") or hasattr(model, "predict")
    if not callable(model) or is_model:
        return False
    return all(default is not inspect.Parameter.empty for default in _defaults(model).values())


def _defaults(function: Callable[..., Any], skip: int = 0) -> dict[str, Any]:
    """The named parameters after the first ``skip``, with their defaults."""
    if not named_keywords(function):
        return {}
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    variable = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return {p.name: p.default for p in parameters if p.kind not in variable}


def _method(model: Any, name: str) -> Any:
    if not hasattr(model, name):
        raise ValueError(
            f"{type(model).__name__} has no {name} method. Give ModelAdapter a function as {name}=."
        )
    return getattr(model, name)
