"""Covariates give back their scores, and a fitted model finds them."""

import numpy as np
import pytest
from scipy import stats
from sksurv.linear_model import CoxPHSurvivalAnalysis

from skconcord.simulate import Scenario, make_scores


def test_each_score_is_its_combination_of_the_covariates():
    coef = np.array([[0, 0], [2, 0], [1, 0], [1, -1], [0, 0.5]])
    marginals = [stats.bernoulli(0.3), stats.uniform(), stats.poisson(4)]
    data = make_scores(20_000, [0.7, 0.8], coef=coef, covariate_marginal=marginals, random_state=0)
    np.testing.assert_allclose(data.X @ coef, data.risk, atol=1e-12)
    # Rows 1 and 3 are the first independent ones, so columns 0, 2 and 4 are drawn.
    drawn = data.X[:, [0, 2, 4]]
    assert drawn.mean(axis=0) == pytest.approx([0.3, 0.5, 4], rel=0.03)
    assert np.abs(np.corrcoef(drawn.T, data.event_time)[-1, :-1]).max() < 0.025


def test_a_cox_model_recovers_the_direction_and_the_accuracy():
    scenario = Scenario(0.75, coef=[1, -0.5, 0], censoring=0.3)
    train, test = scenario.sample(3000, random_state=0), scenario.sample(50_000, random_state=1)
    cox = CoxPHSurvivalAnalysis().fit(train.X, train.y)
    assert cox.coef_ / cox.coef_[0] == pytest.approx([1, -0.5, 0], abs=0.07)
    kendall = stats.kendalltau(-cox.predict(test.X), test.event_time).statistic
    assert (1 + kendall) / 2 == pytest.approx(0.75, abs=0.004)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"coef": [0, 0]}, "rank 0"),
        ({"coef": "linear"}, "array of numbers"),
        ({"coef": [1, np.inf]}, "must be finite"),
        ({"target": [0.7, 0.8], "coef": [1, 2]}, r"shape \(n_features, 2\).*got shape \(2,\)"),
        ({"target": [0.7, 0.8], "coef": [[1, 2], [2, 4]]}, "rank 1, but must have rank 2"),
        ({"covariate_marginal": stats.norm()}, "needs coef"),
        ({"coef": [1], "covariate_marginal": stats.norm()}, "nothing to act on"),
        ({"coef": [1, 1, 1], "covariate_marginal": [stats.norm()] * 3}, r"columns \[1, 2\]"),
    ],
)
def test_bad_covariates_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        Scenario(**settings)
