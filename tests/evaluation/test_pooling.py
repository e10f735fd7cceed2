"""Pooling over sites and imputations, against R's metafor and mice and against the formulas."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc
from skconcord._inference.pooling import random_effects

from helpers import DATA, Y_A, one_signal

TABLE = pd.read_csv(DATA / "validation" / "single_event.csv")
Y = TABLE[["time", "event"]]
SITES = {site: skc.evaluate(Y.loc[rows.index], rows["lp"]) for site, rows in TABLE.groupby("site")}
IMPUTED = [f"lp{k}" for k in range(1, 6)]


def test_sites_agree_with_metafor():
    pooled = skc.pool_sites(SITES)
    assert pooled.estimate == pytest.approx(0.687059424269454, abs=1e-6)
    assert pooled.tau2 == pytest.approx(0.106718534065719, abs=1e-6)
    assert pooled.confidence_interval() == pytest.approx([0.599630520, 0.762944155], abs=1e-6)
    assert pooled.prediction_interval() == pytest.approx([0.465965849, 0.846727610], abs=1e-6)
    slope = pooled.estimate * (1 - pooled.estimate)
    assert pooled.standard_error == pytest.approx(0.148791848310076 * slope, abs=1e-6)
    assert pooled.to_frame().index.tolist() == [*SITES, "pooled", "new site"]
    assert repr(pickle.loads(pickle.dumps(pooled))) == repr(pooled)


def test_imputations_agree_with_mice():
    pooled = skc.pool_imputations(skc.evaluate(Y, TABLE[name]) for name in IMPUTED)
    assert pooled.estimate == pytest.approx(0.661792243254648, abs=1e-10)
    ends = [0.616194141845255, 0.704570334836512]
    assert pooled.confidence_interval() == pytest.approx(ends, abs=1e-10)
    assert pooled.degrees_of_freedom == pytest.approx(21.082362973136)
    with pytest.raises(ValueError, match="not sites"):
        pooled.prediction_interval()


@pytest.mark.parametrize("seed", range(20))
def test_reml_finds_the_highest_restricted_likelihood(seed):
    rng = np.random.default_rng(seed)
    variances = rng.lognormal(-3, 2, rng.integers(2, 9))
    values = rng.normal(size=len(variances)) * np.sqrt(variances + rng.choice([0, 0.1, 5]))
    contrasts = np.diff(np.eye(len(values)), axis=0)

    def likelihood(between):  # that of the differences, which hold no mean
        covariance = contrasts * (variances + between) @ contrasts.T
        return stats.multivariate_normal.logpdf(contrasts @ values, cov=covariance)

    best = max(map(likelihood, [0, *np.geomspace(1e-5, 100, 60)]))
    assert likelihood(random_effects(values, variances).between) >= best - 1e-9


def test_contrasts_are_pooled_as_they_are_and_tested():
    parts = [
        skc.compare(Y, TABLE[["lp", name]].set_axis(["a", "b"], axis=1), alternative="greater")
        .contrast("a", "b")
        for name in IMPUTED
    ]  # fmt: skip
    values = np.array([part.difference for part in parts])
    between = 1.2 * values.var(ddof=1)
    total = np.mean([part.standard_error**2 for part in parts]) + between
    pooled = skc.pool_imputations(parts)
    assert (pooled.estimate, pooled.standard_error) == pytest.approx((values.mean(), total**0.5))
    freedom = 4 * (total / between) ** 2
    assert pooled.pvalue == pytest.approx(stats.t.sf(values.mean() / total**0.5, freedom))
    assert "a - b in Harrell's C" in repr(pooled)


def test_equal_imputations_keep_the_few_degrees_of_freedom_of_their_folds():
    one = skc.cross_evaluate(Cox(), *one_signal(), cv=5, random_state=0)
    pooled, nu = skc.pool_imputations([one, one, one]), one.degrees_of_freedom
    assert pooled.standard_error == pytest.approx(one.standard_error)
    assert pooled.degrees_of_freedom == pytest.approx(nu * (nu + 1) / (nu + 3))


def test_imputations_within_sites_can_be_pooled_over_the_sites():
    within = {
        site: skc.pool_imputations([skc.evaluate(Y.loc[rows.index], rows["lp"])] * 2)
        for site, rows in TABLE.groupby("site")
    }
    assert skc.pool_sites(within).tau2 == pytest.approx(skc.pool_sites(SITES).tau2)


def test_what_cannot_be_pooled_is_refused():
    first, second = list(SITES.values())[:2]
    comparison = skc.compare(Y, TABLE[["lp", "lp1"]])
    perfect = skc.evaluate(Y_A, -Y_A["time"])
    for parts, message in [
        ([first], "two or more"),
        ([first, 0.7], "'2' is a float"),
        ([comparison, comparison], "contrast"),
        ([first, skc.UnoC(365).evaluate(Y, TABLE.lp)], "Harrell's C, but '2' is Uno's C"),
        ([comparison.contrast("lp", "lp1"), comparison.contrast("lp1", "lp")], "one direction"),
        ({"a": first, "b": second, "tiny": perfect}, "'tiny' has the value 1"),
        (skc.evaluate(Y, TABLE.lp, metric={"a": skc.UnoC(9), "b": skc.UnoC(9)}), "Scorecard"),
    ]:
        with pytest.raises(ValueError, match=message):
            skc.pool_sites(parts)


def test_doubtful_pools_are_warned_of():
    with pytest.warns(skc.ReliabilityWarning, match="use pool_sites"):
        skc.pool_imputations([skc.evaluate(Y[:n], TABLE.lp[:n]) for n in (200, 300)])
    with pytest.warns(skc.ReliabilityWarning, match="automatic horizon differs"):
        skc.pool_sites([skc.HarrellC("auto").evaluate(Y[k::2], TABLE.lp[k::2]) for k in (0, 1)])
