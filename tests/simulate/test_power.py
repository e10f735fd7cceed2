"""Sample sizes against a closed form and against simulated studies."""

import numpy as np
import pytest
from scipy import stats

import skconcord as skc
from skconcord.simulate import Censoring, Copula, Scenario, power, sample_size

PAIR = Scenario([0.75, 0.78], between=Copula("gaussian", 0.5), censoring=0.3)


def test_the_sample_size_matches_the_known_variance_of_kendalls_tau():
    # For normal data n Var(tau) tends to 4 (1/9 - (2/pi * arcsin(rho / 2))**2). A score of pure
    # noise is uncorrelated with the other's estimate, and C = (1 + tau) / 2.
    rho = np.sin(np.pi * 0.02)
    variance = 2 / 9 - (2 / np.pi * np.arcsin(rho / 2)) ** 2
    expected = (stats.norm.ppf(0.99) + stats.norm.ppf(0.9)) ** 2 * variance / 0.02**2
    plan = sample_size(Scenario([0.5, 0.52]), 0.9, alpha=0.01, alternative="greater")
    assert plan.n_samples == pytest.approx(expected, rel=0.005)
    assert plan.true_difference == pytest.approx(0.02)
    assert 0.9 <= plan.power < 0.901
    assert "normal approximation" in repr(plan)


def test_simulated_studies_have_the_planned_power():
    plan = sample_size(PAIR, metric=skc.UnoC(tau=2))
    check = power(PAIR, plan.n_samples, metric=skc.UnoC(tau=2), n_simulations=800, random_state=0)
    assert check.power == pytest.approx(0.8, abs=3 * check.standard_error)
    assert check.standard_error == pytest.approx(np.sqrt(0.16 / 800), rel=0.1)
    assert check.n_events == pytest.approx(0.7 * plan.n_samples)
    assert check.notes == ()


def test_the_alternative_points_from_the_first_score_to_the_second():
    scenario = Scenario([0.6, 0.8])
    settings = {"n_simulations": 20, "random_state": 0}
    assert power(scenario, 300, alternative="greater", **settings).power == 1
    assert power(scenario, 300, alternative="less", **settings).power == 0


def test_harrells_bias_under_censoring_is_remarked_on():
    scenario = Scenario(0.75, ["gaussian", "clayton"], censoring=0.5)
    result = power(scenario, 20, n_simulations=5, random_state=0)
    assert result.true_difference == pytest.approx(0, abs=1e-9)
    assert result.expected_difference == pytest.approx(0.826 - 0.790, abs=0.001)
    assert "reflects that bias" in result.notes[-1]


def test_undefined_studies_are_counted():
    scenario = Scenario([0.6, 0.8], censoring=Censoring(end=0.05))
    result = power(scenario, 10, n_simulations=30, random_state=0)
    assert "undefined in" in result.notes[0]


def test_a_small_study_is_flagged():
    assert "fewer than 50 events" in sample_size(Scenario([0.55, 0.85])).notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sample_size([0.75, 0.78]), "must be a Scenario"),
        (lambda: sample_size(Scenario(0.75)), "scenario has 1"),
        (lambda: sample_size(PAIR, 80), "power must lie"),
        (lambda: sample_size(PAIR, 0.01), "power must exceed"),
        (lambda: sample_size(PAIR, alternative="larger"), "alternative must be"),
        (lambda: sample_size(PAIR, alternative="less"), "Swap the scores"),
        (lambda: sample_size(Scenario([0.7, 0.7])), "Move the targets apart"),
        (
            lambda: sample_size(Scenario([0.75, 0.74], ["gaussian", "clayton"], censoring=0.5)),
            "favour the worse score",
        ),
        (lambda: power(PAIR, 100, n_simulations=0), "n_simulations must be"),
    ],
)
def test_bad_plans_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
