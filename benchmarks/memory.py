"""The peak memory of calls that could hold rows x times, or scores x scores."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sksurv.ensemble import RandomSurvivalForest

import skconcord as skc
from benchmarks.common import at_most, make_data, make_features, peak_bytes, table

# The work, its limit in MB, and the call.
Case = tuple[str, float, Callable[[], Any]]


def many_scores(n_scores: int, limit: float) -> Case:
    y, risk, _ = make_data(500)
    noise = np.random.default_rng(1).normal(size=(n_scores, 500))
    scores = {f"score {k}": risk + row for k, row in enumerate(noise)}
    lines = len(str(skc.compare(y, scores)).splitlines())  # this also compiles
    at_most(f"lines that a comparison of {n_scores:,} scores prints", lines, 400)
    work = f"`compare` of {n_scores:,} scores on 500 rows, and printing its {lines} lines"
    return work, limit, lambda: str(skc.compare(y, scores))


def forest_curves() -> Iterator[Case]:
    X, y = make_features(25_000)
    forest = RandomSurvivalForest(3, min_samples_leaf=100, random_state=0).fit(X[:5000], y[:5000])
    for name, metric in {
        "BrierScore(10 times)": skc.BrierScore(np.linspace(30, 730, 10)),
        "AntoliniC": skc.AntoliniC(),
    }.items():
        metric(forest, X[-200:], y[-200:])
        work = f"`{name}` as the scorer of a forest with 5,000 times, n = 20,000"
        yield work, 500, lambda metric=metric: metric(forest, X[5000:], y[5000:])


def many_columns() -> Iterator[Case]:
    X, y = make_features(500, 20_000)
    for name, call in {
        "score_columns": lambda: skc.HarrellC().score_columns(y, X),
        "screen_features": lambda: skc.screen_features(X, y),
    }.items():
        call()
        yield f"`{name}`, 500 rows × 20,000 columns, which take 80 MB", 40, call


def run() -> str:
    rows = []
    cases = many_scores(300, 40), many_scores(2000, 200), *forest_curves(), *many_columns()
    for work, limit, call in cases:
        megabytes = peak_bytes(call) / 1e6
        at_most(work, megabytes, limit)
        rows.append([work, f"{megabytes:,.0f} MB"])
    return table(["Work", "Peak memory"], rows)
