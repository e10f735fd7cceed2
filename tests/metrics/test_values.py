"""Each metric and option against its definition, pair by pair."""

import numpy as np
import pytest
import slow
from hypothesis import given, settings
from hypothesis import strategies as st
from metrics.designs import designs, figures, small_tables

import skconcord as skc

from helpers import full_of_ties, one_signal, outcome

pytestmark = small_tables


@designs()
def test_score_and_evaluate_equal_the_definition(design):
    table = design.table()
    expected = design.expected(table)
    assert figures(design.evaluate(table)) == pytest.approx(expected, abs=1e-9)
    assert design.score(table) == pytest.approx(expected[0], abs=1e-9)


@designs(lambda design: {"sample_weight", "groups"} <= set(design.keywords))
def test_rows_of_no_weight_are_as_if_absent(design):
    table = design.table(seed=1, n=70)
    absent = (np.arange(len(table)) % 4 == 0) | (table.time == table.time.max())
    zeroed, rest = table.assign(weight=table.weight * ~absent), table[~absent]
    result = design.evaluate(zeroed)
    assert figures(result) == pytest.approx(design.expected(rest), abs=1e-9)
    assert result.standard_error == pytest.approx(design.evaluate(rest).standard_error, abs=1e-9)


def test_pair_counts_equal_the_definition():
    table = full_of_ties(0)
    keywords = {"sample_weight": table.weight, "strata": table.stratum, "entry": table.entry}
    rows = slow.Rows(table.time, table.event, **keywords)
    pairs = skc.HarrellC(7).evaluate(table[["time", "event"]], table.a, **keywords).pairs
    ordered, together = (rows.pair_weight * kind for kind in slow.comparable(rows, 7))
    expected = [ordered[slow.credit(table.a) == earned].sum() for earned in (1, 0, 0.5)]
    assert [pairs.concordant, pairs.discordant, pairs.tied_risk] == pytest.approx(expected)
    assert pairs.tied_time == pytest.approx(together.sum() / 2)


def test_automatic_horizons_follow_their_stated_rules():
    time = np.arange(1.0, 101)
    y = outcome(time, time % 2)
    assert skc.UnoC("auto").evaluate(y, time % 7).tau == 90
    # The 45 events before 90 are at 1, 3, ..., 89. Their k-th decile is number ceil(4.5 k).
    times = skc.CumulativeAUC().evaluate(y, time % 7).times
    assert times.tolist() == [9, 17, 27, 35, 45, 53, 63, 71, 81]


def test_hazardous_arrays_give_the_slice_of_the_cause():
    table = full_of_ties(0, causes=2)
    y, times = table[["time", "event"]], [2, 5]
    causes = [np.outer(1 / (2 + np.exp(-table[name])), [0.4, 0.9]) for name in "ab"]
    array = np.stack([1 - causes[0] - causes[1], *causes], axis=1)
    for kind in (skc.CumulativeAUC, skc.BrierScore):
        assert kind(times, cause=2).score(y, array) == kind(times, cause=2).score(y, causes[1])


ROW = st.tuples(
    st.integers(0, 4),  # time
    st.integers(0, 2),  # status
    st.integers(-1, 2),  # risk
    st.sampled_from([0.0, 0.1, 0.7, 3.0]),  # weight
    st.integers(0, 1),  # stratum
    st.integers(1, 5),  # length of follow-up
)
TABLES = st.lists(ROW, min_size=2, max_size=10).filter(lambda rows: any(row[3] for row in rows))
quickly = settings(max_examples=80, derandomize=True, deadline=None, database=None)


def assert_value_or_refusal(metric, y, risk, keywords, expected):
    if np.isnan(expected):
        with pytest.raises(skc.UndefinedMetricError):
            metric.score(y, risk, **keywords)
        return
    result = metric.evaluate(y, risk, **keywords)
    assert [metric.score(y, risk, **keywords), result.estimate] == pytest.approx([expected] * 2)
    assert np.isfinite(result.standard_error)


@quickly
@given(TABLES, st.sampled_from(["n", "S", "I"]), st.sampled_from(["drop", "half"]))
def test_any_tiny_table_with_late_entry(table, time_weight, tied_times):
    time, status, risk, weight, _, length = map(np.array, zip(*table, strict=True))
    time, event = time + 1, status > 0
    keywords = {"sample_weight": weight, "entry": np.maximum(time - length, 0)}
    rows, y = slow.Rows(time, event, **keywords), outcome(time, event)
    options = {"time_weight": time_weight, "tied_times": tied_times}
    expected = slow.harrell(rows, risk, **options)
    assert_value_or_refusal(skc.HarrellC(**options), y, risk, keywords, expected)
    assert_value_or_refusal(skc.IncidentAUC(), y, risk, keywords, slow.incident_auc(rows, risk)[0])


@quickly
@given(TABLES, st.booleans())
def test_any_tiny_table_with_censoring_weights(table, stratified):
    table = [*table, (0, 0, 0, 0.0, 0, 1)]  # a 0 among the codes, so that they can be read
    time, status, risk, weight, stratum, _ = map(np.array, zip(*table, strict=True))
    keywords = {"sample_weight": weight, "strata": stratum if stratified else None}
    rows, y = slow.Rows(time, status, **keywords), outcome(time, status)
    G = slow.kaplan_meier(rows)
    for metric, expected in [
        (skc.UnoC(cause=1), slow.uno(rows, risk, G, cause=1)),
        (skc.TruncatedC(4, "both", cause=1), slow.both_events(rows, risk, G, 4, 1)),
        (
            skc.CumulativeAUC(2, cause=1, controls="event_free"),
            slow.cumulative_auc(rows, risk, G, [2], 1, "event_free")[0],
        ),
    ]:
        assert_value_or_refusal(metric, y, risk, keywords, expected)


def test_the_smoothed_incident_auc_is_unmoved_by_a_change_of_clock():
    X, y = one_signal(200)
    times = np.sort(y["time"][y["event"]])[[10, 60, 110]]
    plain = skc.IncidentAUC(times).evaluate(y, X[:, 0])
    stretched = skc.IncidentAUC(times**3).evaluate(outcome(y["time"] ** 3, y["event"]), X[:, 0])
    assert stretched.values == pytest.approx(plain.values)
