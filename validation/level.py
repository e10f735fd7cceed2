"""The level of ``compare`` for two scores with equal true values under different copulas."""

from itertools import product
from typing import Any

import numpy as np

import skconcord as skc
from skconcord.simulate import Copula, Scenario
from validation.study import Study, mean, table

TAU = 1.2
PAIRS = [
    ("gaussian", "gaussian"),
    ("gaussian", "clayton"),
    ("gaussian", "gumbel"),
    ("clayton", "frank"),
]


def run(study: Study) -> str:
    count, rows = study.size(2000, 150), []
    pairs, sizes = study.size((PAIRS, (100, 300, 1000)), (PAIRS[:2], (300,)))
    for pair, n in product(pairs, sizes):
        cells = []
        for metric in skc.UnoC(TAU), skc.CumulativeAUC([TAU / 2]), skc.UnoC(), skc.HarrellC():
            scenario = Scenario(
                0.75, pair, metric=metric, between=Copula("gumbel", 1.5), censoring=0.5
            )
            label = f"level {pair} {n} {type(metric).__name__} {getattr(metric, 'tau', None)}"
            rejects = study.replicate(label, count, _trial, scenario, n, metric)
            if isinstance(metric, skc.HarrellC) and pair[0] != pair[1]:
                cells.append(mean(rejects).percent())
            else:
                cells.append(study.expect_rate(label, rejects, 0.035, 0.065))
        rows.append([", ".join(map(str.capitalize, pair)), f"{n:,}", *cells])
    header = ["`UnoC(tau)`", "`CumulativeAUC`", "`UnoC()`", "`HarrellC()`"]
    return (
        f"Per cent of {count:,} data sets in which a true null hypothesis is rejected at the 5% "
        "level. Expected: 3.5 to 6.5, except for Harrell's C under different copulas.\n\n"
    ) + table(["Copulas", "n", *header], rows)


def _trial(rng: np.random.Generator, scenario: Scenario, n: int, metric: Any) -> bool:
    data = scenario.sample(n, random_state=rng)
    scores = {"a": data.risk[:, 0], "b": data.risk[:, 1]}
    return skc.compare(data.y, scores, metric=metric).pvalue < 0.05
