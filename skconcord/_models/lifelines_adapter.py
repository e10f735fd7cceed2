"""lifelines fitters as scikit-learn estimators."""

import copy
import inspect
from dataclasses import replace
from typing import Any, Self

import joblib
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.columns import read_columns
from skconcord._inputs.curves import Curves, time_lost
from skconcord._inputs.features import to_pandas
from skconcord._inputs.sample import read_sample
from skconcord._models import lifelines_models
from skconcord._models.adapter import Adapter
from skconcord._models.model_curves import read_curves
from skconcord._models.wrappers import is_a, named_keywords, takes_any_keyword
from skconcord._support.types import Array, Features, Fittable, OutcomeLike, public

# Keywords of the fitters' `fit` that describe the model rather than the table.
_FIT_KEYWORDS = (
    "formula",
    "strata",
    "ancillary",
    "regressors",
    "robust",
    "cluster_col",
    "id_col",
    "fit_options",
    "initial_point",
)


@public()
class LifelinesAdapter(Adapter):
    """A lifelines regression fitter as an estimator that can be cloned, searched and scored.

    Parameters
    ----------
    fitter : lifelines fitter, or its class
        An unfitted template, such as ``CoxPHFitter(penalizer=0.1)``. It is never fitted or changed.
    **params
        Parameters of the fitter (``penalizer``, ``l1_ratio``) or of its ``fit`` (``formula``,
        ``strata``, ``ancillary``, ``fit_options``). All can be searched under these names.
        Columns of an array are called ``x0``, ``x1``, ...

    Attributes
    ----------
    fitter_ : lifelines fitter
        The fitted model, for ``print_summary()`` and the like.

    Notes
    -----
    ``predict`` is always a risk: the log partial hazard, a negated median or expected time, or
    for stratified and spline models the mean time lost up to the last training time.

    With entry times, the curves of a Cox model come from a baseline hazard that honours them,
    which that of ``fitter_`` does not.

    Examples
    --------
    >>> from lifelines import CoxPHFitter
    >>> import skconcord as skc
    >>> X = [[3.0], [1.0], [2.0], [0.0], [0.5]]
    >>> y = skc.make_outcome(time=[1, 2, 3, 4, 5], event=[1, 1, 1, 0, 1])
    >>> skc.LifelinesAdapter(CoxPHFitter, penalizer=0.1).fit(X, y).score(X, y)
    0.8888888888888888
    """

    _template_name = "fitter"
    _log_baseline: Array | None = None

    def __init__(self, fitter: Fittable | type[Fittable], **params: object) -> None:
        self.fitter = fitter
        self.params = params

    def fit(
        self,
        X: Features,
        y: OutcomeLike,
        sample_weight: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Self:
        """Fit a copy of the fitter. ``entry`` may also be a column of ``y``."""
        self._check_names(self.params)
        template = self._instance()
        if lifelines_models.is_fitted(template):
            raise ValueError(
                "The fitter is already fitted, and a refit would lose the formula and other "
                "arguments of that fit. Pass a new one: LifelinesAdapter(fitter, formula=...)."
            )
        sample = read_sample(y, sample_weight=sample_weight, entry=entry, X=X, indexes="warn")
        settings = _settings(template)
        fitter = _with_settings(template, {k: v for k, v in self.params.items() if k in settings})
        self._remember(sample)
        sample = replace(sample, X=to_pandas(X))
        if sample.weight is not None:  # lifelines refuses a weight of 0
            sample = sample.take(np.flatnonzero(sample.weight > 0))
            sample = replace(sample, X=to_pandas(sample.X))
        self.n_features_in_, self._columns = sample.X.shape[1], sample.X.columns
        columns = {"duration_col": sample.time, "entry_col": sample.entry}
        if lifelines_models.is_time_varying(fitter):
            start = np.zeros(sample.n_rows) if sample.entry is None else sample.entry
            columns = {"start_col": start, "stop_col": sample.time}
        columns |= {"event_col": sample.event, "weights_col": sample.weight}
        given = {keyword: values for keyword, values in columns.items() if values is not None}
        if refused := set(given) - set(_parameters(fitter, "fit")):
            raise ValueError(f"{type(fitter).__name__} cannot be fitted with {refused.pop()}.")
        frame = sample.X.assign(**{f"_{keyword}": values for keyword, values in given.items()})
        options = copy.deepcopy({k: v for k, v in self.params.items() if k not in settings})
        fitter.fit(frame, **{keyword: f"_{keyword}" for keyword in given}, **options)
        self.fitter_ = fitter
        self._log_baseline = lifelines_models.baseline_with_entry(fitter, sample)
        return self

    def predict(self, X: Features) -> Array:
        """A risk for each row: higher means an earlier event."""
        direction = self._output()
        if direction == "survival":
            curves = read_curves(self, X, None)
            return time_lost(curves, curves.times[-1])
        output = lifelines_models.output(self.fitter_, self._frame(X))
        return output if direction == "risk" else -output

    def _output(self) -> str:
        check_is_fitted(self)
        return lifelines_models.direction(self.fitter_)

    def _curves(self, X: Any, times: Array | None) -> Curves:
        return lifelines_models.curves(self.fitter_, self._frame(X), times, self._log_baseline)

    def _is_smooth(self) -> bool:
        check_is_fitted(self)
        return lifelines_models.is_smooth(self.fitter_)

    def _is_proportional(self) -> bool:
        return lifelines_models.is_proportional(self.fitter_)

    def _takes(self, keyword: str) -> bool:
        columns = {"weights_col"} if keyword == "sample_weight" else {"entry_col", "start_col"}
        return not columns.isdisjoint(_parameters(self._instance(), "fit"))

    def _check_strata(self, strata: Any) -> None:
        lifelines_models.check_strata(self.fitter_, strata)

    def _frame(self, X: Any) -> pd.DataFrame:
        """Named columns are found by name, and others by their position in the fit."""
        frame = to_pandas(X)
        if read_columns(X) is not None:
            return frame
        if frame.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {frame.shape[1]} columns, but the model was fitted to "
                f"{self.n_features_in_}. Pass the same columns."
            )
        return frame.set_axis(self._columns, axis=1)

    def _instance(self) -> Any:
        fitter: Any = self.fitter
        if isinstance(fitter, type):  # some have required parameters, such as breakpoints
            accepted = inspect.signature(fitter).parameters
            fitter = fitter(**{k: v for k, v in self.params.items() if k in accepted})
        if not is_a(fitter, "lifelines", "RegressionFitter"):
            raise ValueError(
                "fitter must be a lifelines fitter of covariates, such as CoxPHFitter(); got "
                f"{type(fitter).__name__}."
            )
        return fitter

    def _template_params(self) -> dict[str, Any]:
        fitter = self._instance()
        accepted = _parameters(fitter, "fit")
        defaults = {name: accepted[name].default for name in _FIT_KEYWORDS if name in accepted}
        return defaults | _settings(fitter)


