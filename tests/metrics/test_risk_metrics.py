"""The weighted metrics of risks at a time, against their definitions and numerical derivatives."""

import pickle

import numpy as np
import pytest
import slow
import slow_at_time
from metrics.designs import CENSORING, COLUMNS, COVARIATES, figures, small_tables
from sklearn.model_selection import GridSearchCV
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._inputs.sample import read_sample

from helpers import RISK_A, Y_A, full_of_ties, one_signal

pytestmark = [small_tables, pytest.mark.filterwarnings("ignore:Only .* had entered")]
H, THRESHOLDS = 5, np.array([0.0, 0.3, 0.5, 0.95])
RATES = ("youden", "sensitivity", "specificity", "ppv", "npv")
METRICS = {
    "scaled": lambda h, **options: skc.ScaledBrierScore(h, **options),
    "ratio": lambda h, **options: skc.ObservedExpected(h, **options),
    "slope": lambda h, **options: skc.DiscriminationSlope(h, **options),
    "ipcw": lambda h, **options: skc.NetBenefit(h, THRESHOLDS, **options),
    "subgroup": lambda h, **options: skc.NetBenefit(h, THRESHOLDS, "subgroup", **options),
    **{m: lambda h, m=m, **options: skc.AtCutpoint(h, 0.5, m, **options) for m in RATES},
}
every_metric = pytest.mark.parametrize("name", METRICS)
SETTINGS = [
    ("km", None, ()),
    ("km", 2, ("sample_weight", "groups")),
    ("km", None, ("entry",)),
    ("km", 2, ("entry", "sample_weight")),
    ("cox", 2, ("sample_weight", "groups")),
    ("levels", None, ("sample_weight",)),
    ("train", None, ()),
]
every_setting = pytest.mark.parametrize(
    ("name", "censoring", "cause", "keywords"),
    [(n, *s) for n in METRICS for s in SETTINGS if n != "subgroup" or s[0] == "km"],
    ids=str,
)
RISKS_A = np.array(RISK_A) / 10


def prepare(name, censoring, cause, keywords):
    table = full_of_ties(0, 36, causes=cause or 1)
    metric = METRICS[name](H, censoring=CENSORING[censoring][0], cause=cause)
    given = {keyword: table[COLUMNS[keyword]].to_numpy() for keyword in keywords}
    rows = slow.Rows(table.time, table.event, **given)
    if censoring in ("cox", "levels"):
        given["X"] = table[COVARIATES]
    y = skc.make_outcome(time=table.time, event=table.event)
    return table, metric, y, (table.a.to_numpy() + 4) / 10, rows, given


def by_definition(name, rows, G, risk, cause):
    cases, controls = slow_at_time.weights(rows, G, H, cause)
    everyone, odds = slow_at_time.population(rows, H), THRESHOLDS / (1 - THRESHOLDS)
    if name == "scaled":
        null = slow_at_time.brier(cases, controls, slow_at_time.incidence(rows, H, cause))
        return np.full(2, 1 - slow_at_time.brier(cases, controls, risk) / null)
    if name == "ratio":
        return [cases.sum() / (everyone @ risk)]
    if name == "slope":
        return [np.average(risk, weights=cases) - np.average(risk, weights=controls)]
    if name in RATES:
        return [slow_at_time.two_by_two(cases, controls, risk > 0.5)[name]]
    treated = risk >= THRESHOLDS[:, None]
    values = treated @ cases - odds * (treated @ controls)
    if name == "subgroup":
        subgroups = [slow.Rows(rows.time, rows.status, rows.weight * t) for t in treated]
        for subgroup in subgroups:
            subgroup.entry = rows.entry
        observed = np.array([slow_at_time.incidence(s, H, cause) for s in subgroups])
        values = (treated @ everyone) * (observed - (1 - observed) * odds)
    return np.r_[values.mean(), values]


@every_setting
def test_the_value_follows_the_definition(name, censoring, cause, keywords):
    table, metric, y, risk, rows, given = prepare(name, censoring, cause, keywords)
    G = None if "entry" in keywords else CENSORING[censoring][1](table, rows)
    expected = by_definition(name, rows, G, risk, cause)
    assert figures(metric.evaluate(y, risk, **given)) == pytest.approx(expected, abs=1e-9)
    assert metric.score(y, risk, **given) == pytest.approx(expected[0], abs=1e-9)


