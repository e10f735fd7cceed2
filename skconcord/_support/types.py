"""Type aliases, and the decorator that gives public objects their import path."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None

_T = TypeVar("_T")


def public(module: str = "skconcord") -> Callable[[_T], _T]:
    """Record ``module`` as the home of a class or function.

    Pickles name an object by its ``__module__``, so they survive a move of the private file.
    """

    def rename(obj: _T) -> _T:
        obj.__module__ = module
        return obj

    return rename
