"""The curves against sums over all pairs, on data full of ties."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logit
from sklearn.linear_model import LogisticRegression
from sksurv.metrics import concordance_index_ipcw, cumulative_dynamic_auc
from sksurv.util import Surv

import skconcord as skc
from skconcord._incremental.groups import Points

HORIZON = 6.0
GRID = np.array([0.35, 0.5, 0.62])
BANDWIDTHS = (0.3, 0.22)
OPTIONS = {"time": HORIZON, "grid": GRID, "transform": None, "n_resamples": 50, "min_cases": 5}


@pytest.fixture(scope="module")
def tied():
    """The marker has large ties, so it is ranked as it is."""
    rng = np.random.default_rng(0)
    base = rng.integers(1, 40, 400) / 40
    marker = rng.integers(1, 6, 400) / 6
    true_time = np.ceil(rng.exponential(40 * np.exp(-base - 2 * marker)))
    limit = rng.integers(1, 20, 400)
    return base, marker, np.minimum(true_time, limit), true_time <= limit


def uncensored(time, event, until, inclusive):
    """Kaplan-Meier of censoring, the events leaving first."""
    chance = 1.0
    for t in np.unique(time[~event]):
        if t < until or (inclusive and t == until):
            leaving = np.sum((time == t) & ~event)
            chance *= 1 - leaving / (leaving + np.sum(time > t))
    return chance


def case_and_control_weights(time, event):
    own = np.array([uncensored(time, event, t, False) for t in time])
    cases = (event & (time <= HORIZON)) / own
    return cases, (time > HORIZON) / uncensored(time, event, HORIZON, True)


def epanechnikov(offset, bandwidth):
    return 0.75 * np.maximum(1 - (offset / bandwidth) ** 2, 0)


def intercept_weights(offset, weight, smoother):
    """The row of the weighted least squares solution that gives the intercept."""
    design = np.vander(offset, 2 if smoother == "linear" else 1, increasing=True)
    return (np.linalg.pinv(design * np.sqrt(weight)[:, None]) * np.sqrt(weight))[0]


def smooth_risk(tied):
    """The chance of being a case, given the base risk."""
    base, _, time, event = tied
    cases, controls = case_and_control_weights(time, event)
    standard = stats.zscore(logit(base))
    X = np.column_stack([standard, np.vander(stats.norm.cdf(standard), 4)[:, :3]])
    model = LogisticRegression(C=np.inf, tol=1e-12, solver="newton-cholesky")
    return model.fit(X, cases > 0, sample_weight=cases + controls).predict_proba(X)[:, 1]


def windows(tied, centre, smoother):
    base, _, time, event = tied
    weights = case_and_control_weights(time, event)
    if smoother == "linear":
        weights = weights[0] * (1 - smooth_risk(tied)), weights[1] * smooth_risk(tied)
    return [
        intercept_weights(base - centre, weight * epanechnikov(base - centre, h), smoother)
        for weight, h in zip(weights, BANDWIDTHS, strict=True)
    ]


def analyse(tied, **options):
    base, marker, time, event = tied
    y = Surv.from_arrays(event, time)
    options = OPTIONS | {"bandwidth": BANDWIDTHS, "random_state": 0} | options
    return skc.incremental_value_from_risks(base, marker, y, **options)


def wins(score):
    return (np.sign(score[:, None] - score) + 1) / 2


@pytest.mark.parametrize("smoother", ["constant", "linear"])
def test_auc_is_the_weighted_share_of_pairs(tied, smoother):
    result = analyse(tied, smoother=smoother)
    for point, centre in enumerate(GRID):
        cases, controls = windows(tied, centre, smoother)
        assert result.values[point] == pytest.approx(cases @ wins(tied[1]) @ controls - 0.5)
        assert result.effective_cases[point] == pytest.approx(1 / np.sum(cases**2))


@pytest.mark.parametrize("smoother", ["constant", "linear"])
@pytest.mark.parametrize("max_fpr", [0.15, 0.6])
def test_partial_auc_is_the_area_under_the_roc_polygon(tied, smoother, max_fpr):
    result = analyse(tied, measure="pauc", max_fpr=max_fpr, smoother=smoother)
    exceeds = tied[1] >= np.append(np.inf, np.unique(tied[1])[::-1])[:, None]
    rates = np.linspace(0, max_fpr, 20_001)
    for value, centre in zip(result.values, GRID, strict=True):
        cases, controls = windows(tied, centre, smoother)
        area = np.trapezoid(np.interp(rates, exceeds @ controls, exceeds @ cases), rates)
        assert value == pytest.approx(area - max_fpr**2 / 2, abs=1e-8)


def test_idi_is_the_difference_of_local_means(tied):
    # Each row comes twice, its risk raised and lowered by the same amount, so that there is no
    # trend to remove. Only the first copy keeps the outcome; the second is censored at once.
    base, marker, time, event = tied
    change = (marker - 0.5) / 20
    y = Surv.from_arrays(np.append(event, np.zeros(400, bool)), np.append(time, np.full(400, 0.5)))
    risks = np.tile(base, 2), np.append(base + change, base - change)
    options = OPTIONS | {"bandwidth": BANDWIDTHS, "measure": "idi", "random_state": 0}
    result = skc.incremental_value_from_risks(*risks, y, **options)
    for value, centre in zip(result.values, GRID, strict=True):
        cases, controls = windows(tied, centre, "linear")
        assert value == pytest.approx((cases - controls) @ (base + change))


@pytest.mark.parametrize("smoother", ["constant", "linear"])
def test_truncated_c_is_the_weighted_share_of_pairs(tied, smoother):
    base, marker, time, event = tied
    own = np.array([uncensored(time, event, t, False) for t in time])
    outlives = (time > time[:, None]) | ((time == time[:, None]) & ~event)
    comparable = ((event & (time < HORIZON)) / own**2)[:, None] * outlives
    if smoother == "linear":
        hazard = -np.log1p(-smooth_risk(tied))
        comparable = comparable * np.outer(1 / (1 + hazard), hazard / (1 + hazard))
    result = analyse(tied, measure="c", smoother=smoother)
    for value, centre in zip(result.values, GRID, strict=True):
        offset = base - centre
        pairs = comparable * np.outer(*(epanechnikov(offset, h) for h in BANDWIDTHS))
        margins = pairs.sum(axis=1), pairs.sum(axis=0)
        tilts = [intercept_weights(offset, m, smoother) / np.where(m > 0, m, 1) for m in margins]
        pairs = pairs * np.outer(*tilts)
        assert value == pytest.approx(np.sum(pairs * wins(marker)) / pairs.sum() - 0.5)


def test_overall_idi_is_the_change_in_mean_risks(tied):
    cases, controls = case_and_control_weights(*tied[2:])
    base, new = (np.average(r, weights=cases) - np.average(r, weights=controls) for r in tied[:2])
    gain = analyse(tied).overall["idi"]
    assert (gain.base, gain.new, gain.difference) == pytest.approx((base, new, new - base))


def test_one_wide_window_gives_scikit_survivals_overall_figures(cohort):
    data = cohort(500)
    marker = np.round(data.z)
    options = {"time": 0.25, "bandwidth": 1e6, "smoother": "constant", "n_resamples": 50}
    options["grid"] = [0.0, 1.0]

    def run(measure):
        return skc.incremental_value_from_risks(data.x, marker, data.y, measure=measure, **options)

    early = data.y.copy()
    early["event"] &= data.time < 1  # scikit-survival would want weights for the late events
    auc = [cumulative_dynamic_auc(data.y, early, r, [0.25])[0][0] for r in (data.x, marker)]
    result = run("auc")
    assert result.values + 0.5 == pytest.approx(auc[1])
    assert [result.overall["auc"].base, result.overall["auc"].new] == pytest.approx(auc)
    uno = concordance_index_ipcw(data.y, data.y, marker, tau=0.25)[0]
    assert run("c").values + 0.5 == pytest.approx(uno)


def test_overall_partial_auc_is_the_local_one_with_a_wide_window(tied):
    result = analyse(tied, measure="pauc", max_fpr=0.3, bandwidth=1e6, smoother="constant")
    assert result.values + 0.3**2 / 2 == pytest.approx(result.overall["pauc"].new)


def logistic_tails(tied, centre):
    """For the cases and the controls, a local logistic regression for each threshold."""
    base, marker, time, event = tied
    weights, risk = case_and_control_weights(time, event), smooth_risk(tied)
    model, offset = LogisticRegression(C=np.inf, tol=1e-10, solver="newton-cholesky"), base - centre
    for weight, h in zip((weights[0] * (1 - risk), weights[1] * risk), BANDWIDTHS, strict=True):
        local = weight * epanechnikov(offset, h)
        fits = (model.fit(offset[:, None], marker >= c, local) for c in np.unique(marker)[:0:-1])
        yield np.array([0, *(fit.predict_proba([[0.0]])[0, 1] for fit in fits), 1])


def test_the_logistic_smoother_is_a_logistic_regression_for_each_threshold(tied):
    result = analyse(tied, smoother="logistic")
    for value, centre in zip(result.values, GRID, strict=True):
        tpr, fpr = logistic_tails(tied, centre)
        curve = result.roc_curve(centre)
        np.testing.assert_allclose(curve[["fpr", "tpr"]].T, [fpr, tpr], atol=1e-4)
        assert value == pytest.approx(np.trapezoid(tpr, fpr) - 0.5, abs=1e-4)


@pytest.mark.parametrize("measure", ["auc", "pauc", "idi"])
def test_the_logistic_smoother_is_near_the_line_on_distinct_scores(cohort, measure):
    data = cohort(1000)
    options = {"time": 0.25, "grid": 10, "n_resamples": 50, "random_state": 0, "measure": measure}
    line, logistic = (
        skc.incremental_value(data.x, data.z, data.y, smoother=smoother, **options)
        for smoother in ("linear", "logistic")
    )
    gaps = np.abs(logistic.values - line.values) / line.standard_errors
    assert np.array_equal(logistic.masked, line.masked)
    assert 0 < np.nanmax(gaps) < 1


def test_a_threshold_that_separates_the_window_gets_its_limit():
    position = np.linspace(1, -1, 200)
    group = Points.of(position, position).group(np.ones(200))
    tails = np.cumsum(group.distribution(0.0, 1.1, "logistic"))
    assert tails[:80] == pytest.approx(0, abs=0.01)
    assert tails[120:] == pytest.approx(1, abs=0.01)


def test_relative_values_are_the_gain_less_its_mean_over_the_rows(cohort):
    data = cohort(3000, effect=lambda x: 1.5 * (x < 0.3))
    options = {"time": 0.25, "n_resamples": 100, "random_state": 0}
    result = skc.incremental_value_from_risks(data.x, data.z, data.y, **options)
    mean = result.predict(data.x)["gain"].mean()
    assert result.relative_values == pytest.approx(result.values - mean, abs=0.003, nan_ok=True)
    low, high = result.relative_band()
    assert (low[result.grid < 0] > 0).any()
    assert (high[(result.grid > 0.8) & ~result.masked] < 0).all()
    assert "The gain is below its average" in repr(result)
