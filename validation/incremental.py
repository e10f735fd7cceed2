"""The incremental value: bias and coverage against true curves, and useless markers.

Every data set gets the whole procedure, bandwidth selection included. To save time it has 25
grid points and 200 perturbations, against the defaults of 50 and 500.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, stats

import skconcord as skc
from skconcord._support.types import Array
from validation.study import Figure, Study, mean, table

_POINTS = 25
_MAX_FPR = 0.1
_NAMES = {"auc": "AUC", "pauc": "partial AUC", "idi": "IDI", "c": "truncated C"}

# A standard normal variable, as nodes in increasing order and their probabilities.
_NODES = np.linspace(-6, 6, 601)
_MASSES = stats.norm.pdf(_NODES) / stats.norm.pdf(_NODES).sum()

# Section 3 of Zhou, Zheng and Cai (2013).
_PAPER_TIME = 0.2
_PAPER_GRID = 2 * stats.norm.ppf(np.linspace(0.025, 0.975, _POINTS))
_PAPER_SPREAD = 0.5 * np.sqrt(1 - 0.01**2)  # of Z given X

# Proportional hazards, with the rate exp(X + _EFFECT * Z) for a useful marker.
_HAZARDS_TIME = 0.25
_EFFECT = 0.6


def true_area(risk: Array, masses: Array, max_fpr: float) -> float:
    """The area up to ``max_fpr`` of a score, given the risk and the mass of its rising values."""
    cases, controls = (np.cumsum((masses * share)[::-1]) for share in (risk, 1 - risk))
    rates = (np.arange(2000) + 0.5) / 2000 * max_fpr
    curve = np.interp(rates, np.append(0, controls / controls[-1]), np.append(0, cases / cases[-1]))
    return float(curve.mean() * max_fpr)


def true_gain(measure: str, risk: Array) -> float:
    """The gain from a normal marker whose nodes have these risks (exponential times for C)."""
    if measure == "idi":
        return _slope(risk, risk, _MASSES)
    if measure == "c":
        hazard = -np.log1p(-np.minimum(risk, 1 - 1e-16))
        both = hazard[:, None] + hazard
        first = np.outer(_MASSES * hazard, _MASSES) * -np.expm1(-both) / both
        return float((np.tril(first, -1).sum() + np.trace(first) / 2) / first.sum() - 0.5)
    max_fpr = _MAX_FPR if measure == "pauc" else 1.0
    return true_area(risk, _MASSES, max_fpr) - max_fpr**2 / 2


def _slope(prediction: Array, risk: Array, masses: Array) -> float:
    cases, controls = (np.average(prediction, weights=masses * share) for share in (risk, 1 - risk))
    return float(cases - controls)


@cache
def _paper_truth(measure: str) -> Array:
    x = _PAPER_GRID[:, None]
    z = 0.0025 * x + _PAPER_SPREAD * _NODES
    risks = stats.norm.cdf((np.log(_PAPER_TIME) + 0.01 * x + z + x * z) / 1.5)
    return np.array([true_gain(measure, risk) for risk in risks])


def _risk(log_rate: Array) -> Array:
    return -np.expm1(-_HAZARDS_TIME * np.exp(log_rate))


@cache
def _hazards_truth(measure: str) -> tuple[Array, Array, float]:
    """The limit of the base model's risk, the gain at each such risk, and the overall gain."""
    risks = _risk(_NODES[:, None] + _EFFECT * _NODES)
    marginal, design = risks @ _MASSES, np.stack([np.ones_like(_NODES), _NODES])
    limit = optimize.fsolve(lambda b: design @ (_MASSES * (marginal - _risk(b @ design))), [0, 1])
    base = _risk(limit @ design)
    middle = np.flatnonzero(np.abs(_NODES) <= 3)[::5]
    gains = np.array([true_gain(measure, risk) for risk in risks[middle]])
    new = _risk(np.hypot(1, _EFFECT) * _NODES)
    if measure == "idi":
        overall = _slope(new, new, _MASSES) - _slope(base, marginal, _MASSES)
    else:
        max_fpr = _MAX_FPR if measure == "pauc" else 1.0
        overall = true_area(new, _MASSES, max_fpr) - true_area(marginal, _MASSES, max_fpr)
    return base[middle], gains, overall


