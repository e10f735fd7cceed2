"""The test that three or more scores are all equal, against its definition."""

import numpy as np
import pytest
from scipy import stats

import skconcord as skc
from skconcord._inference.hypotheses import joint_test
from skconcord._inference.joint import JointEstimates
from skconcord._inference.small_samples import FewEvents

from helpers import one_signal

X, Y = one_signal(100)
NOISE = np.random.default_rng(0).normal(size=(150, 100))


def compared(k, **options):
    result = skc.compare(Y, {str(j): X[:, 0] + NOISE[j] for j in range(k)}, **options)
    estimates = result.estimates.values()
    return result, np.array([*map(float, estimates)]), np.array([e.influence for e in estimates])


def hotelling(values, covariance, df):
    rank = len(values) - 1
    contrasts = np.column_stack([np.ones(rank), -np.eye(rank)])
    differences = contrasts @ values
    wald = differences @ np.linalg.solve(contrasts @ covariance @ contrasts.T, differences)
    return wald, stats.f.sf(wald * (df - rank + 1) / (df * rank), rank, df - rank + 1)


def bonferroni(values, covariance, df):
    centring = np.eye(len(values)) - 1 / len(values)
    largest = np.max((centring @ values) ** 2 / np.diag(centring @ covariance @ centring))
    return largest, min(len(values) * stats.f.sf(largest, 1, df), 1)


def wishart_degrees(influence):
    """From the scatter of the units' own outer products about their mean."""
    differences = influence[1:] - influence[0]
    white = np.linalg.solve(np.linalg.cholesky(differences @ differences.T), differences)
    products = np.einsum("iu,ju->iju", white, white)
    scatter = np.square(products - products.mean(axis=2, keepdims=True)).sum()
    return len(white) * (len(white) + 1) / scatter


def share_kept(result, influence):
    """How much of the influence variance of the differences Kang's variance keeps."""
    centring = np.eye(len(influence)) - 1 / len(influence)
    return np.trace(centring @ result.covariance) / np.trace(centring @ influence @ influence.T)


@pytest.mark.parametrize("k", [3, 8])
@pytest.mark.parametrize("method", ["auto", "jackknife"])
def test_a_few_scores_get_hotellings_test(k, method):
    result, values, influence = compared(k, method=method)
    df = wishart_degrees(influence) * (
        share_kept(result, influence) ** 2 if method == "auto" else 1
    )
    expected = hotelling(values, result.covariance, df)
    assert (result.statistic, result.pvalue) == pytest.approx(expected)


@pytest.mark.parametrize("kept", [0.8, 1.5])
@pytest.mark.parametrize("n_units", [7, 10])
def test_a_smaller_unbiased_variance_has_fewer_degrees_of_freedom(kept, n_units):
    influence = np.random.default_rng(0).normal(size=(4, n_units))
    influence -= influence.mean(axis=0)
    influence /= np.linalg.norm(influence, axis=0)  # so that all units carry the same
    covariance, few = kept * influence @ influence.T, FewEvents(np.array([50]), np.ones((4, 1)))
    joint = JointEstimates(4 * VALUES, covariance, skc.Scale(), "kang", few_events=few)
    factor = min(kept, 1) ** 2
    if factor * n_units < 6:
        squares = influence**2
        degrees = 2 * squares.sum(axis=1) ** 2 / (n_units * squares.var(axis=1))
        df = factor * np.median(np.minimum(degrees, n_units - 1))
        assert joint_test(joint, influence) == pytest.approx(
            bonferroni(joint.values, covariance, df)
        )
    else:
        expected = hotelling(joint.values, covariance, factor * (n_units - 1))
        assert joint_test(joint, influence)[0] == pytest.approx(expected[0])
        plain = JointEstimates(joint.values, covariance, skc.Scale(), "", few_events=few)
        assert (joint_test(joint, influence) == joint_test(plain, influence)) == (kept > 1)


def test_few_resamples_cost_degrees_of_freedom():
    result, values, influence = compared(3, method="bootstrap", n_resamples=30, random_state=0)
    df = 1 / (1 / wishart_degrees(influence) + 1 / 29)
    assert result.pvalue == pytest.approx(hotelling(values, result.covariance, df)[1])


def test_a_duplicate_adds_nothing():
    scores = {"a": X[:, 0], "b": X[:, 1], "c": X[:, 2]}
    for some in (scores, {"a": X[:, 1], "b": X[:, 2]}):
        doubled = skc.compare(Y, some | {"again": 2 * some["a"]})
        assert doubled.method == "kang"
        assert doubled.pvalue == pytest.approx(skc.compare(Y, some).pvalue)


@pytest.mark.parametrize(("k", "method"), [(30, "kang"), (150, "influence")])
def test_too_many_scores_get_the_largest_deviation_from_their_mean(k, method):
    scores = {str(j): X[:, 0] + NOISE[j] * (j > 0) for j in range(k)}
    result = skc.compare(Y, scores)
    values = np.array([*map(float, result.estimates.values())])
    influence = np.array([estimate.influence for estimate in result.estimates.values()])
    squares = (influence - influence.mean(axis=0)) ** 2
    df = np.median(2 * squares.sum(axis=1) ** 2 / (100 * squares.var(axis=1)))
    df *= share_kept(result, influence) ** 2
    assert result.method == method
    expected = bonferroni(values, result.covariance, df)
    assert (result.statistic, result.pvalue) == pytest.approx(expected, rel=1e-6, abs=0)


VALUES, COVARIANCE = np.array([0.0, 0.5, 4.0, 1.0]), np.diag([1.0, 2.0, 0.5, 1.0]) + 0.3


@pytest.mark.parametrize(("df", "test"), [(2, bonferroni), (3, hotelling), (24, hotelling)])
def test_refitted_models_get_hotellings_test_while_the_folds_allow_it(df, test):
    joint = JointEstimates(VALUES, COVARIANCE, skc.Scale(), "corrected_t", df)
    assert joint_test(joint) == pytest.approx(test(VALUES, COVARIANCE, df))


@pytest.mark.parametrize(("n_events", "test"), [(2, bonferroni), (6, bonferroni), (7, hotelling)])
def test_with_no_influence_values_each_contrast_needs_two_events(n_events, test):
    few = FewEvents(np.array([n_events]), np.ones((4, 1)))
    joint = JointEstimates(VALUES, COVARIANCE, skc.Scale(), "bootstrap", few_events=few)
    assert joint_test(joint) == pytest.approx(test(VALUES, COVARIANCE, n_events - 1))


@pytest.mark.parametrize(("n_units", "hotellings"), [(5, False), (7, True)])
def test_each_contrast_needs_two_units_that_carry_variance(n_units, hotellings):
    influence = np.random.default_rng(0).normal(size=(4, n_units))
    influence -= influence.mean(axis=0)
    influence /= np.linalg.norm(influence, axis=0)  # so that all units carry the same
    few = FewEvents(np.array([50]), np.ones((4, 1)))
    joint = JointEstimates(VALUES, COVARIANCE, skc.Scale(), "influence", few_events=few)
    statistic = (hotelling if hotellings else bonferroni)(VALUES, COVARIANCE, 9)[0]
    assert joint_test(joint, influence)[0] == pytest.approx(statistic)


def test_twenty_equal_scores_are_seldom_told_apart():
    rng, rejected = np.random.default_rng(1), 0
    for seed in range(60):
        features, y = one_signal(80, seed)
        scores = {str(j): rng.normal(features[:, 0]) for j in range(20)}
        rejected += skc.compare(y, scores, method="influence").pvalue < 0.05
    assert rejected <= 8  # a chi-square test rejects about 20
