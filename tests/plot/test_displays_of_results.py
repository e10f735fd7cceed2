"""Each figure draws the numbers of its result."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sksurv.nonparametric import kaplan_meier_estimator

import skconcord as skc
from skconcord.plot import (
    FoldScoresDisplay,
    ForestDisplay,
    IncrementalValueDisplay,
    OptimismDisplay,
    TimeCurveDisplay,
)


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def texts(labels):
    return [label.get_text() for label in labels]


def shaded(collection):
    """The lowest and highest edge of a band at each x."""
    corners = np.concatenate([path.vertices for path in collection.get_paths()])
    heights = [corners[corners[:, 0] == x, 1] for x in np.unique(corners[:, 0])]
    return [min(h) for h in heights], [max(h) for h in heights]


def spans(ax, axis):
    return np.array(ax.collections[0].get_segments())[:, :, axis]


@pytest.mark.parametrize("band", ["simultaneous", "pointwise"])
def test_curves_and_bands_over_time(auc, band):
    ax = TimeCurveDisplay.from_result(auc, band=band, confidence_level=0.9).ax_
    for (name, estimate), tint in zip(auc.estimates.items(), ax.collections, strict=True):
        assert_array_equal(lines(ax)[name].get_data(), [estimate.times, estimate.values])
        edges = estimate.confidence_band(0.9, simultaneous=band == "simultaneous")
        assert_allclose(shaded(tint), edges)
    assert lines(ax)["chance"].get_ydata() == [0.5, 0.5]
    assert ax.get_ylabel() == "Cumulative AUC"
    assert ax.get_legend().get_title().get_text() == f"Shaded: 90% {band} band"


def test_a_lone_curve_with_no_band(auc):
    display = TimeCurveDisplay.from_result(auc.estimates["signal"], band=None)
    assert list(display.frame) == ["name", "time", "estimate"]
    assert not display.ax_.collections
    assert texts(display.ax_.get_legend().get_texts()) == ["chance"]


def test_a_difference_over_time(auc):
    contrast = auc.contrast("noise", "signal")
    ax = TimeCurveDisplay.from_result(contrast).ax_
    assert_array_equal(lines(ax)["noise - signal"].get_ydata(), contrast.values)
    assert lines(ax)["no difference"].get_ydata() == [0, 0]
    assert ax.get_ylabel() == "Difference in Cumulative AUC"


def test_brier_is_not_negated_and_has_its_own_reference(data):
    X, y = data
    times = np.array([0.2, 0.5])
    curves = skc.SurvivalCurves(times, np.exp(-np.exp(X[:, :1]) * times))
    brier = skc.BrierScore(times).evaluate(y, curves)
    ax = TimeCurveDisplay.from_result({"truth": brier}).ax_
    assert_array_equal(lines(ax)["truth"].get_ydata(), brier.values)
    steps, survival = kaplan_meier_estimator(y["event"], y["time"])
    marginal = survival[np.searchsorted(steps, times, "right") - 1]
    assert_allclose(lines(ax)["Kaplan-Meier model"].get_ydata(), marginal * (1 - marginal))
    summary = lines(ForestDisplay.from_result(brier).ax_)["Kaplan-Meier model"].get_xdata()
    assert_allclose(summary, np.mean(marginal * (1 - marginal)))


def test_one_defined_time_still_shows_its_interval(data, scores):
    with pytest.warns(skc.UndefinedMetricWarning):
        estimate = skc.CumulativeAUC([0.5, 1000]).evaluate(data[1], scores["signal"])
    (segment,) = TimeCurveDisplay.from_result(estimate).ax_.collections[-1].get_segments()
    low, high = estimate.confidence_band()
    assert_allclose(segment, [[0.5, low[0]], [0.5, high[0]]])


def test_the_forest_plot_has_the_rows_of_the_table(data, scores):
    result = skc.compare(data[1], scores, metric=skc.UnoC(tau=1))
    table = result.to_frame(0.8)
    top, bottom = ForestDisplay.from_result(result, confidence_level=0.8).ax_
    for ax, rows, chance in [(top, table[:3], 0.5), (bottom, table[3:], 0)]:
        assert texts(ax.get_yticklabels()) == list(rows.index)
        assert_array_equal(ax.lines[0].get_data(), [rows["estimate"], ax.get_yticks()])
        assert_allclose(spans(ax, 0), rows[["low", "high"]])
        assert ax.lines[1].get_xdata() == [chance, chance]
        printed = texts(ax.child_axes[0].get_yticklabels())
        assert printed == [
            f"{r.estimate:.3f} [{r.low:.3f}, {r.high:.3f}]" for r in rows.itertuples()
        ]
    assert top.get_xlabel() == "Uno's C (tau=1), with 80% interval"
    assert bottom.get_xlabel() == "Difference in Uno's C (tau=1), with 80% interval"


def test_a_forest_plot_of_one_kind_takes_one_axes(crossed):
    ax, contrast = plt.subplots()[1], crossed.contrast("cox", "tree")
    assert ForestDisplay.from_result(contrast, ax=ax).ax_ is ax
    assert ax.lines[0].get_xdata() == [contrast.difference]
    assert ax.get_xlabel() == "Difference in Harrell's C, with 95% interval"
    with pytest.raises(ValueError, match="need two Axes"):
        ForestDisplay.from_result(crossed, ax=ax)


def test_each_fold_is_one_line_across_the_models(crossed):
    ax = FoldScoresDisplay.from_result(crossed).ax_
    assert texts(ax.get_xticklabels()) == ["tree", "cox"]
    folds = ax.lines[: len(crossed.fold_scores)]
    assert_array_equal([line.get_ydata() for line in folds], crossed.fold_scores)
    table = crossed.to_frame()[:2]
    assert_allclose(lines(ax)["mean, with 95% interval"].get_ydata(), table["estimate"])
    assert_allclose(spans(ax, 1), table[["low", "high"]])


def test_the_folds_of_one_model(crossed):
    estimate = crossed.estimates["cox"]
    ax = FoldScoresDisplay.from_result(estimate).ax_
    assert_array_equal([line.get_ydata()[0] for line in ax.lines[:3]], estimate.fold_scores[:3])


def test_apparent_against_corrected(corrected):
    ax, table = OptimismDisplay.from_result(corrected).ax_, corrected.to_frame()[:2]
    assert texts(ax.get_yticklabels()) == ["tree", "cox"]
    assert_allclose(lines(ax)["apparent"].get_xdata(), table["apparent"])
    points = lines(ax)["corrected (.632+), with 95% interval"]
    assert_allclose(points.get_xdata(), table["estimate"])
    assert_array_equal(np.round(points.get_ydata()), ax.get_yticks())
    assert_allclose(spans(ax, 0), table[["low", "high"]])
    assert ax.get_xlabel() == "Harrell's C"


def test_incremental_value_with_its_band_and_ranges(gain):
    ax = IncrementalValueDisplay.from_result(gain).ax_
    assert_array_equal(lines(ax)["gain"].get_data(), [gain.grid, gain.values])
    assert_allclose(shaded(ax.collections[0]), np.array(gain.confidence_band())[:, ~gain.masked])
    ends = lines(ax)["effective range"].get_xdata()
    assert_array_equal(ends.reshape(-1, 3)[:, :2], gain.effective_ranges)


def test_no_effective_range_draws_no_bar(gain):
    ax = IncrementalValueDisplay.from_result(replace(gain, effective_ranges=())).ax_
    assert texts(ax.get_legend().get_texts()) == ["gain", "no gain"]


@pytest.mark.parametrize(
    "display",
    [TimeCurveDisplay, ForestDisplay, FoldScoresDisplay, OptimismDisplay, IncrementalValueDisplay],
)
@pytest.mark.parametrize("result", [0.7, {}, {"a": 0.7}])
def test_what_is_not_a_result_is_refused_before_a_figure_opens(display, result):
    with pytest.raises(ValueError, match="result must be"):
        display.from_result(result)
    assert not plt.get_fignums()


def test_results_that_do_not_fit_the_figure(auc, crossed):
    with pytest.raises(ValueError, match="Harrell's C has no values over time"):
        TimeCurveDisplay.from_result(crossed)
    with pytest.raises(ValueError, match="axes of their own"):
        TimeCurveDisplay.from_result({**auc.estimates, "gap": auc.contrast("signal", "noise")})
    with pytest.raises(ValueError, match="band must be one of"):
        TimeCurveDisplay.from_result(auc, band=True)
    with pytest.raises(ValueError, match="confidence_level"):
        ForestDisplay.from_result(auc, confidence_level=95)
    with pytest.raises(ValueError, match="cross_compare"):
        FoldScoresDisplay.from_result(crossed.estimates)
    with pytest.raises(ValueError, match="optimism_corrected"):
        OptimismDisplay.from_result(crossed)
