"""Bias and coverage of each optimism correction, against the fitted model's value on new data."""

from copy import deepcopy
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from sksurv.ensemble import RandomSurvivalForest

import skconcord as skc
from skconcord.simulate import Scenario
from validation.models import Cox, Forest, fit_copy
from validation.study import Study, covers, mean, table

BOOTSTRAPS = (".632+", ".632", "harrell")
COEF = [1, 0.5, 0.5, 0, 0, 0, 0, 0]
N_NEW = 5000
RESAMPLES = 40


class Design(NamedTuple):
    name: str
    model: Any
    true_c: float
    n: int
    count: int


def designs() -> list[Design]:
    reference = RandomSurvivalForest(25, low_memory=True)
    return [
        *(
            Design(name, model, true_c, n, count)
            for name, model, count in [("Cox", Cox(), 400), ("forest", Forest(), 200)]
            for true_c, n in [(0.7, 300), (0.7, 100), (0.5, 300)]
        ),
        Design("forest", Forest(), 0.7, 1000, 80),
        Design("forest", Forest(), 0.8, 300, 150),
        Design("scikit-survival's forest", reference, 0.7, 300, 15),
    ]


def run(study: Study) -> str:
    biases, coverages = [], []
    for name, model, true_c, n, count in study.size(designs(), designs()[:4:3]):
        label, count = f"optimism {name} {true_c} {n}", study.size(count, 8)
        scenario = Scenario(true_c, coef=COEF, censoring=0.3)
        results = study.replicate(label, count, _trial, scenario, n, model).T
        truth, errors, holds = results[0], results[1:6] - results[0], results[6:]
        cells = [mean(error).decimal() for error in errors]
        default = study.expect_rate(label, holds[0], low=0.93)
        setting = [name, true_c, n]
        biases.append([*setting, count, f"{truth.mean():.3f}", *cells])
        coverages.append([*setting, default, *(mean(hits).percent() for hits in holds[1:])])
    setting, methods = ["Model", "True C", "n"], [f"`{method}`" for method in (*BOOTSTRAPS, "cv")]
    return "\n\n".join(
        [
            f"Bias, with {RESAMPLES} resamples.",
            table([*setting, "Data sets", "On new data", "Apparent", *methods], biases),
            "Coverage of the 95% interval, in per cent, on the same data sets. Expected: at least "
            "93 for `.632+`, the default.",
            table([*setting, *methods], coverages),
        ]
    )


def _trial(rng: np.random.Generator, scenario: Scenario, n: int, model: Any) -> list[float]:
    data, new = (scenario.sample(size, random_state=rng) for size in (n, N_NEW))
    truth = skc.harrell_c(new.y, fit_copy(model, data.X, data.y, rng).predict(new.X))
    correct = partial(
        skc.optimism_corrected, model, data.X, data.y, response="risk", progress=False
    )
    generators = rng, deepcopy(rng), deepcopy(rng)  # so that all three draw the same resamples
    with TemporaryDirectory() as refits:
        results = [
            correct(method=method, n_resamples=RESAMPLES, random_state=generator, memory=refits)
            for method, generator in zip(BOOTSTRAPS, generators, strict=True)
        ]
    results.append(correct(method="cv", random_state=rng))
    return [
        truth,
        results[0].apparent,
        *(result.estimate for result in results),
        *(covers(result.confidence_interval(), truth) for result in results),
    ]
