"""Several metrics on one prediction, and a user's own function."""

import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sksurv.linear_model import CoxPHSurvivalAnalysis, IPCRidge

import skconcord as skc

from helpers import one_signal

X, Y = one_signal()
COX, RIDGE = CoxPHSurvivalAnalysis().fit(X, Y), IPCRidge().fit(X, Y)


def somers_d(y, risk, scale=2, sample_weight=None):
    return scale * (skc.harrell_c(y, risk, sample_weight=sample_weight) - 0.5)


def test_each_kind_of_prediction_is_made_once():
    metrics = {
        "harrell": skc.HarrellC(),
        "uno": skc.uno_c,
        "own": somers_d,
        "antolini": skc.AntoliniC(),
        "brier": skc.BrierScore(),
    }
    kind = CoxPHSurvivalAnalysis
    with mock.patch.object(kind, "predict", autospec=True, side_effect=kind.predict) as predict:
        found = skc.make_scorer(metrics)(COX, X, Y)
    assert predict.call_count == 2  # one for the risk, and one inside the model's curves
    assert found == {name: skc.make_scorer(m)(COX, X, Y) for name, m in metrics.items()}


def test_a_function_gets_a_risk_and_its_keywords():
    expected = skc.HarrellC()(RIDGE, X, Y) - 0.5
    assert skc.make_scorer(somers_d)(RIDGE, X, Y) == pytest.approx(2 * expected)
    loss = skc.make_scorer(somers_d, greater_is_better=False, scale=3)
    assert pickle.loads(pickle.dumps(loss))(RIDGE, X, Y) == pytest.approx(-3 * expected)
    assert skc.make_scorer(somers_d, response="risk")(RIDGE, X, Y) == pytest.approx(-2 * expected)
    assert skc.make_scorer(somers_d, response="survival")(COX, X, Y) == pytest.approx(
        somers_d(Y, COX.predict(X))
    )


def test_a_function_gets_routed_weights():
    options = {"params": {"sample_weight": 1 + np.arange(120) % 4}, "cv": 2}
    with sklearn.config_context(enable_metadata_routing=True):
        own, harrell = (
            cross_val_score(COX, X, Y, scoring=s.set_score_request(sample_weight=True), **options)
            for s in (skc.make_scorer(somers_d), skc.HarrellC())
        )
    assert own == pytest.approx(2 * harrell - 1)
    with pytest.raises(ValueError, match=r"does not take \['strata'\]"):
        skc.make_scorer(somers_d)(COX, X, Y, strata=np.zeros(120))


def test_a_function_that_writes_to_its_risk_does_not_reach_the_next_metric():
    def lowest(y, risk):
        risk.sort()
        return risk[0]

    found = skc.make_scorer({"lowest": lowest, "c": skc.HarrellC()})(COX, X, Y)
    assert found["c"] == skc.HarrellC()(COX, X, Y)


def test_a_metric_that_fails_is_nan_beside_the_others():
    scorer = skc.make_scorer({"c": skc.HarrellC(), "brier": skc.BrierScore()})
    with pytest.warns(skc.UndefinedMetricWarning, match="'brier' is NaN.*predict_survival"):
        found = scorer(RIDGE, X, Y)
    np.testing.assert_equal(found, {"c": skc.HarrellC()(RIDGE, X, Y), "brier": np.nan})


def test_a_fault_that_no_fold_escapes_is_raised():
    with pytest.raises(ValueError, match="Cannot tell whether"):
        skc.make_scorer({"c": skc.HarrellC()})(LinearRegression().fit(X, Y["time"]), X, Y)


@pytest.mark.parametrize(
    ("metric", "options", "message"),
    [
        ({}, {}, "flat dict"),
        ({"a": {"b": skc.HarrellC()}}, {}, "flat dict"),
        (skc.HarrellC, {}, r"such as HarrellC\(\)"),
        ("harrell", {}, r"such as HarrellC\(\)"),
        (skc.UnoC(), {"tau": 1}, "on each metric object"),
        (somers_d, {"response": "hazard"}, "response must be one of"),
        (
            {"a": skc.UnoC(), "b": skc.UnoC().set_score_request(strata=True)},
            {},
            "different metadata",
        ),
    ],
)
def test_bad_arguments(metric, options, message):
    with pytest.raises(ValueError, match=message):
        skc.make_scorer(metric, **options)


def test_a_doubtful_outcome_is_warned_of_once():
    y = (pd.Series(Y["time"], name="time"), pd.Series(Y["event"].astype(int), name="c"))
    scorer = skc.make_scorer({"harrell": skc.HarrellC(), "uno": skc.UnoC(1)})
    with pytest.warns(skc.ReliabilityWarning, match="event column is named") as caught:
        scorer(COX, X, y)
    assert len(caught) == 1
