"""With NUMBA_DISABLE_JIT=1 the kernels run as Python, and give the same values."""

import json
import os
import subprocess
import sys
from unittest import mock

import numpy as np

import skconcord as skc
from skconcord._kernels import bit_sweep, radix, sorting, sweep, table, tally
from skconcord._support import threads

N = 300  # more than a byte can count
TIMES = [0.2, 0.5, 1.0]


def lowered(module, threshold):
    return mock.patch.object(module, threshold, 0)


def all_values():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N, 2))
    event_time, censoring_time = rng.exponential(np.exp(-X[:, 0])), rng.exponential(2, N)
    time, event = np.minimum(event_time, censoring_time), event_time <= censoring_time
    y, tied = (skc.make_outcome(time=t, event=event) for t in (time, np.ceil(10 * time) / 10))
    rounded = tied["time"] * (1 + 1e-15 * X[:, 1])
    rows = {"sample_weight": rng.uniform(0.5, 2, N), "groups": np.arange(N) // 2}
    curves = skc.SurvivalCurves(TIMES, np.exp(-np.outer(np.exp(X[:, 0]), TIMES)))
    found = {}

    def keep(name, result):
        found[name] = [result.estimate, result.standard_error]

    of_risks = [
        skc.HarrellC(),
        skc.HarrellC(time_weight="S/G"),
        skc.UnoC(1.0),
        skc.TruncatedC(1.0, "both"),
        skc.CumulativeAUC(TIMES),
        skc.IncidentAUC(tau=1.0),
    ]
    for metric in of_risks:
        keep(f"{metric}", metric.evaluate(y, X[:, 0]))
        keep(f"{metric}, ties", metric.evaluate(tied, X[:, 0].round(1), strata=X[:, 1] > 0))
        found[f"{metric}, weights"] = [metric.score(tied, X[:, 0].round(1), **rows)]
    for metric in (skc.AntoliniC(), skc.BrierScore(TIMES)):
        keep(f"{metric}", metric.evaluate(tied, curves, **rows))
    keep("entry", skc.HarrellC().evaluate(y, 1 + 1e-14 * X[:, 0], entry=time * rng.random(N)))
    keep("Kang", skc.HarrellC().evaluate(y, X[:, 0], method="kang"))
    found["Kang's test"] = [skc.compare(y, {"a": X[:, 0], "b": X.sum(axis=1)}).statistic]
    risks = -np.expm1(-0.5 * np.exp(X[:, 0]))
    for metric in [*skc.standard_metrics(0.5).values(), skc.RoystonD(), skc.AtCutpoint(0.5, 0.4)]:
        found[f"{metric}, risks"] = [metric.score(y, skc.PredictedRisks(0.5, risks))]
    found["Gonen-Heller"] = [skc.gonen_heller_c(X[:, 0])]
    found["rounded times"] = [skc.harrell_c(skc.make_outcome(time=rounded, event=event), risks)]
    # The kernels that are kept for many rows or scores.
    with (
        lowered(radix, "_FEW"),
        lowered(sweep, "_MANY_ROWS"),
        lowered(sorting, "_CACHED_ROWS"),
        lowered(threads, "_MANY_ROWS"),
        mock.patch.object(threads, "thread_limit", return_value=2),
        mock.patch.object(bit_sweep, "_PIECE", 100),
    ):
        keep("many rows", skc.HarrellC().evaluate(y, X[:, 0]))
    with lowered(tally, "_MANY_ROWS"):
        keep("many ties", skc.HarrellC().evaluate(tied, X[:, 0].round(1)))
    with lowered(table, "_MANY_SCORES"):
        found["many scores"] = skc.HarrellC().score_columns(y, np.c_[X, X.round()]).tolist()
    return found


def test_the_values_are_those_of_the_compiled_kernels():
    command = [sys.executable, "-W", "error::RuntimeWarning", __file__]
    output = subprocess.check_output(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"})
    interpreted = json.loads(output)
    for name, expected in all_values().items():
        assert np.isfinite(expected).all(), name
        np.testing.assert_allclose(interpreted[name], expected, rtol=1e-10, err_msg=name)


if __name__ == "__main__":
    print(json.dumps(all_values()))
