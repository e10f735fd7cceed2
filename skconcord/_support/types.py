"""Type aliases, and the decorator that gives public objects their import path."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Split: TypeAlias = tuple[Array, Array]  # the positions of the training rows and the test rows
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
Time: TypeAlias = float | datetime.timedelta | np.timedelta64
Tau: TypeAlias = Time | Literal["auto"]
Times: TypeAlias = Time | Sequence[Time] | ArrayLike | Literal["auto"]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]


class Shaped(Protocol):
    """A data frame of any library, a sparse matrix or a tensor."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class Splitter(Protocol):
    """A cross-validator in scikit-learn's sense."""

    def split(self, X: Any, y: Any, /) -> Iterator[Split]: ...


class Fittable(Protocol):
    """A model of any library that has a ``fit``, whatever that takes."""

    def fit(self, *args: Any, **kwargs: Any) -> Any: ...


Features: TypeAlias = ArrayLike | Shaped
OutcomeLike: TypeAlias = ArrayLike | Shaped | Mapping[str, ArrayLike] | tuple[ArrayLike, ArrayLike]
Folds: TypeAlias = int | Splitter | Iterable[tuple[ArrayLike, ArrayLike]]
# Models of different libraries share no method: some only predict, and some have no `predict`.
Model: TypeAlias = object

_T = TypeVar("_T")


def public(module: str = "skconcord") -> Callable[[_T], _T]:
    """Record ``module`` as the home of a class or function.

    Pickles name an object by its ``__module__``, so they survive a move of the private file.
    """

    def rename(obj: _T) -> _T:
        obj.__module__ = module
        return obj

    return rename
