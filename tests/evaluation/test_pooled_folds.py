"""The calibration metrics in the entry points that refit, and as scorers."""

import pickle

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, KFold, RepeatedKFold
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import one_signal

X, Y = one_signal(200)
COX = CoxPHSurvivalAnalysis()
FLAT = CoxPHSurvivalAnalysis(alpha=1e15)  # predicts one risk for everyone


class FewResamples(skc.CalibrationError):
    """To keep these tests quick."""

    @property
    def traits(self):
        return super().traits._replace(n_resamples=60)


class IgnoresWeights(CoxPHSurvivalAnalysis):
    def fit(self, X, y, sample_weight=None):
        return super().fit(X, y)


ERROR = FewResamples(1.0)


def out_of_fold(splits):
    risk = np.empty(len(Y))
    for train, test in splits:
        curves = CoxPHSurvivalAnalysis().fit(X[train], Y[train]).predict_survival_function(X[test])
        risk[test] = [1 - curve(1.0) for curve in curves]
    return risk


def perfect_model_notes(result):
    return [note for note in result.notes if "perfectly calibrated" in note]


def test_a_repeat_is_scored_as_a_whole_and_the_repeats_are_averaged():
    splits = list(RepeatedKFold(n_splits=3, n_repeats=2, random_state=0).split(X))
    result = skc.cross_evaluate(COX, X, Y, metric=ERROR, cv=splits, random_state=0)
    repeats = [ERROR.evaluate(Y, out_of_fold(splits[k : k + 3]), random_state=0) for k in (0, 3)]
    assert result.estimate == pytest.approx(np.mean([each.estimate for each in repeats]))
    both = ~np.isnan(repeats[0].values + repeats[1].values)
    mean = (repeats[0].values + repeats[1].values) / 2
    np.testing.assert_allclose(result.values[both], mean[both])
    # A subject has one weight in all repeats, so more repeats do not shrink the error.
    ratio = result.standard_errors[both] / repeats[0].standard_errors[both]
    assert 0.75 < np.median(ratio) < 1.25
    assert any("fits held fixed" in note for note in result.notes)
    assert len(perfect_model_notes(result)) == 1
    assert result._joint.curve.extras["group_size"].sum() == len(Y)


def test_weights_and_clusters_reach_the_pooled_folds():
    weight, groups = np.random.default_rng(0).uniform(0.5, 2, len(Y)), np.arange(len(Y)) // 2
    splits = [(np.flatnonzero(groups % 2 != k), np.flatnonzero(groups % 2 == k)) for k in (0, 1)]
    rows = {"sample_weight": weight, "groups": groups}
    result = skc.cross_evaluate(
        IgnoresWeights(), X, Y, metric=ERROR, cv=splits, random_state=0, **rows
    )
    assert result.n_subjects == len(Y) // 2
    assert result.estimate == pytest.approx(ERROR.score(Y, out_of_fold(splits), **rows))


def test_each_model_has_its_own_note_in_every_entry_point():
    models = {"cox": COX, "flat": FLAT}
    for result in (
        skc.cross_compare(models, X, Y, metric=ERROR, cv=3, random_state=0),
        skc.optimism_corrected(models, X, Y, metric=ERROR, n_resamples=10, random_state=0),
    ):
        assert [note.partition(":")[0] for note in perfect_model_notes(result)] == ["cox", "flat"]
        assert len(perfect_model_notes(result.estimates["cox"])) == 1
        low, high = result.estimates["cox"].confidence_band()
        assert np.nanmin(low) >= 0
        assert np.nanmax(high) <= 1


def test_a_model_with_no_slope_neither_wins_a_search_nor_sinks_a_comparison():
    grid, folds = {"alpha": [FLAT.alpha, 1e4]}, KFold(3)  # the second has a slope above 10
    with pytest.warns(UserWarning, match="no slope|non-finite"):
        search = GridSearchCV(COX, grid, scoring=skc.CalibrationSlope(1.0), cv=folds).fit(X, Y)
    assert search.best_params_ == {"alpha": 1e4}
    metrics = {
        "slope": skc.CalibrationSlope(1.0),
        "shift": skc.CalibrationIntercept(1.0),
        "d": skc.RoystonD(),
    }
    with pytest.warns(skc.UndefinedMetricWarning, match="no slope"):
        card = skc.cross_compare(
            {"cox": COX, "flat": FLAT}, X, Y, metric=metrics, cv=3, random_state=0
        )
    assert np.isnan(card.to_frame()["estimate"]).tolist() == [False, True, *[False] * 4]


def test_the_resampling_has_a_budget():
    traits = skc.CalibrationError(1.0).traits
    counts = [traits.default_resamples(n) for n in (100, 10_000, 50_000, 100_000, 10**7)]
    assert counts == [500, 500, 100, 50, 50]


def test_a_result_keeps_its_curve_and_note_in_a_pickle():
    result = skc.CalibrationError(1.0).evaluate(Y, 1 - np.exp(-np.exp(X[:, 0])), n_resamples=10)
    again = pickle.loads(pickle.dumps(result))
    assert repr(again) == repr(result)
    np.testing.assert_array_equal(again.confidence_band(), result.confidence_band())


def test_rescoring_equals_a_fresh_run():
    first = skc.cross_evaluate(COX, X, Y, metric=skc.BrierScore(1.0), cv=3, random_state=0)
    fresh = skc.cross_evaluate(COX, X, Y, metric=ERROR, cv=3, random_state=0)
    again = first.rescore(ERROR)
    assert again.estimate == pytest.approx(fresh.estimate)
    assert again.standard_error == pytest.approx(fresh.standard_error, rel=1e-5)
    assert perfect_model_notes(again) == perfect_model_notes(fresh)
