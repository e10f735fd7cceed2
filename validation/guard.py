"""How often the checks for leaks stop honest splits of public cohorts, and miss planted leaks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pandas as pd
from sksurv import datasets
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._inputs.sample import Sample
from skconcord._leakage import guard, held_out
from skconcord._support.types import Array
from validation.study import Study, generator, table

MODELS = {"model": CoxPHSurvivalAnalysis()}  # never fitted: only the checks run
OUTCOMES = ("refused", "warned", "silent")
SKSURV = ("aids", "breast_cancer", "flchain", "gbsg2", "veterans_lung_cancer", "whas500")
MAX_ROWS, MAX_COLUMNS = 3000, 50
CLOCKS: list[Callable[[Array], Array]] = [
    np.asarray,
    np.log1p,
    np.sqrt,
    lambda time: (time / 30.44).round(2),
    lambda time: np.log(time + 1).round(2),
    lambda time: np.ceil(10 * time / time.max()),
    lambda time: np.ceil(60 * time / time.max()),
]


def cohorts(study: Study) -> Iterator[tuple[str, Sample]]:
    """scikit-survival's cohorts, and in a full run SurvSet's, if that is installed."""
    for name in SKSURV:
        X, y = getattr(datasets, f"load_{name}")()
        event, time = (y[field] for field in y.dtype.names)
        yield f"scikit-survival {name}", _cohort(X, time, event)
    if not study.quick and find_spec("SurvSet"):
        from SurvSet.data import SurvLoader

        loader = SurvLoader()
        for name in loader.df_ds.query("not is_td")["ds"]:
            data = loader.load_dataset(name)["df"]
            yield name, _cohort(data.filter(regex="^(num|fac)_"), data["time"], data["event"] > 0)


def _cohort(X: pd.DataFrame, time: Array, event: Array) -> Sample:
    # flchain's chapter is the cause of death, a true leak.
    X = X.drop(columns=["chapter", "fac_chapter"], errors="ignore").iloc[:, :MAX_COLUMNS]
    X = X.apply(lambda c: c if c.dtype.kind in "fi" else pd.factorize(c)[0])
    values = np.where(X.isna(), np.nan, X.to_numpy(float))
    return Sample(np.asarray(time, float), np.asarray(event, bool), X=values)


def judge(check: Callable[..., guard.Verdict], *arguments: object) -> str:
    """The request for ``train=`` is no alarm, and counts as silence."""
    try:
        notes = check(*arguments).notes
    except skc.ResubstitutionError:
        return "refused"
    alarms = [note for note in notes if note.kind is not held_out.UNKNOWN_MEMORY]
    return "warned" if any(note.kind.warning for note in alarms) else "silent"


def honest(rng: np.random.Generator, cohort: Sample) -> dict[str, str]:
    """Some rows and columns, on some clock, split at random or in some order."""
    n = min(cohort.n_rows, rng.choice([60, 150, 400, MAX_ROWS]))
    sample = cohort.take(np.sort(rng.choice(cohort.n_rows, n, replace=False)))
    columns = rng.permutation(sample.X.shape[1])[: rng.choice([1, 2, 3, 5, 8, MAX_COLUMNS])]
    clock = CLOCKS[rng.integers(len(CLOCKS))]
    sample = replace(sample, time=clock(sample.time), X=sample.X[:, columns])
    keys = [rng.random(n), rng.random(n), np.arange(n), sample.time, sample.X[:, 0]]
    order = np.argsort(keys[rng.integers(len(keys))], kind="stable")
    folds = [(np.setdiff1d(order, fold), fold) for fold in np.array_split(order, 5)]
    train, test = map(sample.take, np.split(order, [int(n * rng.choice([0.5, 0.75, 0.9]))]))
    fitted = {"model": SimpleNamespace(unique_times_=np.unique(train.time))}
    return {
        "five folds": judge(guard.check_refits, MODELS, sample, folds),
        "bootstrap": judge(guard.check_refits, MODELS, sample, None),
        "held out, with `train=`": judge(held_out.check_held_out, fitted, test, train),
        "held out, without it": judge(held_out.check_held_out, fitted, test, None),
    }


def repeated(rng: np.random.Generator, cohort: Sample) -> dict[str, Sample]:
    """The cohort with its subjects in several rows, which ``groups`` ties together."""
    n, p = cohort.X.shape
    cohort = replace(cohort, groups=np.arange(n))
    twice, thrice, five = (cohort.take(np.repeat(np.arange(n), k)) for k in (2, 3, 5))
    events = np.flatnonzero(cohort.event)
    missing = (rng.random((n, p)) < 0.15)[five.groups]
    donors = cohort.X[rng.integers(n, size=five.X.shape), np.arange(p)]
    noise = 0.05 * np.nan_to_num(cohort.X).std(axis=0) * rng.normal(size=twice.X.shape)
    visit = np.tile(np.arange(3), n)
    visits = replace(thrice, X=np.column_stack([thrice.X, visit, rng.normal(size=3 * n)]))
    return {
        "every row doubled": twice,
        "half of the events drawn again": cohort.take(
            np.append(np.arange(n), rng.choice(events, len(events) // 2))
        ),
        "doubled, with a new id column": replace(twice, X=np.c_[twice.X, rng.permutation(2 * n)]),
        "five imputations of 15% of the cells": replace(five, X=np.where(missing, donors, five.X)),
        "doubled, with jitter of 0.05 SD": replace(twice, X=twice.X + noise),
        "three visits, one outcome": visits,
        "three visits, each with the time left": replace(
            visits, time=visits.time * (1 - visit * rng.uniform(0.2, 0.4, 3 * n))
        ),
        "doubled, with times jittered by 0.1%": replace(
            twice, time=twice.time * rng.uniform(0.999, 1.001, 2 * n)
        ),
    }


def planted(rng: np.random.Generator, cohort: Sample) -> Iterator[tuple[str, str]]:
    cohort = cohort.take(rng.permutation(cohort.n_rows)[:MAX_ROWS])
    for label, sample in repeated(rng, cohort).items():
        yield label, judge(guard.check_refits, MODELS, replace(sample, groups=None), None)
        yield "any of these, with `groups=`", judge(guard.check_refits, MODELS, sample, None)
    columns = {
        "a column of the negated log time": -np.log1p(cohort.time),
        "a column of the time in nine bands": np.round(8 * cohort.time / cohort.time.max()),
        "a column of the censoring flag": ~cohort.event,
        "a column of the event by the median time": cohort.event
        & (cohort.time <= np.median(cohort.time[cohort.event])),
    }
    for label, column in columns.items():
        leaky = replace(cohort, X=np.column_stack([cohort.X, column]))
        yield label, judge(guard.check_refits, MODELS, leaky, None)


def run(study: Study) -> str:
    splits, leaks = defaultdict(Counter), defaultdict(Counter)
    draws, n_cohorts = study.size(25, 5), 0
    for name, cohort in cohorts(study):
        n_cohorts += 1
        for draw in range(draws):
            for label, outcome in honest(generator(name, draw), cohort).items():
                splits[label][outcome] += 1
        for label, outcome in planted(generator(f"{name}, planted"), cohort):
            leaks[label][outcome] += 1
    if refused := sum(counts["refused"] for counts in splits.values()):
        study.failures.append(f"guard: {refused} honest splits were refused")
    if missed := leaks["every row doubled"]["silent"]:
        study.failures.append(f"guard: doubled rows passed in silence in {missed} cohorts")

    def tabulate(title: str, rows: dict[str, Counter]) -> str:
        cells = ([label, *(f"{row[key]:,}" for key in OUTCOMES)] for label, row in rows.items())
        return table([title, *OUTCOMES], cells)

    return (
        f"Each of {n_cohorts} public cohorts is split {draws} times, with random subsets of its "
        "rows and columns, with plain, logged or rounded times, and at random or in sorted order. "
        "No such split should be refused.\n\n"
        f"{tabulate('Honest split', splits)}\n\n"
        "Each leak is then planted once in each cohort. Doubled rows should never pass in silence."
        f"\n\n{tabulate('Planted leak', leaks)}"
    )
