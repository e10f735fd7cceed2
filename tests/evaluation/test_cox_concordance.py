"""Uno's in-sample inference. Its standard errors are checked against survC1 in tests/reference."""

import joblib
import numpy as np
import pandas as pd
import pytest
import slow
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._evaluation.cox_concordance import _WorkingModel
from skconcord._inputs.sample import read_sample

from helpers import OUTSIDE, full_of_ties, one_signal, outcome

QUICK = {"tau": 2, "n_resamples": 30, "random_state": 0}


def test_the_estimate_is_unos_c_of_the_fitted_model():
    table = full_of_ties(0, 80)
    X, y = table[["a", "b"]], outcome(table.time, table.event)
    beta = CoxPHSurvivalAnalysis(ties="efron").fit(X, y).coef_
    rows = slow.Rows(table.time, table.event)
    expected = slow.uno(rows, table.a * beta[0] + table.b * beta[1], slow.kaplan_meier(rows), 7)
    assert skc.cox_concordance(X, y, **QUICK | {"tau": 7}).estimate == pytest.approx(expected)


def test_the_coefficients_move_as_in_a_weighted_fit():
    table = full_of_ties(0)
    X = table[["a", "x"]].to_numpy()
    model = _WorkingModel(X, read_sample(table[["time", "event"]]))

    def log_ratios(weight):  # the slow model of censoring, with events and censorings swapped
        curve = slow.cox_censoring(slow.Rows(table.time, 1 - table.event, weight), X)
        risk = np.log(-np.log(curve(5, False)))
        return risk - risk[0]

    rows = np.eye(len(table))[:6]
    expected = slow.derivative_by_log_weight(log_ratios, np.ones(len(table)), rows)
    moved = np.array([model.risk(1 + row) - model.risk() for row in rows])
    assert moved - moved[:, :1] == pytest.approx(expected, abs=1e-7)


def test_perturbations_do_not_depend_on_the_jobs():
    X, y = one_signal()
    with joblib.parallel_config(backend="threading"):
        parallel = skc.cox_concordance(X, y, n_jobs=2, **QUICK)
    assert parallel.resamples.tolist() == skc.cox_concordance(X, y, **QUICK).resamples.tolist()
    assert "scored on the rows that they were fitted to" in " ".join(parallel.notes)


def test_only_nested_models_warn():
    X, y = one_signal()
    with pytest.warns(skc.ReliabilityWarning, match="nested"):
        skc.cox_concordance(X, y, covariates={"base": [0], "full": [0, 1]}, **QUICK)
    apart = {"signal": [0, 1], "noise": [1, 2]}
    assert skc.cox_concordance(X, y, covariates=apart, alternative="greater", **QUICK).pvalue < 0.01


def test_many_coefficients_for_the_events_warn():
    with pytest.warns(skc.ReliabilityWarning, match="for 10 coefficients"):
        skc.cox_concordance(*one_signal(n_features=10), **QUICK)


def test_infinite_coefficients_are_not_blamed_on_a_censoring_model():
    y = one_signal()[1]
    with (
        pytest.warns(skc.ReliabilityWarning, match="among the features"),
        pytest.raises(skc.UndefinedMetricError, match="no finite coefficients"),
    ):
        skc.cox_concordance(y["time"][:, None], y, **QUICK)  # the time leaked into X


def test_an_alternative_needs_two_models():
    with pytest.raises(ValueError, match="two for a test"):
        skc.cox_concordance(*one_signal(), alternative="less", **QUICK)


@pytest.fixture(scope="module")
def sites():
    """Two sites that differ in baseline hazard and in the covariate a, with unequal weights."""
    rng = np.random.default_rng(0)
    site, (a, b) = rng.integers(2, size=300), rng.normal(size=(2, 300))
    time = rng.exponential(np.exp(-0.6 * a - 0.6 * b - 2 * site)) * 4
    limit = rng.exponential(8 * np.exp(-0.4 * b))
    columns = {"a": a + site, "b": b, "site": site, "weight": rng.uniform(0.3, 3, 300)}
    return pd.DataFrame(columns | {"time": np.minimum(time, limit), "event": time <= limit})


