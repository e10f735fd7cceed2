"""Each variance of cross-validation and of the bootstrap, worked out from its definition."""

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator

import skconcord as skc
from skconcord._inference import refits

from helpers import one_signal

X, Y = one_signal(90, seed=2)
# Two repeats with folds of unequal sizes, so that a mean of ratios is no ratio of means.
ORDERS = [np.arange(90), np.random.default_rng(0).permutation(90)]
TESTS = [test for order in ORDERS for test in np.split(order, [20, 50])]
SPLITS = [(np.setdiff1d(np.arange(90), test), test) for test in TESTS]


class Fixed(BaseEstimator):
    """A score that no fit changes: column 0, plus some of column 1."""

    def __init__(self, share=0.0):
        self.share = share

    def fit(self, X, y):
        return self

    def predict(self, X):
        return X[:, 0] + self.share * X[:, 1]


MODELS = {"a": Fixed(), "b": Fixed(0.4)}


def on_rows(rows):
    scores = {name: model.predict(X[rows]) for name, model in MODELS.items()}
    result = skc.compare(Y[rows], scores, method="influence")
    return [estimate.estimate for estimate in result.estimates.values()], result.covariance


def test_the_corrected_t_is_nadeau_and_bengios():
    result = skc.cross_compare(MODELS, X, Y, cv=SPLITS, response="risk")
    scores = np.array([on_rows(test)[0] for test in TESTS])
    # (1 / folds + test rows / training rows) * the sample covariance of the fold scores
    expected = (1 / 6 + 30 / 60) * np.cov(scores.T)
    np.testing.assert_allclose(result.covariance, expected)
    differences = scores[:, 0] - scores[:, 1]
    statistic = differences.mean() / np.sqrt((1 / 6 + 1 / 2) * differences.var(ddof=1))
    assert result.pvalue == pytest.approx(2 * stats.t.sf(abs(statistic), 5))


def test_influence_values_give_the_variance_of_a_repeats_mean_averaged_over_repeats():
    result = skc.cross_compare(MODELS, X, Y, cv=SPLITS, response="risk", method="influence")
    covariances = np.array([on_rows(test)[1] for test in TESTS])
    by_repeat = [covariances[:3].sum(axis=0) / 3**2, covariances[3:].sum(axis=0) / 3**2]
    np.testing.assert_allclose(result.covariance, np.mean(by_repeat, axis=0))


@pytest.mark.parametrize(
    ("test_variances", "training"),
    [([0.001, 0.002, 0.003], 0.0025 - 0.0011), ([0.004, 0.005, 0.006], 0.0)],
    ids=["refits add noise", "they add none"],
)
def test_the_bootstrap_adds_testing_training_resampling_and_the_correction(
    test_variances, training
):
    out_of_bag = np.array([0.60, 0.65, 0.70])  # their variance is 0.0025
    shares = np.array([0.3, 0.4, 0.5333333333333333])  # the first case's mean of v (1 - s): 0.0011
    covariances = np.reshape(test_variances, (3, 1, 1, 1))
    found = refits.bootstrap(out_of_bag[:, None, None], covariances, shares, np.array([[0.68]]))
    testing = np.mean(shares * test_variances)
    assert found.covariance.item() == pytest.approx(testing + training + 0.0025 / 3 + 0.03**2 / 3)


def test_the_bootstrap_takes_its_terms_from_the_rows_that_each_refit_left_out():
    left_out = []

    class Recording(Fixed):
        def fit(self, features, y):
            left_out.append(~np.isin(X[:, 0], features[:, 0]))
            return self

    options = {"response": "risk", "n_resamples": 8, "random_state": 0}
    result = skc.optimism_corrected(Recording(), X, Y, **options)
    tests = [skc.HarrellC().evaluate(Y[rows], X[rows, 0]) for rows in left_out if rows.any()]
    values = np.array([test.estimate for test in tests])
    variances = np.array([test.standard_error**2 for test in tests])
    shares = np.array([rows.mean() for rows in left_out if rows.any()])
    training = max(values.var(ddof=1) - np.mean(variances * (1 - shares)), 0)
    resampling, gain = values.var(ddof=1) / 8, result.estimate - values.mean()
    expected = np.mean(variances * shares) + training + resampling + gain**2 / 3
    assert result.standard_error**2 == pytest.approx(expected)
