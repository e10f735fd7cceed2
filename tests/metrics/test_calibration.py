"""The calibration metrics and Royston's D: influence, identities, simulated truth and odd risks."""

from dataclasses import replace

import numpy as np
import pytest

import skconcord as skc
from skconcord._inputs.sample import Sample
from skconcord._statistics.quantiles import Quantiles
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.pseudo_values import PseudoValues
from skconcord._survival.timeline import Timeline

from helpers import full_of_ties, outcome

HAZARD, PSEUDO = skc.CalibrationSlope(6), skc.CalibrationSlope(6, "pseudo")
INTERCEPT, ERROR = skc.CalibrationIntercept(6), skc.CalibrationError(6)
FITS = [HAZARD, PSEUDO, INTERCEPT]
COX = skc.CoxCensoring()
SMOOTH = [
    *[(replace(m, cause=cause), ()) for m in FITS for cause in (None, 1)],
    *[(replace(m, cause=cause), ("entry",)) for m in FITS for cause in (None, 1)],
    *[(replace(m, cause=1, censoring=COX), ("X", "groups")) for m in FITS],
    (skc.CalibrationIntercept(9, cause=1), ("groups",)),  # follow-up ends at the horizon
    (skc.CalibrationSlope(6, cause=1), ("strata",)),
    (skc.RoystonD(), ()),
    (skc.RoystonD(), ("strata", "groups")),
]


def tied(metric, keywords=(), n=120):
    """An outcome, risks and per-row keywords, with ties of every kind."""
    table = full_of_ties(0, n, causes=1 if getattr(metric, "cause", None) is None else 2)
    columns = {"entry": "entry", "groups": "cluster", "strata": "stratum", "X": ["x"]}
    rows = {name: table[columns[name]].to_numpy() for name in keywords}
    return outcome(table.time, table.event), (table.a.to_numpy() + 4) / 12, rows


def cohort(n, seed=0, *, competing=False, late=False, dependent=False):
    """Rows whose true risk by time 1 is 1 - exp(-H e^x). With a competing cause, Fine and Gray's
    model holds for the first."""
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, n)) * 0.6
    linear = x + z * dependent
    ceiling = 0.6 if competing else 1.0  # F(t) = 1 - (1 - ceiling (1 - e^-t))^exp(linear)
    baseline = (1 - (1 - rng.random(n)) ** np.exp(-linear)) / ceiling
    status = np.where(competing & (baseline >= 1), 2, 1)
    first = -np.log(np.maximum(1 - baseline, 1e-300))
    time = np.where(status == 1, first, rng.exponential(1.5, n))
    risk = 1 - (1 - ceiling * (1 - np.exp(-1))) ** np.exp(linear)
    entry = rng.exponential(0.7, n) * (rng.random(n) < 0.8) * late
    censored = entry + rng.exponential(2 * np.exp(-1.5 * z * dependent))
    seen = entry < time
    y = outcome(np.minimum(time, censored)[seen], (status * (time <= censored))[seen])
    whole = outcome(np.minimum(time, 2), status * (time < 2))
    return y, risk[seen], {"entry": entry[seen]} if late else {}, (whole, risk, x, z)


def distorted(risk, shift=0.0, factor=1.0):
    return -np.expm1(-np.exp(shift + factor * np.log(-np.log1p(-risk))))


@pytest.mark.filterwarnings("ignore::skconcord.ReliabilityWarning")
@pytest.mark.parametrize(("metric", "keywords"), SMOOTH, ids=str)
def test_influence_is_the_derivative_by_the_log_weights(metric, keywords):
    y, risk, rows = tied(metric, keywords)
    rng = np.random.default_rng(0)
    weight = rng.uniform(0.5, 2, len(y)) * (rng.random(len(y)) < 0.9)
    influence = metric.evaluate(y, risk, sample_weight=weight, **rows).influence
    unit = np.unique(rows.get("groups", np.arange(len(y))), return_inverse=True)[1]
    for direction in rng.normal(size=(2, len(influence))):
        up, down = (
            metric.score(y, risk, sample_weight=weight * np.exp(step * direction[unit]), **rows)
            for step in (1e-4, -1e-4)
        )
        assert influence @ direction == pytest.approx((up - down) / 2e-4, rel=1e-5, abs=2e-6)


