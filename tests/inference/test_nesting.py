"""The interval of a cross-validated gain from one more marker."""

import pickle
from itertools import product

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skconcord as skc
from skconcord._inference import nesting
from skconcord._inference.intervals import shifted

from helpers import one_signal

X, Y = one_signal(150, seed=3)


class Linear(BaseEstimator):
    """Least squares of minus the log time on some columns."""

    def __init__(self, columns=(0,)):
        self.columns = columns

    def fit(self, X, y):
        log_time = np.log(y["time"])
        self.coef_ = np.linalg.lstsq(X[:, self.columns], log_time.mean() - log_time)[0]
        return self

    def predict(self, X):
        return X[:, self.columns] @ self.coef_


def cross(models, **options):
    return skc.cross_compare(models, X, Y, response="risk", random_state=0, **options)


NESTED = {"new": Linear((0, 1)), "base": Linear()}


def symmetric(contrast):
    return stats.t.interval(0.95, 24, contrast.difference, contrast.standard_error)


def is_noted(result):
    return any("understate" in note for note in result.notes)


@pytest.mark.parametrize(
    ("ends", "shift", "expected"),
    [
        ((1, 9), 2, (3, 11)),
        ((-5, 15), 2, (-3, 17)),
        ((-1, 11), 2, (-0.5, 13)),
        ((0.1, 9), 2, (2.1, 11)),
        ((1, 9), -2, (0.5, 7)),
        ((4, 6), 2, (5, 8)),
        ((4.5, 5.5), -2, (2.5, 5)),
    ],
)
def test_a_moved_interval_keeps_its_estimate_and_its_side_of_0(ends, shift, expected):
    assert shifted(5, *ends, shift) == expected


def test_the_interval_moves_by_the_noise_that_the_folds_share_and_the_test_does_not():
    result = cross(NESTED)
    gain, differences = result.contrast("new", "base"), -result.fold_scores.diff(axis=1).base
    by_repeat = differences.to_numpy().reshape(5, 5).mean(axis=1)
    shift = np.sqrt((5 / 2 - 1 + 1 / 5) * by_repeat.var(ddof=1))
    low, high = symmetric(gain)
    assert low < 0 < high
    low, high = min(low + shift, low / 2), high + shift
    assert gain.confidence_interval() == pytest.approx((low, high))
    assert result.contrast("base", "new").confidence_interval() == pytest.approx((-high, -low))
    error = np.sqrt((1 / 25 + 1 / 4) * differences.var())
    assert gain.pvalue == pytest.approx(2 * stats.t.sf(abs(differences.mean()) / error, 24))
    assert f"up to {shift:.2g} in favour of 'new'," in " ".join(result.notes)
    again = pickle.loads(pickle.dumps(result)).rescore(skc.HarrellC())
    assert again.contrast("new", "base").confidence_interval() == gain.confidence_interval()


def test_a_loss_moves_the_other_way():
    def discordance(y, risk):
        return 1 - skc.harrell_c(y, risk)

    result = cross(NESTED)
    loss = result.rescore(skc.make_metric(discordance, bounds=(0, 1), best="low"))
    gain = result.contrast("new", "base").confidence_interval()
    assert loss.contrast("base", "new").confidence_interval() == pytest.approx(gain)
    assert not is_noted(result.rescore(skc.make_metric(discordance, best=0.2)))


def test_further_nested_pairs_are_counted_in_one_note():
    result = cross(NESTED | {"twin": Linear()})
    assert sum("'new' behaves like 'base'" in n and "in 1 more of" in n for n in result.notes) == 1


def test_a_pipeline_is_of_the_kind_of_its_last_step():
    wrapped = NESTED | {"new": make_pipeline(StandardScaler(), NESTED["new"])}
    assert list(cross(wrapped).estimates["new"]._run.kinds) == ["Linear", "Linear"]


@pytest.mark.parametrize(
    ("models", "cv"),
    [({"a": Linear((1,)), "b": Linear()}, None), (NESTED, 5)],
    ids=["different features", "one repeat"],
)
def test_other_comparisons_are_left_alone(models, cv):
    result = cross(models, cv=skc.SurvivalKFold(cv, 1) if cv else None)
    contrast = result.contrast(*models)
    assert not is_noted(result)
    assert np.mean(contrast.confidence_interval()) == pytest.approx(contrast.difference)


