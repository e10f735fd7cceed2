"""Intervals for a summary, and bands over time."""

import numpy as np
import pytest
import slow
from metrics.designs import Design
from scipy import optimize, special, stats

import skconcord as skc

from helpers import RISK_A, Y_A, full_of_ties, one_signal, outcome


def allowed_ends(result, z, n_events, n_units, chance=0.5):
    """The default interval of a fixed score on 0 to 1, from its definition."""
    squares = result.influence**2
    degrees = 2 * squares.sum() ** 2 / ((squares - squares.sum() / n_units) ** 2).sum()
    t = stats.t.isf(stats.norm.sf(z), min(degrees, n_units - 1))
    centre = special.logit(result.estimate)
    error = result.standard_error / (result.estimate * (1 - result.estimate))
    drift = 0 if chance is None else -centre / (n_events + 1)
    low = min(centre - t * error, centre - z * error + drift)
    return special.expit([low, max(centre + t * error, centre + z * error + drift)])


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_walds_interval_makes_no_allowance(level):
    result = Design(skc.HarrellC).evaluate(full_of_ties(0))
    expected = stats.norm.interval(level, result.estimate, result.standard_error)
    assert result.confidence_interval(level, method="wald") == pytest.approx(expected)


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("tau", [0.1, 1.0])
def test_the_default_interval_allows_for_few_events(level, sign, tau):
    X, y = one_signal(80)
    result = skc.UnoC(tau).evaluate(y, sign * X[:, 0])
    n_events = np.sum(y["event"] & (y["time"] < tau))
    expected = allowed_ends(result, stats.norm.ppf((1 + level) / 2), n_events, 80)
    assert result.confidence_interval(level) == pytest.approx(expected)
    assert result.confidence_interval(level, method="logit") == pytest.approx(expected)


def test_a_metric_with_no_chance_level_allows_for_its_standard_error_alone():
    X, y = one_signal(40)
    result = skc.BrierScore(0.3).evaluate(y, special.expit(1 - X[:, 0]))
    expected = allowed_ends(result, stats.norm.ppf(0.975), None, 40, chance=None)
    assert result.confidence_interval() == pytest.approx(expected)


def test_the_units_of_the_allowance_are_groups_of_some_weight():
    X, y = one_signal(60)
    groups = np.arange(60) % 6
    result = skc.HarrellC().evaluate(y, X[:, 0], groups=groups, sample_weight=1.0 * (groups < 5))
    kept = skc.HarrellC().evaluate(y[groups < 5], X[groups < 5, 0], groups=groups[groups < 5])
    expected = allowed_ends(kept, stats.norm.ppf(0.975), kept.n_events, 5)
    assert result.confidence_interval() == pytest.approx(expected)


def test_with_no_influence_values_the_events_give_the_degrees_of_freedom():
    X, y = one_signal(20)
    metric = skc.make_metric(lambda y, risk: risk[y["event"]].mean())
    result = metric.evaluate(y, X[:, 0], n_resamples=20, random_state=0)
    expected = stats.t.interval(0.95, result.n_events - 1, result.estimate, result.standard_error)
    assert result.confidence_interval() == pytest.approx(expected)


def test_a_single_event_leaves_one_degree_of_freedom():
    y, metric = outcome(range(1, 9), [1] + [0] * 7), skc.make_metric(lambda y, risk: risk.mean())
    result = metric.evaluate(y, RISK_A, n_resamples=10, random_state=0)
    expected = stats.t.interval(0.95, 1, result.estimate, result.standard_error)
    assert result.confidence_interval() == pytest.approx(expected)


def test_the_allowance_vanishes_in_a_large_sample():
    X, y = one_signal(20_000)
    result = skc.HarrellC().evaluate(y, X[:, 0])
    wald = result.confidence_interval(method="wald")
    assert result.confidence_interval() == pytest.approx(wald, abs=0.03 * result.standard_error)


@pytest.mark.parametrize("method", ["logit", "wald", "fieller"])
@pytest.mark.parametrize("risk", [RISK_A, range(8), range(8, 0, -1)], ids=["high", "0", "1"])
def test_intervals_stay_within_0_and_1(method, risk):
    result = skc.HarrellC().evaluate(Y_A, list(risk))
    low, high = result.confidence_interval(0.999, method=method)
    assert 0 <= low <= result.estimate <= high <= 1


