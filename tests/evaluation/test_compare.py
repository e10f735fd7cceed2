"""The tests that ``compare`` makes from the estimates and their covariance."""

from itertools import combinations

import numpy as np
import pytest
import slow
from metrics.designs import TIMES, designs, small_tables
from scipy import stats

import skconcord as skc
from skconcord._inference.hypotheses import holm

from helpers import RISK_A, Y_A, full_of_ties, outcome

pytestmark = small_tables
TABLE = full_of_ties(0, 80)
Y = TABLE[["time", "event"]]


@designs(lambda design: "groups" in design.keywords and design.censoring in ("km", "cox"))
def test_the_covariance_is_that_of_each_scores_own_influence(design):
    table = design.table()
    scores = {name: design.risk(table, name) for name in "abx"}
    result = skc.compare(
        table[["time", "event"]], scores, metric=design.metric, **design.arguments(table)
    )
    alone = [design.evaluate(table, name) for name in scores]
    influence = np.array([estimate.influence for estimate in alone])
    assert list(map(float, result.estimates.values())) == pytest.approx(list(map(float, alone)))
    assert result.covariance == pytest.approx(influence @ influence.T, abs=1e-12)


@pytest.mark.parametrize(
    ("alternative", "tail"),
    [
        ("two-sided", lambda z: 2 * stats.norm.sf(abs(z))),
        ("greater", stats.norm.sf),
        ("less", stats.norm.cdf),
    ],
    ids=["two-sided", "greater", "less"],
)
def test_the_alternative_is_about_the_first_minus_the_second(alternative, tail):
    result = skc.compare(Y, TABLE[["a", "b"]], alternative=alternative)
    a, b = map(float, result.estimates.values())
    error = np.sqrt(result.covariance @ [1, -1] @ [1, -1])
    z = (a - b) / error
    assert (result.statistic, result.pvalue) == pytest.approx((z, tail(z)))
    assert result.contrast("b", "a").pvalue == pytest.approx(tail(-z))
    expected = stats.norm.interval(0.9, a - b, error)
    assert result.contrast("a", "b").confidence_interval(0.9) == pytest.approx(expected)


def test_holm_steps_down_and_counts_a_test_that_could_not_be_made():
    adjusted = holm(np.array([0.03, np.nan, 0.01, 0.035, 0.6]))
    assert adjusted == pytest.approx([0.12, np.nan, 0.05, 0.12, 1], nan_ok=True)


def test_contrasts_are_adjusted_over_all_pairs():
    result = skc.compare(Y, TABLE[["a", "b", "x"]])
    contrasts = [result.contrast(*pair) for pair in combinations("abx", 2)]
    contrasts.sort(key=lambda contrast: contrast.pvalue)
    expected = np.maximum.accumulate([c.pvalue * (3 - k) for k, c in enumerate(contrasts)])
    assert [c.adjusted_pvalue for c in contrasts] == pytest.approx(np.minimum(expected, 1))


@pytest.mark.parametrize("kind", [skc.CumulativeAUC, skc.IncidentAUC])
def test_the_difference_at_each_time(kind):
    contrast = skc.compare(Y, TABLE[["a", "b", "x"]], metric=kind(TIMES)).contrast("x", "a")
    for k, time in enumerate(TIMES):
        x, a = (kind(time).evaluate(Y, TABLE[name]) for name in "xa")
        assert contrast.values[k] == pytest.approx(x.estimate - a.estimate)
        error = np.linalg.norm(x.influence - a.influence)
        assert contrast.standard_errors[k] == pytest.approx(error)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize(
    "method", ["kang", "direct", "influence", "jackknife", "bootstrap", "perturbation"]
)
def test_scores_that_rank_alike_leave_nothing_to_test(method, count):
    scores = {f"power {k}": np.exp(k * TABLE.a) for k in range(1, count + 1)}
    options = {"n_resamples": 20, "random_state": 0} if method[0] in "bp" else {}
    result = skc.compare(Y, scores, method=method, **options)
    assert (result.method, result.statistic, result.pvalue) == (method, 0, 1)
    assert "nothing to test" in " ".join(str(result).split())


def test_a_difference_without_variance_is_not_called_significant():
    result = skc.compare(Y_A, {"perfect": -Y_A["time"], "reversed": Y_A["time"]})
    assert result.contrast("perfect", "reversed").difference == 1
    assert np.isnan(result.pvalue)
    assert "cannot be tested" in " ".join(str(result).split())


@pytest.mark.parametrize(
    "risk", [[5, 6, 3, 4, 1, 2], [5, 6, 3, 4, 2, 1]], ids=["no_influence", "some_influence"]
)
def test_a_negative_unbiased_variance_gives_way_to_influence_values(risk):
    time, event = np.arange(1, 7), np.ones(6, int)
    scores = {"a": risk, "b": [6, 5, 4, 3, 2, 1]}  # no subject is in more than one swap
    unbiased = slow.ratio_covariance(slow.Rows(time, event), scores.values(), unbiased=True)
    assert unbiased @ [1, -1] @ [1, -1] < 0
    result = skc.compare(outcome(time, event), scores)
    assert result.method == "influence"
    assert (np.diag(result.covariance) >= 0).all()
    assert "is not positive here" in " ".join(result.notes)


@pytest.mark.parametrize(
    "keywords",
    [
        {"metric": skc.UnoC(7)},
        {"metric": skc.HarrellC(7)},
        {"sample_weight": TABLE.weight},
        {"strata": TABLE.stratum},
        {"groups": TABLE.cluster},
        {"entry": TABLE.entry},
    ],
    ids=["uno", "tau", "sample_weight", "strata", "groups", "entry"],
)
def test_only_plain_harrell_takes_kangs_variance_by_itself(keywords):
    assert skc.compare(Y, TABLE[["a", "b"]], **keywords).method == "influence"


@pytest.mark.parametrize(
    ("scores", "keywords", "message"),
    [
        ({"a": RISK_A}, {}, "two or more"),
        ({"a": RISK_A, "b": RISK_A[1:]}, {}, "'b'"),
        ({"a": RISK_A, "b": RISK_A}, {"metric": "uno"}, "metric object"),
        ({"a": RISK_A, "b": RISK_A}, {"alternative": "larger"}, "alternative"),
    ],
    ids=["one_score", "short_score", "metric", "alternative"],
)
def test_bad_arguments_are_named(scores, keywords, message):
    with pytest.raises(ValueError, match=message):
        skc.compare(Y_A, scores, **keywords)


@pytest.mark.parametrize("names", ["aa", "ac"])
def test_a_contrast_needs_two_known_names(names):
    with pytest.raises(ValueError, match="Name two of"):
        skc.compare(Y, TABLE[["a", "b"]]).contrast(*names)
