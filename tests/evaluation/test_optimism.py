"""Optimism correction against rms, against its formulas, and on pure noise."""

import warnings

import numpy as np
import pytest
from scipy import special
from sklearn.base import BaseEstimator
from sklearn.model_selection import GridSearchCV, KFold
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.tree import SurvivalTree

import skconcord as skc
from skconcord._inference.optimism import corrections
from skconcord._inputs.sample import read_sample

from helpers import assert_matches, one_signal, outcome, records, table_of

X, Y = one_signal()
COX = CoxPHSurvivalAnalysis()


class QuickCox(BaseEstimator):
    """Newton's method for times with no ties but repeated rows: thousands of fits in seconds."""

    def fit(self, X, y):
        order = np.argsort(-y["time"])
        x, event, time = np.asarray(X)[order], y["event"][order], -y["time"][order]
        last = np.searchsorted(time, time, side="right")[event] - 1
        self.coef_ = np.zeros(x.shape[1])
        for _ in range(6):
            ratio = np.exp(x @ self.coef_)
            total = np.cumsum(ratio)[last]
            mean = np.cumsum(ratio[:, None] * x, axis=0)[last] / total[:, None]
            exposure = np.cumsum(np.bincount(last, 1 / total, len(x))[::-1])[::-1]
            information = (x.T * ratio * exposure) @ x - mean.T @ mean
            self.coef_ += np.linalg.solve(information, (x[event] - mean).sum(axis=0))
        return self

    def predict(self, X):
        return np.asarray(X) @ self.coef_


def noise(n, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, 10)), outcome(rng.exponential(size=n), rng.random(n) < 0.7)


def test_the_quick_cox_model_is_cox():
    rows = np.random.default_rng(0).integers(120, size=120)
    expected = CoxPHSurvivalAnalysis().fit(X[rows], Y[rows]).coef_
    assert QuickCox().fit(X[rows], Y[rows]).coef_ == pytest.approx(expected, abs=1e-6)


@records("rms", "validate")
def test_rms(record):
    table, given = table_of(record), record["parameters"]
    if given["rows"] != "all":
        table = table[: int(given["rows"].removeprefix("first "))]
    method = {"boot": "harrell", ".632": ".632"}[given["method"]]
    result = skc.optimism_corrected(
        QuickCox(),
        table[given["covariates"]].to_numpy(),
        outcome(table.time, table.event),
        method=method,
        n_resamples=given["B"],
        response="risk",
        random_state=0,
    )
    assert_matches(
        record, apparent=result.apparent, optimism=result.optimism, corrected=result.estimate
    )


@pytest.mark.parametrize(
    ("apparent", "out_of_bag", "expected"),
    [
        (0.7, 0.7, 0.7),
        (0.7, 0.75, 0.368 * 0.7 + 0.632 * 0.75),
        (0.9, 0.7, 0.9 - 0.2 * 0.632 / (1 - 0.368 * 0.5)),
        (0.9, 0.5, 0.5),
        (0.9, 0.4, 0.5 - 0.632 * 0.1),
        (0.45, 0.4, 0.368 * 0.45 + 0.632 * 0.4),
    ],
)
def test_632_plus_is_efron_and_tibshiranis(apparent, out_of_bag, expected):
    given = [np.array(value) for value in (apparent, 0, out_of_bag, 0.5)]
    assert corrections(*given, skc.HarrellC().scale)[".632+"] == pytest.approx(expected)
    assert corrections(*(1 - value for value in given), skc.BrierScore().scale)[
        ".632+"
    ] == pytest.approx(1 - expected)


def test_the_brier_scores_level_of_no_information_is_its_mean_over_shuffles():
    metric, y = skc.BrierScore([0.2, 0.6]), Y[:30]
    survival = np.exp(-np.outer(np.exp(X[:30, 0]), [0.2, 0.6]))
    shifted = [metric.score(y, np.roll(survival, k, axis=0)) for k in range(30)]
    sample = read_sample(y)
    level = metric.no_information(sample, 1 - survival, metric.horizon(sample))
    assert level[0] == pytest.approx(np.mean(shifted))


def test_pitfall_23_harrells_bootstrap_is_not_enough_for_a_forest():
    features, y = noise(100, 0)
    models = {"cox": COX, "forest": RandomSurvivalForest(50)}
    with pytest.warns(skc.ReliabilityWarning) as caught:
        result = skc.optimism_corrected(
            models, features, y, method="harrell", n_resamples=50, random_state=0
        )
    assert any("forest overfits too much" in str(warning.message) for warning in caught)
    cox, forest = result.estimates.values()
    assert (cox.apparent, forest.apparent) == pytest.approx((0.60, 0.88), abs=0.015)
    assert (cox.estimate, forest.estimate) == pytest.approx((0.54, 0.70), abs=0.03)
    assert forest.corrected[".632+"] == pytest.approx(0.5, abs=0.07)
    assert 'method=".632+"' in " ".join(result.notes)


