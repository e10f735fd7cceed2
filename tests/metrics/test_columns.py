"""Many columns at once give what each gives alone, in any container."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord import screen_features
from skconcord._inference.reweighting import Resampling
from skconcord._metrics import columns
from skconcord._metrics.estimand import Estimand, sample_for
from skconcord._support import threads
from skconcord._survival import timeline

from helpers import full_of_ties, one_signal, outcome

ROWS, CAUSES = full_of_ties(1, n=80), full_of_ties(2, n=80, causes=2)
Y, COMPETING = outcome(ROWS.time, ROWS.event), outcome(CAUSES.time, CAUSES.event)
X = np.random.default_rng(0).normal(size=(80, 90))  # enough columns to be swept together
X[:, 20:40] = X[:, 20:40].round()
X[:, 40], X[:, 41], X[:, 42] = 0.1, 1 + 1e-14 * X[:, 41], np.where(X[:, 42] > 1, np.inf, 0)
CHECKED = [0, 7, 8, 20, 39, 40, 41, 42, 89]
KEYWORDS = {
    "plain": {},
    "weights": {"sample_weight": ROWS.weight},
    "strata": {"strata": ROWS.stratum},
    "all": {"sample_weight": ROWS.weight, "strata": ROWS.stratum, "groups": ROWS.cluster},
}


def share_of_events_above(y, risk):
    if np.ptp(risk) == 0:
        raise ValueError("the risk is constant")
    return np.mean(risk[y["event"]] > np.median(risk))


OWN = skc.make_metric(share_of_events_above, bounds=(0, 1), null=0.5)


def assert_as_alone(metric, y, **rows):
    values, (z, pvalues) = metric.score_columns(y, X, **rows), screen_features(X, y, metric, **rows)
    assert values.shape == z.shape == pvalues.shape == (90,)
    sample = sample_for([metric], y, rows)
    estimand = Estimand.of(metric, sample)
    _, errors = columns.evaluate_columns(estimand, sample, X, Resampling(), at_least_chance=False)
    for k in CHECKED:
        alone = metric.evaluate(y, X[:, k], method="influence", **rows)
        assert values[k] == pytest.approx(alone.estimate, abs=1e-12)
        assert errors[k] == pytest.approx(alone.standard_error, abs=1e-12)
        assert z[k] <= (0 if k == 40 else abs(values[k] - 0.5) / errors[k] + 1e-9)
    assert z[CHECKED] == pytest.approx(screen_features(X[:, CHECKED], y, metric, **rows)[0])
    assert pvalues == pytest.approx(2 * stats.norm.sf(z))


@pytest.mark.parametrize("rows", KEYWORDS)
@pytest.mark.parametrize(
    "metric",
    [
        skc.HarrellC(),
        skc.HarrellC(7, time_weight="S/G", tied_times="half"),
        skc.UnoC(7),
        skc.TruncatedC(7, "both"),
        skc.CumulativeAUC([3, 6]),
        skc.IncidentAUC(tau=7),
    ],
    ids=repr,
)
def test_each_column_is_scored_as_alone(metric, rows):
    assert_as_alone(metric, Y, **KEYWORDS[rows])


@pytest.mark.parametrize("metric", [skc.HarrellC(cause="all"), skc.UnoC(7, cause=2)], ids=repr)
def test_competing_risks(metric):
    assert_as_alone(metric, COMPETING)


def test_late_entry():
    assert_as_alone(skc.HarrellC(), Y, entry=ROWS.entry, strata=ROWS.stratum)


def test_columns_of_probabilities():
    metric, survival = skc.BrierScore(5), stats.norm.cdf(X[:, :12])
    expected = [metric.score(Y, column) for column in survival.T]
    assert metric.score_columns(Y, survival) == pytest.approx(expected)
    with pytest.raises(ValueError, match="Column 0 of X"):
        metric.score_columns(Y, X)


@pytest.mark.parametrize(
    "wrap",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        pytest.param(lambda values: values.astype(np.int8), id="bytes"),
        pytest.param(lambda values: pd.DataFrame(values).convert_dtypes(), id="nullable"),
        pytest.param(lambda values: pd.DataFrame(values).to_records(index=False), id="records"),
        pd.DataFrame,
        pytest.param(partial(pl.DataFrame, orient="row"), id="polars"),
        sparse.csr_matrix,
        sparse.coo_array,
    ],
)
def test_containers(wrap):
    counts = np.random.default_rng(0).poisson(0.5, (80, 73)).astype(float)
    expected = [skc.harrell_c(Y, column) for column in counts.T]
    assert skc.HarrellC().score_columns(Y, wrap(counts)).tolist() == expected


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_columns_of_different_types_keep_their_order(frame):
    order = np.random.default_rng(0).permutation(80)
    table = {"huge": 2**60 + order, "float": order / 7, "flag": order > 40}
    expected = [skc.harrell_c(Y, order)] * 2 + [skc.harrell_c(Y, order > 40)]
    assert skc.HarrellC().score_columns(Y, frame(table)).tolist() == expected
    assert skc.HarrellC().score_columns(Y, frame(table)["float"]).tolist() == expected[:1]


def test_ordered_risk_groups():
    levels, codes = ["low", "middle", "high"], np.arange(80) % 3
    names = [levels[code] for code in codes]
    in_pandas = pd.Series(pd.Categorical(names, levels, ordered=True), name="group")
    in_polars = pl.Series("group", names, pl.Enum(levels))
    for table in (in_pandas, in_pandas.to_frame(), in_polars, in_polars.to_frame()):
        assert skc.HarrellC().score_columns(Y, table).tolist() == [skc.harrell_c(Y, codes)]


def test_bad_input_is_named():
    score = partial(skc.HarrellC().score_columns, Y)
    holed = X.copy()
    holed[3, 77] = np.nan
    for table in (holed, sparse.csr_array(holed)):
        with pytest.raises(ValueError, match="Column 77 of X holds 1 NaN value.* row 3"):
            score(table)
    with pytest.raises(ValueError, match="Column 'gene77' of X holds 1 NaN"):
        score(pd.DataFrame(holed).add_prefix("gene"))
    with pytest.raises(ValueError, match="Column 'sex' of X must hold real numbers"):
        score(pd.DataFrame({"age": X[:, 0], "sex": "f"}))
    with pytest.raises(ValueError, match="X has 90 rows but the outcome has 80"):
        score(X.T)
    for table in (X[:, :0], X[:, :, None]):
        with pytest.raises(ValueError, match="one column for each score"):
            score(table)
    with pytest.raises(skc.UndefinedMetricError, match="no event"):
        skc.HarrellC().score_columns(outcome(ROWS.time, np.zeros(80)), X)
    for metric in (skc.BrierScore(5), skc.make_metric(share_of_events_above)):
        with pytest.raises(ValueError, match="value at chance"):
            screen_features(X, Y, metric)
    with pytest.raises(ValueError, match="one metric object"):
        screen_features(X, Y, skc.HarrellC)
    with pytest.raises(ValueError, match="n_resamples is for"):
        screen_features(X, Y, n_resamples=10)


def test_columns_with_no_value_are_nan_with_one_warning():
    table = np.column_stack([np.ones((80, 9)), X[:, :12]])  # the whole first block has none
    with pytest.warns(skc.UndefinedMetricWarning, match="9 of 21.*Column 0.*constant") as caught:
        values = OWN.score_columns(Y, table)
    assert len(caught) == 1
    assert np.isnan(values[:9]).all()
    assert values[9:].tolist() == [OWN.score(Y, column) for column in X[:, :12].T]
    with pytest.raises(skc.UndefinedMetricError, match="constant"):
        OWN.score_columns(Y, table[:, :9])


def test_a_metric_without_influence_values_is_screened_by_the_bootstrap():
    X, y = one_signal(200)
    harrell = skc.make_metric(lambda y, risk: skc.harrell_c(y, risk), bounds=(0, 1), null=0.5)
    table = np.column_stack([X, np.ones((200, 5)), X[:, 0]])
    z, _ = screen_features(table, y, harrell, n_resamples=150, random_state=0)
    # A standard error from 150 resamples is itself off by about 6%.
    for k in range(3):
        alone = skc.HarrellC().evaluate(y, X[:, k])
        assert z[k] == pytest.approx(abs(alone.estimate - 0.5) / alone.standard_error, rel=0.2)
    assert not z[3:8].any()
    assert z[0] == pytest.approx(z[8])  # in different blocks


def test_a_perfect_column_is_chosen_and_a_constant_one_is_not():
    X, y = one_signal(60)
    table = np.column_stack([np.zeros(60), X[:, 0], y["time"]])
    z, pvalues = screen_features(table, y)
    assert (z[0], pvalues[0]) == (0, 1)
    assert z[1] < z[2] < np.inf
    assert SelectKBest(screen_features, k=1).fit(table, y).get_support().tolist() == [0, 0, 1]


def test_selection_in_a_pipeline():
    X, y = one_signal(200, n_features=100)
    assert SelectFdr(screen_features, alpha=0.001).fit(X, y).get_support(True).tolist() == [0]
    select = SelectKBest(partial(screen_features, metric=skc.UnoC(1.0)), k=1)
    pipeline, cox = make_pipeline(select, CoxPHSurvivalAnalysis()), CoxPHSurvivalAnalysis()
    found = cross_val_score(pipeline, pd.DataFrame(X), y, cv=2, scoring=skc.HarrellC())
    assert found == pytest.approx(cross_val_score(cox, X[:, :1], y, cv=2, scoring=skc.HarrellC()))


def test_noise_gives_uniform_pvalues():
    X, y = one_signal(300, n_features=2001)
    pvalues = screen_features(X[:, 1:], y)[1]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize("strata", [None, np.arange(200) % 3])
@pytest.mark.parametrize("metric", [skc.HarrellC(), skc.CumulativeAUC(1.0)], ids=repr)
def test_a_rare_feature_is_judged_by_its_spread_under_permutation(metric, strata):
    rng = np.random.default_rng(0)
    event = rng.random(200) < 0.15
    y = outcome(rng.exponential(size=200) + 0.8 * ~event, event)
    carriers = np.isin(np.arange(200), np.flatnonzero(~event)[:10])  # none has an event
    shuffled = np.tile(carriers[:, None], 1000)
    for label in range(3):
        rows = np.ones(200, bool) if strata is None else strata == label
        shuffled[rows] = rng.permuted(shuffled[rows], axis=0)
    spread = metric.score_columns(y, shuffled, strata=strata).std()  # to about 2.5%
    expected = abs(metric.score(y, carriers, strata=strata) - 0.5) / spread
    z, _ = screen_features(carriers, y, metric, strata=strata)
    assert z[0] == pytest.approx(expected, rel=0.1)


def test_screening_ignores_the_order_of_rows_and_those_of_no_weight():
    weight = ROWS.weight.to_numpy() * (np.arange(80) % 9 > 0)
    rows = np.random.default_rng(0).permutation(np.flatnonzero(weight))
    z, _ = screen_features(X, Y, sample_weight=weight)
    assert screen_features(X[rows], Y[rows], sample_weight=weight[rows])[0] == pytest.approx(z)


@pytest.mark.parametrize("metric", [skc.HarrellC(), skc.UnoC(7), skc.CumulativeAUC(5)], ids=repr)
def test_the_outcome_is_sorted_once_and_threads_change_nothing(metric, monkeypatch):
    expected = metric.score_columns(Y, X), screen_features(X, Y, metric)[0]
    sorts, sort_rows = [], timeline.sort_rows
    monkeypatch.setattr(timeline, "sort_rows", lambda *a: sorts.append(a) or sort_rows(*a))
    monkeypatch.setattr(columns, "_BLOCK_CELLS", 0)
    monkeypatch.setattr(columns, "_LONG", 0)
    monkeypatch.setattr(threads, "thread_limit", lambda: 3)
    np.testing.assert_array_equal(metric.score_columns(Y, X), expected[0])
    assert len(sorts) == 1
    np.testing.assert_array_equal(screen_features(X, Y, metric)[0], expected[1])


def test_a_sparse_table_is_never_dense_as_a_whole(monkeypatch):
    monkeypatch.setattr(threads, "thread_limit", lambda: 1)
    _, y = one_signal(1000)
    table = sparse.random_array((1000, 10_000), density=0.001, format="csr", random_state=0)
    skc.HarrellC().score_columns(y, table[:, :100])
    tracemalloc.start()
    try:
        skc.HarrellC().score_columns(y, table)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 1000 * 10_000 / 5