def _observe(time: Array, censoring: Array) -> Array:
    return np.rec.fromarrays([time <= censoring, np.minimum(time, censoring)], names="event,time")


def _options(rng: np.random.Generator, measure: str) -> dict[str, Any]:
    return {"measure": measure, "grid": _POINTS, "n_resamples": 200, "random_state": rng}


def _judge(result: skc.IncrementalValue, truth: Array) -> list[float]:
    """Whether the band covers, the pointwise coverage, the share masked, and each error."""
    band, pointwise = (
        ((low <= truth) & (truth <= high))[~result.masked]
        for low, high in (result.confidence_band(), result.confidence_band(simultaneous=False))
    )
    return [band.all(), pointwise.mean(), result.masked.mean(), *(result.values - truth)]


def _paper_trial(rng: np.random.Generator, n: int, measure: str, smoother: str) -> list[float]:
    x = rng.normal(0, 2, n)
    z = rng.normal(0.0025 * x, _PAPER_SPREAD)
    y = _observe(rng.lognormal(-0.01 * x - z - x * z, 1.5), rng.exponential(20, n))
    options = _options(rng, measure) | {"grid": _PAPER_GRID, "smoother": smoother}
    result = skc.incremental_value_from_risks(x, z, y, time=_PAPER_TIME, **options)
    return _judge(result, _paper_truth(measure))


def _hazards_trial(rng: np.random.Generator, n: int, measure: str, cox: bool) -> list[float]:
    x, z = rng.normal(size=(2, n))
    censoring = rng.exponential(np.exp(-0.4 * (x + z) * cox))
    y = _observe(rng.exponential(np.exp(-x - _EFFECT * z)), censoring)
    options = _options(rng, measure) | {"censoring": skc.CoxCensoring() if cox else None}
    result = skc.incremental_value(x, z, y, time=_HAZARDS_TIME, link="cloglog", **options)
    risks, gains, overall = _hazards_truth(measure)
    low, high = result.overall["auc" if measure == "c" else measure].confidence_interval()
    return [low <= overall <= high, *_judge(result, np.interp(result.grid, risks, gains))]


def _useless_trial(rng: np.random.Generator, n: int, measure: str, marker: str) -> list[float]:
    x = rng.normal(size=n)
    y = _observe(rng.exponential(np.exp(-x)), rng.exponential(1, n))
    z = (x[:, None] + rng.normal(size=(n, 10 if marker == "ten normal" else 1))) / np.sqrt(2)
    if "binary" in marker:
        z = z > 0.5
    options = _options(rng, measure) | {"time": _HAZARDS_TIME}
    if "fixed" in marker:
        result = skc.incremental_value_from_risks(_risk(x), _risk(x + 0.2 * z[:, 0]), y, **options)
    else:
        result = skc.incremental_value(x, z, y, **options)
    return [not result.effective_subgroup.any(), result.heterogeneity_pvalue <= 0.05]


def _constant_trial(rng: np.random.Generator, measure: str, width: float | None) -> bool:
    """The outcome depends on the marker alone, which so adds as much at every base risk."""
    x, z = rng.normal(size=(2, 1000))
    y = _observe(rng.exponential(np.exp(-_EFFECT * z)), rng.exponential(1, len(x)))
    options = _options(rng, measure) | {"time": _HAZARDS_TIME, "bandwidth": width}
    result = skc.incremental_value_from_risks(_risk(x), _risk(_EFFECT * z), y, **options)
    return result.heterogeneity_pvalue <= 0.05


def _accuracy_cells(judged: Array) -> list[str]:
    """Bias and spread are over the points that are masked in at most half of the data sets."""
    band, pointwise, masked, *errors = judged.T
    errors = [error[~np.isnan(error)] for error in errors if np.isnan(error).mean() <= 0.5]
    biases = [mean(error) for error in errors]
    largest: Figure = max(biases, key=lambda bias: abs(bias.value))
    return [
        f"{len(judged):,}",
        f"{np.mean([abs(bias.value) for bias in biases]):.4f}",
        largest.decimal(4),
        f"{np.median([error.std(ddof=1) for error in errors]):.4f}",
        mean(pointwise).percent(),
        mean(band).percent(),
        f"{100 * masked.mean():.0f}",
    ]