def made_up_folds(seed, n_rows=60):
    """Two repeats of five folds, with two models that are related and unsteady to any degree."""
    rng = np.random.default_rng(seed)
    tests = [test for _ in range(2) for test in np.split(rng.permutation(n_rows), 5)]
    base = rng.normal(size=n_rows) + rng.uniform(0, 3) * rng.normal(size=(2, n_rows))
    noise = rng.uniform(0, 1, (2, 1))
    risks = [base[:, test] + noise * rng.normal(size=(2, len(test))) for test in tests]
    return rng.normal(size=(10, 2)), np.repeat([0, 1], 5), tests, risks


def direction_by_hand(merits, tests, risks, one_kind):
    agreement = np.array([np.corrcoef(risk.argsort().argsort())[0, 1] for risk in risks])
    evidence = -np.corrcoef(np.sqrt(1 - agreement), merits[:, 0] - merits[:, 1])[0, 1]
    moved = np.zeros(2)
    for a, b in product(range(5), range(5, 10)):
        _, in_a, in_b = np.intersect1d(tests[a], tests[b], return_indices=True)
        before, after = risks[a][:, in_a], risks[b][:, in_b]
        moved += np.abs(before.argsort().argsort() - after.argsort().argsort()).sum(axis=1)
    if one_kind:
        evidence += (moved[0] - moved[1]) / moved.sum()
    # A correlation over ten folds is significant from 0.6319.
    return np.sign(evidence) if abs(evidence) > 0.6319 and agreement.mean() > 0.25 else 0


@pytest.mark.parametrize("kinds", [("cox", "cox"), ("cox", "forest")])
def test_the_larger_model_is_found_by_its_two_signs(kinds):
    found, expected = [], []
    for seed in range(80):
        merits, repeats, tests, risks = made_up_folds(seed)
        found.append(np.sign(nesting.gain_shifts(merits, repeats, tests, risks, kinds)[0, 1]))
        expected.append(direction_by_hand(merits, tests, risks, kinds[0] == kinds[1]))
    assert found == expected
    assert {0} < set(found)


@pytest.mark.parametrize(("correlation", "direction"), [(-0.635, 1), (-0.629, 0), (0.635, -1)])
def test_the_evidence_must_be_significant_as_a_correlation(correlation, direction):
    merits, repeats, tests, risks = made_up_folds(0)
    risks = [risk.cumsum(axis=0) for risk in risks]  # so that the two are related
    distance = np.sqrt([1 - stats.spearmanr(*risk).statistic for risk in risks])
    _, along, across = np.linalg.qr(np.column_stack([np.ones(10), distance, merits[:, 0]]))[0].T
    along *= np.sign(along @ distance)
    merits[:, 0] = merits[:, 1] + correlation * along + np.sqrt(1 - correlation**2) * across
    shifts = nesting.gain_shifts(merits, repeats, tests, risks, ["a", "b"])
    assert np.sign(shifts[0, 1]) == direction


def test_rankings_that_no_fit_changes_are_not_nested():
    merits, repeats, tests, _ = made_up_folds(0)
    scores = np.random.default_rng(0).normal(size=(2, 60)).cumsum(axis=0)
    risks = [scores[:, test] for test in tests]
    merits[:, 0] = merits[:, 1] + [stats.spearmanr(*risk).statistic for risk in risks]
    assert not nesting.gain_shifts(merits, repeats, tests, risks, ["a", "a"]).any()


def test_a_large_sample_is_judged_by_every_other_row(monkeypatch):
    folds = [made_up_folds(seed, 200) for seed in range(20)]
    monkeypatch.setattr(nesting, "_ROWS", 100)
    for merits, repeats, tests, risks in folds:
        even = [risk[:, test % 2 == 0] for test, risk in zip(tests, risks, strict=True)]
        halved = [test[test % 2 == 0] // 2 for test in tests]
        found = nesting.gain_shifts(merits, repeats, tests, risks, ["a", "a"])
        np.testing.assert_allclose(
            found, nesting.gain_shifts(merits, repeats, halved, even, ["a", "a"])
        )
