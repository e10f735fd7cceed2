"""Whether a model can be seen to leave a column unread. In doubt, it reads it."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from skconcord._inputs.features import take_rows
from skconcord._leakage.fingerprints import hash_rows
from skconcord._leakage.outcome_columns import OutcomeColumn
from skconcord._leakage.table import draw, read_table
from skconcord._models.wrappers import comes_from
from skconcord._support.types import Features, Model

_TRIAL_ROWS = 200


def will_read(model: Any, X: Features, column: OutcomeColumn) -> bool:
    """For a model that is yet to be fitted, judged by its first step or by its formula."""
    if isinstance(model, Pipeline):
        steps = [step for _, step in model.steps if step not in (None, "passthrough")]
        return will_read(steps[0], X, column)
    if isinstance(model, ColumnTransformer):
        return _is_selected(model, X, column)
    if isinstance(model, FunctionTransformer):
        return _responds(clone(model).fit_transform, X, column)
    if not hasattr(model, "get_params"):
        return True
    params = model.get_params(deep=False)
    if grid := params.get("param_grid", params.get("param_distributions")):
        return any(will_read(each, X, column) for each in _variants(model.estimator, grid))
    if isinstance(params.get("formula"), str):  # of lifelines
        mentions = " ".join(repr(value) for value in params.values())
        name = f"x{column.position}" if column.name is None else str(column.name)
        takes_all = re.search(r"(?<![\w.])\.(?![\w.])", params["formula"]) or params.get(
            "ancillary"
        )
        return bool(takes_all or re.search(rf"(?<!\w){re.escape(name)}(?!\w)", mentions))
    return True


def reads(model: Model, X: Features, column: OutcomeColumn) -> bool:
    """For a fitted model, judged by the names that it was fitted to, or by its predictions."""
    model = model.estimator if isinstance(model, FrozenEstimator) else model
    names: Iterable[Hashable] | None = getattr(model, "feature_names_in_", None)
    if names is not None and isinstance(column.name, str) and column.name not in set(names):
        return False
    method = "predict"
    if comes_from(model, "lifelines"):
        has_hazard = hasattr(model, "predict_partial_hazard")
        method = "predict_partial_hazard" if has_hazard else "predict_cumulative_hazard"
        if getattr(model, "strata", None) is not None:
            method = "predict_cumulative_hazard"
    return not hasattr(model, method) or _responds(getattr(model, method), X, column)


def _variants(estimator: Any, grid: Any) -> list[Any]:
    """A search's estimator, with each listed value that could change the columns it takes."""
    variants = [estimator]
    for part in grid if isinstance(grid, list | tuple) else [grid]:
        for key, values in part.items():
            for value in values if isinstance(values, list | tuple) else ():
                if not isinstance(value, int | float):
                    try:
                        variants.append(clone(estimator).set_params(**{key: value}))
                    except (TypeError, ValueError, AttributeError):  # it needs another key too
                        variants.append(None)
    return variants


def _is_selected(transformer: ColumnTransformer, X: Features, column: OutcomeColumn) -> bool:
    """Let scikit-learn resolve the selection, with nothing in it left to fit."""

    def emptied(step: Any) -> str:
        return "drop" if step == "drop" else "passthrough"

    def as_list(chosen: Any) -> Any:
        return [chosen] if isinstance(chosen, str | int) else chosen

    steps = [(name, emptied(step), as_list(on)) for name, step, on in transformer.transformers]
    selector = ColumnTransformer(steps, remainder=emptied(transformer.remainder))
    return _responds(selector.fit_transform, X, column)


def _responds(function: Callable[[Any], Any], X: Any, column: OutcomeColumn) -> bool:
    """Whether a function's output changes when the column is shuffled among some rows."""
    n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
    rows = draw(np.arange(n_rows), _TRIAL_ROWS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            inputs = take_rows(X, rows), _shuffled(take_rows(X, rows), column)
            if _are_equal(*inputs):
                return True
            return not _are_equal(*map(function, inputs))
    except Exception:  # the user's code will meet its error again, where it is reported
        return True


def _are_equal(first: Any, second: Any) -> bool:
    return np.array_equal(hash_rows(read_table(first).values), hash_rows(read_table(second).values))


def _shuffled(X: Any, column: OutcomeColumn) -> Any:
    """``X`` is our own copy. Its rows are in random order, so a reversal shuffles."""
    k = column.position
    if isinstance(X, pd.DataFrame):
        X.isetitem(k, X.iloc[::-1, k].array)
        return X
    if column.name is not None and not isinstance(X, np.ndarray):
        frame = nw.from_native(X, eager_only=True)
        return frame.with_columns(frame[column.name][::-1]).to_native()
    cells = X.toarray() if sparse.issparse(X) else np.array(X)
    cells[:, k] = cells[::-1, k].copy()
    return type(X)(cells) if sparse.issparse(X) else cells