def test_a_model_that_barely_overfits_raises_no_warning_and_reports_all_figures():
    results = {
        method: skc.optimism_corrected(COX, X, Y, method=method, n_resamples=10, random_state=0)
        for method in (".632+", ".632", "harrell")
    }
    for method, result in results.items():
        assert result.corrected == results[".632+"].corrected
        assert (
            result.estimate
            == result.corrected[method]
            == pytest.approx(result.apparent - result.optimism)
        )
        assert result.out_of_bag == pytest.approx(result.resamples.mean())
        centre = special.expit(special.logit(result.confidence_interval()).mean())
        assert centre == pytest.approx(result.estimate)
    assert result.apparent == pytest.approx(CoxPHSurvivalAnalysis().fit(X, Y).score(X, Y))
    assert "apparent   out-of-bag   Harrell    .632   .632+" in repr(result)
    assert {"apparent", "harrell", ".632+"} <= set(result.to_frame().columns)
    assert "credits" not in repr(results[".632+"])


def test_a_large_credit_over_the_out_of_bag_value_is_remarked_on():
    forest = RandomSurvivalForest(10, low_memory=True)
    result = skc.optimism_corrected(forest, X, Y, n_resamples=10, random_state=0)
    assert f"with {result.estimate - result.out_of_bag:.3f} over" in result.notes[-1]


def test_cv_is_cross_evaluate():
    result = skc.optimism_corrected(COX, X, Y, method="cv", cv=3, random_state=0)
    expected = skc.cross_evaluate(COX, X, Y, cv=3, random_state=0)
    assert result.confidence_interval() == expected.confidence_interval()
    assert result.optimism == result.apparent - expected.estimate
    for wrong in ({"method": "cv", "n_resamples": 5}, {"cv": 3}):
        with pytest.raises(ValueError, match='cv= is for method="cv"'):
            skc.optimism_corrected(COX, X, Y, **wrong)


@pytest.mark.parametrize(
    "metric", [skc.UnoC(1.0), skc.BrierScore([0.3, 0.8]), skc.AntoliniC()], ids=repr
)
def test_models_share_their_resamples(metric):
    options = {"metric": metric, "n_resamples": 6, "random_state": 1}
    tree = SurvivalTree(max_depth=2)
    result = skc.optimism_corrected({"cox": COX, "tree": tree, "twin": COX}, X, Y, **options)
    alone = skc.optimism_corrected(tree, X, Y, **options)
    assert result.estimates["tree"].corrected == pytest.approx(alone.corrected)
    assert (result.contrast("cox", "twin").difference, result.contrast("cox", "twin").pvalue) == (
        0,
        1,
    )
    assert result.contrast("cox", "tree").standard_error > 0


@pytest.mark.parametrize("cv", [3, KFold(3, shuffle=True), skc.SurvivalKFold(3)], ids=repr)
@pytest.mark.parametrize("size", [1, 4], ids=["rows", "groups"])
def test_copies_of_a_subject_stay_on_one_side_of_an_inner_search(cv, size):
    seen = []

    class Witness(BaseEstimator):
        def fit(self, X, y):
            self.rows_ = X[:, 1].astype(int)
            return self

        def predict(self, X):
            return X[:, 0]

        def score(self, X, y):
            seen.append((self.rows_, X[:, 1].astype(int)))
            return 0.0

    features = np.column_stack([X[:, 0], np.arange(120)])
    groups = None if size == 1 else np.arange(120) // size
    search = GridSearchCV(Witness(), {}, cv=cv)
    skc.optimism_corrected(
        search, features, Y, groups=groups, n_resamples=3, response="risk", random_state=0
    )
    assert len(seen) == 12
    assert any(len(set(train)) < len(train) for train, _ in seen)
    for train, test in seen:
        assert not set(train // size) & set(test // size)
        repeats = np.bincount(np.append(train, test), minlength=120).reshape(-1, size)
        assert (repeats == repeats[:, :1]).all()


def test_too_few_events_are_explained():
    y = outcome(np.arange(1, 13), np.arange(12) == 3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        with pytest.raises(skc.UndefinedMetricError, match="too few events"):
            skc.optimism_corrected(SurvivalTree(), X[:12], y, n_resamples=10, random_state=0)


@pytest.mark.parametrize(("depth", "noted"), [(1, False), (None, True)])
def test_harrells_correction_is_doubted_far_from_the_out_of_bag_value(depth, noted):
    metric = skc.make_metric(skc.harrell_c, bounds=(0, 1))  # with no value at chance
    tree, options = SurvivalTree(max_depth=depth), {"n_resamples": 6, "random_state": 0}
    result = skc.optimism_corrected(tree, *one_signal(150), metric=metric, **options)
    assert (abs(result.estimate - result.out_of_bag) > result.standard_error) == noted
    assert any("rows left out. For a model" in note for note in result.notes) == noted
