"""Every metric in every caller of scikit-learn's, against a loop over the folds."""

import pickle

import joblib
import numpy as np
import pytest
import sklearn
from sklearn.base import BaseEstimator
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_selection import RFECV, SequentialFeatureSelector
from sklearn.inspection import permutation_importance
from sklearn.model_selection import (
    GridSearchCV,
    HalvingGridSearchCV,
    KFold,
    RandomizedSearchCV,
    cross_val_score,
    cross_validate,
    learning_curve,
    permutation_test_score,
    validation_curve,
)
from sksurv.base import SurvivalAnalysisMixin
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import one_signal

X, Y = one_signal()
CV = skc.SurvivalKFold(3, random_state=0)
WEIGHT, STRATA = 1.0 + np.arange(120) % 4, np.arange(120) % 2
ENTRY = Y["time"] * (np.arange(120) % 3) / 4
METRICS = {
    "harrell": skc.HarrellC(),
    "uno": skc.UnoC(1.5),
    "both": skc.TruncatedC(1.5, "both"),
    "cumulative": skc.CumulativeAUC([0.3, 0.8]),
    "incident": skc.IncidentAUC(tau=1.5),
    "antolini": skc.AntoliniC(),
    "brier": skc.BrierScore([0.3, 0.8]),
}
each_metric = pytest.mark.parametrize("metric", METRICS.values(), ids=METRICS)
GRID = {"scale": [-1.0, 1.0]}  # the wrong one first, which is what a search of NaNs returns


class Quick(SurvivalAnalysisMixin, BaseEstimator):
    """A proportional hazards model that fits in no time. A negative scale reverses it."""

    def __init__(self, scale=1.0):
        self.scale = scale

    def fit(self, X, y):
        self.coef_ = self.scale * X.T @ (y["event"] - y["time"]) / len(y)
        self.unique_times_ = np.unique(y["time"])
        return self

    def predict(self, X):
        return X @ self.coef_

    def predict_survival_function(self, X):
        return np.exp(-np.outer(np.exp(self.predict(X)), self.unique_times_))


def by_hand(metric, model, rows=slice(None), **keywords):
    prediction = model.predict(X[rows])
    if isinstance(metric, skc.AntoliniC | skc.BrierScore):
        survival = model.predict_survival_function(X[rows])
        prediction = skc.SurvivalCurves(model.unique_times_, survival)
    value = metric.score(Y[rows], prediction, **{k: v[rows] for k, v in keywords.items()})
    return -value if isinstance(metric, skc.BrierScore) else value


def over_folds(metric, **keywords):
    return np.array(
        [by_hand(metric, Quick().fit(X[a], Y[a]), b, **keywords) for a, b in CV.split(X, Y)]
    )


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


@pytest.fixture(params=["plain", "routed weights", "routing on, nothing sent"])
def setting(request, metric):
    """The scorer, and the metadata to send."""
    with sklearn.config_context(enable_metadata_routing=request.param != "plain"):
        if request.param == "routed weights":
            yield metric.set_score_request(sample_weight=True), {"sample_weight": WEIGHT}
        else:
            yield metric, {}


@each_metric
def test_cross_validation_and_curves(metric, setting):
    scorer, sent = setting
    expected = pytest.approx(over_folds(metric, **sent))
    options = {"scoring": scorer, "cv": CV, "params": sent}
    assert cross_val_score(Quick(), X, Y, **options) == expected
    found = cross_validate(Quick(), X, Y, return_train_score=True, **options)
    assert found["test_score"] == expected
    assert np.isfinite(found["train_score"]).all()
    assert learning_curve(Quick(), X, Y, train_sizes=[1.0], **options)[2][0] == expected
    curve = validation_curve(Quick(), X, Y, param_name="scale", param_range=[1.0], **options)
    assert curve[1][0] == expected
    score, _, pvalue = permutation_test_score(Quick(), X, Y, n_permutations=2, **options)
    assert (score, pvalue) == pytest.approx((over_folds(metric, **sent).mean(), 1 / 3))


@each_metric
def test_searches(metric, setting):
    scorer, sent = setting
    options = {"scoring": scorer, "cv": CV, "error_score": "raise"}
    for search in (
        GridSearchCV(Quick(), GRID, **options),
        RandomizedSearchCV(Quick(), GRID, n_iter=2, **options),
        HalvingGridSearchCV(Quick(), GRID, min_resources=120, **options),
    ):
        search = pickle.loads(pickle.dumps(search.fit(X, Y, **sent)))
        assert search.best_params_ == {"scale": 1.0}
        assert search.best_score_ == pytest.approx(over_folds(metric, **sent).mean())
        expected = by_hand(metric, Quick().fit(X, Y), **sent)
        assert search.score(X, Y, **sent) == pytest.approx(expected)


