"""Calls that users make on models and results, beside the least work that they could be."""

import pickle
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from benchmarks.common import (
    at_most,
    best_times,
    duration,
    make_data,
    make_features,
    probability_by,
    table,
    times,
)
from skconcord._inputs.sample import read_sample
from skconcord._leakage.guard import check_refits

TIMES = np.linspace(30, 730, 10)


class Case(NamedTuple):
    work: str
    yardstick: str
    floor: float
    aim: float
    whole: Callable[[], Any]
    least: Callable[[], Any]


def cox_scorers() -> Iterator[Case]:
    X, y = make_features(12_000)
    cox, X, y = CoxPHSurvivalAnalysis().fit(X[:6000], y[:6000]), X[6000:], y[6000:]
    brier, baseline = skc.BrierScore(TIMES), cox.baseline_survival_(TIMES)

    def by_hand() -> float:
        return brier.score(y, baseline ** np.exp(cox.predict(X))[:, None])

    np.testing.assert_allclose(-brier(cox, X, y), by_hand())
    yield Case(
        "`BrierScore(10 times)` as the scorer of a Cox model, n = 6,000",
        "`predict`, then the metric on arrays",
        5,
        2,
        lambda: brier(cox, X, y),
        by_hand,
    )
    yield Case(
        "`AntoliniC` as the scorer of that model",
        "`HarrellC` as its scorer",
        10,
        2,
        lambda: skc.AntoliniC()(cox, X, y),
        lambda: skc.HarrellC()(cox, X, y),
    )


def pickling() -> Case:
    y, risk, _ = make_data(60_000, tied=True)

    def evaluate() -> Any:
        return skc.IncidentAUC().evaluate(y, risk)

    # A result may keep what its first pickling works out, so each run needs a new one.
    return Case(
        "`IncidentAUC().evaluate` and pickling its result, n = 60,000 in whole days",
        "`evaluate` alone",
        11,
        3,
        lambda: pickle.dumps(evaluate()),
        evaluate,
    )


def guard() -> Case:
    X, y = make_features(500_000, 20)
    frame, models = pd.DataFrame(X).add_prefix("x"), {"cox": CoxPHSurvivalAnalysis()}
    sample, splits = read_sample(y, X=frame), list(skc.SurvivalKFold(random_state=0).split(X, y))
    return Case(
        "the checks for leaks of a cross-validation, 500,000 rows × 20 columns",
        "hashing the rows with pandas",
        3,
        1,
        lambda: check_refits(models, sample, splits),
        lambda: pd.util.hash_pandas_object(frame),
    )


def standard_metrics() -> Iterator[Case]:
    y, risk, _ = make_data(10**5)
    risks, metrics = skc.PredictedRisks(365, probability_by(365, risk)), skc.standard_metrics(365)
    resampled = metrics.pop("calibration_error")

    def uno() -> Any:
        return skc.UnoC(365).evaluate(y, risk)

    yield Case(
        "`evaluate` with `standard_metrics` but for `calibration_error`, n = 10⁵",
        "`UnoC(tau).evaluate`",
        50,
        50,
        lambda: skc.evaluate(y, risks, metric=metrics),
        uno,
    )
    yield Case(
        "`CalibrationError(time).evaluate`, which resamples, n = 10⁵",
        "its value alone",
        100,
        55,  # at this size its budget is 50 resamples
        lambda: resampled.evaluate(y, risks, random_state=0),
        lambda: resampled.score(y, risks),
    )


def cases() -> Iterator[Case]:
    yield from cox_scorers()
    yield pickling()
    yield guard()
    yield from standard_metrics()


def run() -> str:
    rows = []
    for case in cases():
        case.whole(), case.least()  # the first calls compile
        whole, least = best_times([case.whole, case.least])
        at_most(case.work, whole / least, case.floor, case.aim)
        rows.append([case.work, duration(whole), case.yardstick, times(whole / least)])
    return table(["Work", "Time", "Yardstick", "As a multiple of it"], rows)