@every_setting
def test_influence_is_the_derivative(name, censoring, cause, keywords):
    _, metric, y, risk, rows, given = prepare(name, censoring, cause, keywords)

    def statistic(weight):
        return np.array([metric.score(y, risk, **given | {"sample_weight": weight})])

    # Three random directions test all the derivatives at once.
    directions = np.random.default_rng(0).normal(size=(3, len(rows.member)))
    steps = 1e-5 * directions @ rows.member
    slopes = [
        statistic(rows.weight * np.exp(s)) - statistic(rows.weight / np.exp(s)) for s in steps
    ]
    influence = metric.evaluate(y, risk, **given).influence
    assert directions @ influence == pytest.approx(np.ravel(slopes) / 2e-5, abs=1e-7)


def test_the_scaled_summary_is_a_ratio_of_integrals():
    table, times = full_of_ties(1), [2, 4.5, 7]
    y, risk = table[["time", "event"]], np.outer((table.a + 4) / 10, [0.3, 0.6, 1])
    rows = slow.Rows(table.time, table.event)
    null = np.tile([slow_at_time.incidence(rows, t) for t in times], (len(y), 1))
    brier, metric = skc.BrierScore(times), skc.ScaledBrierScore(times)
    result = metric.evaluate(y, risk)
    assert result.estimate == pytest.approx(1 - brier.score(y, 1 - risk) / brier.score(y, 1 - null))
    assert brier.evaluate(y, 1 - risk)._joint.curve.reference == pytest.approx(
        null[0] * (1 - null[0])
    )
    expected = slow.derivative_by_log_weight(
        lambda w: figures(metric.evaluate(y, risk, sample_weight=w)), rows.weight, rows.member
    )
    assert result.influence == pytest.approx(expected[:, 0], abs=1e-7)
    assert result.standard_errors == pytest.approx(np.linalg.norm(expected[:, 1:], axis=0))


@pytest.mark.parametrize("method", ["ipcw", "subgroup"])
def test_each_threshold_has_the_error_that_it_has_alone(method):
    _, metric, y, risk, _, given = prepare(method, "km", 2, ("sample_weight", "groups"))
    result = metric.evaluate(y, risk, **given)
    alone = [skc.NetBenefit(H, p, method, cause=2).evaluate(y, risk, **given) for p in THRESHOLDS]
    assert result.standard_errors == pytest.approx([one.standard_error for one in alone])
    assert result.values[0] == pytest.approx(result.treat_all[0])
    assert (result.values[-1], result.standard_errors[-1]) == (0, 0)  # nobody is treated


@every_metric
def test_follow_up_may_end_at_the_horizon(name):
    table, metric, _, risk, _, _ = prepare(name, "km", None, ())
    event = table.event * (table.time <= H)
    cut = skc.make_outcome(time=np.minimum(table.time, H), event=event)
    longer = skc.make_outcome(time=cut["time"] + ((cut["time"] == H) & (event == 0)), event=event)
    assert metric.evaluate(cut, risk).influence == pytest.approx(
        metric.evaluate(longer, risk).influence
    )
    assert metric.score(cut, risk) == pytest.approx(metric.score(longer, risk))


@every_metric
def test_entry_at_zero_changes_nothing(name):
    _, metric, y, risk, _, given = prepare(name, "km", 2, ("sample_weight",))
    late, plain = (metric.evaluate(y, risk, **given, entry=e) for e in (np.zeros(36), None))
    assert figures(late) == pytest.approx(figures(plain))
    assert late.influence == pytest.approx(plain.influence)


@every_metric
def test_a_horizon_past_follow_up_is_an_error_even_in_a_scorecard(name):
    with pytest.raises(skc.UndefinedMetricError, match="follow-up ends at 16"):
        skc.evaluate(Y_A, RISKS_A, metric={"c": skc.HarrellC(), name: METRICS[name](17)})


