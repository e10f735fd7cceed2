"""The ROC curve and C against tau agree with the metrics."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import skconcord as skc
from skconcord.plot import RocCurveDisplay, TruncationDisplay

from helpers import EVENT_A, RISK_A, TIME_A, Y_A, full_of_ties, outcome

pytestmark = pytest.mark.filterwarnings("ignore::skconcord.ReliabilityWarning")


def area(line):
    return np.trapezoid(line.get_ydata(), line.get_xdata())


def test_roc_curve_by_hand():
    line = RocCurveDisplay.from_predictions(Y_A, RISK_A, time=7).ax_.lines[0]
    # The cases have risks 9, 8 and 5. The last two come after one of 7 was censored, and weigh
    # 7/6 each. The controls have risks 6, 3, 2 and 1. The censored row is in neither group.
    assert_allclose(line.get_xdata(), [0, 0, 0, 0.25, 0.25, 0.5, 0.75, 1])
    assert_allclose(line.get_ydata(), [0, 6 / 20, 13 / 20, 13 / 20, 1, 1, 1, 1])
    assert line.get_label().startswith("AUC(7) = 0.91")


@pytest.mark.parametrize("as_curves", [False, True])
def test_a_threshold_of_the_frame_has_that_sensitivity_and_specificity(data, as_curves):
    X, y = data
    risk = 1 - np.exp(-0.5 * np.exp(X[:, 0]))
    score = skc.SurvivalCurves([0.5], 1 - risk[:, None]) if as_curves else risk
    frame = RocCurveDisplay.from_predictions(y, score, time=0.5).frame
    row = frame.query("true_positive_rate >= 0.8").iloc[0]
    for measure, rate in [
        ("sensitivity", row.true_positive_rate),
        ("specificity", 1 - row.false_positive_rate),
    ]:
        found = skc.AtCutpoint(0.5, row.threshold + 1e-12, measure).score(y, risk)
        assert found == pytest.approx(rate)
    assert 0.5 < row.low < row.true_positive_rate < row.high < 1
    assert "low" not in RocCurveDisplay.from_predictions(y, score, time=0.5, band=None).frame


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compat": "sksurv"},
        {"censoring": outcome([1, 2, 4, 4, 6, 12], [0, 1, 0, 1, 0, 1])},
        {"censoring": skc.CoxCensoring(["x"])},
        {"censoring": skc.StratifiedCensoring(["level"])},
        {"cause": 1},
        {"cause": 2, "controls": "event_free"},
        {"cause": 1, "censoring": skc.CoxCensoring(["x"])},
    ],
    ids=["plain", "sksurv", "reference", "cox", "levels", "cause", "event-free", "cause-cox"],
)
def test_the_area_is_the_cumulative_auc(options, weighted):
    table = full_of_ties(0, n=120, causes=2 if "cause" in options else 1)
    y, metric = table[["event", "time"]], skc.CumulativeAUC(4, **options)
    rows = {"sample_weight": table.weight} if weighted else {}
    if isinstance(options.get("censoring"), skc.CoxCensoring | skc.StratifiedCensoring):
        rows["X"] = table
    ax = RocCurveDisplay.from_predictions(y, table[["a", "b"]], time=4, metric=metric, **rows).ax_
    for name, line in zip("ab", ax.lines, strict=False):
        assert area(line) == pytest.approx(metric.score(y, table[name], **rows), abs=1e-12)
        assert (np.diff(line.get_xydata(), axis=0) >= 0).all()
        assert line.get_label().startswith(f"{name}, AUC(4)")


@pytest.mark.parametrize("response", ["auto", "survival"])
def test_fitted_models_agree_with_the_scorers(data, models, response):
    X, y = data
    fitted = {name: clone(model).fit(X[:100], y[:100]) for name, model in models.items()}
    X, y = X[100:], y[100:]
    roc = RocCurveDisplay.from_estimator(fitted, X, y, time=0.5, response=response).ax_
    by_tau = TruncationDisplay.from_estimator(fitted, X, y, taus=[0.5, 1], response=response).ax_
    for model, line in zip(fitted.values(), roc.lines, strict=False):
        assert area(line) == pytest.approx(skc.CumulativeAUC(0.5, response=response)(model, X, y))
    expected = [skc.HarrellC(tau, response=response)(fitted["tree"], X, y) for tau in (0.5, 1)]
    assert_allclose(by_tau.lines[0].get_ydata(), expected)


@pytest.mark.parametrize(
    "make", [skc.HarrellC, skc.UnoC, lambda tau: skc.TruncatedC(tau, kind="both")]
)
def test_each_point_is_the_metric_at_that_tau(make):
    table, taus = full_of_ties(1, n=120), [4, 6, 8]
    y = table[["event", "time"]]
    rows = {"sample_weight": table.weight, "strata": table.stratum, "groups": table.cluster}
    options = {"taus": taus, "metric": make(99), "confidence_level": 0.9}
    ax = TruncationDisplay.from_predictions(y, table.a, **options, **rows).ax_
    expected = [make(tau).evaluate(y, table.a, **rows) for tau in taus]
    assert_allclose(ax.lines[0].get_data(), [taus, [e.estimate for e in expected]])
    edges = np.transpose([line.get_ydata() for line in ax.lines[1:3]])
    assert_allclose(edges, [e.confidence_interval(0.9) for e in expected])
    assert "99" not in ax.get_ylabel()


def test_automatic_taus_end_at_the_automatic_tau(data, scores):
    frame = TruncationDisplay.from_predictions(data[1], scores["signal"]).frame
    last = skc.HarrellC("auto").evaluate(data[1], scores["signal"])
    assert len(frame) == 20
    assert_allclose(frame[["tau", "estimate"]].iloc[-1], [last.tau, last.estimate])


def test_timedeltas_are_drawn_in_days():
    days = pd.to_timedelta(TIME_A, "D")
    y, week = pd.DataFrame({"event": EVENT_A, "time": days}), pd.Timedelta(weeks=1)
    line = TruncationDisplay.from_predictions(y, RISK_A, taus=[week]).ax_.lines[0]
    assert_allclose(line.get_xydata(), [[7, skc.HarrellC(7).score(Y_A, RISK_A)]])
    line = RocCurveDisplay.from_predictions(y, RISK_A, time=week).ax_.lines[0]
    assert area(line) == pytest.approx(skc.CumulativeAUC(7).score(Y_A, RISK_A))


def test_an_undefined_tau_is_a_gap_with_a_warning():
    with pytest.warns(skc.UndefinedMetricWarning, match="1 of 2 taus"):
        ax = TruncationDisplay.from_predictions(Y_A, RISK_A, taus=[1, 9]).ax_
    assert_allclose(ax.lines[0].get_ydata(), [np.nan, skc.HarrellC(9).score(Y_A, RISK_A)])


@pytest.mark.parametrize(
    ("display", "scores", "options", "message"),
    [
        (RocCurveDisplay, RISK_A, {"time": 1}, "no case yet"),
        (RocCurveDisplay, RISK_A, {"time": 20}, "no control"),
        (RocCurveDisplay, RISK_A, {"time": [5, 7]}, "time must"),
        (RocCurveDisplay, RISK_A, {"time": np.inf}, "finite"),
        (RocCurveDisplay, RISK_A, {"time": 7, "metric": skc.UnoC()}, "must be a CumulativeAUC"),
        (RocCurveDisplay, RISK_A[1:], {"time": 7}, "scores"),
        (RocCurveDisplay, {}, {"time": 7}, "nothing to draw"),
        (RocCurveDisplay, {1: RISK_A, "1": RISK_A}, {"time": 7}, "must differ as text"),
        (TruncationDisplay, RISK_A, {"taus": [1, 2]}, "No tau has a value"),
        (TruncationDisplay, RISK_A, {"taus": [5, 5]}, "taus must be"),
        (TruncationDisplay, RISK_A, {"metric": skc.BrierScore()}, "must be a HarrellC"),
        (TruncationDisplay, RISK_A, {"ax": "left"}, "ax must be one matplotlib Axes"),
    ],
)
def test_bad_input(display, scores, options, message):
    with pytest.raises(ValueError, match=message):
        display.from_predictions(Y_A, scores, **options)
