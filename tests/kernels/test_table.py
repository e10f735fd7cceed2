"""Many scores ranked and swept together give what each gives alone."""

import numpy as np
import pytest

from skconcord._kernels.sorting import rank_rows, sort_rows
from skconcord._kernels.sweep import sweep
from skconcord._kernels.table import rank_table, sweep_each

EXTREMES = [-np.inf, -1.0, -5e-324, -0.0, 0.0, 5e-324, 1.0, np.nextafter(1, 2), np.inf]


def awkward_scores(n, rng):
    """Eleven scores, so that the last run of lanes is not full."""
    return np.array(
        [
            *rng.normal(size=(4, n)),
            rng.integers(0, 3, n),
            rng.normal(size=n).round(1),
            np.full(n, 0.1),
            rng.choice([-0.0, 0.0, 1.0], n),
            rng.choice(EXTREMES, n),
            1 + rng.integers(0, 500, n) * 2.0**-52,
            -np.arange(n),
        ]
    )


def test_the_network_sorts_every_length():
    rng = np.random.default_rng(0)
    for n in [*range(1, 140), 1023, 1025, 2048]:
        scores = np.array([rng.permutation(n) for _ in range(9)], float)
        rows, _, edge = sort_rows(np.zeros(n))
        np.testing.assert_array_equal(rank_table(scores, rows, edge).values, scores)


@pytest.mark.parametrize("n_strata", [1, 5])
@pytest.mark.parametrize("n", [1, 2, 17, 300, 1100, 2048])
def test_a_table_equals_its_scores(n, n_strata):
    rng = np.random.default_rng(n)
    scores, strata = awkward_scores(n, rng), rng.integers(0, n_strata, n)
    rows, _, edge = sort_rows(rng.integers(0, n // 2 + 1, n) * 1.0, strata=strata)
    table = rank_table(scores, rows, edge)
    alone = [rank_rows(score[rows], strata[rows]) for score in scores]
    np.testing.assert_array_equal(table.values, [ranks.values for ranks in alone])
    assert table.n_distinct.tolist() == [ranks.n_distinct for ranks in alone]

    own, credits, credit = rng.random(n), np.empty(scores.shape), np.empty(n)
    for partner in (None, rng.random(n).round(), rng.normal(size=n)):
        for forward in (False, True):
            totals = sweep_each(table, edge, own, partner, forward=forward, credit=credits)
            for k, ranks in enumerate(alone):
                expected = sweep(ranks, edge, own, partner, forward=forward, credit=credit)
                assert tuple(totals[:, k]) == expected
                np.testing.assert_array_equal(credits[k], credit)
