"""SurvivalKFold shares out the events."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from sklearn.model_selection import cross_validate
from sksurv.svm import NaiveSurvivalSVM

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal()
ROWS = np.arange(120)


def folds(y=Y, groups=None, **options):
    """The test rows of each fold, once it is checked that the training rows are the others."""
    splitter = skc.SurvivalKFold(**{"random_state": 0} | options)
    splits = list(splitter.split(X, y, groups))
    assert len(splits) == splitter.get_n_splits()
    for train, test in splits:
        np.testing.assert_array_equal(np.sort([*train, *test]), ROWS)
    return [test.tolist() for _, test in splits]


def test_case_11_events_are_shared_out():
    assert [Y["event"][test].sum() for test in folds()] == [16, 16, 16, 16, 15]
    assert [len(test) for test in folds()] == [24] * 5


@pytest.mark.parametrize("groups", [None, ROWS // 3], ids=["rows", "groups"])
def test_each_repeat_is_a_new_partition_and_a_seed_repeats_them(groups):
    found = folds(groups=groups, n_repeats=2)
    assert found == folds(groups=groups, n_repeats=2)
    assert sorted(found[:5]) != sorted(found[5:])
    for repeat in (found[:5], found[5:]):
        np.testing.assert_array_equal(np.sort(np.concatenate(repeat)), ROWS)


def test_repeats_differ_even_if_no_two_clusters_have_as_many_events():
    groups = np.repeat(np.arange(15), np.arange(1, 16))
    found = folds(outcome(ROWS + 1, np.ones(120)), groups, n_splits=3, n_repeats=4)
    assert len({tuple(test) for test in found}) > 6
    assert all(abs(len(test) - 40) <= 5 for test in found)


@pytest.mark.parametrize(
    "y",
    [
        np.where(Y["event"], Y["time"], -Y["time"]),
        pl.Series(np.where(Y["event"], Y["time"], -Y["time"])),
        Y["event"],
        pd.DataFrame(Y),
    ],
    ids=["signed", "signed polars", "indicator", "frame"],
)
def test_every_form_of_y_gives_the_same_folds(y):
    assert folds(y) == folds()


@pytest.mark.parametrize("groups", [None, ROWS], ids=["rows", "subjects"])
@pytest.mark.parametrize("seed", range(5))
def test_each_competing_cause_is_shared_out(groups, seed):
    status = np.repeat([0, 1, 2], [50, 65, 5])
    found = folds(outcome(Y["time"], status), groups, random_state=seed)
    assert [np.bincount(status[test]).tolist() for test in found] == [[10, 13, 1]] * 5


@pytest.mark.parametrize("seed", range(5))
def test_groups_stay_whole_with_events_still_shared(seed):
    groups = np.array([f"site {k}" for k in ROWS % 50])
    found = folds(groups=groups, random_state=seed)
    assert sum(len(set(groups[test])) for test in found) == 50
    assert np.ptp([Y["event"][test].sum() for test in found]) <= 1


def test_no_fold_is_empty_when_few_groups_have_events():
    assert sorted(map(len, folds(outcome(ROWS + 1, ROWS < 2), ROWS // 24))) == [24] * 5


@pytest.mark.parametrize("routing", [False, True])
def test_groups_reach_the_splitter_even_for_a_model_tagged_as_a_classifier(routing):
    sent = {"params": {"groups": ROWS // 3}} if routing else {"groups": ROWS // 3}
    options = {"cv": skc.SurvivalKFold(random_state=0), "scoring": skc.HarrellC()}
    with sklearn.config_context(enable_metadata_routing=routing):
        found = cross_validate(NaiveSurvivalSVM(), X, Y, return_indices=True, **options, **sent)
    assert [test.tolist() for test in found["indices"]["test"]] == folds(groups=ROWS // 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_splits": 1}, "at least 2"),
        ({"n_repeats": 0}, "at least 1"),
        ({"n_splits": 121}, "121 folds of 120 rows"),
        ({"groups": ROWS % 3}, "5 folds of 3 groups"),
        ({"groups": ROWS[1:]}, "119 rows"),
        ({"y": None}, "needs y"),
        ({"y": np.where(ROWS, 1.0, np.nan)}, "1 NaN value"),
        ({"random_state": -1}, "random_state must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        folds(**options)
