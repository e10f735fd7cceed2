"""Uno's in-sample inference. Its standard errors are checked against survC1 in tests/reference."""

import joblib
import numpy as np
import pytest
import slow
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._evaluation.cox_concordance import _WorkingModel
from skconcord._inputs.sample import read_sample

from helpers import full_of_ties, one_signal, outcome

lifelines = pytest.importorskip("lifelines")
QUICK = {"tau": 2, "n_resamples": 30, "random_state": 0}


def test_the_estimate_is_unos_c_of_the_fitted_model():
    table = full_of_ties(0, 80)
    X, y = table[["a", "b"]], outcome(table.time, table.event)
    beta = CoxPHSurvivalAnalysis(ties="efron").fit(X, y).coef_
    rows = slow.Rows(table.time, table.event)
    expected = slow.uno(rows, table.a * beta[0] + table.b * beta[1], slow.kaplan_meier(rows), 7)
    assert skc.cox_concordance(X, y, **QUICK | {"tau": 7}).estimate == pytest.approx(expected)


def test_the_coefficients_move_as_in_a_weighted_fit():
    table = full_of_ties(0)
    X = table[["a", "x"]].to_numpy()
    model = _WorkingModel(X, read_sample(table[["time", "event"]]))

    def log_ratios(weight):  # the slow model of censoring, with events and censorings swapped
        curve = slow.cox_censoring(slow.Rows(table.time, 1 - table.event, weight), X)
        risk = np.log(-np.log(curve(5, False)))
        return risk - risk[0]

    rows = np.eye(len(table))[:6]
    expected = slow.derivative_by_log_weight(log_ratios, np.ones(len(table)), rows)
    moved = np.array([model.risk(1 + row) - model.risk() for row in rows])
    assert moved - moved[:, :1] == pytest.approx(expected, abs=1e-7)


def test_perturbations_do_not_depend_on_the_jobs():
    X, y = one_signal()
    with joblib.parallel_config(backend="threading"):
        parallel = skc.cox_concordance(X, y, n_jobs=2, **QUICK)
    assert parallel.resamples.tolist() == skc.cox_concordance(X, y, **QUICK).resamples.tolist()
    assert "scored on the rows that they were fitted to" in " ".join(parallel.notes)


def test_only_nested_models_warn():
    X, y = one_signal()
    with pytest.warns(skc.ReliabilityWarning, match="nested"):
        skc.cox_concordance(X, y, covariates={"base": [0], "full": [0, 1]}, **QUICK)
    apart = {"signal": [0, 1], "noise": [1, 2]}
    assert skc.cox_concordance(X, y, covariates=apart, alternative="greater", **QUICK).pvalue < 0.01


def test_many_coefficients_for_the_events_warn():
    with pytest.warns(skc.ReliabilityWarning, match="for 10 coefficients"):
        skc.cox_concordance(*one_signal(n_features=10), **QUICK)


@pytest.mark.filterwarnings("ignore::lifelines.exceptions.ConvergenceWarning")
def test_infinite_coefficients_are_not_blamed_on_a_censoring_model():
    y = one_signal()[1]
    with pytest.raises(skc.UndefinedMetricError, match="no finite coefficients"):
        skc.cox_concordance(y["time"][:, None], y, **QUICK)  # the time leaked into X


def test_an_alternative_needs_two_models():
    with pytest.raises(ValueError, match="two for a test"):
        skc.cox_concordance(*one_signal(), alternative="less", **QUICK)
