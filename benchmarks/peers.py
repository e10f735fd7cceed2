"""Each public call beside the fastest peer that does the same work, with equal results."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import fast_cindex
import numpy as np
import pandas as pd
from compare_concordance import compare_concordance
from dcurves import dca
from sksurv.metrics import concordance_index_censored, cumulative_dynamic_auc
from survival import r_api, validation

import skconcord as skc
from benchmarks import common
from benchmarks.common import (
    at_least,
    best_times,
    duration,
    make_data,
    probability_by,
    table,
    times,
)


class Case(NamedTuple):
    work: str
    peer: str
    floor: float
    aim: float
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    tolerance: float = 1e-9
    slow: bool = False  # the peer takes ten seconds and compiles nothing, so it runs once


def harrell(work: str, floor: float, aim: float, *, tied: bool) -> Case:
    y, risk, _ = make_data(10**6, tied=tied)
    arrays = y["time"].copy(), -risk, y["event"].copy()  # in the form that suits the peer best
    return Case(
        work,
        "fast-cindex",
        floor,
        aim,
        lambda: skc.HarrellC().score(y, risk),
        lambda: fast_cindex.cindex(*arrays),
    )


def with_standard_errors() -> Iterator[Case]:
    y, risk, _ = make_data(10**6)
    time, status = y["time"].copy(), y["event"].astype(np.int32)
    outcome = r_api.Surv(time, status)

    def ours() -> Any:
        result = skc.HarrellC().evaluate(y, risk)
        return result.estimate, result.standard_error**2

    def theirs() -> Any:
        result = r_api.concordancefit(outcome, risk, reverse=True, timefix=False)
        return result.concordance, result.var

    yield Case("`HarrellC().evaluate`, n = 10⁶", "survival, `concordancefit`", 14, 30, ours, theirs)
    yield Case(
        "`UnoC(tau).evaluate`, n = 10⁶",
        "survival, `uno_c_index`",
        7,
        20,
        lambda: skc.UnoC(730).evaluate(y, risk).estimate,
        lambda: validation.uno_c_index(time, status, risk, 730.0).c_index,
        1e-7,  # the peer merges nearly equal values
    )


def cumulative_auc() -> Case:
    y, risk, _ = make_data(10**6)
    grid = np.linspace(30, 730, 20)
    return Case(
        "`CumulativeAUC(20 times).score`, n = 10⁶",
        "scikit-survival",
        100,
        200,
        lambda: skc.CumulativeAUC(grid).score(y, risk),
        lambda: cumulative_dynamic_auc(y, y, risk, grid)[1],
        1e-7,  # the peer merges nearly equal scores
        slow=True,
    )


def kang() -> Case:
    y, risk, other = make_data(10**4)
    arrays = y["time"].copy(), y["event"].astype(int), -risk, -other
    return Case(
        "`compare` with Kang's variance, n = 10⁴",
        "compare-concordance",
        1000,
        3000,
        lambda: skc.compare(y, {"a": risk, "b": other}).statistic,
        lambda: compare_concordance(*arrays)[3],
        slow=True,
    )


def columns(n_rows: int, n_columns: int) -> Case:
    y, _, _ = make_data(n_rows)
    X = np.random.default_rng(1).normal(size=(n_rows, n_columns))
    time, event, scores = y["time"].copy(), y["event"].copy(), np.ascontiguousarray(-X.T)
    return Case(
        f"`HarrellC().score_columns`, {n_rows:,} rows × {n_columns:,} columns",
        "a loop over fast-cindex",
        4,
        15,
        lambda: skc.HarrellC().score_columns(y, X),
        lambda: [fast_cindex.cindex(time, score, event) for score in scores],
    )


def net_benefit(method: str) -> Case:
    y, risk, _ = make_data(10**4)
    thresholds, probability = np.linspace(0.005, 0.5, 100), probability_by(365, risk)
    frame = pd.DataFrame({"event": y["event"].astype(int), "time": y["time"], "p": probability})
    metric = skc.NetBenefit(365, thresholds, method=method)

    def theirs() -> Any:
        curves = dca(
            frame, "event", ["p"], thresholds.tolist(), time=365, time_to_outcome_col="time"
        )
        return curves.net_benefit[curves.model == "p"].mean()

    return Case(
        f'`NetBenefit(100 thresholds, method="{method}").score`, n = 10⁴',
        "dcurves",
        100,
        100,
        lambda: metric.score(y, probability),
        theirs,
        1e-9 if method == "subgroup" else 0.02,  # the peer has only that estimator
        slow=True,
    )


def small() -> Case:
    y, risk, _ = make_data(200)
    return Case(
        "`HarrellC().score`, n = 200",
        "scikit-survival",
        10,
        30,
        lambda: skc.HarrellC().score(y, risk),
        lambda: concordance_index_censored(y["event"], y["time"], risk)[0],
    )


def cases() -> Iterator[Case]:
    yield harrell("`HarrellC().score`, n = 10⁶, no ties", 10, 20, tied=False)
    yield harrell("the same, whole days and scores to 2 decimals", 5, 12, tied=True)
    yield from with_standard_errors()
    yield cumulative_auc()
    yield columns(500, 20_000)
    yield columns(20_000, 500)
    yield net_benefit("ipcw")
    yield net_benefit("subgroup")
    yield kang()
    yield small()


def run() -> str:
    rows = []
    for case in cases():
        start = common.clock()
        expected = case.theirs()
        first = common.clock() - start
        np.testing.assert_allclose(case.ours(), expected, case.tolerance, err_msg=case.work)
        if case.slow:
            (ours,), theirs = best_times([case.ours]), first
        else:
            ours, theirs = best_times([case.ours, case.theirs], patience=3)
        at_least(case.work, theirs / ours, case.floor, case.aim)
        rows.append([case.work, case.peer, duration(ours), duration(theirs), times(theirs / ours)])
    return table(["Work", "Peer", "Ours", "Theirs", "Ours is faster by"], rows)
