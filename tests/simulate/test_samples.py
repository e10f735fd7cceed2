"""Samples against their targets, judged by scipy's rank statistics."""

import pickle

import numpy as np
import pytest
from scipy import stats

import skconcord as skc
from skconcord.simulate import Copula, Scenario, make_scores

FAMILIES = ["gaussian", "clayton", "gumbel", "frank"]
MEDIAN = np.log(2)


def c_index(time, risk):
    """Somers' D, from Kendall's tau-b and the shares of untied pairs."""

    def untied(x):
        counts = np.unique(x, return_counts=True)[1]
        return 1 - counts @ (counts - 1) / (len(x) * (len(x) - 1))

    tau_b = stats.kendalltau(time, -risk).statistic
    return (1 + tau_b * np.sqrt(untied(risk) / untied(time))) / 2


def c_before(time, risk, tau=MEDIAN):
    return c_index(np.minimum(time, tau), risk)


def c_both_before(time, risk):
    return c_index(time[time < MEDIAN], risk[time < MEDIAN])


def auc(time, risk):
    return c_index(time > MEDIAN, risk)


def c_near_median(time, risk):
    """Pairs whose earlier event is among the 8% nearest to the median."""
    late = time > -np.log(0.54)
    return c_before(time[late], risk[late], -np.log(0.46))


@pytest.mark.parametrize(
    ("metric", "measure"),
    [
        (None, c_index),
        (skc.TruncatedC(MEDIAN, kind="earlier"), c_before),
        (skc.TruncatedC(MEDIAN, kind="both"), c_both_before),
        (skc.CumulativeAUC([MEDIAN]), auc),
        (skc.IncidentAUC([MEDIAN]), c_near_median),
    ],
    ids=["c", "type I and integrated", "type II", "cumulative", "incident"],
)
def test_a_million_subjects_hit_each_target(metric, measure):
    targets = [0.75, 0.8, 0.7, 0.65]
    data = make_scores(10**6, targets, FAMILIES, metric=metric, random_state=0)
    measured = [measure(data.event_time, risk) for risk in data.risk.T]
    assert measured == pytest.approx(targets, abs=0.003)


@pytest.mark.parametrize(
    ("metric", "measure", "kendall", "spread"),
    [
        (skc.CumulativeAUC([MEDIAN]), auc, [0.19, 0.44, 0.69, 0.79, 0.85], 0.05),
        (None, c_index, [0.33, 0.53, 0.73, 0.80, 0.85], 0.025),
    ],
    ids=["table 2", "table 3"],
)
def test_the_papers_tables(metric, measure, kendall, spread):
    copulas = Scenario(0.75, ["gaussian", "clayton"], metric=metric).copulas
    for phi, expected in zip([1, 1.5, 3, 5, 10], kendall, strict=True):
        data = make_scores(50_000, copula=copulas, between=Copula("gumbel", phi), random_state=0)
        # Half a printed digit, and two Monte Carlo errors.
        assert stats.kendalltau(*data.risk.T).statistic == pytest.approx(expected, abs=0.011)
    studies = zip(data.event_time.reshape(-1, 100), data.risk[:, 0].reshape(-1, 100), strict=True)
    values = [measure(time, risk) for time, risk in studies]
    assert (np.mean(values), np.std(values)) == pytest.approx((0.75, spread), abs=0.005)


def test_discrete_marginals_hit_their_targets_with_ties():
    data = make_scores(
        200_000,
        [0.7, 0.8],
        ["clayton", "gaussian"],
        metric=skc.UnoC(tau=4),
        time_marginal=stats.geom(0.2),
        risk_marginal=[stats.bernoulli(0.3), stats.poisson(3)],
        random_state=0,
    )
    assert set(data.risk[:, 0]) == {0, 1}
    measured = [c_before(data.event_time, risk, 4) for risk in data.risk.T]
    assert measured == pytest.approx([0.7, 0.8], abs=0.003)


@pytest.mark.parametrize("kind", [skc.CumulativeAUC, skc.IncidentAUC])
def test_the_mean_over_times_has_the_weights_of_the_metric(kind):
    scenario = Scenario(0.75, "clayton", time_marginal=stats.geom(0.2))
    data, metric = scenario.sample(200_000, random_state=0), kind([1, 2, 6])
    assert metric.score(data.y, data.risk[:, 0]) == pytest.approx(
        scenario.true_value(metric)[0], abs=0.003
    )


