"""When nobody is followed beyond the horizon, those censored at it are the controls."""

import numpy as np
import pytest
import slow
from metrics.designs import CENSORING, Design, small_tables

import skconcord as skc

from helpers import full_of_ties

pytestmark = small_tables
H = 6
kinds = pytest.mark.parametrize("kind", [skc.CumulativeAUC, skc.BrierScore])


def cut(table, rows=True):
    late = (table.time > H) & rows
    return table.assign(time=table.time.mask(late, H), event=table.event.mask(late, 0))


def a_little_longer(table, rows=True):
    """Those censored at the horizon are followed just beyond it."""
    return table.assign(time=table.time + 0.5 * ((table.time == H) & (table.event == 0) & rows))


@kinds
@pytest.mark.parametrize("cause", [{}, {"cause": 2}])
@pytest.mark.parametrize("keywords", [(), ("sample_weight", "groups")])
@pytest.mark.parametrize(
    "options", [{}, {"censoring": "levels"}, {"compat": "sksurv"}], ids=["km", "levels", "compat"]
)
def test_it_equals_following_the_censored_a_little_longer(kind, cause, keywords, options):
    design = Design(kind, {"times": (3, H), **options, **cause}, keywords)
    table = cut(design.table(n=80))
    result, expected = design.evaluate(table), design.evaluate(a_little_longer(table))
    assert result.values == pytest.approx(expected.values)
    assert result.influence == pytest.approx(expected.influence)
    assert design.score(table) == pytest.approx(expected.estimate)
    assert any("Follow-up ends at 6" in note for note in result.notes)


@kinds
@pytest.mark.parametrize("censoring", CENSORING)
def test_every_censoring_model_gives_the_value_just_before(kind, censoring):
    at, before = (Design(kind, {"times": (t,), "censoring": censoring}) for t in (H, H - 1e-9))
    table = cut(at.table(n=80))
    table.loc[table.time == H, "event"] = 0
    result, expected = at.evaluate(table), before.evaluate(table)
    assert result.estimate == pytest.approx(expected.estimate)
    assert result.influence == pytest.approx(expected.influence)


@pytest.mark.parametrize(
    ("options", "keywords", "column"),
    [({}, ("strata",), "stratum"), ({"censoring": "levels"}, (), "level")],
)
def test_each_curve_of_censoring_has_its_own_end(options, keywords, column):
    design = Design(skc.CumulativeAUC, {"times": (H,), **options}, keywords)
    table = design.table(n=80)
    short = table[column] == 0
    table = cut(table, short)
    assert design.score(table) == pytest.approx(design.score(a_little_longer(table, short)))


@kinds
def test_a_resample_is_judged_on_the_rows_that_it_holds(kind):
    design = Design(kind, {"times": (H,)})
    table = design.table(n=80)
    kept = table.time <= H
    assert design.score(table, sample_weight=kept * 1.0) == pytest.approx(design.score(table[kept]))


@kinds
def test_one_row_beyond_the_horizon_keeps_the_usual_weights(kind):
    design = Design(kind, {"times": (H,)})
    table = design.table(n=80)
    table = cut(table, table.index != table.time.idxmax())
    assert design.score(table) == pytest.approx(design.expected(table)[0])


def test_an_event_on_the_last_day_is_a_case():
    y = skc.make_outcome(time=[2, 5, 5, 5], event=[1, 1, 0, 0])
    assert skc.CumulativeAUC(5).score(y, [4, 2, 3, 1]) == pytest.approx(3 / 4)
    # All weights are 1, and the errors are 0.1, 0.4, 0.3 and 0.2.
    assert skc.BrierScore(5).score(y, [0.1, 0.4, 0.7, 0.8]) == pytest.approx(0.3 / 4)


def test_influence_under_cox_censoring_is_the_derivative():
    design = Design(skc.BrierScore, {"times": (H,), "censoring": "cox"})
    table = cut(full_of_ties(0, 30))
    expected = slow.derivative_by_log_weight(
        lambda weight: np.array([design.score(table, sample_weight=weight)]),
        np.ones(30),
        np.eye(30),
    )
    assert design.evaluate(table).influence == pytest.approx(expected[:, 0], abs=1e-8)


@pytest.mark.filterwarnings("error:Many censorings share")
def test_a_common_end_that_flattens_a_cox_model_of_censoring_gets_a_caution():
    rng = np.random.default_rng(0)
    x = rng.normal(size=1000)
    time, noise = rng.exponential(2 * np.exp(-x)), rng.exponential(3, 1000)
    metric = skc.CumulativeAUC(1, censoring=skc.CoxCensoring())

    def score(end):
        y = skc.make_outcome(time=np.minimum(time, end), event=time <= end)
        return metric.score(y, x, X=x[:, None])

    with pytest.warns(skc.ReliabilityWarning, match="share the last time, 1. "):
        score(np.minimum(noise * np.exp(-0.8 * x), 1))
    score(noise * np.exp(-0.8 * x))  # not cut
    score(np.minimum(noise, 1))  # cut, but with no dependence to hide
