"""A user's own metric, from a function or as a subclass, on any scale."""

import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats
from sklearn.model_selection import GridSearchCV, KFold
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal(150)
PROBABILITY = 1 - np.exp(-0.5 * np.exp(X[:, 0]))
WEIGHT = np.random.default_rng(0).uniform(0.5, 2, 150)
MODELS = {"plain": Cox(), "ridge": Cox(alpha=300)}


def concordance(y, risk):
    pairs = y["event"][:, None] & (y["time"][:, None] < y["time"])
    return (pairs * (1 + np.sign(risk[:, None] - risk)) / 2).sum() / pairs.sum()


def somers_percent(y, risk):
    return 200 * concordance(y, risk) - 100


def per_thousand(y, probability, sample_weight=None):
    return 1000 * np.average(probability, weights=sample_weight)


OWN_C = skc.make_metric(concordance, bounds=(0, 1), null=0.5)
SOMERS = skc.make_metric(somers_percent, bounds=(-100, 100), null=0)
RATE = skc.make_metric(per_thousand, needs="probability", time=0.5, bounds=(0, np.inf), best=400)


@dataclass(frozen=True)
class MeanRisk(skc.Metric):
    time: float
    name, needs, scale = "Mean risk", "probability", skc.Scale(best="low")

    def value(self, y, prediction, sample_weight=None):
        return np.average(prediction, weights=sample_weight)

    def influence(self, y, prediction, sample_weight=None):
        weight = np.ones(len(y)) if sample_weight is None else sample_weight
        return weight * (prediction - self.value(y, prediction, weight)) / weight.sum()


class Quantile(skc.Metric):
    def __init__(self, level):
        self.level = level

    def value(self, y, prediction):
        return np.quantile(prediction, self.level)