@pytest.mark.parametrize("cause", [None, 1, 2])
@pytest.mark.parametrize("time", [4, 9])
def test_pseudo_values_leave_each_row_out(cause, time):
    table = full_of_ties(0, 60, causes=1 if cause is None else 2)
    times, status = table.time.to_numpy(float), table.event.to_numpy()

    def aalen_johansen(kept):
        t, s, survival, risk = times[kept], status[kept], 1.0, 0.0
        for step in np.unique(t[t <= time]):
            risk += survival * np.sum((t == step) & (s == (cause or 1))) / np.sum(t >= step)
            survival *= 1 - np.sum((t == step) & (s > 0)) / np.sum(t >= step)
        return risk

    rows = np.arange(60)
    expected = [60 * aalen_johansen(rows) - 59 * aalen_johansen(rows != i) for i in rows]
    timeline = Timeline(Sample(times, status), cause)
    values = PseudoValues(CasesAndControls(timeline, KaplanMeier(timeline), time)).values
    np.testing.assert_allclose(timeline.restore(values), expected, atol=1e-12)


def test_weighted_quantiles_are_those_of_repeated_rows():
    rng = np.random.default_rng(0)
    values, counts, levels = rng.normal(size=30).round(1), rng.integers(0, 4, 30), np.r_[0:1:41j]
    expected = np.quantile(values.repeat(counts), levels)
    np.testing.assert_allclose(Quantiles(values, counts / 7).at(levels), expected, atol=1e-12)


@pytest.mark.parametrize(
    "metric", [*FITS, ERROR, skc.CalibrationError(6, "p90"), skc.RoystonD()], ids=str
)
def test_weights_count_by_their_ratios_and_zero_is_absent(metric):
    y, risk, _ = tied(metric)
    kept = np.arange(len(y)) % 4 > 0
    found = metric.score(y, risk, sample_weight=1e-30 * kept)
    assert found == pytest.approx(metric.score(y[kept], risk[kept]), abs=1e-7)


@pytest.mark.parametrize("metric", [*FITS, ERROR, skc.RoystonD()], ids=str)
def test_whole_weights_are_repeated_rows(metric):
    y, risk, _, _ = cohort(600)
    metric = metric if isinstance(metric, skc.RoystonD) else replace(metric, time=1)
    counts = np.random.default_rng(1).integers(0, 4, len(y))
    repeated = metric.score(y.repeat(counts), risk.repeat(counts))
    # Efron's rule takes a row's copies for ties, which moves a hazard fit by about 1 / n.
    exact = getattr(metric, "method", "") == "pseudo" or isinstance(
        metric, skc.CalibrationIntercept
    )
    found = metric.score(y, risk, sample_weight=counts)
    assert found == pytest.approx(repeated, abs=1e-9 if exact else 4 / len(y))


@pytest.mark.parametrize("late", [False, True], ids=["censored", "late entry"])
@pytest.mark.parametrize("cause", [None, 1])
def test_known_distortions_are_recovered(cause, late):
    y, risk, rows, (_, all_risks, _, _) = cohort(30_000, competing=cause is not None, late=late)
    for metric, predicted, truth in [
        (skc.CalibrationSlope(1, cause=cause), distorted(risk, factor=1.25), 0.8),
        (skc.CalibrationSlope(1, "pseudo", cause=cause), distorted(risk, factor=1.25), 0.8),
        (skc.CalibrationIntercept(1, cause=cause), distorted(risk, shift=0.3), -0.3),
    ]:
        result = metric.evaluate(y, predicted, **rows)
        assert abs(result.estimate - truth) < 3.5 * result.standard_error < 0.1
    error = skc.CalibrationError(1, cause=cause).score(y, risk / 2, **rows)
    assert error == pytest.approx(all_risks.mean() / 2, abs=0.012)


