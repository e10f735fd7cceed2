"""Coverage of the weighted metrics of risks at a time, also with late entry."""

from typing import Any, NamedTuple

import numpy as np

import skconcord as skc
from skconcord._inputs.sample import read_sample
from skconcord._metrics.ipcw import weighting_for
from skconcord._statistics.roc import roc_band
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.timeline import Timeline
from validation.study import Study, covers, generator, mean, table

TIME, CUTPOINT = 1.0, 0.35
THRESHOLDS = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
CUTOFFS = (0.2, 0.4)
FALSE_POSITIVE_RATES = np.array([0.1, 0.5])
RATES = ("youden", "sensitivity", "specificity", "ppv", "npv")


class Design(NamedTuple):
    """``n`` subjects are drawn. With late entry, those whose event precedes it are never seen."""

    name: str
    n: int
    competing: bool = False
    late: bool = False


DESIGNS = (
    Design("Plain", 340),
    Design("Competing risks", 390, competing=True),
    Design("Late entry", 540, late=True),
    Design("Late entry", 1600, late=True),
)


class Subjects(NamedTuple):
    """The true hazards of the event and of its competitor, and two miscalibrated predictions."""

    hazard: Array
    other_hazard: Array
    old: Array
    new: Array


def run(study: Study) -> str:
    count = study.size(2000, 100)
    header, columns = ["Interval"], []
    for design in DESIGNS:
        truths = find_truths(design, study.size(2_000_000, 200_000))
        label = f"utility {design.name} {design.n}"
        results = study.replicate(label, count, _trial, design, truths)
        header.append(f"{design.name}, {mean(results[:, 0]).value:.0f} cases")
        columns.append(
            [
                study.expect_rate(f"{label}, {row}", hits, 0.93, 0.97, f"{100 * hits.mean():.1f}")
                for row, hits in zip(truths, results[:, 1:].T, strict=True)
            ]
        )
    return (
        f"Coverage in per cent, by design and mean number of observed cases, from {count:,} data "
        f"sets a column. The Monte Carlo error at 95% is {100 * np.sqrt(0.95 * 0.05 / count):.1f}. "
        "Expected: 93 to 97. With late entry, a quarter enter at time 0 and the rest evenly up to "
        "the horizon, and the true values are those of the whole population.\n\n"
    ) + table(header, zip(truths, *columns, strict=True))


def draw_subjects(design: Design, n: int, rng: np.random.Generator) -> Subjects:
    first, second = rng.normal(size=(2, n))
    hazard = 0.4 * np.exp(0.8 * first + 0.5 * second)
    other_hazard = 0.3 * np.exp(0.3 * first) if design.competing else np.zeros(n)
    old, new = (-np.expm1(-0.42 * np.exp(x)) for x in (0.8 * first, 0.9 * first + 0.6 * second))
    return Subjects(hazard, other_hazard, old, new)


