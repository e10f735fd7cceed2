"""The ROC curve's thresholds and band."""

import numpy as np
import pytest

import skconcord as skc
from skconcord._inputs.sample import read_sample
from skconcord._statistics.roc import roc_band, roc_points
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.timeline import Timeline

from helpers import full_of_ties, one_signal


def outcome_at(y, time, weight=None):
    timeline = Timeline(read_sample(y, sample_weight=weight))
    return CasesAndControls(timeline, KaplanMeier(timeline), time, rates_only=True)


def test_each_threshold_gives_its_rates_as_a_cutpoint():
    table = full_of_ties(0)
    y, risk = table[["time", "event"]], (table.a.to_numpy() + 4) / 10
    thresholds, fpr, tpr = roc_points(outcome_at(y, 5), risk)
    for cutpoint, x, height in zip(thresholds[:-1], fpr, tpr, strict=False):
        assert skc.AtCutpoint(5, cutpoint, "sensitivity").score(y, risk) == pytest.approx(height)
        assert skc.AtCutpoint(5, cutpoint, "specificity").score(y, risk) == pytest.approx(1 - x)
    assert np.trapezoid(tpr, fpr) == pytest.approx(skc.CumulativeAUC(5).score(y, risk))


@pytest.mark.parametrize("decimals", [0, 8], ids=["tied", "untied"])
def test_the_bands_errors_match_a_bootstrap(decimals):
    X, y = one_signal(1500)
    risk, rates, rng = X[:, 0].round(decimals), np.array([0.15, 0.4, 0.6]), np.random.default_rng(0)
    band = roc_band(outcome_at(y, 0.7), risk, 1.96, rates)
    curves = [roc_points(outcome_at(y, 0.7, w), risk) for w in rng.poisson(1, (300, len(y)))]
    heights = [np.interp(rates, fpr, tpr) for _, fpr, tpr in curves]
    assert band.standard_error == pytest.approx(np.std(heights, axis=0), rel=0.2)
    assert (band.high - band.low) / 2 == pytest.approx(1.96 * band.standard_error, rel=0.03)


def test_the_band_has_a_width_where_every_case_is_found():
    y = skc.make_outcome(time=np.arange(1, 41), event=np.ones(40, bool))
    band = roc_band(outcome_at(y, 20), -np.arange(40.0), 2.0)
    assert band.low == pytest.approx(20 / (20 + 2**2))
