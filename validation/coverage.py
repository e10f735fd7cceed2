"""Coverage of every metric's 95% interval and band."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import skconcord as skc
from skconcord._support.types import Array
from skconcord.simulate import Scenario
from validation.study import Study, covers, generator, mean, table

TAU = 12
TIMES = np.array([2.0, 4.0, 6.0, 8.0, 10.0])
CURVE_TIMES = np.arange(0.0, 13)
METRICS = {
    "`HarrellC()`": skc.HarrellC(),
    "`HarrellC(tau)`": skc.HarrellC(TAU),
    "`UnoC()`": skc.UnoC(),
    "`UnoC(tau)`, `TruncatedC(tau)`": skc.UnoC(TAU),
    '`TruncatedC(tau, "both")`': skc.TruncatedC(TAU, "both"),
    "`IncidentAUC(tau=tau)`": skc.IncidentAUC(tau=TAU),
    "`AntoliniC(tau)`": skc.AntoliniC(TAU),
    "`CumulativeAUC(times)`": skc.CumulativeAUC(TIMES),
    "`IncidentAUC(times)`": skc.IncidentAUC(TIMES),
    "`BrierScore(times)`": skc.BrierScore(TIMES),
}
SIZES = {"No ties": (100, 300, 1000), "Ties": (100, 300), "C = 0.9": (100, 300)}
PARTS = (": summary", ": worst single time", ": band")


class Truth(NamedTuple):
    summary: float
    curve: Array | None = None


def scenarios() -> dict[str, Scenario]:
    time = stats.expon(scale=10)
    return {
        "No ties": Scenario(0.75, censoring=0.4, time_marginal=time),
        "Ties": Scenario(
            0.75,
            censoring=0.4,
            time_marginal=stats.geom(time.cdf(1)),
            risk_marginal=stats.randint(-2, 3),
        ),
        "C = 0.9": Scenario(0.9, censoring=0.4, time_marginal=time),
    }


def run(study: Study) -> str:
    count = study.size(1000, 40)
    header, columns = ["Metric"], []
    for name, scenario in scenarios().items():
        truths = find_truths(name, scenario, study.size(500_000, 50_000))
        for n in study.size(SIZES[name], (300,)):
            label = f"coverage {name} {n}"
            hits = study.replicate(label, count, _trial, scenario, n, truths)
            header.append(f"{name}, {n:,}")
            columns.append(_column(study, label, hits, truths, judged=n >= 300))
    rows = [[row, *(column[row] for column in columns)] for row in columns[0]]
    return (
        f"Coverage in per cent, by design and number of subjects, from {count:,} data sets a "
        f"column. The Monte Carlo error at 95% is {100 * np.sqrt(0.95 * 0.05 / count):.1f}. "
        "Expected: 93 to 97 from 300 subjects.\n\n"
    ) + table(header, rows)


def draw(scenario: Scenario, n: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Outcome, score and event time. On a discrete clock, censoring is seen on that clock too."""
    data = scenario.sample(n, random_state=rng)
    if np.array_equal(data.event_time, np.floor(data.event_time)):
        data.y["time"] = np.floor(data.y["time"])
    return data.y, data.risk[:, 0], data.event_time


def prediction(metric: Any, risk: Array) -> Any:
    """The score, or Weibull curves made from it, which cross and are not calibrated."""
    if not isinstance(metric, skc.AntoliniC | skc.BrierScore):
        return risk
    return skc.SurvivalCurves(CURVE_TIMES, _survival(risk, CURVE_TIMES))


def find_truths(name: str, scenario: Scenario, n: int) -> list[Truth]:
    """Exact values, or for metrics that have none their value on one large sample."""
    y, risk, event_time = draw(scenario, n, generator(f"coverage truth {name}"))
    truths = []
    for metric in METRICS.values():
        if isinstance(metric, skc.HarrellC | skc.AntoliniC):
            truths.append(Truth(metric.score(y, prediction(metric, risk))))
        elif isinstance(metric, skc.BrierScore):
            curve = np.mean(((event_time[:, None] > TIMES) - _survival(risk, TIMES)) ** 2, axis=0)
            truths.append(Truth(np.trapezoid(curve, TIMES) / np.ptp(TIMES), curve))
        elif getattr(metric, "times", None) is None:
            truths.append(Truth(scenario.true_value(metric)[0]))
        else:
            curve = np.concatenate([scenario.true_value(type(metric)([t])) for t in TIMES])
            truths.append(Truth(scenario.true_value(metric)[0], curve))
    return truths


def _survival(risk: Array, times: Array) -> Array:
    risk = risk[:, None]
    return np.exp(-((times / 10 * np.exp(0.7 * risk)) ** (1.3 * np.exp(-0.2 * risk))))


def _trial(rng: np.random.Generator, scenario: Scenario, n: int, truths: list[Truth]) -> Array:
    """For each metric: is the summary covered, is the curve, and is each time on its own?"""
    y, risk, _ = draw(scenario, n, rng)
    hits = np.zeros((len(truths), 2 + len(TIMES)))
    for row, metric, truth in zip(hits, METRICS.values(), truths, strict=True):
        result = metric.evaluate(y, prediction(metric, risk))
        row[0] = covers(result.confidence_interval(), truth.summary)
        if truth.curve is not None:
            row[1] = covers(result.confidence_band(), truth.curve)
            low, high = result.confidence_band(simultaneous=False)
            row[2:] = (low <= truth.curve) & (truth.curve <= high)
    return hits


def _column(
    study: Study, label: str, hits: Array, truths: list[Truth], judged: bool
) -> dict[str, str]:
    series = {}
    for name, truth, (summary, band, *times) in zip(
        METRICS, truths, hits.transpose(1, 2, 0), strict=True
    ):
        if truth.curve is None:
            series[name] = summary
        else:
            parts = [summary, min(times, key=np.mean), band]
            series |= {name + part: values for part, values in zip(PARTS, parts, strict=True)}
    cells = {name: f"{100 * mean(values).value:.1f}" for name, values in series.items()}
    if not judged:
        return cells
    return {
        name: study.expect_rate(f"{label} {name}", series[name], 0.93, 0.97, text)
        for name, text in cells.items()
    }
