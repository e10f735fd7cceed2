"""XGBoost's survival objectives as a scikit-learn estimator that takes an ordinary outcome."""

from typing import Any, Self

import numpy as np
from scipy import special
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.columns import refuse_rows
from skconcord._inputs.curves import SurvivalCurves
from skconcord._inputs.sample import Sample, read_sample
from skconcord._kernels.sorting import VALUE, rank_rows
from skconcord._models.adapter import Adapter
from skconcord._models.wrappers import is_a
from skconcord._models.xgboost_models import AFT, COX, features, margin
from skconcord._support.arguments import import_optional
from skconcord._support.types import Array, public
from skconcord._survival.timeline import Timeline

_AFT_DEFAULTS = {"aft_loss_distribution": "normal", "aft_loss_distribution_scale": 1.0}
_AFT_SURVIVAL = {
    "normal": lambda z: special.ndtr(-z),
    "logistic": lambda z: special.expit(-z),
    "extreme": lambda z: np.exp(-np.exp(np.minimum(z, 700))),
}


@public()
class XGBoostAdapter(Adapter):
    """XGBoost's Cox or AFT model, fitted to the same ``y`` as every other model.

    Parameters
    ----------
    estimator : XGBRegressor, default=None
        A template with the objective ``"survival:cox"`` or ``"survival:aft"``. It is never
        fitted or changed. None is a Cox model with XGBoost's defaults.
    **params
        Parameters of the regressor, such as ``objective``, ``max_depth`` or
        ``aft_loss_distribution``. All can be searched under these names.

    Attributes
    ----------
    booster_ : xgboost.Booster
        The fitted trees.

    Notes
    -----
    ``predict`` is always a risk: the log hazard ratio, or the negated log time. Curves come from
    Breslow's baseline for Cox, and from the loss distribution for AFT.
    """

    _template_name = "estimator"

    def __init__(self, estimator: Any = None, **params: Any) -> None:
        self.estimator = estimator
        self.params = params

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the trees."""
        xgboost = import_optional("xgboost", "XGBoostAdapter")
        self._check_names(self.params)
        sample = read_sample(y, sample_weight=sample_weight, X=X, indexes=False)
        if sample.entry is not None:
            raise ValueError("XGBoost cannot be fitted with late entry, and y has an entry column.")
        model = clone(self._instance()).set_params(**self.params)
        if model.objective not in (COX, AFT):
            raise ValueError(f"The objective must be {COX!r} or {AFT!r}; got {model.objective!r}.")
        data = xgboost.DMatrix(
            features(X),
            weight=sample.weight,
            missing=model.missing,
            enable_categorical=model.enable_categorical,
            feature_weights=model.feature_weights,
            feature_types=model.feature_types,
            **(_cox_labels(sample) if model.objective == COX else _aft_labels(sample)),
        )
        self.booster_ = xgboost.train(
            model.get_xgb_params(),
            data,
            model.get_num_boosting_rounds(),
            early_stopping_rounds=model.early_stopping_rounds,
            callbacks=model.callbacks,
        )
        self.settings_ = _AFT_DEFAULTS | model.get_params()
        self.n_features_in_ = data.num_col()
        self.unique_times_, self._clock = np.unique(sample.time), sample.clock
        if model.objective == COX:
            self.log_baseline_ = _breslow(sample, self.predict(X))
        return self

    def predict(self, X: Any) -> Array:
        """A risk for each row: higher means an earlier event."""
        check_is_fitted(self)
        output = margin(self.booster_, X, missing=self.settings_["missing"])
        return output if self.settings_["objective"] == COX else -output

    def predict_curves(self, X: Any, times: Any = None) -> SurvivalCurves:
        """Survival curves. The AFT model, whose curves are smooth, evaluates them at ``times``."""
        risk, settings = self.predict(X)[:, None], self.settings_
        if settings["objective"] == COX:
            return SurvivalCurves(
                self.unique_times_, _AFT_SURVIVAL["extreme"](self.log_baseline_ + risk)
            )
        times = self.unique_times_ if times is None else np.asarray(times, np.float64)
        with np.errstate(divide="ignore"):
            z = (np.log(times) + risk) / settings["aft_loss_distribution_scale"]
        return SurvivalCurves(times, _AFT_SURVIVAL[settings["aft_loss_distribution"]](z))

    def _instance(self) -> Any:
        if self.estimator is None:
            return import_optional("xgboost", "XGBoostAdapter").XGBRegressor(objective=COX)
        if not is_a(self.estimator, "xgboost", "XGBModel"):
            raise ValueError(f"estimator must be an XGBRegressor; got {self.estimator!r}.")
        return self.estimator

    def _template_params(self) -> dict[str, Any]:
        return _AFT_DEFAULTS | self._instance().get_params()


def _cox_labels(sample: Sample) -> dict[str, Array]:
    """Ranks for times: only their order matters, and a time of 0 could carry no sign."""
    ranks = rank_rows(sample.time).values + 1.0
    return {"label": np.where(sample.event, ranks, -ranks)}


def _aft_labels(sample: Sample) -> dict[str, Array]:
    advice = "An AFT model takes the log of time: use the Cox objective, or a finer time scale."
    refuse_rows("y", sample.event & (sample.time == 0), "zero event time", advice)
    upper = np.where(sample.event, sample.time, np.inf)
    return {"label_lower_bound": sample.time, "label_upper_bound": upper}


def _breslow(sample: Sample, risk: Array) -> Array:
    """The log of the baseline cumulative hazard at each distinct time."""
    timeline = Timeline(sample)
    ratios = timeline.weight * np.exp(timeline.arrange(risk) - risk.max())
    at_risk = timeline.sum_after(ratios, VALUE) + timeline.sum_within(ratios, VALUE)
    hazard = np.cumsum(timeline.weight * timeline.cases() / np.where(at_risk > 0, at_risk, 1.0))
    with np.errstate(divide="ignore"):
        return np.log(hazard[timeline.edge[1:] >= VALUE]) - risk.max()