@pytest.mark.parametrize("keywords", [(), ("sample_weight", "groups")], ids=["plain", "clusters"])
def test_fiellers_ends_are_where_the_two_sums_just_differ(keywords):
    design = Design(skc.HarrellC, {}, keywords)
    table = design.table()
    rows = slow.Rows(table.time, table.event, **design.rows(table))
    earned, possible = slow.harrell_pairs(rows, table.a)
    found = []
    for end in design.evaluate(table).confidence_interval(0.9, method="fieller"):
        per_unit = slow.between_units(rows, earned - end * possible).sum(axis=1)
        found.append((earned - end * possible).sum() / np.linalg.norm(per_unit - per_unit.mean()))
    assert found == pytest.approx(stats.norm.ppf([0.95, 0.05]))


def test_fieller_rules_out_nothing_if_the_denominator_could_be_0():
    result = skc.HarrellC().evaluate(outcome(range(1, 11), [1] + [0] * 9), [5, *range(9)])
    assert result.confidence_interval(method="fieller") == (0, 1)


def test_intervals_that_do_not_apply_are_refused():
    with pytest.raises(ValueError, match="Fieller's interval is for one concordance"):
        skc.CumulativeAUC(6).evaluate(Y_A, RISK_A).confidence_interval(method="fieller")
    with pytest.raises(ValueError, match="no values over time"):
        skc.HarrellC().evaluate(Y_A, RISK_A).confidence_band()
    with pytest.raises(ValueError, match="confidence_level"):
        skc.HarrellC().evaluate(Y_A, RISK_A).confidence_interval(95)


def chance_of_holding(quantile, influences):
    """That a normal vector with the correlation of these rows stays within the quantile."""
    ends, correlation = np.full(len(influences), quantile), np.corrcoef(influences)
    return stats.multivariate_normal(cov=correlation, seed=0).cdf(ends, lower_limit=-ends)


@pytest.mark.parametrize("n", [300, 6000], ids=["exact", "sketched"])
def test_a_band_holds_the_whole_curve_with_its_probability(n):
    (X, y), times = one_signal(n), [0.1, 0.4, 0.5, 1.2]
    result = skc.compare(y, {"a": X[:, 0], "b": X[:, 1]}, metric=skc.CumulativeAUC(times))
    a, b = (
        np.array([skc.CumulativeAUC(t).evaluate(y, X[:, k]).influence for t in times])
        for k in (0, 1)
    )
    one, contrast = result.estimates["a"], result.contrast("a", "b")
    quantiles = (contrast.confidence_band(0.9).high - contrast.values) / contrast.standard_errors
    assert quantiles == pytest.approx(np.full(4, quantiles[0]))
    # The quantile comes from 20,000 draws, which leave its level uncertain by 0.002.
    assert chance_of_holding(quantiles[0], a - b) == pytest.approx(0.9, abs=0.008)
    # A score's own band is each time's interval, at the level that the same quantile gives.
    alone = [skc.CumulativeAUC(t).evaluate(y, X[:, 0]) for t in times]
    band = np.transpose(one.confidence_band(0.9))
    level = optimize.brentq(lambda p: alone[0].confidence_interval(p).high - band[0, 1], 0.9, 0.999)
    assert band == pytest.approx(np.array([each.confidence_interval(level) for each in alone]))
    assert chance_of_holding(stats.norm.ppf((1 + level) / 2), a) == pytest.approx(0.9, abs=0.008)


def test_a_pointwise_band_is_each_times_own_interval():
    (X, y), times = one_signal(), [0.2, 0.9]
    band = skc.CumulativeAUC(times).evaluate(y, X[:, 0]).confidence_band(simultaneous=False)
    alone = [skc.CumulativeAUC(t).evaluate(y, X[:, 0]).confidence_interval() for t in times]
    assert np.transpose(band) == pytest.approx(np.array(alone))


def test_an_undefined_time_leaves_the_rest_of_the_band_alone():
    X, y = one_signal()
    with pytest.warns(skc.UndefinedMetricWarning):
        band = np.array(skc.CumulativeAUC([0, 0.2, 0.9]).evaluate(y, X[:, 0]).confidence_band())
    assert np.isnan(band[:, 0]).all()
    rest = skc.CumulativeAUC([0.2, 0.9]).evaluate(y, X[:, 0]).confidence_band()
    assert band[:, 1:] == pytest.approx(np.array(rest), abs=1e-3)
