"""Weights, strata, entry times, causes and groups reach a search at any depth."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from catboost import CatBoostRegressor
from lifelines import AalenAdditiveFitter, CoxPHFitter
from sklearn.base import BaseEstimator, clone
from sklearn.compose import ColumnTransformer
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_selection import RFECV, SequentialFeatureSelector
from sklearn.metrics import make_scorer as sklearn_scorer
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    HalvingGridSearchCV,
    KFold,
    RandomizedSearchCV,
    StratifiedKFold,
)
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, KBinsDiscretizer, StandardScaler
from sksurv.base import SurvivalAnalysisMixin
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
from sksurv.meta import Stacking
from sksurv.tree import SurvivalTree
from xgboost import XGBRegressor

import skconcord as skc

from helpers import one_signal, outcome

N = 150
X, Y = one_signal(N)
RNG = np.random.default_rng(0)
DESIGN = {
    "sample_weight": RNG.uniform(0.2, 3, N),
    "strata": RNG.integers(0, 3, N),
    "entry": Y["time"] * RNG.uniform(0, 0.7, N),
}
CAUSES = outcome(Y["time"], Y["event"] * RNG.integers(1, 3, N))
TRAIN, TEST = np.arange(100), np.arange(100, N)
GRID = {"column": [0, 1]}


class Column(SurvivalAnalysisMixin, BaseEstimator):
    def __init__(self, column=0):
        self.column = column

    def fit(self, X, y, sample_weight=None):
        self.y_, self.weight_ = y, sample_weight
        return self

    def predict(self, X):
        return X[:, self.column]


def run(model, y=Y, features=X, **options):
    options = {"cv": [(TRAIN, TEST)], "method": "influence", "random_state": 0} | options
    return skc.cross_evaluate(model, features, y, return_estimators=True, **options)


def fitted(model, y=Y, **options):
    estimator = run(model, y, **options).estimators[0]
    assert b"skconcord._" not in pickle.dumps(estimator)
    return estimator


def by_hand(metric, y=Y, rows=TRAIN, **design):
    """The mean score of column 0 over two inner folds."""
    tests = np.array_split(rows, 2)
    parts = [{name: values[test] for name, values in design.items()} for test in tests]
    scores = [metric.score(y[k], X[k, 0], **own) for k, own in zip(tests, parts, strict=True)]
    return pytest.approx(np.mean(scores))


def named(y, risk, sample_weight=None, strata=None, entry=None):
    return skc.harrell_c(y, risk, sample_weight=sample_weight, strata=strata, entry=entry)


def plain_scorer(model, X, y, sample_weight=None, strata=None, entry=None):
    return named(y, model.predict(X), sample_weight, strata, entry)


SCORINGS = {
    "metric": skc.HarrellC(),
    "default": None,
    "function": skc.make_scorer(named),
    "callable": plain_scorer,
    "scikit-learn's": sklearn_scorer(skc.harrell_c),
    "dict": {"score": skc.HarrellC(), "other": skc.HarrellC(1)},
    "our dict": skc.make_scorer({"score": skc.HarrellC(), "other": named}),
}


@pytest.mark.parametrize("name", SCORINGS)
def test_each_kind_of_scorer_gets_the_design(name):
    refit = "score" if "dict" in name else True
    search = GridSearchCV(Column(), GRID, scoring=SCORINGS[name], cv=2, refit=refit)
    result = run(search, **DESIGN)
    (tuned,) = result.estimators
    assert tuned.cv_results_["mean_test_score"][0] == by_hand(skc.HarrellC(), **DESIGN)
    assert tuned.best_estimator_.weight_ == pytest.approx(DESIGN["sample_weight"][TRAIN])
    assert not [note for note in result.notes if "tuned without" in note]
    # It is the user's search again, and works on other rows.
    assert (tuned.cv, type(tuned.estimator)) == (2, Column)
    assert tuned.score(X, Y) == clone(tuned).fit(X, Y).score(X, Y)
    assert b"skconcord._" not in pickle.dumps(tuned)


@pytest.mark.parametrize("routing", [False, True])
def test_a_search_in_a_pipeline_in_a_search(routing):
    inner = RandomizedSearchCV(Column(), GRID, n_iter=2, scoring=skc.HarrellC(cause=2), cv=2)
    outer = GridSearchCV(make_pipeline(FunctionTransformer(), inner), {}, cv=2)
    with sklearn.config_context(enable_metadata_routing=routing):
        tuned = fitted(outer, CAUSES, metric=skc.HarrellC(cause=2), **DESIGN)
    expected = by_hand(skc.HarrellC(cause=2), CAUSES, **DESIGN)
    assert tuned.best_score_ == expected  # without scoring=, it asks the inner search
    assert tuned.best_estimator_[-1].best_score_ == expected
    model = tuned.best_estimator_[-1].best_estimator_
    assert model.y_["event"].tolist() == (CAUSES["event"][TRAIN] == 2).tolist()


def test_a_scorer_with_a_cause_sees_the_others_and_one_without_does_not():
    scoring = {"score": skc.UnoC(1, cause=2), "plain": skc.UnoC(1)}
    for given in (scoring, skc.make_scorer(scoring)):
        search = GridSearchCV(Column(), GRID, scoring=given, cv=2, refit="score")
        results = fitted(search, CAUSES, metric=skc.HarrellC(cause=2)).cv_results_
        assert results["mean_test_score"][0] == by_hand(scoring["score"], CAUSES)
        own = outcome(Y["time"], CAUSES["event"] == 2)
        assert results["mean_test_plain"][0] == by_hand(scoring["plain"], own)


@pytest.mark.parametrize("keyword", DESIGN)
@pytest.mark.parametrize("wrap", [lambda metric: metric, lambda m: skc.make_scorer({"score": m})])
def test_a_scorer_may_decline(keyword, wrap):
    scoring = wrap(skc.HarrellC()).set_score_request(**{keyword: False})
    result = run(GridSearchCV(Column(), GRID, scoring=scoring, cv=2, refit="score"), **DESIGN)
    others = {name: values for name, values in DESIGN.items() if name != keyword}
    assert result.estimators[0].best_score_ == by_hand(skc.HarrellC(), **others)
    assert not [note for note in result.notes if "tuned without" in note]


@pytest.mark.parametrize(
    "scoring", [skc.BrierScore(0.5), skc.make_scorer(lambda y, risk: 0.5), lambda model, X, y: 0.5]
)
def test_what_a_scorer_cannot_take_is_noted(scoring):
    search = GridSearchCV(Cox(), {}, scoring=scoring, cv=2, error_score="raise")
    assert "tuned without strata" in " ".join(run(search, strata=DESIGN["strata"]).notes)


@pytest.mark.parametrize(
    "select",
    [
        lambda scorer: RFECV(Cox(), scoring=scorer, cv=2),
        lambda scorer: SequentialFeatureSelector(Cox(), n_features_to_select=1, scoring=scorer),
        lambda scorer: SequentialFeatureSelector(
            CoxPHFitter(), n_features_to_select=1, scoring=scorer, cv=2
        ),
    ],
    ids=["RFECV", "sequential", "sequential lifelines"],
)
def test_a_selector_is_tuned_within_strata(select):
    site = np.arange(N) % 3
    features = np.c_[site + 0.01 * X[:, 1], X[:, 0]]
    y = outcome(Y["time"] * np.exp(-4.0 * site), Y["event"])
    seen = []

    def scorer(model, X, y, strata=None):
        seen.append(strata)
        return skc.HarrellC()(model, X, y, strata=strata)

    with np.errstate(over="ignore"):
        model = run(make_pipeline(select(scorer), Cox()), y, features, strata=site).estimators[0]
    assert {strata is None for strata in seen} == {False}
    assert isinstance(model[0], RFECV) or model[0].get_support().tolist() == [False, True]


def test_a_halving_search():
    options = {"cv": 2, "min_resources": 100, "scoring": skc.HarrellC()}
    tuned = fitted(HalvingGridSearchCV(Column(), GRID, **options), **DESIGN)
    assert tuned.best_score_ == by_hand(skc.HarrellC(), **DESIGN)


@pytest.mark.filterwarnings("ignore::lifelines.exceptions.StatisticalWarning")
def test_candidates_of_all_libraries_each_get_what_they_take():
    frame = pd.DataFrame(X, columns=list("abc")).assign(site=DESIGN["strata"])
    rivals = [
        Cox(),
        SurvivalTree(max_depth=2, random_state=0),
        CoxPHFitter(),
        AalenAdditiveFitter(coef_penalizer=5.0),
        XGBRegressor(objective="survival:cox", n_estimators=3, n_jobs=1),
        CatBoostRegressor(loss_function="Cox", iterations=3, cat_features=["site"], thread_count=1),
    ]
    design = {name: DESIGN[name] for name in ("sample_weight", "entry")}
    options = {"scoring": skc.HarrellC(), "cv": 2, "error_score": "raise"}
    search = GridSearchCV(Pipeline([("model", Cox())]), {"model": rivals}, **options)
    result = run(search, Y, frame, **design)
    folds = list(KFold(2).split(TRAIN))
    design = {name: values[TRAIN] for name, values in design.items()}
    alone = [run(m, Y[TRAIN], frame.iloc[TRAIN], cv=folds, **design).estimate for m in rivals]
    assert result.estimators[0].cv_results_["mean_test_score"] == pytest.approx(alone)
    said = " ".join(result.notes)
    assert "candidate CoxPHSurvivalAnalysis takes no sample weights" in said
    for name in ("XGBRegressor", "CatBoostRegressor", "AalenAdditiveFitter"):
        assert f"candidate {name} takes no entry times" in said
    assert "CoxPHFitter" not in said


class NeedsGroups:
    def get_n_splits(self, X=None, y=None, groups=None):
        return 2

    def split(self, X, y, groups):
        return GroupKFold(2).split(X, y, groups)


class Balanced(StratifiedKFold):
    pass


@pytest.mark.parametrize(
    "cv", [2, GroupKFold(2), NeedsGroups(), Balanced(2)], ids=lambda cv: type(cv).__name__
)
def test_groups_stay_whole_at_every_depth(cv):
    groups, pairs = np.arange(N) % 50, []

    class Witness(Column):
        def fit(self, X, y):
            self.groups_ = set(X[:, -1])
            return self

    def scorer(model, X, y):
        inner = getattr(model, "best_estimator_", model)
        pairs.append((inner.groups_, set(X[:, -1])))
        return 0.5

    inner = GridSearchCV(Witness(), {}, scoring=scorer, cv=cv, error_score="raise")
    outer = GridSearchCV(inner, {}, scoring=scorer, cv=cv, error_score="raise")
    skc.cross_evaluate(outer, np.c_[X, groups], Y, groups=groups, cv=2, random_state=0)
    assert len(pairs) == 2 * (2 + 3 * 2)
    assert all(train.isdisjoint(test) for train, test in pairs)


@pytest.mark.filterwarnings("error")
def test_a_plain_splitter_gets_the_training_rows_in_their_order():
    rows = np.random.default_rng(1).permutation(TRAIN)
    tuned = fitted(GridSearchCV(Column(), {}, scoring=skc.HarrellC(), cv=2), cv=[(rows, TEST)])
    assert tuned.best_score_ == by_hand(skc.HarrellC(), rows=rows)


class Tuned(GridSearchCV):
    def transform(self, X):
        return self.predict(X)[:, None]


CONTAINERS = {
    "columns": (
        lambda search: make_pipeline(ColumnTransformer([("s", search, [0, 1])]), Column()),
        lambda model: model[0].named_transformers_["s"],
    ),
    "union": (
        lambda search: make_pipeline(make_union(make_pipeline("passthrough", search)), Column()),
        lambda model: model[0].transformer_list[0][1][-1],
    ),
    "stack": (
        lambda search: Stacking(Cox(), [("s", search)]),
        lambda model: model.named_estimators["s"],
    ),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_search_in_a_container_gets_the_design(name):
    build, find = CONTAINERS[name]
    result = run(build(Tuned(Column(), GRID, scoring=skc.HarrellC(), cv=2)), **DESIGN)
    assert find(result.estimators[0]).best_score_ == by_hand(skc.HarrellC(), **DESIGN)
    assert "tuned without" not in " ".join(result.notes)
    assert b"skconcord._" not in pickle.dumps(result)


def test_a_search_out_of_reach_keeps_its_groups_and_is_noted():
    model = skc.ModelAdapter(GridSearchCV(Cox(), {}, scoring=skc.HarrellC(), cv=2))
    result = run(model, groups=np.arange(N) // 2, strata=DESIGN["strata"])
    assert "tuned without strata" in " ".join(result.notes)
    assert b"skconcord._" not in pickle.dumps(result)
    for train, test in result.estimators[0].model_.cv:
        assert set(train // 2).isdisjoint(test // 2)


@pytest.mark.parametrize("asked", [None, False, True])
def test_a_transformer_gets_weights_if_it_asks_and_is_noted_if_undecided(asked):
    bins = KBinsDiscretizer(3, encode="ordinal", quantile_method="averaged_inverted_cdf")
    weight = DESIGN["sample_weight"]
    own = clone(bins).fit(X[TRAIN, :1], sample_weight=weight[TRAIN] if asked else None)
    with sklearn.config_context(enable_metadata_routing=True):
        bins.set_fit_request(sample_weight=asked)
    columns = ColumnTransformer([("bins", bins, [0])])
    result = run(make_pipeline(columns, StandardScaler(), Column()), sample_weight=weight)
    edges = result.estimators[0][0].named_transformers_["bins"].bin_edges_
    assert edges[0] == pytest.approx(own.bin_edges_[0])
    assert len([note for note in result.notes if "has a step" in note]) == (asked is None)


def test_a_bug_in_a_candidates_transformer_is_raised():
    steps = [("step", "passthrough"), ("model", Column())]
    grid = {"step": ["passthrough", FunctionTransformer(lambda X: X.columns)]}
    with pytest.raises(AttributeError, match="columns"):
        run(GridSearchCV(Pipeline(steps), grid, cv=2))


def test_a_subclass_of_a_search_may_read_y():
    class Checked(GridSearchCV):
        def fit(self, X, y):
            self.baseline_ = Cox().fit(X, y)
            return super().fit(X, y)

    assert run(Checked(Cox(), {}, cv=2)).estimate == run(Cox()).estimate


def test_a_bug_in_an_inner_scorer_is_raised_and_a_value_error_is_survived():
    def misspelt(y, risk):
        return risks  # noqa: F821

    def picky(model, X, y):
        if model.column == 0:
            raise ValueError("no value")
        return 0.5

    with pytest.raises(NameError, match="failed in fold 1.*risks") as caught:
        run(GridSearchCV(Column(), GRID, scoring=skc.make_scorer(misspelt), cv=2))
    assert isinstance(caught.value, RuntimeError)
    with pytest.warns(UserWarning, match="Scoring failed|non-finite"):
        tuned = run(GridSearchCV(Column(), GRID, scoring=picky, cv=2)).estimators[0]
    assert tuned.best_params_ == {"column": 1}


def test_an_inner_metric_in_timedeltas():
    y = pd.DataFrame({"event": Y["event"], "time": pd.to_timedelta(Y["time"], unit="D")})
    for tau in (1, pd.Timedelta(days=1)):
        search = GridSearchCV(Column(), GRID, scoring=skc.HarrellC(tau), cv=2)
        assert fitted(search, y).best_score_ == by_hand(skc.HarrellC(1))
