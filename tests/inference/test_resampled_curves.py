"""Bands and the test of flatness, against the same formulas written point by point."""

from statistics import stdev

import numpy as np
import pytest
from scipy import stats

from skconcord._inference.bands import ResampledCurve, check_level, skewed_margins

VALUES = np.array([2.6, 3.0, 3.3, 4.1])
RESAMPLES = VALUES + np.random.default_rng(0).normal(size=(199, 4)) * [0.2, 0.3, 0.05, 0.4]
FREEDOM = np.array([4.0, 9.0, 6.0, 30.0])
FLOOR = np.array([0.01, 0.01, 0.08, 0.01])  # which binds at the third point alone
SHARES = np.array([0.1, 0.2, 0.3, 0.4])
CURVE = ResampledCurve(VALUES, RESAMPLES, (1, 6), FLOOR, FREEDOM)


def angle(value):
    return np.arcsin(np.sqrt((value - 1) / 5))


def around(margins):
    return np.array([1 + 5 * np.sin(angle(VALUES) + side * margins) ** 2 for side in (-1, 1)])


def spreads(deviations):
    """The standard deviation at each point, and the largest ratio to it in each resample."""
    spread = np.array([stdev(column) for column in deviations.T])
    return spread, sorted(max(abs(row) / spread) for row in deviations)


def departures():
    observed, *resampled = (angle(row) - angle(row @ SHARES) for row in [VALUES, *RESAMPLES])
    spread, largest = spreads(np.array(resampled) - observed)
    missing = [0, 0, FLOOR[2] ** 2 - stdev(angle(RESAMPLES[:, 2])) ** 2, 0]
    return observed, np.sqrt(spread**2 + missing), largest


@pytest.mark.parametrize("simultaneous", [False, True])
def test_a_band_takes_the_wider_of_the_t_interval_and_the_floor(simultaneous):
    spread, largest = spreads(angle(RESAMPLES) - angle(VALUES))
    z = largest[179] if simultaneous else stats.norm.ppf(0.95)  # the 180th of 199 + 1
    margins = stats.t.ppf(stats.norm.cdf(z), FREEDOM) * spread
    margins[2] = z * FLOOR[2]
    np.testing.assert_allclose(CURVE.band(0.9, simultaneous), around(margins))


def test_without_a_floor_the_band_is_on_the_plain_scale():
    margins = stats.t.ppf(0.95, FREEDOM) * spreads(RESAMPLES)[0]
    band = ResampledCurve(VALUES, RESAMPLES, (2.5, 4.2), None, FREEDOM).band(0.9, False)
    np.testing.assert_allclose(band, np.clip([VALUES - margins, VALUES + margins], 2.5, 4.2))


def test_a_wide_band_stops_at_the_limits():
    band = ResampledCurve(VALUES, RESAMPLES, (1, 6), np.ones(4), FREEDOM).band(0.9, False)
    np.testing.assert_allclose(band, [[1] * 4, [6] * 4])


# A level beyond the resamples takes the largest of them.
@pytest.mark.parametrize(("level", "rank"), [(0.9, 179), (0.999, -1)])
def test_the_relative_band_is_the_band_of_the_departures(level, rank):
    _, errors, largest = departures()
    margins = stats.t.ppf(stats.norm.cdf(largest[rank]), FREEDOM) * errors
    expected = around(margins) - VALUES @ SHARES
    np.testing.assert_allclose(CURVE.relative_band(level, SHARES), expected)


@pytest.mark.parametrize("looks", [1, 2.5])
def test_the_pvalue_counts_the_resamples_that_are_more_uneven(looks):
    freedom = np.full(4, 2.0)
    observed, errors, largest = departures()
    z = stats.norm.ppf(stats.t.cdf(max(abs(observed) / errors), 2))
    share = np.mean(np.array(largest) >= z)
    assert 0.05 < share < 0.95
    curve = ResampledCurve(VALUES, RESAMPLES, (1, 6), FLOOR, freedom, looks)
    expected = (1 + 199 * (1 - (1 - share) ** looks)) / 200
    assert curve.flatness_pvalue(SHARES) == pytest.approx(expected)


def test_flatness_needs_two_points():
    one, two = (
        ResampledCurve(VALUES[:k], RESAMPLES[:, :k], (1, 6), None, FREEDOM[:k]) for k in (1, 2)
    )
    assert np.isnan(one.flatness_pvalue(SHARES[:1]))
    assert 0 < two.flatness_pvalue(SHARES[:2]) < 1


@pytest.mark.parametrize(("level", "fewest"), [(0.9, 9), (0.95, 19), (0.99, 99)])
def test_a_level_needs_enough_resamples_for_its_quantile(level, fewest):
    assert check_level(level, fewest) == level
    with pytest.raises(ValueError, match=f"at least {fewest},"):
        check_level(level, fewest - 1)


def test_skewed_margins_are_normal_where_the_standard_error_is_constant():
    below, above = skewed_margins(0.9, 0.2, 0.6)
    k = 0.6 / 3 / 0.2
    assert np.log1p(k * np.array([-below, above])) / k == pytest.approx(
        stats.norm.interval(0.9, scale=0.2)
    )


def test_a_resample_beyond_a_limit_counts_as_at_the_limit():
    beyond = RESAMPLES + np.array([-1.5, 0, 0, 1.5])
    bands = [
        ResampledCurve(VALUES, resamples, (1, 6), FLOOR, FREEDOM).band(0.9, True)
        for resamples in (beyond, beyond.clip(1, 6))
    ]
    np.testing.assert_equal(*bands)
