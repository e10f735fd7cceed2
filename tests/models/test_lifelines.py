"""lifelines fitters: fitted by the user, and through the adapter."""

import pickle
from functools import partial

import lifelines
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skconcord as skc

from helpers import one_signal

pytestmark = pytest.mark.filterwarnings("ignore::lifelines.exceptions.StatisticalWarning")

ARRAY, Y = one_signal()
X = pd.DataFrame(ARRAY, columns=["z", "b", "a"])
SITE = np.arange(120) % 3
WEIGHT = 1 + np.arange(120) % 4
Cox, Varying = lifelines.CoxPHFitter, lifelines.CoxTimeVaryingFitter
harrell = skc.HarrellC()


def fit(fitter, X=X, **options):
    return fitter.fit(X.assign(T=Y["time"], E=Y["event"]), "T", "E", **options)


def hazard(fitter):
    return fitter.predict_partial_hazard(X)


def median(fitter):
    return -fitter.predict_median(X)


def late_failure(fitter):
    """With proportional hazards, every time ranks alike."""
    return 1 - fitter.predict_survival_function(X, times=[1.0]).iloc[0]


FITTERS = {
    "cox": (Cox, hazard),
    "spline": (partial(Cox, baseline_estimation_method="spline", n_baseline_knots=2), late_failure),
    "piecewise": (
        partial(Cox, baseline_estimation_method="piecewise", breakpoints=[0.5]),
        late_failure,
    ),
    "weibull": (lifelines.WeibullAFTFitter, median),
    "aalen": (
        partial(lifelines.AalenAdditiveFitter, coef_penalizer=10.0),
        lambda fitter: -fitter.predict_expectation(X),
    ),
}


@pytest.mark.parametrize("name", FITTERS)
def test_each_fitter_bare_and_adapted(name):
    build, risk = FITTERS[name]
    fitted, adapter = fit(build()), clone(skc.LifelinesAdapter(build())).fit(X, Y)
    expected = harrell.score(Y, np.asarray(risk(fitted)))
    assert expected > 0.65
    repeated = X.set_axis(SITE)
    for model in (fitted, adapter):
        for features in (X, repeated, X[["a", "b", "z"]], pl.DataFrame(X.to_dict("list"))):
            assert harrell(model, features, Y) == pytest.approx(expected)
    assert adapter.score(ARRAY, Y) == pytest.approx(expected)
    assert adapter.predict(X[:1]) == pytest.approx(adapter.predict(X)[:1])

    times = np.sort(Y["time"][Y["event"]])[[10, 30, 50]]  # on steps, so none is interpolated
    table = fitted.predict_survival_function(X, **({} if name == "aalen" else {"times": times}))
    brier = skc.BrierScore(times)
    expected = -brier.score(Y, np.minimum(table.loc[times].to_numpy().T, 1))
    assert [brier(model, repeated, Y) for model in (fitted, adapter)] == pytest.approx(
        [expected] * 2
    )


def test_case_10_predictions_can_be_scored_and_an_unfitted_fitter_is_explained():
    fitted = fit(Cox())
    assert harrell.score(Y, hazard(fitted)) == pytest.approx(0.713640, abs=1e-6)
    assert harrell(fitted, X, Y) == pytest.approx(fitted.concordance_index_)
    with pytest.raises(ValueError, match="not fitted.*LifelinesAdapter"):
        harrell(Cox(), X, Y)


def test_an_array_follows_the_order_of_the_fit_whatever_the_names():
    for names in (["x1", "x2", "x3"], ["x2", "x1", "x0"], [0, 1, 2]):
        fitted = fit(Cox(), X.set_axis(names, axis=1))
        assert harrell(fitted, ARRAY, Y) == pytest.approx(0.713640, abs=1e-6)


def test_an_array_that_cannot_be_matched_is_refused():
    fewer = fit(Cox(), X.set_axis(["x1", "x2", "x3"], axis=1), formula="x1 + x2")
    for fitted in (fit(lifelines.WeibullAFTFitter()), fewer):
        with pytest.raises(ValueError, match="Pass X as a data frame"):
            harrell(fitted, ARRAY, Y)
    with pytest.raises(ValueError, match="4 columns, but the model was fitted to 3"):
        skc.LifelinesAdapter(Cox).fit(ARRAY, Y).predict(np.c_[SITE, ARRAY])


