"""A model of any library, through two functions; and CatBoost, which needs none."""

import pickle

import numpy as np
import pandas as pd
import pytest
from catboost import CatBoostRegressor
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
from statsmodels.duration.hazard_regression import PHReg

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal()
CV = {"cv": skc.SurvivalKFold(2, random_state=0), "random_state": 0}
CATS = {"iterations": 4, "depth": 2, "thread_count": 1}
QUIET = {"verbose": False, "allow_writing_files": False}
harrell, brier = skc.HarrellC(), skc.BrierScore([0.3, 0.8])


def fit_phreg(model, X, y, entry=None, ties="breslow"):
    return PHReg(y["time"], X, status=y["event"], entry=entry, ties=ties).fit()


def predict_phreg(result, X):
    return result.predict(exog=X).predicted_values


def fit_log_time(model, X, y, sample_weight=None):
    model.fit(X, np.log(y["time"]), sample_weight=sample_weight)


def cox_curves(model, X):
    return skc.SurvivalCurves(model.unique_times_, model.predict_survival_function(X, True))


PHREG = skc.ModelAdapter(None, fit=fit_phreg, predict=predict_phreg, output="log_hazard")


@pytest.mark.parametrize(
    "model",
    [
        PHREG,
        skc.ModelAdapter(Cox, output="log_hazard"),
        skc.ModelAdapter(Cox(), predict=cox_curves, output="survival"),
        skc.ModelAdapter(Cox(), predict=Cox.predict_survival_function, output="survival"),
    ],
    ids=["PHReg", "factory", "curves", "step functions"],
)
def test_a_cox_model_in_any_guise_joins_every_entry_point(model):
    models, metric = {"adapted": model, "cox": Cox()}, {"c": harrell, "brier": brier}
    fitted = {name: clone(one).fit(X[:70], Y[:70]) for name, one in models.items()}
    fitted = pickle.loads(pickle.dumps(fitted))
    for card in (
        skc.cross_compare(models, X, Y, metric=metric, **CV),
        skc.optimism_corrected(models, X, Y, metric=metric, n_resamples=3, random_state=0),
        skc.compare_fitted(fitted, X[70:], Y[70:], metric=metric),
    ):
        for name in metric:
            ours, theirs = (estimate.estimate for estimate in card[name].estimates.values())
            assert ours == pytest.approx(theirs, abs=1e-6)
    with pytest.raises(skc.ResubstitutionError):
        skc.evaluate_fitted(fitted["adapted"], X[:70], Y[:70])


def test_a_time_is_turned_round_and_weights_reach_a_fit_that_names_them():
    weight = 1.0 + np.arange(120) % 5
    adapter = skc.ModelAdapter(Ridge(), fit=fit_log_time, output="time", alpha=30)
    result = skc.cross_evaluate(adapter, X, Y, sample_weight=weight, return_estimators=True, **CV)
    train, test = result.splits[0]
    own = Ridge(30).fit(X[train], np.log(Y["time"][train]), weight[train])
    assert result.predictions[0] == pytest.approx(-own.predict(X[test]))
    with pytest.raises(ValueError, match="no survival curves"):
        brier(result.estimators[0], X, Y)
    unweighted = skc.cross_evaluate(PHREG, X, Y, sample_weight=weight, **CV)
    assert "takes no sample weights" in " ".join(unweighted.notes)
    with pytest.raises(ValueError, match="takes no sample_weight"):
        clone(PHREG).fit(X, Y, sample_weight=weight)


def test_entry_reaches_the_fit_and_the_baseline():
    entry = Y["time"] * (np.arange(120) % 3) / 3
    adapter = clone(PHREG).fit(X, Y, entry=entry)
    assert adapter.model_.params == pytest.approx(fit_phreg(None, X, Y, entry).params)
    ratio, time = np.exp(adapter.predict(X)), Y["time"]
    hazard = sum(1 / ratio[(entry < t) & (t <= time)].sum() for t in time[Y["event"] & (time <= 1)])
    curves = adapter.predict_curves(X)
    assert curves.probabilities[:, curves.times <= 1][:, -1] == pytest.approx(
        np.exp(-hazard * ratio)
    )
    assert "entry" not in " ".join(skc.cross_evaluate(PHREG, X, Y, entry=entry, **CV).notes[:-1])
    from_y = clone(PHREG).set_params(fit=lambda _, X, y: fit_phreg(None, X, y, y["entry"]))
    assert "reads them from y" in " ".join(
        skc.cross_evaluate(from_y, X, Y, entry=entry, **CV).notes
    )