def test_a_model_of_censoring_removes_the_bias_of_dependent_censoring():
    y, _, _, (whole, _, x, z) = cohort(30_000, dependent=True)
    risk = 1 - np.exp(-np.exp(x))  # leaves out z, which drives both events and censoring
    for metric in (skc.CalibrationIntercept(1), skc.CalibrationError(1)):
        truth = metric.score(whole, risk)
        weighted = replace(metric, censoring=COX).score(y, risk, X=z[:, None])
        assert abs(weighted - truth) < 0.3 * abs(metric.score(y, risk) - truth)


def test_royston_d_of_a_normal_predictor_and_within_strata():
    y, _, _, (_, _, x, z) = cohort(20_000)
    result = skc.RoystonD().evaluate(y, np.exp(x))
    assert abs(result.estimate - 0.6 * np.sqrt(8 / np.pi)) < 3.5 * result.standard_error
    within = skc.RoystonD().score(y, x, strata=z > 0)
    assert skc.RoystonD().score(y, x + 5 * (z > 0), strata=z > 0) == pytest.approx(within)


@pytest.mark.parametrize("summary", ["mean", "max"])
def test_the_error_of_a_perfect_model_is_what_the_note_says(summary):
    metric, errors, said = skc.CalibrationError(1, summary), [], []
    for seed in range(60):
        y, risk, _, _ = cohort(250, seed)
        result = metric.evaluate(y, risk, n_resamples=2, random_state=0)
        errors.append(result.estimate)
        said.append(result._joint.curve.extras["if_calibrated"][0])
    assert f"perfectly calibrated model would show about {said[-1]:.2g}" in result.notes[-1]
    assert abs(np.mean(said) - np.mean(errors)) < 3 * np.std(errors) / np.sqrt(60)


def test_the_curve_serves_rare_events_and_stays_within_the_range_of_the_risks():
    rng = np.random.default_rng(0)
    hazard = 0.004 * np.exp(0.7 * rng.normal(size=20_000))
    time = rng.exponential(1 / hazard)
    y, risk = outcome(np.minimum(time, 1), time <= 1), -np.expm1(-hazard)
    result = skc.CalibrationError(1).evaluate(y, risk, n_resamples=20, random_state=0)
    defined = ~np.isnan(result.values)
    assert (defined == ((risk.min() <= result.risks) & (result.risks <= risk.max()))).all()
    assert defined.sum() > 30
    low, high = (edge[defined] for edge in result.confidence_band())
    assert ((low > 0) & (low < result.risks[defined]) & (result.risks[defined] < high)).all()
    extras = result._joint.curve.extras
    assert extras["histogram"].sum() == pytest.approx(1)
    assert (extras["group_high"] > extras["group_observed"]).all()  # also in a group of no cases


@pytest.mark.parametrize("metric", [*FITS, ERROR], ids=str)
def test_a_few_risks_of_0_and_1_are_moved_with_a_note(metric):
    y, risk, _, _ = cohort(400)
    ends = np.argsort(risk)[[0, -1]]
    certain, near = risk.copy(), risk.copy()
    certain[ends], near[ends] = [0, 1], [0.001, 0.999]
    near[ends[1]] = max(0.999, 1 - (1 - np.sort(risk)[-2]) ** 2)
    metric = replace(metric, time=1)
    options = {} if metric.traits.has_influence else {"n_resamples": 10, "random_state": 0}
    result = metric.evaluate(y, certain, **options)
    assert any("exactly 0 or 1" in note for note in result.notes)
    assert result.estimate == pytest.approx(metric.score(y, near), abs=1e-5)


def test_many_risks_of_0_make_the_slope_doubtful_and_classes_have_none():
    y, risk, _, _ = cohort(400)
    with pytest.warns(skc.ReliabilityWarning, match="25% of the rows"):
        skc.CalibrationSlope(1).score(y, risk * (risk > np.quantile(risk, 0.25)))
    for metric in FITS:
        with pytest.raises(skc.UndefinedMetricError, match="not classes"):
            replace(metric, time=1).score(y, 1.0 * (risk > 0.6))


