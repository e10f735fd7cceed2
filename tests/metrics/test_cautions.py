"""A figure that should not be trusted says so. Any other warning here is an error."""

import re

import numpy as np
import pytest
from metrics.designs import penalised
from sksurv.tree import SurvivalTree

import skconcord as skc

from helpers import RISK_A, Y_A, one_signal, outcome

# Each metric with censoring weights, from its horizon and its censoring=.
WEIGHTED = pytest.mark.parametrize(
    "build",
    [
        skc.UnoC,
        lambda horizon, censoring: skc.TruncatedC(horizon, "both", censoring=censoring),
        skc.CumulativeAUC,
        lambda horizon, censoring: skc.BrierScore(horizon, censoring=censoring),
    ],
    ids=["uno", "both", "auc", "brier"],
)


def said(result):
    return " ".join(result.notes)


def heavy_tail():
    """Of 1,000 rows, 100 have early events, and only 4 escape the censoring that follows."""
    time = np.arange(1.0, 1001)
    return outcome(time, (time <= 100) | np.isin(time, [997, 998, 999])), (time % 7) / 7


@WEIGHTED
def test_a_few_extreme_weights_warn_and_suggest_a_horizon(build):
    y, score = heavy_tail()
    with pytest.warns(skc.ReliabilityWarning, match="A few extreme weights") as caught:
        result = build(999.5, None).evaluate(y, score)
    assert str(caught[0].message) in result.notes
    suggested = float(re.search(r"tau=(\d+)", said(result))[1])
    assert 100 < suggested <= 997
    assert "extreme" not in said(build(suggested - 0.5, None).evaluate(y, score))


@pytest.mark.parametrize("metric", [skc.IncidentAUC(), skc.HarrellC(time_weight="n/G2")], ids=repr)
def test_extreme_time_weights_warn_too(metric):
    with pytest.warns(skc.ReliabilityWarning, match="A few extreme weights"):
        metric.score(*heavy_tail())


def test_late_entry_that_exhausts_the_survival_curve_warns():
    y = outcome([1, 2, 5, 6, 7], [1, 1, 1, 1, 0])
    with pytest.warns(skc.ReliabilityWarning, match="2 later events have no weight"):
        skc.IncidentAUC().score(y, [5, 4, 1, 2, 3], entry=[0, 0, 3, 3, 3])


