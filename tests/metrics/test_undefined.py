"""What has no value, or cannot be honoured, says why."""

import numpy as np
import pandas as pd
import pytest
from metrics.designs import COVARIATES, penalised

import skconcord as skc

from helpers import RISK_A, Y_A, full_of_ties, outcome

CURVES = skc.SurvivalCurves([1, 9], np.outer(1 - np.array(RISK_A) / 10, [1, 0.5]))
LATE = {"entry": [0, 0, 0, 6, 6, 0, 0, 0]}
HALVES = {"strata": [0] * 4 + [1] * 4}
by_message = {"ids": lambda value: value if isinstance(value, str) else ""}


def score_of(metric):
    return CURVES if isinstance(metric, skc.AntoliniC | skc.BrierScore) else RISK_A


@pytest.mark.parametrize(
    ("metric", "keywords", "message"),
    [
        (skc.HarrellC(2), {}, "the first event is at 2, not before tau=2"),
        (skc.UnoC(2), {}, "the first event is at 2"),
        (skc.AntoliniC(2), {}, "the first event is at 2"),
        (skc.IncidentAUC(1, tau=2), {}, "the first event is at 2"),
        (skc.HarrellC(), {"strata": range(8)}, "none has anyone at risk after it in its stratum"),
        (skc.HarrellC(), {"sample_weight": [0, 1, 0, 0, 1, 0, 1, 1]}, "no event among the 4 rows"),
        (skc.TruncatedC(5, "both"), {}, "none has a later event before tau"),
        (skc.UnoC(cause=2), {}, "no event of cause 2"),
        (skc.HarrellC(cause=2), {}, "no event of cause 2"),
        (skc.CumulativeAUC([1, 17]), {}, "at 1 there is no case yet; at 17 no control is left"),
        (skc.CumulativeAUC(cause=2), {}, 'times="auto" needs an event before 16'),
        (skc.IncidentAUC(12), {}, "no later case has a control"),
        (skc.IncidentAUC(3.5, bandwidth=1), {}, "no case lies within the bandwidth"),
        (skc.BrierScore(17), {}, "nobody is still followed"),
        (skc.BrierScore(9, censoring=Y_A[:5]), {}, "the censoring curve has reached 0"),
        (skc.CumulativeAUC(12, Y_A[:5]), {}, "the censoring curve has reached 0"),
        (skc.TruncatedC(12, "both", censoring=Y_A[:5]), {}, "a tau of at most 11"),
    ],
    **by_message,
)
def test_no_value_is_an_error_with_the_reason(metric, keywords, message):
    for call in (metric.score, metric.evaluate):
        with pytest.raises(skc.UndefinedMetricError, match=f"is undefined: .*{message}"):
            call(Y_A, score_of(metric), **keywords)


@pytest.mark.parametrize("kind", [skc.CumulativeAUC, skc.IncidentAUC, skc.BrierScore])
def test_the_summary_covers_the_times_that_have_a_value(kind):
    with pytest.warns(skc.UndefinedMetricWarning, match="at 20 .* the other 2 times, from 5 to 9"):
        result = kind([5, 9, 20]).evaluate(Y_A, CURVES)
    rest = kind([5, 9]).evaluate(Y_A, CURVES)
    assert np.isnan([result.values[2], result.standard_errors[2]]).all()
    assert result.estimate == pytest.approx(rest.estimate)
    assert result.influence == pytest.approx(rest.influence)


