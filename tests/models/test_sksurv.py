"""Every scikit-survival estimator is scored the right way round, bare and wrapped."""

import pickle
from functools import cache

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import RFE, RFECV
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sksurv import ensemble, linear_model, meta, metrics, svm, tree

import skconcord as skc

from helpers import one_signal, outcome

X, Y_S = one_signal()
Y = outcome(Y_S["time"] * 100 + 1, Y_S["event"])  # the loss "ipcwls" needs times of 1 or more
FEW = {"n_estimators": 5, "random_state": 0}
Cox, Ridge = linear_model.CoxPHSurvivalAnalysis, linear_model.IPCRidge
Boosting = ensemble.GradientBoostingSurvivalAnalysis
Componentwise = ensemble.ComponentwiseGradientBoostingSurvivalAnalysis
SVM = {"random_state": 0, "tol": 1e-2, "max_iter": 100}

RISK = {
    "cox": Cox(),
    "coxnet": linear_model.CoxnetSurvivalAnalysis(n_alphas=5),
    "tree": tree.SurvivalTree(max_depth=3, random_state=0),
    "extra tree": tree.ExtraSurvivalTree(random_state=0),
    "forest": ensemble.RandomSurvivalForest(**FEW),
    "lean forest": ensemble.RandomSurvivalForest(low_memory=True, **FEW),
    "extra trees": ensemble.ExtraSurvivalTrees(**FEW),
    "boosting": Boosting(**FEW),
    "componentwise": Componentwise(**FEW),
    "svm": svm.FastSurvivalSVM(**SVM),
    "kernel svm": svm.FastKernelSurvivalSVM(kernel="linear", alpha=0.01, **SVM),
    "hinge svm": svm.HingeLossSurvivalSVM(pairs="next"),
    "minlip": svm.MinlipSurvivalAnalysis(),
    "naive svm": svm.NaiveSurvivalSVM(random_state=0),
}
TIME = {
    "ridge": Ridge(),
    "boosting, squared": Boosting(loss="squared", **FEW),
    "boosting, ipcwls": Boosting(loss="ipcwls", **FEW),
    "componentwise, squared": Componentwise(loss="squared", learning_rate=1, **FEW),
    "componentwise, ipcwls": Componentwise(loss="ipcwls", learning_rate=1, **FEW),
    "svm, regression": svm.FastSurvivalSVM(rank_ratio=0, fit_intercept=True, **SVM),
    "svm, mixed": svm.FastSurvivalSVM(rank_ratio=0.5, fit_intercept=True, **SVM),
    "kernel svm, regression": svm.FastKernelSurvivalSVM(
        kernel="linear", rank_ratio=0, alpha=0.01, fit_intercept=True, **SVM
    ),
}
MODELS = RISK | TIME
ALL_ROWS = [(np.arange(len(X)), np.arange(len(X)))]


def search(model):
    return GridSearchCV(model, {}, scoring=skc.HarrellC(), cv=ALL_ROWS, error_score="raise")


WRAPPERS = {
    "bare": lambda model: model,
    "pipeline": lambda model: make_pipeline(StandardScaler(), "passthrough", model),
    "search of a pipeline": lambda model: search(make_pipeline(StandardScaler(), model)),
    "stack": lambda model: meta.Stacking(model, [("cox", Cox()), ("shrunk", Cox(alpha=100))]),
}


def assert_direction(fitted, sign):
    found = skc.HarrellC()(fitted, X, Y)
    assert found == skc.HarrellC().score(Y, sign * fitted.predict(X))
    assert found > 0.55


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("name", MODELS)
def test_direction(name, wrapper):
    fitted = WRAPPERS[wrapper](clone(MODELS[name])).fit(X, Y)
    for model in (fitted, FrozenEstimator(fitted), make_pipeline(FrozenEstimator(fitted))):
        assert_direction(model, 1 if name in RISK else -1)


def harrell(estimator, X, y, **_):
    return skc.HarrellC()(estimator, X, y)


def selection(kind, model):
    members = [(str(alpha), clone(model).set_params(alpha=alpha)) for alpha in (1, 2, 4)]
    return kind(members, scorer=harrell, n_estimators=2, min_score=0.5, cv=KFold(2))


@pytest.mark.parametrize(("model", "sign"), [(Cox(), 1), (Ridge(), -1)], ids=["risk", "time"])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: RFE(model, n_features_to_select=2),
        lambda model: RFECV(model, scoring=skc.HarrellC(), cv=2),
        lambda model: make_pipeline(StandardScaler(), search(model)),
        lambda model: metrics.as_concordance_index_ipcw_scorer(model),
        lambda model: selection(meta.EnsembleSelection, model),
        lambda model: meta.Stacking(make_pipeline(StandardScaler(), model), [("a", Ridge())]),
    ],
    ids=["RFE", "RFECV", "search in a pipeline", "scorer wrapper", "ensemble", "stacked pipeline"],
)
def test_direction_in_other_wrappers(wrap, model, sign):
    assert_direction(wrap(clone(model)).fit(X, Y), sign)


