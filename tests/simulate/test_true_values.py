"""True values against the paper, closed forms, and integrals done another way."""

import numpy as np
import pytest
from scipy import integrate, stats

import skconcord as skc
from skconcord.simulate import Copula, Scenario

MEDIAN = np.log(2)
COPULAS = [
    Copula("gaussian", 0.7),
    Copula("gaussian", -0.4),
    Copula("clayton", 2),
    Copula("gumbel", 3),
    Copula("frank", 6),
    Copula("frank", 35),
]


def time_at(share):
    return -np.log1p(-share)


def test_the_papers_parameters_for_an_auc_of_three_quarters():
    metric = skc.CumulativeAUC(times=[MEDIAN])
    gaussian, clayton = Scenario(0.75, ["gaussian", "clayton"], metric=metric).copulas
    assert round(gaussian.parameter, 2) == 0.54
    assert round(clayton.parameter, 2) == 1.16


def test_the_papers_closed_forms_for_c():
    copulas = Scenario(0.75, ["gaussian", "clayton", "gumbel"]).copulas
    assert [c.parameter for c in copulas] == pytest.approx([np.sin(np.pi / 4), 2, 2], abs=1e-8)


def test_frank_parameter_satisfies_the_debye_formula():
    theta = Scenario(0.8, "frank").copulas[0].parameter
    debye = integrate.quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta
    assert 1 - 2 * (1 - debye) / theta == pytest.approx(0.8, abs=1e-7)


def test_truncated_c_uses_the_corrected_normaliser():
    # As printed, the paper's equation 15 gives 1.35 here.
    value = Scenario(copula=Copula("clayton", 2)).true_value(skc.UnoC(tau=time_at(0.2)))
    assert value == pytest.approx([0.898], abs=5e-4)


@pytest.mark.parametrize("share", [0.01, 0.2, 0.5, 0.9])
def test_identity_14_links_the_auc_to_both_truncated_indices(share):
    scenario, tau, survival = Scenario(copula=COPULAS), time_at(share), 1 - share
    earlier = scenario.true_value(skc.TruncatedC(tau, kind="earlier"))
    both = scenario.true_value(skc.TruncatedC(tau, kind="both"))
    expected = (earlier * (1 + survival) - both * (1 - survival)) / (2 * survival)
    assert scenario.true_value(skc.CumulativeAUC([tau])) == pytest.approx(expected, abs=1e-5)


def test_identity_13_the_incident_auc_integrates_to_truncated_c():
    scenario, share = Scenario(copula=COPULAS[:5]), 0.6
    # Substituting v = share * s**2 smooths the curve's steep start.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    s = (nodes + 1) / 2
    v = share * s**2
    curve = np.array([scenario.true_value(skc.IncidentAUC(times=[t])) for t in time_at(v)])
    integral = np.average(curve, weights=weights * s * (1 - v), axis=0)
    for metric in skc.IncidentAUC(tau=time_at(share)), skc.UnoC(tau=time_at(share)):
        assert scenario.true_value(metric) == pytest.approx(integral, abs=1e-5)


@pytest.mark.parametrize("rho", [-0.9, 0.3, 0.99, 0.9999])
@pytest.mark.parametrize("share", [0.05, 0.5, 0.8])
def test_gaussian_aucs_match_integrals_on_the_normal_scale(rho, share):
    z, noise = stats.norm.ppf(share), np.sqrt(2 - 2 * rho**2)

    def wins(control, case):
        return stats.norm.pdf(control) * stats.norm.cdf(rho * (control - case) / noise)

    def incident(case):
        return integrate.fixed_quad(wins, z, 9, args=(case,), n=300)[0] / (1 - share)

    def density(cases):
        return stats.norm.pdf(cases) * np.array([incident(case) for case in cases]) / share

    scenario, times = Scenario(copula=Copula("gaussian", rho)), [time_at(share)]
    assert scenario.true_value(skc.IncidentAUC(times)) == pytest.approx([incident(z)], abs=1e-6)
    cumulative = integrate.fixed_quad(density, -9, z, n=150)[0]
    assert scenario.true_value(skc.CumulativeAUC(times)) == pytest.approx([cumulative], abs=1e-6)


