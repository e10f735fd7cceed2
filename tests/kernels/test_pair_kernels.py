"""The sweep and the dominance count against all pairs, at the sizes where their trees change."""

import numpy as np
import pytest

from skconcord._kernels.dominance import sum_dominated
from skconcord._kernels.sorting import Ranks, rank_rows, sort_rows
from skconcord._kernels.sweep import sweep


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("forward", [False, True])
@pytest.mark.parametrize("n_strata", [1, 3])
@pytest.mark.parametrize(
    ("n", "n_risks"), [(1, 1), (9, 1), (16, 16), (17, 17), (300, 16), (257, 257), (4200, 4200)]
)
def test_sweep(n, n_risks, n_strata, forward, weighted):
    rng = np.random.default_rng(n)
    time, strata = rng.integers(0, n // 2 + 1, n) * 1.0, rng.integers(0, n_strata, n)
    risk = rng.permutation(n) % n_risks * 1.0
    rows, _, edge = sort_rows(time, strata=strata)
    time, strata, risk = time[rows], strata[rows], risk[rows]
    own, partner, credit = rng.random(n), rng.random(n) ** weighted, np.empty(n)

    given = partner if weighted else None
    totals = sweep(rank_rows(risk, strata), edge, own, given, forward=forward, credit=credit)

    sign = -1 if forward else 1
    pairs = (sign * time[:, None] < sign * time) & (strata[:, None] == strata)
    won, tied = pairs & (sign * risk[:, None] > sign * risk), pairs & (risk[:, None] == risk)
    assert credit == pytest.approx(won @ partner + tied @ partner / 2)
    assert totals == pytest.approx([own @ (part @ partner) for part in (won, tied, pairs)])


@pytest.mark.parametrize("n", [65_536, 65_537, 1_048_577])
def test_deep_trees_count_every_pair(n):
    ranks, edge = Ranks(np.arange(n, dtype=np.uint32)[::-1].copy(), n), np.ones(n + 1, np.uint8)
    for forward in (False, True):
        assert sweep(ranks, edge, None, None, forward=forward).concordant == n * (n - 1) // 2


@pytest.mark.parametrize("n", [1, 2, 128, 129, 256, 385, 1500])
def test_dominance(n):
    rng = np.random.default_rng(n)
    first, second = (rng.permutation(n).astype(np.uint32) for _ in range(2))
    own, partner = rng.integers(0, 2, n) * 1.0, rng.choice([-1.0, 1.0], n)
    dominated = np.triu((first[:, None] > first) & (second[:, None] > second))
    assert sum_dominated(first, second, own, partner) == own @ dominated @ partner
