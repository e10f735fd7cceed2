"""The Cox fit against a likelihood written out time by time, and against numerical derivatives."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from skconcord._inputs.sample import Sample
from skconcord._support.errors import UndefinedMetricError
from skconcord._survival.cox_fit import CoxFit
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.timeline import CASE, Timeline

from helpers import full_of_ties

CUT = 7
DESIGNS = {
    "plain": (),
    "strata": ("strata",),
    "late entry": ("entry", "strata"),
    "Fine-Gray": ("competing",),
    "Fine-Gray in strata": ("competing", "strata"),
}


def rows(design, seed=0):
    table = full_of_ties(seed, n=50, causes=2 if "competing" in design else 1)
    sample = Sample(
        table.time.to_numpy(float),
        table.event.to_numpy(),
        table.entry.to_numpy() if "entry" in design else None,
        weight=table.weight.to_numpy(),
        strata=table.stratum.to_numpy() if "strata" in design else None,
    )
    return sample, table[["a", "x"]].to_numpy(float)


def fit(sample, x, efron=True):
    timeline = Timeline(sample, 1)
    inverse = KaplanMeier(timeline).weight_at_own_time if sample.status.max() > 1 else None
    failing = (timeline.kind == CASE) & (timeline.time <= CUT)
    return timeline, CoxFit(
        timeline, timeline.arrange(x), efron, failing=failing, inverse_censoring=inverse
    )


def slow_fit(sample, x, efron):
    """The coefficients, and each row's cumulative hazard at the cut."""
    time, status, w = sample.time, sample.status, sample.weight
    strata = np.zeros(len(time)) if sample.strata is None else sample.strata
    entry = np.zeros(len(time)) if sample.entry is None else sample.entry

    def uncensored_before(t, inside):
        lost = inside & (status == 0)
        return np.prod([
            1 - w[lost & (time == s)].sum() / w[inside & (time > s) | lost & (time == s)].sum()
            for s in np.unique(time[lost & (time < t)])
        ])  # fmt: skip

    terms = []
    for level, t in {(s, t) for s, t, k in zip(strata, time, status, strict=True) if k == 1}:
        inside = strata == level
        tied, at_risk = inside & (time == t) & (status == 1), 1.0 * (entry < t) * (time >= t)
        for j in np.flatnonzero(inside & (status == 2) & (time < t)):
            at_risk[j] = uncensored_before(t, inside) / uncensored_before(time[j], inside)
        for k in range(tied.sum() if t <= CUT else 0):
            seen = w * inside * (at_risk - efron * tied * k / tied.sum())
            terms.append((inside, w[tied].mean(), seen))
    members, mass, seen = map(np.array, zip(*terms, strict=True))

    def score(b):
        risk = seen * np.exp(x @ b)
        return (w * (status == 1) * (time <= CUT)) @ x - mass / risk.sum(axis=1) @ risk @ x

    b = optimize.root(score, np.zeros(x.shape[1]), tol=1e-13).x
    return b, np.exp(x @ b) * ((mass / (seen @ np.exp(x @ b))) @ members)


def cumulative_hazard(timeline, fitted):
    hazard = np.empty(timeline.sample.n_rows)
    hazard[timeline.order] = fitted.hazard_at(CUT) * fitted.ratio
    return hazard


@pytest.mark.parametrize("efron", [True, False])
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_coefficients_and_baseline_solve_the_written_out_score(design, efron):
    sample, x = rows(design)
    timeline, fitted = fit(sample, x, efron)
    coefficients, hazard = slow_fit(sample, x, efron)
    assert fitted.is_identified
    np.testing.assert_allclose(fitted.coefficients, coefficients, atol=1e-9)
    np.testing.assert_allclose(cumulative_hazard(timeline, fitted), hazard, rtol=1e-8)


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_influence_is_the_derivative_by_the_log_weights(design):
    sample, x = rows(design, seed=1)
    timeline, fitted = fit(sample, x)
    by_hazard = fitted.ratio * (timeline.weight > 0)  # of the sum of all rows' cumulative hazards
    of_hazard = fitted.backpropagate(
        fitted.spread_to(CUT, by_hazard), by_hazard * fitted.hazard_at(CUT)
    )
    influence = timeline.restore(np.vstack([fitted.coefficient_influence().T, of_hazard]))
    direction = np.random.default_rng(0).normal(size=sample.n_rows)

    def moved(step):
        timeline, fitted = fit(sample.reweighted(np.exp(step * direction)), x)
        return np.append(fitted.coefficients, cumulative_hazard(timeline, fitted).sum())

    numerical = (moved(1e-4) - moved(-1e-4)) / 2e-4
    np.testing.assert_allclose(influence @ direction, numerical, rtol=1e-4)


def test_the_derivative_by_the_covariate():
    sample, x = rows(("strata",))
    x, direction = x[:, :1], np.random.default_rng(0).normal(size=(sample.n_rows, 1))
    timeline, fitted = fit(sample, x)
    up, down = (fit(sample, x + step * direction)[1].coefficients for step in (1e-4, -1e-4))
    found = timeline.restore(fitted.covariate_influence()) @ direction
    np.testing.assert_allclose(found, (up - down) / 2e-4, rtol=1e-4)


def test_whole_weights_are_repeated_rows_under_breslow_and_zero_is_absent_under_efron():
    sample, x = rows(("competing",))
    counts = np.random.default_rng(0).integers(0, 4, sample.n_rows)
    sample = replace(sample, weight=None)
    for efron, weight in ((False, counts), (True, counts > 0)):
        repeated = np.repeat(np.arange(sample.n_rows), weight)
        np.testing.assert_allclose(
            fit(sample.reweighted(weight), x, efron)[1].coefficients,
            fit(sample.take(repeated), x[repeated], efron)[1].coefficients,
        )


@pytest.mark.parametrize("x", [-np.arange(12.0), np.arange(12) < 3, np.full(12, 0.1)])
def test_an_infinite_or_unknown_coefficient_is_never_taken_for_an_estimate(x):
    sample = Sample(np.arange(1.0, 13), np.ones(12, int))
    try:
        identified = fit(sample, x[:, None])[1].is_identified
    except UndefinedMetricError:
        identified = False
    assert not identified
