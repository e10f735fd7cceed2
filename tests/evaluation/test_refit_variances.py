"""Each variance of cross-validation and of the bootstrap, worked out from its definition."""

from contextlib import nullcontext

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
    # Centring within a fold of m events loses 1 / m, which the corrected t's variance gives back.
    lost = np.mean([1 / Y["event"][test].sum() for test in TESTS])
    between = (1 / 6 + 30 / 60) * np.cov(result.fold_scores.T)
    np.testing.assert_allclose(result.covariance, np.mean(by_repeat, axis=0) + lost * between)
    assert result.contrast("a", "b").degrees_of_freedom == Y["event"].sum() - 1


def by_site(n_sites, n_repeats, **options):
    groups = np.arange(90) % n_sites
    cv = skc.SurvivalKFold(3, n_repeats, random_state=0)
    return skc.cross_evaluate(Fixed(), X, Y, groups=groups, cv=cv, response="risk", **options)


@pytest.mark.parametrize(("n_sites", "independent"), [(3, 3), (6, 6), (15, 9)])
def test_folds_hold_no_more_information_than_their_groups(n_sites, independent):
    result = by_site(n_sites, 3)
    variance = result.fold_scores.var() * independent / (independent - 1)
    assert result.standard_error**2 == pytest.approx((1 / 9 + 1 / 2) * variance)
    assert any("single group" in note for note in result.notes) == (n_sites == 3)


