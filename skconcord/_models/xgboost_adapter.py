"""XGBoost's survival objectives as a scikit-learn estimator that takes an ordinary outcome."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from skconcord._inputs.curves import Curves
from skconcord._inputs.sample import Sample, read_sample
from skconcord._models import labels
from skconcord._models.adapter import Adapter, aft_curves
from skconcord._models.failures import is_bug
from skconcord._models.wrappers import is_a, named_keywords, overrides, takes_any_keyword
from skconcord._models.xgboost_models import AFT, COX, features, gives_margin, margin
from skconcord._support.arguments import import_optional
from skconcord._support.types import Array, Features, Fittable, OutcomeLike, public
from skconcord._survival.proportional import ProportionalCurves, breslow

_AFT_DEFAULTS = {"aft_loss_distribution": "normal", "aft_loss_distribution_scale": 1.0}
# The booster's names for parameters of the regressor.
_ALIASES = {
    "eta": "learning_rate",
    "min_split_loss": "gamma",
    "lambda": "reg_lambda",
    "alpha": "reg_alpha",
    "seed": "random_state",
    "nthread": "n_jobs",
}
# Parameters of the booster that the regressor takes through **kwargs alone.
_UNLISTED = (
    "disable_default_eval_metric",
    "feature_selector",
    "max_cached_hist_node",
    "normalize_type",
    "one_drop",
    "rate_drop",
    "sample_type",
    "seed_per_iteration",
    "skip_drop",
    "top_k",
    "updater",
)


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

    A subclass of the regressor runs its own ``fit`` and ``predict``. Such a ``fit`` gets XGBoost's
    labels for the Cox objective, or the structured outcome if it cannot take those.

    Examples
    --------
    >>> import skconcord as skc
    >>> X = [[value] for value in range(20)]
    >>> y = skc.make_outcome(time=range(1, 21), event=[1] * 20)
    >>> skc.XGBoostAdapter(n_estimators=5).fit(X, y).score(X, y) > 0.8
    True
    """

    _template_name = "estimator"
    _regressor: Any = None  # a fitted subclass, if it has methods of its own

    def __init__(self, estimator: Fittable | None = None, **params: object) -> None:
        self.estimator = estimator
        self.params = params

    def fit(self, X: Features, y: OutcomeLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the trees."""
        self._check_names(self.params)
        sample = read_sample(y, sample_weight=sample_weight, X=X, indexes="warn")
        if sample.entry is not None:
            raise ValueError("XGBoost cannot be fitted with late entry, and y has an entry column.")
        model = self._build()
        if model.objective not in (COX, AFT):
            raise ValueError(f"The objective must be {COX!r} or {AFT!r}; got {model.objective!r}.")
        self.settings_ = _AFT_DEFAULTS | model.get_params()
        if overrides(model, "fit", "xgboost"):
            self._regressor = self._fit_subclass(sample)
            self.booster_ = self._regressor.get_booster()
        else:
            self._regressor, self.booster_ = None, _train(model, sample)
            if overrides(model, "predict", "xgboost"):
                model.load_model(bytearray(self.booster_.save_raw()))
                self._regressor = model
        self._remember(sample)
        self.n_features_in_ = np.shape(X)[1]
        self.unique_times_ = np.unique(sample.time)
        if model.objective == COX and self._has_curves():
            self.log_baseline_ = breslow(sample, self.predict(X), self.unique_times_)
        return self

    def predict(self, X: Features) -> Array:
        """A risk for each row: higher means an earlier event."""
        check_is_fitted(self, "booster_")
        model = self.booster_ if self._regressor is None else self._regressor
        output = margin(model, X, missing=self.settings_["missing"])
        return output if self._output() == "risk" else -output

    def __getattr__(self, name: str) -> Any:
        """The importances, on demand, for scikit-learn's feature selectors."""
        if name != "feature_importances_" or "booster_" not in vars(self):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        model = self._regressor
        if model is None:
            model = self._build()
            model.load_model(bytearray(self.booster_.save_raw()))
        return model.feature_importances_

    def _output(self) -> str:
        check_is_fitted(self, "booster_")
        return "risk" if self.settings_["objective"] == COX else "time"

    def _is_smooth(self) -> bool:
        return self._output() == "time"

    def _is_proportional(self) -> bool:
        return self._output() == "risk"

    def _has_curves(self) -> bool:
        return self._regressor is None or gives_margin(self._regressor)

    def _curves(self, X: Any, times: Array | None) -> Curves:
        if not self._has_curves():
            raise ValueError(
                f"The subclass {type(self._regressor).__name__} has its own predict, on an unknown "
                "scale, so it has no survival curves. Let that method take output_margin=."
            )
        if self._output() == "risk":
            return ProportionalCurves(self.unique_times_, self.log_baseline_, self.predict(X))
        loss = (self.settings_[name] for name in _AFT_DEFAULTS)
        return aft_curves(self.predict(X), self.unique_times_ if times is None else times, *loss)

    def _takes(self, keyword: str) -> bool:
        fit = self._instance().fit
        named = keyword in named_keywords(fit) or takes_any_keyword(fit)
        return keyword == "sample_weight" and named

    def _build(self) -> Any:
        """A new regressor. What is set here wins over the template, under either of its names."""
        model = clone(self._instance())
        twins = _ALIASES | {name: alias for alias, name in _ALIASES.items()}
        replaced = {twins[name] for name in self.params if name in twins} & set(model.get_params())
        return model.set_params(**dict.fromkeys(replaced) | self.params)

    def _fit_subclass(self, sample: Sample) -> Any:
        """Nothing says which outcome its fit is written for, but either form fails in the other."""
        weights = {} if sample.weight is None else {"sample_weight": sample.weight}
        forms = {"a structured outcome": sample.outcome.to_records()}
        if self.settings_["objective"] == COX:
            forms = {"signed times": labels.signed_times(sample), **forms}
        errors = {}
        for form, y in forms.items():
            model = self._build()
            try:
                model.fit(features(sample.X), y, **weights)
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                errors[form] = error
            else:
                return model
        first, *others = errors.values()
        if is_bug(first) and all(repr(other) == repr(first) for other in others):
            raise first
        reasons = "; ".join(f"on {form}, {error!r:.200}" for form, error in errors.items())
        raise ValueError(
            f"The subclass {type(model).__name__} has its own fit, which failed: {reasons}."
        ) from first

    def _instance(self) -> Any:
        if self.estimator is None:
            return import_optional("xgboost", "XGBoostAdapter").XGBRegressor(objective=COX)
        if not is_a(self.estimator, "xgboost", "XGBModel"):
            raise ValueError(f"estimator must be an XGBRegressor; got {self.estimator!r}.")
        return self.estimator

    def _template_params(self) -> dict[str, Any]:
        unset = dict.fromkeys([*_ALIASES, *_UNLISTED])
        return unset | _AFT_DEFAULTS | self._instance().get_params()


def _train(model: Any, sample: Sample) -> Any:
    """A booster with the regressor's settings. Its own fit cannot take the bounds of AFT."""
    xgboost = import_optional("xgboost", "XGBoostAdapter")
    stoppers = [c for c in model.callbacks or () if is_a(c, "xgboost", "EarlyStopping")]
    if model.early_stopping_rounds or stoppers:
        raise ValueError(
            "Early stopping (early_stopping_rounds) needs an eval_set, which a refit does not "
            "have. Set n_estimators, or use a subclass whose fit sets its own rows aside."
        )
    if model.objective == COX:
        label = {"label": labels.signed_ranks(sample)}
    else:
        lower, upper = labels.bounds(sample, np.inf).T
        label = {"label_lower_bound": lower, "label_upper_bound": upper}
    data = xgboost.DMatrix(
        features(sample.X),
        weight=sample.weight,
        missing=model.missing,
        enable_categorical=model.enable_categorical,
        feature_weights=model.feature_weights,
        feature_types=model.feature_types,
        **label,
    )
    settings = {name: value for name, value in model.get_xgb_params().items() if value is not None}
    return xgboost.train(settings, data, model.get_num_boosting_rounds(), callbacks=model.callbacks)
