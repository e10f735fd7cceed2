"""Every way of leaking is refused, and independent data pass."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from lifelines import CoxPHFitter
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectFromModel
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.datasets import load_flchain, load_gbsg2
from sksurv.linear_model import CoxPHSurvivalAnalysis, IPCRidge
from sksurv.preprocessing import encode_categorical
from sksurv.tree import SurvivalTree
from xgboost import XGBRegressor

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal(200)
COX = CoxPHSurvivalAnalysis(alpha=0.1)


class Column(BaseEstimator):
    """A model that learns nothing, and so remembers nothing."""

    def __init__(self, k=0):
        self.k = k

    def fit(self, X, y):
        return self

    def predict(self, X):
        return np.asarray(X.toarray() if sparse.issparse(X) else X)[:, self.k]


def check(X_test, y_test, train):
    models = {"first": Column(0), "second": Column(1)}
    return skc.compare_fitted(models, X_test, y_test, train=train, response="risk")


def coarse(seed, n, strength=0.7):
    """Three binary features and ten distinct times."""
    rng = np.random.default_rng(seed)
    features = rng.integers(0, 2, (n, 3)).astype(float)
    time = rng.exponential(8 * np.exp(-strength * features.sum(axis=1)))
    censoring = rng.integers(1, 15, n).clip(max=10)
    return features, outcome(np.minimum(np.ceil(time), censoring), time <= censoring)


def fitted(features, y):
    tree = SurvivalTree(max_depth=2, random_state=0)
    return {"cox": CoxPHSurvivalAnalysis(alpha=0.1).fit(features, y), "tree": tree.fit(features, y)}


@pytest.fixture(scope="module")
def gbsg2():
    features, y = load_gbsg2()
    order = np.random.default_rng(0).permutation(len(y))
    return encode_categorical(features).iloc[order], y[order]


# Cross-validation


def test_overlapping_rows_are_refused():
    splits = [(np.arange(100), np.arange(100, 200)), (np.arange(95, 200), np.arange(100))]
    with pytest.raises(skc.ResubstitutionError, match=r"split 2 of 2, 5 rows \(such as 95, 96"):
        skc.cross_evaluate(COX, X, Y, cv=splits)


def test_a_group_on_both_sides_is_refused():
    groups = np.arange(200) % 50
    with pytest.raises(skc.ResubstitutionError, match="rows of 50 groups.*SurvivalKFold"):
        skc.cross_evaluate(COX, X, Y, cv=list(KFold(4).split(X)), groups=groups)


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: FrozenEstimator(fitted(X, Y)["cox"]), id="frozen"),
        pytest.param(
            lambda: make_pipeline(FrozenEstimator(StandardScaler().fit(X)), COX), id="frozen step"
        ),
        pytest.param(
            lambda: GridSearchCV(
                make_pipeline(COX),
                {"coxphsurvivalanalysis": [FrozenEstimator(fitted(X, Y)["cox"])]},
            ),
            id="frozen in a grid",
        ),
        pytest.param(
            lambda: make_pipeline(SelectFromModel(fitted(X, Y)["cox"], prefit=True), COX),
            id="prefit selector",
        ),
        pytest.param(
            lambda: CoxPHFitter().fit(pd.DataFrame(X).assign(t=Y["time"], e=Y["event"]), "t", "e"),
            id="fitted lifelines",
        ),
        pytest.param(
            lambda: (
                XGBRegressor(objective="survival:cox", n_estimators=2)
                .fit(X, Y["time"])
                .get_booster()
            ),
            id="booster",
        ),
    ],
)
@pytest.mark.parametrize("function", [skc.cross_compare, skc.optimism_corrected])
def test_a_model_that_cloning_does_not_reset_is_refused(make, function):
    with pytest.raises(
        skc.ResubstitutionError, match="'old' holds a frozen or fitted.*compare_fit"
    ):
        function({"new": COX, "old": make()}, X, Y)


def test_a_fitted_model_that_cloning_resets_is_refitted():
    used = skc.cross_evaluate(fitted(X, Y)["cox"], X, Y, cv=3, random_state=0)
    assert used.estimate == skc.cross_evaluate(COX, X, Y, cv=3, random_state=0).estimate


@pytest.mark.parametrize("function", [skc.cross_evaluate, skc.optimism_corrected])
@pytest.mark.parametrize(
    "roughen",
    [
        pytest.param(lambda x, t: (x, t), id="continuous"),
        pytest.param(lambda x, t: (x > 0, t), id="binary features"),
        pytest.param(lambda x, t: (x, np.ceil(3 * t).clip(max=10)), id="ten times"),
        pytest.param(lambda x, t: (np.rint(2 * x), np.ceil(50 * t)), id="both rounded"),
    ],
)
def test_oversampled_rows_are_refused_unless_grouped(roughen, function):
    features, time = roughen(X, Y["time"])
    rows = np.append(np.arange(200), np.flatnonzero(Y["event"])[:60])
    features, y = features[rows].astype(float), outcome(time, Y["event"])[rows]
    with pytest.raises(skc.ResubstitutionError, match="are duplicates.*groups="):
        function(COX, features, y, random_state=0)
    quick = {"cv": 2} if function is skc.cross_evaluate else {"n_resamples": 2}
    assert function(COX, features, y, groups=rows, **quick).independence == "checked"


def test_the_opt_out_marks_the_result():
    rows = np.arange(200)
    result = skc.cross_compare(
        {"a": COX, "b": FrozenEstimator(fitted(X, Y)["tree"])},
        X,
        Y,
        cv=[(rows, rows[:100]), (rows, rows[100:])],
        allow_resubstitution=True,
    )
    direct = skc.compare_fitted(fitted(X, Y), X, Y, allow_resubstitution=True)
    for marked in (result, direct):
        assert marked.independence == "waived"
        assert "resubstitution was waived" in repr(marked)
    assert "held-out" not in repr(direct)


# Fitted models, with the training rows


NAMES = ["a", "b", "c"]
CONTAINERS = {
    "array": lambda x: x,
    "list": lambda x: x.tolist(),
    "float32": lambda x: x.astype(np.float32),
    "pandas": lambda x: pd.DataFrame(x, columns=NAMES),
    "columns in another order": lambda x: pd.DataFrame(x, columns=NAMES)[NAMES[::-1]],
    "polars": lambda x: pl.DataFrame(x, schema=NAMES),
    "sparse": sparse.csr_matrix,
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("shared", [1, 30, 100])
def test_training_rows_are_found_by_content(container, shared):
    train = (pd.DataFrame(X[:100], columns=NAMES), pd.DataFrame(Y[:100]))
    rows = np.random.default_rng(0).permutation(np.arange(100 - shared, 200 - shared))
    with pytest.raises(
        skc.ResubstitutionError, match=f"{shared} of the 100 test rows.*cross_compare"
    ):
        check(CONTAINERS[container](X[rows]), Y[rows], train)
    assert check(CONTAINERS[container](X[100:]), Y[100:], train).independence == "checked"


def test_training_rows_are_found_after_a_transform_of_the_features():
    with pytest.raises(skc.ResubstitutionError, match="times of 50 of the 100"):
        check(2 * X[50:150], Y[50:150], (X[:100], Y[:100]))


def test_coarse_training_data_are_refused_as_their_own_test_set():
    features, y = coarse(0, 300)
    with pytest.raises(skc.ResubstitutionError, match="300 of the 300"):
        check(features[::-1], y[::-1], (features, y))


def test_none_of_200_independent_splits_of_coarse_data_is_refused():
    for seed in range(200):
        n = (60, 150, 400, 1000)[seed % 4]
        features, y = coarse(seed, n, strength=(0, 0.7, 1.5)[seed % 3])
        cut = n * (5 + seed % 5) // 12
        assert check(features[cut:], y[cut:], (features[:cut], y[:cut])).independence == "checked"
        result = skc.cross_evaluate(Column(), features, y, cv=2, response="risk", random_state=seed)
        assert result.independence == "checked"


# Fitted models, from what they remember


@pytest.mark.parametrize("rows", [slice(0, 480), slice(0, 100), slice(300, 500)], ids=str)
def test_remembered_whole_days_show_reuse(gbsg2, rows):
    features, y = gbsg2
    models = fitted(features[:480], y[:480])
    with pytest.raises(skc.ResubstitutionError, match="training times of 'cox'"):
        skc.compare_fitted(models, features[rows], y[rows])


@pytest.mark.parametrize("shared", [60, 90, 120, 150])
def test_a_partial_overlap_in_whole_days_is_refused_or_left_unchecked(gbsg2, shared):
    features, y = gbsg2
    rows = slice(480 - shared, 680 - shared)
    with pytest.raises((skc.ResubstitutionError, skc.ReliabilityWarning), match="train="):
        skc.compare_fitted(fitted(features[:480], y[:480]), features[rows], y[rows])


def test_remembered_whole_days_pass_new_rows(gbsg2):
    features, y = gbsg2
    result = skc.compare_fitted(fitted(features[:480], y[:480]), features[480:], y[480:])
    assert result.independence == "checked"
    assert "would not show a small overlap" in " ".join(result.notes)


def test_memory_is_found_inside_wrappers_and_in_lifelines():
    search = GridSearchCV(make_pipeline(COX), {}, cv=2).fit(X[:100], Y[:100])
    frame = pd.DataFrame(X[:100]).assign(t=Y["time"][:100], e=Y["event"][:100])
    for model in (search, CoxPHFitter().fit(frame, "t", "e")):
        models = {"a": model, "b": model}
        with pytest.raises(skc.ResubstitutionError, match="times of 10 of the 110"):
            skc.compare_fitted(models, X[90:], Y[90:])
        assert skc.compare_fitted(models, X[100:], Y[100:]).independence == "checked"


def test_a_wrong_training_set_does_not_hide_what_the_model_remembers():
    with pytest.raises(skc.ResubstitutionError):
        skc.compare_fitted(fitted(X, Y), X[100:], Y[100:], train=(X[:100], Y[:100]))


def test_lifelines_remembers_coarse_outcomes():
    features, y = coarse(0, 300)
    model = skc.LifelinesAdapter(CoxPHFitter).fit(features, y)
    with pytest.raises(skc.ResubstitutionError):
        skc.compare_fitted({"a": model, "b": model}, features, y)


@pytest.mark.parametrize("case", ["no memory", "coarse times"])
def test_where_it_cannot_tell_it_warns_and_says_so(case):
    features, y = (X, Y) if case == "no memory" else coarse(0, 200)
    models = fitted(features[:100], y[:100]) | {"ridge": IPCRidge().fit(X[:100], Y[:100])}
    if case == "coarse times":
        del models["ridge"]
    with pytest.warns(skc.ReliabilityWarning, match="not checked.*train="):
        result = skc.compare_fitted(models, features[100:], y[100:])
    assert result.independence == "not checked"
    assert "was not checked" in repr(result)


@pytest.mark.parametrize(
    "clock",
    [
        pytest.param(lambda t, rng: np.ceil(900 * t), id="days"),
        pytest.param(lambda t, rng: np.ceil(900 * t) / 365.25, id="days in years"),
        pytest.param(lambda t, rng: (np.ceil(900 * t) / 30.44).round(2), id="rounded months"),
        pytest.param(lambda t, rng: np.minimum(t, 1.0), id="continuous with an end of study"),
        pytest.param(
            lambda t, rng: np.where(
                rng.random(len(t)) < 0.5, np.ceil(30 * t) * 30, np.ceil(900 * t)
            ),
            id="days with monthly heaps",
        ),
    ],
)
def test_new_times_are_not_mistaken_for_reuse(clock):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        features, y = one_signal(n := (100, 400, 1500)[seed % 3], seed)
        y, cut = outcome(clock(y["time"], rng), y["event"]), n * 7 // 10
        model = Column()
        model.unique_times_ = np.unique(y["time"][:cut])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", skc.ReliabilityWarning)
            result = skc.compare_fitted(
                {"a": model, "b": model}, features[cut:], y[cut:], response="risk"
            )
        assert result.independence != "waived"


def test_features_that_fix_the_time_of_censoring_are_not_mistaken_for_copies():
    features, y = load_flchain()
    for columns in (["sample.yr", "chapter", "mgus"], ["age", "sample.yr", "chapter"], ["age"]):
        codes = features[columns].apply(lambda column: pd.factorize(column)[0])
        result = skc.cross_evaluate(Column(), codes, y, cv=2, response="risk", random_state=0)
        assert result.independence == "checked"


@pytest.mark.parametrize("row", [0, 1, 2, 3, 4, 5])
def test_one_shared_row_of_whole_numbers_is_found(gbsg2, row):
    features, y = gbsg2
    rows = np.append(row, np.arange(480, 686))
    with pytest.raises(skc.ResubstitutionError, match="1 of the 207"):
        check(features.iloc[rows], y[rows], (features[:480], y[:480]))
