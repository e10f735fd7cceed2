"""A dict of metrics in every entry point: one set of fits, and each entry as if it stood alone."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
from sksurv.tree import SurvivalTree

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal(160)
TRAIN, TEST = (X[:80], Y[:80]), (X[80:], Y[80:])
MODELS = {"cox": Cox(), "tree": SurvivalTree(max_depth=2, max_features=1, min_samples_leaf=10)}
FITTED = {"cox": Cox().fit(*TRAIN), "ridge": Cox(alpha=100).fit(*TRAIN)}
GRID = np.linspace(0.05, 2, 40)
CURVES = {k: skc.SurvivalCurves(GRID, np.exp(-np.outer(np.exp(X[:, k]), GRID))) for k in (0, 1)}


def mean_risk(y, probability):
    return probability.mean()


def log_variance(y, risk):
    if np.ptp(risk) == 0:
        raise ValueError("the risk is constant")
    return np.log(risk.var())


METRICS = {
    "harrell": skc.HarrellC(),
    "auc": skc.CumulativeAUC([0.3, 0.6], response="survival"),
    "early": skc.BrierScore(0.3),
    "late": skc.BrierScore([0.6, 1.0]),
    "antolini": skc.AntoliniC(),
    "own": skc.make_metric(mean_risk, needs="probability", time=0.5, bounds=(0, 1), best=0.4),
}
RESAMPLED = {"method": "bootstrap", "n_resamples": 12}
ENTRY_POINTS = {
    "evaluate": partial(skc.evaluate, Y, CURVES[0], **RESAMPLED),
    "compare": partial(skc.compare, Y, CURVES, **RESAMPLED),
    "evaluate_fitted": partial(skc.evaluate_fitted, FITTED["cox"], *TEST, train=TRAIN),
    "compare_fitted": partial(skc.compare_fitted, FITTED, *TEST, train=TRAIN, **RESAMPLED),
    "cross_evaluate": partial(skc.cross_evaluate, MODELS["tree"], X, Y, cv=3, method="influence"),
    "cross_compare": partial(skc.cross_compare, MODELS, X, Y, cv=skc.SurvivalKFold(2, 2)),
    "bootstrap": partial(skc.optimism_corrected, MODELS, X, Y, n_resamples=4),
    "by folds": partial(skc.optimism_corrected, Cox(), X, Y, method="cv", cv=3),
}


@pytest.mark.parametrize("name", ENTRY_POINTS)
@pytest.mark.parametrize("seed", [lambda: 3, lambda: np.random.default_rng(3)], ids=["int", "rng"])
def test_each_entry_is_what_its_metric_alone_returns(name, seed):
    card = ENTRY_POINTS[name](metric=METRICS, random_state=seed())
    assert list(card) == list(METRICS)
    for key, metric in METRICS.items():
        alone = ENTRY_POINTS[name](metric=metric, random_state=seed())
        assert type(card[key]) is type(alone)
        pd.testing.assert_frame_equal(card[key].to_frame(), alone.to_frame(), check_exact=True)
        assert repr(card[key]) == repr(alone)
    assert repr(pickle.loads(pickle.dumps(card))) == repr(card)


def test_the_frame_has_a_row_for_each_metric_and_model():
    card = skc.compare(Y, CURVES, metric={"c": skc.UnoC(1), "brier": skc.BrierScore(1)})
    frame = card.to_frame(0.9)
    assert frame.index.tolist() == [("c", 0), ("c", 1), ("brier", 0), ("brier", 1)]
    one = skc.BrierScore(1).evaluate(Y, CURVES[1])
    expected = [one.estimate, one.standard_error, *one.confidence_interval(0.9)]
    assert frame.loc[("brier", 1)].tolist() == pytest.approx(expected)
    assert list(frame) == ["estimate", "standard_error", "low", "high"]


def test_evaluate_is_the_metrics_own_evaluate():
    assert repr(skc.evaluate(Y, X[:, 0])) == repr(skc.HarrellC().evaluate(Y, X[:, 0]))
    fitted = skc.evaluate_fitted(FITTED["cox"], *TEST, train=TRAIN)
    direct = skc.evaluate(TEST[1], FITTED["cox"].predict(TEST[0]))
    assert (fitted.estimate, fitted.standard_error) == (direct.estimate, direct.standard_error)
    assert (fitted.independence, direct.independence) == ("checked", None)
    with pytest.raises(skc.ResubstitutionError):
        skc.evaluate_fitted(FITTED["cox"], *TRAIN, train=TRAIN)


def counting(fits):
    class Counting(Cox):
        def fit(self, X, y):
            fits.append(y["event"].sum())
            return super().fit(X, y)

    return Counting()


def test_the_metrics_share_their_fits():
    fits = []
    skc.cross_evaluate(counting(fits), X, Y, metric=METRICS, cv=3, random_state=0)
    assert len(fits) == 3
    skc.optimism_corrected(counting(fits), X, Y, metric=METRICS, n_resamples=4, random_state=0)
    assert len(fits) == 3 + 1 + 4


def test_each_cause_gets_fits_of_its_own():
    y = outcome(Y["time"], Y["event"] * (1 + (X[:, 1] > 0)))
    metrics = {"a": skc.HarrellC(cause=1), "b": skc.HarrellC(cause=2), "c": skc.UnoC(1, cause=1)}
    fits = []
    card = skc.cross_evaluate(counting(fits), X, y, metric=metrics, cv=3, random_state=0)
    assert len(fits) == 6
    for name, metric in metrics.items():
        alone = skc.cross_evaluate(Cox(), X, y, metric=metric, cv=3, random_state=0)
        assert card[name].estimate == alone.estimate


def test_an_array_is_not_read_in_two_ways():
    metrics = {"c": skc.HarrellC(), "brier": skc.BrierScore(1)}
    survival = np.exp(-np.exp(X[:, 0]))
    with pytest.raises(ValueError, match="PredictedRisks"):
        skc.evaluate(Y, survival, metric=metrics)
    with pytest.raises(ValueError, match="'marker'.*PredictedRisks"):
        skc.compare_fitted({"cox": FITTED["cox"], "marker": survival[80:]}, *TEST, metric=metrics)


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_an_undefined_metric_says_so_in_its_row(name):
    metrics = {"c": skc.HarrellC(), "none": skc.HarrellC(1e-9)}
    with pytest.warns(skc.UndefinedMetricWarning, match="Raise tau"):
        card = ENTRY_POINTS[name](metric=metrics, random_state=0)
    frame = card.to_frame()
    assert frame.loc["none", "estimate"].isna().all()
    assert frame.loc["none", "note"].str.contains("Raise tau").all()
    assert frame.loc["c", "estimate"].notna().all()
    assert "undefined" in repr(card)
    with pytest.raises(skc.UndefinedMetricError, match="Raise tau"):
        ENTRY_POINTS[name](metric=metrics["none"], random_state=0)


@pytest.mark.parametrize(
    "run",
    [
        partial(skc.cross_compare, cv=3, method="influence"),
        partial(skc.optimism_corrected, n_resamples=4),
        lambda models, X, y, **options: skc.compare_fitted(
            {name: model.fit(*TRAIN) for name, model in models.items()},
            *TEST,
            train=TRAIN,
            **options,
        ),
    ],
    ids=["folds", "bootstrap", "fitted"],
)
def test_a_model_with_no_value_does_not_cost_the_others_theirs(run):
    options = {"metric": skc.make_metric(log_variance), "random_state": 0}
    models = {"cox": Cox(), "ridge": Cox(alpha=50)}
    flat = {"flat": SurvivalTree(min_samples_leaf=500)}
    with pytest.warns(skc.UndefinedMetricWarning, match="constant"):
        found = run(flat | models, X, Y, **options)
    expected = run(models, X, Y, **options).to_frame().drop(columns="adjusted_pvalue")
    pd.testing.assert_frame_equal(found.to_frame().loc[expected.index, expected.columns], expected)
    assert np.isnan([found.estimates["flat"].estimate, found.contrast("flat", "cox").pvalue]).all()


@pytest.mark.parametrize(
    ("metric", "message"),
    [({}, "one or more"), ({1: skc.UnoC()}, "named by text"), ({"f": skc.uno_c}, "make_metric")],
)
def test_a_bad_dict_is_refused(metric, message):
    with pytest.raises(ValueError, match=message):
        skc.evaluate(Y, X[:, 0], metric=metric)


def test_several_where_one_is_meant_are_refused():
    with pytest.raises(ValueError, match="call compare\\."):
        skc.evaluate(Y, CURVES)
    with pytest.raises(ValueError, match="call compare_fitted"):
        skc.evaluate_fitted(FITTED, *TEST)


def test_a_fixed_marker_stands_beside_a_fitted_model():
    marker = TEST[0][:, 1]
    result = skc.compare_fitted({"cox": FITTED["cox"], "marker": marker}, *TEST, train=TRAIN)
    fixed = skc.compare(TEST[1], {"cox": FITTED["cox"].predict(TEST[0]), "marker": marker})
    pd.testing.assert_frame_equal(result.to_frame(), fixed.to_frame())
    assert "marker is a fixed score" in repr(result)
    with pytest.raises(ValueError, match="never reversed"):
        skc.compare_fitted({**FITTED, "marker": marker}, *TEST, response={"marker": "time"})


def test_coefficients_with_a_function_to_read_them_stay_a_model():
    betas = {"first": np.array([1.0, 0, 0]), "second": np.array([0, 1.0, 0])}
    result = skc.compare_fitted(betas, *TEST, train=TRAIN, response=lambda beta, X: X @ beta)
    assert result.estimates["first"].estimate == skc.harrell_c(TEST[1], TEST[0][:, 0])


RESCORED = [
    skc.HarrellC(0.5),
    skc.CumulativeAUC([0.3]),
    skc.BrierScore(0.6),
    skc.BrierScore(0.45),
    skc.AntoliniC(),
    METRICS["own"],
]


@pytest.mark.parametrize("metric", RESCORED, ids=repr)
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("first", ["harrell", "late", "antolini"])
def test_rescoring_equals_a_fresh_run_or_refuses(first, model, metric):
    run = partial(skc.cross_evaluate, MODELS[model], X, Y, cv=3, random_state=0)
    result, refusal = pickle.loads(pickle.dumps(run(metric=METRICS[first]))), None
    try:
        assert repr(result.rescore(metric)) == repr(run(metric=metric))
    except ValueError as error:
        refusal = str(error)
    kept = metric.needs == "risk" or (first, metric) == ("late", skc.BrierScore(0.6))
    assert refusal is None or (not kept and "Run the cross-validation again" in refusal)
