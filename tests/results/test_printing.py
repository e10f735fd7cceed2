"""Results as text, as HTML and as data frames."""

import numpy as np
import pytest

import skconcord as skc

from helpers import RISK_A, Y_A, one_signal

OTHER = [5, 6, 2, 7, 3, 4, 8, 1]


def words(result):
    return " ".join(str(result).split())


def test_an_estimate_can_be_read_without_its_call():
    assert words(skc.HarrellC().evaluate(Y_A, RISK_A)).startswith(
        "Harrell's C, 8 subjects, 4 events estimate std. error 95% interval "
        "0.833 0.100 [0.470, 0.965] Standard errors from influence values."
    )


def test_the_title_shows_the_settings_and_the_design():
    keywords = {"strata": [0, 1] * 4, "groups": [0, 0, 1, 1, 2, 2, 3, 3], "sample_weight": [2] * 8}
    assert words(skc.HarrellC(9, tied_times="half").evaluate(Y_A, RISK_A, **keywords)).startswith(
        "Harrell's C (tau=9, tied_times='half'), 8 rows in 4 groups, within 2 strata, 4 events, "
        "weighted"
    )


def test_a_reversed_score_is_remarked_on_but_a_low_brier_score_is_not():
    X, y = one_signal()
    assert "clearly below 0.5" in words(skc.HarrellC().evaluate(y, -X[:, 0]))
    assert "clearly below" not in words(skc.BrierScore(1).evaluate(y, np.exp(-np.exp(X[:, 0]))))


def test_a_constant_score_has_no_meaningful_interval():
    assert "its interval means nothing" in words(skc.UnoC().evaluate(Y_A, [1] * 8))


def test_each_time_is_printed_with_its_band():
    with pytest.warns(skc.UndefinedMetricWarning):
        result = skc.CumulativeAUC([1, 6, 12]).evaluate(Y_A, RISK_A)
    low, high = (edge[1] for edge in result.confidence_band())
    row = f"6 0.785 {result.standard_errors[1]:.3f} [{low:.3f}, {high:.3f}]"
    assert f"95% band 1 n/a n/a n/a {row}" in words(result)


def test_a_comparison_says_which_way_the_difference_runs():
    result = skc.compare(Y_A, {"new": RISK_A, "old": OTHER}, method="influence")
    assert "new - old 0.333 0.146 [0.048, 0.619] 0.022" in words(result)
    reverse = words(result.contrast("old", "new", alternative="less"))
    assert "old - new -0.333 0.146 [-0.619, -0.048] 0.011" in reverse
    assert "one-sided, for a difference below 0" in reverse


def test_names_need_not_be_text():
    result = skc.compare(Y_A, {1: RISK_A, 2: OTHER})
    assert "1 - 2 0.333" in words(result)
    assert "<td>2</td>" in result._repr_html_()


def test_names_are_escaped_in_html():
    scores = {"<b>a&b</b>": RISK_A, "<i>": RISK_A}  # equal, so that a note names them too
    result = skc.compare(Y_A, scores, metric=skc.CumulativeAUC([6, 12]))
    for html in (result._repr_html_(), result.contrast(*scores)._repr_html_()):
        assert "&lt;b&gt;a&amp;b&lt;/b&gt; - &lt;i&gt;" in html
        assert "<b>" not in html
        assert "<i>" not in html


def test_the_frames_of_an_estimate():
    result = skc.CumulativeAUC([6, 12]).evaluate(Y_A, RISK_A)
    low, high = result.confidence_interval(0.8)
    assert result.to_frame(0.8).to_dict("records") == [
        {"estimate": float(result), "standard_error": result.standard_error}
        | {"low": low, "high": high}
    ]
    frame = result.to_frame(0.8, over_time=True)
    for columns, expected in [
        (["time", "estimate", "standard_error"], ([6, 12], result.values, result.standard_errors)),
        (["low", "high"], result.confidence_band(0.8, simultaneous=False)),
        (["band_low", "band_high"], result.confidence_band(0.8)),
    ]:
        assert frame[columns].T.to_numpy() == pytest.approx(np.array(expected))


def test_the_frame_of_a_comparison():
    frame = skc.compare(Y_A, {"new": RISK_A, "old": OTHER}, method="influence").to_frame()
    assert frame.estimate.to_dict() == pytest.approx({"new": 5 / 6, "old": 0.5, "new - old": 1 / 3})
    assert frame.pvalue.tolist() == pytest.approx([np.nan, np.nan, 0.0223], abs=5e-5, nan_ok=True)