def test_an_ensemble_of_regressors_predicts_a_time():
    members = [(str(alpha), Ridge(alpha)) for alpha in (1, 2, 4)]
    model = meta.EnsembleSelectionRegressor(members, scorer=harrell, n_estimators=2, cv=KFold(2))
    assert_direction(model.fit(X, Y), -1)


def test_an_ensemble_of_both_directions_asks_for_a_response():
    members = [("cox", Cox()), ("ridge", Ridge()), ("shrunk", Ridge(2))]
    model = meta.EnsembleSelection(members, scorer=harrell, n_estimators=3, cv=KFold(2)).fit(X, Y)
    with pytest.raises(ValueError, match="Cannot tell whether"):
        skc.HarrellC()(model, X, Y)


@pytest.mark.parametrize("wrap", [WRAPPERS["bare"], make_pipeline, search])
def test_case_7_a_model_that_predicts_a_time(wrap):
    model = wrap(Ridge()).fit(X, Y_S)
    assert skc.HarrellC()(model, X, Y_S) == pytest.approx(0.713836, abs=1e-6)
    assert skc.UnoC(2)(model, X, Y_S) == pytest.approx(0.711234, abs=1e-6)
    assert skc.CumulativeAUC(1)(model, X, Y_S) == skc.CumulativeAUC(1).score(Y_S, -model.predict(X))


def test_a_search_over_models_of_both_directions_scores_each_its_own_way():
    grid = {"ipcridge": [Ridge(), Cox()]}
    found = GridSearchCV(make_pipeline(Ridge()), grid, scoring=skc.HarrellC(), cv=ALL_ROWS)
    scores = found.fit(X, Y_S).cv_results_["mean_test_score"]
    assert scores == pytest.approx([0.713836, 0.713640], abs=1e-6)


def test_models_take_a_declared_outcome_of_float32_times():
    y = outcome(Y["time"].astype("f4"), Y["event"])
    assert_direction(svm.MinlipSurvivalAnalysis().fit(X, y), 1)  # which needs float64


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_an_unfitted_model_says_so(wrapper):
    with pytest.raises(NotFittedError):
        skc.HarrellC()(WRAPPERS[wrapper](Cox()), X, Y)


@cache
def cox_curves():
    model = Cox().fit(X, Y)
    steps = model.predict_survival_function(X)
    return skc.SurvivalCurves(steps[0].x, [step(step.x) for step in steps])


@pytest.mark.parametrize(
    "model",
    [
        Cox(),
        search(make_pipeline(FunctionTransformer(np.negative), Cox())),
        RFE(Cox(), n_features_to_select=3),
        meta.Stacking(Cox(), [("cox", Cox())]),
    ],
    ids=["bare", "search of a pipeline", "RFE", "stack"],
)
def test_curves_are_found_inside_wrappers(model):
    fitted, brier = clone(model).fit(X, Y), skc.BrierScore([20, 50, 100])
    assert brier(fitted, X, Y) == pytest.approx(-brier.score(Y, cox_curves()))
    assert skc.AntoliniC()(fitted, X, Y) == pytest.approx(skc.HarrellC()(fitted, X, Y))


@pytest.mark.parametrize("name", ["tree", "forest", "boosting", "componentwise"])
def test_brier_score_agrees_with_scikit_survival(name):
    model, times = clone(MODELS[name]).fit(X, Y), [20, 50, 100]
    survival = [step(times) for step in model.predict_survival_function(X)]
    expected = metrics.integrated_brier_score(Y, Y, survival, times)
    assert skc.BrierScore(times)(model, X, Y) == pytest.approx(-expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("coxnet", "fit_baseline_model"),
        ("lean forest", "low_memory"),
        ("boosting, squared", "coxph"),
        ("svm", "no predict_survival_function"),
    ],
)
def test_a_model_without_curves_says_why(name, message):
    with pytest.raises((ValueError, NotImplementedError), match=message):
        skc.BrierScore()(clone(MODELS[name]).fit(X, Y), X, Y)


def test_scoring_leaves_the_model_as_it_was():
    model = make_pipeline(StandardScaler(), Cox()).fit(X, Y)
    before = pickle.dumps(model)
    skc.make_scorer({"c": skc.UnoC(100), "brier": skc.BrierScore()})(model, X, Y)
    assert pickle.dumps(model) == before