def test_the_vine_equals_pyvinecopulibs_own():
    import pyvinecopulib as pv

    first = [Copula("gaussian", 0.6), Copula("clayton", 2), Copula("frank", -4)]
    between = {
        (0, 1): Copula("gumbel", 2),
        (0, 2): Copula("frank", 3),
        (1, 2): Copula("clayton", 1),
    }
    uniform = stats.uniform()
    data = make_scores(
        5000,
        copula=first,
        between=between,
        time_marginal=uniform,
        risk_marginal=uniform,
        random_state=0,
    )

    def pair(copula):
        family = getattr(pv.BicopFamily, copula.family)
        return pv.Bicop.from_family(family, parameters=np.array([[copula.parameter]]))

    # pyvinecopulib lists the root last: score 2, score 1, score 0, time.
    trees = [first[::-1], [between[0, 2], between[0, 1]], [between[1, 2]]]
    vine = pv.Vinecop.from_structure(
        pv.CVineStructure([4, 3, 2, 1]), pair_copulas=[[pair(c) for c in tree] for tree in trees]
    )
    # Its Rosenblatt transform must give back the uniforms that the sample was made from.
    noise = np.random.default_rng(0).random((5000, 5))[:, :4]
    recovered = vine.rosenblatt(np.column_stack([data.event_time, 1 - data.risk]))
    assert np.quantile(np.abs(recovered - noise), 0.999) < 1e-7


def test_a_gaussian_between_is_the_partial_correlation_given_the_time():
    data = make_scores(
        100_000,
        [0.7, 0.8, 0.6],
        between={(0, 2): Copula("gaussian", 0.6)},
        time_marginal=stats.lognorm(1),
        random_state=0,
    )
    rho = np.sin(np.pi * np.array([0.2, 0.3, 0.1]))
    residuals = data.risk + np.log(data.event_time)[:, None] * rho
    expected = [[1, 0, 0.6], [0, 1, 0], [0.6, 0, 1]]
    np.testing.assert_allclose(np.corrcoef(residuals.T), expected, atol=0.01)


def test_marginals_are_those_asked_for():
    time, risks = stats.weibull_min(1.5, scale=900), [stats.gamma(2), stats.beta(2, 5)]
    data = make_scores(
        20_000, 0.8, ["frank", "gumbel"], time_marginal=time, risk_marginal=risks, random_state=0
    )
    for values, marginal in zip([data.event_time, *data.risk.T], [time, *risks], strict=True):
        assert stats.kstest(values, marginal.cdf).pvalue > 0.001


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs scipy 1.15")
def test_scipys_newer_distribution_objects_give_the_same_sample():
    new = make_scores(50, risk_marginal=stats.Normal(mu=3, sigma=2), random_state=0)
    old = make_scores(50, risk_marginal=stats.norm(3, 2), random_state=0)
    np.testing.assert_allclose(new.risk, old.risk)


def test_a_seed_fixes_the_subjects_whatever_the_censoring_and_covariates():
    plain = make_scores(100, random_state=1)
    full = pickle.loads(pickle.dumps(Scenario(censoring=0.4, coef=[1, 2])))
    again = full.sample(100, random_state=1)
    np.testing.assert_array_equal(plain.risk, again.risk)
    np.testing.assert_array_equal(plain.event_time, again.event_time)
    assert not np.array_equal(plain.risk, make_scores(100, random_state=2).risk)
    assert plain.X is None
    assert plain.y.dtype == [("event", bool), ("time", float)]


def test_a_sample_prints_its_truth():
    text = repr(make_scores(100, [0.75, 0.8], ["gaussian", "clayton"], random_state=0))
    assert "100 subjects, 100 events" in text
    assert text.splitlines()[-1].split() == ["score", "1", "clayton", "3.000", "0.800"]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kendall_tau", [0, 0.3, 0.85])
def test_a_copula_from_kendalls_tau_has_it(family, kendall_tau):
    data = make_scores(20_000, copula=Copula.from_kendall_tau(family, kendall_tau), random_state=0)
    measured = stats.kendalltau(data.event_time, -data.risk[:, 0]).statistic
    assert measured == pytest.approx(kendall_tau, abs=0.015)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_samples": 0}, "n_samples must be a whole number"),
        ({"target": []}, "must not be empty"),
        ({"target": np.nan}, "finite number"),
        ({"target": [0.7, 0.8], "copula": FAMILIES}, "copula has length 4.*length 2"),
        ({"copula": "student"}, "copula must be one of"),
        ({"target": 0.7, "copula": Copula("clayton", 2)}, "already fixes"),
        ({"between": Copula("gumbel", 2)}, "only one"),
        ({"target": [0.7, 0.8], "between": "gumbel"}, "between must be"),
        ({"target": [0.7, 0.8], "between": {(1, 0): Copula("gumbel", 2)}}, r"got \(1, 0\)"),
        ({"time_marginal": stats.norm()}, "negative time with probability 0.5"),
        ({"time_marginal": stats.gamma}, "time_marginal must be one univariate"),
        ({"time_marginal": stats.expon(scale=-1)}, "valid parameters"),
        ({"risk_marginal": stats.norm([0, 1])}, "one univariate"),
        ({"risk_marginal": "normal"}, "risk_marginal must be"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        make_scores(**{"n_samples": 10, **settings})


def test_bad_copulas_are_refused():
    with pytest.raises(ValueError, match="between 1 and 50; got 0.5"):
        Copula("gumbel", 0.5)
    with pytest.raises(ValueError, match="between 0 and 0.9333; got -0.2"):
        Copula.from_kendall_tau("clayton", -0.2)
