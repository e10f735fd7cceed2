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


def test_unequally_precise_sites_get_the_weighted_least_squares_mean():
    pooled = random_effects(VALUES, VARIANCES / 4)
    root_weights = (VARIANCES / 4 + pooled.between) ** -0.5
    mean, variance = np.polyfit(np.zeros(3), VALUES, 0, w=root_weights, cov=True)
    assert pooled[:2] == pytest.approx((mean.item(), variance.item()))


@pytest.mark.parametrize("unit", [1e-6, 0.1, 1e6])
def test_pooling_does_not_depend_on_the_unit(unit):
    values, variances = VALUES * unit, VARIANCES * unit**2
    for pool in (lambda y, v: random_effects(y, v / 100), lambda y, v: rubin(y, v, 11)):
        expected = np.array(pool(VALUES, VARIANCES)) * [unit, unit**2, 1, unit**2]
        np.testing.assert_allclose(pool(values, variances), expected, rtol=1e-9)


def test_a_variance_between_sites_is_found_however_small():
    assert random_effects(VALUES, np.full(3, 6.999)).between == pytest.approx(0.001)
