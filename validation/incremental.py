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
from validation.study import Figure, Study, covers, mean, table

_POINTS = 25
_MAX_FPR = 0.1
_COVERAGE = (0.93, 0.97)
_LEVEL = 0.065
_NAMES = {"auc": "AUC", "pauc": "partial AUC", "idi": "IDI", "c": "truncated C"}

# A standard normal variable, as nodes in increasing order and their probabilities.
_NODES = np.linspace(-6, 6, 601)
_MASSES = stats.norm.pdf(_NODES) / stats.norm.pdf(_NODES).sum()

# Section 3 of Zhou, Zheng and Cai (2013).
_PAPER_TIME = (0.2,)
_PAPER_TIMES = (0.2, 0.5, 0.8)  # for an average over time, which the paper does not simulate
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
def _paper_truth(measure: str, times: tuple[float, ...]) -> Array:
    if len(times) > 1:
        gains = [_paper_truth(measure, (time,)) for time in times]
        return np.trapezoid(gains, times, axis=0) / np.ptp(times)
    x = _PAPER_GRID[:, None]
    z = 0.0025 * x + _PAPER_SPREAD * _NODES
    risks = stats.norm.cdf((np.log(times[0]) + 0.01 * x + z + x * z) / 1.5)
    return np.array([true_gain(measure, risk) for risk in risks])


def _risk(log_rate: Array) -> Array:
    return -np.expm1(-_HAZARDS_TIME * np.exp(log_rate))


def _overall_c(log_rates: Array) -> float:
    """The truncated C of a normal score. A row holds one node's log rates, over other nodes."""
    times = np.linspace(0, _HAZARDS_TIME, 101)
    survival = np.array([np.exp(-t * np.exp(log_rates)) @ _MASSES for t in times]) * _MASSES
    failing, remaining = -np.diff(survival, axis=0), (survival[:-1] + survival[1:]) / 2
    below = np.cumsum(remaining, axis=1) - remaining / 2
    return float(np.sum(failing * below) / np.sum(failing * remaining.sum(axis=1, keepdims=True)))


@cache
def _hazards_limits() -> tuple[Array, Array, Array]:
    """The risk at each node of X and Z; and at each of X, the true risk and the base model's."""
    risks = _risk(_NODES[:, None] + _EFFECT * _NODES)
    marginal, design = risks @ _MASSES, np.stack([np.ones_like(_NODES), _NODES])
    limit = optimize.fsolve(lambda b: design @ (_MASSES * (marginal - _risk(b @ design))), [0, 1])
    return risks, marginal, _risk(limit @ design)


@cache
def _hazards_truth(measure: str) -> tuple[Array, Array]:
    """Base risks, and the gain at each."""
    risks, _, base = _hazards_limits()
    middle = np.flatnonzero(np.abs(_NODES) <= 3)[::5]
    return base[middle], np.array([true_gain(measure, risk) for risk in risks[middle]])


@cache
def _overall_truth(measure: str) -> float:
    _, marginal, base = _hazards_limits()
    log_rate = np.hypot(1, _EFFECT) * _NODES
    new = _risk(log_rate)
    if measure == "idi":
        return _slope(new, new, _MASSES) - _slope(base, marginal, _MASSES)
    if measure == "c":
        with_marker = _overall_c(log_rate[:, None] + 0 * _NODES)
        return with_marker - _overall_c(_NODES[:, None] + _EFFECT * _NODES)
    max_fpr = _MAX_FPR if measure == "pauc" else 1.0
    return true_area(new, _MASSES, max_fpr) - true_area(marginal, _MASSES, max_fpr)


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


def _paper_trial(
    rng: np.random.Generator, n: int, measure: str, smoother: str, times: tuple[float, ...]
) -> list[float]:
    x = rng.normal(0, 2, n)
    z = rng.normal(0.0025 * x, _PAPER_SPREAD)
    y = _observe(rng.lognormal(-0.01 * x - z - x * z, 1.5), rng.exponential(20, n))
    options = _options(rng, measure) | {"grid": _PAPER_GRID, "smoother": smoother}
    result = skc.incremental_value_from_risks(x, z, y, time=times, **options)
    return [result.heterogeneity_pvalue <= 0.05, *_judge(result, _paper_truth(measure, times))]


def _hazards_trial(rng: np.random.Generator, n: int, measure: str, cox: bool) -> list[float]:
    x, z = rng.normal(size=(2, n))
    censoring = rng.exponential(np.exp(-0.4 * (x + z) * cox))
    y = _observe(rng.exponential(np.exp(-x - _EFFECT * z)), censoring)
    options = _options(rng, measure) | {"censoring": skc.CoxCensoring() if cox else None}
    result = skc.incremental_value(x, z, y, time=_HAZARDS_TIME, link="cloglog", **options)
    overall = [covers(result.overall[m].confidence_interval(), _overall_truth(m)) for m in _NAMES]
    return [*overall, *_judge(result, np.interp(result.grid, *_hazards_truth(measure)))]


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


