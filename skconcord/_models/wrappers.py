"""Looking inside pipelines, searches and the other estimators that pass a prediction on."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

# Estimators that fit each of their parts to all of their rows, and the parameters that hold those.
_CONTAINERS = {
    ("sklearn", "ColumnTransformer"): ["transformers", "remainder"],
    ("sklearn", "FeatureUnion"): ["transformer_list"],
    ("sksurv", "Stacking"): ["base_estimators", "meta_estimator"],
}


def comes_from(obj: Any, package: str) -> bool:
    """Whether an object's class, or one of its bases, is a package's. It imports nothing."""
    return any(cls.__module__.partition(".")[0] == package for cls in type(obj).__mro__)


def is_a(obj: Any, package: str, *names: str) -> bool:
    """``isinstance`` by name, for packages that may not be installed."""
    return any(
        cls.__name__ in names and cls.__module__.partition(".")[0] == package
        for cls in type(obj).__mro__
    )


def overrides(obj: Any, method: str, *packages: str) -> bool:
    """Whether an object has this method from elsewhere than these packages."""
    if method in getattr(obj, "__dict__", ()):
        return True
    owner = next((cls for cls in type(obj).__mro__ if method in vars(cls)), None)
    return owner is not None and owner.__module__.partition(".")[0] not in packages


def named_keywords(function: Callable[..., Any]) -> set[str]:
    """The parameters that a function names. One that hides its signature names none."""
    try:
        return set(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return set()


def takes_any_keyword(function: Callable[..., Any]) -> bool:
    parameters = inspect.signature(function).parameters.values() if named_keywords(function) else []
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)


def is_search(estimator: Any) -> bool:
    """Whether it scores copies of its ``estimator`` on folds of its own, as scikit-learn's do."""
    return is_a(estimator, "sklearn", "BaseSearchCV", "RFECV", "SequentialFeatureSelector")


def is_score_wrapper(estimator: Any) -> bool:
    """scikit-survival's ``as_..._scorer``."""
    return type(estimator).__module__ == "sksurv.metrics"


def wraps_a_model(estimator: Any) -> bool:
    """Whether it hands ``fit`` on to its ``estimator``. Our adapters hold a mere template."""
    wrapper = isinstance(estimator, BaseEstimator) and hasattr(estimator, "estimator")
    return wrapper and not comes_from(estimator, "skconcord")


def unwrap(estimator: Any, method: str | None = None) -> tuple[Any, list[Any]]:
    """The fitted model that predicts, and the transformers that X passes on its way there.

    It stops at a wrapper that has a version of ``method`` of its own.
    """
    transformers: list[Any] = []
    while method is None or not overrides(estimator, method, "sklearn", "sksurv"):
        if isinstance(estimator, Pipeline):
            *before, estimator = (step for _, step in estimator.steps)
            transformers += [step for step in before if hasattr(step, "transform")]
        elif isinstance(estimator, FrozenEstimator):
            estimator = estimator.estimator
        elif isinstance(estimator, RFE) and hasattr(estimator, "estimator_"):
            transformers.append(estimator)
            estimator = estimator.estimator_
        elif "best_estimator_" in getattr(estimator, "__dict__", ()):
            estimator = estimator.best_estimator_
        elif is_score_wrapper(estimator) and hasattr(estimator, "estimator_"):
            estimator = estimator.estimator_
        else:
            break
    return estimator, transformers


def final_step(estimator: Any) -> Any:
    """The model that will be fitted to y inside an unfitted pipeline or search."""
    while True:
        if isinstance(estimator, Pipeline):
            estimator = estimator.steps[-1][1]
        elif wraps_a_model(estimator):
            estimator = estimator.estimator
        else:
            return estimator


def part_names(estimator: Any) -> list[str]:
    """The parameters that hold the parts of a pipeline, a union of transformers or a stack."""
    if isinstance(estimator, Pipeline):
        return ["steps"]
    names = next((names for kind, names in _CONTAINERS.items() if is_a(estimator, *kind)), [])
    return [] if names and overrides(estimator, "fit", "sklearn", "sksurv") else names


def parts_of(estimator: Any) -> list[Any]:
    """Those parts. In a list, each comes second in a tuple, after its name."""
    parts: list[Any] = []
    for held in (getattr(estimator, name) for name in part_names(estimator)):
        parts += [entry[1] for entry in held] if isinstance(held, list | tuple) else [held]
    return parts


def map_within(function: Callable[[Any], Any], value: Any) -> Any:
    """Apply a function through lists, tuples and dicts. Those that it leaves alone are kept."""
    if type(value) not in (list, tuple, dict):
        return function(value)
    items = list(value.values() if isinstance(value, dict) else value)
    mapped = [map_within(function, item) for item in items]
    if all(new is old for new, old in zip(mapped, items, strict=True)):
        return value
    return dict(zip(value, mapped, strict=True)) if type(value) is dict else type(value)(mapped)


def walk(obj: Any, skip: type | tuple[type, ...] = ()) -> Iterator[Any]:
    """An object and everything among its parameters, at any depth, search grids included."""
    if isinstance(obj, skip):
        return
    yield obj
    if hasattr(obj, "get_params") and not isinstance(obj, type):
        children = list(obj.get_params(deep=False).values())
    elif isinstance(obj, dict | list | tuple):
        children = list(obj.values() if isinstance(obj, dict) else obj)
    else:
        children = []
    for child in children:
        yield from walk(child, skip)
