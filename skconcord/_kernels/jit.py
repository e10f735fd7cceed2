"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from skconcord._kernels.cache import guard_cache

_COMPILER_OFF = not numba.extending.is_jitted(numba.njit(lambda: None))

# Marks an index as unsigned, which spares the test for a negative one in a hot loop.
at: Any = int if _COMPILER_OFF else numba.uint64
# Widens an entry of a narrow integer array for arithmetic. Numba does so unasked, NumPy does not.
wide: Any = np.int64

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Numba caches beside the source, or in the user's cache directory if that is read-only. With
    neither at hand, each process compiles anew. Kernels take their work arrays as arguments,
    because allocating inside one makes it several times slower to compile.

    With ``NUMBA_DISABLE_JIT=1`` a kernel runs as Python, and must give the same values. So pass
    narrow integers through ``wide`` where they could overflow, and do not divide a plain Python
    number by one that can be 0.
    """
    if _COMPILER_OFF:  # compiled code overflows and divides by 0 in silence
        return np.errstate(all="ignore")(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):  # there is no place for a cache
        return cast(_F, numba.njit(**options)(function))
    guard_cache(compiled)
    return cast(_F, compiled)
