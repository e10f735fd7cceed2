"""What cross-validation adds to the fits, and how the cost of a full validation grows."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import cross_validate
from sksurv.datasets import load_gbsg2
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.preprocessing import encode_categorical

import skconcord as skc
from benchmarks.common import (
    at_least,
    at_most,
    best_times,
    duration,
    make_features,
    peak_bytes,
    table,
    times,
)

SIZES = (10**4, 10**5, 10**6)
_CACHE_ALLOWANCE = 1.6  # ten times the rows leave the processor's cache, which n log n ignores


class FreeModel(BaseEstimator):
    """A model whose fit and prediction cost nothing, so that all the time is ours."""

    def __init__(self, column: int = 0) -> None:
        self.column = column

    def fit(self, X: Any, y: Any) -> "FreeModel":
        self.n_features_in_ = X.shape[1]
        return self

    def predict(self, X: Any) -> Any:
        return X[:, 0] + X[:, self.column]


def real_models() -> list[list[str]]:
    X, y = load_gbsg2()
    X = encode_categorical(X)
    forest = RandomSurvivalForest(min_samples_leaf=15, random_state=0)
    models = {"cox": CoxPHSurvivalAnalysis(), "forest": forest}
    splits = list(skc.SurvivalKFold(5, n_repeats=2, random_state=0).split(X, y))

    def bare() -> None:
        for train, test in splits:
            for model in models.values():
                clone(model).fit(X.iloc[train], y[train]).predict(X.iloc[test])

    def ours(n_jobs: int) -> float:
        metric = skc.UnoC(1825)
        return skc.cross_compare(models, X, y, metric=metric, cv=splits, n_jobs=n_jobs).pvalue

    assert ours(1) == ours(2)  # this also compiles, and starts the workers
    floor, one, two = best_times([bare, partial(ours, 1), partial(ours, 2)], elapsed=True)
    at_most("percent that cross_compare adds to real fits", 100 * (one / floor - 1), 10)
    at_least("gain from two jobs", floor / two, 1.5, 1.7)
    work = "a Cox model and a forest on GBSG2, 2 × 5 folds"
    yardstick = "the bare fits and predictions"
    return [
        [work, duration(one), yardstick, f"{one / floor:.2f}×"],
        ["the same with `n_jobs=2`", duration(two), yardstick, f"{two / floor:.2f}×"],
    ]


def free_models() -> list[str]:
    X, y = make_features(200_000)
    models = {"a": FreeModel(0), "b": FreeModel(1)}
    splits = list(skc.SurvivalKFold(5, random_state=0).split(X, y))
    metric = skc.HarrellC(response="risk")

    def theirs() -> None:
        for model in models.values():
            cross_validate(model, X, y, cv=splits, scoring=metric)

    ours, floor = best_times(
        [partial(skc.cross_compare, models, X, y, metric=metric, cv=splits), theirs]
    )
    work = "two models that cost nothing, n = 200,000, 5 folds"
    at_most(work, ours / floor, 2, 1.2)
    return [work, duration(ours), "`cross_validate` with our scorer", times(ours / floor)]


def quick_cox(columns: list[int]) -> Any:
    """Its coefficients come from 300 rows, which takes no time, and its baseline from all."""
    return skc.ModelAdapter(
        CoxPHSurvivalAnalysis(),
        fit=lambda model, X, y: model.fit(X[:300, columns], y[:300]),
        predict=lambda model, X: model.predict(X[:, columns]),
        output="log_hazard",
    )


def full_validation() -> str:
    models = {"small": quick_cox([0]), "large": quick_cox([0, 1, 2])}
    options = {"metric": skc.standard_metrics(365), "cv": 5, "random_state": 0}
    seconds, peaks = [], []
    for n in SIZES:
        job = partial(skc.cross_compare, models, *make_features(n), **options)
        peaks.append(peak_bytes(job))  # this also compiles
        seconds += best_times([job])
    for name, costs, allowance in (("time", seconds, _CACHE_ALLOWANCE), ("memory", peaks, 1)):
        for (few, before), (many, after) in pairwise(zip(SIZES, costs, strict=True)):
            limit = round(many * math.log(many) / (few * math.log(few)), 1)
            work = f"growth of a full job's {name} to {many:,} rows"
            at_most(work, after / before, allowance * limit, limit)
    rows = [
        [f"{n:,}", duration(time), f"{peak / 1e6:,.0f} MB"]
        for n, time, peak in zip(SIZES, seconds, peaks, strict=True)
    ]
    return table(["Rows of a full validation", "Time", "Peak memory"], rows)


def run() -> str:
    header = ["`cross_compare` of", "Time", "Yardstick", "As a multiple of it"]
    return f"{table(header, [*real_models(), free_models()])}\n\n{full_validation()}"