def _constant_trial(rng: np.random.Generator, measure: str) -> bool:
    """The outcome depends on the marker alone, which so adds as much at every base risk."""
    x, z = rng.normal(size=(2, 1000))
    y = _observe(rng.exponential(np.exp(-_EFFECT * z)), rng.exponential(1, len(x)))
    options = _options(rng, measure) | {"time": _HAZARDS_TIME}
    result = skc.incremental_value_from_risks(_risk(x), _risk(_EFFECT * z), y, **options)
    return result.heterogeneity_pvalue <= 0.05


def _accuracy_cells(study: Study, label: str, judged: Array) -> list[str]:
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
        study.expect_rate(f"{label} band", band, *_COVERAGE),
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
        (1000, "auc", "linear", _PAPER_TIME, 300),
        (5000, "auc", "linear", _PAPER_TIME, 100),
        (1000, "pauc", "linear", _PAPER_TIME, 300),
        (1000, "auc", "constant", _PAPER_TIME, 1500),
        (1000, "auc", "logistic", _PAPER_TIME, 150),
        (1000, "auc", "linear", _PAPER_TIMES, 150),
    ]
    rows, quick = [], [(1000, "auc", "constant", _PAPER_TIME, 10)]
    for n, measure, smoother, times, count in study.size(full, quick):
        name = _NAMES[measure] + (", averaged over 3 times" if len(times) > 1 else "")
        label = f"incremental, paper, {n}, {name}, {smoother}"
        judged = study.replicate(label, count, _paper_trial, n, measure, smoother, times)
        cells = _accuracy_cells(study, label, judged[:, 1:])
        rows.append([name, smoother, f"{n:,}", *cells, mean(judged[:, 0]).percent()])
    return (
        "The design of Zhou, Zheng and Cai, with one base marker and one new marker whose gain "
        "varies strongly. Expected: a band coverage of 93 to 97%.\n\n"
    ) + table(["Measure", "Smoother", "n", *_ACCURACY, "Constant gain rejected, %"], rows)


def _hazards_tables(study: Study) -> str:
    full = [("c", False, 300), ("auc", False, 200), ("pauc", False, 100), ("idi", False, 100)]
    rows, overall = [], []
    for measure, cox, count in study.size([*full, ("auc", True, 80)], [("idi", False, 5)]):
        label = f"incremental, hazards, {measure}, {cox}"
        judged = study.replicate(label, count, _hazards_trial, 2000, measure, cox)
        overall.append(judged[:, : len(_NAMES)])
        cells = _accuracy_cells(study, label, judged[:, len(_NAMES) :])
        rows.append([_NAMES[measure], "Cox" if cox else "Kaplan-Meier", *cells])
    covered = np.concatenate(overall)
    rates = [
        study.expect_rate(f"incremental, overall {name}", hits, *_COVERAGE)
        for name, hits in zip(_NAMES, covered.T, strict=True)
    ]
    return "\n\n".join(
        [
            "Working models under proportional hazards, with 2,000 subjects. Expected: a band "
            "coverage of 93 to 97%.",
            table(["Measure", "Weights", *_ACCURACY], rows),
            f"The coverage of the overall gain in per cent, over all {len(covered):,} of these "
            "data sets. Expected: 93 to 97.",
            table(list(_NAMES.values()), [rates]),
        ]
    )


def _useless_table(study: Study) -> str:
    full = [
        ("one normal", "auc", 100),
        ("one normal", "pauc", 50),
        ("one normal", "c", 50),
        ("one binary", "auc", 50),
        ("ten normal", "auc", 100),
        ("ten normal", "idi", 50),
        ("one normal, in a fixed risk", "auc", 200),
        ("one binary, in a fixed risk", "auc", 100),
        ("one binary, in a fixed risk", "pauc", 100),
    ]
    rows = []
    for marker, measure, count in study.size(full, [("one normal", "auc", 5)]):
        label = f"incremental, useless, {marker}, {measure}"
        empty, rejects = study.replicate(label, count, _useless_trial, 1000, measure, marker).T
        rates = study.expect_rate(label, empty, 0.95), study.expect_rate(label, rejects, 0, _LEVEL)
        rows.append([marker, _NAMES[measure], count, *rates])
    header = ["Marker", "Measure", "Data sets", "Empty subgroup, %", "Constant gain rejected, %"]
    return (
        "Useless markers that are correlated with the base risk, with 1,000 subjects. Expected: "
        "an empty subgroup in at least 95%, and a test at 5% that rejects in at most 6.5%.\n\n"
    ) + table(header, rows)


def _constant_table(study: Study) -> str:
    rows, full = [], {"idi": 600, "pauc": 500, "auc": 300, "c": 200}
    for measure, count in study.size(full, {"idi": 10}).items():
        label = f"incremental, constant, {measure}"
        rejects = study.replicate(label, count, _constant_trial, measure)
        rows.append([_NAMES[measure], count, study.expect_rate(label, rejects, 0, _LEVEL)])
    return (
        "A marker that helps everyone alike, with 1,000 subjects. Expected: a test at 5% that "
        "rejects in at most 6.5%.\n\n"
    ) + table(["Measure", "Data sets", "Constant gain rejected, %"], rows)


SECTIONS = {
    "incremental_zhou": _paper_table,
    "incremental_models": _hazards_tables,
    "incremental_useless": _useless_table,
    "incremental_constant": _constant_table,
}
