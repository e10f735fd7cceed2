"""What a model keeps when it is cloned, and so may have learnt from the test rows."""

import sys
from collections.abc import Iterator
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

from sklearn.base import BaseEstimator

from skconcord._models import fitting
from skconcord._models.memory import looks_fitted
from skconcord._models.wrappers import is_a, walk
from skconcord._support.types import Model


def find_fitted_part(model: Model) -> object | None:
    """A frozen or prefitted estimator, at any depth."""
    parts = list(walk(fitting.fresh_copy(model)))
    if not hasattr(parts[0], "fit"):
        return parts[0]
    return next((part for part in parts if _stays_fitted(part)), None)


def find_torch_module(model: Model) -> object | None:
    """A torch module with weights, at any depth. There is none unless the user imported torch."""
    if "torch" not in sys.modules:
        return None
    return next(_torch_modules(model, {}), None)


def _stays_fitted(part: Any) -> bool:
    params = part.get_params(deep=False) if isinstance(part, BaseEstimator) else {}
    told = params.get("prefit") is True or repr(params.get("cv")) == "'prefit'"
    return told or looks_fitted(part)


def _torch_modules(obj: Any, seen: dict[int, object], depth: int = 12) -> Iterator[object]:
    """A clone rebuilds an estimator from its parameters, and copies any other object whole."""
    if not depth or id(obj) in seen or isinstance(obj, type | FunctionType | ModuleType):
        return
    seen[id(obj)] = obj  # kept alive, so that no other object takes its id
    if is_a(obj, "torch", "Module"):
        if next(obj.parameters(), None) is not None:
            yield obj
        return
    if hasattr(obj, "get_params"):
        children = list(obj.get_params(deep=False).values())
    elif isinstance(obj, dict | list | tuple):
        children = list(obj.values() if isinstance(obj, dict) else obj)
    elif isinstance(obj, partial):
        children = [obj.func, obj.args, obj.keywords]
    elif isinstance(obj, MethodType):
        children = [obj.__self__]
    else:
        children = list(getattr(obj, "__dict__", {}).values())
    for child in children:
        yield from _torch_modules(child, seen, depth - 1)