def find_truths(design: Design, n: int) -> dict[str, Any]:
    """Means over many subjects of their exact chance of being a case, with no censoring weights."""
    rng = generator(f"utility truth {design.name}")
    hazard, other_hazard, old, new = draw_subjects(design, n, rng)
    total = hazard + other_hazard
    case = hazard / total * -np.expm1(-total * TIME)
    control, risk = 1 - case, case.mean()

    def difference(values: Array) -> float:
        return np.average(values, weights=case) - np.average(values, weights=control)

    brier, positive = np.mean(case * (1 - new) ** 2 + control * new**2), new > CUTPOINT
    benefit = np.array([np.mean((new >= p) * (case - control * p / (1 - p))) for p in THRESHOLDS])
    order = np.argsort(new)
    time = rng.exponential(1 / total)
    status = np.where(rng.random(n) < hazard / total, 1, 2)
    uncensored = skc.make_outcome(time=np.minimum(time, 2 * TIME), event=status * (time < 2 * TIME))
    moves = np.sign(np.searchsorted(CUTOFFS, new) - np.searchsorted(CUTOFFS, old))
    rates = (np.cumsum(w[order][::-1]) / w.sum() for w in (control, case))
    roc = np.interp(FALSE_POSITIVE_RATES, *rates)
    return {
        "`UnoC`": skc.UnoC(TIME, cause=1).score(uncensored, new),
        "`CumulativeAUC`": case[order] @ np.cumsum(control[order]) / case.sum() / control.sum(),
        "`BrierScore`": brier,
        "`ScaledBrierScore`": 1 - brier / (risk * (1 - risk)),
        "`ObservedExpected`": risk / new.mean(),
        "`DiscriminationSlope`": difference(new),
        "`AtCutpoint`, youden": difference(positive),
        "`AtCutpoint`, sensitivity": np.average(positive, weights=case),
        "`AtCutpoint`, specificity": np.average(~positive, weights=control),
        "`AtCutpoint`, ppv": case[positive].mean(),
        "`AtCutpoint`, npv": control[~positive].mean(),
        "`NetBenefit`, subgroup": benefit.mean(),
        "`NetBenefit`": benefit.mean(),
        "IDI": difference(new - old),
        "NRI, continuous": difference(np.sign(new - old)),
        "NRI, categories": difference(moves),
        "`NetBenefit`, band": benefit,
        **{f"ROC band at {u:.0%}": y for u, y in zip(FALSE_POSITIVE_RATES, roc, strict=True)},
    }


def draw_cohort(design: Design, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The outcome and the two predictions. Censoring runs from each subject's entry."""
    n = design.n
    hazard, other_hazard, old, new = draw_subjects(design, n, rng)
    total = hazard + other_hazard
    time, cause = rng.exponential(1 / total), np.where(rng.random(n) < hazard / total, 1, 2)
    entry = np.maximum(rng.uniform(-TIME / 3, TIME, n), 0) if design.late else np.zeros(n)
    end, seen = entry + rng.exponential(2.0, n), time > entry
    y = skc.make_outcome(
        time=np.minimum(time, end)[seen],
        event=(cause * (time <= end))[seen],
        entry=entry[seen] if design.late else None,
    )
    return y, old[seen], new[seen]


def _trial(rng: np.random.Generator, design: Design, truths: dict[str, Any]) -> list[float]:
    """The number of cases, then whether each interval covers, in the order of ``truths``."""
    y, old, new = draw_cohort(design, rng)
    metrics = [
        skc.UnoC(TIME, cause=1),
        skc.CumulativeAUC(TIME, cause=1),
        skc.BrierScore(TIME, cause=1),
        skc.ScaledBrierScore(TIME, cause=1),
        skc.ObservedExpected(TIME, cause=1),
        slope := skc.DiscriminationSlope(TIME, cause=1),
        *(skc.AtCutpoint(TIME, CUTPOINT, rate, cause=1) for rate in RATES),
        skc.NetBenefit(TIME, THRESHOLDS, "subgroup", cause=1),
        skc.NetBenefit(TIME, THRESHOLDS, cause=1),
    ]
    results: list[Any] = [metric.evaluate(y, new) for metric in metrics]
    band = results[-1].confidence_band()
    results.append(skc.compare(y, {"new": new, "old": old}, metric=slope).contrast("new", "old"))
    results += [
        skc.net_reclassification(y, old, new, time=TIME, cutoffs=cutoffs, cause=1)
        for cutoffs in (None, CUTOFFS)
    ]
    intervals = [
        *(result.confidence_interval() for result in results),
        band,
        *_roc_intervals(y, new),
    ]
    n_cases = np.count_nonzero((y["event"] == 1) & (y["time"] <= TIME))
    return [n_cases, *map(covers, intervals, truths.values())]


def _roc_intervals(y: Array, risk: Array) -> list[skc.ConfidenceInterval]:
    """The band that ``RocCurveDisplay`` draws, at a few false positive rates."""
    timeline = Timeline(read_sample(y, competing=True), 1)
    outcome = CasesAndControls(timeline, weighting_for(timeline, None, None), TIME, rates_only=True)
    band = roc_band(outcome, risk, 1.96, FALSE_POSITIVE_RATES)
    return list(map(skc.ConfidenceInterval, band.low, band.high))
