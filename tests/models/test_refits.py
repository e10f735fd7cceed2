"""A refit is the user's model, and a model gives one answer wherever it is asked."""

import lifelines
import numpy as np
import pandas as pd
import polars as pl
import pytest
from catboost import CatBoostRegressor
from sklearn.base import BaseEstimator, clone
from sklearn.feature_selection import RFE
from sklearn.model_selection import GridSearchCV, KFold, LeaveOneGroupOut, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
from sksurv.meta import Stacking
from sksurv.metrics import as_concordance_index_ipcw_scorer
from xgboost import XGBRegressor

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal()
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
TABLE = FRAME.assign(T=Y["time"], E=Y["event"])
SIGNED = np.where(Y["event"], Y["time"], -Y["time"])
TRAIN, TEST = slice(0, 80), slice(80, 120)
TREES = {"objective": "survival:cox", "n_estimators": 5, "max_depth": 2, "n_jobs": 1}
SITE = np.arange(120) % 3


def refit(model, features=X, y=Y, **options):
    split = [(np.arange(80), np.arange(80, 120))]
    return skc.cross_evaluate(
        model, features, y, cv=split, method="influence", random_state=0, **options
    )


class Offset(XGBRegressor):
    def fit(self, X, y, **options):
        return super().fit(X[:, 1:], y, base_margin=X[:, 0], **options)

    def predict(self, X, **options):
        return super().predict(X[:, 1:], base_margin=X[:, 0], **options)


class StopsEarly(XGBRegressor):
    def fit(self, X, y):
        return super().fit(X[20:], y[20:], eval_set=[(X[:20], y[:20])], verbose=False)


class TakesRecords(XGBRegressor):
    def fit(self, X, y):
        return super().fit(X, np.where(y["event"] & (y["time"] < 1), y["time"], -y["time"]))


class Rounded(XGBRegressor):
    def predict(self, X):
        return super().predict(X).round(1)


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (Offset(**TREES), SIGNED),
        (StopsEarly(**TREES | {"n_estimators": 30}, early_stopping_rounds=2), SIGNED),
        (TakesRecords(**TREES), Y),
        (Rounded(**TREES), SIGNED),
        (XGBRegressor(**TREES, eta=0.9, subsample=0.6, seed=7), SIGNED),
    ],
    ids=["offset", "early stopping", "records", "plain predict", "aliases"],
)
def test_xgboost_is_refitted_as_it_was_built(model, y):
    own = clone(model).fit(X[TRAIN], y[TRAIN])
    expected = skc.harrell_c(Y[TEST], own.predict(X[TEST]))
    assert skc.HarrellC()(own, X[TEST], Y[TEST]) == expected
    for wrapped in (model, GridSearchCV(make_pipeline("passthrough", model), {}, cv=2)):
        assert refit(wrapped).estimate == pytest.approx(expected)


def test_what_xgboost_cannot_carry_over_is_refused_by_name():
    with pytest.raises(ValueError, match="early_stopping_rounds"):
        refit(XGBRegressor(**TREES, early_stopping_rounds=2))
    with pytest.raises(ValueError, match="Rounded has its own predict"):
        refit(Rounded(**TREES), metric=skc.BrierScore(1))


def test_an_alias_set_on_the_adapter_wins_over_the_template():
    adapter = skc.XGBoostAdapter(XGBRegressor(**TREES, learning_rate=0.01), eta=0.9).fit(X, Y)
    own = XGBRegressor(**TREES, learning_rate=0.9).fit(X, SIGNED)
    assert adapter.predict(X) == pytest.approx(own.predict(X, output_margin=True))


class Translates(BaseEstimator):
    def __init__(self, estimator):
        self.estimator = estimator

    def fit(self, X, y):
        self.inner_ = clone(self.estimator).fit(X, self.translate(y))
        return self

    def translate(self, y):
        return np.where(y["event"], y["time"], -y["time"])

    def predict(self, X):
        return self.inner_.predict(X)


class HandsOn(Translates):
    def translate(self, y):
        return y


@pytest.mark.parametrize("kind", [Translates, HandsOn])
def test_a_users_wrapper_may_translate_y_or_hand_it_on(kind):
    model = XGBRegressor(**TREES)
    assert refit(kind(model), response="risk").estimate == refit(model).estimate


def test_a_fit_that_names_entry_or_cause_gets_them():
    class Aware(BaseEstimator):
        def fit(self, X, y, entry=None, cause=None):
            self.got_ = entry, cause
            return self

        def predict(self, X):
            return X[:, 0]

    y, entry = outcome(Y["time"], Y["event"] * (1 + SITE % 2)), Y["time"] / 2
    metric, options = skc.HarrellC(cause=2), {"entry": entry, "return_estimators": True}
    result = refit(
        make_pipeline("passthrough", Aware()), X, y, metric=metric, response="risk", **options
    )
    got_entry, got_cause = result.estimators[0][-1].got_
    assert (got_entry.tolist(), got_cause) == (entry[TRAIN].tolist(), 2)
    wrapped = refit(as_concordance_index_ipcw_scorer(Cox()), X, y, metric=metric)
    assert wrapped.estimate == refit(Cox(), X, y, metric=metric).estimate


