"""AUCs and Brier scores against riskRegression, timeROC and scikit-survival."""

import numpy as np
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import assert_matches, records, table_of

pytestmark = pytest.mark.filterwarnings("ignore:A few extreme weights", "ignore:Many censorings")

FORMULAS = {
    "(1-exp(-0.06*t*exp(score)))": (1, 0),
    "(1-exp(-0.06*t*exp(score-2)))": (1, 2),
    "0.6*(1-exp(-0.06*t*exp(score)))": (0.6, 0),
}


def cause_of(record):
    return 1 if record["id"].startswith("competing") else None


def prediction(record, table, score):
    """A risk, or for the Brier score the survival probabilities or the cause's incidence."""
    given = record["parameters"]
    if "predicted_risk" not in given:
        columns = [table.assign(t=t).eval(score, engine="python") for t in given["times"]]
        return table[score] if score in table else np.column_stack(columns)
    scale, shift = FORMULAS[given["predicted_risk"]]
    incidence = scale * (1 - np.exp(-0.06 * np.outer(np.exp(table[score] - shift), given["times"])))
    return incidence if cause_of(record) else 1 - incidence


def linearises_ties_otherwise(record):
    """riskRegression's term for the censoring curve is not its derivative when times are tied.

    In the Kaplan-Meier AUC that term nearly cancels. For the other records we check our standard
    errors against the numerical derivative instead, in test_influence.py. With Cox censoring
    the widest gap is the AUC of tied_plus1 at time 11: 0.0363 here and 0.0417 there. Over 3,000
    samples of 3,000 rows from that table, the AUC's deviation, scaled to 300 rows, is 0.0364.
    """
    data, _, quantity, censoring = record["id"].split(".")
    tied = "tied" in data or data == "tiny"
    return tied and (censoring == "cox" or (quantity, censoring) == ("brier", "km"))


def check_riskregression(record, metric_class, quantity):
    table, given = table_of(record), record["parameters"]
    cox = given["censoring"] != "km"
    models = [skc.CoxCensoring(), CoxPHSurvivalAnalysis(ties="efron")] if cox else [None]
    for censoring in models:
        result = skc.compare(
            table[["time", "event"]],
            {score: prediction(record, table, score) for score in given["scores"]},
            metric=metric_class(given["times"], censoring=censoring, cause=cause_of(record)),
            method="influence" if given["se_includes_censoring_fit"] else "fixed_weights",
            X=table[["x1", "x2", "x3"]] if cox else None,
        )
        estimates, contrast = result.estimates.values(), result.contrast(*given["scores"][::-1])
        assert_matches(record, **{quantity: np.array([estimate.values for estimate in estimates])})
        assert_matches(record, difference=contrast.values)
        if linearises_ties_otherwise(record):
            continue
        factor = np.sqrt(len(table) / (len(table) - 1))
        errors = factor * np.array([estimate.standard_errors for estimate in estimates])
        assert errors == pytest.approx(np.array(record["values"]["se"]), rel=0.01)
        expected = record["values"]["se_difference"]
        assert factor * contrast.standard_errors == pytest.approx(expected, rel=0.01)


@records("riskregression", "auc")
def test_riskregression_auc(record):
    check_riskregression(record, skc.CumulativeAUC, "auc")


@records("riskregression", "brier")
def test_riskregression_brier(record):
    check_riskregression(record, skc.BrierScore, "brier")


@records("timeroc", "auc", lambda record: record["id"].split(".")[0] in ("continuous", "competing"))
def test_timeroc_without_ties(record):
    table, given, cause = table_of(record), record["parameters"], cause_of(record)
    for controls in ["event_free", "non_case"] if cause else ["non_case"]:
        metric = skc.CumulativeAUC(given["times"], cause=cause, controls=controls)
        result = metric.evaluate(table[["time", "event"]], table[given["score"]])
        suffix = f"_{controls}" if cause else ""
        assert_matches(record, **{f"auc{suffix}": result.values})
        errors = result.standard_errors * np.sqrt(len(table) / (len(table) - 1))
        assert errors == pytest.approx(record["values"][f"se{suffix}"], rel=0.01)


@records("timeroc", "auc", lambda record: "tied" in record["id"] or "tiny" in record["id"])
def test_timeroc_with_ties_between_event_times(record):
    """timeROC leaves an event at t out of both groups, so it agrees where there is none."""
    table, given, cause = table_of(record), record["parameters"], cause_of(record)
    between = ~np.isin(given["times"], table.time)
    assert between.any()
    metric = skc.CumulativeAUC(given["times"], cause=cause)
    result = metric.evaluate(table[["time", "event"]], table[given["score"]])
    expected = np.array(record["values"]["auc_non_case" if cause else "auc"])
    assert result.values[between] == pytest.approx(expected[between], abs=record["atol"])


def like_sksurv(record, metric_class):
    table, given, train = table_of(record), record["parameters"], None
    if "train_rows" in given:
        train, table = table[:200][["time", "event"]], table[200:]
    metric = metric_class(given["times"], censoring=train, compat="sksurv")
    y, predicted = table[["time", "event"]], prediction(record, table, given["score"])
    return metric.evaluate(y, predicted), metric.score(y, predicted)


@records("sksurv", "auc", lambda record: "raises" not in record)
def test_sksurv_auc_under_the_compatibility_option(record):
    result, score = like_sksurv(record, skc.CumulativeAUC)
    assert_matches(record, auc=result.values, mean_auc=result.estimate)
    assert_matches(record, mean_auc=score)


@records("sksurv", "brier")
def test_sksurv_brier_under_the_compatibility_option(record):
    assert_matches(record, brier=like_sksurv(record, skc.BrierScore)[0].values)


@records("sksurv", "ibs")
def test_sksurv_integrated_brier_under_the_compatibility_option(record):
    assert_matches(record, ibs=like_sksurv(record, skc.BrierScore)[1])
