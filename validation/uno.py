"""Uno et al. (2011): bias and coverage of C_tau under heavy censoring, fixed and fitted."""

from functools import cache
from itertools import product

import numpy as np
from scipy import stats

import skconcord as skc
from skconcord._support.types import Array
from skconcord.simulate import Censoring, Scenario
from validation.study import Study, covers, generator, mean, table

TRUE_C = 0.72
TIME = stats.weibull_min(1.1, scale=22)
DROPOUT = stats.weibull_min(2, scale=11)

# Table IV: coverage, length and bias of the new method, by tau, censoring and n.
PUBLISHED = {
    (10, "administrative", 100): "95.1, 0.214, 0.008",
    (10, "independent", 100): "94.8, 0.241, 0.011",
    (10, "independent", 300): "95.4, 0.122, 0.003",
    (15, "administrative", 100): "95.1, 0.174, 0.006",
    (15, "independent", 100): "94.4, 0.271, 0.011",
    (15, "independent", 300): "95.0, 0.137, 0.003",
    (15, "given the covariates", 100): "94.6, 0.271, 0.011",
}
_PERTURBATIONS = 100


def _fixed_score_table(study: Study) -> str:
    count, rows = study.size(2000, 150), []
    settings = study.size(list(product((10, 15), ("gaussian", "clayton"))), [(15, "clayton")])
    for tau, copula in settings:
        mechanisms = {
            "administrative": Censoring(end=tau + 0.1),
            "independent": Censoring(marginal=DROPOUT),
            "given the score": Censoring(marginal=DROPOUT, score_effect=[0.15]),
        }
        for (name, censoring), n in product(mechanisms.items(), study.size((100, 300), (300,))):
            scenario = Scenario(
                TRUE_C, copula, metric=skc.UnoC(tau), censoring=censoring, time_marginal=TIME
            )
            label = f"uno {tau} {copula} {name} {n}"
            results = study.replicate(label, count, _trial, scenario, n, tau)
            (uno_bias, uno_covers), (harrell_bias, harrell_covers) = results.transpose(1, 2, 0)
            cells = [mean(uno_bias).decimal(), mean(uno_covers).percent()]
            if n >= 300 and censoring.score_effect is None:
                cells = [
                    study.expect(f"{label} bias", mean(uno_bias), cells[0], -0.005, 0.005),
                    study.expect_rate(f"{label} coverage", uno_covers, 0.93, 0.97),
                ]
            cells += [mean(harrell_bias).decimal(), mean(harrell_covers).percent()]
            censored = f"{name}, {scenario.censored_fraction:.0%}"
            rows.append([tau, copula.capitalize(), censored, n, *cells])
    header = ["Uno: bias", "Uno: coverage", "Harrell: bias", "Harrell: coverage"]
    return (
        f"{count:,} data sets a row. Expected of Uno's C at n = 300, unless censoring depends on "
        "the score: a bias within 0.005 and a coverage of 93 to 97%.\n\n"
    ) + table(["tau", "Copula", "Censoring", "n", *header], rows)


def _trial(rng: np.random.Generator, scenario: Scenario, n: int, tau: float) -> list[list[float]]:
    data = scenario.sample(n, random_state=rng)
    results = [m.evaluate(data.y, data.risk[:, 0]) for m in (skc.UnoC(tau), skc.HarrellC(tau))]
    return [[r.estimate - TRUE_C, covers(r.confidence_interval(), TRUE_C)] for r in results]


def _patients(rng: np.random.Generator, n: int) -> tuple[Array, Array, Array]:
    """Age, receptor status and gene score; the true log hazard ratio; and the time of death.

    The paper mimics a breast cancer cohort without printing its parameters. The log hazard ratios
    are its own. Age, receptor status and the Weibull shapes are from the public part of that
    cohort. The gene score, which is not public, is set so that C_10 is near the paper's 0.724,
    and the scale so that about 61% survive 15 years.
    """
    positive = rng.random(n) < 0.766
    age = np.where(positive, rng.normal(44.4, 5.1, n), rng.normal(42.6, 6.5, n))
    gene = rng.normal(np.where(positive, -0.035, 0.115), 0.17)
    X = np.column_stack([(age - 44) / 10, positive - 0.766, gene])
    log_hazard = X @ [-0.62, -0.70, 3.28]
    return X, log_hazard, 28.5 * (rng.exponential(size=n) / np.exp(log_hazard)) ** (1 / 1.22)


@cache
def _true_c(tau: float) -> float:
    _, log_hazard, time = _patients(generator("uno truth"), 1_000_000)
    return skc.HarrellC(tau).score(skc.make_outcome(time=time, event=time > 0), log_hazard)


def _fitted_trial(rng: np.random.Generator, tau: float, censoring: str, n: int) -> list[float]:
    X, _, time = _patients(rng, n)
    limit = 10.5 * rng.weibull(2.74, n)
    if censoring == "administrative":
        limit = np.full(n, tau + 0.1)
    elif censoring == "given the covariates":  # a mild dependence, of our choosing
        limit *= np.exp(X @ [-0.03, 0, -0.2])
    y = skc.make_outcome(time=np.minimum(time, limit), event=time <= limit)
    try:
        result = skc.cox_concordance(X, y, tau=tau, n_resamples=_PERTURBATIONS, random_state=rng)
    except skc.UndefinedMetricError:
        return [np.nan] * 3
    interval, truth = result.confidence_interval(), _true_c(tau)
    return [covers(interval, truth), interval.high - interval.low, result.estimate - truth]


def _fitted_model_table(study: Study) -> str:
    count, rows = study.size(500, 20), []
    for tau, censoring, n in study.size(list(PUBLISHED), [(10, "independent", 100)]):
        label = f"uno fitted {tau} {censoring} {n}"
        outcomes = study.replicate(label, count, _fitted_trial, tau, censoring, n)
        covered, length, error = outcomes[~np.isnan(outcomes[:, 0])].T
        cells = [study.expect_rate(label, covered, 0.93, 0.97), f"{length.mean():.3f}"]
        cells += [mean(error).decimal(), PUBLISHED[tau, censoring, n]]
        rows.append([tau, f"{_true_c(tau):.3f}", censoring, n, len(covered), *cells])
    header = ["tau", "True C", "Censoring", "n", "Data sets", "Coverage, %", "Length", "Bias"]
    return (
        "`cox_concordance` in the design of table IV: a Weibull model of age, receptor status and "
        f"a gene score, fitted and scored on the same rows, with {_PERTURBATIONS} perturbations. "
        "The gene score's distribution is not published, so ours is set to give about the same "
        "true C. Expected: a coverage of 93 to 97%.\n\n"
    ) + table([*header, "In the paper"], rows)


SECTIONS = {"uno": _fixed_score_table, "uno_fitted": _fitted_model_table}
