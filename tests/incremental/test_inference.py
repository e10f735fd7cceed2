"""Estimates, bands and tests against what is known to be true."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sksurv.util import Surv

import skconcord as skc
from skconcord._incremental.bands import Uncertainty
from skconcord._incremental.measures import Area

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


def independent_normals(values):
    noise = np.random.default_rng(0).normal(0, 0.01, (40_000, len(values)))
    return Uncertainty(values, values + noise, (-1, 1), None, np.full(len(values), 1e9))


def test_band_of_independent_points_is_sidaks():
    uncertainty = independent_normals(np.zeros(8))
    sidak = stats.norm.isf((1 - 0.9 ** (1 / 8)) / 2)
    assert uncertainty.band(0.9, True).high == pytest.approx(0.01 * sidak, rel=0.02)
    assert uncertainty.band(0.9, False).low == pytest.approx(-0.01645, rel=0.02)


def test_heterogeneity_of_two_points_is_the_z_test_of_their_difference():
    pvalue = independent_normals(np.array([0.1, 0.125])).heterogeneity_pvalue(np.array([1.0, 3.0]))
    assert pvalue == pytest.approx(2 * stats.norm.sf(2.5 / np.sqrt(2)), abs=0.005)


def test_null_variance_has_its_closed_forms():
    distinct = np.arange(10_000.0)
    assert Area(1.0).null_variance(distinct) == pytest.approx(1 / 12)
    assert Area(0.1).null_variance(distinct) == pytest.approx(0.1 / 3 - 0.1**2 / 4)
    assert Area(1.0).null_variance(1.0 * (distinct < 2000)) == pytest.approx(0.2 * 0.8 / 4)
