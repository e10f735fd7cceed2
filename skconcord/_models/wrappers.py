"""Looking inside pipelines, searches and the other estimators that pass a prediction on."""

from collections.abc import Iterator
from typing import Any

from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline


def comes_from(obj: Any, package: str) -> bool:
    """Whether an object's class, or one of its bases, is a package's. It imports nothing."""
    return any(cls.__module__.partition(".")[0] == package for cls in type(obj).__mro__)


def is_a(obj: Any, package: str, *names: str) -> bool:
    """``isinstance`` by name, for packages that may not be installed."""
    return any(
        cls.__name__ in names and cls.__module__.partition(".")[0] == package
        for cls in type(obj).__mro__
    )


def unwrap(estimator: Any) -> tuple[Any, list[Any]]:
    """The fitted model that predicts, and the transformers that X passes on its way there."""
    transformers: list[Any] = []
    while True:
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
        elif type(estimator).__module__ == "sksurv.metrics" and hasattr(estimator, "estimator_"):
            estimator = estimator.estimator_
        else:
            return estimator, transformers


def final_step(estimator: Any) -> Any:
    """The model that will be fitted to y inside an unfitted pipeline or search."""
    while True:
        if isinstance(estimator, Pipeline):
            estimator = estimator.steps[-1][1]
        elif comes_from(estimator, "sklearn") and hasattr(estimator, "estimator"):
            estimator = estimator.estimator
        else:
            return estimator


def walk(obj: Any) -> Iterator[Any]:
    """An object and everything among its parameters, at any depth, search grids included."""
    yield obj
    if hasattr(obj, "get_params") and not isinstance(obj, type):
        children = list(obj.get_params(deep=False).values())
    elif isinstance(obj, dict | list | tuple):
        children = list(obj.values() if isinstance(obj, dict) else obj)
    else:
        children = []
    for child in children:
        yield from walk(child)
