"""How time and memory grow with the number of rows, also for awkward scores."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

import skconcord as skc
from benchmarks.common import (
    at_most,
    best_times,
    duration,
    make_data,
    peak_bytes,
    probability_by,
    table,
)

MAX_GROWTH = 20  # for ten times the rows: n log n, and leaving the processor's cache
TIMES = np.linspace(30, 730, 20)

Work = dict[str, Callable[[], Any]]


def concordances(n: int) -> Work:
    y, risk, _ = make_data(n)
    evaluate = partial(skc.HarrellC().evaluate, y)
    return {
        "`HarrellC().score`": partial(skc.HarrellC().score, y, risk),
        "`HarrellC().evaluate`": partial(evaluate, risk),
        "the same, score in order of time": partial(evaluate, -y["time"]),
        "the same, constant score": partial(evaluate, np.ones(n)),
        "the same, nearly tied scores": partial(evaluate, np.rint(risk) + 10 + 1e-11 * risk),
        "`UnoC(tau).evaluate`": partial(skc.UnoC(730).evaluate, y, risk),
        "`CumulativeAUC(20 times).score`": partial(skc.CumulativeAUC(TIMES).score, y, risk),
    }


def others(n: int) -> Work:
    y, risk, other = make_data(n)
    probability = probability_by(365, risk)
    metrics = {
        "ScaledBrierScore": skc.ScaledBrierScore(365),
        "ObservedExpected": skc.ObservedExpected(365),
        "CalibrationSlope": skc.CalibrationSlope(365),
        'CalibrationSlope(method="pseudo")': skc.CalibrationSlope(365, method="pseudo"),
        "CalibrationIntercept": skc.CalibrationIntercept(365),
        "NetBenefit(50 thresholds)": skc.NetBenefit(365, np.linspace(0.01, 0.5, 50)),
        "AtCutpoint": skc.AtCutpoint(365, 0.5),
        "DiscriminationSlope": skc.DiscriminationSlope(365),
        "RoystonD": skc.RoystonD(),
    }
    return {
        "`compare` of two, by Kang's variance": partial(skc.compare, y, {"a": risk, "b": other}),
        **{f"`{name}`": partial(m.evaluate, y, probability) for name, m in metrics.items()},
        "`CalibrationError`, the value alone": partial(
            skc.CalibrationError(365).score, y, probability
        ),
        "`gonen_heller_c`": partial(skc.gonen_heller_c, risk),
    }


def growth_table(title: str, make_work: Callable[[int], Work], sizes: tuple[int, ...]) -> str:
    by_size, rows = [make_work(n) for n in sizes], []
    for name in by_size[0]:
        calls = [work[name] for work in by_size]
        peak = peak_bytes(calls[-1])  # this also compiles
        seconds = best_times(calls, patience=1.2)
        growth = max(later / earlier for earlier, later in pairwise(seconds))
        at_most(f"growth for ten times the rows: {name}", growth, MAX_GROWTH)
        rows.append([name, *map(duration, seconds), f"{peak / sizes[-1]:.0f}"])
    return table([title, *(f"{n:,} rows" for n in sizes), "Bytes a row"], rows)


def run() -> str:
    return "\n\n".join(
        [
            growth_table("Work", concordances, (10**5, 10**6, 10**7)),
            growth_table("With its standard error, if it has one", others, (10**4, 10**5, 10**6)),
        ]
    )
