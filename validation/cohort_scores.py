"""Fixed scores on real cohorts: few events, Uno's C with no horizon, and the joint test."""

from itertools import product
from typing import Any

import numpy as np

import skconcord as skc
from skconcord._support.types import Array
from validation.populations import load
from validation.study import Study, mean, says, table

FEW_EVENTS = ("prostateSurvival", "hdfail", "flchain", "nwtco", "dataDIVAT2", "Aids2")
LONG_TAILS = ("prostateSurvival", "hdfail", "dataDIVAT1")
OTHER_TAILS = ("rott2", "dataDIVAT2", "flchain", "support2", "scania", "Aids2", "LeukSurv", "rdata")
JOINT = [
    *(("rott2", n, k) for n, k in [(200, 3), (200, 10), (200, 20), (500, 50), (500, 100)]),
    ("dataDIVAT2", 60, 2),
    ("dataDIVAT2", 60, 5),
    ("hdfail", 400, 2),
    ("hdfail", 400, 10),
    ("LeukSurv", 100, 30),
    ("flchain", 200, 300),
]


def few_events(study: Study) -> str:
    count, rows = study.size(2000, 150), []
    for name in study.size(FEW_EVENTS, FEW_EVENTS[1:2]):
        _, y, risk = load(name)
        tau = np.quantile(y["time"], 0.9)
        for metric, end in (skc.HarrellC(), np.inf), (skc.UnoC(tau), tau):
            cells = []
            for events in (15, 25, 50):
                n = round(events / np.mean(y["event"] & (y["time"] < end)))
                label = f"few events {name} {metric.name} {events}"
                records = study.replicate(label, count, _evaluate, name, n, metric).T
                cells += study.expect_coverage(label, metric.score(y, risk), records[:3])
            rows.append([name, metric.name, *cells])
    header = [part for events in (15, 25, 50) for part in (f"{events} events", "Width")]
    return (
        f"Coverage in per cent, from {count:,} samples each. Expected: 93 to 97, at a width of at "
        "most 1.3.\n\n"
    ) + table(["Cohort", "Metric", *header], rows)


def tails(study: Study) -> str:
    count, rows = study.size(1000, 100), []
    settings = product(LONG_TAILS + OTHER_TAILS, (300, 1000))
    for name, n in study.size(settings, [("hdfail", 1000), ("flchain", 1000)]):
        _, y, risk = load(name)
        label, truth = f"tail {name} {n}", skc.UnoC().score(y, risk)
        _, low, high, cautioned = study.replicate(label, count, _evaluate, name, n, skc.UnoC()).T
        missed = (truth < low) | (high < truth)
        of_misses = f"{100 * cautioned[missed].mean():.0f}" if missed.any() else ""
        if name in LONG_TAILS and missed.any():
            of_misses = study.expect_rate(label, cautioned[missed], low=0.8, text=of_misses)
        # An interval fails its reader when it misses and the result says nothing.
        silent = study.expect_rate(f"{label} silent", missed & (cautioned == 0), high=0.07)
        remedy = skc.UnoC(np.quantile(y["time"], 0.9))
        records = study.replicate(label, count, _evaluate, name, n, remedy).T
        with_tau, _ = study.expect_coverage(f"{label} tau", remedy.score(y, risk), records[:3])
        share = f"{100 * cautioned.mean():.0f}"
        rows.append([name, f"{n:,}", mean(~missed).percent(), share, of_misses, silent, with_tau])
    header = ["Coverage", "Cautioned", "Of the misses", "Silent misses", "Coverage with `tau`"]
    return (
        f"Per cent of {count:,} samples. Expected: at most 7 silent misses; a caution in 80 of the "
        "misses in the first three cohorts; and 93 to 97 with `tau` at the 90th percentile.\n\n"
    ) + table(["Cohort", "n", *header], rows)


def joint(study: Study) -> str:
    rows = []
    for name, n, k in study.size(JOINT, JOINT[2:3]):
        count, label = study.size(1000 if k < 20 else 400, 60), f"joint {name} {n} {k}"
        rejects, finds = study.replicate(label, count, _compare, name, n, k).T
        events = f"{n * load(name).y['event'].mean():.0f}"
        level = study.expect_rate(label, rejects, high=0.065 if k > 2 else 1)
        rows.append([name, n, events, k, f"{count:,}", level, mean(finds).percent()])
    return (
        "Per cent of samples with p < 0.05. Each score is the cohort's own plus noise of the same "
        "size; for the power, one of them has no noise. Expected: a level of at most 6.5 from "
        "three scores.\n\n"
    ) + table(["Cohort", "n", "Events", "Scores", "Samples", "Level", "Power"], rows)


def _evaluate(rng: np.random.Generator, name: str, n: int, metric: Any) -> list[float]:
    _, y, risk = load(name)
    rows = rng.integers(len(y), size=n)
    result = metric.evaluate(y[rows], risk[rows])
    return [result.estimate, *result.confidence_interval(), says(result, "Choose an earlier")]


def _compare(rng: np.random.Generator, name: str, n: int, k: int) -> Array:
    _, y, risk = load(name)
    rows = rng.integers(len(y), size=n)
    equal = {str(j): rng.normal(risk[rows], risk.std()) for j in range(k)}
    unequal = equal | {"0": risk[rows]}
    return np.array([skc.compare(y[rows], scores).pvalue < 0.05 for scores in (equal, unequal)])


SECTIONS = {"cohort_few_events": few_events, "cohort_tails": tails, "cohort_joint": joint}
