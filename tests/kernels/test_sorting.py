"""Sorting by packed keys is exact, also where the keys cannot tell values apart."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skconcord._kernels import tally
from skconcord._kernels.radix import sort_keys
from skconcord._kernels.sorting import KIND, ROW, STRATUM, VALUE, rank_rows, sort_rows

TINY, HUGE = np.finfo(float).smallest_subnormal, np.finfo(float).max
EXTREMES = [-np.inf, -HUGE, -1.0, -TINY, -0.0, 0.0, TINY, 1.0, np.nextafter(1, 2), HUGE, np.inf]


def check(values, seed=0):
    rng = np.random.default_rng(seed)
    values = np.array(values, float)
    kind, strata = rng.integers(0, 4, len(values), np.uint8), rng.integers(0, 3, len(values))
    assert rank_rows(values).values.tolist() == np.unique(values, return_inverse=True)[1].tolist()
    for given_strata in (None, strata):
        rows, sorted_kind, edge = sort_rows(values, kind, given_strata)
        labels = np.zeros_like(strata) if given_strata is None else strata
        expected = np.lexsort((kind, values, labels))
        assert sorted(rows) == list(range(len(values)))
        levels = np.full(len(values) - 1, ROW)
        for level, column in ((KIND, kind), (VALUE, values), (STRATUM, labels)):
            assert (column[rows] == column[expected]).all()
            levels[column[rows][1:] != column[rows][:-1]] = level
        assert (sorted_kind == kind[rows]).all()
        assert edge.tolist() == [STRATUM, *levels, STRATUM]


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda rng: rng.normal(size=3000), id="distinct"),
        pytest.param(lambda rng: rng.integers(-5, 5, 3000), id="whole numbers"),
        pytest.param(lambda rng: rng.normal(size=3000).round(1), id="rounded"),
        pytest.param(lambda rng: rng.choice(EXTREMES, 3000), id="infinities and zeros"),
        pytest.param(lambda rng: 1 + rng.integers(0, 500, 3000) * 2.0**-52, id="near ties"),
        pytest.param(
            lambda rng: rng.integers(-3, 3, 3000) - rng.random(3000) * 1e-13, id="clusters"
        ),
        pytest.param(lambda rng: np.full(64, 0.1), id="constant"),
        pytest.param(lambda rng: [2.5], id="one row"),
    ],
)
@pytest.mark.parametrize("counted", [False, True])
def test_order_ranks_and_edges(make, counted, monkeypatch):
    if counted:
        monkeypatch.setattr(tally, "_MANY_ROWS", 0)
    check(make(np.random.default_rng(0)))


@pytest.mark.parametrize(("n_values", "counted"), [(2**14 - 1, True), (2**14 + 1, False)])
def test_many_rows_are_counted_only_if_their_values_are_few(n_values, counted):
    values = np.random.default_rng(0).permutation(2**17) % n_values / 7 - 100
    assert (tally.tally(values, np.empty(0, np.uint8)) is not None) == counted
    check(values)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(allow_nan=False) | st.sampled_from(EXTREMES), min_size=1, max_size=40))
def test_any_floats(values):
    check(values)


@pytest.mark.parametrize("n", [0, 2047, 2048, 2**15 - 1, 2**15, 100_000])
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda rng, n: rng.integers(-(2**63), 2**63 - 1, n), id="whole range"),
        pytest.param(lambda rng, n: rng.choice([-(2**63), 0, 2**63 - 1], n), id="ends"),
        pytest.param(lambda rng, n: 2 ** rng.integers(0, 63, n), id="nested scales"),
        pytest.param(lambda rng, n: rng.permutation(n) // 25 << 40, id="shortest long runs"),
        pytest.param(lambda rng, n: -np.arange(n) << 20, id="falling"),
    ],
)
def test_keys_are_sorted_as_by_numpy(make, n):
    row_bits = n.bit_length()
    keys = make(np.random.default_rng(0), n).astype(np.int64) >> row_bits << row_bits | np.arange(n)
    expected = np.sort(keys)
    sort_keys(keys, row_bits)
    np.testing.assert_array_equal(keys, expected)
