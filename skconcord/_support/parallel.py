"""Run independent tasks through joblib, with a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import joblib
from sklearn.utils.parallel import Parallel, delayed

_T = TypeVar("_T")
_PROGRESS_DELAY = 2.0  # seconds of work before a bar appears


def run_tasks(
    function: Callable[..., _T],
    tasks: Iterable[tuple[Any, ...]],
    *,
    total: int,
    description: str,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Iterator[_T]:
    """Yield ``function(*task)`` for each task, in order.

    A task must carry its own seed, so that results do not depend on ``n_jobs``. With
    ``progress=None`` a bar appears on long work in a terminal or a notebook.
    """
    calls = (delayed(function)(*task) for task in tasks)
    backend, _ = joblib.parallel.get_active_backend()
    streams = getattr(backend, "supports_return_generator", False)
    results = Parallel(n_jobs=n_jobs, return_as="generator" if streams else "list")(calls)
    if progress or (progress is None and _is_interactive()):
        from tqdm.auto import tqdm

        delay = 0 if progress else _PROGRESS_DELAY
        results = tqdm(results, total=total, desc=description, delay=delay, leave=False)
    yield from results


def _is_interactive() -> bool:
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
