"""Share one large call among the cores, within the limits that the caller has set.

The work must release the GIL, and its result must not depend on how it is shared.
"""

import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import joblib
from threadpoolctl import ThreadpoolController

_T = TypeVar("_T")
_R = TypeVar("_R")
_MANY_ROWS = 2**22  # a pass over fewer rows is over too soon to be worth sharing


def thread_limit() -> int:
    """How many threads a call may use here: the lowest of all limits.

    A thread other than the main one, or a child process that was given no limit, is taken to be
    one of several workers, and gets one. joblib gives each of its processes a share of the cores
    through ``OMP_NUM_THREADS``.
    """
    variables = [os.environ.get(f"{name}_NUM_THREADS", "") for name in ("OMP", "NUMBA")]
    limits = [int(first) for text in variables if (first := text.split(",")[0].strip()).isdecimal()]
    if threading.current_thread() is not threading.main_thread():
        return 1
    if multiprocessing.parent_process() is not None and not limits:
        return 1
    limits += [joblib.cpu_count(), *(pool["num_threads"] for pool in _native_pools().info())]
    _, n_jobs = joblib.parallel.get_active_backend()
    if n_jobs is not None:  # from joblib.parallel_config, where -1 means all cores
        limits.append(n_jobs if n_jobs > 0 else joblib.cpu_count() + 1 + n_jobs)
    return max(1, min(limit for limit in limits if limit is not None))


def map_threads(function: Callable[[_T], _R], items: Sequence[_T]) -> list[_R]:
    """``function`` of each item, in order. Calls inside it get no threads of their own."""
    if len(items) < 2 or (n_threads := min(len(items), thread_limit())) == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(n_threads, thread_name_prefix="skconcord") as pool:
        return list(pool.map(function, items))


def share_rows(n_rows: int) -> list[slice]:
    """One run of rows for each thread that a pass over them should use."""
    if n_rows < _MANY_ROWS:
        return [slice(0, n_rows)]
    n_threads = min(thread_limit(), n_rows)
    cuts = [n_rows * k // n_threads for k in range(n_threads + 1)]
    return [slice(start, stop) for start, stop in pairwise(cuts)]


@cache
def _native_pools() -> ThreadpoolController:
    """The pools of BLAS and OpenMP, whose sizes are what ``threadpool_limits`` sets."""
    return ThreadpoolController()
