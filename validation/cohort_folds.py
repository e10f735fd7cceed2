"""Cross-validation on real cohorts: rare events, few sites, one more marker, and default times."""

import warnings
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from SurvSet.data import SurvLoader

import skconcord as skc
from skconcord._support.types import Array
from validation.models import Cox, Exponential
from validation.populations import RIDGE, encode, load, read
from validation.study import Study, mean, relative_width, says, table

# Rows drawn with replacement are independent subjects, although some are equal.
REFIT: dict[str, Any] = {"response": "risk", "allow_resubstitution": True, "progress": False}
SITE_ROWS = 30


class Draw(NamedTuple):
    """``size`` counts subjects, or sites if ``site`` names the cohort's column of them."""

    cohort: str
    size: int
    site: str | None = None

    def rows(self, rng: np.random.Generator, share: float = 1) -> Array:
        """A site's chance of being drawn is its share of the cohort."""
        size = round(self.size * share)
        if self.site is None:
            return rng.integers(len(read(self.cohort)), size=size)
        sites = _sites(self.cohort, self.site)
        members = (np.flatnonzero(sites == site) for site in rng.choice(sites, size))
        return np.concatenate([rng.choice(rows, SITE_ROWS) for rows in members])


class Pair(NamedTuple):
    """The second model has the base and the marker if ``nested``, or else the marker alone."""

    cohort: str
    base: str
    marker: str
    n: int
    nested: bool = True


DRAWS = [
    Draw("prostateSurvival", 300),
    Draw("prostateSurvival", 600),
    Draw("nwtco", 120),
    Draw("dataDIVAT2", 70),
    Draw("flchain", 500),
    *(Draw("Dialysis", sites, "fac_center") for sites in (5, 10, 20, 40)),
    Draw("LeukSurv", 6, "fac_district"),
]
BRIER = [("nwtco", 300), ("dataDIVAT1", 400), ("hdfail", 600), ("rott2", 300)]
PAIRS = [
    Pair("nwtco", "histol", "age", 200),
    Pair("UnempDur", "ui", "logwage", 500),
    Pair("flchain", "age", "sex", 1000),
    Pair("flchain", "age", "kappa", 500),
    Pair("rott2", "nodes", "progesterone", 300),
    Pair("grace", "age", "sysbp", 300),
    Pair("rdata", "age", "sex", 400),
    Pair("Framingham", "age sbp sex", "scl", 1000),
    Pair("rott2", "nodes age tsize grade", "progesterone", 500),
    Pair("rott2", "nodes", "progesterone", 300, nested=False),
]


def few_units(study: Study) -> str:
    count, rows = study.size(1000, 20), []
    for draw in study.size(DRAWS, [DRAWS[0], DRAWS[5]]):
        label, models = f"folds {draw}", [Cox(ridge=RIDGE)]
        truth = study.replicate(
            f"{label} truth", study.size(1000, 40), _in_cohort, draw, None, models
        )
        cells = []
        records = study.replicate(label, count, _by_both_methods, draw).transpose(1, 2, 0)
        for method, found in zip(("corrected_t", "influence"), records, strict=True):
            cells += study.expect_coverage(f"{label} {method}", truth.mean(), found)
        events = draw.size * load(draw.cohort).y["event"].mean()
        size = f"{draw.size} sites" if draw.site else f"{draw.size} subjects, {events:.0f} events"
        rows.append([draw.cohort, size, *cells])
    return (
        f"Coverage in per cent, from {count:,} samples each. A site has {SITE_ROWS} subjects. "
        "Expected: 93 to 97, at a width of at most 1.3.\n\n"
    ) + table(["Cohort", "Sample", "`corrected_t`", "Width", "`influence`", "Width"], rows)


def brier(study: Study) -> str:
    count, rows = study.size(250, 15), []
    for name, n in study.size(BRIER, BRIER[:1]):
        label, time = f"brier {name} {n}", float(np.quantile(load(name).y["time"], 0.6))
        truth = study.replicate(f"{label} truth", study.size(300, 30), _true_brier, name, n, time)
        estimate, low, high, margin = study.replicate(label, count, _brier, name, n, time).T
        plain = f"{100 * np.mean(np.abs(estimate - truth.mean()) <= margin):.1f}"
        cells = study.expect_coverage(label, truth.mean(), np.array([estimate, low, high]))
        rows.append([name, n, f"{load(name).y['event'].mean():.0%}", plain, *cells])
    header = ["Cohort", "n", "With an event", "Corrected t alone", "Coverage", "Width"]
    return (
        f"Coverage in per cent of the cross-validated Brier score, from {count} samples each. "
        "Expected: 93 to 97, at a width of at most 1.3.\n\n"
    ) + table(header, rows)


