"""lifelines fitters as scikit-learn estimators."""

import inspect
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.columns import read_columns
from skconcord._inputs.curves import SurvivalCurves, time_lost
from skconcord._inputs.features import to_pandas
from skconcord._inputs.sample import read_sample
from skconcord._models import lifelines_models
from skconcord._models.adapter import Adapter
from skconcord._models.model_curves import ModelCurves
from skconcord._models.wrappers import is_a
from skconcord._support.types import Array, public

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
    """

    _template_name = "fitter"

    def __init__(self, fitter: Any, **params: Any) -> None:
        self.fitter = fitter
        self.params = params

    def fit(self, X: Any, y: Any, sample_weight: Any = None, entry: Any = None) -> Self:
        """Fit a copy of the fitter. ``entry`` may also be a column of ``y``."""
        self._check_names(self.params)
        if lifelines_models.is_fitted(self._instance()):
            raise ValueError(
                "The fitter is already fitted, and a refit would lose the formula and other "
                "arguments of that fit. Pass a new one: LifelinesAdapter(fitter, formula=...)."
            )
        sample = read_sample(y, sample_weight=sample_weight, entry=entry, X=X, indexes=False)
        constructor = self._constructor_params()
        fitter = type(self._instance())(
            **{k: self.params.get(k, v) for k, v in constructor.items()}
        )
        frame = to_pandas(X)
        self.n_features_in_, self._columns = frame.shape[1], frame.columns
        self._clock = sample.clock
        columns = {"duration_col": sample.time, "entry_col": sample.entry}
        if lifelines_models.is_time_varying(fitter):
            start = np.zeros(sample.n_rows) if sample.entry is None else sample.entry
            columns = {"start_col": start, "stop_col": sample.time}
        columns |= {"event_col": sample.event, "weights_col": sample.weight}
        given = {keyword: values for keyword, values in columns.items() if values is not None}
        if refused := set(given) - set(inspect.signature(fitter.fit).parameters):
            raise ValueError(f"{type(fitter).__name__} cannot be fitted with {refused.pop()}.")
        frame = frame.assign(**{f"_{keyword}": values for keyword, values in given.items()})
        if sample.weight is not None:  # lifelines refuses a weight of 0
            frame = frame[sample.weight > 0].reset_index(drop=True)
        options = {key: value for key, value in self.params.items() if key not in constructor}
        self.fitter_ = fitter.fit(frame, **{keyword: f"_{keyword}" for keyword in given}, **options)
        return self

    def predict(self, X: Any) -> Array:
        """A risk for each row: higher means an earlier event."""
        check_is_fitted(self)
        direction = lifelines_models.direction(self.fitter_)
        if direction == "survival":
            curves = ModelCurves(self, X, None)
            return time_lost(curves, curves.times[-1])
        output = lifelines_models.output(self.fitter_, self._frame(X))
        return output if direction == "risk" else -output

    def predict_curves(self, X: Any, times: Any = None) -> SurvivalCurves:
        """Survival curves. A model with smooth curves evaluates them at ``times``."""
        check_is_fitted(self)
        return SurvivalCurves(*lifelines_models.curves(self.fitter_, self._frame(X), times))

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
        fitter = self.fitter
        if isinstance(fitter, type):  # some have required parameters, such as breakpoints
            accepted = inspect.signature(fitter).parameters
            fitter = fitter(**{k: v for k, v in self.params.items() if k in accepted})
        if not is_a(fitter, "lifelines", "RegressionFitter"):
            raise ValueError(
                "fitter must be a lifelines fitter of covariates, such as CoxPHFitter(); got "
                f"{type(fitter).__name__}."
            )
        return fitter

    def _constructor_params(self) -> dict[str, Any]:
        fitter = self._instance()
        names = [*inspect.signature(type(fitter)).parameters, "alpha"]
        return {name: getattr(fitter, name) for name in names if hasattr(fitter, name)}

    def _template_params(self) -> dict[str, Any]:
        accepted = inspect.signature(self._instance().fit).parameters
        defaults = {name: accepted[name].default for name in _FIT_KEYWORDS if name in accepted}
        return defaults | self._constructor_params()