def two_centres(last_is_event=False):
    """Follow-up in the second centre ends at 5.5, when 4 of its 6 subjects are event-free."""
    time = [*range(1, 11), 0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    event = [1] * 9 + [0] + [1, 1, 0, 0, 0, last_is_event]
    return outcome(time, event), np.arange(16) % 5 / 5, np.repeat([0, 1], [10, 6])[:, None]


@WEIGHTED
def test_a_level_that_is_censored_out_before_the_horizon_warns(build):
    y, score, X = two_centres()
    message = r"nobody in 1 of 2 levels .* about 25% of all subjects.* before 5\.5"
    for call in ("score", "evaluate"):
        with pytest.warns(skc.ReliabilityWarning, match=message):
            getattr(build(8, skc.StratifiedCensoring()), call)(y, score, X=X)


@WEIGHTED
def test_a_level_that_lasts_or_ends_in_an_event_does_not_warn(build):
    for horizon, last_is_event in [(5.4, False), (8, True)]:
        y, score, X = two_centres(last_is_event)
        result = build(horizon, skc.StratifiedCensoring()).evaluate(y, score, X=X)
        assert "biased" not in said(result)


def test_the_end_of_a_level_is_its_last_row_of_some_weight():
    y, score, X = two_centres(last_is_event=True)
    with pytest.warns(skc.ReliabilityWarning, match=r"before 4\.5"):
        skc.UnoC(8, skc.StratifiedCensoring()).score(y, score, X=X, sample_weight=[1] * 15 + [0])


@WEIGHTED
def test_an_estimator_whose_curves_reach_0_warns(build):
    y, score, X = two_centres()
    tree = SurvivalTree(max_depth=1, min_samples_leaf=1, random_state=0)
    with pytest.warns(skc.ReliabilityWarning, match="nobody like 6 of the rows"):
        build(8, tree).score(y, score, X=X)


def test_a_row_of_no_weight_needs_no_censoring_weight():
    y, score, X = two_centres()
    tree = SurvivalTree(max_depth=1, min_samples_leaf=1, random_state=0)
    tree.fit(X, outcome(y["time"], ~y["event"]))
    late = outcome(np.r_[y["time"][:10], [20] * 6], y["event"])
    found = skc.UnoC(8, tree).score(late, score, X=X, sample_weight=1 - X[:, 0])
    assert found == pytest.approx(skc.HarrellC(8).score(y[:10], score[:10]))


def test_a_stratum_left_with_competing_events_as_its_only_controls_warns():
    y, score, X = two_centres()
    y = outcome(y["time"], y["event"] * np.where(np.arange(16) == 11, 2, 1))
    with pytest.warns(skc.ReliabilityWarning, match="nobody in 1 of 2 strata"):
        skc.CumulativeAUC(8, cause=1).score(y, score, strata=X[:, 0])
    metric = skc.CumulativeAUC(8, cause=1, controls="event_free")
    assert metric.score(y, score, strata=X[:, 0]) == pytest.approx(metric.score(y[:10], score[:10]))


@WEIGHTED
def test_a_reference_curve_that_is_extended_says_so(build):
    train, score = outcome([1, 3, 4, 6], [1, 0, 1, 1]), np.array(RISK_A) / 10
    assert "ends at 6. Its censoring curve is held" in said(build(9, train).evaluate(Y_A, score))
    assert "held level" not in said(build(6, train).evaluate(Y_A, score))


def coarse_times(n):
    """Yearly visits, with censoring that depends on nothing."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    hazard = 0.15 * np.exp(0.8 * x)
    event_time, censoring_time = rng.geometric(-np.expm1(-hazard)), rng.geometric(0.12, n)
    time, event = np.minimum(event_time, censoring_time), event_time <= censoring_time
    return time, event, np.exp(-4 * hazard), x[:, None]


@WEIGHTED
@pytest.mark.parametrize("censoring", [skc.CoxCensoring(), penalised()], ids=["cox", "estimator"])
def test_a_regression_of_censoring_on_coarse_times_warns(build, censoring):
    time, event, score, X = coarse_times(300)
    with pytest.warns(skc.ReliabilityWarning, match="Many censorings share their time"):
        build(4, censoring).score(outcome(time, event), score, X=X)


def test_the_advice_for_coarse_times_removes_the_bias():
    time, event, survival, X = coarse_times(20_000)
    unbiased = skc.BrierScore(4).evaluate(outcome(time, event), survival)
    metric = skc.BrierScore(4, censoring=skc.CoxCensoring())
    with pytest.warns(skc.ReliabilityWarning):
        biased = metric.score(outcome(time, event), survival, X=X)
    mended = metric.score(outcome(time + 1e-6 * ~event, event), survival, X=X)
    assert biased < unbiased.estimate - 4 * unbiased.standard_error
    assert mended == pytest.approx(unbiased.estimate, abs=unbiased.standard_error)


def test_a_tau_beyond_follow_up_is_noted():
    assert "Follow-up ends at 16" in said(skc.UnoC(30).evaluate(Y_A, RISK_A))
    assert "Follow-up ends" not in said(skc.UnoC(16).evaluate(Y_A, RISK_A))


@pytest.mark.parametrize("kind", [skc.UnoC, skc.CumulativeAUC])
def test_few_events_within_the_horizon_are_noted(kind):
    X, y = one_signal()
    assert "so few events" in said(kind(0.05).evaluate(y, X[:, 0]))
    assert "so few events" not in said(kind(1).evaluate(y, X[:, 0]))


def test_few_groups_and_unnamed_subjects_are_noted():
    X, y = one_signal()
    assert "only 4 groups" in said(skc.HarrellC().evaluate(y, X[:, 0], groups=np.arange(120) % 4))
    assert "pass groups=" in said(skc.HarrellC().evaluate(y, X[:, 0], entry=np.zeros(120)))


def test_a_time_with_too_few_cases_for_its_interval_is_noted():
    X, y = one_signal()
    events = np.sort(y["time"][y["event"]])
    assert "has only 4 cases" in said(skc.CumulativeAUC([events[3], 1]).evaluate(y, X[:, 0]))
    assert "has only" not in said(skc.CumulativeAUC([events[4], 1]).evaluate(y, X[:, 0]))


@pytest.mark.parametrize(("n_events", "alone", "compared"), [(19, 1, 1), (20, 0, 1), (30, 0, 0)])
def test_a_comparison_needs_more_events_than_one_score(n_events, alone, compared):
    y = skc.make_outcome(time=np.arange(1, 61), event=np.arange(60) < n_events)
    a, b = np.random.default_rng(0).normal(size=(2, 60))
    results = skc.evaluate(y, a), skc.compare(y, {"a": a, "b": b})
    assert [sum("few events" in note for note in r.notes) for r in results] == [alone, compared]
