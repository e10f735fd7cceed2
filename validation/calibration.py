"""Coverage of the calibration metrics and Royston's D, and the error of a perfect model."""

import re
from typing import Any, NamedTuple

import numpy as np

import skconcord as skc
from skconcord._support.types import Array
from validation.study import Study, covers, generator, mean, table

TIME = 1.0
SPREAD = 0.8  # of the true linear predictor
SHIFT, STRETCH = 0.3, 1.25  # how the predictions are distorted on the cloglog scale
ROWS = (
    "`CalibrationSlope`",
    '`CalibrationSlope`, "pseudo"',
    "`CalibrationIntercept`",
    "`RoystonD`",
)


class Design(NamedTuple):
    """``n`` subjects are drawn. With late entry, those whose event precedes it are never seen.

    ``level`` sets how common the event is. ``hidden`` is the spread of a second predictor, which
    the predictions leave out and which drives censoring too if that is ``dependent``.
    """

    name: str
    n: int
    level: float = 0.6
    competing: bool = False
    late: bool = False
    hidden: float = 0.0
    dependent: bool = False


DESIGNS = (
    Design("Plain", 285),
    Design("Plain", 850),
    Design("Rare events", 3000, level=0.05),
    Design("Competing risks", 290, competing=True),
    Design("Late entry", 530, late=True),
    Design("Late entry, competing", 530, competing=True, late=True),
    Design("Wrong model", 275, hidden=0.8),
    Design("`CoxCensoring`", 285, hidden=0.8, dependent=True),
)


class Cohort(NamedTuple):
    y: Array
    linear: Array
    risk: Array  # by TIME; the true one unless a predictor is hidden
    rows: dict[str, Any]


def run(study: Study) -> str:
    return f"{_coverage(study)}\n\n{_perfect_models(study)}"


def draw(design: Design, n: int, rng: np.random.Generator, *, censor: bool = True) -> Cohort:
    """F(t) = 1 - (1 - level (1 - exp(-t)))**exp(linear), which is Fine and Gray's model.

    Those who never have the event have the competing one, or without that are event-free.
    """
    linear, hidden = rng.normal(size=(2, n)) * [[SPREAD], [design.hidden]]
    baseline = -np.expm1(np.log(rng.random(n)) * np.exp(-linear - hidden)) / design.level
    time = np.where(baseline < 1, -np.log(np.maximum(1 - baseline, 1e-300)), np.inf)
    status = np.where(baseline < 1, 1, 2)
    if design.competing:
        time = np.where(status == 1, time, rng.exponential(2.0, n))
    entry = np.maximum(rng.uniform(-1 / 3, 1, n), 0.0) * design.late
    end = entry + rng.exponential(2.5 * np.exp(-0.7 * hidden * design.dependent))
    end = np.minimum(end, 3.0) if censor else np.full(n, 3.0)
    seen = entry < time
    y = skc.make_outcome(time=np.minimum(time, end)[seen], event=(status * (time <= end))[seen])
    rows = {"entry": entry[seen]} if design.late else {}
    if design.dependent and censor:
        rows["X"] = hidden[:, None]
    risk = -np.expm1(np.log1p(design.level * np.expm1(-TIME)) * np.exp(linear))
    return Cohort(y, linear[seen], risk[seen], rows)


def _questions(design: Design, cohort: Cohort) -> list[tuple[skc.Metric, Array]]:
    """The metrics of ``ROWS`` that apply to the design, each with its prediction."""
    censoring = skc.CoxCensoring() if "X" in cohort.rows else None
    options = {"cause": 1 if design.competing else None, "censoring": censoring}
    hazard = -np.log1p(-cohort.risk)
    stretched, shifted = -np.expm1(-(hazard**STRETCH)), -np.expm1(-hazard * np.exp(SHIFT))
    questions = [
        (skc.CalibrationSlope(TIME, **options), stretched),
        (skc.CalibrationSlope(TIME, "pseudo", **options), stretched),
        (skc.CalibrationIntercept(TIME, **options), shifted),
    ]
    if not (design.competing or design.late or design.dependent):
        questions.append((skc.RoystonD(), cohort.linear))
    return questions