@pytest.mark.parametrize("theta", [0.5, 2, 28])
def test_a_late_tau_gives_back_the_untruncated_c(theta):
    # A late tau leaves out 1 pair in 10**8, so the grid must give back Kendall's closed form.
    scenario = Scenario(copula=Copula("clayton", theta))
    expected = (theta + 1) / (theta + 2)
    assert scenario.true_value(skc.UnoC(tau=time_at(0.9999))) == pytest.approx([expected], abs=1e-5)


def test_two_by_two_table_by_hand():
    # Time and score are both split at the median. With rho = 0.5 each agreeing cell has
    # probability 1/4 + arcsin(rho) / (2 pi) = 1/3, so 2/3 of early events have the high score
    # and 2/3 of late ones the low: C = (2/3)**2 + (2 * 2/3 * 1/3) / 2 = 2/3.
    scenario = Scenario(
        copula=Copula("gaussian", 0.5),
        time_marginal=stats.randint(1, 3),
        risk_marginal=stats.bernoulli(0.5),
    )
    for metric in skc.HarrellC(), skc.UnoC(tau=2), skc.CumulativeAUC([1]), skc.IncidentAUC([1]):
        assert scenario.true_value(metric) == pytest.approx([2 / 3], abs=1e-8)
    with pytest.raises(skc.UndefinedMetricError, match="event before tau=1"):
        scenario.true_value(skc.UnoC(tau=1))
    with pytest.raises(skc.UndefinedMetricError, match="event at time 1.5"):
        scenario.true_value(skc.IncidentAUC([1.5]))
    with pytest.raises(skc.UndefinedMetricError, match="No pair is comparable"):
        scenario.true_value(skc.TruncatedC(2, kind="both"))


def test_very_fine_discrete_marginals_approach_the_continuous_value():
    fine = Scenario(
        copula=Copula("clayton", 2),
        time_marginal=stats.geom(1e-5),
        risk_marginal=stats.randint(0, 10**5),
    )
    assert fine.true_value() == pytest.approx([0.75], abs=2e-5)


@pytest.mark.parametrize("family", ["gaussian", "clayton", "gumbel", "frank"])
def test_a_target_of_one_half_is_independence(family):
    scenario = Scenario(0.5, family, metric=skc.UnoC(tau=1))
    assert scenario.copulas[0].kendall_tau == 0
    assert scenario.true_value(skc.IncidentAUC([0.3])) == pytest.approx([0.5], abs=1e-8)


@pytest.mark.parametrize(
    ("family", "target", "reach"),
    [
        ("clayton", 0.4, "0.5000 to 0.9666"),
        ("gumbel", 0.995, "0.5000 to 0.9900"),
        ("frank", 0.96, "0.0545 to 0.9455"),
        ("gaussian", 75, "0.0046 to 0.9954"),
    ],
)
def test_an_unreachable_target_gives_a_range_whose_ends_can_be_reached(family, target, reach):
    with pytest.raises(ValueError, match=f"{family} copula cannot reach.*{reach}"):
        Scenario(target, family)
    ends = [float(end) for end in reach.split(" to ")]
    assert Scenario(ends, family).true_value() == pytest.approx(ends, abs=1e-8)


def test_a_binary_score_cannot_exceed_three_quarters():
    with pytest.raises(ValueError, match=r"range is 0\.250\d to 0\.7[45]\d\d"):
        Scenario(0.8, risk_marginal=stats.bernoulli(0.5))


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("uno", "metric must be"),
        (skc.UnoC, "metric must be"),
        (skc.BrierScore([1]), "metric must be"),
        (skc.UnoC(tau="auto"), "tau='auto' depends on the sample"),
        (skc.CumulativeAUC(), "times='auto' depends on the sample"),
        (skc.UnoC(tau=np.timedelta64(1, "D")), "not a plain number"),
        (skc.UnoC(cause=1), "cause=1"),
        (skc.HarrellC(time_weight="I"), "time_weight='I'"),
        (skc.IncidentAUC([1], bandwidth=0.5), "bandwidth=0.5"),
        (skc.IncidentAUC([1], tau=0.5), "before tau"),
        (skc.CumulativeAUC([365]), "event after time 365"),
    ],
)
def test_metrics_without_a_true_value_are_refused(metric, message):
    with pytest.raises(ValueError, match=message):
        Scenario().true_value(metric)
