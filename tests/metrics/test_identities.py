"""Different ways to state the same data, or the same statistic, give the same figures."""

import numpy as np
import pandas as pd
import pytest
import slow
from metrics.designs import COVARIATES, TIMES, Design, designs, figures, small_tables
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._inputs import curves

from helpers import full_of_ties

pytestmark = small_tables


def assert_same(first, second):
    assert figures(first) == pytest.approx(figures(second), abs=1e-9)
    assert first.standard_error == pytest.approx(second.standard_error, abs=1e-9)


def counts_no_rows(design):
    """Copies of a row would tie with each other, and add to Efron's ties and to neighbours."""
    nearest = design.kind is skc.IncidentAUC and set(design.options) == {"times"}
    return not (nearest or "cox" in design.censoring or "tied_times" in design.options)


@designs(lambda design: design.keywords == ("sample_weight",) and counts_no_rows(design))
def test_whole_weights_equal_repeated_rows_that_form_a_cluster(design):
    table = design.table().assign(weight=np.arange(40) % 3 + 1)
    repeated = table.loc[table.index.repeat(table.weight)]
    subject = repeated.index.to_numpy()
    copies = design.evaluate(repeated.reset_index(drop=True), sample_weight=None, groups=subject)
    weighted = design.evaluate(table)
    assert figures(copies) == pytest.approx(figures(weighted), abs=1e-9)
    assert copies.influence == pytest.approx(weighted.influence, abs=1e-9)


@pytest.mark.parametrize("alpha", [0.0, 1.0], ids=["breslow", "takes_no_weights"])
def test_whole_weights_equal_repeated_rows_for_an_estimator_of_censoring(alpha):
    table = full_of_ties(0).assign(weight=np.arange(40) % 3)
    repeated = table.loc[table.index.repeat(table.weight)]
    metric = skc.UnoC(7, CoxPHSurvivalAnalysis(alpha=alpha))
    weighted, copies = (
        metric.score(t[["time", "event"]], t.a, X=t[COVARIATES], sample_weight=weight)
        for t, weight in [(table, table.weight), (repeated, None)]
    )
    assert weighted == pytest.approx(copies, abs=1e-8)


@designs(lambda design: design.keywords[:1] == ("entry",) and "groups" in design.keywords)
def test_splitting_a_row_in_two_changes_nothing(design):
    table = design.table()
    middle = (table.entry + table.time) / 2  # on an event time for some rows, between for others
    split = pd.concat([table.assign(time=middle, event=0), table.assign(entry=middle)])
    halves, whole = design.evaluate(split.reset_index(drop=True)), design.evaluate(table)
    assert_same(halves, whole)
    assert halves.influence == pytest.approx(whole.influence, abs=1e-9)


@designs(lambda design: "groups" in design.keywords)
def test_row_order_does_not_matter(design):
    table = design.table()
    assert_same(design.evaluate(table.sample(frac=1, random_state=0)), design.evaluate(table))


@pytest.mark.parametrize("scale", [1e-100, 1e99])
@designs(lambda d: d.keywords == ("sample_weight",) and set(d.options) <= {"times", "time_weight"})
def test_only_the_ratios_of_weights_matter(design, scale):
    table = design.table()
    assert_same(design.evaluate(table.assign(weight=table.weight * scale)), design.evaluate(table))


RANKING = [
    Design(skc.HarrellC),
    Design(skc.UnoC, {"tau": 7}),
    Design(skc.TruncatedC, {"tau": 7, "kind": "both"}),
    Design(skc.CumulativeAUC, {"times": TIMES}),
    Design(skc.IncidentAUC),
    Design(skc.IncidentAUC, {"times": TIMES}),
]


@pytest.mark.parametrize("design", RANKING, ids=str)
def test_only_the_order_of_risks_matters(design):
    table = design.table()
    result = design.evaluate(table)
    for changed in (np.exp(40.0 * table.a), table.a * 1e-300, 1 + table.a * 2.0**-52):
        assert_same(design.evaluate(table.assign(a=changed)), result)
    reverse = design.evaluate(table.assign(a=-table.a))
    assert figures(reverse) == pytest.approx(1 - figures(result))


