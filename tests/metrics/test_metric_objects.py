"""Metrics are values: immutable, comparable, hashable, and pickled under their public names."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import RISK_A, Y_A


def build():
    return [
        skc.HarrellC(),
        skc.HarrellC(5),
        skc.HarrellC(np.timedelta64(5, "D")),
        skc.HarrellC(response="time"),
        skc.HarrellC().set_score_request(strata=True),
        skc.UnoC(5),
        skc.UnoC(5, Y_A),
        skc.UnoC(5, Y_A[1:]),
        skc.UnoC(5, pd.DataFrame(Y_A[2:])),
        skc.UnoC(5, skc.CoxCensoring(["age"])),
        skc.UnoC(5, CoxPHSurvivalAnalysis(alpha=1.0)),
        skc.TruncatedC(5, "both"),
        skc.CumulativeAUC(np.array([3.0, 6.0])),
        skc.IncidentAUC([3, 6], bandwidth=2),
        skc.AntoliniC(),
        skc.BrierScore(range(3, 12)),
    ]


def test_metrics_are_equal_only_if_their_parameters_are():
    first, second = build(), build()
    equal = [[bool(a == b) for a in first] for b in second]
    np.testing.assert_array_equal(equal, np.eye(len(first)))
    assert len({*first, *second}) == len(first)


@pytest.mark.parametrize("metric", build(), ids=repr)
def test_copies_are_equal_and_pickles_name_no_private_module(metric):
    pickled = pickle.dumps(metric, protocol=0)
    assert f"cskconcord\n{type(metric).__name__}\n".encode() in pickled
    assert b"skconcord._" not in pickled
    for other in (pickle.loads(pickled), copy.deepcopy(metric), clone(metric, safe=False)):
        assert (other, hash(other)) == (metric, hash(metric))
    with pytest.raises(AttributeError):
        metric.response = "risk"


def test_other_scorers_pickle_under_public_names_too():
    scorer = skc.make_scorer({"a": skc.UnoC(), "b": np.dot})
    for obj in (scorer, skc.SurvivalKFold(), skc.XGBoostAdapter(max_depth=2), skc.uno_c):
        assert b"skconcord._" not in pickle.dumps(obj)


def test_use_changes_nothing():
    metric = skc.UnoC("auto", pd.DataFrame(Y_A))
    before = hash(metric)
    metric.evaluate(Y_A, RISK_A)
    metric.set_score_request(sample_weight=True)
    assert hash(metric) == before


def test_later_changes_to_the_arguments_do_not_reach_a_metric():
    times, reference = np.array([6.0, 12.0]), Y_A.copy()
    metric = skc.CumulativeAUC(times, reference)
    times[0], reference["time"] = 1, 1
    assert metric == skc.CumulativeAUC([6, 12], Y_A)


def test_only_per_row_keywords_can_be_requested():
    with pytest.raises(TypeError, match="weights"):
        skc.HarrellC().set_score_request(weights=True)
    with pytest.raises(ValueError, match="alias"):
        skc.HarrellC().set_score_request(strata=2.5)
