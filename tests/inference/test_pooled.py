"""Rubin's rules and the random-effects mean, against their textbook forms."""

import numpy as np
import pytest

from skconcord._inference.pooling import random_effects, rubin

VALUES, VARIANCES = np.array([1.0, 2.0, 6.0]), np.array([2.0, 3.0, 7.0])


@pytest.mark.parametrize("complete", [np.inf, 11])
def test_rubins_rules_worked_by_hand(complete):
    # The variance is 4 within and 7 between, so the total is 4 + 28 / 3, of which 0.7 is missing.
    old = 2 / 0.7**2
    observed = 12 / 14 * 11 * 0.3
    freedom = old if complete == np.inf else old * observed / (old + observed)
    assert rubin(VALUES, VARIANCES, complete) == pytest.approx((3, 40 / 3, freedom, 7))


def test_imputations_that_agree_add_no_variance():
    assert rubin(np.ones(3), VARIANCES, np.inf) == (1, 4, np.inf, 0)
    assert rubin(np.ones(3), np.zeros(3), 11) == pytest.approx((1, 0, 11 * 12 / 14, 0))


def test_exact_parts_leave_the_degrees_of_freedom_between_them():
    assert rubin(VALUES, np.zeros(3), 11).degrees_of_freedom == 2


def test_equally_precise_sites_get_the_t_interval_of_their_mean():
    assert random_effects(VALUES, np.full(3, 2.0)) == pytest.approx((3, 7 / 3, 2, 7 - 2))


def test_the_variance_between_sites_maximises_the_likelihood_of_their_differences():
    rng = np.random.default_rng(0)
    grid = np.append(0, np.geomspace(1e-4, 1e3, 400))
    contrasts = np.diff(np.eye(4), axis=0)
    for _ in range(150):  # precisions this uneven often give two peaks
        variances = 10 ** rng.uniform(-3, 1, 4)
        values = rng.normal(size=4) * np.sqrt(variances) * rng.choice([1, 4], 4)
        between = np.append(grid, random_effects(values, variances).between)
        covariances = (contrasts * (variances + between[:, None, None])) @ contrasts.T
        differences = contrasts @ values
        deviance = np.linalg.slogdet(covariances)[1] + (
            np.linalg.inv(covariances) @ differences @ differences
        )
        assert deviance[-1] <= deviance.min() + 1e-9
