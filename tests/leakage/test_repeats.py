"""Proof of repeated subjects refuses, evidence short of it warns, and honest rows are silent."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.model_selection import GroupKFold, KFold
from sksurv.datasets import load_gbsg2, load_whas500
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._inputs.sample import read_sample
from skconcord._leakage.fingerprints import hash_rows
from skconcord._leakage.guard import check_refits
from skconcord._leakage.held_out import check_held_out
from skconcord._leakage.seen_times import weigh_times
from skconcord._leakage.table import read_table

from helpers import one_signal, outcome

N = 150
X, Y = one_signal(N, n_features=6)
DAYS = outcome(np.ceil(100 * Y["time"]), Y["event"])
SUBJECT, VISIT = np.repeat(np.arange(N), 3), np.tile(np.arange(3), N)
COX = CoxPHSurvivalAnalysis(alpha=1)


def in_folds(features, y, groups=None, **rows):
    splitter = KFold(5, shuffle=True, random_state=0) if groups is None else GroupKFold(5)
    splits = list(splitter.split(y, groups=groups))
    return check_refits({"m": COX}, read_sample(y, X=features, groups=groups, **rows), splits)


def in_bootstrap(features, y, groups=None, **rows):
    return check_refits({"m": COX}, read_sample(y, X=features, groups=groups, **rows), None)


def held_out(features, y, groups=None, **rows):
    """A third of the rows, or of the groups, against the others."""
    sample = read_sample(y, X=features, **rows)
    units = np.arange(len(y)) if groups is None else groups
    is_test = (np.random.default_rng(0).random(len(y)) < 1 / 3)[units]
    return check_held_out({}, *(sample.take(np.flatnonzero(s)) for s in (is_test, ~is_test)))


DESIGNS = pytest.mark.parametrize("check", [in_folds, in_bootstrap, held_out])


def imputed(rng):
    missing = np.eye(6, dtype=bool)[rng.integers(0, 6, N)]
    return np.where(missing[SUBJECT], rng.normal(size=(3 * N, 6)), X[SUBJECT])


NEAR_COPIES = {
    "imputed": imputed,
    "jittered": lambda rng: X[SUBJECT] + 0.1 * rng.normal(size=(3 * N, 6)),
    "visits": lambda rng: np.column_stack([X[SUBJECT], VISIT, rng.normal(size=3 * N)]),
    "renumbered": lambda rng: np.column_stack([X[SUBJECT], rng.permutation(3 * N)]),
    "coarse and renamed": lambda rng: pd.DataFrame(X[SUBJECT, :2] > 0).assign(
        id=[f"P{k}" for k in range(3 * N)]
    ),
}


@DESIGNS
@pytest.mark.parametrize("kind", NEAR_COPIES)
def test_near_copies_warn_until_they_are_grouped(kind, check):
    features, y = NEAR_COPIES[kind](np.random.default_rng(0)), DAYS[SUBJECT]
    independence, (note,) = check(features, y)
    assert independence == "not checked"
    assert note.kind.warning is skc.ReliabilityWarning
    assert "imputations" in str(note)
    assert "groups=" in str(note)
    assert len(str(note)) < 600
    independence, notes = check(features, y, groups=SUBJECT)
    assert independence == "checked"
    assert not any(note.kind.warning for note in notes)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, sparse.csr_array])
def test_the_rows_that_are_named_are_one_subject(convert):
    (note,) = in_folds(convert(imputed(np.random.default_rng(0))), Y[SUBJECT]).notes
    first, second = map(int, note.facts["example"].split(", "))
    assert SUBJECT[first] == SUBJECT[second]


def test_groups_that_part_a_subject_do_not_silence_the_warning():
    features = imputed(np.random.default_rng(0))
    assert in_bootstrap(features, Y[SUBJECT], groups=VISIT).independence == "not checked"


def test_the_result_carries_the_warning():
    features = imputed(np.random.default_rng(0))
    with pytest.warns(skc.ReliabilityWarning, match="One subject seems to be in several rows"):
        result = skc.cross_evaluate(COX, features, Y[SUBJECT], cv=2, random_state=0)
    assert result.independence == "not checked"


@pytest.mark.parametrize("check", [in_folds, in_bootstrap])
@pytest.mark.parametrize("layout", ["time left", "intervals"])
def test_visits_with_times_of_their_own_warn_until_they_are_grouped(layout, check):
    features, (event, time) = (
        NEAR_COPIES["visits"](np.random.default_rng(0)),
        (Y[name][SUBJECT] for name in ("event", "time")),
    )
    y, rows = outcome(time * (1 - VISIT / 3), event), {}
    if layout == "intervals":
        y, rows = outcome(time * (VISIT + 1), event & (VISIT == 2)), {"entry": time * VISIT}
    (note,) = check(features, y, **rows).notes
    assert "Repeated visits" in str(note)
    assert check(features, y, groups=SUBJECT, **rows) == ("checked", [])


def test_adjoining_intervals_warn_whatever_the_features():
    features, y = np.zeros((3 * N, 1)), outcome(VISIT + 1, Y["event"][SUBJECT] & (VISIT == 2))
    features[:, 0] = np.random.default_rng(0).normal(size=3 * N)
    (note,) = in_folds(features, y, entry=VISIT).notes
    assert "adjoining intervals" in str(note)
    assert in_folds(features, y, groups=SUBJECT, entry=VISIT) == ("checked", [])


def very_coarse(n, seed=0):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 2, (n, 3)), outcome(rng.integers(1, 11, n), rng.random(n) < 0.6)


@DESIGNS
@pytest.mark.parametrize("times", [2, 3, 4])
def test_repeating_very_coarse_rows_is_refused_unless_they_are_grouped(times, check):
    features, y = very_coarse(1000)
    rows = np.tile(np.arange(1000), times)
    with pytest.raises(skc.ResubstitutionError, match="groups="):
        check(features[rows], y[rows])
    assert check(features[rows], y[rows], groups=rows).independence == "checked"


def test_oversampling_the_training_rows_alone_is_honest():
    features, y = very_coarse(1000)
    sample = read_sample(y, X=features)
    test, train = sample.take(np.arange(100)), sample.take(np.tile(np.arange(100, 1000), 2))
    assert check_held_out({}, test, train).independence == "checked"


def test_a_split_at_the_end_of_the_study_is_honest():
    rng = np.random.default_rng(0)
    time = np.sort(rng.exponential(2, 400))
    sample = read_sample(outcome(time.clip(max=1), time < 1), X=rng.integers(0, 2, (400, 1)))
    test, train = sample.take(np.arange(360, 400)), sample.take(np.arange(360))
    assert check_held_out({}, test, train).independence == "checked"


@DESIGNS
@pytest.mark.parametrize("tracker", ["charges", "stay"])
def test_a_feature_that_tracks_the_time_makes_no_copies(tracker, check):
    rng, n = np.random.default_rng(0), 800
    rate, kind = np.exp(rng.integers(0, 12, n) / 2), rng.integers(0, 2, n)
    time = np.ceil(rng.exponential(25, n))
    stay = np.where(time < 15, time, rng.integers(1, 15, n))
    features = np.column_stack([rate, kind, rate * time if tracker == "charges" else stay])
    assert check(features, outcome(time, rng.random(n) < 0.6)).independence == "checked"


@DESIGNS
def test_strong_predictors_and_tied_times_make_no_near_copies(check):
    for seed in range(12):
        rng, n = np.random.default_rng(seed), (80, 300, 1000)[seed % 3]
        risk = rng.normal(size=n)
        features = risk[:, None] + 0.2 * rng.normal(size=(n, (1, 4, 20, 50)[seed % 4]))
        time = np.ceil((3, 30)[seed % 2] * np.exp(0.2 * rng.normal(size=n) - risk))
        assert check(features, outcome(time.clip(max=40), time < 40)).independence == "checked"


@DESIGNS
def test_batches_that_are_censored_together_are_not_refused(check):
    rng, n = np.random.default_rng(0), 900
    batch, fails = rng.integers(0, 300, n), rng.random(n) < 0.1
    in_service, kind = rng.uniform(1, 5, 300)[batch], rng.integers(0, 30, (300, 1))[batch]
    y = outcome(np.where(fails, rng.random(n), 1) * in_service, fails)
    assert check(kind, y).independence == "not checked"


def test_a_patient_whom_a_cohort_lists_twice_is_no_refusal():
    features, y = load_whas500()
    assert in_folds(features, y) == ("checked", [])
    (note,) = in_bootstrap(features[["age", "bmi", "hr", "sysbp"]], y).notes
    assert "rows 279, 320 are equal" in str(note)


@pytest.mark.parametrize("scale", [np.log, np.log1p, np.log10, np.log2, np.sqrt])
def test_whole_days_on_another_scale_are_judged_as_days(scale):
    time = scale(load_gbsg2()[1]["time"])
    for seed in range(10):
        train, test = np.split(np.random.default_rng(seed).permutation(time), [550])
        assert weigh_times(np.unique(train), test).verdict != "reused"
        assert weigh_times(np.unique(train), train[:150]).verdict == "reused"


def test_only_what_was_compared_is_called_checked():
    features, y = very_coarse(400)
    test = read_sample(y[:100], X=features[:100])
    assert check_held_out({}, test, None) == ("not checked", [])
    narrower = read_sample(y[100:], X=features[100:, :2])
    assert check_held_out({}, test, narrower).independence == "not checked"


def test_rows_are_matched_in_the_columns_that_both_sides_name():
    frame = pd.DataFrame(X, columns=list("abcdef"))
    test, train = read_sample(Y[99:], X=frame[99:]), read_sample(Y[:100], X=frame[:100][["c", "a"]])
    with pytest.raises(skc.ResubstitutionError, match="1 of the 51 test rows"):
        check_held_out({}, test, train)


def test_hashes_agree_just_when_rows_do_in_any_layout():
    values = np.random.default_rng(0).integers(-1, 2, (70_000, 9)).astype(float)
    hashes = hash_rows(values)
    assert np.array_equal(pd.factorize(hashes)[0], pd.factorize(values @ 3 ** np.arange(9))[0])
    for other in (np.asfortranarray(values), sparse.coo_matrix(values), -(0 - values)):
        assert np.array_equal(hash_rows(read_table(other).values), hashes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "convert", [np.asarray, pd.DataFrame, lambda x: pd.DataFrame(x).assign(k=1, s="a")]
)
@DESIGNS
def test_missing_values_from_r_raise_no_warning(check, convert):
    features = X.copy()
    features.view(np.uint64)[::10, 1] = 0x7FF00000000007A2
    before = features.tobytes()
    assert check(convert(features), DAYS) == ("checked", [])
    assert features.tobytes() == before


@pytest.mark.parametrize(
    "features",
    [
        pytest.param(X.reshape(N, 2, 3), id="images"),
        pytest.param([f"note {x:.6f}" for x in X[:, 0]], id="texts"),
        pytest.param(pd.DataFrame({"codes": X.tolist()}), id="lists in cells"),
        pytest.param(pd.DataFrame(X, columns=list("aabbcc")), id="repeated names"),
        pytest.param(np.rec.fromarrays(X.T), id="records"),
        pytest.param(pd.DataFrame({"on": pd.to_datetime(X[:, 0], unit="D", utc=True)}), id="dates"),
    ],
)
def test_any_features_are_read(features):
    sample = read_sample(Y, X=features)
    assert check_refits({"m": COX}, sample, None) == ("checked", [])
    with pytest.raises(skc.ResubstitutionError, match="300 rows are duplicates"):
        check_refits({"m": COX}, sample.take(np.tile(np.arange(N), 2)), None)


@pytest.mark.parametrize("check", [in_folds, in_bootstrap])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_copies_whose_times_were_jittered_warn_until_they_are_grouped(check, noise):
    rng, subject = np.random.default_rng(0), np.repeat(np.arange(N), 2)
    features = X[subject, :4] + noise * rng.normal(size=(2 * N, 4))
    y = outcome(Y["time"][subject] * rng.uniform(0.999, 1.001, 2 * N), np.ones(2 * N, bool))
    independence, (note,) = check(features, y)
    assert independence == "not checked"
    assert "groups=" in str(note)
    assert check(features, y, groups=subject) == ("checked", [])
