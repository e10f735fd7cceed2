"""The calibration curve, the decision curve and the forest plot of sites show the right numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sksurv.nonparametric import kaplan_meier_estimator

import skconcord as skc
from skconcord.plot import CalibrationDisplay, DecisionCurveDisplay, ForestDisplay


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def observed_risk(y, time):
    times, survival = kaplan_meier_estimator(y["event"], y["time"])
    return 1 - survival[times <= time][-1]


def test_the_calibration_figure_has_its_curve_groups_and_risks(data, probabilities, card):
    display, risk = CalibrationDisplay.from_result(card), probabilities["signal"]
    estimate = card["calibration_error"].estimates["signal"]
    known = ~np.isnan(estimate.values)
    expected = [estimate.risks[known], estimate.values[known]]
    assert_array_equal(lines(display.ax_)["signal"].get_data(), expected)
    tenths = np.array_split(np.argsort(risk), 10)
    groups = display.groups.query("name == 'signal'")
    assert_allclose(groups["predicted"], [risk[rows].mean() for rows in tenths])
    assert groups["observed"].iloc[4] == pytest.approx(observed_risk(data[1][tenths[4]], 0.5))
    heights, edges, floor = display.ax_.patches[0].get_data()
    middles = (edges[1:] + edges[:-1]) / 2
    assert np.average(middles, weights=heights - floor) == pytest.approx(risk.mean(), abs=0.01)


def test_the_decision_curve_has_treat_all_and_treat_none(data, card):
    drawn, result = lines(DecisionCurveDisplay.from_result(card).ax_), card["net_benefit"]
    thresholds, risk = result.estimates["both"].thresholds, observed_risk(data[1], 0.5)
    assert_array_equal(drawn["both"].get_data(), [thresholds, result.estimates["both"].values])
    assert_allclose(
        drawn["treat all"].get_ydata(), risk - (1 - risk) * thresholds / (1 - thresholds)
    )
    assert drawn["treat none"].get_ydata() == [0, 0]
    contrast = result.contrast("signal", "both")
    drawn = lines(DecisionCurveDisplay.from_result(contrast).ax_)
    assert_array_equal(drawn["signal - both"].get_ydata(), contrast.values)
    assert "treat all" not in drawn


def test_a_result_without_such_a_curve_is_refused(card):
    with pytest.raises(ValueError, match="Use CalibrationError"):
        CalibrationDisplay.from_result(card["net_benefit"])
    with pytest.raises(ValueError, match="Use NetBenefit"):
        DecisionCurveDisplay.from_result(card["uno_c"])
    with pytest.raises(ValueError, match="Choose one metric"):
        ForestDisplay.from_result(card)


def test_the_forest_plot_of_sites_ends_with_their_mean_and_a_new_site(data, scores):
    sites = {f"site {k}": skc.evaluate(data[1][k::3], scores["both"][k::3]) for k in range(3)}
    pooled = skc.pool_sites(sites)
    ax = ForestDisplay.from_result(pooled).ax_
    assert [label.get_text() for label in ax.get_yticklabels()] == [*sites, "pooled", "new site"]
    ends = [segment[:, 0] for segment in ax.collections[0].get_segments()]
    assert_allclose(ends[-2:], [pooled.confidence_interval(), pooled.prediction_interval()])
