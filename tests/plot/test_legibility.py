"""What all figures share: labels, legends, styles, redrawing and a late import."""

import subprocess
import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_array_equal

import skconcord as skc
from skconcord import plot

NAMES = ["_private", r"$\nonsense{ and $5"]
SHOWN = ["_private", r"\$\nonsense{ and \$5"]  # matplotlib prints \$ as $


def renamed(result):
    return replace(result, estimates=dict(zip(NAMES, result.estimates.values(), strict=False)))


@pytest.fixture(params=plot.__all__)
def display(request, data, scores, auc, crossed, corrected, gain, card):
    kind, named = getattr(plot, request.param), dict(zip(NAMES, scores.values(), strict=False))
    if kind is plot.RocCurveDisplay:
        return kind.from_predictions(data[1], named, time=0.5)
    if kind is plot.TruncationDisplay:
        return kind.from_predictions(data[1], named, taus=[0.3, 0.6, 1])
    if kind is plot.IncrementalValueDisplay:
        return kind.from_result(gain)
    results = {plot.TimeCurveDisplay: auc, plot.OptimismDisplay: corrected}
    results[plot.CalibrationDisplay] = card["calibration_error"]
    results[plot.DecisionCurveDisplay] = card["net_benefit"]
    return kind.from_result(renamed(results.get(kind, crossed)))


def test_a_figure_can_be_read(display):
    display.figure_.draw_without_rendering()  # which would fail on the name read as mathematics
    if "name" in display.frame:
        shown = [text.get_text() for text in display.figure_.findobj(Text)]
        assert all(any(text.startswith(name) for text in shown) for name in SHOWN)
    for ax in np.atleast_1d(display.ax_):
        assert ax.get_xlabel()
        assert ax.get_ylabel() or ax.get_yticklabels()[0].get_text() in (
            SHOWN[0],
            " - ".join(SHOWN),
        )
        assert sum(line.get_linestyle() == ":" for line in ax.lines) == 1
        if legend := ax.get_legend():
            box = legend.get_window_extent()
            assert display.figure_.bbox.count_contains(box.corners()) == 4
            for line in ax.lines:
                assert not box.count_contains(line.get_transform().transform(line.get_xydata()))


def test_plot_draws_the_same_on_other_axes(display):
    before = np.atleast_1d(display.ax_)
    figure, axes = plt.subplots(len(before))
    assert display.plot(ax=axes) is display
    assert display.figure_ is figure
    for old, new in zip(before, np.atleast_1d(axes), strict=True):
        for first, second in zip(old.lines, new.lines, strict=True):
            assert_array_equal(first.get_xydata(), second.get_xydata())


def test_curves_on_shared_axes_differ_in_grey_and_share_a_legend(auc):
    ax = plt.subplots()[1]
    ax.axvline(0.5, label="mine")
    for name, estimate in auc.estimates.items():
        skc.plot.TimeCurveDisplay.from_result({name: estimate}, ax=ax)
    curves = [line for line in ax.lines if line.get_label() in auc.estimates]
    assert len({c.get_linestyle() for c in curves}) == len({c.get_marker() for c in curves}) == 3
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["signal", "noise", "both", "mine", "chance"]


def test_the_legend_makes_way_for_a_roc_curve_below_chance(data, scores):
    display = plot.RocCurveDisplay.from_predictions(data[1], -scores["signal"], time=0.5)
    display.figure_.draw_without_rendering()
    assert not display.ax_.get_legend().get_window_extent().overlaps(display.ax_.bbox)


def test_no_tick_shows_an_auc_above_one(data):
    y = data[1]
    perfect = skc.CumulativeAUC([0.2, 0.5]).evaluate(y, -y["time"])
    ax = plot.TimeCurveDisplay.from_result(perfect).ax_
    assert ax.get_ylim()[1] > 1
    assert ax.get_yticks().max() == pytest.approx(1)


def test_a_missing_matplotlib_says_what_to_install(auc, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot.TimeCurveDisplay.from_result(auc)


def test_importing_loads_no_optional_package():
    code = (
        "import sys, skconcord as skc; skc.plot.ForestDisplay, skc.simulate.Scenario; "
        "print(sorted({'matplotlib', 'pyvinecopulib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
