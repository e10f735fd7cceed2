"""Times that differ by floating-point rounding alone are one time, wherever they meet."""

import pickle

import numpy as np
import pandas as pd
import pytest

import skconcord as skc
from skconcord._inputs.sample import read_sample
from skconcord._inputs.ties import tie_times
from skconcord._kernels.sorting import sort_rows
from skconcord._survival.timeline import CENSORED

from small_cohort import EVENT, RISK, TIME, N, Y, harrell, survival

WHOLE = np.ceil(TIME)
GRID = np.arange(1.0, 26)


def jitter(times, seed=0):
    return times * (1 + np.random.default_rng(seed).uniform(-1e-12, 1e-12, np.shape(times)))


def test_a_sum_ties_with_the_time_that_it_stands_for():
    y = pd.DataFrame({"time": [0.1 + 0.2, 0.3, 1, 2], "event": [1, 1, 1, 0]})
    assert skc.harrell_c(y, [4, 3, 2, 1]) == 1


@pytest.mark.parametrize(
    "times", [[1 + 1e-10, 1, 2], [1.7e12 + 1, 1.7e12, 2e12], [2e-20, 1e-20, 1]]
)
def test_times_that_truly_differ_stay_apart(times):
    assert skc.harrell_c({"time": times, "event": [1, 1, 0]}, [3, 2, 1]) == pytest.approx(2 / 3)


def test_intervals_meet_up_to_rounding():
    start, event, risk = [0, 0.3, 0, 0], [0, 1, 1, 0], [1, 3, 2, 0]
    y = {"start": start, "stop": [0.1 + 0.2, 1, 0.5, 2], "event": event}
    right = harrell([0.3, 1, 0.5, 2], event, risk, start)
    assert skc.HarrellC().score(y, risk, groups=[0, 0, 1, 2]) == pytest.approx(right)


def test_entry_times_tie_with_event_times():
    entry = np.floor(WHOLE / 2)
    found = skc.HarrellC().score((jitter(WHOLE), EVENT), RISK, entry=jitter(entry, 1))
    assert found == pytest.approx(harrell(WHOLE, entry=entry), abs=1e-12)


@pytest.mark.parametrize(
    "build",
    [
        lambda h, y: skc.HarrellC(h(5)),
        lambda h, y: skc.UnoC(h(5)),
        lambda h, y: skc.UnoC(h(9), censoring=y),
        lambda h, y: skc.CumulativeAUC(h(GRID[:20])),
        lambda h, y: skc.BrierScore(h(GRID[[2, 4]]), censoring=y),
        lambda h, y: skc.AntoliniC(),
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_horizons_steps_and_other_outcomes_tie(build, seed):
    def score(h):
        # These curves cross at each step, so that one step too few would show.
        curves = survival(GRID) * (1 + 0.2 * np.sin(np.outer(np.arange(N), GRID))) / 1.2
        metric = build(lambda t: h(t, seed + 1), (h(WHOLE, seed + 2), EVENT))
        return metric.score((h(WHOLE, seed), EVENT), skc.SurvivalCurves(h(GRID, seed + 3), curves))

    assert score(jitter) == pytest.approx(score(lambda times, _: times), abs=1e-9)


@pytest.mark.parametrize("metric", [skc.HarrellC, skc.UnoC, skc.TruncatedC, skc.AntoliniC])
@pytest.mark.parametrize("time", [WHOLE, jitter(WHOLE), WHOLE / 4, TIME])
def test_the_next_number_after_a_time_counts_its_events(metric, time):
    last = np.sort(time[EVENT])[40]
    last = round(last) if abs(last - round(last)) < 1e-9 else last
    curves = skc.SurvivalCurves(GRID / 8, survival(GRID / 8))

    def score(tau):
        return metric(tau).score((time, EVENT), curves if metric is skc.AntoliniC else RISK)

    assert score(np.nextafter(last, np.inf)) == pytest.approx(score(last + 1e-8), abs=1e-12)
    assert score(np.nextafter(last, np.inf)) != pytest.approx(score(last), abs=1e-9)


def test_a_tau_that_may_be_the_next_number_by_accident_warns():
    y, risk = {"time": [0.1, 0.3, 1, 2], "event": [1, 1, 1, 0]}, [4, 1, 2, 3]
    with pytest.warns(
        skc.ReliabilityWarning, match="tau=0.3 to leave them out, or tau=0.3000000003 "
    ):
        assert skc.HarrellC(0.1 + 0.2).score(y, risk) == 3 / 5
    assert skc.HarrellC(0.3000000003).score(y, risk) == 3 / 5
    assert skc.HarrellC(0.3).score(y, risk) == 1
    # The rounding error is the time's here, and nothing is in doubt.
    assert skc.HarrellC(0.3).score(y | {"time": [0.1, 0.7 - 0.4, 1, 2]}, risk) == 1


@pytest.mark.parametrize("n_distinct", [30, 30_000])
def test_a_large_sample_is_tied_and_sorted_as_a_small_one_is(n_distinct):
    rng = np.random.default_rng(2)
    clean = rng.choice(rng.exponential(size=n_distinct), 40_000)
    time, event = (
        clean * rng.choice([1, 1 + 3e-16, 1 - 1e-12], len(clean)),
        rng.random(40_000) < 0.6,
    )
    before, sample = time.copy(), read_sample((time, event))
    np.testing.assert_array_equal(time, before)
    np.testing.assert_array_equal(sample.time, tie_times(time))
    assert len(np.unique(sample.time)) == len(np.unique(clean))
    rows, kind, edge = sort_rows(sample.time, np.where(event, 0, CENSORED).astype(np.uint8))
    np.testing.assert_array_equal(sample.time[sample.by_time.rows], sample.time[rows])
    np.testing.assert_array_equal(event[sample.by_time.rows], event[rows])
    np.testing.assert_array_equal(sample.by_time.kind, kind)
    np.testing.assert_array_equal(sample.by_time.edge, edge)
    assert pickle.loads(pickle.dumps(sample)).by_time is None
    risk = rng.normal(size=len(time))
    assert skc.harrell_c((time, event), risk) == skc.harrell_c((clean, event), risk)


@pytest.mark.parametrize("kind", [skc.CumulativeAUC, skc.IncidentAUC, skc.BrierScore])
def test_unsorted_times_keep_their_columns(kind):
    def evaluate(times):
        noisy = survival(times) ** (1 + 0.3 * np.sin(np.outer(np.arange(N), times)))
        metric = pickle.loads(pickle.dumps(kind(times)))
        assert metric == kind(times)
        assert list(metric.times) == times
        return metric.evaluate(Y, noisy if kind is skc.BrierScore else 1 - noisy)

    found, expected = evaluate([5, 8, 2]), evaluate([2, 5, 8])
    assert found.times.tolist() == [2, 5, 8]
    np.testing.assert_array_equal(found.values, expected.values)


def test_unsorted_times_of_curves_and_of_a_models_incidences():
    class Incidences:
        def predict_cumulative_incidence(self, X, times):
            return np.stack([survival(times), 1 - survival(times)], axis=1)

    expected = skc.BrierScore([2, 5, 8]).score(Y, survival([2, 5, 8]))
    curves = skc.SurvivalCurves([8, 2, 5], survival([8, 2, 5]))
    assert skc.BrierScore([5, 8, 2]).score(Y, curves) == expected
    scorer = skc.BrierScore([5, 8, 2], cause=1)
    assert -scorer(Incidences(), RISK[:, None], Y) == pytest.approx(expected)