@pytest.mark.parametrize("name", ["cox", "spline"])
def test_a_stratified_model_keeps_its_rows_in_order(name):
    site = SITE % 2
    frame, build = X.assign(site=site), FITTERS[name][0]
    fitted = fit(build(), frame, strata=["site"])
    adapter = skc.LifelinesAdapter(build(), strata=["site"]).fit(frame.set_axis(SITE), Y)
    linear = X @ fitted.params_.set_axis(fitted.params_.index.get_level_values(-1))[X.columns]
    time = np.sort(Y["time"])[60]
    one_by_one = [
        fitted.predict_survival_function(frame.iloc[[row]], times=[time]).iloc[0, 0]
        for row in range(7)
    ]
    assert adapter.predict_curves(frame[:7]).probabilities[:, 60] == pytest.approx(one_by_one)
    for model in (fitted, adapter):
        within = harrell(model, frame.set_axis(SITE), Y, strata=site)
        assert within == pytest.approx(harrell.score(Y, linear, strata=site))
    assert harrell(adapter, frame, Y) == pytest.approx(harrell(fitted, frame, Y))


@pytest.mark.parametrize("build", [Cox, lifelines.WeibullAFTFitter])
def test_weights_entry_and_formula_reach_the_fit(build):
    entry = Y["time"] * SITE / 4
    frame = X.assign(w=WEIGHT, s=entry)
    for options in ({}, {"formula": "z + a:b"}):
        expected = fit(build(), frame, weights_col="w", entry_col="s", **options).params_
        adapter = skc.LifelinesAdapter(build, **options).fit(X, Y, WEIGHT, entry)
        pd.testing.assert_series_equal(adapter.fitter_.params_, expected)


def test_rows_of_no_weight_are_left_out():
    adapter = skc.LifelinesAdapter(Cox)
    weighted = clone(adapter).fit(X, Y, sample_weight=SITE > 0)
    assert weighted.predict(X) == pytest.approx(adapter.fit(X[SITE > 0], Y[SITE > 0]).predict(X))


def test_parameters_of_the_fitter_and_of_its_fit_can_be_searched():
    template = Cox(l1_ratio=0.0, penalizer=5.0)
    before = pickle.dumps(template)
    grid = {"lifelinesadapter__formula": ["x1", "x0"], "lifelinesadapter__penalizer": [0.1]}
    model = make_pipeline(StandardScaler(), skc.LifelinesAdapter(template))
    search = GridSearchCV(model, grid, scoring=skc.UnoC(2), cv=2, error_score="raise").fit(X, Y)
    fitter = pickle.loads(pickle.dumps(search)).best_estimator_[-1].fitter_
    assert (list(fitter.params_.index), fitter.penalizer) == (["x0"], 0.1)
    assert pickle.dumps(template) == before
    assert list(X.columns) == ["z", "b", "a"]
    assert "LifelinesAdapter" in search._repr_html_()


@pytest.mark.filterwarnings("ignore::lifelines.exceptions.ApproximationWarning")
def test_a_class_with_a_required_parameter():
    kind = lifelines.PiecewiseExponentialRegressionFitter
    adapter = clone(skc.LifelinesAdapter(kind, breakpoints=[0.5])).fit(X, Y)
    assert adapter.score(X, Y) == pytest.approx(harrell(fit(kind([0.5])), X, Y))


def test_timedeltas_meet_only_curves_that_are_known_to_be_in_days():
    hours = pd.DataFrame({"event": Y["event"], "time": pd.to_timedelta(Y["time"], unit="h")})
    brier, adapter = skc.BrierScore(pd.Timedelta(hours=1)), skc.LifelinesAdapter(Cox)
    expected = skc.BrierScore(1)(fit(Cox()), X, Y)
    assert brier(clone(adapter).fit(X, hours), X, hours) == pytest.approx(expected)
    own = skc.make_scorer(lambda y, risk: 0.5, response="survival")
    for model in (fit(Cox()), clone(adapter).fit(X, Y)):
        assert harrell(model, X, hours) == harrell(model, X, Y)  # a risk has no unit
        for scorer in (brier, own):
            with pytest.raises(ValueError, match="unit is unknown"):
                scorer(model, X, hours)
    options = {"cv": skc.SurvivalKFold(2, random_state=0), "random_state": 0}
    refitted = skc.cross_evaluate(adapter, X, hours, metric=brier, **options)
    in_numbers = skc.cross_evaluate(adapter, X, Y, metric=skc.BrierScore(1), **options)
    assert refitted.estimate == pytest.approx(in_numbers.estimate)


