"""Automatic times that some folds cannot score, and a horizon in a thin tail of follow-up."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sksurv.nonparametric import kaplan_meier_estimator

import skconcord as skc

from helpers import one_signal, outcome

pytestmark = pytest.mark.filterwarnings("ignore::skconcord.ReliabilityWarning")


class First(BaseEstimator):
    def fit(self, X, y):
        return self

    def predict(self, X):
        return X[:, 0]


def cross(X, y, metric, **options):
    return skc.cross_evaluate(
        First(), X, y, metric=metric, response="risk", random_state=0, **options
    )


@pytest.mark.parametrize("n", [80, 600])
def test_automatic_times_are_the_deciles_that_every_fold_can_score(n):
    X, y = one_signal(n)
    deciles, result = (
        skc.CumulativeAUC().evaluate(y, X[:, 0]).times,
        cross(X, y, skc.CumulativeAUC()),
    )
    folds = [y[test] for _, test in result.splits]
    first = max(fold["time"][fold["event"]].min() for fold in folds)
    last = min(fold["time"].max() for fold in folds)
    assert result.times == pytest.approx(deciles[(first <= deciles) & (deciles < last)])
    assert (
        (len(result.times) < 9) == any("every fold" in note for note in result.notes) == (n < 600)
    )
    assert result.estimate == pytest.approx(cross(X, y, skc.CumulativeAUC(result.times)).estimate)
    again = cross(X, y, skc.HarrellC()).rescore(skc.CumulativeAUC())
    assert (again.estimate, again.notes) == (result.estimate, result.notes)


def test_other_event_times_stand_in_if_no_decile_will_do():
    y = outcome(np.arange(1, 41), np.isin(np.arange(1, 41), [1, 2, 3, 37, 38]))
    X, late = -np.arange(40.0)[:, None], np.array([36, 38])
    early = np.setdiff1d(np.arange(40), late)
    result = cross(X, y, skc.CumulativeAUC(), cv=[(early, late), (late, early)])
    assert result.times.tolist() == [37, 38]


def test_late_times_go_if_a_fold_ends_early():
    y, X = outcome(np.arange(1, 41), np.ones(40, bool)), -np.arange(40.0)[:, None]
    short = np.arange(0, 20, 2)
    rest = np.setdiff1d(np.arange(40), short)
    result = cross(X, y, skc.CumulativeAUC(), cv=[(rest, short), (short, rest)])
    assert result.times.tolist() == [4, 7, 11, 14, 18]


def test_times_that_the_user_chose_are_kept():
    X, y = one_signal(80)
    deciles = skc.CumulativeAUC().evaluate(y, X[:, 0]).times
    with pytest.warns(skc.UndefinedMetricWarning, match="lack some times"):
        assert cross(X, y, skc.CumulativeAUC(deciles)).times == pytest.approx(deciles)


def followed(censoring, n=400, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 1))
    event_time, censoring_time = rng.exponential(np.exp(-X[:, 0] / 2)), censoring(rng, n)
    return X, outcome(np.minimum(event_time, censoring_time), event_time <= censoring_time)


def tail(result):
    return [note for note in result.notes if "thin tail" in note]


THIN = followed(lambda rng, n: rng.exponential(0.2, n))


@pytest.mark.parametrize("scale", [0.2, 0.6, 0.8, 1.0, 3])
@pytest.mark.parametrize("quantile", [None, 0.97])
def test_the_caution_gives_the_share_of_the_weight_in_the_last_tenth(scale, quantile):
    X, y = followed(lambda rng, n: rng.exponential(scale, n))
    time, tau = np.sort(y["time"]), quantile and np.quantile(y["time"], quantile)
    start, median, end = time[359], time[200], tau or time[-1]
    times, survival = kaplan_meier_estimator(y["event"], y["time"])
    later = y[y["time"] > median]
    hazard = later["event"].sum() / (later["time"] - median).sum()
    at_start = survival[times == start].item()
    at_end = at_start * np.exp(-hazard * (end - start))
    share = (at_start**2 - at_end**2) / (1 - at_end**2)
    notes = tail(skc.UnoC(tau).evaluate(y, X[:, 0]))
    assert len(notes) == (share > 1 / 8)
    assert all(f"up to {end:g}, and about {share:.0%} " in note for note in notes)
    assert all(f"tau={start:g}" in note for note in notes)


@pytest.mark.parametrize(
    "metric", [skc.UnoC(), skc.IncidentAUC(), skc.HarrellC(time_weight="n/G2")]
)
def test_each_form_of_unos_c_is_cautioned(metric):
    assert tail(metric.evaluate(THIN[1], THIN[0][:, 0]))


def test_refitted_models_are_cautioned_too():
    assert tail(cross(*THIN, skc.UnoC()))
    options = {"metric": skc.UnoC(), "response": "risk", "n_resamples": 3, "random_state": 0}
    assert tail(skc.optimism_corrected(First(), *THIN, **options))


def test_the_remedy_an_abrupt_end_and_other_metrics_are_quiet():
    X, y = THIN
    for metric in skc.UnoC("auto"), skc.HarrellC(), skc.CumulativeAUC():
        assert not tail(metric.evaluate(y, X[:, 0]))
    X, y = followed(lambda rng, n: rng.uniform(0.15, 0.2, n))
    assert not tail(skc.UnoC().evaluate(y, X[:, 0]))


def test_a_tail_with_no_event_counts_half_of_one():
    y = outcome([*range(1, 20), 100], [1] * 2 + [0] * 18)
    # 0.9 are event-free at the 90th percentile, 18. Those after the median, 11, add 125 of time.
    at_end = 0.9 * np.exp(-0.5 / 125 * (100 - 18))
    (note,) = tail(skc.UnoC().evaluate(y, np.arange(20.0) % 3))
    assert f"about {(0.9**2 - at_end**2) / (1 - at_end**2):.0%} " in note


def test_follow_up_that_ends_for_most_at_one_time_has_no_tail():
    y = outcome([1, 2, 3, *[5] * 17], [1] * 3 + [0] * 17)
    assert not tail(skc.UnoC().evaluate(y, np.arange(20.0)))
