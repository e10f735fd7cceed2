"""Gains averaged over time, and the models of censoring."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv

import skconcord as skc

QUICK = {"n_resamples": 50, "grid": [0.22, 0.28, 0.35], "bandwidth": 0.4, "random_state": 0}
TIMES = [0.2, 0.3, 0.6]
TRAPEZOID = np.array([0.05, 0.2, 0.15]) / 0.4


@pytest.fixture(scope="module")
def data(cohort):
    data = cohort(900)
    data.risks = expit(data.x - 1), expit(data.x + 0.8 * data.z - 1)
    return data


@pytest.mark.parametrize("measure", ["auc", "pauc", "idi", "c"])
def test_several_times_give_the_integral_of_their_own_analyses(data, measure):
    def run(time):
        return skc.incremental_value_from_risks(
            *data.risks, data.y, time=time, measure=measure, **QUICK
        )

    result, alone = run(TIMES[::-1]), [run(time) for time in TIMES]
    values = np.array([part.values for part in alone])
    assert (result.time, result.times) == (0.6, tuple(TIMES))
    assert result.values_by_time == pytest.approx(values)
    assert result.values == pytest.approx(TRAPEZOID @ values)
    for name, gain in result.overall.items():
        assert gain.new == pytest.approx(TRAPEZOID @ [part.overall[name].new for part in alone])
    # The times are correlated but not equal, and the joint band must hold them all.
    errors = TRAPEZOID @ [part.standard_errors for part in alone]
    assert np.all((0.7 * errors < result.standard_errors) & (result.standard_errors < errors))
    widening = [part.confidence_band().low for part in alone] - result.band_by_time().low
    assert widening.min() > -1e-12
    assert widening.max() > 0
    assert "averaged over times 0.2 to 0.6" in " ".join(repr(result).split())


def test_the_models_are_those_of_the_last_time(data):
    several, last = (
        skc.incremental_value(data.x, data.z, data.y, time=t, **QUICK) for t in (TIMES, [0.6])
    )
    assert several.coefficients["new"].equals(last.coefficients["new"])
    assert several.values_by_time[-1] == pytest.approx(last.values)
    np.testing.assert_array_equal(np.vstack(last.band_by_time()), last.confidence_band())


def test_times_may_be_timedeltas(data):
    y = pd.DataFrame({"time": pd.to_timedelta(data.time, "D"), "event": data.event})
    found = skc.incremental_value_from_risks(
        *data.risks, y, time=pd.to_timedelta(TIMES, "D"), **QUICK
    )
    expected = skc.incremental_value_from_risks(*data.risks, data.y, time=TIMES, **QUICK)
    assert found.values == pytest.approx(expected.values)


@pytest.mark.parametrize("kind", ["own", "reference", "stratified", "cox", "estimator", "fitted"])
def test_the_overall_figures_are_the_metrics_under_every_model_of_censoring(cohort, data, kind):
    X = pd.DataFrame({"site": 1.0 * (data.z > 0), "x": data.x})
    censoring = {
        "own": None,
        "reference": cohort(500, 1).y,
        "stratified": skc.StratifiedCensoring("site"),
        "cox": skc.CoxCensoring(),
        "estimator": CoxPHSurvivalAnalysis(alpha=1.0),
        "fitted": CoxPHSurvivalAnalysis().fit(X, Surv.from_arrays(~data.event, data.time)),
    }[kind]
    covariates = None if kind in ("own", "reference") else X
    options = QUICK | {"time": 0.25, "censoring": censoring, "X_censoring": covariates}
    result = skc.incremental_value_from_risks(*data.risks, data.y, **options)
    auc, c = (
        metric(0.25, censoring).evaluate(data.y, data.risks[1], X=covariates)
        for metric in (skc.CumulativeAUC, skc.UnoC)
    )
    assert result.overall["auc"].new == pytest.approx(auc.estimate)
    # With covariates our C leaves out the partners that are censored before the time.
    limit = 1e-9 if covariates is None else c.standard_error / 2
    assert result.overall["c"].new == pytest.approx(c.estimate, abs=limit)
    assert ("held fixed" in " ".join(repr(result).split())) == (
        kind in ("reference", "estimator", "fitted")
    )


def test_cases_that_all_fall_on_the_time_leave_no_overall_c(data):
    y = Surv.from_arrays(data.event, np.ceil(4 * data.time))
    assert "c" not in skc.incremental_value(data.x, data.z, y, time=1, **QUICK).overall
