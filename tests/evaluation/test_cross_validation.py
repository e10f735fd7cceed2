"""Cross-validation against a loop written out, and its inference against the formulas."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from lifelines import CoxPHFitter, CoxTimeVaryingFitter, WeibullAFTFitter
from lifelines.datasets import load_stanford_heart_transplants
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneOut,
    ShuffleSplit,
    StratifiedKFold,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.linear_model import CoxPHSurvivalAnalysis, IPCRidge
from sksurv.svm import FastKernelSurvivalSVM
from sksurv.tree import SurvivalTree
from xgboost import XGBRegressor

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal()
COX = CoxPHSurvivalAnalysis()
MODELS = {"cox": COX, "tree": SurvivalTree(max_depth=2, random_state=0)}
SPLITS = list(skc.SurvivalKFold(4, n_repeats=2, random_state=0).split(X, Y))


# Enough rows for every model to be far from chance, where the variances are the published ones.
LARGE = one_signal(600)
LARGE_SPLITS = list(skc.SurvivalKFold(4, n_repeats=2, random_state=0).split(*LARGE))


def by_hand(model, metric, data=(X, Y), splits=SPLITS):
    features, y = data
    fits = [(clone(model).fit(features[train], y[train]), test) for train, test in splits]
    return [metric.evaluate(y[test], fit.predict(features[test])) for fit, test in fits]


def test_corrected_t_is_nadeau_and_bengios():
    metric = skc.UnoC(1.0)
    result = skc.cross_compare(MODELS, *LARGE, metric=metric, cv=LARGE_SPLITS)
    scores = {
        name: np.array([*map(float, by_hand(m, metric, LARGE, LARGE_SPLITS))])
        for name, m in MODELS.items()
    }
    assert result.fold_scores.to_numpy() == pytest.approx(pd.DataFrame(scores).to_numpy())
    differences = scores["tree"] - scores["cox"]
    error = np.sqrt((1 / 8 + 150 / 450) * differences.var(ddof=1))
    contrast = result.contrast("tree", "cox")
    assert (contrast.difference, contrast.standard_error) == pytest.approx(
        (differences.mean(), error)
    )
    assert result.pvalue == pytest.approx(2 * stats.t.sf(abs(differences.mean()) / error, 7))
    assert contrast.confidence_interval() == pytest.approx(
        stats.t.interval(0.95, 7, differences.mean(), error)
    )


def test_the_influence_variance_is_found_per_repeat_and_then_averaged():
    metric = skc.CumulativeAUC([0.3, 0.8])
    result = skc.cross_compare(MODELS, *LARGE, metric=metric, cv=LARGE_SPLITS, method="influence")
    cox, tree = (by_hand(model, metric, LARGE, LARGE_SPLITS) for model in MODELS.values())
    squares = [((a.influence - b.influence) ** 2).sum() for a, b in zip(cox, tree, strict=True)]
    variance = np.mean([sum(squares[:4]) / 16, sum(squares[4:]) / 16])
    # Centring within a fold of m cases loses 1 / m, which the corrected t's variance gives back.
    y = LARGE[1]
    lost = np.mean([1 / (y["event"] & (y["time"] <= 0.8))[test].sum() for _, test in LARGE_SPLITS])
    factor = lost * (1 / 8 + 150 / 450)
    variance += factor * (result.fold_scores.cox - result.fold_scores.tree).var()
    assert result.contrast("cox", "tree").standard_error == pytest.approx(np.sqrt(variance))
    over_time = result.estimates["cox"]
    assert over_time.values == pytest.approx(np.mean([fold.values for fold in cox], axis=0))
    per_time = np.mean([fold.standard_errors**2 for fold in cox], axis=0) / 4
    per_time += factor * np.var([fold.values for fold in cox], axis=0, ddof=1)
    assert over_time.standard_errors == pytest.approx(np.sqrt(per_time))
    assert (
        over_time.confidence_band().low < over_time.confidence_band(simultaneous=False).low
    ).all()


def test_three_models_get_hotellings_test():
    result = skc.cross_compare({**MODELS, "ridge": IPCRidge()}, *LARGE, cv=LARGE_SPLITS)
    differences = np.diff(result.fold_scores.to_numpy(), axis=1)
    mean, covariance = differences.mean(axis=0), np.cov(differences.T) * (1 / 8 + 1 / 3)
    squared = mean @ np.linalg.solve(covariance, mean)
    assert result.pvalue == pytest.approx(stats.f.sf(squared * 6 / (2 * 7), 2, 6))


def test_pitfall_21_a_cross_validated_c_has_an_interval_that_says_what_it_covers():
    result = skc.cross_evaluate(COX, X, Y, cv=KFold(5))
    expected = [0.704918, 0.632479, 0.854545, 0.711864, 0.642045]
    assert result.fold_scores == pytest.approx(expected, abs=1e-6)
    assert result.estimate == pytest.approx(0.709170, abs=1e-6)
    assert result.standard_error == pytest.approx(1.5 * stats.sem(expected), abs=1e-6)
    low, high = result.confidence_interval()
    assert 0 < low < result.estimate < high < 1
    assert "models trained on 96 rows" in " ".join(result.notes)


def test_the_default_is_five_folds_five_times_shared_with_cross_evaluate():
    both = skc.cross_compare(MODELS, X, Y, random_state=3)
    assert both.fold_scores.shape == (25, 2)
    assert {Y["event"][test].sum() for _, test in both.splits} == {15, 16}
    alone = skc.cross_evaluate(COX, X, Y, random_state=3)
    assert alone.fold_scores.tolist() == both.fold_scores["cox"].tolist()


def test_libraries_mix_and_share_one_outcome():
    models = {
        "sksurv": COX,
        "lifelines": CoxPHFitter(),
        "pipeline": make_pipeline(StandardScaler(), CoxPHFitter()),
        "aft": WeibullAFTFitter(),
        "xgb": XGBRegressor(objective="survival:cox", n_estimators=20, max_depth=1),
        "xgb aft": XGBRegressor(objective="survival:aft", n_estimators=20, max_depth=1),
        "search": GridSearchCV(
            XGBRegressor(objective="survival:cox", n_estimators=10), {"max_depth": [1, 2]}, cv=2
        ),
    }
    y = pl.DataFrame({"duration": Y["time"], "status": Y["event"].astype(int)})
    scores = skc.cross_compare(models, pl.DataFrame(X), y, cv=SPLITS[:3]).fold_scores
    for same in ("lifelines", "pipeline"):
        assert scores[same].to_numpy() == pytest.approx(scores["sksurv"].to_numpy(), abs=0.005)
    assert (scores.mean() > 0.6).all()
    assert not hasattr(models["lifelines"], "params_")


def test_a_search_is_tuned_anew_in_each_fold():
    search = GridSearchCV(
        COX, {"alpha": [0.1, 100]}, scoring=skc.UnoC(1.0), cv=skc.SurvivalKFold(2)
    )
    result = skc.cross_evaluate(search, X, Y, cv=SPLITS[:3], return_estimators=True)
    for estimator, (train, _) in zip(result.estimators, result.splits, strict=True):
        assert estimator.best_estimator_.unique_times_.tolist() == sorted(Y["time"][train])
    assert not hasattr(search, "best_estimator_")
    assert search.cv.random_state is None


def test_fitted_models_are_not_kept_unless_asked():
    result = skc.cross_compare(MODELS, X, Y, metric=skc.AntoliniC(), cv=SPLITS)
    assert result.estimators is None
    assert b"sksurv" not in pickle.dumps(result)


@pytest.mark.parametrize("first", [skc.HarrellC(), skc.BrierScore([0.3, 0.8])], ids=repr)
@pytest.mark.parametrize(
    "second", [skc.UnoC("auto"), skc.CumulativeAUC([0.3, 0.8]), skc.IncidentAUC(tau=1)], ids=repr
)
def test_rescoring_equals_running_again(first, second):
    result = skc.cross_compare(MODELS, X, Y, metric=first, cv=SPLITS)
    again = skc.cross_compare(MODELS, X, Y, metric=second, cv=SPLITS, method="influence")
    rescored = result.rescore(second, method="influence")
    pd.testing.assert_frame_equal(rescored.to_frame(), again.to_frame())
    assert result.estimates["tree"].rescore(second).fold_scores == pytest.approx(
        again.fold_scores["tree"]
    )
    train, test = SPLITS[1]
    assert result.predictions["cox"][1] == pytest.approx(
        clone(COX).fit(X[train], Y[train]).predict(X[test])
    )


def test_rescoring_refuses_what_was_not_kept():
    result = skc.cross_evaluate(COX, X, Y, cv=SPLITS)
    with pytest.raises(ValueError, match="kept only.*curves.*again"):
        result.rescore(skc.BrierScore())
    with pytest.raises(ValueError, match="response="):
        result.rescore(skc.HarrellC(response="time"))
    with pytest.raises(ValueError, match="needs X"):
        result.rescore(skc.UnoC(1.0, skc.CoxCensoring()))


def test_an_automatic_horizon_is_fixed_once():
    result = skc.cross_evaluate(COX, X, Y, metric=skc.UnoC("auto"), cv=SPLITS)
    assert result.tau == np.sort(Y["time"])[107]
    assert result.fold_scores == pytest.approx([*map(float, by_hand(COX, skc.UnoC(result.tau)))])


def test_a_fold_with_no_pairs_is_left_out_and_reported():
    censored = np.flatnonzero(~Y["event"])[:10]
    splits = [*SPLITS[:3], (np.setdiff1d(np.arange(120), censored), censored)]
    with pytest.warns(skc.UndefinedMetricWarning, match="1 of 4 folds had no value.*no event"):
        result = skc.cross_evaluate(COX, X, Y, cv=splits)
    assert np.isnan(result.fold_scores[3])
    assert result.estimate == pytest.approx(result.fold_scores[:3].mean())
    assert "left out" in repr(result)


def test_splits_too_small_for_pairs_are_explained():
    with pytest.raises(skc.UndefinedMetricError, match="one row.*not on one scale"):
        skc.cross_evaluate(COX, X, Y, cv=LeaveOneOut())
    with pytest.raises(skc.UndefinedMetricError, match="about 3 rows each.*fewer, larger folds"):
        skc.cross_evaluate(COX, X, Y, cv=KFold(40), metric=skc.HarrellC(tau=0.05))


def test_a_failed_fit_names_its_model_and_fold():
    class Fussy(CoxPHSurvivalAnalysis):
        def fit(self, X, y):
            if Y["time"][50] not in y["time"]:
                raise ArithmeticError("no convergence")
            return super().fit(X, y)

    with pytest.raises(RuntimeError, match="'fussy' failed in fold 3 of 5: Arith.*no convergence"):
        skc.cross_compare({"cox": COX, "fussy": Fussy()}, X, Y, cv=KFold(5))


def test_response_is_set_per_model():
    class LogTime(BaseEstimator):
        def fit(self, X, y):
            self.model_ = Ridge().fit(X, np.log(y["time"]))
            return self

        def predict(self, X):
            return self.model_.predict(X)

    models = {"cox": COX, "plain": LogTime()}
    with pytest.raises(ValueError, match="'plain' failed.*response="):
        skc.cross_compare(models, X, Y, cv=2)
    with pytest.raises(ValueError, match=r"response names \['other'\]"):
        skc.cross_compare(models, X, Y, response={"other": "time"})
    result = skc.cross_compare(models, X, Y, cv=SPLITS, response={"plain": "time"})
    assert (result.fold_scores.mean() > 0.65).all()


@pytest.mark.parametrize("cv", [None, GroupKFold(3)], ids=repr)
def test_groups_stay_in_one_fold(cv):
    groups = np.arange(120) % 30
    result = skc.cross_evaluate(COX, X, Y, groups=groups, cv=cv)
    assert all(not set(groups[train]) & set(groups[test]) for train, test in result.splits)
    assert result.n_subjects == 30


@pytest.mark.parametrize(
    "cv", [StratifiedKFold(3, shuffle=True), ShuffleSplit(3, test_size=0.3)], ids=repr
)
def test_any_splitter_is_seeded(cv):
    first, second = (skc.cross_evaluate(COX, X, Y, cv=cv, random_state=0) for _ in range(2))
    assert first.fold_scores.tolist() == second.fold_scores.tolist()
    assert cv.random_state is None


def test_one_split_needs_the_influence_method():
    with pytest.raises(ValueError, match='method="influence"'):
        skc.cross_evaluate(COX, X, Y, cv=SPLITS[:1])
    result = skc.cross_evaluate(COX, X, Y, cv=SPLITS[:1], method="influence")
    assert result.standard_error == pytest.approx(by_hand(COX, skc.HarrellC())[0].standard_error)


def test_weights_reach_the_fits_that_take_them_and_every_score():
    weight = np.random.default_rng(0).uniform(0.2, 3, 120)
    models = {"cox": COX, "tree": make_pipeline(StandardScaler(), MODELS["tree"])}
    result = skc.cross_compare(models, X, Y, sample_weight=weight, cv=SPLITS[:2])
    train, test = SPLITS[0]
    tree = clone(MODELS["tree"]).fit(X[train], Y[train], sample_weight=weight[train])
    expected = skc.harrell_c(Y[test], tree.predict(X[test]), sample_weight=weight[test])
    assert result.fold_scores["tree"][0] == pytest.approx(expected)
    assert [note for note in result.notes if "takes no" in note] == [
        "cox takes no sample weights: it is fitted without them, scored with them."
    ]


def test_a_precomputed_kernel_is_cut_on_both_axes():
    options = {"random_state": 0, "max_iter": 100}
    kernel = FastKernelSurvivalSVM(kernel="precomputed", **options)
    linear = FastKernelSurvivalSVM(kernel="linear", **options)
    expected = skc.cross_evaluate(linear, X, Y, cv=SPLITS[:2]).estimate
    assert skc.cross_evaluate(kernel, X @ X.T, Y, cv=SPLITS[:2]).estimate == pytest.approx(
        expected, abs=1e-3
    )


def test_time_varying_cox_on_start_stop_rows():
    heart = load_stanford_heart_transplants()
    features, y = heart[["age", "year", "surgery", "transplant"]], heart[["event", "stop"]]
    rows = {"entry": heart.start, "groups": heart.id}
    models = {
        "current": CoxTimeVaryingFitter(),
        "age": skc.LifelinesAdapter(CoxTimeVaryingFitter, formula="age"),
    }
    result = skc.cross_compare(models, features, y, cv=3, random_state=0, **rows)
    train, test = (heart.iloc[side] for side in result.splits[0])
    fit = CoxTimeVaryingFitter().fit(train, "event", id_col="id")
    risk = features.loc[test.index] @ fit.params_
    expected = skc.harrell_c(test[["event", "stop"]], risk, entry=test.start, groups=test.id)
    assert result.fold_scores["current"][0] == pytest.approx(expected)
    assert "103 subjects in 172 rows" in repr(result)


def test_competing_risks_fit_a_one_event_model_to_the_cause():
    status = Y["event"] * np.random.default_rng(0).integers(1, 3, 120)
    y, metric = outcome(Y["time"], status), skc.UnoC(1.0, cause=2)
    result = skc.cross_evaluate(COX, X, y, metric=metric, cv=SPLITS[:2])
    train, test = SPLITS[0]
    fit = clone(COX).fit(X[train], outcome(Y["time"], status == 2)[train])
    assert result.fold_scores[0] == pytest.approx(metric.score(y[test], fit.predict(X[test])))
    assert "fitted to cause 2" in " ".join(result.notes)
