"""Cases in which other tools raise or mislead. Each value comes from counting every pair."""

import tracemalloc

import numpy as np
import pytest
from sklearn.model_selection import KFold, cross_val_score
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import RISK_A, TIME_A, Y_A, one_signal, outcome

TRAIN = outcome([1, 3, 4, 6], [1, 0, 1, 0])
TEST, RISK = outcome([2, 4, 5, 7, 9], [1, 1, 0, 1, 0]), [5, 2, 3, 4, 1]


def test_01_a_censoring_curve_that_reaches_zero_names_the_usable_horizon():
    with pytest.raises(skc.UndefinedMetricError, match="tau of at most 7"):
        skc.UnoC(censoring=TRAIN).score(TEST, RISK)
    assert skc.UnoC(6, TRAIN).score(TEST, RISK) == pytest.approx(25 / 43)
    own = skc.UnoC().evaluate(TEST, RISK)
    assert own.estimate == pytest.approx(29 / 37)
    assert "Kaplan-Meier on the scored rows" in str(own)


def test_02_an_event_after_all_training_times_needs_no_weight():
    metric = skc.UnoC(censoring=outcome([1, 3, 4, 6], [1, 0, 1, 1]))
    assert metric.score(outcome([2, 4, 5, 9], [1, 1, 0, 1]), [5, 2, 3, 1]) == pytest.approx(0.7)


def test_02_every_fold_is_scored_with_its_training_curve():
    X, y = one_signal()
    found = [
        skc.UnoC(2, y[train])(CoxPHSurvivalAnalysis().fit(X[train], y[train]), X[test], y[test])
        for train, test in KFold(5).split(X)
    ]
    assert found == pytest.approx([0.682928, 0.668890, 0.837917, 0.746249, 0.626937], abs=5e-7)


def test_03_an_event_after_the_horizon_is_only_a_control():
    assert skc.CumulativeAUC(4.5, TRAIN).score(TEST, RISK) == pytest.approx(3 / 5)


def test_04_a_grid_keeps_the_times_that_fit():
    message = "at 1 there is no case yet; at 17 no control is left.*from 6 to 12"
    with pytest.warns(skc.UndefinedMetricWarning, match=message):
        result = skc.CumulativeAUC([1, 6, 12, 17]).evaluate(Y_A, RISK_A)
    assert result.values == pytest.approx([np.nan, 51 / 65, 37 / 44, np.nan], nan_ok=True)
    assert 51 / 65 < result.estimate < 37 / 44


def test_05_truncation_is_strict_and_an_automatic_one_is_reported():
    assert skc.HarrellC(11).score(Y_A, RISK_A) == pytest.approx(7 / 8)
    assert skc.UnoC(11).score(Y_A, RISK_A) == pytest.approx(85 / 99)
    assert skc.UnoC(11.001).score(Y_A, RISK_A) == pytest.approx(877 / 1115)
    assert "tau=16" in str(skc.UnoC("auto").evaluate(Y_A, RISK_A))
    with pytest.raises(skc.UndefinedMetricError, match="not before tau=1"):
        skc.UnoC(1).score(Y_A, RISK_A)


def test_06_the_direction_is_never_flipped():
    assert skc.harrell_c(Y_A, RISK_A) == pytest.approx(5 / 6)
    assert skc.harrell_c(Y_A, np.negative(RISK_A)) == pytest.approx(1 / 6)


def test_08_the_reduction_of_curves_to_a_risk_is_explicit():
    y = outcome([1, 2, 3], [1, 1, 1])
    survival = np.array([[0.6, 0.5, 0.4], [0.8, 0.45, 0.3], [0.9, 0.7, 0.1]])
    assert [skc.harrell_c(y, -column) for column in survival.T] == pytest.approx([1, 2 / 3, 0])
    with pytest.raises(ValueError, match="Choose a column"):
        skc.harrell_c(y, survival)
    result = skc.HarrellC().evaluate(y, skc.SurvivalCurves([1, 2, 3], survival))
    assert result.estimate == 1  # the areas above the curves are 0.9, 0.75 and 0.4
    assert "area above its survival curves up to 3" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("event", "reason"), [([0, 0, 1], "none has anyone at risk after it"), ([0, 0, 0], "no event")]
)
def test_12_a_fold_without_pairs_gives_the_reason(event, reason):
    y, X = outcome([3, 5, 9], event), np.array([[1.0], [2], [3]])
    with pytest.raises(skc.UndefinedMetricError, match=reason):
        skc.harrell_c(y, X[:, 0])
    model = CoxPHSurvivalAnalysis().fit(*one_signal(n_features=1))
    with pytest.warns(skc.UndefinedMetricWarning, match=reason):
        assert skc.HarrellC()(model, X, y) == 0.5


def test_16_tied_times():
    y = outcome([3, 3, 3, 6, 6, 8], [1, 1, 0, 1, 0, 1])
    assert skc.harrell_c(y, [4, 1, 2, 5, 3, 0]) == pytest.approx(6 / 10)


