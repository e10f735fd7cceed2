"""What one large call gains from all the cores."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

import skconcord as skc
from benchmarks.common import at_least, best_times, duration, make_data, make_features, table, times


def with_threads(count: int, call: Callable[[], Any]) -> Any:
    """Lift the limit of one thread that the other benchmarks run under."""
    limits = {"OMP_NUM_THREADS": str(count), "NUMBA_NUM_THREADS": str(count)}
    with mock.patch.dict(os.environ, limits), threadpool_limits(count):
        return call()


def run() -> str:
    y, risk, _ = make_data(10**7)
    X, short = make_features(500, 40_000)
    harrell, n_cores = skc.HarrellC(), joblib.cpu_count()
    work = {
        "`HarrellC().score`, n = 10⁷": lambda: harrell.score(y, risk),
        "`HarrellC().evaluate`, n = 10⁷": lambda: harrell.evaluate(y, risk).estimate,
        "`score_columns`, 500 rows × 40,000 columns": lambda: harrell.score_columns(short, X),
        "`screen_features`, the same table": lambda: skc.screen_features(X, short)[0],
    }
    rows = []
    for name, call in work.items():
        calls = [partial(with_threads, count, call) for count in (1, n_cores)]
        np.testing.assert_array_equal(calls[0](), calls[1]())
        one, every = best_times(calls, elapsed=True)
        at_least(f"gain from {n_cores} threads: {name}", one / every, 1, 1.5)
        rows.append([name, duration(one), duration(every), times(one / every)])
    return table(["Work", "One thread", f"{n_cores} threads", "Gain"], rows)
