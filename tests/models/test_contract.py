"""Every model that the docs claim, bare, in a pipeline and in a search.

Our scores must be those of the library's own fit and prediction, by sums written out here.
"""

import copy
import pickle
import re
import warnings
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from typing import NamedTuple

import joblib
import lifelines
import numpy as np
import pandas as pd
import pytest
import xgboost
from catboost import CatBoostRegressor
from hazardous import SurvivalBoost
from scipy import stats
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sksurv import ensemble, linear_model, meta, svm, tree
from sksurv.linear_model.coxph import BreslowEstimator
from statsmodels.duration.hazard_regression import PHReg

import skconcord as skc

pytestmark = pytest.mark.filterwarnings("ignore::lifelines.exceptions.StatisticalWarning")

RNG = np.random.default_rng(0)
X = pd.DataFrame({"a": RNG.normal(size=100), "b": RNG.normal(size=100)})
DEATH = 1 + RNG.weibull(1.5, 100) * np.exp(1 - 0.8 * X["a"].to_numpy())
# Only training rows are censored, so that the test rows' Brier score is a plain mean.
END = np.where(np.arange(100) < 60, 1 + RNG.exponential(10, 100), np.inf)
Y = skc.make_outcome(time=np.minimum(DEATH, END), event=DEATH <= END)
TRAIN, TEST = np.arange(60), np.arange(60, 100)
AT = np.sort(Y["time"][TRAIN][Y["event"][TRAIN]])[20]  # a step, where nothing is interpolated
LAST = Y["time"].max()


class Claim(NamedTuple):
    """``own(model, X, y, X_new)`` gives the library's risks, and its survival at AT or None."""

    build: Callable
    own: Callable


def area(times, survival):
    return (1 - survival) @ np.diff(np.minimum(np.append(times, np.inf), LAST))


def breslow(risk, y, new):
    steps = BreslowEstimator().fit(risk, y["event"], y["time"]).get_survival_function(new)
    return new, np.array([step(AT) for step in steps])


def sksurv(kind, sign=1, curves=False, **params):
    def own(model, X, y, new):
        model.fit(X, y)
        steps = model.predict_survival_function(new) if curves else None
        return sign * model.predict(new), steps if steps is None else [step(AT) for step in steps]

    return Claim(partial(kind, **params), own)


def fitter(kind, rank, *arguments, **params):
    def own(model, X, y, new):
        model.fit(X.assign(T=y["time"], E=y["event"]), "T", "E")
        curves = model.predict_survival_function(new)[new.index]
        risks = {
            "hazard": lambda: model.predict_partial_hazard(new),
            "median": lambda: -model.predict_median(new),
            "mean": lambda: -model.predict_expectation(new),
            "area": lambda: area(curves.index, curves.to_numpy().T),
        }
        return risks[rank](), np.minimum(curves.loc[AT], 1)

    return Claim(partial(kind, *arguments, **params), own)


def time_varying(model, X, y, new):
    model.fit(X.assign(start=0, stop=y["time"], E=y["event"]), "E", "start", "stop")
    return model.predict_partial_hazard(new), None


SPLINE_TERMS = {"beta_": "0 + a + b", "gamma0_": "1", "gamma1_": "1"}


def crc_spline(adapter, X, y, new):
    table = X.assign(T=y["time"], E=y["event"])
    model = lifelines.CRCSplineFitter(2).fit(table, "T", "E", regressors=SPLINE_TERMS)
    curves = model.predict_survival_function(new)
    return area(curves.index, curves.to_numpy().T), curves.loc[AT]


def signed(y):
    return np.where(y["event"], y["time"], -y["time"])


def xgboost_cox(model, X, y, new):
    model.fit(X, signed(y))
    risks = (model.predict(rows, output_margin=True).astype(float) for rows in (X, new))
    return breslow(next(risks), y, next(risks))


def xgboost_aft(model, X, y, new):
    upper = np.where(y["event"], y["time"], np.inf)
    data = xgboost.DMatrix(X, label_lower_bound=y["time"], label_upper_bound=upper)
    time = xgboost.train(model.get_xgb_params(), data, 4).predict(xgboost.DMatrix(new))
    return -time, stats.lognorm(1, scale=time).sf(AT)


def catboost_cox(model, X, y, new):
    model.set_params(allow_writing_files=False, verbose=False).fit(X, signed(y))
    return breslow(model.predict(X), y, model.predict(new))


def catboost_aft(model, X, y, new):
    model.set_params(allow_writing_files=False, verbose=False)
    model.fit(X, np.c_[y["time"], np.where(y["event"], y["time"], -1)])
    return -model.predict(new), stats.fisk(1 / 1.2, scale=np.exp(model.predict(new))).sf(AT)


def survival_boost(model, X, y, new):
    model.fit(X, pd.DataFrame({"event": y["event"].astype(int), "duration": y["time"]}))
    risk = area(model.time_grid_, model.predict_survival_function(new))
    return risk, model.predict_survival_function(new, times=[AT])[:, 0]


