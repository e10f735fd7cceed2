"""Intervals for a summary, and bands over time."""

import numpy as np
import pytest
import slow
from metrics.designs import Design
from scipy import special, stats

import skconcord as skc

from helpers import RISK_A, Y_A, full_of_ties, one_signal, outcome


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_wald_and_logit_intervals(level):
    result = Design(skc.HarrellC).evaluate(full_of_ties(0))
    c, margin = result.estimate, stats.norm.interval(level, scale=result.standard_error)
    assert result.confidence_interval(level, method="wald") == pytest.approx(c + np.array(margin))
    expected = special.expit(special.logit(c) + np.array(margin) / (c * (1 - c)))
    assert result.confidence_interval(level) == pytest.approx(expected)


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
    reach = special.logit(one.confidence_band(0.9).high) - special.logit(one.values)
    for quantiles, influences in [
        (reach * one.values * (1 - one.values) / one.standard_errors, a),
        ((contrast.confidence_band(0.9).high - contrast.values) / contrast.standard_errors, a - b),
    ]:
        assert quantiles == pytest.approx(np.full(4, quantiles[0]))
        # The quantile comes from 20,000 draws, which leave its level uncertain by 0.002.
        assert chance_of_holding(quantiles[0], influences) == pytest.approx(0.9, abs=0.008)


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
