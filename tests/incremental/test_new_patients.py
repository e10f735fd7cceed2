"""What a result answers afterwards: advice for new patients, coefficients and ROC curves."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve
from sksurv.util import Surv

import skconcord as skc

import stored

QUICK = {"time": 0.25, "n_resamples": 50, "grid": 15, "random_state": 0}


@pytest.fixture(scope="module")
def data(cohort):
    data = cohort(1500)
    columns = {"age": 60 + 10 * data.x, "male": data.rng.random(1500) < 0.5}
    data.base = pd.DataFrame(columns, index=np.arange(1500)[::-1])
    return data


@pytest.fixture(scope="module")
def gain(data):
    options = QUICK | {"min_gain": 0.15, "transform": lambda risk: risk**0.5}
    return skc.incremental_value(data.base, data.z, data.y, **options)


def test_the_rows_of_the_fit_are_advised_as_in_the_result(data, gain):
    advice = gain.predict(data.base)
    assert list(advice) == ["base_risk", "gain", "low", "high", "effective"]
    assert advice.index.equals(data.base.index)
    assert np.array_equal(advice["base_risk"], gain.base_risk)
    assert np.array_equal(advice["effective"], gain.effective_subgroup)
    assert np.array_equal(advice["effective"], advice["low"] > 0.15)
    assert advice["effective"].any()
    assert (advice["low"].between(0, 0.15)).any()
    assert "band is above 0.15" in " ".join(repr(gain).split())


def test_no_gain_is_given_beyond_the_grid_or_where_it_is_masked(data):
    result = skc.incremental_value_from_risks(data.x, data.z, data.y, **QUICK)
    assert result.masked[0]
    on_grid = result.predict(result.grid)[["gain", "low", "high"]].T
    np.testing.assert_array_equal(on_grid, [result.values, *result.confidence_band()])
    first = result.grid[~result.masked][0]
    outside = result.predict([-50, np.nextafter(first, -9), np.nextafter(result.grid[-1], 9)])
    assert outside[["gain", "low", "high"]].isna().all(axis=None)
    assert not outside["effective"].any()
    assert result.coefficients is None


def test_columns_are_matched_by_name_or_else_by_position(data, gain):
    rows = data.base.iloc[:4].reset_index(drop=True)
    reordered = rows[["male", "age"]]
    for same in (reordered, pl.DataFrame(reordered.to_dict("list")), rows.to_numpy(float).tolist()):
        pd.testing.assert_frame_equal(gain.predict(same), gain.predict(rows))


def test_other_columns_and_missing_values_are_refused(data, gain):
    rows = data.base.iloc[:4]
    for wrong, message in [
        (rows.rename(columns={"age": "weight"}), r"fitted on \['age', 'male'\]"),
        (rows.assign(marker=1.0), "Pass a table of just those"),
        (rows["age"], "Pass a table of just those"),
        (rows.iloc[:0], "has no rows"),
        (rows.iloc[0], "a row for each patient"),
        (np.ones((4, 3)), "has 3 columns, but .* fitted on 2"),
        ([60, 1], "a row for each patient"),
        (rows.assign(age=np.nan), "X_base holds 4 (NaN|missing)"),
        ([[np.inf, 1]], "infinite value"),
    ]:
        with pytest.raises(ValueError, match=message):
            gain.predict(wrong)


def test_a_pickle_answers_the_same_and_names_no_private_path(data, gain):
    pickled = pickle.dumps(gain)
    copy = pickle.loads(pickled)
    pd.testing.assert_frame_equal(copy.predict(data.base), gain.predict(data.base))
    pd.testing.assert_frame_equal(copy.roc_curve(0.3), gain.roc_curve(0.3))
    assert copy.coefficients["new"].equals(gain.coefficients["new"])
    assert not [name for _, name, _ in pickletools.genops(pickled) if "skconcord." in str(name)]


def test_a_result_of_the_first_release_says_that_it_has_no_model():
    records = pickle.loads((stored.RELEASED / "0.1.0.pickle").read_bytes())
    old = pickle.loads(records["incremental value"][0])
    for question in (lambda: old.predict([0.0]), lambda: old.roc_curve(old.grid[2])):
        with pytest.raises(ValueError, match=r"0\.1\.0, which kept no model"):
            question()
    assert (old.coefficients, old.min_gain, old.times) == (None, 0, (0.7,))
    low, high = old.relative_band()
    assert np.all(((low < old.relative_values) & (old.relative_values < high))[~old.masked])


def test_without_censoring_the_coefficients_are_logistic_regressions(data):
    y = Surv.from_arrays(np.ones(1500, bool), data.true_time)
    found = skc.incremental_value(data.base, data.z, y, **QUICK).coefficients
    for name, X in {"base": data.base, "new": data.base.assign(new0=data.z)}.items():
        model = LogisticRegression(C=np.inf, tol=1e-12, solver="newton-cholesky")
        model.fit(X, data.true_time <= 0.25)
        assert list(found[name].index) == ["intercept", *X]
        assert found[name].tolist() == pytest.approx([*model.intercept_, *model.coef_[0]])


def test_a_gain_that_no_marker_reaches_warns(data):
    with pytest.warns(skc.ReliabilityWarning, match="a perfect marker gains 0.5"):
        result = skc.incremental_value(data.x, data.z, data.y, min_gain=0.7, **QUICK)
    assert result.effective_ranges == ()


def test_one_wide_window_gives_scikit_learns_roc_curve(data):
    y, new = Surv.from_arrays(np.ones(1500, bool), data.true_time), expit(np.round(data.z))
    options = QUICK | {"bandwidth": 1e6, "smoother": "constant"}
    curve = skc.incremental_value_from_risks(data.x, new, y, **options).roc_curve(0.1)
    fpr, tpr, thresholds = roc_curve(data.true_time <= 0.25, new, drop_intermediate=False)
    assert np.array_equal(curve["threshold"], thresholds)
    np.testing.assert_allclose(curve[["fpr", "tpr"]].T, [fpr, tpr], atol=1e-9)


@pytest.mark.parametrize("smoother", ["linear", "constant", "logistic"])
def test_the_roc_curve_rises_and_encloses_the_local_auc(data, smoother):
    result = skc.incremental_value_from_risks(data.x, data.z, data.y, smoother=smoother, **QUICK)
    for point in np.flatnonzero(~result.masked)[[0, 4, -1]]:
        threshold, fpr, tpr = result.roc_curve(result.grid[point]).to_numpy().T
        assert np.all(np.diff([-threshold, fpr, tpr]) >= 0)
        assert (fpr[0], tpr[0], fpr[-1], tpr[-1]) == (0, 0, 1, 1)
        assert np.trapezoid(tpr, fpr) == pytest.approx(result.values[point] + 0.5, abs=0.005)


@pytest.mark.parametrize("measure", ["auc", "idi"])
def test_thresholds_have_their_true_rates_at_that_base_risk(cohort, measure):
    data = cohort(20_000)
    options = QUICK | {"link": "cloglog", "bandwidth": 0.25, "grid": 4, "measure": measure}
    result = skc.incremental_value(data.x, data.z, data.y, **options)
    base, new = (part.to_numpy() for part in result.coefficients.values())
    x = (np.log(-np.log(1 - 0.35)) - base[0]) / base[1]
    z = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    truth = -np.expm1(-0.25 * np.exp(x + 0.8 * z))
    predicted = -np.expm1(-np.exp(new[0] + new[1] * x + new[2] * z))
    for threshold, fpr, tpr in result.roc_curve(0.35).to_numpy()[1::500]:
        flagged = predicted >= threshold  # the rates have standard errors of up to 0.012
        assert tpr == pytest.approx(np.average(flagged, weights=truth), abs=0.035)
        assert fpr == pytest.approx(np.average(flagged, weights=1 - truth), abs=0.035)


@pytest.mark.parametrize("base_risk", [0.001, 0.999, np.nan, "0.2", [0.2]])
def test_an_roc_curve_needs_one_base_risk_that_was_studied(gain, base_risk):
    with pytest.raises(ValueError, match=r"beyond the grid|one number"):
        gain.roc_curve(base_risk)


@pytest.mark.parametrize("relative", [False, True])
def test_the_figure_has_its_own_curve_band_and_reference(gain, relative):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    from skconcord.plot import IncrementalValueDisplay

    display = IncrementalValueDisplay.from_result(gain, relative=relative)
    lines = {line.get_label(): line.get_ydata() for line in display.ax_.lines}
    pyplot.close(display.figure_)
    band = gain.relative_band() if relative else gain.confidence_band()
    np.testing.assert_array_equal(display.frame[["low", "high"]].T, band)
    np.testing.assert_array_equal(lines["gain"], gain.relative_values if relative else gain.values)
    if relative:
        assert "effective range" not in lines
    else:
        assert {*lines["effective range"], *lines["least useful gain"]} == {0.15}


@pytest.mark.parametrize("form", ["risks", "curves", "frame"])
def test_declared_predictions_are_read_at_the_time_also_for_new_patients(data, form):
    times = np.array([0, 0.1, 0.25, 0.5])

    def declare(log_rate):
        survival = np.exp(-np.outer(np.exp(log_rate), times))
        if form == "risks":
            return skc.PredictedRisks(times, 1 - survival)
        if form == "curves":
            return skc.SurvivalCurves(times, survival)
        return pd.DataFrame(survival.T, index=times)  # as lifelines gives them

    rates = data.x, data.x + 0.8 * data.z
    bare = [1 - np.exp(-0.25 * np.exp(rate)) for rate in rates]
    found = skc.incremental_value_from_risks(*map(declare, rates), data.y, **QUICK)
    expected = skc.incremental_value_from_risks(*bare, data.y, **QUICK)
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    pd.testing.assert_frame_equal(found.predict(declare(data.x[:3])), expected.predict(bare[0][:3]))
    with pytest.raises(ValueError, match="one number for each row"):
        found.predict(data.base)