def test_parameters_of_the_model_its_factory_and_its_fit_can_be_searched():
    for model, grid in [
        (skc.ModelAdapter(Cox()), {"model__alpha": [3.0]}),
        (skc.ModelAdapter(lambda alpha=0: Cox(alpha)), {"alpha": [3.0]}),
    ]:
        assert GridSearchCV(model, grid, cv=2).fit(X, Y).best_estimator_.model_.alpha == 3
    tuned = GridSearchCV(PHREG, {"ties": ["efron"]}, cv=2).fit(X, Y)
    assert tuned.best_estimator_.model_.model.ties == "efron"


def test_mistakes_are_explained():
    with pytest.raises(ValueError, match="output must be"):
        skc.ModelAdapter(Cox(), output="hazard")
    with pytest.raises(ValueError, match="no parameter 'alfa'"):
        skc.ModelAdapter(Cox(), alfa=1).fit(X, Y)
    with pytest.raises(ValueError, match="no fit method"):
        skc.ModelAdapter(None).fit(X, Y)
    with pytest.raises(NotFittedError):
        brier(PHREG, X, Y)
    with pytest.raises(ValueError, match="must return SurvivalCurves"):
        harrell(skc.ModelAdapter(Cox(), output="survival").fit(X, Y), X, Y)
    # PHReg takes a first argument for the times, and answers about its training rows.
    wrong = skc.ModelAdapter(None, fit=fit_phreg, predict=lambda r, X: r.predict().predicted_values)
    with pytest.raises(ValueError, match="70 rows"):
        wrong.fit(X[:70], Y[:70]).predict(X)
    with pytest.raises(skc.ResubstitutionError, match="fitted"):
        skc.cross_evaluate(clone(PHREG).set_params(model=fit_phreg(None, X, Y)), X, Y, **CV)


@pytest.mark.parametrize("error", [NameError, AttributeError, TypeError])
def test_a_bug_keeps_its_class_and_is_never_skipped(error):
    def faulty(*arguments):
        raise error("slip")

    fitted, scorer = Cox().fit(X[:70], Y[:70]), skc.HarrellC(response=faulty)
    for call in (
        lambda: skc.cross_evaluate(skc.ModelAdapter(None, faulty), X, Y, on_error="skip", **CV),
        lambda: skc.evaluate_fitted(fitted, X[70:], Y[70:], response=faulty),
    ):
        with pytest.raises(error, match="failed.*slip") as caught:
            call()
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), RuntimeError)
    for member in (scorer, faulty):
        with pytest.raises(error, match="slip"):
            skc.make_scorer({"c": harrell, "own": member})(fitted, X, Y)


def test_a_network_is_new_and_seeded_in_every_fold():
    torch = pytest.importorskip("torch")

    def predict(network, X):
        return network(torch.as_tensor(X, dtype=torch.float32))

    adapter = skc.ModelAdapter(lambda: torch.nn.Linear(3, 1), lambda *_: None, predict)
    state = torch.get_rng_state()
    first, second = (skc.cross_evaluate(adapter, X, Y, **CV).fold_scores for _ in range(2))
    assert first.tolist() == second.tolist()
    assert torch.equal(state, torch.get_rng_state())


@pytest.mark.parametrize("loss", ["Cox", "SurvivalAft"])
def test_catboost_is_scored_on_its_own_labels(loss):
    labels = np.where(Y["event"], Y["time"], -Y["time"])
    if loss != "Cox":
        labels = np.c_[Y["time"], np.where(Y["event"], Y["time"], -1)]
    model = CatBoostRegressor(objective=loss, **CATS, **QUIET)
    own = cross_val_score(model, X, labels, scoring=harrell, cv=CV["cv"])
    assert skc.cross_evaluate(model, X, Y, **CV).fold_scores == pytest.approx(own)
    assert (own > 0.6).all()
    # A fitted one is cloned afresh.
    assert skc.cross_evaluate(model.fit(X, labels), X, Y, **CV).fold_scores == pytest.approx(own)


def test_catboost_keeps_its_categories_weights_and_cause_in_a_search():
    frame = pd.DataFrame({"x": X[:, 1], "stage": np.where(X[:, 0] > 0, "late", "early")})
    weight, code = 1.0 + np.arange(120) % 5, Y["event"] * (1 + np.arange(120) % 2)
    options = {"loss_function": "Cox", "cat_features": ["stage"], **CATS}
    search = GridSearchCV(CatBoostRegressor(**options), {"l2_leaf_reg": [9]}, cv=2)
    metric = skc.HarrellC(cause=2)
    result = skc.cross_evaluate(
        search, frame, outcome(Y["time"], code), metric=metric, sample_weight=weight, **CV
    )
    train, test = result.splits[0]
    labels = np.where(code == 2, Y["time"], -Y["time"])[train]
    own = CatBoostRegressor(l2_leaf_reg=9, **options, **QUIET)
    own.fit(frame.iloc[train], labels, sample_weight=weight[train])
    assert result.predictions[0] == pytest.approx(own.predict(frame.iloc[test]))