def test_equal_risks_have_no_slope_but_an_error_and_a_d_of_0():
    y, risk, _, _ = cohort(400)
    equal = np.full(400, 0.4) + 1e-16 * (risk > 0.6)
    for method in ("hazard", "pseudo"):
        with pytest.raises(skc.UndefinedMetricError, match="all predicted risks are equal"):
            skc.CalibrationSlope(1, method).score(y, equal)
    hazard = sum(1 / np.sum(y["time"] >= t) for t in y["time"][y["event"] & (y["time"] <= 1)])
    result = skc.CalibrationError(1).evaluate(y, equal, n_resamples=20, random_state=0)
    assert result.estimate == pytest.approx(1 - np.exp(-hazard) - 0.4)
    assert "0.0" in repr(result)
    assert skc.RoystonD().score(y, np.ones(400)) == 0
    with pytest.warns(skc.UndefinedMetricWarning, match="no slope"):
        both = skc.compare(y, {"model": risk, "equal": equal}, metric=skc.CalibrationSlope(1))
    assert both.estimates["model"].estimate == skc.CalibrationSlope(1).score(y, risk)
    assert np.isnan(both.estimates["equal"].estimate)


@pytest.mark.parametrize("levels", [[0.5, 0.7], [0.3, 0.5, 0.9]])
def test_with_few_values_the_curve_is_free_at_each(levels):
    y, risk, _, _ = cohort(3000)
    cuts = np.quantile(risk, [0.92, 0.96][: len(levels) - 1])  # the usual knots would coincide
    group = np.searchsorted(cuts, risk)
    metric = skc.CalibrationError(1)
    result = metric.evaluate(y, np.take(levels, group), n_resamples=10, random_state=0)
    truth = np.bincount(group, risk) / np.bincount(group)
    assert result.values[np.isin(result.risks, levels)] == pytest.approx(truth, abs=0.04)
    assert any("distinct values" in note for note in result.notes)


def test_a_group_without_cases_leaves_the_error_but_no_slope():
    y = outcome([1, 2, 3, 7, 8, 9, 9, 9], [1, 1, 1, 0, 0, 0, 0, 0])
    risk = np.array([0.6, 0.6, 0.6, 0.6, 0.6, 0.1, 0.1, 0.1])
    fitted = 1 - np.exp(-(1 / 5 + 1 / 4 + 1 / 3))
    assert ERROR.score(y, risk) == pytest.approx((5 * abs(fitted - 0.6) + 3 * 0.1) / 8, abs=1e-6)
    for metric in (HAZARD, PSEUDO):
        with pytest.raises(skc.UndefinedMetricError, match="finite"):
            metric.score(y, risk)


def test_a_vanishing_risk_does_not_stop_the_fits():
    y, risk, _, _ = cohort(400)
    risk[np.flatnonzero(y["event"] & (y["time"] < 1))[0]] = 1e-300
    assert abs(skc.CalibrationSlope(1).score(y, risk)) < 0.02  # one impossible event levels it
    assert skc.CalibrationSlope(1, "pseudo").score(y, risk) > 0.5
    assert skc.CalibrationError(1).score(y, risk) < 0.2


@pytest.mark.parametrize("metric", [*FITS, ERROR], ids=str)
def test_bad_input_is_refused(metric):
    y, risk, _ = tied(metric)
    with pytest.raises(ValueError, match="between 0 and 1"):
        metric.score(y, 3 * risk)
    with pytest.raises(skc.UndefinedMetricError, match="follow-up ends at 9"):
        replace(metric, time=10).score(y, risk)
    with pytest.raises(skc.UndefinedMetricError, match="no case yet"):
        replace(metric, time=0.5).score(y, risk)
    if metric != HAZARD:
        with pytest.raises(ValueError, match="cannot honour strata"):
            metric.score(y, risk, strata=np.arange(len(y)) % 2)


def test_royston_d_refuses_late_entry():
    y, risk, rows = tied(skc.RoystonD(), ["entry"])
    with pytest.raises(ValueError, match="cannot honour entry.*spread of the score"):
        skc.RoystonD().score(y, risk, **rows)