def fit_phreg(model, X, y):
    return PHReg(y["time"], X, status=y["event"]).fit()


def predict_phreg(result, X):
    return result.predict(exog=np.asarray(X)).predicted_values


def phreg(adapter, X, y, new):
    result = fit_phreg(None, X, y)
    return breslow(predict_phreg(result, X), y, predict_phreg(result, new))


def harrell(estimator, X, y, **_):
    return skc.HarrellC()(estimator, X, y)


def members(kind):
    return [(f"m{alpha}", kind(alpha)) for alpha in (1, 2, 4)]


Cox, Ridge = linear_model.CoxPHSurvivalAnalysis, linear_model.IPCRidge
FEW = {"n_estimators": 3, "random_state": 0}
SVM = {"random_state": 0, "tol": 1e-2, "max_iter": 100}
PICK = {"scorer": harrell, "n_estimators": 2, "cv": KFold(2)}
TREES = {"n_estimators": 4, "max_depth": 2, "n_jobs": 1}
CATS = {"iterations": 4, "depth": 2, "learning_rate": 0.3, "thread_count": 1}
Boosting = ensemble.GradientBoostingSurvivalAnalysis
Componentwise = ensemble.ComponentwiseGradientBoostingSurvivalAnalysis
# Each name starts with the class under which the docs list it.
CLAIMS = {
    "CoxPHSurvivalAnalysis": sksurv(Cox, curves=True),
    "CoxnetSurvivalAnalysis": sksurv(
        linear_model.CoxnetSurvivalAnalysis, curves=True, n_alphas=3, fit_baseline_model=True
    ),
    "IPCRidge": sksurv(Ridge, -1),
    "SurvivalTree": sksurv(tree.SurvivalTree, curves=True, max_depth=3, random_state=0),
    "ExtraSurvivalTree": sksurv(tree.ExtraSurvivalTree, curves=True, random_state=0),
    "RandomSurvivalForest": sksurv(ensemble.RandomSurvivalForest, curves=True, **FEW),
    "ExtraSurvivalTrees": sksurv(ensemble.ExtraSurvivalTrees, curves=True, **FEW),
    "GradientBoostingSurvivalAnalysis": sksurv(Boosting, curves=True, **FEW),
    "GradientBoostingSurvivalAnalysis squared": sksurv(Boosting, -1, loss="squared", **FEW),
    "ComponentwiseGradientBoostingSurvivalAnalysis": sksurv(Componentwise, curves=True, **FEW),
    "ComponentwiseGradientBoostingSurvivalAnalysis ipcwls": sksurv(
        Componentwise, -1, loss="ipcwls", learning_rate=1, **FEW
    ),
    "FastSurvivalSVM": sksurv(svm.FastSurvivalSVM, **SVM),
    "FastSurvivalSVM regression": sksurv(
        svm.FastSurvivalSVM, -1, rank_ratio=0, fit_intercept=True, **SVM
    ),
    "FastKernelSurvivalSVM": sksurv(svm.FastKernelSurvivalSVM, kernel="linear", alpha=0.01, **SVM),
    "HingeLossSurvivalSVM": sksurv(svm.HingeLossSurvivalSVM, pairs="next"),
    "MinlipSurvivalAnalysis": sksurv(svm.MinlipSurvivalAnalysis),
    "NaiveSurvivalSVM": sksurv(svm.NaiveSurvivalSVM, random_state=0),
    "Stacking": sksurv(lambda: meta.Stacking(Cox(), [("ridge", Ridge())]), curves=True),
    "EnsembleSelection": sksurv(lambda: meta.EnsembleSelection(members(Cox), **PICK)),
    "EnsembleSelectionRegressor": sksurv(
        lambda: meta.EnsembleSelectionRegressor(members(Ridge), **PICK), -1
    ),
    "CoxPHFitter": fitter(lifelines.CoxPHFitter, "hazard"),
    "CoxPHFitter stratified": fitter(lifelines.CoxPHFitter, "area", strata="site"),
    "CoxPHFitter spline": fitter(lifelines.CoxPHFitter, "area", "spline", n_baseline_knots=2),
    "CoxTimeVaryingFitter": Claim(lifelines.CoxTimeVaryingFitter, time_varying),
    "WeibullAFTFitter": fitter(lifelines.WeibullAFTFitter, "median"),
    "LogNormalAFTFitter": fitter(lifelines.LogNormalAFTFitter, "median"),
    "LogLogisticAFTFitter": fitter(lifelines.LogLogisticAFTFitter, "median"),
    "AalenAdditiveFitter": fitter(lifelines.AalenAdditiveFitter, "mean", coef_penalizer=5.0),
    "PiecewiseExponentialRegressionFitter": fitter(
        lifelines.PiecewiseExponentialRegressionFitter, "area", [3.0]
    ),
    "GeneralizedGammaRegressionFitter": fitter(
        lifelines.GeneralizedGammaRegressionFitter, "area", penalizer=0.1
    ),
    "CRCSplineFitter": Claim(
        lambda: skc.LifelinesAdapter(lifelines.CRCSplineFitter(2), regressors=SPLINE_TERMS),
        crc_spline,
    ),
    "XGBRegressor cox": Claim(
        partial(xgboost.XGBRegressor, objective="survival:cox", **TREES), xgboost_cox
    ),
    "XGBRegressor aft": Claim(
        partial(xgboost.XGBRegressor, objective="survival:aft", **TREES), xgboost_aft
    ),
    "CatBoostRegressor cox": Claim(
        partial(CatBoostRegressor, objective="Cox", **CATS), catboost_cox
    ),
    "CatBoostRegressor aft": Claim(
        partial(CatBoostRegressor, loss_function="SurvivalAft:dist=Logistic;scale=1.2", **CATS),
        catboost_aft,
    ),
    "SurvivalBoost": Claim(
        partial(
            SurvivalBoost, n_iter=2, n_time_grid_steps=10, show_progressbar=False, random_state=0
        ),
        survival_boost,
    ),
    "ModelAdapter": Claim(
        partial(skc.ModelAdapter, None, fit=fit_phreg, predict=predict_phreg, output="log_hazard"),
        phreg,
    ),
}


