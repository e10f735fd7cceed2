"""Curves never take rows x event times of memory, and each row is predicted once."""

import pickle
import tracemalloc
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.ensemble import RandomSurvivalForest
from sksurv.functions import StepFunction
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc
from skconcord._inputs.curves import survival_at, time_lost
from skconcord._models import model_curves
from skconcord._survival import column_store
from skconcord._survival.proportional import ProportionalCurves

from helpers import full_of_ties, one_signal, outcome

X, Y = one_signal(300)
TIMES = [0.2, 0.7]


def written_out(curves):
    return skc.SurvivalCurves(curves.times, survival_at(curves, curves.times))


@pytest.mark.parametrize("n_strata", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_antolini_from_a_baseline_and_a_risk_is_that_of_the_whole_curves(seed, n_strata):
    table, rng = full_of_ties(seed, 60), np.random.default_rng(seed)
    steps = rng.exponential(0.2, (n_strata, 8)) * (np.arange(8) > np.arange(n_strata)[:, None])
    with np.errstate(divide="ignore"):
        baseline = np.log(steps.cumsum(axis=1))
    strata = rng.integers(0, n_strata, 60)
    curves = ProportionalCurves(np.arange(2.0, 10), baseline, table.a.to_numpy() / 4, strata)
    y = outcome(table.time, table.event)
    rows = {"sample_weight": table.weight, "strata": table.stratum, "groups": table.cluster}
    for options in ({}, rows):
        ours, whole = (
            skc.AntoliniC(8).evaluate(y, given, **options)
            for given in (curves, written_out(curves))
        )
        assert (ours.estimate, ours.standard_error) == pytest.approx(
            (whole.estimate, whole.standard_error)
        )


def test_the_area_above_proportional_curves_is_exact_to_rounding():
    rng = np.random.default_rng(0)
    baseline = np.log(rng.exponential(0.01, (2, 300)).cumsum(axis=1))
    risk = np.repeat(rng.uniform(-8, 16, 2500), 2)
    strata = np.repeat(rng.integers(0, 2, 2500), 2)
    curves = ProportionalCurves(np.arange(1.0, 301), baseline, risk, strata)
    areas = time_lost(curves, 200.0)
    exact = -np.expm1(-np.exp(baseline[strata, :199] + risk[:, None])).sum(axis=1)
    np.testing.assert_allclose(areas, exact, rtol=1e-12)
    assert (areas[::2] == areas[1::2]).all()


@pytest.mark.parametrize(
    "model",
    [
        GridSearchCV(make_pipeline(StandardScaler(), Cox()), {}, scoring=skc.HarrellC(), cv=2),
        skc.LifelinesAdapter(CoxPHFitter, strata=["x3"]),
        skc.XGBoostAdapter(n_estimators=2, n_jobs=1),
    ],
    ids=["search of a pipeline", "stratified", "XGBoost"],
)
def test_proportional_hazards_take_no_rows_by_times(model):
    features, y = one_signal(6000)
    features = np.c_[features, np.arange(6000) % 2]
    model.fit(features[:400], y[:400])
    scorer = skc.make_scorer({"a": skc.AntoliniC(), "b": skc.BrierScore(TIMES), "c": skc.UnoC(1)})
    scorer(model, features, y)
    tracemalloc.start()
    try:
        _, (_, peak) = scorer(model, features, y), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 6000 * 400 * 8 / 5


def test_folds_keep_a_cox_models_curves_as_plain_data():
    options = {"cv": 2, "random_state": 0}
    stored = pickle.dumps(skc.cross_evaluate(Cox(), X, Y, metric=skc.BrierScore(1), **options))
    assert b"skconcord._" not in stored
    for metric in (skc.AntoliniC(), skc.BrierScore(TIMES), skc.UnoC(1)):
        fresh = skc.cross_evaluate(Cox(), X, Y, metric=metric, **options)
        assert pickle.loads(stored).rescore(metric).fold_scores == pytest.approx(fresh.fold_scores)


def test_curves_of_a_subclass_or_a_wrapper_are_their_own():
    class Squared:
        def predict_survival_function(self, X):
            steps = super().predict_survival_function(X)
            return [StepFunction(step.x, step.y**2) for step in steps]

    class SquaredCox(Squared, Cox):
        pass

    class SquaredPipeline(Squared, Pipeline):
        pass

    class Shifted(Cox):
        def predict(self, X):
            return super().predict(X) + np.log(2)

    brier, cox = skc.BrierScore(TIMES), Cox().fit(X, Y)
    expected = -brier.score(Y, [step(TIMES) ** 2 for step in cox.predict_survival_function(X)])
    for model in (SquaredCox(), SquaredPipeline([("cox", Cox())]), Shifted()):
        assert brier(model.fit(X, Y), X, Y) == pytest.approx(expected)


def test_uncentred_features_do_not_round_a_cox_models_curves_away():
    brier = skc.BrierScore(TIMES)
    expected = brier(Cox().fit(X, Y), X, Y)
    for shift in (-60, 60):
        assert brier(Cox().fit(X + shift, Y), X + shift, Y) == pytest.approx(expected, abs=1e-6)


@pytest.fixture
def count_rows(monkeypatch):
    """Makes a forest's curves too large to keep, and counts the rows that it predicts."""
    monkeypatch.setattr(model_curves, "CHUNK_CELLS", 5000)
    monkeypatch.setattr(model_curves, "_KEPT_CELLS", 5000)
    method = RandomSurvivalForest.predict_survival_function
    with mock.patch.object(
        RandomSurvivalForest, method.__name__, autospec=True, side_effect=method
    ) as spy:
        yield lambda: sum(len(call.args[1]) for call in spy.call_args_list)


def forest(y=Y):
    return RandomSurvivalForest(2, max_depth=2, random_state=0).fit(X[:150], y[:150])


CARD = {"early": skc.BrierScore(0.2), "late": skc.BrierScore([0.5, 0.9]), "c": skc.HarrellC()}


@pytest.mark.parametrize("door", ["scorer", "fitted", "folds"])
def test_a_forest_predicts_once_for_several_metrics(door, count_rows):
    model, test = forest(), np.arange(150, 300)
    if door == "scorer":
        found = {k: abs(v) for k, v in skc.make_scorer(CARD)(model, X[test], Y[test]).items()}
    elif door == "fitted":
        card = skc.evaluate_fitted(model, X[test], Y[test], metric=CARD)
    else:
        split = [(np.arange(150), test)]
        card = skc.cross_evaluate(model, X, Y, metric=CARD, cv=split, method="influence")
    found = found if door == "scorer" else {name: card[name].estimate for name in CARD}
    assert count_rows() == 150
    curves = skc.SurvivalCurves(model.unique_times_, model.predict_survival_function(X[test], True))
    expected = {name: CARD[name].score(Y[test], curves) for name in ("early", "late")}
    expected["c"] = skc.harrell_c(Y[test], model.predict(X[test]))
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("kind", [skc.UnoC, skc.CumulativeAUC, skc.BrierScore])
def test_a_censoring_estimator_predicts_each_row_once(kind, count_rows):
    censoring = forest(outcome(Y["time"], ~Y["event"]))
    metric = kind(0.7 if kind is skc.UnoC else TIMES, censoring=censoring)
    given = np.exp(-np.outer(np.exp(X[:, 0]), TIMES)) if kind is skc.BrierScore else X[:, 0]
    metric.evaluate(Y, given, X=X)
    assert count_rows() == 300


@pytest.mark.parametrize("cells_in_memory", [0, 1000])
def test_stored_columns_are_read_back_in_any_order(cells_in_memory, monkeypatch):
    monkeypatch.setattr(column_store, "_CELLS_IN_MEMORY", cells_in_memory)
    monkeypatch.setattr(column_store, "CHUNK_CELLS", 40)
    table, store = np.random.default_rng(0).random((13, 8)), column_store.ColumnStore(13, 8)
    for chunk in np.split(table, [5, 6, 11]):
        store.append(chunk)
    for index in [*range(8), 2, 7, 0]:
        assert store.column(index).tolist() == table[:, index].tolist()


def test_step_functions_of_later_chunks_may_bring_new_times(monkeypatch):
    class OwnGrids:
        def predict_survival_function(self, X):
            grids = [np.arange(0, 9, 0.1 if x > 1 else 0.5) for x in X[:, 0]]
            rates = np.exp(X[:, 0])
            return [StepFunction(t, np.exp(-r * t)) for t, r in zip(grids, rates, strict=True)]

    monkeypatch.setattr(model_curves, "_FIRST_ROWS", 20)
    order, brier = np.argsort(X[:, 0]), skc.BrierScore(0.75)
    survival = [step(0.75) for step in OwnGrids().predict_survival_function(X)]
    assert brier(OwnGrids(), X[order], Y[order]) == pytest.approx(-brier.score(Y, survival))


def test_each_metric_gets_smooth_curves_at_its_own_times():
    model = skc.XGBoostAdapter(objective="survival:aft", n_estimators=2, n_jobs=1).fit(X, Y)
    alone = {name: metric(model, X, Y) for name, metric in CARD.items()}
    assert skc.make_scorer(CARD)(model, X, Y) == alone


def test_a_stratified_cox_model_with_entry_has_each_stratums_own_baseline():
    site, entry = np.arange(300) % 2, Y["time"] * (np.arange(300) % 3) / 3
    frame = pd.DataFrame({"x": X[:, 0], "site": np.array(["p", "q"])[site]})
    model = skc.LifelinesAdapter(CoxPHFitter(strata="site")).fit(frame, Y, entry=entry)
    ratio, time = np.exp(model.fitter_.params_["x"] * X[:, 0]), Y["time"]
    curves = model.predict_curves(frame)
    for k in (0, 1):
        events = time[Y["event"] & (site == k) & (time <= 1)]
        hazard = sum(1 / ratio[(site == k) & (entry < t) & (t <= time)].sum() for t in events)
        found = curves.probabilities[site == k][:, curves.times <= 1][:, -1]
        assert found == pytest.approx(np.exp(-hazard * ratio[site == k]))
    with pytest.warns(skc.ReliabilityWarning, match="entry_col"):
        skc.BrierScore(1)(model.fitter_, frame, Y)
    with pytest.raises(ValueError, match="stratum that the Cox model was not fitted to"):
        model.predict_curves(frame.assign(site="r"))