def nested(study: Study) -> str:
    count, rows = study.size(400, 20), []
    for pair in study.size(PAIRS, PAIRS[:1]):
        label, covariates = f"nested {pair}", f"{pair.base} {pair.marker}"
        settings = Draw(pair.cohort, pair.n), covariates, list(_models(pair).values())
        values = study.replicate(f"{label} truth", study.size(600, 50), _in_cohort, *settings)
        truth = np.mean(values[:, 0] - values[:, 1])
        gain, low, high, margin, noted = study.replicate(label, count, _gain, pair).T
        missed = (truth < low) | (high < truth)
        joined = " + " if pair.nested else " against "
        rows.append(
            [
                f"{pair.cohort}, {pair.n:,}",
                pair.base.replace(" ", ", ") + joined + pair.marker,
                f"{100 * np.mean(np.abs(gain - truth) <= margin):.1f}",
                mean(~missed).percent(),
                f"{100 * np.mean(high < truth):.1f}",
                f"{relative_width(gain, low, high).value:.2f}",
                f"{100 * noted.mean():.0f}",
                study.expect_rate(label, missed & (noted == 0), high=0.07),
            ]
        )
    header = ["Unmoved", "Coverage", "Below the gain", "Width", "Noted", "Silent misses"]
    return (
        f'Per cent of {count} samples. "Unmoved" is the coverage of the symmetric interval. '
        "Expected: at most 7 silent misses.\n\n"
    ) + table(["Cohort, n", "Models", *header], rows)


def default_times(study: Study) -> str:
    names = SurvLoader().df_ds.query("not is_td and n <= 5000")["ds"].tolist()
    names, count = study.size((names, 3), (names[:3], 1))
    runs = np.concatenate([study.replicate(f"times {name}", count, _times, name) for name in names])
    warned, changed = runs.T
    cells = [mean(changed).percent(), study.expect_rate("default times", warned, high=0.05)]
    return (
        f"Per cent of {len(runs)} cross-validations of `CumulativeAUC()` in 5 × 5 folds, on the "
        f"{len(names)} data sets of up to 5,000 rows. Expected: at most 5 warn.\n\n"
    ) + table(["Times were left out or replaced", "Warned or refused"], [cells])


@cache
def _sites(cohort: str, column: str) -> Array:
    return pd.factorize(read(cohort)[column])[0]


@cache
def _models(pair: Pair) -> dict[str, Cox]:
    n_base, n_marker = (encode(pair.cohort, part).shape[1] for part in (pair.base, pair.marker))
    columns = tuple(range(n_base + n_marker))
    new = columns if pair.nested else columns[n_base:]
    return {"new": Cox(new, RIDGE), "base": Cox(columns[:n_base], RIDGE)}


def _in_cohort(
    rng: np.random.Generator, draw: Draw, covariates: str | None, models: list[Cox]
) -> list[float]:
    """Each model's value in the whole cohort, when it is trained on as much as a fold is."""
    (X, y, _), rows = load(draw.cohort, covariates), draw.rows(rng, 4 / 5)
    return [skc.harrell_c(y, model.fit(X[rows], y[rows]).predict(X)) for model in models]


def _by_both_methods(rng: np.random.Generator, draw: Draw) -> list[list[float]]:
    (X, y, _), rows = load(draw.cohort), draw.rows(rng)
    groups = None if draw.site is None else np.arange(len(rows)) // SITE_ROWS
    options = {"groups": groups, "random_state": rng, **REFIT}
    default = skc.cross_evaluate(Cox(ridge=RIDGE), X[rows], y[rows], **options)
    results = default, default.rescore(skc.HarrellC(), method="influence")
    return [[result.estimate, *result.confidence_interval()] for result in results]


def _true_brier(rng: np.random.Generator, name: str, n: int, time: float) -> float:
    (X, y, _), rows = load(name), Draw(name, n).rows(rng, 4 / 5)
    model = Exponential(ridge=RIDGE).fit(X[rows], y[rows])
    return skc.BrierScore(time).score(y, model.risks_by(X, time))


def _brier(rng: np.random.Generator, name: str, n: int, time: float) -> list[float]:
    (X, y, _), rows = load(name), Draw(name, n).rows(rng)
    options = REFIT | {"response": partial(Exponential.risks_by, time=time), "random_state": rng}
    model, metric = Exponential(ridge=RIDGE), skc.BrierScore(time)
    result = skc.cross_evaluate(model, X[rows], y[rows], metric=metric, **options)
    margin = stats.t.ppf(0.975, 24) * np.sqrt((1 / 25 + 1 / 4) * result.fold_scores.var(ddof=1))
    return [result.estimate, *result.confidence_interval(), margin]


def _gain(rng: np.random.Generator, pair: Pair) -> list[float]:
    X, y, _ = load(pair.cohort, f"{pair.base} {pair.marker}")
    rows = rng.integers(len(y), size=pair.n)
    result = skc.cross_compare(_models(pair), X[rows], y[rows], random_state=rng, **REFIT)
    gain = result.contrast("new", "base")
    margin = stats.t.ppf(0.975, gain.degrees_of_freedom) * gain.standard_error
    return [gain.difference, *gain.confidence_interval(), margin, says(result, "understate")]


def _times(rng: np.random.Generator, name: str) -> list[bool]:
    """Which times have a value depends on the outcomes alone, so the feature is noise."""
    y = skc.make_outcome(time=read(name)["time"], event=read(name)["event"] > 0)
    X, options = rng.normal(size=(len(y), 1)), {"metric": skc.CumulativeAUC(), **REFIT}
    with warnings.catch_warnings():
        warnings.simplefilter("error", skc.UndefinedMetricWarning)
        try:
            result = skc.cross_evaluate(Cox(ridge=RIDGE), X, y, random_state=rng, **options)
        except (skc.UndefinedMetricWarning, skc.UndefinedMetricError):
            return [True, False]
    return [False, says(result, "every fold")]


SECTIONS = {
    "cohort_folds": few_units,
    "cohort_brier": brier,
    "cohort_nested": nested,
    "cohort_times": default_times,
}
