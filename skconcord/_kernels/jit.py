"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

# Marks an index as unsigned, which spares the test for a negative one in a hot loop.
at = numba.uint64

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Numba caches beside the source, or in the user's cache directory if that is read-only. With
    neither at hand, each process compiles anew. Kernels take their work arrays as arguments,
    because allocating inside one makes it several times slower to compile.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(_F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_F, numba.njit(**options)(function))