def _truths(design: Design, n: int) -> list[float]:
    """Exact, unless a predictor is hidden: then the values on one large sample."""
    if not design.hidden:
        return [1 / STRETCH, 1 / STRETCH, -SHIFT, SPREAD * np.sqrt(8 / np.pi)]
    rng = generator(f"calibration truth {design.name}")
    cohort = draw(design, n, rng, censor=not design.dependent)
    return [metric.score(cohort.y, risk) for metric, risk in _questions(design, cohort)]


def _count_cases(y: Array) -> int:
    return int(np.count_nonzero((y["event"] == 1) & (y["time"] <= TIME)))


def _trial(rng: np.random.Generator, design: Design, truths: list[float]) -> list[float]:
    """The number of cases, and whether each interval covers. An undefined one does not."""
    cohort = draw(design, design.n, rng)
    found = [_count_cases(cohort.y)]
    for (metric, risk), truth in zip(_questions(design, cohort), truths, strict=False):
        try:
            interval = metric.evaluate(cohort.y, risk, **cohort.rows).confidence_interval()
        except skc.UndefinedMetricError:
            interval = skc.ConfidenceInterval(np.nan, np.nan)
        found.append(covers(interval, truth))
    return found


def _coverage(study: Study) -> str:
    count, lines = study.size(2000, 50), []
    for design in DESIGNS:
        label = f"calibration {design.name} {design.n}"
        truths = _truths(design, study.size(500_000, 50_000))
        cases, *hits = study.replicate(label, count, _trial, design, truths).T
        cells = [
            study.expect_rate(f"{label}, {row}", each, 0.93, 0.97, f"{100 * each.mean():.1f}")
            for row, each in zip(ROWS, hits, strict=False)
        ]
        lines.append([design.name, f"{cases.mean():.0f}", *[*cells, ""][: len(ROWS)]])
    return (
        f"Coverage in per cent, from {count:,} data sets a row. The Monte Carlo error at 95% is "
        f"{100 * np.sqrt(0.95 * 0.05 / count):.1f}. Expected: 93 to 97. With late entry, a quarter "
        "enter at time 0 and the rest evenly up to the horizon. In the last two designs the model "
        "leaves out a predictor, which in the very last also drives censoring; their true values "
        "come from one large sample, and the others are exact.\n\n"
    ) + table(["Design", "Cases", *ROWS], lines)


def _perfect_trial(rng: np.random.Generator, design: Design) -> list[float]:
    """Cases, the error, the figure in its note, and whether the band holds the diagonal."""
    cohort = draw(design, design.n, rng)
    metric = skc.CalibrationError(TIME, cause=1 if design.competing else None)
    result = metric.evaluate(
        cohort.y, cohort.risk, n_resamples=100, random_state=rng, **cohort.rows
    )
    (noted,) = re.findall(r"would show about (\S+)", " ".join(result.notes))
    defined, (low, high) = ~np.isnan(result.values), result.confidence_band()
    held = covers(skc.ConfidenceBand(low[defined], high[defined]), result.risks[defined])
    return [_count_cases(cohort.y), result.estimate, float(noted), held]


def _perfect_models(study: Study) -> str:
    count, lines = study.size(200, 10), []
    for design in (DESIGNS[0], DESIGNS[5]):
        label = f"calibration error {design.name}"
        cases, error, noted, held = study.replicate(label, count, _perfect_trial, design).T
        slack = 0.15 * error.mean()
        text = study.expect(label, mean(noted - error), f"{noted.mean():.4f}", -slack, slack)
        cells = [mean(error).decimal(4), text, mean(held).percent()]
        lines.append([design.name, f"{cases.mean():.0f}", *cells])
    return (
        f"`CalibrationError` of a perfectly calibrated model, from {count:,} data sets a row with "
        "100 resamples each. Its true value is 0, so its interval is not judged. Expected: the "
        "figure in its note is within 15% of the mean error.\n\n"
    ) + table(["Design", "Cases", "Mean error", "Noted", "Band holds the diagonal, %"], lines)
