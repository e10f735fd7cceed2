"""D-calibration and Gönen and Heller's concordance."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import skconcord as skc

from helpers import outcome


@pytest.mark.parametrize("spread", [0, 1e-3, 1, 30, 1e300])
def test_gonen_heller_is_the_mean_over_the_pairs(spread):
    values = spread * np.random.default_rng(0).normal(size=300).round(1)
    gaps = np.abs(values[:, None] - values)[np.triu_indices(300, 1)]
    assert skc.gonen_heller_c(values) == pytest.approx(special.expit(gaps).mean(), abs=1e-12)


@pytest.mark.parametrize(
    ("values", "message"),
    [([1.0], "two rows"), ([0, np.inf], "infinite"), ([0, np.nan], "NaN")],
)
def test_gonen_heller_refuses_bad_input(values, message):
    with pytest.raises(ValueError, match=message):
        skc.gonen_heller_c(values)


def exponential(n, seed, times, factor=1.0, late=False):
    rng = np.random.default_rng(seed)
    rate = np.exp(0.5 * rng.normal(size=n))
    entry = rng.random(n) * late
    time = entry + rng.exponential(1 / rate)  # which forgets how long it has run
    y = outcome(np.minimum(time, times[-1]), time < times[-1])
    return y, skc.SurvivalCurves(times, np.exp(-factor * np.outer(rate, times))), entry


def test_d_calibration_shows_its_arithmetic():
    y = outcome([1, 2, 2, 2], [1, 1, 0, 0])
    curves = skc.SurvivalCurves([1, 2], [[1.0, 1.0], [0.7, 0.2], [0.9, 0.8], [0.5, 0.0]])
    result = skc.d_calibration(y, curves, bins=2)
    # Row 2 spreads 0.5 / 0.8 below one half, and row 3 can only be at 0.
    assert result.counts == pytest.approx([1 + 0.625 + 1, 1 + 0.375])
    assert result.statistic == pytest.approx(2 * 0.625**2 / 2)
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 1))
    assert "Use fewer bins" in repr(result)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize("late", [False, True])
def test_d_calibration_holds_its_level_and_finds_wrong_curves(late):
    times = np.linspace(0, 6, 1500)
    statistics = []
    for seed in range(30):
        y, curves, entry = exponential(200, seed, times, late=late)
        statistics.append(skc.d_calibration(y, curves, entry=entry if late else None).statistic)
    assert abs(np.mean(statistics) - 9) < 3 * np.sqrt(18 / 30)
    y, curves, entry = exponential(500, 0, times, factor=1.5, late=late)
    assert skc.d_calibration(y, curves, entry=entry if late else None).pvalue < 0.001


def test_d_calibration_warns_of_a_coarse_grid_and_refuses_what_has_no_curves():
    y, curves, _ = exponential(1000, 0, np.linspace(0, 6, 25))
    with pytest.warns(skc.ReliabilityWarning, match="too few steps"):
        skc.d_calibration(y, curves)
    with pytest.raises(ValueError, match="SurvivalCurves"):
        skc.d_calibration(y, curves.probabilities[:, 3])
    with pytest.raises(ValueError, match="bins"):
        skc.d_calibration(y, curves, bins=1)
