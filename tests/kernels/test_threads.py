"""Threads change no result, and stay within the limits that the caller has set."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from skconcord._kernels import bit_sweep, sweep
from skconcord._kernels.radix import sort_keys
from skconcord._kernels.sorting import rank_rows, sort_rows, take
from skconcord._support import threads
from skconcord._support.threads import map_threads, thread_limit


@pytest.fixture
def eight_cores(monkeypatch):
    """A machine with eight cores, on which nobody has set a limit."""
    for library in ("OMP", "NUMBA", "OPENBLAS", "MKL"):
        monkeypatch.delenv(f"{library}_NUM_THREADS", raising=False)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    sizes = [pool["num_threads"] for pool in threads._native_pools().info()]
    with threads._native_pools().limit(limits=8):
        if min(pool["num_threads"] for pool in threads._native_pools().info()) < 8:
            pytest.skip(f"a native pool cannot grow: {sizes}")
        yield


def use_threads(monkeypatch, count):
    monkeypatch.setattr(threads, "_MANY_ROWS", 0)
    monkeypatch.setattr(threads, "thread_limit", lambda: count)


@pytest.mark.usefixtures("eight_cores")
def test_the_lowest_limit_holds(monkeypatch):
    assert thread_limit() == 8
    for api in ("blas", "openmp", None):
        with threadpool_limits(3, api):
            assert thread_limit() == 3
    for n_jobs, expected in ((1, 1), (4, 4), (20, 8), (-1, 8), (-2, 7)):
        with joblib.parallel_config(n_jobs=n_jobs):
            assert thread_limit() == expected
    for variable, text, expected in (("OMP", "5,2", 5), ("NUMBA", "2", 2), ("NUMBA", "", 5)):
        monkeypatch.setenv(f"{variable}_NUM_THREADS", text)
        assert thread_limit() == expected


@pytest.mark.usefixtures("eight_cores")
def test_the_threads_run_together_and_start_no_others():
    together = threading.Barrier(8, timeout=60)

    def work(item):
        together.wait()
        inner = map_threads(lambda _: threading.get_ident(), range(4))
        return item, threading.get_ident(), set(inner)

    items, outer, inner = zip(*map_threads(work, range(16)), strict=True)
    assert items == tuple(range(16))
    assert len(set(outer)) == 8
    assert list(inner) == [{ident} for ident in outer]


@pytest.mark.usefixtures("eight_cores")
@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_joblibs_workers_share_the_cores(backend):
    limits = joblib.Parallel(2, backend)(joblib.delayed(thread_limit)() for _ in range(4))
    assert max(limits) == (
        1 if backend == "threading" else max(1, joblib.parallel.cpu_count() // 2)
    )


@pytest.mark.usefixtures("eight_cores")
def test_a_worker_process_with_no_limit_takes_one_thread():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(thread_limit).result() == 1


@pytest.mark.parametrize("count", [2, 7])
@pytest.mark.parametrize("n_values", [1, 3, 10**9])
def test_threads_sort_and_rank(monkeypatch, count, n_values):
    use_threads(monkeypatch, count)
    rng = np.random.default_rng(0)
    values = rng.integers(0, n_values, 5000) - n_values // 2
    keys = values << 13 | np.arange(5000)
    expected = np.sort(keys)
    sort_keys(keys, 13)
    np.testing.assert_array_equal(keys, expected)
    distinct, inverse = np.unique(values, return_inverse=True)
    ranks = rank_rows(values / 7)
    np.testing.assert_array_equal(ranks.values, inverse)
    assert ranks.n_distinct == len(distinct)
    rows = rng.integers(0, 5000, 2**18)
    np.testing.assert_array_equal(take(values / 7, rows), values[rows] / 7)


@pytest.mark.parametrize("forward", [False, True])
@pytest.mark.parametrize(("n_times", "n_strata"), [(10**9, 1), (300, 3), (4, 1), (1, 1), (2, 40)])
def test_threads_sweep_to_the_same_bits(monkeypatch, n_times, n_strata, forward):
    n, rng = 3000, np.random.default_rng(0)
    strata = rng.integers(0, n_strata, n)
    rows, _, edge = sort_rows(rng.integers(0, n_times, n) * 1.0, strata=strata)
    given = rank_rows(rng.random(n), strata[rows]), edge, rng.random(n), rng.random(n).round()
    expected, credit = np.empty(n), np.empty(n)
    by_tree = sweep.sweep(*given, forward=forward, credit=expected)
    monkeypatch.setattr(sweep, "_MANY_ROWS", 0)
    monkeypatch.setattr(bit_sweep, "_PIECE", 200)
    totals = set()
    for count in (1, 2, 5, 20):
        use_threads(monkeypatch, count)
        credit[:] = np.nan
        totals.add(sweep.sweep(*given, forward=forward, credit=credit))
        np.testing.assert_array_equal(credit, expected)
    assert len(totals) == 1
    assert totals.pop() == pytest.approx(by_tree)
