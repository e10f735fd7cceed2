"""Estimates, bands and tests against what is known to be true."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sksurv.util import Surv

import skconcord as skc
from skconcord._incremental.groups import Bandwidths, Points, Windows
from skconcord._incremental.measures import Area, Concordance
from skconcord._incremental.outcome import Outcome
from skconcord._inputs.sample import read_sample
from skconcord._survival.timeline import Timeline

QUICK = {"time": 0.25, "n_resamples": 50, "grid": 15, "random_state": 0}


def test_a_marker_that_helps_only_at_low_risk_is_found_there(cohort):
    data = cohort(6000, effect=lambda x: 1.5 * (x < 0))
    result = skc.incremental_value_from_risks(data.x, data.z, data.y, time=0.25, random_state=0)
    assert result.effective_subgroup[(data.x > -1.2) & (data.x < -0.3)].all()
    assert not result.effective_subgroup[data.x > 0.4].any()
    assert result.heterogeneity_pvalue < 0.01


@pytest.mark.parametrize("measure", ["auc", "pauc", "idi", "c"])
def test_cox_weights_recover_the_curve_of_the_uncensored_times(cohort, measure):
    data = cohort(12_000, censoring=lambda x, z: 1.5 * np.exp(0.3 * x + 0.5 * z))
    risks = expit(data.x - 1), expit(data.x + 0.8 * data.z - 1)
    options = QUICK | {"measure": measure, "bandwidth": 0.3, "grid": [0.15, 0.27, 0.4]}
    complete = Surv.from_arrays(np.ones(12_000, bool), data.true_time)
    target = skc.incremental_value_from_risks(*risks, complete, **options)
    found = skc.incremental_value_from_risks(
        *risks, data.y, censoring=skc.CoxCensoring(), **options
    )
    assert np.all(np.abs(found.values - target.values) < 2 * found.standard_errors)


def test_standard_errors_match_the_spread_over_data_sets(cohort):
    options = {"time": 0.25, "n_resamples": 50, "grid": [0.2, 0.35], "bandwidth": 0.35}
    results = [
        skc.incremental_value(data.x, data.z, data.y, random_state=data.rng, **options)
        for data in (cohort(600, seed) for seed in range(60))
    ]
    values = [[*r.values, *(g.difference for g in r.overall.values())] for r in results]
    errors = [
        [*r.standard_errors, *(g.standard_error for g in r.overall.values())] for r in results
    ]
    ratios = np.nanmean(errors, axis=0) / np.nanstd(values, axis=0, ddof=1)
    assert ratios == pytest.approx(1, abs=0.28)  # 3 Monte Carlo errors


@pytest.mark.parametrize("measure", ["auc", "pauc", "idi", "c"])
@pytest.mark.parametrize("binary", [False, True], ids=["normal", "binary"])
def test_a_useless_marker_gets_no_credit_for_the_base_risk(cohort, measure, binary):
    # The new risk is almost the base risk, which by itself has an AUC near 0.6 in such windows.
    data = cohort(8000, effect=lambda x: 0)
    marker = data.z > 0.5 if binary else data.z
    options = QUICK | {"measure": measure, "bandwidth": 0.25, "grid": [0.2, 0.35, 0.5]}
    risks = expit(data.x - 1), expit(data.x - 1 + 0.01 * marker)
    result = skc.incremental_value_from_risks(*risks, data.y, **options)
    assert np.all(np.abs(result.values) < 3 * result.standard_errors)


@pytest.mark.parametrize("measure", ["auc", "c"])
def test_near_ties_are_not_decided_by_the_base_risk_at_the_edge(cohort, measure):
    # A window at the edge is one-sided. Without balancing, the bias there is 0.07 to 0.15.
    data = cohort(60_000, effect=lambda x: 0)
    options = QUICK | {"measure": measure, "bandwidth": 0.2, "grid": [1.3, 1.96]}
    new = data.x + 0.2 * (data.x + data.z > 0.7)
    result = skc.incremental_value_from_risks(data.x, new, data.y, **options)
    assert np.all(np.abs(result.values) < 3 * result.standard_errors)


@pytest.mark.parametrize("measure", ["auc", "idi"])
def test_many_useless_markers_do_not_gain_by_overfitting(cohort, measure):
    corrected, apparent = [], []
    for data in (cohort(800, seed, effect=lambda x: 0) for seed in range(5)):
        X = np.column_stack([data.x, data.rng.normal(size=(800, 20))])
        options = QUICK | {"measure": measure, "bandwidth": 0.3}
        result = skc.incremental_value(data.x, X[:, 1:], data.y, **options)
        corrected.append([np.nanmean(result.values), result.overall[measure].difference])
        known = data.event | (data.time > 0.25)
        fitted = LogisticRegression().fit(X[known], data.time[known] <= 0.25).predict_proba(X)
        naive = skc.incremental_value_from_risks(result.base_risk, fitted[:, 1], data.y, **options)
        apparent.append([np.nanmean(naive.values), naive.overall[measure].difference])
    assert np.all(np.mean(corrected, axis=0) < np.mean(apparent, axis=0) / 2)


def test_a_binary_marker_gets_one_bandwidth_and_warns_of_two(cohort):
    data = cohort(1500)
    result = skc.incremental_value(data.x, data.z > 0, data.y, measure="pauc", **QUICK)
    assert result.bandwidths[0] == result.bandwidths[1]
    for options in ({"measure": "pauc", "bandwidth": (0.3, 0.2)}, {"smoother": "constant"}):
        with pytest.warns(skc.ReliabilityWarning, match="few values at a given base risk"):
            skc.incremental_value(data.x, data.z > 0, data.y, **QUICK, **options)


def test_a_window_with_no_case_among_the_top_scores_still_has_a_band(cohort):
    data = cohort(1500, effect=lambda x: 6)
    options = QUICK | {"measure": "pauc", "smoother": "constant", "bandwidth": 0.3}
    result = skc.incremental_value_from_risks(data.x, -data.z, data.y, **options)
    low, high = result.confidence_band()
    stuck = result.standard_errors < 1e-12
    assert stuck.any()
    assert low[stuck] == pytest.approx(-0.005)
    assert np.all(high[stuck] > -0.005 + 1e-4)


def test_null_variance_has_its_closed_forms():
    distinct = np.arange(10_000.0)
    assert Area(1.0).null_variance(distinct) == pytest.approx(1 / 12)
    assert Area(0.1).null_variance(distinct) == pytest.approx(0.1 / 3 - 0.1**2 / 4)
    assert Area(1.0).null_variance(1.0 * (distinct < 2000)) == pytest.approx(0.2 * 0.8 / 4)


def test_the_floor_of_the_c_band_is_the_spread_of_an_uninformative_marker(cohort):
    data = cohort(300, censoring=lambda x, z: 0.2)  # most rows are both events and partners
    timeline, rng = Timeline(read_sample(data.y)), np.random.default_rng(1)
    (weights,) = Outcome(timeline, (2.0,), None, 5).weights
    measure, windows = Concordance(timeline), Windows(np.zeros(1), Bandwidths(1.5, 1.2), "linear")
    gains = [measure.gains(Points.of(data.x, z), weights, windows) for z in rng.random((1500, 300))]
    (leverage,) = measure.leverages(data.x, weights, windows)
    assert np.sqrt(np.sum(leverage**2) / 12) == pytest.approx(np.std(gains), rel=0.06)


def test_the_band_of_a_local_constant_allows_for_its_bias_at_the_edge(cohort):
    # The marker is useless, but in a one-sided window the base risk breaks its near-ties.
    data = cohort(30_000, effect=lambda x: 0)
    new = data.x + 0.2 * (data.x + data.z > 0.7)
    options = QUICK | {"smoother": "constant", "bandwidth": 0.3, "grid": [1.3, 1.96]}
    with pytest.warns(skc.ReliabilityWarning, match="few values"):
        result = skc.incremental_value_from_risks(data.x, new, data.y, **options)
    low, high = result.confidence_band()
    assert np.abs(result.values / result.standard_errors).max() > 4
    assert np.all((low <= np.minimum(result.values, 0)) & (high >= np.maximum(result.values, 0)))


def test_a_search_that_narrows_the_windows_is_charged_in_the_test(cohort):
    def run(data, **options):
        return skc.incremental_value_from_risks(data.x, data.z, data.y, **QUICK, **options)

    raised = []
    for data in (cohort(800, seed) for seed in range(5)):
        searched = run(data)
        given = run(data, bandwidth=searched.bandwidths)
        raised.append(searched.heterogeneity_pvalue - given.heterogeneity_pvalue)
    assert min(raised) >= -1e-12
    assert max(raised) > 0.05


def test_several_markers_keep_the_band_of_the_whole_perturbation(cohort):
    data = cohort(800)
    markers = np.column_stack([data.z, data.rng.normal(size=(800, 4))])
    result = skc.incremental_value(data.x, markers, data.y, **QUICK)
    spread = np.nanstd(result._uncertainty.resamples, axis=0, ddof=1)
    assert spread == pytest.approx(result.standard_errors[~result.masked])
