"""Metrics that one small fold would bias: they score a repeat's out-of-fold probabilities together.

Unlike risks, the probabilities of different fits share a scale.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from skconcord._evaluation.averaging import Part, Parts, Scored, slimmed
from skconcord._inference import reweighting
from skconcord._inference.joint import JointEstimates
from skconcord._inference.refits import Uncertainty
from skconcord._inference.replicates import from_replicates, mean_where_defined
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import UndefinedMetricError, UndefinedMetricWarning
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array

_LEAST_WORK = 5000  # scoring a repeat of few rows takes about as long as one of this many
_POOLED = NoteKind(
    "Each repeat's out-of-fold probabilities are scored together. The intervals come from "
    "{count:,} resamples of the subjects with the fits held fixed, so they leave out the "
    "variation of refitting."
)
_FAILED = NoteKind(
    "{count:,} of {total:,} folds were left out for every model, because a fit failed. In the "
    "first: {first}",
    UndefinedMetricWarning,
)


class _Repeat(NamedTuple):
    """The test rows of one repeat, as positions and as a sample, and each model's predictions."""

    rows: Array
    sample: Sample
    predictions: list[Predictions]


def pool_folds(
    estimand: Estimand,
    sample: Sample,
    tests: Sequence[Array],
    predictions: Sequence[list[Predictions] | str],
    repeats: Array,
    seed: int,
) -> tuple[JointEstimates, Array]:
    """The mean over the repeats; and as each fold's score, that of its repeat."""
    fitted = {k: held for k, held in enumerate(predictions) if not isinstance(held, str)}
    labels = np.unique(repeats[list(fitted)])
    pooled = [
        _join(sample, [(tests[k], fitted[k]) for k in fitted if repeats[k] == label])
        for label in labels
    ]
    parts = Parts([_score(estimand, repeat) for repeat in pooled], "repeat")
    if not parts.kept:
        raise UndefinedMetricError(parts.first_reason)
    mean = mean_where_defined(parts.values())
    unknown = Uncertainty(np.full((mean.shape[1], len(mean), len(mean)), np.nan), None)
    joint = parts.joint(estimand, mean, unknown, "bootstrap")

    usable = [repeat for repeat, kept in zip(pooled, parts.usable, strict=True) if kept]
    options = reweighting.Resampling(random_state=seed, progress=False)
    work = sum(max(len(repeat.rows), _LEAST_WORK) for repeat in usable)
    seeds = options.seeds(estimand.metric.traits.default_resamples(work))
    statistic = partial(_reweighted_mean, estimand, sample, usable, mean.shape)
    draws = reweighting.replicate(statistic, reweighting.bootstrap, sample.n_units, seeds, options)
    joint = from_replicates(joint, np.array(draws), estimand.label)
    notes = [_POOLED(count=len(seeds)), *joint.notes]
    if errors := [held for held in predictions if isinstance(held, str)]:
        notes.append(_FAILED(count=len(errors), total=len(predictions), first=errors[0]))

    scores = np.full((len(predictions), len(mean)), np.nan)
    scores[list(fitted)] = parts.summaries(len(mean))[
        np.searchsorted(labels, repeats[list(fitted)])
    ]
    return replace(joint, notes=notes), scores


def _join(sample: Sample, folds: Sequence[tuple[Array, list[Predictions]]]) -> _Repeat:
    tests, predictions = zip(*folds, strict=True)
    joined = [
        Predictions(parts[0].request, np.concatenate([part.values for part in parts]))
        for parts in zip(*predictions, strict=True)
    ]
    rows = np.concatenate(tests)
    return _Repeat(rows, sample.take(rows), joined)


def _score(estimand: Estimand, repeat: _Repeat) -> Part:
    try:
        return Scored(slimmed(estimand.measure(repeat.sample, repeat.predictions, Detail.VALUE)))
    except UndefinedMetricError as error:
        return str(error)


def _reweighted_mean(
    estimand: Estimand,
    sample: Sample,
    repeats: Sequence[_Repeat],
    shape: tuple[int, ...],
    multipliers: Array,
) -> Array:
    """A subject has the same weight in every repeat."""
    by_row, values = sample.per_row(multipliers), []
    for rows, part, predictions in repeats:
        resample = estimand._replace(horizon=estimand.horizon._replace(original=part))
        scored = _score(resample, _Repeat(rows, part.reweighted(by_row[rows]), predictions))
        if isinstance(scored, Scored):
            values.append(scored.measured.all_values())
    return mean_where_defined(np.array(values)) if values else np.full(shape, np.nan)