@each_metric
def test_a_nested_search(metric, setting):
    scorer, sent = setting
    search = GridSearchCV(Quick(), GRID, scoring=scorer, cv=CV, error_score="raise")
    found = cross_val_score(search, X, Y, scoring=scorer, cv=CV, params=sent)
    assert found == pytest.approx(over_folds(metric, **sent))


@each_metric
def test_feature_selection(metric, setting):
    scorer, sent = setting
    rfe = RFECV(Quick(), scoring=scorer, cv=CV).fit(X, Y, **sent)
    assert rfe.cv_results_["mean_test_score"][-1] == pytest.approx(
        over_folds(metric, **sent).mean()
    )
    forward = SequentialFeatureSelector(Quick(), n_features_to_select=1, scoring=scorer, cv=CV)
    assert forward.fit(X[:, ::-1], Y, **sent).support_.tolist() == [False, False, True]


@each_metric
@pytest.mark.parametrize("sent", [{}, {"sample_weight": WEIGHT}], ids=["plain", "weighted"])
def test_permutation_importance(metric, sent):
    model, options = Quick().fit(X, Y), {"n_repeats": 1, "random_state": 0, **sent}
    single = permutation_importance(model, X, Y, scoring=metric, **options).importances_mean
    assert single.argmax() == 0
    # Weights reach the scorers of a plain dict only through scikit-learn's private hook.
    for scoring in ({"m": metric}, skc.make_scorer({"m": metric})):
        found = permutation_importance(model, X, Y, scoring=scoring, **options)
        assert found["m"].importances_mean == pytest.approx(single)


@pytest.mark.parametrize("combine", [dict, skc.make_scorer])
def test_several_metrics(combine):
    found = cross_validate(Quick(), X, Y, scoring=combine(METRICS), cv=CV)
    search = GridSearchCV(Quick(), GRID, scoring=combine(METRICS), refit="brier", cv=CV).fit(X, Y)
    for name, metric in METRICS.items():
        assert found[f"test_{name}"] == pytest.approx(over_folds(metric))
        assert search.cv_results_[f"mean_test_{name}"][1] == pytest.approx(
            over_folds(metric).mean()
        )
    assert search.best_params_ == {"scale": 1.0}


@pytest.mark.parametrize("combine", [dict, skc.make_scorer])
def test_without_routing_a_search_passes_its_weights_on(combine):
    class Weighable(Quick):
        def fit(self, X, y, sample_weight=None):
            return super().fit(X, y)

    search = GridSearchCV(Weighable(), {}, scoring=combine(METRICS), refit=False, cv=CV)
    results = search.fit(X, Y, sample_weight=WEIGHT).cv_results_
    for name, metric in METRICS.items():
        expected = over_folds(metric, sample_weight=WEIGHT).mean()
        assert results[f"mean_test_{name}"] == pytest.approx([expected])


def test_strata_entry_and_an_alias_are_routed(routing):
    requests = {"sample_weight": "survey", "strata": True, "entry": True}
    params = {"survey": WEIGHT, "strata": STRATA, "entry": ENTRY}
    metric = skc.HarrellC()
    expected = over_folds(metric, sample_weight=WEIGHT, strata=STRATA, entry=ENTRY)
    for scoring in (
        {"c": metric.set_score_request(**requests)},
        skc.make_scorer({"c": metric}).set_score_request(**requests),
        skc.make_scorer({"c": metric.set_score_request(**requests)}),
    ):
        for copy in (scoring, pickle.loads(pickle.dumps(scoring))):
            found = cross_validate(Quick(), X, Y, scoring=copy, cv=CV, params=params)
            assert found["test_c"] == pytest.approx(expected)


def test_weights_that_were_neither_requested_nor_declined_are_an_error(routing):
    options = {"cv": CV, "params": {"sample_weight": WEIGHT}}
    with pytest.raises(sklearn.exceptions.UnsetMetadataPassedError):
        cross_val_score(Quick(), X, Y, scoring=skc.HarrellC(), **options)


def test_a_request_that_cannot_be_met_without_routing_warns():
    scorer, model = skc.HarrellC().set_score_request(strata=True), Quick().fit(X, Y)
    with pytest.warns(skc.ReliabilityWarning, match="asks for strata.*routing is off"):
        cross_val_score(model, X, Y, scoring=scorer, cv=CV)
    assert scorer(model, X, Y, strata=STRATA) == by_hand(scorer, model, strata=STRATA)


def test_a_keyword_that_cannot_be_honoured_is_refused():
    with pytest.raises(ValueError, match="cannot honour strata"):
        skc.BrierScore()(Quick().fit(X, Y), X, Y, strata=np.arange(len(X)) % 2)