def features(name):
    return X.assign(site=np.arange(100) % 2) if "stratified" in name else X


@cache
def expected(name):
    claim, frame = CLAIMS[name], features(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        risk, survival = claim.own(claim.build(), frame.iloc[TRAIN], Y[TRAIN], frame.iloc[TEST])
    time, risk = Y["time"][TEST], np.asarray(risk, float)
    credit = (1 + np.sign(risk[:, None] - risk)) / 2
    scores = {"c": credit[time[:, None] < time].mean()}
    if survival is not None:
        scores["brier"] = np.mean(((time > AT) - np.asarray(survival)) ** 2)
    return scores


def in_a_search(model):
    cv = ShuffleSplit(1, test_size=0.2, random_state=0)
    return GridSearchCV(model, {}, scoring=skc.HarrellC(), cv=cv, error_score="raise")


FITS = {}


@pytest.fixture
def _fit_once(name, monkeypatch):
    """lifelines' optimiser is slow. Given the very same fitter and data, it need not run again."""
    kind = getattr(lifelines, name.split()[0], None)
    if kind is None:
        return
    real = kind.fit

    @wraps(real)
    def fit(self, table, *arguments, **options):
        data = list(table), table.to_numpy(float).tobytes()
        key = joblib.hash((name, repr(vars(self)), data, arguments, options))
        if key not in FITS:
            FITS[key] = copy.deepcopy(vars(real(self, table, *arguments, **options)))
        vars(self).update(copy.deepcopy(FITS[key]))
        return self

    monkeypatch.setattr(kind, "fit", fit)


@pytest.mark.usefixtures("_fit_once")
@pytest.mark.parametrize("place", ["bare", "pipeline", "search"])
@pytest.mark.parametrize("name", CLAIMS)
def test_our_score_is_that_of_the_library(name, place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, frame, scores = CLAIMS[name].build(), features(name), expected(name)
    if place == "pipeline":  # it undoes the negation, so that skipping the step would show
        model, frame = make_pipeline(FunctionTransformer(np.negative), model), -frame
    elif place == "search":
        model = in_a_search(model)
    metrics = {"c": skc.HarrellC(LAST), "brier": skc.BrierScore(AT)}
    metrics = {key: metrics[key] for key in scores}
    options = {"cv": [(TRAIN, TEST)], "method": "influence", "return_estimators": True}
    card = skc.cross_evaluate(model, frame, Y, metric=metrics, random_state=0, **options)
    assert scores["c"] > 0.55
    assert {key: card[key].estimate for key in scores} == pytest.approx(scores, abs=1e-5)

    # The fitted model says the same as a scorer, and is stored under public names alone.
    (fitted,) = card["c"].estimators
    if not name.startswith("EnsembleSelection"):  # which holds a lambda of scikit-survival's
        stored = pickle.dumps(fitted)
        assert b"skconcord._" not in stored
        fitted = pickle.loads(stored)
    as_scorer = skc.make_scorer(metrics)(fitted, frame.iloc[TEST], Y[TEST])
    assert np.abs(list(as_scorer.values())) == pytest.approx(list(scores.values()), abs=1e-5)
    assert list(tmp_path.iterdir()) == []


def test_the_docs_list_just_these_models():
    page = (Path(__file__).parents[2] / "docs" / "integrations.md").read_text()
    table = page.partition("## Supported models")[2].partition("\n## ")[0]
    cells = [line.split("|")[2] for line in table.splitlines() if line.startswith("| ")]
    listed = set(re.findall(r"`([A-Z]\w+)`", " ".join(cells)))
    assert listed == {name.split()[0] for name in CLAIMS}
