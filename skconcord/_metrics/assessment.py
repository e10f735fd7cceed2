"""From fixed predictions to joint estimates: measure, then apply the chosen variance method."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from skconcord._inference import influence, reweighting
from skconcord._inference.joint import JointEstimates
from skconcord._inference.replicates import from_replicates, sample_covariance
from skconcord._inference.reweighting import Resampling, Scheme
from skconcord._inference.small_samples import FewEvents, satterthwaite
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.cautions import cases_that_count, definition_notes, sample_notes, tail_notes
from skconcord._metrics.estimand import Estimand
from skconcord._metrics.parameters import describe_parameters
from skconcord._metrics.second_opinion import check_fixed
from skconcord._statistics import kang
from skconcord._statistics.measurement import CurveCovariance, Detail, Measurement, concentration
from skconcord._support.arguments import check_choice
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

Method: TypeAlias = Literal[
    "auto", "influence", "fixed_weights", "kang", "direct", "jackknife", "bootstrap", "perturbation"
]
_SOURCES = {
    "influence": "influence values",
    "fixed_weights": "influence values with the weights held fixed",
    "kang": "Kang's unbiased variance",
    "direct": "Kremers' direct variance",
    "jackknife": "the exact jackknife",
    "bootstrap": "the bootstrap",
    "perturbation": "perturbation resampling",
}
RANDOM: dict[str, Scheme] = {
    "bootstrap": reweighting.bootstrap,
    "perturbation": reweighting.perturbation,
}
_SOURCE = NoteKind("Standard errors from {source}.")
_RESAMPLED = NoteKind("Standard errors from {source} ({count:,} resamples).")
_NOT_POSITIVE = NoteKind("{source} is not positive here, so it is not used.")


def choose_method(estimand: Estimand, sample: Sample, method: str, n_scores: int) -> str:
    """Replace ``"auto"``, and refuse a method that does not apply."""
    check_choice("method", method, ("auto", *_SOURCES))
    metric = estimand.metric
    if sample.groups is not None and sample.n_units < 2:
        raise ValueError("All rows are in one group, which leaves no way to find a variance.")
    if method == "auto" and not metric.traits.has_influence:
        return "bootstrap"
    if method == "auto":
        plain = all(part is None for part in (sample.strata, sample.groups, sample.entry))
        plain = plain and set(describe_parameters(metric)) <= {"response", "on_undefined"}
        # With more scores than subjects, Kang's covariance cannot be positive.
        unbiased = (
            1 < n_scores <= sample.n_units and plain and not _obstacle(estimand, sample, "kang")
        )
        return "kang" if unbiased else "influence"
    if method in ("kang", "direct") and (reason := _obstacle(estimand, sample, method)):
        raise ValueError(f'method={method!r} {reason}. Use method="auto".')
    if method in ("influence", "fixed_weights") and not metric.traits.has_influence:
        raise ValueError(
            f"method={method!r} needs influence values, which {metric.name} does not have. "
            'Use "auto" or "bootstrap".'
        )
    return method


def check_resampling(methods: Sequence[str], resampling: Resampling) -> None:
    """Refuse a number of resamples that nothing would use."""
    if resampling.n_resamples is not None and not any(method in RANDOM for method in methods):
        raise ValueError(
            f"n_resamples is for the methods {tuple(RANDOM)}; method is {methods[0]!r}."
        )


def assess(
    estimand: Estimand,
    sample: Sample,
    predictions: Sequence[Predictions],
    method: str,
    resampling: Resampling,
    names: Sequence[str] = (),
) -> JointEstimates:
    """Measure fixed scores, and find their covariance by a method that has been checked."""
    metric, remarks = estimand.metric, []
    if metric.traits.has_influence:
        detail = Detail.FIXED if method == "fixed_weights" else Detail.FULL
        measured = estimand.measure(sample, predictions, detail)
        joint = influence.from_influence(measured, metric.scale, method)
    else:
        measured = estimand.measure(sample, predictions, Detail.VALUE)
        joint = JointEstimates(
            measured.estimates,
            np.empty((0, 0)),
            metric.scale,
            method,
            curve=measured.curve,
            reasons=measured.reasons,
        )
    if method in ("kang", "direct"):
        pair_term = _pair_term(estimand, sample, predictions, measured)
        unbiased = influence.unbiased_covariance(
            joint.covariance, pair_term, sample.n_units, kang=method == "kang"
        )
        if unbiased is None:
            joint = replace(joint, method="influence")
            remarks.append(_NOT_POSITIVE(source=_SOURCES[method]))
        else:
            joint = replace(joint, covariance=unbiased)
    refitted = method == "jackknife" or method in RANDOM
    if refitted:
        replicates = _replicates(estimand, sample, predictions, measured, method, resampling)
        joint = from_replicates(joint, replicates, estimand.label)
    source = _SOURCE(source=_SOURCES[joint.method])
    if method in RANDOM and joint.resamples is not None:
        source = _RESAMPLED(source=_SOURCES[method], count=len(joint.resamples))
    notes = [source, *remarks, *joint.notes]
    notes += definition_notes(estimand, measured, refitted=refitted)
    notes += [note for prediction in predictions for note in prediction.notes]
    notes += sample_notes(estimand, sample, len(predictions)) + tail_notes(
        estimand, sample, measured
    )
    names = names or [f"score {k}" for k in range(1, len(predictions) + 1)]
    notes += check_fixed(estimand, sample, [each.values for each in predictions], joint, names)
    return replace(joint, notes=notes, few_events=_few_events(estimand, sample, measured))


def _few_events(estimand: Estimand, sample: Sample, measured: Measurement) -> FewEvents:
    """With no influence values, the degrees of freedom are those of a mean over the events."""
    cases, curve, n_units = cases_that_count(estimand, sample), measured.curve, sample.n_units
    if sample.weight is not None:
        n_units = int(np.count_nonzero(sample.per_unit(sample.weight)))
    n_events = np.full(1 if curve is None else 1 + len(curve.axis.points), np.count_nonzero(cases))
    if curve is not None and curve.axis.fixed and curve.axis.name == "time":
        first_time = np.searchsorted(curve.axis.points, sample.time[cases])
        n_events[1:] = np.bincount(first_time, minlength=len(n_events))[:-1].cumsum()
    degrees = np.empty((len(measured.estimates), len(n_events)))
    if measured.influence is None:
        degrees[:] = np.maximum(np.minimum(n_events, n_units) - 1, 1)
    else:
        degrees[:] = satterthwaite(concentration(measured.influence), n_units)[:, None]
    if curve is not None and curve.concentrations is not None:
        degrees[:, 1:] = satterthwaite(curve.concentrations, n_units)
    return FewEvents(n_events, degrees)


def measure_with_covariances(
    estimand: Estimand,
    sample: Sample,
    predictions: Sequence[Predictions],
    resampling: Resampling,
) -> tuple[Measurement, Array]:
    """For a fold or a resample: covariances of shape (1 + points, scores, scores).

    They come from influence values, or failing those from a bootstrap of the rows that count.
    """
    if estimand.metric.traits.has_influence:
        measured = estimand.measure(sample, predictions, Detail.FULL)
        return measured, measured.all_covariances()
    measured = estimand.measure(sample, predictions, Detail.VALUE)
    replicates = _replicates(estimand, sample, predictions, measured, "bootstrap", resampling)
    covariances, root = sample_covariance(replicates)
    if measured.curve is not None:
        measured.curve.source = CurveCovariance(covariances[1:], root)
    return measured, covariances


def reweighted_values(
    estimand: Estimand,
    sample: Sample,
    predictions: Sequence[Predictions],
    shape: tuple[int, ...],
    multipliers: Array,
) -> Array:
    """All values with each unit's weight multiplied; NaN of this shape if there are none."""
    estimand = estimand._replace(horizon=estimand.horizon._replace(original=sample))
    reweighted = sample.reweighted(sample.per_row(multipliers))
    try:
        return estimand.measure(reweighted, predictions, Detail.VALUE).all_values()
    except UndefinedMetricError:
        return np.full(shape, np.nan)