def test_a_function_of_harrells_c_gets_its_bootstrap():
    options = {"n_resamples": 40, "random_state": 0, "groups": np.arange(150) // 3}
    scores = {"a": X[:, 0], "b": X[:, 1]}
    own = skc.compare(Y, scores, metric=OWN_C, **options)
    ours = skc.compare(Y, scores, method="bootstrap", **options)
    assert own.method == "bootstrap"
    np.testing.assert_allclose(own.to_frame(), ours.to_frame())


def test_nothing_assumes_a_range_or_a_chance_level():
    """Somers' D in per cent is a linear map of C, so every figure must map with it."""
    noise = np.random.default_rng(1).normal(size=X.shape)  # near chance, where intervals widen
    for run in (
        lambda metric: skc.cross_evaluate(Cox(), noise, Y, metric=metric, random_state=0),
        lambda metric: skc.optimism_corrected(
            Cox(), noise, Y, metric=metric, n_resamples=6, random_state=0
        ),
    ):
        c, somers = run(OWN_C), run(SOMERS)
        assert c.estimate == pytest.approx(run(skc.HarrellC()).estimate)
        assert somers.estimate == pytest.approx(200 * c.estimate - 100)
        assert somers.standard_error == pytest.approx(200 * c.standard_error)
        ends = 200 * np.array(c.confidence_interval()) - 100
        assert somers.confidence_interval() == pytest.approx(ends)
    assert SOMERS.evaluate(Y, -X[:, 0], n_resamples=20).confidence_interval().high < -1


def test_resampling_stands_in_for_influence_values_in_refits():
    for run in (
        lambda m: skc.cross_evaluate(Cox(), X, Y, metric=m, method="influence", random_state=0),
        lambda m: skc.optimism_corrected(Cox(), X, Y, metric=m, n_resamples=60, random_state=0),
    ):
        assert run(OWN_C).standard_error == pytest.approx(run(skc.HarrellC()).standard_error, 0.15)


@pytest.mark.parametrize(
    ("scale", "link", "inverse"),
    [
        ({"bounds": (0, np.inf)}, np.log, np.exp),
        ({"bounds": (-np.inf, 1000)}, lambda x: -np.log(1000 - x), lambda z: 1000 - np.exp(-z)),
        ({}, lambda x: x, lambda z: z),
    ],
)
def test_an_interval_is_symmetric_on_the_link(scale, link, inverse):
    metric = skc.make_metric(per_thousand, needs="probability", time=0.5, **scale)
    result = skc.cross_evaluate(Cox(), X, Y, metric=metric, cv=4, random_state=0)
    slope = (link(result.estimate + 1e-4) - link(result.estimate - 1e-4)) / 2e-4
    margin = stats.t.ppf(0.975, result.degrees_of_freedom) * result.standard_error * slope
    expected = inverse(link(result.estimate) + np.array([-margin, margin]))
    assert result.confidence_interval() == pytest.approx(expected)


def test_a_scorer_is_higher_for_what_is_better():
    cox = Cox().fit(X, Y)
    risk = np.array([1 - curve(0.5) for curve in cox.predict_survival_function(X)])
    assert RATE(cox, X, Y) == pytest.approx(-abs(np.log(1000 * risk.mean() / 400)))
    assert MeanRisk(0.5)(cox, X, Y) == pytest.approx(-risk.mean())
    search = GridSearchCV(Cox(), {"alpha": [0.1, 1e4]}, scoring=SOMERS, cv=KFold(3)).fit(X, Y)
    ours = GridSearchCV(Cox(), {"alpha": [0.1, 1e4]}, scoring=skc.HarrellC(), cv=KFold(3)).fit(X, Y)
    assert search.best_score_ == pytest.approx(200 * ours.best_score_ - 100)


@pytest.mark.parametrize("metric", [RATE, skc.make_metric(concordance)], ids=["target", "no null"])
def test_harrells_correction_replaces_632_plus_without_a_value_at_chance(metric):
    options = {"metric": metric, "n_resamples": 5, "random_state": 0}
    result = skc.optimism_corrected(Cox(), X, Y, **options)
    assert result.method == "harrell"
    assert (
        result.estimate == skc.optimism_corrected(Cox(), X, Y, method="harrell", **options).estimate
    )
    assert any("takes its place" in note for note in result.notes)


def test_a_subclass_with_influence_values_needs_no_resampling():
    result = MeanRisk(0.5).evaluate(Y, PROBABILITY)
    assert result.method == "influence"
    assert result.standard_error == pytest.approx(PROBABILITY.std() / np.sqrt(150))
    assert "Mean risk (time 0.5)" in repr(result)
    clustered = MeanRisk(0.5).evaluate(Y, PROBABILITY, groups=np.arange(150) // 50)
    sums = (PROBABILITY - PROBABILITY.mean()).reshape(3, 50).sum(axis=1) / 150
    assert clustered.influence == pytest.approx(sums)
    crossed = skc.cross_compare(MODELS, X, Y, metric=MeanRisk(0.5), cv=3, method="influence")
    assert crossed.contrast("plain", "ridge").standard_error > 0


@pytest.mark.parametrize("metric", [RATE, MeanRisk(0.5), Quantile(0.9)], ids=repr)
def test_it_survives_copies_and_pickles(metric):
    metric = metric.set_score_request(sample_weight=True)
    for again in (pickle.loads(pickle.dumps(metric)), copy.deepcopy(metric)):
        assert again == metric
        assert hash(again) == hash(metric)
        assert again.score(Y, PROBABILITY) == metric.score(Y, PROBABILITY)
        assert again.get_metadata_routing().score.requests["sample_weight"] is True
    assert Quantile(0.9) != Quantile(0.5)
    assert repr(Quantile(0.9)) == "Quantile(level=0.9)"


def test_per_row_values_reach_the_function_or_are_refused():
    expected = 1000 * np.average(PROBABILITY, weights=WEIGHT)
    assert RATE.score(Y, PROBABILITY, sample_weight=WEIGHT) == pytest.approx(expected)
    strata, entry = np.arange(150) % 2, Y["time"] / 2
    found = skc.make_metric(skc.harrell_c).score(Y, X[:, 0], strata=strata, entry=entry)
    assert found == skc.harrell_c(Y, X[:, 0], strata=strata, entry=entry)
    for rows in ({"sample_weight": WEIGHT}, {"strata": strata}, {"entry": entry}):
        with pytest.raises(ValueError, match=f"cannot honour {next(iter(rows))}"):
            OWN_C.score(Y, X[:, 0], **rows)
    with pytest.raises(ValueError, match="takes sample_weight"):
        OWN_C.evaluate(Y, X[:, 0], method="perturbation")
    with pytest.raises(ValueError, match="needs influence values"):
        OWN_C.evaluate(Y, X[:, 0], method="influence")


def test_the_function_gets_curves_and_causes():
    def last(y, curves):
        return curves.probabilities[:, -1].mean()

    cox = Cox().fit(X, Y)
    expected = cox.predict_survival_function(X, return_array=True)[:, -1].mean()
    assert skc.make_metric(last, needs="curves")(cox, X, Y) == pytest.approx(expected)
    y = outcome(Y["time"], Y["event"] * (1 + (X[:, 1] > 0)))
    count = skc.make_metric(lambda y, risk: np.sum(y["event"] == 2), cause=2)
    assert count.score(y, X[:, 0]) == np.sum(Y["event"] & (X[:, 1] > 0))


def test_the_function_cannot_change_the_users_arrays():
    def careless(y, risk):
        y["time"], risk[:] = 0, 0
        return 1.0

    y, risk = Y.copy(), X[:, 0].copy()
    skc.make_metric(careless).score(y, risk)
    assert (y == Y).all()
    assert (risk == X[:, 0]).all()


def test_a_bug_is_raised_and_a_missing_value_is_survived():
    cox = Cox().fit(X, Y)
    with pytest.raises(AttributeError, match="meen"):
        skc.make_metric(lambda y, risk: risk.meen())(cox, X, Y)
    for function in (lambda y, risk: 1 / 0, lambda y, risk: np.nan):
        with pytest.warns(skc.UndefinedMetricWarning):
            assert np.isnan(skc.make_metric(function)(cox, X, Y))
    with pytest.raises(ValueError, match="returned 2, outside its bounds"):
        skc.make_metric(lambda y, risk: 2, bounds=(0, 1)).score(Y, X[:, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (1, 0)}, "increasing"),
        ({"bounds": (0, 1), "best": 2}, "best must be"),
        ({"best": "higher"}, "best must be"),
        ({"bounds": (0, 1), "null": -1}, "null must be"),
        ({"needs": "hazard"}, "needs must be"),
        ({"needs": "probability"}, "needs a time"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        skc.make_metric(concordance, **options)
