"""R's values and bootstrap errors for the weighted metrics of risks at a time."""

import pytest
from validation_records import assert_matches, assert_near_bootstrap, records, table_of

import skconcord as skc


def evaluate(record, kind, *settings):
    table, given = table_of(record), record["parameters"]
    metric = kind(given["horizon"], *settings, cause=given.get("cause"))
    return metric.evaluate(table[["time", "event"]], table.risk)


@records("ipa")
def test_scaled_brier_score(record):
    result = evaluate(record, skc.ScaledBrierScore)
    assert_matches(record, ipa=result.estimate)
    if "bootstrap_se" in record:
        assert_near_bootstrap(record, ipa=result.standard_error)


@records("observed_expected")
def test_observed_expected(record):
    result = evaluate(record, skc.ObservedExpected)
    assert_matches(record, ratio=result.estimate)
    assert_near_bootstrap(record, ratio=result.standard_error)


@records("observed_expected")
def test_the_observed_risk_has_greenwoods_error(record):
    table, given = table_of(record), record["parameters"]
    metric = skc.ObservedExpected(given["horizon"], cause=given.get("cause"))
    result = metric.evaluate(table[["time", "event"]], table.risk * 0 + 1)
    assert_matches(record, observed=result.estimate, se_log=result.standard_error / result.estimate)


@records("net_benefit")
def test_net_benefit(record):
    given = record["parameters"]
    result = evaluate(record, skc.NetBenefit, given["thresholds"], given["form"])
    assert_matches(record, net_benefit=result.values, treat_all=result.treat_all)
    assert_near_bootstrap(record, net_benefit=result.standard_errors)


@records("classification")
@pytest.mark.parametrize("measure", ["sensitivity", "specificity", "ppv", "npv"])
def test_classification(record, measure):
    result = evaluate(record, skc.AtCutpoint, record["parameters"]["cutpoint"], measure)
    assert_matches(record, **{measure: result.estimate})
    assert_near_bootstrap(record, **{measure: result.standard_error})


@records("idi")
def test_the_contrast_of_slopes_is_the_idi(record):
    table, given = table_of(record), record["parameters"]
    metric = skc.DiscriminationSlope(given["horizon"], cause=given.get("cause"))
    risks = {"new": table.risk_new, "old": table.risk_old}
    contrast = skc.compare(table[["time", "event"]], risks, metric=metric).contrast("new", "old")
    assert_matches(record, idi=contrast.difference)
    assert_near_bootstrap(record, idi=contrast.standard_error)


@records("nri")
def test_net_reclassification(record):
    table, given = table_of(record), record["parameters"]
    options = {name: given.get(name) for name in ("cutoffs", "cause")}
    result = skc.net_reclassification(
        table[["time", "event"]], table.risk_old, table.risk_new, time=given["horizon"], **options
    )
    assert_matches(record, nri=result.estimate, events=result.events, non_events=result.non_events)
    total, events, non_events = result.to_frame().standard_error
    assert_near_bootstrap(record, nri=total, events=events, non_events=non_events)