def _replicates(
    estimand: Estimand,
    sample: Sample,
    predictions: Sequence[Predictions],
    measured: Measurement,
    method: str,
    resampling: Resampling,
) -> Array:
    if method == "jackknife":
        weight = np.ones(sample.n_rows) if sample.weight is None else sample.weight
        scheme: Scheme = reweighting.jackknife
        keys = np.flatnonzero(sample.per_unit(weight))
        if estimand.metric.traits.counts_plain_pairs:
            within = _within_clusters(estimand, sample, predictions)
            return influence.without_each_unit(measured, within)[keys, :, None]
    else:
        scheme, keys = (
            RANDOM[method],
            resampling.seeds(estimand.metric.traits.default_resamples(sample.n_rows)),
        )
    shape = measured.all_values().shape
    statistic = partial(reweighted_values, estimand, sample, predictions, shape)
    return np.array(reweighting.replicate(statistic, scheme, sample.n_units, keys, resampling))


def _within_clusters(
    estimand: Estimand, sample: Sample, predictions: Sequence[Predictions]
) -> Measurement | None:
    """The pairs whose two rows are of one cluster, if there are any."""
    if sample.groups is None or sample.entry is not None:
        return None
    cells = sample.groups
    if sample.strata is not None:
        cells = np.unique(sample.strata * sample.n_units + cells, return_inverse=True)[1]
    try:
        return estimand.measure(replace(sample, strata=cells), predictions, Detail.FULL)
    except UndefinedMetricError:
        return None


def _obstacle(estimand: Estimand, sample: Sample, method: str) -> str:
    if not estimand.metric.traits.is_harrell:
        return "is for Harrell's C with no time weights and one cause"
    return kang.obstacle(sample, fewest=4 if method == "kang" else 0)


def _pair_term(
    estimand: Estimand, sample: Sample, predictions: Sequence[Predictions], measured: Measurement
) -> Array:
    return kang.pair_covariance(
        Timeline(replace(sample, status=estimand.cases(sample))),
        [prediction.values for prediction in predictions],
        estimand.horizon.tau,
        measured,
        half_for_tied_times=getattr(estimand.metric, "tied_times", None) == "half",
    )