def test_worker_processes_give_the_same_scores(routing):
    scoring = skc.make_scorer(METRICS).set_score_request(sample_weight=True)
    options = {"scoring": scoring, "cv": CV, "params": {"sample_weight": WEIGHT}}
    serial = cross_validate(CoxPHSurvivalAnalysis(), X, Y, **options)
    with joblib.parallel_config(max_nbytes=0):  # the workers get read-only memory maps
        parallel = cross_validate(CoxPHSurvivalAnalysis(), X, Y, n_jobs=2, **options)
    for name in METRICS:
        assert parallel[f"test_{name}"] == pytest.approx(serial[f"test_{name}"])


@pytest.mark.parametrize(
    ("function", "options", "name"),
    [
        (skc.harrell_c, {}, "harrell"),
        (skc.uno_c, {"tau": 1.5}, "uno"),
        (skc.truncated_c, {"tau": 1.5, "kind": "both"}, "both"),
        (skc.cumulative_auc, {"times": [0.3, 0.8]}, "cumulative"),
        (skc.incident_auc, {"tau": 1.5}, "incident"),
    ],
)
def test_plain_functions_under_both_make_scorers(function, options, name):
    assert skc.make_scorer(function, **options) == METRICS[name]
    scorer = sklearn.metrics.make_scorer(function, **options)
    found = cross_val_score(Quick(), X, Y, scoring=scorer, cv=CV)
    assert found == pytest.approx(over_folds(METRICS[name]))
    sent = {"sample_weight": WEIGHT, "strata": STRATA}
    with sklearn.config_context(enable_metadata_routing=True):
        scorer.set_score_request(sample_weight=True, strata=True)
        found = cross_val_score(Quick(), X, Y, scoring=scorer, cv=CV, params=sent)
    assert found == pytest.approx(over_folds(METRICS[name], **sent))


def test_case_9_a_bare_estimator_with_its_own_parameter_names():
    expected = [0.704918, 0.632479, 0.854545, 0.711864, 0.642045]
    cox = CoxPHSurvivalAnalysis()
    assert cross_val_score(cox, X, Y, scoring=skc.HarrellC()) == pytest.approx(expected, abs=1e-6)
    search = GridSearchCV(cox, {"alpha": [0.0, 1.0]}, scoring=skc.UnoC(2)).fit(X, Y)
    assert search.best_estimator_.coef_.argmax() == 0
    assert RFECV(cox, scoring=skc.UnoC(2), cv=2).fit(X, Y).support_[0]


def test_case_2_a_test_event_after_all_training_times_leaves_the_search_whole():
    cox, folds = CoxPHSurvivalAnalysis(), list(KFold(5).split(X))
    from_training = [skc.UnoC(2, Y[a])(cox.fit(X[a], Y[a]), X[b], Y[b]) for a, b in folds]
    expected = [0.682928, 0.668890, 0.837917, 0.746249, 0.626937]
    assert from_training == pytest.approx(expected, abs=1e-6)
    search = GridSearchCV(Quick(), GRID, scoring=skc.UnoC(2), cv=folds).fit(X, Y)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_ == {"scale": 1.0}


CENSORED = np.flatnonzero(~Y["event"])[:10]
WITH_AN_EMPTY_FOLD = [next(CV.split(X, Y)), (np.setdiff1d(np.arange(120), CENSORED), CENSORED)]


@pytest.mark.parametrize("combine", [dict, skc.make_scorer])
def test_a_fold_without_events_scores_chance_and_the_search_still_ranks(combine):
    metrics = METRICS | {"brier": skc.BrierScore(), "nan": skc.UnoC(on_undefined="nan")}
    search = GridSearchCV(Quick(), GRID, scoring=combine(metrics), refit="uno")
    with (
        pytest.warns(skc.UndefinedMetricWarning, match="This fold scores"),
        pytest.warns(UserWarning, match="non-finite"),
    ):
        search.set_params(cv=WITH_AN_EMPTY_FOLD).fit(X, Y)
    assert search.best_params_ == {"scale": 1.0}
    for name in metrics:
        expected = {"brier": -0.25, "nan": np.nan}.get(name, 0.5)
        np.testing.assert_array_equal(search.cv_results_[f"split1_test_{name}"], [expected] * 2)


@pytest.mark.parametrize("combine", [lambda m: m, lambda m: skc.make_scorer({"c": m})])
def test_an_undefined_fold_can_stop_the_run(combine):
    scoring = combine(skc.HarrellC(on_undefined="raise"))
    with pytest.raises(skc.UndefinedMetricError, match="Harrell's C is undefined"):
        cross_validate(Quick(), X, Y, scoring=scoring, cv=WITH_AN_EMPTY_FOLD, error_score="raise")


@each_metric
def test_one_row_folds_raise_with_advice(metric):
    with pytest.raises(skc.UndefinedMetricError, match="one row.*SurvivalKFold"):
        cross_val_score(Quick(), X, Y, scoring=metric, cv=KFold(120), error_score="raise")