_ACCURACY = [
    "Data sets",
    "Mean absolute bias",
    "Largest bias",
    "Median SD",
    "Pointwise coverage, %",
    "Band coverage, %",
    "Masked, %",
]


def _paper_table(study: Study) -> str:
    full = [
        (1000, "auc", "linear", 600),
        (5000, "auc", "linear", 400),
        (1000, "pauc", "linear", 600),
        (5000, "pauc", "linear", 400),
        (1000, "auc", "constant", 200),
    ]
    rows = []
    for n, measure, smoother, count in study.size(full, [(1000, "auc", "linear", 25)]):
        label = f"incremental, paper, {n}, {measure}, {smoother}"
        judged = study.replicate(label, count, _paper_trial, n, measure, smoother)
        rows.append([_NAMES[measure], smoother, f"{n:,}", *_accuracy_cells(judged)])
    return table(["Measure", "Smoother", "n", *_ACCURACY], rows)


def _hazards_table(study: Study) -> str:
    full = [("auc", False, 150), ("pauc", False, 150), ("idi", False, 150), ("c", False, 150)]
    rows = []
    for measure, cox, count in study.size([*full, ("auc", True, 100)], [("idi", False, 8)]):
        label = f"incremental, hazards, {measure}, {cox}"
        judged = study.replicate(label, count, _hazards_trial, 2000, measure, cox)
        overall = "" if measure == "c" else mean(judged[:, 0]).percent()
        weights = "Cox" if cox else "Kaplan-Meier"
        rows.append([_NAMES[measure], weights, *_accuracy_cells(judged[:, 1:]), overall])
    return table(["Measure", "Weights", *_ACCURACY, "Overall gain's coverage, %"], rows)


def _useless_table(study: Study) -> str:
    full = [
        ("one normal", "auc", 1000, 200),
        ("one normal", "auc", 5000, 100),
        ("one normal", "pauc", 1000, 100),
        ("one normal", "idi", 1000, 100),
        ("one normal", "c", 1000, 100),
        ("one binary", "auc", 1000, 100),
        ("ten normal", "auc", 1000, 100),
        ("ten normal", "idi", 1000, 100),
        ("one normal, in a fixed risk", "auc", 1000, 300),
        ("one binary, in a fixed risk", "auc", 1000, 200),
        ("one binary, in a fixed risk", "pauc", 1000, 200),
    ]
    rows = []
    for marker, measure, n, count in study.size(full, [("one normal", "auc", 1000, 12)]):
        label = f"incremental, useless, {marker}, {measure}, {n}"
        outcomes = study.replicate(label, count, _useless_trial, n, measure, marker)
        rates = (mean(column).percent() for column in outcomes.T)
        rows.append([marker, _NAMES[measure], f"{n:,}", count, *rates])
    header = ["Marker", "Measure", "n", "Data sets", "Empty subgroup, %"]
    return table([*header, "Constant gain rejected at 5%, %"], rows)


def _constant_table(study: Study) -> str:
    rows = []
    for measure, count in study.size(dict.fromkeys(_NAMES, 500), {"auc": 12}).items():
        label = f"incremental, constant, {measure}"
        rejects = (study.replicate(label, count, _constant_trial, measure, w) for w in (None, 0.2))
        rows.append([_NAMES[measure], count, *(mean(hits).percent() for hits in rejects)])
    header = ["Constant gain rejected at 5%, %", "The same with `bandwidth=0.2`"]
    return table(["Measure", "Data sets", *header], rows)


def run(study: Study) -> str:
    """Markdown tables, with Monte Carlo standard errors in parentheses."""
    sections = {
        "The simulation of Zhou, Zheng and Cai": _paper_table,
        "Working models under proportional hazards, n = 2,000": _hazards_table,
        "Useless markers": _useless_table,
        "A marker that helps everyone alike, n = 1,000": _constant_table,
    }
    return "\n\n".join(f"### {title}\n\n{make(study)}" for title, make in sections.items())
