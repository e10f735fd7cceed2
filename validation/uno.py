"""Uno's design: bias and coverage of C_tau under heavy censoring."""

from itertools import product

import numpy as np
from scipy import stats

import skconcord as skc
from skconcord.simulate import Censoring, Scenario
from validation.study import Study, covers, mean, table

TRUE_C = 0.72
TIME = stats.weibull_min(1.1, scale=22)
DROPOUT = stats.weibull_min(2, scale=11)


def run(study: Study) -> str:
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
