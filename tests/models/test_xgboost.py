"""XGBoost's Cox and AFT objectives: as a regressor, as a booster and through the adapter."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xgboost
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.linear_model.coxph import BreslowEstimator

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal()
SIGNED = np.where(Y["event"], Y["time"], -Y["time"])
SMALL = {"n_estimators": 8, "max_depth": 2, "n_jobs": 1}
harrell = skc.HarrellC()


def cox(**params):
    return xgboost.XGBRegressor(objective="survival:cox", **SMALL | params)


def aft_booster(loss=(), **options):
    upper = np.where(Y["event"], Y["time"], np.inf)
    data = xgboost.DMatrix(X, label_lower_bound=Y["time"], label_upper_bound=upper)
    params = {"objective": "survival:aft", "max_depth": 2, "nthread": 1, **dict(loss)}
    return xgboost.train(params, data, 8, verbose_eval=False, **options)


def test_cox_predicts_a_risk_and_may_be_scored_on_its_own_labels():
    model = cox().fit(X, SIGNED)
    expected = harrell.score(Y, model.predict(X))
    assert expected > 0.7
    for fitted in (model, model.get_booster(), make_pipeline("passthrough", model)):
        assert harrell(fitted, X, Y) == harrell(fitted, X, SIGNED) == expected
    with pytest.raises(ValueError, match="XGBoostAdapter"):
        skc.BrierScore()(model, X, Y)


def test_aft_predicts_a_time(tmp_path):
    booster = aft_booster()
    expected = harrell.score(Y, -booster.predict(xgboost.DMatrix(X)))
    assert expected > 0.7
    booster.save_model(tmp_path / "aft.json")
    regressor = xgboost.XGBRegressor()
    regressor.load_model(tmp_path / "aft.json")
    assert harrell(booster, X, Y) == harrell(regressor, X, Y) == expected


def test_a_linear_booster():
    model = xgboost.XGBRegressor(objective="survival:cox", booster="gblinear", n_jobs=1)
    expected = harrell.score(Y, model.fit(X, SIGNED).predict(X))
    assert harrell(model, X, Y) == harrell(model.get_booster(), X, Y) == expected
    assert skc.XGBoostAdapter(model).fit(X, Y).score(X, Y) == expected


def test_another_objective_asks_for_a_response():
    model = xgboost.XGBRegressor(**SMALL).fit(X, Y["time"])
    for fitted in (model, model.get_booster()):
        with pytest.raises(ValueError, match="Cannot tell whether"):
            harrell(fitted, X, Y)
        assert skc.HarrellC(response="time")(fitted, X, Y) == harrell.score(Y, -model.predict(X))


def test_signed_labels_and_the_adapter_give_the_same_folds_and_scores():
    options = {"scoring": skc.UnoC(2), "cv": skc.SurvivalKFold(3, random_state=0)}
    bare = cross_val_score(make_pipeline(StandardScaler(), cox()), X, SIGNED, **options)
    model = make_pipeline(StandardScaler(), skc.XGBoostAdapter(cox()))
    assert cross_val_score(model, X, Y, **options) == pytest.approx(bare)


@pytest.mark.parametrize(
    "hold",
    [np.asarray, pd.DataFrame, pl.DataFrame, sparse.csr_array, np.ndarray.tolist],
    ids=["array", "pandas", "polars", "sparse", "list"],
)
def test_the_adapter_fits_the_same_trees_with_weights(hold):
    weight = 1.0 + np.arange(120) % 3
    expected = cox().fit(X, SIGNED, sample_weight=weight).predict(X, output_margin=True)
    adapter = skc.XGBoostAdapter(**SMALL).fit(hold(X), Y, weight)
    assert adapter.predict(hold(X)) == pytest.approx(expected)


def test_cox_curves_are_breslows_with_ties_and_weights():
    y, weight = outcome(np.round(Y["time"], 1), Y["event"]), 1 + np.arange(120) % 3
    adapter = skc.XGBoostAdapter(cox()).fit(X, y, weight)
    risk, rows = adapter.predict(X), np.repeat(np.arange(120), weight)
    breslow = BreslowEstimator().fit(risk[rows], y["event"][rows], y["time"][rows])
    curves = adapter.predict_curves(X)
    expected = [step(curves.times) for step in breslow.get_survival_function(risk)]
    np.testing.assert_allclose(curves.probabilities, expected)


@pytest.mark.parametrize(
    ("distribution", "family"),
    [
        ("normal", lambda scale, time: stats.lognorm(scale, scale=time)),
        ("logistic", lambda scale, time: stats.fisk(1 / scale, scale=time)),
        ("extreme", lambda scale, time: stats.weibull_min(1 / scale, scale=time)),
    ],
)
def test_aft_curves_are_those_of_the_likelihood_that_xgboost_reports(distribution, family):
    loss = {"aft_loss_distribution": distribution, "aft_loss_distribution_scale": 1.5}
    adapter = skc.XGBoostAdapter(objective="survival:aft", **SMALL, **loss).fit(X, Y)
    # With every row censored at 2, XGBoost's loss is the mean of -log S(2).
    bounds = {"label_lower_bound": np.full(120, 2.0), "label_upper_bound": np.full(120, np.inf)}
    log, times = {}, [0.0, 0.3, 2.0]
    loss["eval_metric"] = "aft-nloglik"  # unless it is named, it is computed with a scale of 1
    booster = aft_booster(loss, evals=[(xgboost.DMatrix(X, **bounds), "two")], evals_result=log)
    predicted = booster.predict(xgboost.DMatrix(X)).astype(float)
    curves = adapter.predict_curves(X, times)
    np.testing.assert_allclose(
        curves.probabilities, family(1.5, predicted[:, None]).sf(times), 1e-5
    )
    reported = log["two"]["aft-nloglik"][-1]
    assert -np.log(curves.probabilities[:, 2]).mean() == pytest.approx(reported, rel=1e-5)


def test_parameters_can_be_searched_and_the_template_is_untouched():
    template = cox()
    grid = [
        {"estimator__max_depth": [1]},
        {"objective": ["survival:aft"], "aft_loss_distribution": ["logistic"]},
    ]
    search = GridSearchCV(skc.XGBoostAdapter(template), grid, scoring=harrell, cv=2).fit(X, Y)
    assert (search.cv_results_["mean_test_score"] > 0.6).all()
    assert template.get_params() == cox().get_params()
    assert not template.__sklearn_is_fitted__()
    assert clone(search.best_estimator_).params == search.best_estimator_.params


@pytest.mark.parametrize(
    ("params", "y", "message"),
    [
        ({"depth": 2}, Y, "no parameter 'depth'"),
        ({"objective": "reg:squarederror"}, Y, "objective must be"),
        ({"estimator": StandardScaler()}, Y, "must be an XGBRegressor"),
        ({"objective": "survival:aft"}, outcome(0 * Y["time"], Y["event"]), "79 zero event times"),
        ({}, pd.DataFrame(Y).assign(entry=0), "late entry"),
    ],
)
def test_the_adapter_refuses(params, y, message):
    with pytest.raises(ValueError, match=message):
        skc.XGBoostAdapter(**params).fit(X, y)
