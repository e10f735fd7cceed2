"""The variance methods of ``evaluate`` and ``compare``."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.findings import Findings
from skconcord._metrics.plan import Plan, announce
from skconcord._metrics.resampling import Resampling, jackknife, resample
from skconcord._metrics.unbiased import obstacle, unbiased_covariance
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice
from skconcord._support.types import Array

_DESCRIPTIONS = {
    "influence": "influence values",
    "fixed_weights": "influence values with the weights held fixed",
    "kang": "Kang's unbiased variance",
    "direct": "Kremers' direct variance",
    "jackknife": "the exact jackknife",
    "bootstrap": "the bootstrap",
    "perturbation": "perturbation resampling",
}
METHODS = tuple(_DESCRIPTIONS)
_RANDOM = ("bootstrap", "perturbation")
_FEW_GROUPS = 30
_FEW_EVENTS = 20


def assess(
    plan: Plan,
    sample: Sample,
    scores: Sequence[Any],
    method: str,
    resampling: Resampling,
    notes: Sequence[str] = (),
) -> Findings:
    """Measure fixed scores, and find their covariance."""
    _check_method(plan, sample, method, resampling)
    measured = plan.measure(
        sample, scores, Detail.FIXED if method == "fixed_weights" else Detail.FULL
    )
    announce(measured)
    assert measured.influence is not None
    findings = Findings(plan, sample, measured, measured.influence @ measured.influence.T, method)
    remarks = []
    if method in ("kang", "direct"):
        covariance = unbiased_covariance(plan, sample, scores, measured, kang=method == "kang")
        if _is_usable(covariance, findings.covariance):
            findings.covariance = covariance
        else:
            findings.method = "influence"
            remarks = [f"{_DESCRIPTIONS[method]} is not positive here, so it is not used."]
    elif method == "jackknife":
        remarks = jackknife(findings, scores, resampling)
    elif method in _RANDOM:
        remarks = resample(findings, scores, resampling)
    source = _DESCRIPTIONS[findings.method]
    if findings.resamples is not None and method in _RANDOM:
        source += f" ({len(findings.resamples):,} resamples)"
    findings.notes = [
        f"Standard errors from {source}.",
        *remarks,
        *describe(plan, measured, refitted=method in (*_RANDOM, "jackknife")),
        *notes,
        *_small_sample_notes(findings),
    ]
    return findings


def describe(plan: Plan, measured: Measurement, *, refitted: bool | None = None) -> list[str]:
    """The notes on how a statistic was defined. ``refitted=None`` says nothing of its variance."""
    notes = [*plan.horizon.notes, *measured.notes]
    if measured.weights:
        refitted_too = refitted and "scored rows" in measured.weights
        held = "held fixed" if measured.weights_fixed and not refitted_too else "estimated"
        variance = "" if refitted is None else f"; the standard errors treat them as {held}"
        notes.append(f"Censoring weights from {measured.weights}{variance}.")
    return notes + measured.gaps + measured.cautions


def _check_method(plan: Plan, sample: Sample, method: str, resampling: Resampling) -> None:
    check_choice("method", method, METHODS)
    if resampling.n_resamples is not None and method not in _RANDOM:
        raise ValueError(f"n_resamples is for the methods {_RANDOM}; method is {method!r}.")
    if method in ("kang", "direct") and (reason := obstacle(plan, sample, kang=method == "kang")):
        raise ValueError(f'method={method!r} {reason}. Use method="influence".')
    if sample.groups is not None and sample.n_units < 2:
        raise ValueError("All rows are in one group, which leaves no way to find a variance.")


def _is_usable(covariance: Array, influence_based: Array) -> bool:
    """An unbiased variance can be 0 or negative in a small sample, also of a difference."""
    unit, rounding = np.eye(len(covariance)), max(1e-13 * np.trace(influence_based), 1e-28)
    for contrasts in (*unit[:, None], np.diff(unit, axis=0)):
        if (np.linalg.eigvalsh(contrasts @ covariance @ contrasts.T) < -rounding).any():
            return False
        spread, directions = np.linalg.eigh(contrasts @ influence_based @ contrasts.T)
        varying = spread > rounding
        scaled = contrasts.T @ directions[:, varying] / np.sqrt(spread[varying])
        if (np.linalg.eigvalsh(scaled.T @ covariance @ scaled) < 1e-9).any():
            return False
    return True


def _events_that_count(findings: Findings) -> int:
    """Those of some weight within the horizon."""
    sample, horizon = findings.sample, findings.plan.horizon
    counts = findings.cases if sample.weight is None else findings.cases & (sample.weight > 0)
    if horizon.times is not None:
        counts = counts & (sample.time <= horizon.times[-1])
    elif horizon.tau is not None:
        counts = counts & (sample.time < horizon.tau)
    return int(np.count_nonzero(counts))


def _small_sample_notes(findings: Findings) -> list[str]:
    sample, notes = findings.sample, []
    if sample.groups is not None and sample.n_units < _FEW_GROUPS:
        notes.append(f"With only {sample.n_units} groups, intervals tend to be too narrow.")
    elif _events_that_count(findings) < _FEW_EVENTS:
        notes.append("With so few events, intervals and p-values are rough.")
    if sample.entry is not None and sample.groups is None:
        notes.append("Each row counts as a subject; if some share one, pass groups=.")
    return notes
