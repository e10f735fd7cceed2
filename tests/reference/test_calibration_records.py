"""The calibration metrics, Royston's D and their kin against R's values."""

import numpy as np
import pytest
from validation_records import assert_matches, assert_near_bootstrap, records, table_of

import skconcord as skc
from skconcord._inputs.sample import Sample
from skconcord._statistics.calibration_groups import grouped_calibration
from skconcord._statistics.quantiles import Quantiles
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.pseudo_values import PseudoValues
from skconcord._survival.timeline import Timeline

from helpers import outcome


def efron(record):
    return record["parameters"].get("ties", "efron") == "efron"


def given(record):
    """The table, its outcome, and the metric's arguments."""
    table, parameters = table_of(record), record["parameters"]
    options = {"time": parameters.get("horizon"), "cause": parameters.get("cause")}
    return table, outcome(table.time, table.event), options


def at_horizon(table, time, cause):
    sample = Sample(table.time.to_numpy(float), table.event.to_numpy())
    timeline = Timeline(sample, cause)
    return CasesAndControls(timeline, KaplanMeier(timeline), time)


@records("calibration_slope", efron)
def test_slope_of_the_hazard(record):
    table, y, options = given(record)
    metric = skc.CalibrationSlope(**options)
    result = metric.evaluate(y, table.risk)
    assert_matches(record, slope=result.estimate)
    assert_near_bootstrap(record, slope=result.standard_error)
    sandwich = metric.evaluate(y, table.risk, method="fixed_weights").standard_error
    assert sandwich == pytest.approx(record["details"]["se_sandwich"], abs=1e-6)


@records("pseudo_value_calibration")
def test_intercept_and_slope_of_pseudo_values(record):
    table, y, options = given(record)
    intercept = skc.CalibrationIntercept(**options).evaluate(y, table.risk)
    slope = skc.CalibrationSlope(method="pseudo", **options).evaluate(y, table.risk)
    assert_matches(record, intercept=intercept.estimate, slope=slope.estimate)
    assert_near_bootstrap(record, intercept=intercept.standard_error, slope=slope.standard_error)
    known = at_horizon(table, **options)
    first = known.timeline.restore(PseudoValues(known).values)[:5]
    assert first == pytest.approx(record["details"]["first_pseudo_values"], abs=1e-10)


@records("calibration_curve", efron)
def test_errors_and_curve(record):
    table, y, options = given(record)
    others = {"e50": "median", "e90": "p90", "emax": "max"}
    for name, summary in others.items():
        found = skc.CalibrationError(summary=summary, **options).score(y, table.risk)
        assert_matches(record, **{name: found})
    result = skc.CalibrationError(**options).evaluate(y, table.risk, random_state=0)
    on_grid = np.isin(result.risks, record["parameters"]["grid"])
    assert_matches(record, ici=result.estimate, curve=result.values[on_grid])
    assert_near_bootstrap(record, curve=result.standard_errors[on_grid])


@records("grouped_calibration")
def test_grouped_points(record):
    table, _, options = given(record)
    known = at_horizon(table, **options)
    risk, weight = known.timeline.arrange(table.risk.to_numpy()), known.timeline.share
    n_groups = record["parameters"]["groups"]
    found = grouped_calibration(known, risk, weight, Quantiles(risk, weight), False, n_groups)
    assert_matches(record, mean_risk=found["group_risk"], observed=found["group_observed"])
    assert found["group_size"].tolist() == record["details"]["n"]


@records("royston_d", efron)
def test_royston_d(record):
    table, y, _ = given(record)
    result = skc.RoystonD().evaluate(y, table.lp)
    assert_matches(record, d=result.estimate)
    assert_near_bootstrap(record, d=result.standard_error)
    assert skc.RoystonD().score(y, -table.lp) == pytest.approx(-result.estimate)


@records("gonen_heller")
def test_gonen_heller(record):
    slope = record.get("details", {}).get("slope", 1.0)
    assert_matches(record, c=skc.gonen_heller_c(slope * table_of(record).lp))


@records("d_calibration")
def test_d_calibration(record):
    table, y, _ = given(record)
    times = np.unique(table.time)
    exponential = table.surv_own.to_numpy()[:, None] ** (times / table.time.to_numpy()[:, None])
    curves = skc.SurvivalCurves(times, exponential)
    result = skc.d_calibration(y, curves, bins=record["parameters"]["bins"])
    assert_matches(record, chi2=result.statistic, p=result.pvalue)
    assert result.counts == pytest.approx(record["details"]["counts"], rel=1e-10)
