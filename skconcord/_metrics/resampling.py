"""The jackknife, the bootstrap and perturbation, each as a reweighting of the same rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.findings import Findings
from skconcord._metrics.plan import Plan
from skconcord._statistics.curve import compress
from skconcord._statistics.measurement import Curve, Detail, Spread
from skconcord._support.arguments import check_count, make_generator
from skconcord._support.errors import UndefinedMetricError, UndefinedMetricWarning, warn
from skconcord._support.parallel import run_tasks
from skconcord._support.types import Array, Seed

_DEFAULT_RESAMPLES = 1000
_BATCH = 25
_TOLERATED_LOSS = 0.05


class Resampling(NamedTuple):
    """The user's options."""

    n_resamples: int | None = None
    random_state: Seed = None
    n_jobs: int | None = None
    progress: bool | None = None


def resample(findings: Findings, scores: Sequence[Any], options: Resampling) -> list[str]:
    """Set the covariance by the bootstrap or by perturbation of the units, and return notes."""
    count = _DEFAULT_RESAMPLES if options.n_resamples is None else options.n_resamples
    seeds = make_generator(options.random_state).integers(
        2**63, size=check_count("n_resamples", count, 2)
    )
    weigh = _drawn if findings.method == "bootstrap" else _perturbed
    replicates = _replicate(findings, scores, weigh, seeds, options)
    return _set_covariance(findings, replicates, lambda kept: 1 / (kept - 1))


def jackknife(findings: Findings, scores: Sequence[Any], options: Resampling) -> list[str]:
    """Set the covariance by leaving out each unit, and return notes."""
    sample = findings.sample
    units = np.flatnonzero(
        sample.per_unit(np.ones(sample.n_rows) if sample.weight is None else sample.weight)
    )
    if findings.plan.metric._is_plain_pair_count:
        replicates = _without_each(findings, scores)[units, :, None]
    else:
        replicates = _replicate(findings, scores, _left_out, units, options)
    return _set_covariance(findings, replicates, lambda kept: (kept - 1) / kept)


def _drawn(n_units: int, seed: int) -> Array:
    return np.bincount(
        np.random.default_rng(seed).integers(n_units, size=n_units), minlength=n_units
    )


def _perturbed(n_units: int, seed: int) -> Array:
    return np.random.default_rng(seed).exponential(size=n_units)


def _left_out(n_units: int, unit: int) -> Array:
    return np.arange(n_units) != unit


def _replicate(
    findings: Findings,
    scores: Sequence[Any],
    weigh: Callable[[int, int], Array],
    keys: Array,
    options: Resampling,
) -> Array:
    """Shape (replicates, scores, 1 + times): the summary, then any values on a grid."""
    batches = np.array_split(keys, -(-len(keys) // _BATCH))
    tasks = ((findings.plan, findings.sample, scores, weigh, batch) for batch in batches)
    settings: dict[str, Any] = {"n_jobs": options.n_jobs, "progress": options.progress}
    results = run_tasks(
        _measure_batch, tasks, total=len(batches), description=findings.method, **settings
    )
    return np.concatenate(list(results))


def _measure_batch(
    plan: Plan,
    sample: Sample,
    scores: Sequence[Any],
    weigh: Callable[[int, int], Array],
    keys: Array,
) -> Array:
    n_times = 0 if plan.horizon.times is None else len(plan.horizon.times)
    plan = plan._replace(horizon=plan.horizon._replace(original=sample))
    values = np.full((len(keys), len(scores), 1 + n_times), np.nan)
    for row, key in zip(values, keys.tolist(), strict=True):
        reweighted = sample.reweighted(sample.per_row(weigh(sample.n_units, key)))
        try:
            measured = plan.measure(reweighted, scores, Detail.VALUE)
        except UndefinedMetricError:
            continue
        row[:] = measured.all_values()
    return values


def _without_each(findings: Findings, scores: Sequence[Any]) -> Array:
    """Each unit's pairs are its influence on the two sums, so nothing is counted again."""
    sample, measured = findings.sample, findings.measured
    assert measured.influence is not None
    assert measured.denominator_influence is not None
    moved, share = measured.influence, measured.denominator_influence
    if sample.groups is not None and sample.entry is None:
        # A pair inside a cluster is in the cluster's influence twice, but leaves only once.
        cells = sample.groups
        if sample.strata is not None:
            cells = np.unique(sample.strata * sample.n_units + cells, return_inverse=True)[1]
        try:
            inner = findings.plan.measure(replace(sample, strata=cells), scores, Detail.FULL)
        except UndefinedMetricError:
            pass
        else:
            assert inner.denominator_influence is not None
            scale = inner.denominator / measured.denominator / 2
            offset = (inner.estimates - measured.estimates)[:, None] * inner.denominator_influence
            moved, share = (
                moved - scale * (inner.influence + offset),
                share - scale * inner.denominator_influence,
            )
    left = np.where(share < 1 - 1e-12, 1 - share, np.nan)
    return (measured.estimates[:, None] - moved / left).T


def scatter(replicates: Array, factor: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Sums of squares times ``factor(count)``, for the summary and each time; and their root.

    Replicates have the shape (count, scores, 1 + times), with NaN where there is no value.
    """
    kept = (~np.isnan(replicates[:, 0])).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        deviations = np.nan_to_num(replicates - np.nansum(replicates, axis=0) / kept)
        root = deviations * np.sqrt(np.where(kept > 1, factor(kept), np.nan))
    over_time = np.nan_to_num(root[..., 1:]).transpose(1, 2, 0)
    return np.einsum("bkt,blt->tkl", root, root), compress(over_time)


def _set_covariance(
    findings: Findings, replicates: Array, factor: Callable[[Array], Array]
) -> list[str]:
    defined = ~np.isnan(replicates[:, 0])
    kept = defined.sum(axis=0)
    if kept[0] < 2:
        raise UndefinedMetricError(
            f"{findings.plan.label} has a value in {kept[0]} of {len(replicates):,} resamples. "
            'Use method="influence".'
        )
    covariance, root = scatter(replicates, factor)
    findings.covariance, findings.resamples = covariance[0], replicates[defined[:, 0], :, 0]
    notes = []
    if (curve := findings.measured.curve) is not None and curve.on_grid:
        curve.source = Spread(covariance[1:], root)
        notes += _lost_times(findings.method, curve, kept)
    elif curve is not None:
        notes.append("The standard errors at single times come from influence values.")
    if kept[0] < len(replicates):
        notes.append(
            f"{len(replicates) - kept[0]:,} of {len(replicates):,} resamples had no value and "
            "were left out."
        )
        warn(notes[-1], UndefinedMetricWarning)
    return notes


def _lost_times(method: str, curve: Curve, kept: Array) -> list[str]:
    """A note on times that some resamples lack. Those are the ones that would differ most."""
    lost = (kept[0] - kept[1:]) * ~np.isnan(curve.values[0])
    if not lost.any():
        return []
    note = (
        f"Time {curve.times[lost.argmax()]:g} rests on so few subjects that {lost.max():,} of "
        f"{kept[0]:,} resamples had no value there, so its standard error is too small."
    )
    if method == "jackknife" or lost.max() > _TOLERATED_LOSS * kept[0]:
        warn(note, UndefinedMetricWarning)
    return [note]
