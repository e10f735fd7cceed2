"""Doubtful input gets its warning, once, in the entry points that read it in their own way."""

import numpy as np
import pandas as pd
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc

from small_cohort import EVENT, TIME, N, X, Y

MODEL = Cox().fit(X[:120], Y[:120])


def test_a_scorer_pairs_by_position_and_warns_of_labels_in_another_order():
    labels = np.arange(N) + 1000
    y = pd.DataFrame({"time": TIME, "event": EVENT}, index=labels)
    scorer = skc.make_scorer(skc.HarrellC())
    with pytest.warns(skc.ReliabilityWarning, match="another order"):
        assert scorer(MODEL, X.set_axis(labels[::-1]), y) == scorer(MODEL, X, y)


def test_the_training_rows_do_not_repeat_a_warning():
    y = pd.DataFrame({"time": TIME, "overall_survival": EVENT})
    with pytest.warns(skc.ReliabilityWarning, match="overall_survival") as caught:
        skc.evaluate_fitted(MODEL, X[120:], y[120:], train=(X[:120], y[:120]))
    assert len(caught) == 1


def test_cox_concordance_names_the_outcome_among_its_covariates():
    leaky, options = X.assign(v=TIME), {"tau": 10, "n_resamples": 50, "random_state": 0}
    warning = pytest.warns(skc.ReliabilityWarning, match="'v' of X gives away the time")
    with warning, pytest.raises(skc.UndefinedMetricError):
        skc.cox_concordance(leaky, Y, **options)
    skc.cox_concordance(leaky, Y, covariates=["a"], **options)