def by_events(events, n_repeats, **options):
    """Sites of 10 rows, with these numbers of events, in three folds."""
    rng, rows = np.random.default_rng(0), np.arange(10 * len(events))
    y = skc.make_outcome(time=1 + rows % 10, event=rows % 10 < np.repeat(events, 10))
    cv = skc.SurvivalKFold(3, n_repeats, random_state=0)
    features = rng.normal(size=(len(rows), 2))
    options |= {"groups": rows // 10, "cv": cv, "response": "risk"}
    return skc.cross_evaluate(Fixed(), features, y, **options), list(cv.split(rows, y, rows // 10))


@pytest.mark.parametrize(
    ("events", "n_repeats", "degrees"),
    [
        ([4] * 3, 3, 2),  # one site in each fold
        ([1, 2, 9], 3, 2),  # however unequal
        ([4] * 12, 1, 2),  # one repeat
        ([4] * 7, 3, 1 / (1 / 6 + 4 / (6 * 8))),
        ([2] * 6 + [8] * 3, 3, 1 / (1 / 5 + 3 / (5 * 8))),  # worth 36² / 216 = 6 equal sites
    ],
)
def test_repeats_of_few_sites_earn_few_degrees_of_freedom(events, n_repeats, degrees):
    assert by_events(events, n_repeats)[0].degrees_of_freedom == pytest.approx(degrees)


def test_those_degrees_of_freedom_describe_the_spread_of_the_variance_between_folds():
    # A variance on df degrees of freedom has the squared coefficient of variation 2 / df.
    rng = np.random.default_rng(0)
    sites = np.repeat(rng.normal(size=(20_000, 1, 20)), 5, axis=1)
    folds = rng.permuted(sites, axis=2).reshape(-1, 25, 4).mean(axis=2)
    variances = folds.var(axis=1)
    found = 2 * variances.mean() ** 2 / variances.var()
    # Nadeau and Bengio's J - 1 = 24 stands in the formula where 5 * (5 - 1) = 20 would be exact.
    assert found == pytest.approx(refits.degrees_with_groups(20, 5, 21), rel=0.05)


def test_a_fold_of_unequal_sites_loses_more_of_its_influence_variance():
    events = np.array([2] * 6 + [8] * 3)
    (default, splits), (result, _) = by_events(events, 1), by_events(events, 1, method="influence")
    rows = np.arange(90)
    y = skc.make_outcome(time=1 + rows % 10, event=rows % 10 < np.repeat(events, 10))
    risk = np.random.default_rng(0).normal(size=(90, 2))[:, 0]
    within, lost = 0, 0
    for _, test in splits:
        fold = skc.HarrellC().evaluate(y[test], risk[test], groups=test // 10)
        shares = events[np.unique(test // 10)] / y["event"][test].sum()
        within, lost = within + fold.standard_error**2 / 9, lost + shares @ shares / 3
    assert result.standard_error**2 == pytest.approx(within + lost * default.standard_error**2)
    assert result.degrees_of_freedom == pytest.approx(5)


def test_with_one_group_in_each_fold_influence_values_give_way_to_the_corrected_t():
    default, other = by_site(3, 1), by_site(3, 1, method="influence")
    assert other.confidence_interval() == pytest.approx(default.confidence_interval())


def test_a_single_split_has_its_influence_variance_and_its_own_events():
    options = {"cv": SPLITS[2:3], "response": "risk", "method": "influence"}
    result = skc.cross_compare(MODELS, X, Y, **options)
    np.testing.assert_allclose(result.covariance, on_rows(TESTS[2])[1])
    assert result.estimates["a"].degrees_of_freedom == Y["event"][TESTS[2]].sum() - 1


def rare_events(cv):
    """Nobody is censored before time 1, and all get the risk 0.1 of an event by then."""
    event = np.arange(100) % 10 == 0
    y = skc.make_outcome(time=np.where(event, 0.5, 2), event=event)
    features = np.random.default_rng(0).normal(size=(100, 2))
    return skc.cross_evaluate(
        Fixed(),
        features,
        y,
        metric=skc.BrierScore([0.8, 1]),
        cv=cv,
        response=lambda model, X: skc.SurvivalCurves([0.6], np.full((len(X), 1), 0.9)),
    )


def test_folds_with_equal_numbers_of_events_do_not_hide_the_variance_of_that_number():
    # Every fold scores 0.1 * 0.81 + 0.9 * 0.01, and the score rises by 0.8 with the proportion.
    result = rare_events(skc.SurvivalKFold(5, 2, random_state=0))
    assert result.fold_scores == pytest.approx(np.full(10, 0.09))
    expected = 0.8 * np.sqrt(0.1 * 0.9 / 100)
    assert [result.standard_error, *result.standard_errors] == pytest.approx([expected] * 3)
    assert "balanced folds" in result.notes[0]
    # The two times move together, so their band is their interval.
    assert result.confidence_band().high == pytest.approx(result.confidence_interval().high, 0.02)


@pytest.mark.parametrize(
    ("counts", "balanced"), [([3, 2, 1, 2, 2], True), ([3, 3, 1, 1, 2], False)]
)
def test_only_what_the_folds_do_not_show_of_that_variance_is_added(counts, balanced):
    events, others = np.arange(0, 100, 10), np.flatnonzero(np.arange(100) % 10)
    cut, rest = np.cumsum(counts)[:-1], np.cumsum(20 - np.array(counts))[:-1]
    tests = [
        np.r_[a, b] for a, b in zip(np.split(events, cut), np.split(others, rest), strict=True)
    ]
    result = rare_events([(np.setdiff1d(np.arange(100), test), test) for test in tests])
    plain = (1 / 5 + 1 / 4) * result.fold_scores.var(ddof=1)
    # Random folds of 20 would have counts of variance 100 * 0.1 * 0.9 * 0.2 * 0.8 = 1.44.
    hidden = 0.8**2 * 0.09 / 100 * (1 - np.var(counts) / 1.44) if balanced else 0
    assert result.standard_error**2 == pytest.approx(plain + hidden)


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


def test_a_metric_with_no_influence_values_gets_that_variance_too():
    y = skc.make_outcome(time=np.arange(1, 101), event=np.arange(100) % 10 == 0)
    metric = skc.make_metric(lambda y, risk: y["event"].mean() ** 2)
    options = {"cv": skc.SurvivalKFold(5, 1), "response": "risk", "random_state": 0}
    features = np.random.default_rng(0).normal(size=(100, 2))
    result = skc.cross_evaluate(Fixed(), features, y, metric=metric, **options)
    # Doubling the events takes their proportion from 2 / 20 to 4 / 22; the slope is the sum.
    assert result.standard_error == pytest.approx((2 / 20 + 4 / 22) * np.sqrt(0.09 / 100))


@pytest.mark.filterwarnings("ignore::skconcord.UndefinedMetricWarning")
@pytest.mark.parametrize(("good", "empty", "runs"), [(2, 2, True), (2, 3, False), (1, 1, False)])
def test_the_corrected_t_needs_half_of_the_folds_and_at_least_two(good, empty, runs):
    censored = np.flatnonzero(~Y["event"])
    cv = SPLITS[:good] + [(np.setdiff1d(np.arange(90), censored), censored)] * empty
    with nullcontext() if runs else pytest.raises(skc.UndefinedMetricError, match="Only"):
        skc.cross_evaluate(Fixed(), X, Y, cv=cv, response="risk")


def test_two_groups_leave_one_degree_of_freedom():
    options = {"groups": np.arange(90) % 2, "cv": skc.SurvivalKFold(2, 2), "response": "risk"}
    assert skc.cross_evaluate(Fixed(), X, Y, random_state=0, **options).degrees_of_freedom == 1