@pytest.mark.parametrize("kind", [skc.HarrellC, skc.UnoC, skc.IncidentAUC])
def test_only_the_order_of_times_matters(kind):
    table = full_of_ties(0)
    stretched = table.assign(time=np.exp(table.time))[["time", "event"]]
    result = kind(tau=7).evaluate(table[["time", "event"]], table.a)
    assert_same(kind(tau=np.exp(7)).evaluate(stretched, table.a), result)


@pytest.mark.parametrize("tau", [None, 6])
@pytest.mark.parametrize("keywords", [(), ("sample_weight", "strata", "groups")], ids=str)
def test_the_integrated_incident_auc_is_unos_c(tau, keywords):
    table = full_of_ties(0)
    incident, uno = (
        Design(kind, {"tau": tau}, keywords).evaluate(table) for kind in (skc.IncidentAUC, skc.UnoC)
    )
    assert incident.estimate == pytest.approx(uno.estimate)
    assert incident.influence == pytest.approx(uno.influence, abs=1e-12)


@pytest.mark.parametrize("zero", [0, pd.Timedelta(0)], ids=["numbers", "timedeltas"])
def test_no_bandwidth_gives_the_exact_incident_auc(zero):
    table = full_of_ties(0)
    exact = skc.IncidentAUC().evaluate(table[["time", "event"]], table.a)
    unit = 1 if isinstance(zero, int) else pd.Timedelta(days=1)
    metric = skc.IncidentAUC([time * unit for time in exact.times], bandwidth=zero)
    assert_same(
        metric.evaluate(table.assign(time=table.time * unit)[["time", "event"]], table.a), exact
    )


def test_antolini_is_harrell_for_proportional_hazards():
    table, grid = full_of_ties(0), np.array([0.5, 3, 6.5])
    proportional = skc.SurvivalCurves(grid, np.exp(-np.outer(np.exp(table.a / 3), grid / 10)))
    y = table[["time", "event"]]
    antolini, harrell = (
        skc.AntoliniC(7).evaluate(y, proportional),
        skc.HarrellC(7).evaluate(y, table.a),
    )
    assert_same(antolini, harrell)
    assert antolini.pairs == harrell.pairs


@pytest.mark.parametrize("rows_in_a_chunk", [1, 7])
def test_crossing_curves_read_in_several_chunks(monkeypatch, rows_in_a_chunk):
    design = Design(skc.AntoliniC, {}, ("sample_weight", "strata"))
    table = design.table()
    y, crossing = table[["time", "event"]], design.risk(table)
    first, last = (slow.credit(crossing.probabilities[:, k]) for k in (0, -1))
    assert ((first == 1) & (last == 0)).any()
    others = [skc.BrierScore(TIMES), skc.CumulativeAUC(TIMES), skc.HarrellC()]
    at_once, influence = [m.score(y, crossing) for m in others], design.evaluate(table).influence
    monkeypatch.setattr(curves, "CHUNK_CELLS", rows_in_a_chunk * len(crossing.times))
    assert design.score(table) == pytest.approx(design.expected(table)[0])
    assert design.evaluate(table).influence == pytest.approx(influence)
    assert [metric.score(y, crossing) for metric in others] == at_once


@pytest.mark.filterwarnings("ignore:The curves of")
def test_curves_are_one_before_their_grid_and_level_after_it():
    table = full_of_ties(0)
    y, metric = table[["time", "event"]], skc.BrierScore([1, 3, 8])
    steps = np.outer(1 / (1 + np.exp(table.a / 3)), [1, 0.5])
    spelt_out = np.column_stack([np.ones(len(table)), steps])
    assert_same(
        metric.evaluate(y, skc.SurvivalCurves([3, 5], steps)), metric.evaluate(y, spelt_out)
    )
