"""Concordances against R's survival, Hmisc, compareC and pec, lifelines and scikit-survival."""

import numpy as np
import pytest

import skconcord as skc

from helpers import assert_matches, records, table_of

# Several records are deliberately untruncated, and so rest on a few heavy weights.
pytestmark = pytest.mark.filterwarnings("ignore:A few extreme weights")


def inclusive(limit):
    return None if limit is None else np.nextafter(limit, np.inf)


def survival_call(record):
    table, given = table_of(record), record["parameters"]
    columns = {"sample_weight": "weights", "strata": "strata", "groups": "cluster"}
    rows = {ours: table[given[theirs]] for ours, theirs in columns.items() if theirs in given}
    rows["entry"] = table.get("start")
    tau = inclusive(given.get("ymax"))
    metrics = [skc.HarrellC(tau, time_weight=given["timewt"])]
    if given["timewt"] == "n/G2":
        metrics += [skc.UnoC(tau), skc.TruncatedC(np.inf if tau is None else tau)]
    return table, metrics, {**rows, "method": "fixed_weights"}


@records("survival", "concordance")
def test_survival_concordance(record):
    table, metrics, keywords = survival_call(record)
    values = record["values"]
    for metric in metrics:
        result = metric.evaluate(
            table[["time", "event"]], table[record["parameters"]["score"]], **keywords
        )
        assert_matches(record, concordance=result.estimate, var=result.standard_error**2)
        if "dfbeta" in values:
            assert_matches(record, dfbeta=result.influence)
        pairs = result.pairs
        ours = np.array([pairs.concordant, pairs.discordant, pairs.tied_risk, pairs.tied_time])
        theirs = [values[name] for name in ("concordant", "discordant", "tied_x", "tied_y")]
        theirs[-1] += values["tied_xy"]
        if record["id"].startswith("counting.survival.concordance.S"):
            ours *= sum(theirs) / ours.sum()  # with late entry we leave out the constant N
        assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-10)


@records("survival", "vcov")
def test_survival_covariance(record):
    table, metrics, keywords = survival_call(record)
    for metric in metrics:
        scores = table[record["parameters"]["scores"]]
        result = skc.compare(table[["time", "event"]], scores, metric=metric, **keywords)
        estimates = np.array([float(estimate) for estimate in result.estimates.values()])
        assert_matches(record, concordance=estimates, vcov=result.covariance)


@records("hmisc", "rcorr_cens")
def test_hmisc(record):
    table = table_of(record)
    result = skc.HarrellC().evaluate(table[["time", "event"]], table[record["parameters"]["score"]])
    assert_matches(
        record,
        concordance=result.estimate,
        sd_dxy=2 * result.standard_error,
        relevant_pairs=2 * result.pairs.comparable,
    )


@records("lifelines", "harrell")
def test_lifelines(record):
    table = table_of(record)
    risk = table[record["parameters"]["score"]]
    assert_matches(record, concordance=skc.harrell_c(table[["time", "event"]], risk))


def check_comparec(record, sign):
    table = table_of(record)
    scores = sign * table[record["parameters"]["scores"]]
    result = skc.compare(table[["time", "event"]], scores)
    contrast = result.contrast(*scores)
    assert result.method == "kang"
    assert_matches(
        record,
        concordance=np.array([float(estimate) for estimate in result.estimates.values()]),
        var=np.diag(result.covariance),
        cov=result.covariance[0, 1],
        difference=contrast.difference,
        var_difference=contrast.standard_error**2,
        z=contrast.statistic,
        p=result.pvalue,
    )
    return result


@records("comparec", "test")
def test_comparec(record):
    check_comparec(record, 1)


@records("comparec", "test_as_published")
def test_framingham_results_of_kang_et_al(record):
    result = check_comparec(record, -1)
    published = {"TOTCHOL": 0.4018, "BMI": 0.4021, "SYSBP": 0.3651, "DIABP": 0.3938}
    for name, estimate in result.estimates.items():
        assert round(estimate.estimate, 4) == published[name]


@records("sksurv", "harrell", lambda record: ".tol." not in record["id"])
def test_sksurv_harrell(record):
    table = table_of(record)
    result = skc.HarrellC().evaluate(table[["time", "event"]], table[record["parameters"]["score"]])
    pairs = result.pairs
    assert_matches(record, concordance=result.estimate, concordant=pairs.concordant)
    assert_matches(record, discordant=pairs.discordant, tied_risk=pairs.tied_risk)


@records("sksurv", "ipcw")
def test_sksurv_ipcw_under_the_compatibility_option(record):
    table, given, train = table_of(record), record["parameters"], None
    if "train_rows" in given:
        train, table = table[:200][["time", "event"]], table[200:]
    metric = skc.UnoC(given["tau"], train, compat="sksurv")
    y, risk = table[["time", "event"]], table[given["score"]]
    if "raises" in record:
        with pytest.raises(skc.UndefinedMetricError, match="tau of at most 12"):
            metric.score(y, risk)
    else:
        assert_matches(record, concordance=metric.score(y, risk))


@records("pec", "cindex", lambda record: record["id"].split(".")[0] in ("continuous", "competing"))
def test_pec_without_ties(record):
    table, given = table_of(record), record["parameters"]
    cox = given["censoring"] != "km"
    options = {"censoring": skc.CoxCensoring() if cox else None}
    options["cause"] = 1 if record["id"].startswith("competing") else None
    X = table[["x1", "x2", "x3"]] if cox else None
    found = [
        skc.uno_c(
            table[["time", "event"]], table[given["score"]], tau=inclusive(tau), X=X, **options
        )
        for tau in given["taus"]
    ]
    assert_matches(record, concordance=np.array(found))


@records("survc1", "est", lambda record: record["id"].startswith("continuous"))
def test_survc1_without_ties(record):
    table, given = table_of(record), record["parameters"]
    found = skc.uno_c(table[["time", "event"]], table[given["score"]], tau=given["tau"])
    assert_matches(record, concordance=found)
