"""Each censoring mechanism has its rate and its dependence."""

import numpy as np
import pytest
from scipy import stats

from skconcord.simulate import Censoring, Copula, Scenario, make_scores

N = 100_000  # a censored share then has a Monte Carlo error of at most 0.0016


@pytest.mark.parametrize(
    "censoring",
    [
        0.4,
        Censoring(0.4, marginal=stats.uniform()),
        Censoring(0.4, end=1.5),
        Censoring(0.4, score_effect=[1, -0.5]),
        Censoring(0.4, copula=Copula("clayton", 2)),
        Censoring(0.4, end=2, score_effect=[0, 1], copula=Copula("frank", -3)),
    ],
    ids=["independent", "uniform", "with an end", "conditional", "dependent", "everything"],
)
def test_the_fraction_is_met(censoring):
    data = make_scores(
        N, 0.75, ["gaussian", "gumbel"], between=Copula("clayton", 1), censoring=censoring,
        random_state=0,
    )  # fmt: skip
    event, time = data.y["event"], data.y["time"]
    assert data.scenario.censored_fraction == pytest.approx(0.4, abs=1e-6)
    assert 1 - event.mean() == pytest.approx(0.4, abs=0.005)
    np.testing.assert_array_equal(time[event], data.event_time[event])
    assert (time[~event] < data.event_time[~event]).all()


@pytest.mark.parametrize("censoring", [None, 0, Censoring()])
def test_no_censoring(censoring):
    data = make_scores(50, censoring=censoring, random_state=0)
    assert data.y["event"].all()
    assert data.scenario.censored_fraction == 0


def test_independent_censoring_is_exponential_with_the_textbook_rate():
    # Rates 1 and 3/7 censor 30%, and the earlier of the two times has rate 10/7.
    data = make_scores(N, censoring=0.3, random_state=0)
    assert stats.kstest(data.y["time"], stats.expon(scale=0.7).cdf).pvalue > 0.001


def test_a_marginal_without_a_fraction_is_used_as_it_is():
    scenario = Scenario(censoring=Censoring(marginal=stats.uniform(0, 2)))
    assert scenario.censored_fraction == pytest.approx((1 - np.exp(-2)) / 2, abs=1e-4)


def test_administrative_censoring_observes_an_event_at_the_end():
    scenario = Scenario(censoring=Censoring(end=3), time_marginal=stats.geom(0.25))
    data = scenario.sample(1000, random_state=0)
    np.testing.assert_array_equal(data.y["event"], data.event_time <= 3)
    np.testing.assert_array_equal(data.y["time"], np.minimum(data.event_time, 3))
    assert scenario.censored_fraction == pytest.approx(0.75**3, abs=1e-4)


def test_score_effects_are_log_hazard_ratios_of_dropout():
    from sksurv.linear_model import CoxPHSurvivalAnalysis

    censoring = Censoring(0.6, score_effect=[0.7, 0])
    data = make_scores(4000, [0.75, 0.8], censoring=censoring, random_state=0)
    dropout = data.y.copy()
    dropout["event"] = ~dropout["event"]
    fitted = CoxPHSurvivalAnalysis().fit(data.risk, dropout)
    assert fitted.coef_ == pytest.approx([0.7, 0], abs=0.09)  # three standard errors


def test_dependent_censoring_has_its_copula_with_the_event_time():
    # Dropout always comes first here, so every censoring time is seen.
    censoring = Censoring(marginal=stats.uniform(), copula=Copula("gumbel", 2.5))
    data = make_scores(20_000, censoring=censoring, time_marginal=stats.expon(1), random_state=0)
    assert not data.y["event"].any()
    measured = stats.kendalltau(data.y["time"], data.event_time).statistic
    assert measured == pytest.approx(1 - 1 / 2.5, abs=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: 30, "fraction must lie strictly between 0 and 1; got 30"),
        (lambda: "independent", "censoring must be None"),
        (lambda: Censoring(end=-1), "end must be a positive"),
        (lambda: Censoring(0.2, end=1), r"without dropout 0\.3679"),
        (lambda: Censoring(0.2, score_effect=[1, 2]), "length 2, but must have length 1"),
        (lambda: Censoring(0.2, score_effect=1), "one finite number for each score"),
        (lambda: Censoring(end=1, score_effect=[1]), "there is none"),
        (lambda: Censoring(copula=Copula("frank", 1)), "there is none"),
        (lambda: Censoring(0.2, copula="frank"), "must be a Copula"),
        (lambda: Censoring(marginal=stats.norm()), "negative time"),
    ],
)
def test_bad_censoring_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        Scenario(censoring=make())


def test_a_fraction_inside_a_jump_is_refused():
    halves = stats.randint(1, 3)
    with pytest.raises(ValueError, match=r"jumps from 0\.2500 to 0\.7500"):
        Scenario(time_marginal=halves, censoring=Censoring(0.4, marginal=halves))