@pytest.mark.parametrize(
    ("constant", "undefined"), [(0.0, {"ratio", "ppv"}), (0.3, {"ppv"}), (1.0, {"npv"})]
)
def test_constant_risks_have_a_value_or_a_reason(constant, undefined):
    metrics = {name: make(9) for name, make in METRICS.items()}
    with pytest.warns(skc.UndefinedMetricWarning, match="risk"):
        card = skc.evaluate(Y_A, np.full(8, constant), metric=metrics)
    assert {name for name in metrics if np.isnan(card[name].estimate)} == undefined
    assert card["slope"].estimate == card["youden"].estimate == 0
    assert card["scaled"].estimate < 0


@every_metric
def test_bad_input_is_refused_and_results_can_be_stored(name):
    metric = METRICS[name](9)
    with pytest.raises(ValueError, match="between 0 and 1"):
        metric.score(Y_A, RISK_A)
    with pytest.raises(ValueError, match="cannot honour strata"):
        metric.score(Y_A, RISKS_A, strata=[0, 1] * 4)
    assert eval(repr(metric), {type(metric).__name__: type(metric)}) == metric
    result = metric.evaluate(Y_A, RISKS_A)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: skc.NetBenefit(5, [10, 20]), "20% is 0.2"),
        (lambda: skc.NetBenefit(5, [0.2, 0.1]), "increasing"),
        (lambda: skc.NetBenefit(5, [0.5, 1]), "below 1"),
        (lambda: skc.NetBenefit(5, []), "one or more"),
        (lambda: skc.NetBenefit(5, "auto"), "one or more"),
        (lambda: skc.NetBenefit(5, 0.2, "km"), "method must be"),
        (lambda: skc.NetBenefit(5, 0.2, "subgroup", censoring=Y_A), "no model of censoring"),
        (lambda: skc.AtCutpoint(5, 20), "between 0 and 1"),
        (lambda: skc.AtCutpoint(5, 0.2, "recall"), "measure must be"),
        (lambda: skc.ObservedExpected([2, 5]), "time must be a time"),
        (lambda: skc.ObservedExpected(np.inf), "finite"),
        (lambda: skc.net_reclassification(Y_A, RISKS_A, RISKS_A, time=9, cutoffs=[7.5]), "cutoffs"),
    ],
)
def test_bad_parameters_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_model_with_no_value_cannot_win_a_search():
    # The heavy penalty gives everyone about the same risk, so nobody is above the cut-point.
    X, y = one_signal(200)
    search = GridSearchCV(
        CoxPHSurvivalAnalysis(),
        {"alpha": [1e6, 1.0]},
        scoring=skc.AtCutpoint(0.5, 0.6, "ppv"),
        cv=2,
    )
    with pytest.warns(skc.UndefinedMetricWarning), pytest.warns(UserWarning, match="non-finite"):
        assert search.fit(X, y).best_params_ == {"alpha": 1.0}


@pytest.mark.parametrize("name", ["scaled", "ipcw"])
def test_no_information_is_the_mean_over_shuffles(name):
    metric, sample = METRICS[name](9), read_sample(Y_A)
    shifts = [figures(metric.evaluate(Y_A, np.roll(RISKS_A, k))) for k in range(8)]
    found = metric.no_information(sample, RISKS_A[:, None], metric.horizon(sample))
    assert found == pytest.approx(np.mean(shifts, axis=0))


def test_reclassification_by_hand():
    y = skc.make_outcome(time=[2, 4, 6, 7, 8], event=[1, 1, 0, 0, 1])
    old, new = [0.1, 0.3, 0.3, 0.25, 0.1], [0.2, 0.4, 0.1, 0.15, 0.3]
    result = skc.net_reclassification(y, old, new, time=5, cutoffs=0.2)
    # One of two cases reaches the cutoff. Of three controls, two move down and one up.
    assert (result.events, result.non_events) == pytest.approx((1 / 2, 1 / 3))
    assert result.standard_error**2 == pytest.approx(1 / 4 / 2 + 8 / 9 / 3)
    assert result.confidence_interval(part="events").high == 1
    assert "non-events" in str(result)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    same = skc.net_reclassification(y, old, old, time=5)
    assert (same.estimate, same.standard_error) == (0, 0)
    assert np.isnan(same.pvalue)