def _parameters(fitter: Any, method: str) -> dict[str, inspect.Parameter]:
    """The parameters of a method, with those of the bases that its ``**kwargs`` reach."""
    found: dict[str, inspect.Parameter] = {}
    for cls in type(fitter).__mro__:
        if method in vars(cls):
            found = {**inspect.signature(vars(cls)[method]).parameters, **found}
            if not takes_any_keyword(vars(cls)[method]):
                break
    return found


def _settings(fitter: Any) -> dict[str, Any]:
    """The constructor's parameters that the fitter keeps under their own names."""
    names = [*_parameters(fitter, "__init__"), "alpha"]
    return {name: getattr(fitter, name) for name in names if hasattr(fitter, name)}


def _with_settings(template: Any, changes: dict[str, Any]) -> Any:
    """A deep copy, in which some settings are changed, and all that follows from them.

    A signature does not tell all that a fitter was built with. So the constructor is only used to
    find what the changes lead to, such as the number of knots, and the rest is copied.
    """
    fitter, changes = copy.deepcopy((template, changes))
    direct = named_keywords(type(fitter))
    rebuilt = {name: value for name, value in changes.items() if name in direct}
    if rebuilt:
        old = {name: value for name, value in _settings(fitter).items() if name in direct}
        if old.get("knots") is not None:  # given knots, a fitter also stores their number
            old.pop("n_baseline_knots", None)
        new = dict(old)
        if rebuilt.get("knots") is not None or rebuilt.get("n_baseline_knots") is not None:
            new = {k: v for k, v in old.items() if k not in ("knots", "n_baseline_knots")}
        try:
            before, after = vars(type(fitter)(**old)), vars(type(fitter)(**new | rebuilt))
        except TypeError as error:
            raise ValueError(
                f"{sorted(rebuilt)} cannot be changed, since {type(fitter).__name__} cannot be "
                f"built again from its attributes ({error}). Build a fitter for each setting."
            ) from error
        for name, value in after.items():
            if name in rebuilt or joblib.hash(value) != joblib.hash(before.get(name)):
                setattr(fitter, name, value)
    for name in changes.keys() - direct:
        setattr(fitter, name, changes[name])
    return fitter
