"""The sums over pairs against all pairs, at the sizes where their trees change."""

import numpy as np
import pytest

from skconcord._kernels import sweep as sweep_module
from skconcord._kernels.dominance import sum_dominated
from skconcord._kernels.horizons import MOST_TIMES, sum_cases_over_controls
from skconcord._kernels.sorting import Ranks, rank_rows, sort_rows
from skconcord._kernels.sweep import sweep


@pytest.mark.parametrize("partners", ["unweighted", "weighted", "unweighted, in bits", "0 or 1"])
@pytest.mark.parametrize("forward", [False, True])
@pytest.mark.parametrize("n_strata", [1, 3])
@pytest.mark.parametrize(
    ("n", "n_risks"), [(1, 1), (9, 1), (16, 16), (17, 17), (300, 16), (257, 257), (4200, 4200)]
)
def test_sweep(n, n_risks, n_strata, forward, partners, monkeypatch):
    if partners in ("unweighted, in bits", "0 or 1"):
        monkeypatch.setattr(sweep_module, "_MANY_ROWS", 0)
    rng = np.random.default_rng(n)
    time, strata = rng.integers(0, n // 2 + 1, n) * 1.0, rng.integers(0, n_strata, n)
    risk = rng.permutation(n) % n_risks * 1.0
    rows, _, edge = sort_rows(time, strata=strata)
    time, strata, risk = time[rows], strata[rows], risk[rows]
    own, credit = rng.random(n), np.empty(n)
    given = {"weighted": rng.random(n), "0 or 1": rng.random(n).round()}.get(partners)
    partner = np.ones(n) if given is None else given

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
        for weight in (1.0, 0.5):
            totals = sweep(ranks, edge, None, np.full(n, weight), forward=forward)
            assert totals.concordant == weight * n * (n - 1) / 2


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("n_risks", [1, 7, 400, 10**9])
@pytest.mark.parametrize("n_times", [1, 8, 21, MOST_TIMES])
def test_cases_over_controls(n_times, n_risks, weighted):
    n, rng = 300, np.random.default_rng(n_times)
    risk, ends = rng.integers(0, n_risks, n) * 1.0, np.sort(rng.integers(0, n + 1, n_times))
    cases, controls = rng.random(n), rng.random(n) if weighted else np.ones(n)
    credit = (np.sign(risk[:, None] - risk) + 1) / 2
    expected = [cases[:end] @ credit[:end, end:] @ controls[end:] for end in ends]
    found = sum_cases_over_controls(risk, ends, cases, controls if weighted else None)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("n", [1, 2, 128, 129, 256, 385, 1500])
def test_dominance(n):
    rng = np.random.default_rng(n)
    first, second = (rng.permutation(n).astype(np.uint32) for _ in range(2))
    own, partner = rng.integers(0, 2, n) * 1.0, rng.choice([-1.0, 1.0], n)
    dominated = np.triu((first[:, None] > first) & (second[:, None] > second))
    assert sum_dominated(first, second, own, partner) == own @ dominated @ partner
