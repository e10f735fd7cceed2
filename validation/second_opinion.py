"""How often a comparison by Harrell's C is doubted: when its finding is false, and when real."""

import numpy as np

import skconcord as skc
from skconcord.simulate import Copula, Scenario
from validation.study import Study, mean, says, table

# The two copulas, the two true values of Uno's C, the share censored, and the number of subjects.
DESIGNS = [
    (("gaussian", "clayton"), (0.75, 0.75), 0.5, 1000),
    (("gaussian", "clayton"), (0.75, 0.75), 0.5, 300),
    (("gaussian", "gumbel"), (0.75, 0.75), 0.5, 1000),
    (("clayton", "frank"), (0.7, 0.7), 0.7, 1000),
    (("gaussian", "gaussian"), (0.75, 0.72), 0.2, 500),
    (("gaussian", "gaussian"), (0.75, 0.72), 0.5, 1000),
    (("gaussian", "gaussian"), (0.75, 0.7), 0.5, 300),
    (("gaussian", "gaussian"), (0.75, 0.72), 0.8, 1000),
]


def run(study: Study) -> str:
    count, rows = study.size(1000, 50), []
    for copulas, values, censored, n in study.size(DESIGNS, DESIGNS[::5]):
        options = {"metric": skc.UnoC(), "between": Copula("gumbel", 1.5), "censoring": censored}
        label = f"second opinion {copulas} {values} {censored} {n}"
        scenario = Scenario(list(values), copulas, **options)
        found, doubted = study.replicate(label, count, _trial, scenario, n).T
        doubted = doubted[found == 1]
        if values[0] == values[1]:
            cell = study.expect_rate(label, doubted, low=0.8)
        else:
            cell = study.expect_rate(label, doubted, high=0.15 if censored <= 0.5 else 1)
        setting = [", ".join(map(str.capitalize, copulas)), f"{values[0]}, {values[1]}"]
        rows.append([*setting, f"{censored:.0%}", f"{n:,}", mean(found).percent(), cell])
    header = ["Copulas", "True C", "Censored", "n", "Harrell's p < 0.05", "Of those, doubted"]
    return (
        f"Per cent of {count:,} data sets. Expected: at least 80 of the false findings are "
        "doubted, and with up to half censored at most 15 of the real ones.\n\n"
    ) + table(header, rows)


def _trial(rng: np.random.Generator, scenario: Scenario, n: int) -> list[bool]:
    data = scenario.sample(n, random_state=rng)
    result = skc.compare(data.y, {"a": data.risk[:, 0], "b": data.risk[:, 1]})
    return [result.pvalue < 0.05, says(result, "does not bear out")]
