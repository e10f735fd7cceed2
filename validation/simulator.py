"""Does the simulator reproduce Zhang and Shao's figures, and hit its targets?"""

import numpy as np
from scipy import stats

import skconcord as skc
from skconcord._support.types import Array
from skconcord.simulate import Copula, Scenario
from validation.study import Figure, Study, generator, mean, table

MEDIAN = float(np.log(2))
FAMILIES = ["gaussian", "clayton", "gumbel", "frank"]
AUC, C = skc.CumulativeAUC([MEDIAN]), skc.HarrellC()
# Kendall's tau between the two scores, for each Gumbel parameter: the paper's tables 2 and 3.
PUBLISHED = {
    1: (0.19, 0.33),
    1.5: (0.44, 0.53),
    3: (0.69, 0.73),
    5: (0.79, 0.80),
    10: (0.85, 0.85),
}
TARGETS = {
    "C": C,
    "truncated C, earlier event": skc.TruncatedC(MEDIAN),
    "truncated C, both events": skc.TruncatedC(MEDIAN, kind="both"),
    "cumulative AUC": AUC,
    "incident AUC": skc.IncidentAUC([MEDIAN]),
    "integrated AUC": skc.IncidentAUC(tau=MEDIAN),
}


def run(study: Study) -> str:
    return "\n\n".join([_paper(study), _targets(study)])


def _paper(study: Study) -> str:
    count, rows = study.size(1000, 100), []
    by_auc = Scenario(0.75, FAMILIES[:2], metric=AUC)
    for column, (name, metric) in enumerate([("AUC (table 2)", AUC), ("C (table 3)", C)]):
        copulas = Scenario(0.75, FAMILIES[:2], metric=metric).copulas
        for phi, published in PUBLISHED.items():
            scenario = Scenario(copula=copulas, between=Copula("gumbel", phi))
            label = f"paper {name} {phi}"
            results = study.replicate(label, count, _trial, scenario, metric).T
            # The paper prints two decimals.
            cells = [
                study.expect(
                    label, mean(x), f"{x.mean():.3f} ± {x.std():.3f}", at - 0.005, at + 0.005
                )
                for x, at in zip(results, [0.75, 0.75, published[column]], strict=True)
            ]
            rows.append([name, phi, *cells, f"{published[column]:.2f}"])
    rho, theta = (copula.parameter for copula in by_auc.copulas)
    return (
        f"An AUC of 0.75 at the median time needs a Gaussian parameter of {rho:.4f} and a Clayton "
        f"parameter of {theta:.4f}; the paper has 0.54 and 1.16. Its identity 14 holds to "
        f"{_identity_error():.0e} over the four families and three horizons.\n\n"
        f"Mean ± standard deviation over {count:,} data sets of 100 subjects. The Monte Carlo "
        f"error of a mean is its standard deviation divided by {np.sqrt(count):.0f}.\n\n"
    ) + table(
        ["Target 0.75", "Gumbel between", "Gaussian", "Clayton", "Kendall's tau", "In the paper"],
        rows,
    )


def _trial(rng: np.random.Generator, scenario: Scenario, metric: skc.HarrellC) -> list[float]:
    data = scenario.sample(100, random_state=rng)
    values = [metric.score(data.y, risk) for risk in data.risk.T]
    return [*values, stats.kendalltau(*data.risk.T).statistic]


def _identity_error() -> float:
    scenario, errors = Scenario(0.75, FAMILIES), []
    for survival in (0.2, 0.5, 0.8):
        tau = -np.log(survival)
        earlier, both = (scenario.true_value(skc.TruncatedC(tau, k)) for k in ("earlier", "both"))
        implied = (earlier * (1 + survival) - both * (1 - survival)) / (2 * survival)
        errors.append(scenario.true_value(skc.CumulativeAUC([tau])) - implied)
    return float(np.abs(errors).max())


def _targets(study: Study) -> str:
    n, rows = study.size(10**6, 50_000), []
    for name, metric in TARGETS.items():
        data = Scenario(0.75, FAMILIES, metric=metric).sample(n, random_state=generator(name))
        if name == "incident AUC":  # a tenth of the events: the default window is too noisy here
            metric = skc.IncidentAUC([MEDIAN], bandwidth=0.1)
        rows.append([name, *(_hit(study, name, metric, data.y, risk) for risk in data.risk.T)])
    return (
        f"Estimates from {n:,} uncensored subjects, for a target of 0.75 at the median time. "
        "Expected: within 0.003.\n\n"
    ) + table(["Target", *(family.capitalize() for family in FAMILIES)], rows)


def _hit(study: Study, name: str, metric: skc.HarrellC, y: Array, risk: Array) -> str:
    result = metric.evaluate(y, risk)
    figure = Figure(result.estimate, result.standard_error)
    return study.expect(f"target {name}", figure, figure.decimal(4), 0.747, 0.753)
