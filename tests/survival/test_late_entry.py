"""Weighting by the chance of being under observation."""

import numpy as np
import pytest
import slow
import slow_at_time
from metrics.designs import figures
from scipy import stats

import skconcord as skc

from helpers import full_of_ties

small = pytest.mark.filterwarnings("ignore:Only .* had entered", "ignore:A few extreme")
METRICS = {
    "uno": lambda **cause: skc.UnoC(9.5, **cause),
    "both": lambda **cause: skc.TruncatedC(9.5, "both", **cause),
    "auc": lambda **cause: skc.CumulativeAUC([3, 6], **cause),
    "brier": lambda **cause: skc.BrierScore([3, 6], **cause),
}
every_metric = pytest.mark.parametrize("name", METRICS)
every_cause = pytest.mark.parametrize("cause", [None, 2])


def prepare(name, cause, seed=0):
    table = full_of_ties(seed, 36, causes=cause or 1)
    risk = (table.a.to_numpy() + 4) / 10
    prediction = np.column_stack([risk, risk]) if name == "brier" else risk
    if name == "brier" and cause is None:
        prediction = 1 - prediction
    y = skc.make_outcome(time=table.time, event=table.event)
    return table, METRICS[name](cause=cause), y, risk, prediction


@small
@every_metric
@every_cause
@pytest.mark.parametrize("seed", range(3))
def test_the_value_follows_the_definition(name, cause, seed):
    table, metric, y, risk, prediction = prepare(name, cause, seed)
    rows = slow.Rows(table.time, table.event, table.weight, entry=table.entry)
    result = metric.evaluate(y, prediction, entry=table.entry, sample_weight=table.weight)
    if name in ("uno", "both"):
        expected = slow_at_time.uno_with_entry(rows, risk, 9.5, cause, both=name == "both")
        assert result.estimate == pytest.approx(expected)
    else:
        statistic = getattr(slow_at_time, name)
        expected = [statistic(*slow_at_time.weights(rows, None, t, cause), risk) for t in (3, 6)]
        assert result.values == pytest.approx(expected)


@small
@every_metric
@every_cause
def test_influence_is_the_derivative(name, cause):
    table, metric, y, _, prediction = prepare(name, cause)
    entry, weight = table.entry.to_numpy(), table.weight.to_numpy()
    expected = slow.derivative_by_log_weight(
        lambda w: np.array([metric.score(y, prediction, entry=entry, sample_weight=w)]),
        weight,
        np.eye(len(y)),
    )
    result = metric.evaluate(y, prediction, entry=entry, sample_weight=weight)
    assert result.influence == pytest.approx(expected[:, 0], abs=1e-8)


@small
@every_metric
@every_cause
def test_entry_at_zero_changes_nothing(name, cause):
    _, metric, y, _, prediction = prepare(name, cause)
    late, plain = (metric.evaluate(y, prediction, entry=e) for e in (np.zeros(len(y)), None))
    assert figures(late) == pytest.approx(figures(plain))
    assert late.influence == pytest.approx(plain.influence)


@small
@every_metric
@pytest.mark.filterwarnings("ignore:Some times have no value")
def test_whole_weights_equal_repeated_rows(name):
    table, metric, y, _, prediction = prepare(name, 2)
    counts = np.random.default_rng(0).integers(0, 4, len(y))
    rows, entry = np.repeat(np.arange(len(y)), counts), table.entry.to_numpy()
    assert metric.score(y, prediction, entry=entry, sample_weight=counts) == pytest.approx(
        metric.score(y[rows], prediction[rows], entry=entry[rows])
    )


def test_it_recovers_the_values_of_the_whole_population():
    rng, n, h = np.random.default_rng(0), 40_000, 1.0
    x = rng.normal(size=n)
    time, risk = rng.exponential(np.exp(-x)), stats.expon.cdf(h * np.exp(x))
    entry = np.maximum(rng.uniform(-0.3, 1.5, n), 0)
    end = entry + rng.exponential(1.5, n)  # so that censoring depends on entry
    seen = time > entry
    whole = skc.make_outcome(time=time, event=np.ones(n, bool))
    y = skc.make_outcome(time=np.minimum(time, end), event=time <= end)[seen]
    for metric in (skc.UnoC(h), skc.CumulativeAUC(h), skc.BrierScore(h), skc.ObservedExpected(h)):
        prediction = 1 - risk if isinstance(metric, skc.BrierScore) else risk
        truth = metric.score(whole, prediction)
        result = metric.evaluate(y, prediction[seen], entry=entry[seen])
        assert abs(result.estimate - truth) < 3 * result.standard_error
        if not isinstance(metric, skc.BrierScore):  # whose biases happen to cancel here
            assert abs(metric.score(y, prediction[seen]) - truth) > 3 * result.standard_error


def late_cohort(first_rows):
    """Sixty rows that enter at 3, after the given (entry, time, event)."""
    entry, time, event = np.transpose([*first_rows, *((3, 4 + k / 10, k % 2) for k in range(60))])
    return skc.make_outcome(time=time, event=event, entry=entry), np.linspace(0.9, 0.1, len(time))


def test_an_event_among_few_entrants_gets_a_caution():
    y, risk = late_cohort([(0, 1, 1), *[(0, 5, 0)] * 9])
    with pytest.warns(skc.ReliabilityWarning, match="Only 10 had entered .* at time 1,"):
        skc.ObservedExpected(9).score(y, risk)


def test_a_stretch_with_nobody_at_risk_gets_a_caution():
    y, risk = late_cohort([(0, 1, 0)])
    with pytest.warns(skc.ReliabilityWarning, match="Nobody is under observation from 1 to 3"):
        with_gap = skc.ObservedExpected(7).score(y, risk)
    without = skc.ObservedExpected(7).evaluate(y[1:], risk[1:])
    assert with_gap == pytest.approx(without.estimate)
    assert any("The first entry is at 3" in note for note in without.notes)


@pytest.mark.parametrize(
    "metric", [skc.UnoC(7), skc.CumulativeAUC(7), skc.BrierScore(7), skc.ObservedExpected(7)]
)
def test_no_value_once_all_who_had_entered_have_had_the_event(metric):
    y, risk = late_cohort([(0, 1, 1)])
    with pytest.raises(skc.UndefinedMetricError, match="survival curve has reached 0"):
        metric.score(y, risk)


@pytest.mark.parametrize("metric", [skc.UnoC(), skc.CumulativeAUC(5), skc.ObservedExpected(5)])
def test_a_subjects_several_rows_are_refused(metric):
    y = skc.make_outcome(time=[2, 4, 6, 7], event=[0, 1, 1, 0], entry=[0, 2, 0, 0])
    with pytest.raises(ValueError, match="start/stop rows: 4 rows belong to 3 subjects"):
        metric.score(y, [0.1, 0.6, 0.4, 0.2], groups=[0, 0, 1, 2])


@small
def test_the_functions_take_entry():
    table, _, y, risk, _ = prepare("uno", None)
    late = {"entry": table.entry}
    assert skc.uno_c(y, risk, tau=7, **late) == pytest.approx(
        skc.IncidentAUC(tau=7).score(y, risk, **late)
    )
    assert skc.cumulative_auc(y, risk, times=5, **late) == skc.CumulativeAUC(5).score(
        y, risk, **late
    )
