"""CatBoost's two survival losses: their labels, and what they predict."""

from typing import Any

import numpy as np

from skconcord._inputs.columns import read_columns, to_array
from skconcord._inputs.features import to_pandas
from skconcord._inputs.outcome import make_outcome
from skconcord._inputs.sample import Sample
from skconcord._models import labels
from skconcord._models.wrappers import is_a
from skconcord._support.types import Array

COX, AFT = "Cox", "SurvivalAft"
_OPEN_END = -1.0
_VERBOSITY = {"verbose", "silent", "logging_level", "verbose_eval"}


def is_catboost(model: Any) -> bool:
    return is_a(model, "catboost", "CatBoost")


def loss(model: Any) -> str | None:
    """The loss of a CatBoost model, if it is one of the survival ones."""
    name = _loss_with_options(model).partition(":")[0] if is_catboost(model) else None
    return name if name in (COX, AFT) else None


def aft_distribution(model: Any) -> tuple[str, float]:
    """From a loss such as ``SurvivalAft:dist=Logistic;scale=1.2``."""
    pairs = filter(None, _loss_with_options(model).partition(":")[2].split(";"))
    options = dict(pair.split("=", 1) for pair in pairs)
    return options.get("dist", "Normal").lower(), float(options.get("scale", 1))


def unfitted_copy(model: Any) -> Any:
    """scikit-learn's ``clone`` refuses a CatBoost model with a list, such as ``cat_features``."""
    copied = object.__new__(type(model))
    copied.__setstate__(model.get_params())
    # What a subclass keeps for itself. The library's own attributes all start with an underscore.
    own = {k: v for k, v in vars(model).items() if not k.startswith("_") and not k.endswith("_")}
    vars(copied).update(own)
    return copied


def fit(model: Any, sample: Sample) -> None:
    """Fit in place. Unless the user asked for them, it prints nothing and writes no files."""
    params = model.get_params()
    if not params.keys() & {"allow_writing_files", "train_dir", "save_snapshot"}:
        model.set_params(allow_writing_files=False)
    if not params.keys() & _VERBOSITY:
        model.set_params(verbose=False)
    y = labels.signed_times(sample) if loss(model) == COX else labels.bounds(sample, _OPEN_END)
    weights = {} if sample.weight is None else {"sample_weight": sample.weight}
    model.fit(_features(sample.X), y, **weights)


def output(model: Any, X: Any) -> Array:
    """The log of the hazard ratio, or of the time."""
    return np.asarray(model.predict(_features(X)), np.float64)


def read_bounds(y: Any) -> Any:
    """The outcome behind the labels of ``SurvivalAft``; y itself if it is not such labels."""
    if len(getattr(y, "shape", ())) != 2 or y.shape[1] != 2:
        return y
    bounds = to_array("y", y)
    if bounds.dtype.kind not in "iuf":
        return y
    lower, upper = bounds.T
    censored = (upper == _OPEN_END) | (upper == np.inf)
    return make_outcome(time=lower, event=~censored) if (censored | (lower == upper)).all() else y


def _features(X: Any) -> Any:
    return X if read_columns(X) is None else to_pandas(X)


def _loss_with_options(model: Any) -> str:
    # Given as objective=, the loss is not what get_params calls loss_function.
    params = model.get_all_params() if model.is_fitted() else model.get_params()
    return str(params.get("objective") or params.get("loss_function"))
