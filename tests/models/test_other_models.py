"""Models that give only curves or incidences, and models of no known direction."""

import tracemalloc
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hazardous import SurvivalBoost
from lifelines import CoxPHFitter
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sksurv.functions import StepFunction
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._inputs import curves as curves_module
from skconcord._models import model_curves

from helpers import one_signal, outcome

X, Y = one_signal()
GRID = np.unique(Y["time"])
TIMES = GRID[[20, 60, 90]]
harrell = skc.HarrellC()


def survival(X, times):
    return np.exp(-np.outer(np.exp(X[:, 0]), times))


class OnItsGrid:
    unique_times_ = GRID

    def predict_survival_function(self, X):
        return survival(X, GRID)


class StepFunctions:
    def predict_survival_function(self, X):
        return [StepFunction(GRID, row) for row in survival(X, GRID)]


class Table:
    def predict_survival_function(self, X):
        return pd.DataFrame(survival(X, GRID).T, index=GRID)


class AtGivenTimes:
    def predict_survival_function(self, X, times):
        return survival(X, times)


class AtGivenTimesWithAGrid(AtGivenTimes):
    time_grid_ = GRID


@pytest.mark.parametrize("kind", [OnItsGrid, StepFunctions, Table, AtGivenTimesWithAGrid])
def test_a_model_of_curves_alone(kind):
    for metric in (harrell, skc.UnoC(2), skc.CumulativeAUC(TIMES), skc.IncidentAUC()):
        assert metric(kind(), X, Y) == pytest.approx(metric.score(Y, X[:, 0]))
    assert skc.AntoliniC()(kind(), X, Y) == pytest.approx(harrell.score(Y, X[:, 0]))
    brier = skc.BrierScore(TIMES)
    assert brier(kind(), X, Y) == pytest.approx(-brier.score(Y, survival(X, TIMES)))


def test_a_model_with_no_grid_needs_a_metric_with_times_or_a_response():
    auc = skc.CumulativeAUC(TIMES)
    assert auc(AtGivenTimes(), X, Y) == pytest.approx(auc.score(Y, X[:, 0]), abs=1e-14)
    with pytest.raises(ValueError, match="at which times.*response="):
        harrell(AtGivenTimes(), X, Y)

    def curves(model, X):
        return skc.SurvivalCurves(GRID, model.predict_survival_function(X, GRID))

    assert skc.HarrellC(response=curves)(AtGivenTimes(), X, Y) == harrell.score(Y, X[:, 0])


def test_curves_stay_level_past_the_last_training_time_and_are_1_before_the_first():
    middle = (Y["time"] > 0.1) & (Y["time"] < 1)
    model = CoxPHSurvivalAnalysis().fit(X[middle], Y[middle])
    known = model.predict_survival_function(X, return_array=True)
    brier = skc.BrierScore([0.05, 1.5])
    assert brier(model, X, Y) == pytest.approx(-brier.score(Y, np.c_[np.ones(120), known[:, -1]]))

    padded = np.c_[np.ones(120), known]
    step = np.searchsorted(model.unique_times_, Y["time"], side="right")
    credit = [
        (1 + np.sign(padded[Y["time"] > Y["time"][i], step[i]] - padded[i, step[i]])) / 2
        for i in np.flatnonzero(Y["event"])
    ]
    assert skc.AntoliniC()(model, X, Y) == pytest.approx(np.concatenate(credit).mean())


@pytest.mark.parametrize(
    ("model", "metric"),
    [
        (CoxPHSurvivalAnalysis(), skc.AntoliniC()),
        (CoxPHSurvivalAnalysis(), skc.BrierScore()),
        (skc.LifelinesAdapter(CoxPHFitter, strata=["x3"]), harrell),
    ],
    ids=["Antolini", "Brier", "stratified adapter"],
)
def test_no_array_of_rows_by_training_times_is_made(model, metric, monkeypatch):
    features, y = one_signal(3000)
    features = np.c_[features, np.arange(3000) % 2]
    model.fit(features[:600], y[:600])
    expected = metric(model, features, y)
    monkeypatch.setattr(curves_module, "CHUNK_CELLS", 600 * 150)
    monkeypatch.setattr(model_curves, "_KEPT_CELLS", 600 * 150)
    monkeypatch.setattr(model_curves, "_FIRST_ROWS", 50)
    tracemalloc.start()
    try:
        found, (_, peak) = metric(model, features, y), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert found == pytest.approx(expected)
    assert peak < 3000 * 600 * 8 / 2


