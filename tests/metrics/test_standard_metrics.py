"""The whole validation from one dict of metrics."""

import numpy as np
import pandas as pd
import pytest
from validation_records import RECORDS, table_of

import skconcord as skc

from helpers import DATA, outcome

KEYS = [
    "harrell_c",
    "uno_c",
    "auc",
    "brier",
    "scaled_brier",
    "observed_expected",
    "calibration_intercept",
    "calibration_slope",
    "calibration_error",
    "net_benefit",
]
QUICK = {"n_resamples": 10, "random_state": 0}


def simulated(name):
    table = pd.read_csv(DATA / "validation" / f"{name}.csv")
    return table, outcome(table.time, table.event)


def test_the_published_table_of_mclernon_et_al():
    table = table_of(next(record for record in RECORDS if record["data"] == "gbsg_external.csv"))
    y, time = outcome(table.time, table.event), 5 * 365.25
    metrics = skc.standard_metrics(time)
    metrics["subgroup"] = skc.NetBenefit(time, 0.23, "subgroup")
    for summary in ("median", "p90"):
        metrics[summary] = skc.CalibrationError(time, summary)
    risks = {name: skc.PredictedRisks(time, table[f"risk_{name}"]) for name in ("old", "new")}
    card = skc.compare(y, risks, metric=metrics, **QUICK)
    published = {
        "observed_expected": ("1.017", "0.994"),
        "calibration_slope": ("1.056", "1.144"),
        "calibration_error": ("0.03", "0.02"),
        "median": ("0.03", "0.02"),
        "p90": ("0.07", "0.05"),
        "subgroup": ("0.362", "0.359"),
    }
    for key, figures in published.items():
        found = [each.estimate for each in card[key].estimates.values()]
        assert tuple(f"{value:.{len(figures[0]) - 2}f}" for value in found) == figures, key
    # They give the scaled Brier score at 4.99 years.
    scaled = skc.standard_metrics(4.99 * 365.25)["scaled_brier"]
    found = [scaled.score(y, table[column]) for column in ("risk_old", "risk_new")]
    assert np.round(found, 3).tolist() == [0.101, 0.130]


@pytest.mark.parametrize(("name", "cause"), [("single_event", None), ("competing_risks", 1)])
def test_each_row_is_what_its_metric_gives_alone(name, cause):
    table, y = simulated(name)
    metrics, risks = skc.standard_metrics(365, cause=cause), skc.PredictedRisks(365, table.risk)
    card = skc.evaluate(y, risks, metric=metrics, **QUICK)
    assert list(card) == KEYS
    for key, metric in metrics.items():
        assert metric.cause == cause
        assert card[key].estimate == pytest.approx(metric.score(y, risks))
        assert card[key].standard_error > 0
    assert card["net_benefit"].thresholds.tolist() == [k / 100 for k in range(1, 51)]
    assert metrics["harrell_c"].tau == metrics["uno_c"].tau == 365


def test_censoring_reaches_the_metrics_that_need_it():
    def with_censoring(censoring):
        metrics = skc.standard_metrics(365, censoring=censoring)
        return [key for key in KEYS if getattr(metrics[key], "censoring", None) is not None]

    assert with_censoring(skc.CoxCensoring()) == KEYS[1:]
    reference = simulated("single_event")[1]
    assert with_censoring(reference) == [key for key in KEYS[1:] if "calibration" not in key]


def test_one_risk_for_everyone_costs_only_the_slope():
    _, y = simulated("single_event")
    risks = skc.PredictedRisks(365, np.full(len(y), 0.4))
    with pytest.warns(skc.UndefinedMetricWarning, match="no slope"):
        card = skc.evaluate(y, risks, metric=skc.standard_metrics(365), **QUICK)
    assert [key for key in KEYS if np.isnan(card[key].estimate)] == ["calibration_slope"]
    assert "undefined" in repr(card)