def test_17_tied_scores():
    result = skc.HarrellC().evaluate(Y_A, [2, 1, 1, 2, 2, 0, 1, 0])
    assert result.estimate == pytest.approx(25 / 36)
    assert (result.pairs.concordant, result.pairs.discordant, result.pairs.tied_risk) == (10, 3, 5)
    assert skc.harrell_c(Y_A, [3] * 8) == 0.5
    assert skc.harrell_c(Y_A, np.array(RISK_A) * 1e-10) == pytest.approx(5 / 6)


def test_18_uno_when_an_event_and_a_censoring_share_a_time():
    y, risk = outcome([1, 2, 2, 4, 5, 6], [1, 1, 0, 1, 0, 0]), [6, 1, 5, 4, 2, 3]
    assert skc.UnoC().score(y, risk) == pytest.approx(77 / 113)
    assert skc.UnoC(compat="sksurv").score(y, risk) == pytest.approx(77 / 141)


def halves(n, dtype):
    return outcome(np.arange(n) + 1, np.ones(n, bool)), (np.arange(n) < n // 2).astype(dtype)


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.float32, np.float64])
def test_19_pair_counts_do_not_overflow(dtype):
    result = skc.HarrellC().evaluate(*halves(100_000, dtype))
    assert result.pairs.comparable == 4_999_950_000
    assert result.estimate == 0.7500025000250002


def test_20_memory_is_linear_with_standard_errors():
    X, y = one_signal(100_000)
    skc.UnoC(2).evaluate(y, X[:, 0])  # so that no kernel is loaded while we measure
    tracemalloc.start()
    try:
        result = skc.UnoC(2).evaluate(y, X[:, 0])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.standard_error > 0
    assert peak < 500 * len(y)


def test_21_an_interval_for_c():
    result = skc.HarrellC().evaluate(Y_A, RISK_A)
    assert result.standard_error == pytest.approx(0.099725, abs=5e-7)
    assert 0 < result.confidence_interval().low < 5 / 6 < result.confidence_interval().high < 1


def test_21_the_spread_of_folds_is_not_taken_for_a_standard_error():
    X, y = one_signal()
    folds = cross_val_score(CoxPHSurvivalAnalysis(), X, y, scoring=skc.HarrellC(), cv=KFold(5))
    result = skc.cross_evaluate(CoxPHSurvivalAnalysis(), X, y, cv=KFold(5))
    assert result.estimate == pytest.approx(0.709170, abs=5e-7)
    assert result.standard_error > folds.std(ddof=1) / np.sqrt(5)


def test_22_a_comparison_is_paired_and_names_its_null():
    scores = {"a": RISK_A, "b": [5, 6, 2, 7, 3, 4, 8, 1]}
    contrast = skc.compare(Y_A, scores, method="influence").contrast("a", "b")
    assert contrast.difference == pytest.approx(1 / 3)
    assert contrast.standard_error == pytest.approx(0.145815, abs=5e-7)
    assert (round(contrast.statistic, 3), round(contrast.pvalue, 4)) == (2.286, 0.0223)
    assert "null hypothesis of no difference" in str(contrast)


def test_24_sample_weights():
    weight = [1, 1, 3, 1, 2, 1, 1, 1]
    assert skc.harrell_c(Y_A, RISK_A, sample_weight=weight) == pytest.approx(5 / 7)


def test_25_strata():
    assert skc.harrell_c(Y_A, RISK_A, strata=[0] * 4 + [1] * 4) == pytest.approx(4 / 6)


def test_26_late_entry():
    assert skc.harrell_c(Y_A, RISK_A, entry=[0, 0, 0, 6, 6, 0, 0, 0]) == pytest.approx(13 / 14)


def test_27_competing_risks_need_a_cause():
    y = outcome(TIME_A, [1, 0, 2, 1, 0, 1, 2, 0])
    with pytest.raises(ValueError, match="cause="):
        skc.harrell_c(y, RISK_A)
    assert skc.HarrellC(cause=1).score(y, RISK_A) == pytest.approx(12 / 13)
    assert skc.HarrellC(cause="all").score(y, RISK_A) == pytest.approx(16 / 19)


def test_28_the_two_aucs_name_their_kind_and_their_weighting():
    incident = skc.IncidentAUC().evaluate(Y_A, RISK_A)
    cumulative = skc.CumulativeAUC(incident.times).evaluate(Y_A, RISK_A)
    assert incident.times.tolist() == [2, 5, 7, 11]
    assert incident.values == pytest.approx([1, 3 / 5, 1, 1 / 2])
    assert cumulative.values == pytest.approx([1, 51 / 65, 73 / 80, 37 / 44])
    for result, kind in [(incident, "Incident AUC"), (cumulative, "Cumulative AUC")]:
        assert str(result).startswith(kind)
        assert "The summary weighs" in str(result)
