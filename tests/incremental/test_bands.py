"""Bands and the test of flatness, on plain arrays."""

import numpy as np
import pytest
from scipy import stats

from skconcord._inference.bands import ResampledCurve, skewed_margins


def independent_normals(values, looks=1.0, size=40_000):
    noise = np.random.default_rng(0).normal(0, 0.01, (size, len(values)))
    return ResampledCurve(values, values + noise, (-1, 1), None, np.full(len(values), 1e9), looks)


def test_band_of_independent_points_is_sidaks():
    curve = independent_normals(np.zeros(8))
    sidak = stats.norm.isf((1 - 0.9 ** (1 / 8)) / 2)
    assert curve.band(0.9, True).high == pytest.approx(0.01 * sidak, rel=0.02)
    assert curve.band(0.9, False).low == pytest.approx(-0.01645, rel=0.02)


@pytest.mark.parametrize("looks", [1, 3])
def test_flatness_of_two_points_is_the_z_test_of_their_difference(looks):
    pvalue = independent_normals(np.array([0.1, 0.125]), looks).flatness_pvalue(np.array([1.0, 3]))
    single = 2 * stats.norm.sf(2.5 / np.sqrt(2))
    assert pvalue == pytest.approx(1 - (1 - single) ** looks, abs=0.005 * looks)


def test_relative_band_of_two_points_is_the_interval_of_their_difference():
    low, high = independent_normals(np.array([0.1, 0.125])).relative_band(0.95, np.array([1.0, 3]))
    margin = 1.96 * 0.01 * np.sqrt(2)
    assert low == pytest.approx([0.75 * (-0.025 - margin), 0.25 * (0.025 - margin)], abs=4e-4)
    assert high == pytest.approx([0.75 * (-0.025 + margin), 0.25 * (0.025 + margin)], abs=4e-4)


@pytest.mark.parametrize("floor", [None, np.full(6, 0.012)], ids=["plain", "arcsine"])
@pytest.mark.parametrize("looks", [1, 2.5])
def test_relative_band_leaves_out_zero_just_when_the_test_rejects(floor, looks):
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        values, shares = rng.normal(0.2, 0.018, 6), rng.uniform(1, 5, 6)
        resamples = values + rng.normal(0, 0.01, (99, 6))
        curve = ResampledCurve(values, resamples, (-0.5, 0.5), floor, np.full(6, 30), looks)
        low, high = curve.relative_band(0.95, shares)
        verdicts.append(curve.flatness_pvalue(shares) <= 0.05)
        assert verdicts[-1] == np.any((low > 0) | (high < 0))
    assert 0 < sum(verdicts) < 60


def test_skewed_margins_give_the_exact_interval_of_a_lognormal_estimate():
    estimate = stats.lognorm(0.05)  # of a true value of 1, and also its perturbations
    below, above = skewed_margins(0.95, estimate.std(), estimate.stats("s"))
    assert [1 - below, 1 + above] == pytest.approx(estimate.interval(0.95), abs=3e-4)
    assert skewed_margins(0.95, 2.0, 0.0) == pytest.approx((3.919928, 3.919928))