def in_sample(table, **options):
    X, y = table[["a", "b", "site"]], table[["time", "event"]]
    return skc.cox_concordance(X, y, **{"covariates": ["a", "b"]} | QUICK | options)


@pytest.mark.parametrize("keyword", ["sample_weight", "strata", "cox", "stratified"])
def test_each_keyword_reaches_the_fit_and_the_score(sites, keyword):
    lifelines = pytest.importorskip("lifelines")
    columns, fit, rows, censoring = {
        "sample_weight": (
            ["weight"],
            {"weights_col": "weight", "robust": True},
            {keyword: sites.weight},
            None,
        ),
        "strata": (["site"], {"strata": "site"}, {keyword: sites.site}, None),
        "cox": ([], {}, {}, skc.CoxCensoring("b")),
        "stratified": ([], {}, {}, skc.StratifiedCensoring("site")),
    }[keyword]
    training = sites[["a", "b", "time", "event", *columns]]
    risk = sites[["a", "b"]] @ lifelines.CoxPHFitter().fit(training, "time", "event", **fit).params_
    X = sites if censoring else None
    fixed = skc.UnoC(2, censoring).evaluate(sites[["time", "event"]], risk, X=X, **rows)
    found = in_sample(sites, censoring=censoring, n_resamples=100, **rows)
    assert found.estimate == pytest.approx(fixed.estimate, abs=1e-9)
    assert found.estimate != pytest.approx(in_sample(sites).estimate, abs=1e-5)
    assert found.standard_error == pytest.approx(fixed.standard_error, rel=0.25)


def test_copies_of_a_row_in_one_group_add_no_precision(sites):
    twice = pd.concat([sites, sites], ignore_index=True)
    once, grouped = in_sample(sites), in_sample(twice, groups=np.tile(np.arange(300), 2))
    # Copies are ties, which Efron's rule treats a little differently.
    assert grouped.resamples == pytest.approx(once.resamples, abs=1e-3)
    with pytest.raises(ValueError, match="one group"):
        in_sample(sites, groups=np.zeros(300))


def test_a_covariate_that_is_the_stratum_is_refused(sites):
    with pytest.raises(skc.UndefinedMetricError, match="constant within each stratum"):
        in_sample(sites, covariates=None, strata=sites.site)


# Table III, without the gene score: tau, the conventional C with its standard error and interval,
# and the new method's C.
@pytest.mark.parametrize(
    ("tau", "conventional", "new"),
    [
        (6, [0.68, 0.04, 0.60, 0.76], 0.66),
        (8, [0.68, 0.04, 0.60, 0.75], 0.65),
        (10, [0.67, 0.04, 0.60, 0.74], 0.65),
        (15, [0.67, 0.04, 0.60, 0.74], 0.62),
        (None, [0.67, 0.04, 0.60, 0.74], None),
    ],
)
def test_table_three_of_the_paper(tau, conventional, new):
    if not (OUTSIDE / "nki.csv").exists():
        pytest.skip("nki.csv is not distributed with skconcord")
    table = pd.read_csv(OUTSIDE / "nki.csv")
    y, risk = table[["time", "event"]], -0.47 * table.age / 10 - 1.13 * table.er
    result = skc.HarrellC(tau).evaluate(y, risk)
    found = [result.estimate, result.standard_error, *result.confidence_interval(method="wald")]
    assert np.round(found, 2).tolist() == conventional
    if new is not None:  # that column alone counts tied scores as 0
        pairs = skc.UnoC(tau).evaluate(y, risk).pairs
        total = pairs.concordant + pairs.discordant + pairs.tied_risk
        assert round(pairs.concordant / total, 2) == new