def test_adapted_models_serve_in_selectors_and_stacks():
    trees = XGBRegressor(**TREES)
    cats = CatBoostRegressor(loss_function="Cox", iterations=4, depth=2, thread_count=1)
    expected = refit(Cox(), X[:, :1]).estimate
    for model in (trees, cats):
        assert refit(make_pipeline(RFE(model, n_features_to_select=1), Cox())).estimate == expected
    stack = Stacking(Cox(), [("trees", trees)])
    assert refit(stack).estimate == refit(trees).estimate
    late = {"entry": Y["time"] / 3, "return_estimators": True}
    model = make_pipeline(RFE(Cox(), n_features_to_select=1), lifelines.CoxPHFitter())
    assert refit(model, **late).estimators[0][-1].fitter_.entry_col is not None


def test_a_catboost_subclass_may_take_labels_or_the_users_outcome():
    class OfLabels(CatBoostRegressor):
        def fit(self, X, y):
            return super().fit(X, y.astype(float))

    class OfRecords(CatBoostRegressor):
        def fit(self, X, y):
            return super().fit(X, np.where(y["event"], y["time"], -y["time"]))

    options = {"loss_function": "Cox", "iterations": 4, "depth": 2, "thread_count": 1}
    options |= {"verbose": False, "allow_writing_files": False}
    scores = {refit(kind(**options)).estimate for kind in (OfLabels, OfRecords, CatBoostRegressor)}
    assert len(scores) == 1


class Shrunk(lifelines.CoxPHFitter):
    def __init__(self, strength, **options):
        super().__init__(penalizer=strength / 10, **options)

    def fit(self, df, *arguments, **options):
        return super().fit(df, *arguments, formula="a + b", **options)


def test_a_lifelines_subclass_keeps_its_constructor_and_its_fit():
    for change in ({}, {"l1_ratio": 0.0}):
        own = Shrunk(5, **{"l1_ratio": 0.1} | change).fit(TABLE, "T", "E")
        adapter = clone(skc.LifelinesAdapter(Shrunk(5, l1_ratio=0.1), **change)).fit(FRAME, Y)
        pd.testing.assert_series_equal(adapter.fitter_.params_, own.params_)


@pytest.mark.parametrize(
    ("built", "change"),
    [
        ({"knots": [0.02, 0.4, 3.0]}, {"penalizer": 0.3}),
        ({"knots": [0.02, 0.4, 3.0]}, {"n_baseline_knots": 2}),
        ({"n_baseline_knots": 2}, {"knots": [0.02, 0.4, 3.0]}),
    ],
)
def test_knots_survive_or_give_way_to_a_change(built, change):
    template = lifelines.CoxPHFitter("spline", **built)
    fitter = skc.LifelinesAdapter(template, formula="a", **change).fit(FRAME, Y).fitter_
    settings = change | built if "penalizer" in change else change
    own = lifelines.CoxPHFitter("spline", **settings).fit(TABLE, "T", "E", formula="a")
    assert fitter.log_likelihood_ == pytest.approx(own.log_likelihood_)


def test_no_response_reverses_a_lifelines_model():
    aft = lifelines.WeibullAFTFitter().fit(TABLE[TRAIN], "T", "E")
    expected = skc.HarrellC()(aft, FRAME[TEST], Y[TEST])
    for response in ("risk", "time"):
        assert skc.HarrellC(response=response)(aft, FRAME[TEST], Y[TEST]) == expected
        assert refit(lifelines.WeibullAFTFitter(), FRAME, response=response).estimate == expected
    with pytest.raises(ValueError, match="always predicts a risk"):
        skc.HarrellC(response="time")(lifelines.CoxPHFitter().fit(TABLE, "T", "E"), FRAME, Y)


@pytest.mark.parametrize(
    "baseline", [{}, {"baseline_estimation_method": "spline", "n_baseline_knots": 2}]
)
def test_a_stratified_model_ranks_within_a_new_stratum(baseline):
    frame, folds = FRAME.assign(site=SITE), list(LeaveOneGroupOut().split(X, groups=SITE))[:1]
    ((train, test),) = folds
    own = lifelines.CoxPHFitter(strata="site", **baseline)
    own.fit(TABLE.assign(site=SITE).iloc[train], "T", "E")
    beta = own.params_["beta_"] if baseline else own.params_
    expected = skc.harrell_c(Y[test], FRAME.iloc[test] @ beta[FRAME.columns])
    model = lifelines.CoxPHFitter(strata="site", **baseline)
    result = skc.cross_evaluate(model, frame, Y, strata=SITE, cv=folds, method="influence")
    assert result.estimate == pytest.approx(expected)
    assert skc.HarrellC()(own, frame.iloc[test], Y[test]) == pytest.approx(expected)


