"""Comparisons by Harrell's C say when Uno's C does not bear them out."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator

import skconcord as skc
from skconcord._inference.joint import JointEstimates
from skconcord._inputs.sample import read_sample
from skconcord._metrics import second_opinion

from helpers import outcome


def early_and_late(n, seed=0, handicap=0.0):
    """One score is sharp for early events and the other for late ones; they are equally good."""
    rng = np.random.default_rng(seed)
    rank, censoring = rng.random(n), rng.random(n)
    noise = rng.normal(size=(2, n)) * [0.7 * rank, 0.7 * (1 - rank) + handicap]
    early, late = noise - rank
    return outcome(np.minimum(rank, censoring), rank <= censoring), {"late": late, "early": early}


def doubts(result):
    return [note for note in result.notes if "does not bear out" in note]


class Column(BaseEstimator):
    def __init__(self, column=0):
        self.column = column

    def fit(self, X, y):
        self.fitted_ = True
        return self

    def predict(self, X):
        return X[:, self.column]


MODELS = {"late": Column(0), "early": Column(1)}


def in_folds(y, scores, **options):
    X = np.column_stack(list(scores.values()))
    return skc.cross_compare(MODELS, X, y, response="risk", random_state=0, **options)


def held_out(y, scores):
    X = np.column_stack(list(scores.values()))
    models = {name: model.fit(X, y) for name, model in MODELS.items()}
    return skc.compare_fitted(models, X, y, response="risk", allow_resubstitution=True)


@pytest.mark.parametrize("call", [skc.compare, held_out, in_folds])
@pytest.mark.parametrize(("handicap", "doubted"), [(0, True), (0.5, False)])
def test_a_lead_that_censoring_made_is_doubted_and_a_real_one_is_not(call, handicap, doubted):
    result = call(*early_and_late(1500, handicap=handicap))
    assert result.pvalue < 0.01
    assert len(doubts(result)) == doubted
    assert all("lead of early over late:" in note for note in doubts(result))


@pytest.mark.parametrize("call", [skc.compare, in_folds])
def test_the_note_has_both_differences(call):
    y, scores = early_and_late(1500)
    result, by_uno = (call(y, scores, metric=m) for m in (skc.HarrellC(0.9), skc.UnoC(0.9)))
    uno, harrell = (each.contrast("early", "late").difference for each in (by_uno, result))
    (note,) = doubts(result)
    assert f"finds {uno:.2g} where Harrell's C finds {harrell:.2g}" in note
    assert f"With {1 - y['event'].mean():.0%} censored" in note
    assert not doubts(by_uno)


@pytest.mark.filterwarnings("ignore::skconcord.ReliabilityWarning")
def test_the_rule_is_a_much_smaller_difference_that_is_not_significant():
    seen = set()
    for seed in range(120):
        y, scores = early_and_late(100, seed, handicap=seed / 400)
        result = skc.compare(y, scores)
        harrell = result.contrast("early", "late")
        uno = skc.compare(y, scores, metric=skc.UnoC()).contrast("early", "late")
        facts = (
            harrell.pvalue < 0.05,
            uno.difference < 0.6 * harrell.difference,
            uno.statistic < 1.96,
        )
        assert bool(doubts(result)) == all(facts)
        seen.add(facts)
    assert {(True, True, True), (False, True, True), (True, False, True)} <= seen


def test_a_smaller_difference_that_is_significant_bears_it_out():
    y, scores = early_and_late(6000, handicap=0.08)
    harrell, uno = (skc.compare(y, scores, metric=m) for m in (skc.HarrellC(), skc.UnoC()))
    ratio = uno.contrast(*scores).difference / harrell.contrast(*scores).difference
    assert (0 < ratio < 0.6, uno.pvalue < 0.05, doubts(harrell)) == (True, True, [])


def test_several_doubts_are_counted_in_one_note():
    y, scores = early_and_late(1500)
    (note,) = doubts(skc.compare(y, scores | {"late again": 2 * scores["late"]}))
    assert "nor 1 more" in note


@pytest.mark.parametrize(("handicap", "passes"), [(0, [2000, 7000]), (0.8, [2000])])
def test_on_many_rows_a_part_of_them_settles_a_clear_case(monkeypatch, handicap, passes):
    sizes, measure = [], second_opinion.uno_on

    def recording(sample, *arguments):
        sizes.append(sample.n_rows)
        return measure(sample, *arguments)

    monkeypatch.setattr(second_opinion, "_SCREENED_ROWS", 2000)
    monkeypatch.setattr(second_opinion, "uno_on", recording)
    result = skc.compare(*early_and_late(7000, handicap=handicap))
    assert (sizes, len(doubts(result))) == (passes, len(passes) - 1)


@pytest.mark.parametrize("handicap", np.arange(0, 16) / 10)
def test_a_clear_case_is_three_standard_errors_above_the_confirming_share(monkeypatch, handicap):
    y, scores = early_and_late(1000, handicap=handicap)
    monkeypatch.setattr(second_opinion, "_SCREENED_ROWS", 1000)
    uno, harrell = (
        [m.evaluate(y, s) for s in scores.values()] for m in (skc.UnoC(0.9), skc.HarrellC(0.9))
    )
    excess = [u.estimate - 0.6 * h.estimate for u, h in zip(uno, harrell, strict=True)]
    influence = [u.influence - 0.6 * h.influence for u, h in zip(uno, harrell, strict=True)]
    statistic = (excess[1] - excess[0]) / np.linalg.norm(influence[1] - influence[0])
    pair = np.array([1]), np.array([0])
    found = second_opinion._plainly_confirmed(read_sample(y), [*scores.values()], 0.9, *pair)
    assert found.item() == (statistic > 3)


@pytest.mark.parametrize(("statistic", "doubted"), [(1.95, True), (1.97, False)])
def test_unos_difference_is_tested_at_the_two_sided_5_per_cent(statistic, doubted):
    def estimates(difference, error):
        covariance = np.diag([error**2, 0])
        return JointEstimates(np.array([difference, 0]), covariance, skc.Scale(), "")

    sample, pair = read_sample(early_and_late(20)[0]), (np.array([0]), np.array([1]))
    by_uno = estimates(0.01 * statistic, 0.01)
    notes = second_opinion._judge(sample, estimates(0.1, 0.01), "ab", *pair, lambda _: by_uno)
    assert len(notes) == doubted