STATUS = Y["event"] * (1 + (X[:, 1] > 0))
CAUSES = pd.DataFrame({"event": STATUS, "duration": Y["time"]})


def boost():
    return SurvivalBoost(n_iter=3, learning_rate=0.3, show_progressbar=False, random_state=0)


@pytest.fixture(scope="module")
def boosted():
    return boost().fit(X, CAUSES)


@pytest.mark.parametrize("cause", [1, 2])
def test_hazardous_is_scored_on_the_incidence_of_the_cause(boosted, cause):
    incidence = boosted.predict_cumulative_incidence(X, times=TIMES)[:, cause]
    uno, auc = skc.UnoC(TIMES[1], cause=cause), skc.CumulativeAUC(TIMES, cause=cause)
    assert uno(boosted, X, CAUSES) == uno.score(CAUSES, incidence[:, 1]) > 0.6
    assert auc(boosted, X, CAUSES) == auc.score(CAUSES, incidence) > 0.6
    function = skc.make_scorer(skc.uno_c, tau=TIMES[1], cause=cause)
    assert function(boosted, X, CAUSES) == uno(boosted, X, CAUSES)
    brier = skc.BrierScore(TIMES, cause=cause)
    assert brier(boosted, X, CAUSES) == -brier.score(CAUSES, incidence)


def test_competing_causes_are_never_scored_on_overall_survival(boosted):
    with pytest.raises(ValueError, match="cause="):
        skc.UnoC(1)(boosted, X, CAUSES)
    with pytest.raises(ValueError, match="competing causes"):
        skc.make_scorer(lambda y, risk: 0.5)(boosted, X, CAUSES)
    with pytest.raises(ValueError, match="no predict_cumulative_incidence"):
        skc.BrierScore(cause=1)(OnItsGrid(), X, CAUSES)
    with pytest.raises(ValueError, match="no slice for cause 3"):
        skc.UnoC(1, cause=3)(boosted, X, CAUSES)


def test_hazardous_in_a_cross_validated_pipeline():
    model, metric = make_pipeline(StandardScaler(), boost()), skc.CumulativeAUC(0.5, cause=2)
    cv = skc.SurvivalKFold(2, random_state=0)
    found = cross_val_score(model, X, CAUSES, scoring=metric, cv=cv)
    train, test = next(cv.split(X, CAUSES))
    model.fit(X[train], CAUSES.iloc[train])
    incidence = model[-1].predict_cumulative_incidence(model[0].transform(X[test]), [0.5])
    assert found[0] == metric.score(CAUSES.iloc[test], incidence[:, 2])


def test_hazardous_with_one_cause_gives_survival_curves():
    model = boost().fit(X, CAUSES.assign(event=Y["event"].astype(int)))
    curves = skc.SurvivalCurves(model.time_grid_, model.predict_survival_function(X))
    assert harrell(model, X, Y) == harrell.score(Y, curves) > 0.6


def test_a_regressor_needs_a_response():
    model = make_pipeline(StandardScaler(), LinearRegression()).fit(X, np.log(Y["time"]))
    with pytest.raises(ValueError, match='LinearRegression.*response="risk"'):
        harrell(model, X, Y)
    expected = harrell.score(Y, -model.predict(X))
    assert skc.HarrellC(response="time")(model, X, Y) == expected
    assert skc.HarrellC(response="risk")(model, X, Y) == pytest.approx(1 - expected)


@pytest.mark.parametrize("kind", [LogisticRegression, LinearSVC])
def test_a_classifier_is_ranked_by_its_evidence_not_its_labels(kind):
    model = kind().fit(X, Y["event"] & (Y["time"] < 0.5))
    with pytest.raises(ValueError, match="Cannot tell whether"):
        harrell(model, X, Y)
    metric = skc.HarrellC(response="risk")
    assert metric(model, X, Y) == harrell.score(Y, model.decision_function(X))
    with pytest.raises(ValueError, match="3 classes"):
        metric(kind().fit(X, STATUS), X, Y)


def test_a_response_may_be_any_callable_and_the_model_any_object():
    @dataclass
    class Column:  # which cannot be hashed
        position: int

        def __call__(self, estimator, X):
            return X[:, self.position]

    assert skc.HarrellC(response=Column(0))(None, X, Y) == harrell.score(Y, X[:, 0])


def test_case_15_a_model_that_predicts_nan():
    metric = skc.HarrellC(response=lambda model, X: [1.0, np.nan, 2.0])
    with pytest.raises(ValueError, match="The prediction holds 1 NaN value among 3"):
        metric(None, X[:3], outcome([1, 2, 3], [1, 1, 1]))