def test_a_stratified_model_of_one_cause_is_ranked_by_its_curves():
    code, frame = Y["event"] * (1 + np.arange(120) % 2), FRAME.assign(site=SITE)
    model, own = lifelines.CoxPHFitter(strata="site"), outcome(Y["time"], code == 2)
    found = refit(model, frame, outcome(Y["time"], code), metric=skc.HarrellC(1, cause=2))
    assert found.estimate == refit(model, frame, own, metric=skc.HarrellC(1)).estimate


@pytest.mark.parametrize("hold", [lambda frame: frame, lambda f: pl.DataFrame(f.to_dict("list"))])
@pytest.mark.parametrize(
    "model",
    [
        make_pipeline("passthrough", StandardScaler(), Cox()),
        GridSearchCV(Cox(), {}, cv=2),
        skc.XGBoostAdapter(**TREES),
        skc.ModelAdapter(Cox(), predict=lambda m, X: np.asarray(X) @ m.coef_, output="log_hazard"),
    ],
    ids=["pipeline", "search", "XGBoost", "by position"],
)
def test_a_fitted_model_gets_its_own_columns(model, hold):
    own = FRAME[["c", "a"]]
    model = clone(model).fit(own, Y)
    for metric in (skc.HarrellC(), skc.BrierScore(1)):
        for given in (FRAME, FRAME[["a", "c"]]):
            assert metric(model, hold(given), Y) == pytest.approx(metric(model, own, Y))
        with pytest.raises(ValueError, match="feature|mismatch"):
            metric(model, hold(FRAME[["a"]]), Y)


def test_a_transformer_that_works_in_place_changes_neither_x_nor_the_answer():
    features = X * 3 + 1
    model = make_pipeline(StandardScaler(copy=False), Cox()).fit(features.copy(), Y)
    scorer = skc.make_scorer({"c": skc.HarrellC(), "brier": skc.BrierScore(1)})
    assert scorer(model, features, Y) == pytest.approx(scorer(Cox().fit(X, Y), X, Y))
    assert np.array_equal(features, X * 3 + 1)


@pytest.mark.parametrize("response", ["risk", lambda model, X: model.predict(X)])
def test_folds_keep_their_own_copy_of_a_prediction(response):
    buffer = np.empty(60)

    class Reuses(BaseEstimator):
        def fit(self, X, y):
            return self

        def predict(self, X):
            buffer[:] = X[:, 0]
            return buffer

    result = skc.cross_evaluate(Reuses(), X, Y, cv=KFold(2), response=response)
    assert np.concatenate(result.predictions).tolist() == X[:, 0].tolist()


def test_a_subclass_of_a_stratified_splitter_may_or_may_not_read_records():
    class Plain(StratifiedKFold):
        pass

    class Reads(StratifiedKFold):
        def split(self, X, y):
            return super().split(X, y["event"])

    expected = [test.tolist() for _, test in StratifiedKFold(2).split(X, Y["event"])]
    for kind in (Plain, Reads):
        splits = skc.cross_evaluate(Cox(), X, Y, cv=kind(2)).splits
        assert [test.tolist() for _, test in splits] == expected


def test_the_word_risk_means_the_same_for_a_stratified_cox_model_and_its_refit():
    frame, metric = FRAME.assign(site=SITE), skc.HarrellC(response="risk")
    model = lifelines.CoxPHFitter(strata="site")
    by_curves = refit(skc.LifelinesAdapter(model), frame, metric=metric).estimate
    found = refit(model, frame, metric=metric).estimate
    model.fit(TABLE.assign(site=SITE)[TRAIN], "T", "E")
    assert found == metric(model, frame[TEST], Y[TEST]) != by_curves
    assert found == skc.harrell_c(Y[TEST], FRAME[TEST] @ model.params_)


def test_a_response_function_is_written_for_the_users_own_model():
    cats = CatBoostRegressor(loss_function="SurvivalAft", iterations=3, depth=2, thread_count=1)
    expected = refit(cats).estimate
    for model in (cats, GridSearchCV(make_pipeline("passthrough", cats), {}, cv=2)):
        assert refit(model, response=lambda own, X: -own.predict(X)).estimate == expected
    cox = lifelines.CoxPHFitter()
    for read in (lambda own, X: own.predict_partial_hazard(X), lambda own, X: own.predict(X)):
        assert refit(cox, FRAME, response=read).estimate == refit(Cox()).estimate
    trees = XGBRegressor(**TREES | {"objective": "survival:aft"})
    with pytest.warns(skc.ReliabilityWarning, match="risk and not a time"):
        found = refit(trees, response=lambda own, X: own.predict(X)).estimate
    declared = refit(skc.XGBoostAdapter(trees), response=lambda own, X: own.predict(X))
    assert found == declared.estimate == refit(trees).estimate
