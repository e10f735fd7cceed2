"""The corners of the intervals and tests, on plain arrays."""

from contextlib import nullcontext

import numpy as np
import pytest
from scipy import stats

import skconcord as skc
from skconcord._inference import intervals, refits
from skconcord._inference.hypotheses import joint_test
from skconcord._inference.joint import JointEstimates
from skconcord._inference.optimism import corrections
from skconcord._inference.replicates import from_replicates
from skconcord._inference.small_samples import FewEvents, satterthwaite, wishart_degrees
from skconcord._statistics.measurement import Axis, Curve

SHARE = skc.Scale((0, 1), null=0.5)


def fixed(value, error, scale=SHARE):
    few = FewEvents(np.array([9]), np.array([[np.inf]]))
    return JointEstimates(np.array([value]), np.array([[error**2]]), scale, "", few_events=few)


@pytest.mark.parametrize("n_times", [0, 1, 4])
def test_independent_times_get_sidaks_band(n_times):
    expected = stats.t.ppf((1 + 0.9 ** (1 / max(n_times, 1))) / 2, 7)
    assert intervals.band_critical_value(None, n_times, 0.9, 7) == pytest.approx(expected)


def test_a_band_with_few_degrees_of_freedom_has_the_quantile_of_the_multivariate_t():
    quantile = intervals.band_critical_value(np.eye(3), 3, 0.9, 4)
    # Three normal errors share one estimated standard deviation.
    held = stats.chi2(4).expect(lambda v: (2 * stats.norm.cdf(quantile * np.sqrt(v / 4)) - 1) ** 3)
    assert held == pytest.approx(0.9, abs=0.008)


def test_at_a_bound_the_interval_is_walds():
    reach = 0.1 * stats.norm.ppf(0.975)
    assert fixed(1, 0.1).interval((0,), 0.95) == pytest.approx((1 - reach, 1))
    assert fixed(0, 0.1).interval((0,), 0.95) == pytest.approx((0, reach))


def test_an_estimate_that_does_not_vary_gets_no_allowance():
    assert fixed(0.8, 0).interval((0,), 0.95) == pytest.approx((0.8, 0.8))


def test_the_allowance_for_one_more_event_works_on_any_scale():
    reach = 0.5 * stats.norm.ppf(0.975)
    found = fixed(3, 0.5, skc.Scale(null=1)).interval((0,), 0.95)
    assert found == pytest.approx((3 - reach - (3 - 1) / 10, 3 + reach))


@pytest.mark.parametrize(("n_units", "expected"), [(1, 1), (2, 1), (10, 9)])
def test_equal_influence_values_have_one_degree_of_freedom_less_than_units(n_units, expected):
    assert satterthwaite(np.array([1 / n_units, np.nan]), n_units) == pytest.approx([expected] * 2)


def test_so_has_a_covariance_to_which_all_units_add_alike():
    assert wishart_degrees(np.array([[1.0, -1, 1, -1], [1, 1, -1, -1]]) * 3, 2) == pytest.approx(3)


def refitted(values, covariance, df=np.inf):
    return joint_test(JointEstimates(np.array(values), covariance, skc.Scale(), "", df))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_score_that_is_the_mean_of_two_others_adds_no_rank(unit):
    mixing = unit * np.array([[1, 0], [0, 1], [1 / 3, 2 / 3]])
    values, covariance = mixing @ [0.3, 2.3], mixing @ mixing.T
    assert refitted(values, covariance) == pytest.approx((2, stats.chi2.sf(2, 1)))
    # A difference in a direction that does not vary cannot be tested.
    assert np.isnan(refitted(values + unit * np.array([0, 0, 0.01]), covariance)).all()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_bonferronis_p_value_is_at_most_1_and_passes_over_a_score_at_the_mean(unit):
    mixing = unit * np.array([[1, 0], [0, 1], [0.5, 0.5]])
    found = refitted(mixing @ [0.1, 0.3] + [0, 0, 3e-4 * unit], mixing @ mixing.T, df=1)
    assert found == pytest.approx((2 * 0.1001**2, 1))


@pytest.mark.parametrize("best", ["high", "low"])
@pytest.mark.parametrize(
    ("apparent", "out_of_bag", "further"),
    [
        (0.9, 0.7, 0.2 * 0.368 * 0.632 * 0.5 / (1 - 0.368 * 0.5)),
        (0.9, 0.4, 0.4 * 0.368),
        (0.4, 0.3, 0),
    ],
    ids=["half overfitted", "falls below chance", "starts below chance"],
)
def test_the_corrections_for_optimism(best, apparent, out_of_bag, further):
    def oriented(value):
        return np.float64(value if best == "high" else 1 - value)

    optimism = oriented(apparent) - oriented(apparent - 0.05)
    arguments = oriented(apparent), optimism, oriented(out_of_bag), np.array(0.5)
    found = corrections(*arguments, skc.Scale((0, 1), best))
    plain = 0.368 * apparent + 0.632 * out_of_bag
    expected = {"harrell": apparent - 0.05, ".632": plain, ".632+": plain - further}
    assert found == pytest.approx({name: oriented(value) for name, value in expected.items()})


@pytest.mark.parametrize(
    ("units", "total", "lost", "df"), [([1, 0], 1, 1, 1), ([2, 4], 6, 3 / 8, 5)]
)
def test_centring_loses_one_units_share_of_each_fold(units, total, lost, df):
    within, between = (refits.Uncertainty(np.array(v), np.array(v)) for v in (2.0, 16.0))
    found = refits.restore_centring(within, between, np.array(units), total)
    assert found[:3] == (2 + 16 * lost, 16 if lost == 1 else 2, df)


@pytest.mark.parametrize(("hidden", "added"), [(0.19, 0), (0.21, 0.21)])
def test_a_hidden_variance_counts_from_a_fifth_of_the_corrected_t(hidden, added):
    plain = refits.Uncertainty(np.full((1, 1, 1), 3.0), np.empty((1, 0, 4)))
    found = refits.add_hidden(plain, np.sqrt([[3 * hidden]]))
    assert found.covariance.item() == pytest.approx(3 * (1 + added))


@pytest.mark.parametrize(
    ("count", "lost", "warns"), [(100, 5, False), (100, 6, True), (2, 1, True)]
)
def test_a_time_that_more_than_a_twentieth_of_the_resamples_lack_warns(count, lost, warns):
    curve = Curve(Axis(np.array([1.0])), np.zeros((1, 1)))
    joint = JointEstimates(np.zeros(1), np.zeros((1, 1)), SHARE, "bootstrap", curve=curve)
    replicates = np.random.default_rng(0).normal(size=(count, 1, 2))
    replicates[:lost, 0, 1] = np.nan
    (note,) = from_replicates(joint, replicates, "").notes
    assert (note.kind.warning is not None) == warns


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_covariances_degrees_of_freedom_ignore_its_unit_and_empty_directions(unit):
    influence = np.random.default_rng(0).standard_t(3, size=(3, 30))
    padded = unit * np.vstack([influence, influence[0] + influence[1]])
    assert wishart_degrees(padded, 4) == pytest.approx(wishart_degrees(influence, 3))


@pytest.mark.parametrize(("n", "allowed"), [(3, False), (4, True)])
def test_kangs_variance_needs_four_subjects(n, allowed):
    y, risk = skc.make_outcome(time=np.arange(1, n + 1), event=[1] * n), [4, 2, 3, 1][:n]
    with nullcontext() if allowed else pytest.raises(ValueError, match="at least 4"):
        skc.evaluate(y, risk, method="kang")