def test_a_categorical_column_in_a_formula():
    frame = X.assign(site=np.array(list("pqr"))[SITE])
    expected = fit(Cox(), frame, formula="z + site").predict_log_partial_hazard(frame)
    for features in (frame, pl.DataFrame(frame.to_dict("list"))):
        adapter = skc.LifelinesAdapter(Cox, formula="z + site").fit(features, Y)
        assert adapter.predict(features[:2]) == pytest.approx(expected[:2].to_numpy())


def test_the_adapter_refuses_what_it_cannot_do():
    with pytest.raises(ValueError, match="no parameter 'penalty'"):
        skc.LifelinesAdapter(Cox, penalty=1).fit(X, Y)
    with pytest.raises(ValueError, match="must be a lifelines fitter"):
        skc.LifelinesAdapter(StandardScaler()).fit(X, Y)
    with pytest.raises(ValueError, match="must be a lifelines fitter of covariates"):
        skc.LifelinesAdapter(lifelines.KaplanMeierFitter).fit(X, Y)
    with pytest.raises(ValueError, match="cannot be fitted with entry"):
        skc.LifelinesAdapter(lifelines.AalenAdditiveFitter).fit(X, Y, entry=Y["time"] / 2)
    with pytest.raises(ValueError, match="already fitted"):
        skc.LifelinesAdapter(fit(Cox(), formula="z")).fit(X, Y)
    with pytest.raises(NotFittedError):
        harrell(skc.LifelinesAdapter(Cox), X, Y)
    with pytest.raises(ValueError, match="always predicts a risk"):
        skc.HarrellC(response="time")(skc.LifelinesAdapter(Cox).fit(X, Y), X, Y)


# Each subject's follow-up cut in two, which changes neither the fit nor the pairs.
CUT = Y["time"] * 0.4
ROWS = pd.concat(
    [
        X.assign(start=0.0, stop=CUT, event=False, subject=X.index, site=SITE),
        X.assign(start=CUT, stop=Y["time"], event=Y["event"], subject=X.index, site=SITE),
    ]
)
INTERVALS = {"event_col": "event", "start_col": "start", "stop_col": "stop", "id_col": "subject"}


def test_a_time_varying_model_is_scored_on_its_intervals():
    table, y = ROWS.drop(columns="site"), ROWS[["start", "stop", "event"]]
    features = ROWS[["subject", *X.columns]]
    adapter = skc.LifelinesAdapter(Varying, id_col="subject").fit(features, y)
    for model in (Varying().fit(table, **INTERVALS), adapter):
        assert harrell(model, features, y) == pytest.approx(0.713640, abs=1e-6)
        with pytest.raises(ValueError, match="predicts no survival curves"):
            skc.BrierScore()(model, X, Y)
    found = adapter.score(features, y[["stop", "event"]], entry=y.start)
    assert found == pytest.approx(0.713640, abs=1e-6)


def test_a_stratified_time_varying_model_ranks_only_within_strata():
    features, y = ROWS[[*X.columns, "site"]], ROWS[["start", "stop", "event"]]
    fitted = Varying().fit(ROWS, strata=["site"], **INTERVALS)
    adapter = skc.LifelinesAdapter(Varying, strata=["site"]).fit(features, y)
    expected = harrell.score(Y, X @ fitted.params_, strata=SITE)
    own = skc.make_scorer(lambda y, risk: 0.5)
    for model in (fitted, adapter):
        assert harrell(model, features, y, strata=ROWS.site) == pytest.approx(expected)
        for scorer in (harrell, own):
            with pytest.raises(ValueError, match="pass strata="):
                scorer(model, features, y)
    with pytest.raises(ValueError, match="pass strata="):
        adapter.score(features, y)


def test_a_search_with_entry_and_groups_equals_one_on_whole_subjects():
    cv, grid = skc.SurvivalKFold(3, random_state=0), {"penalizer": [0.0]}
    y, subject = ROWS[["stop", "event"]], ROWS.subject.to_numpy()
    with sklearn.config_context(enable_metadata_routing=True):
        model = skc.LifelinesAdapter(Varying).set_fit_request(entry=True)
        search = GridSearchCV(model, grid, scoring=harrell.set_score_request(entry=True), cv=cv)
        search.fit(ROWS[X.columns], y, entry=ROWS.start, groups=subject)
    whole = [[np.unique(subject[rows]) for rows in fold] for fold in cv.split(ROWS, y, subject)]
    plain = GridSearchCV(skc.LifelinesAdapter(Cox), grid, scoring=harrell, cv=whole).fit(X, Y)
    assert search.best_score_ == pytest.approx(plain.best_score_)