@pytest.mark.parametrize(
    ("metric", "keywords", "message"),
    [
        (skc.UnoC(censoring=Y_A), LATE, "cannot honour entry"),
        (skc.TruncatedC(9), LATE | HALVES, "cannot honour strata"),
        (skc.TruncatedC(9, "both", ipcw=False), LATE, "cannot honour entry"),
        (skc.HarrellC(time_weight="S/G"), LATE, "cannot honour entry"),
        (skc.HarrellC(time_weight="n/G2"), LATE, "cannot honour entry"),
        (skc.CumulativeAUC(6, compat="sksurv"), LATE, "cannot honour entry"),
        (skc.AntoliniC(), LATE, "cannot honour entry"),
        (skc.BrierScore(6, censoring=Y_A), LATE, "cannot honour entry"),
        (skc.BrierScore(6), HALVES, "cannot honour strata"),
        (skc.IncidentAUC(), LATE | HALVES, "cannot honour strata"),
        (skc.HarrellC(time_weight="S"), LATE | HALVES, "cannot honour strata"),
        (skc.HarrellC(), LATE | {"groups": [0, 0, *range(1, 7)]}, "overlap"),
        (skc.UnoC(), {"X": np.ones((8, 1))}, "has none"),
        (skc.UnoC(censoring=skc.CoxCensoring()), {}, "pass X="),
        (skc.IncidentAUC([3, 9], tau=9), {}, "times must lie before tau"),
        (skc.UnoC(pd.Timedelta(days=9)), {}, "the unit is unknown"),
    ],
    **by_message,
)
def test_a_keyword_is_refused_and_never_ignored(metric, keywords, message):
    for call in (metric.score, metric.evaluate):
        with pytest.raises(ValueError, match=message):
            call(Y_A, score_of(metric), **keywords)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: skc.HarrellC(-1), "tau"),
        (lambda: skc.UnoC(np.nan), "tau"),
        (lambda: skc.TruncatedC(None), "tau"),
        (lambda: skc.HarrellC(time_weight="G"), "time_weight"),
        (lambda: skc.UnoC(cause="all"), "cause"),
        (lambda: skc.UnoC(cause=0), "cause"),
        (lambda: skc.UnoC(censoring="km"), "censoring must be"),
        (lambda: skc.UnoC(censoring=skc.CoxCensoring(), compat="sksurv"), "without covariates"),
        (lambda: skc.TruncatedC(5, ipcw=False, censoring=Y_A), "Drop one"),
        (lambda: skc.CumulativeAUC([3, 3]), "increasing"),
        (lambda: skc.CumulativeAUC([]), "one or more"),
        (lambda: skc.IncidentAUC(bandwidth=1), "pass times="),
        (lambda: skc.BrierScore(response="risk"), "needs survival curves"),
    ],
    **by_message,
)
def test_a_senseless_option_is_refused_at_once(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    ("metric", "risk", "message"),
    [
        (skc.HarrellC(), np.ones((8, 2)), "one number for each row"),
        (skc.CumulativeAUC([4, 6, 9]), np.ones((8, 2)), "there are 3 times"),
        (skc.AntoliniC(), RISK_A, "needs curves"),
        (skc.BrierScore(6), RISK_A, "between 0 and 1"),
        (skc.BrierScore([4, 9]), 1 - CURVES.probabilities, "1 minus them"),
        (skc.BrierScore([4, 9], cause=1), CURVES.probabilities, "1 minus them"),
        (skc.UnoC(cause=1), CURVES, "do not tell causes apart"),
    ],
    **by_message,
)
def test_a_score_of_the_wrong_form_is_refused(metric, risk, message):
    with pytest.raises(ValueError, match=message):
        metric.score(Y_A, risk)


def test_an_estimator_of_censoring_that_cannot_be_weighted_is_refused():
    table = full_of_ties(0)
    with pytest.raises(ValueError, match="takes no sample weights"):
        skc.UnoC(7, penalised()).score(
            table[["time", "event"]], table.a, X=table[COVARIATES], sample_weight=table.weight
        )


@pytest.mark.parametrize("censoring", [skc.CoxCensoring(), skc.StratifiedCensoring(), penalised()])
def test_with_nobody_censored_every_weight_is_1(censoring):
    y, X = outcome(range(1, 9), [1] * 8), np.arange(8)[:, None] % 2
    result, plain = skc.UnoC(None, censoring).evaluate(y, RISK_A, X=X), skc.HarrellC()
    assert result.estimate == pytest.approx(plain.score(y, RISK_A))
    assert result.influence == pytest.approx(plain.evaluate(y, RISK_A).influence)
