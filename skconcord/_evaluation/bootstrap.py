"""Refitting on bootstrap samples, and correcting the apparent value by what the refits show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skconcord._evaluation.averaging import Part, Parts, Scored, slimmed
from skconcord._evaluation.experiment import Failure, Fitted, Refitter
from skconcord._inference import refits, reweighting
from skconcord._inference.joint import JointEstimates
from skconcord._inference.optimism import corrections
from skconcord._inference.replicates import mean_where_defined
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.assessment import measure_with_covariances
from skconcord._metrics.base import chance_score
from skconcord._metrics.cautions import tail_notes
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

NAMES = {
    ".632+": "the .632+ bootstrap",
    ".632": "the .632 bootstrap",
    "harrell": "Harrell's bootstrap",
}
# A figure is doubted if it beats .632+ by this much, for a model that falls this far out of bag.
# .632+ itself gets a note if it beats the out-of-bag value by the same excess. Both are shares of
# the way from no information to a perfect value: 0.02 and 0.1 for a concordance.
_TOLERATED_EXCESS, _TOLERATED_FALL = 0.04, 0.2
_RESAMPLES_OUT_OF_BAG = 8  # in place of influence values; the variances of all refits are averaged

_CORRECTED = NoteKind(
    "Corrected by {method}, from {count:,} refits; standard errors from their out-of-bag rows."
)
_COVERS = NoteKind(
    "The intervals cover the value, on new subjects, of a model fitted to all these rows."
)
_FAR_FROM_OUT_OF_BAG = NoteKind(
    "The corrected value of {name!r} is more than a standard error from the {value:.3g} that its "
    "refits reach on rows left out. For a model that remembers its training rows, such as a "
    'forest, this correction fails: use method="cv".'
)
_NO_CHANCE = NoteKind(
    ".632+ needs a value at chance that better models move away from, and {metric} has none, so "
    "Harrell's correction takes its place. That stays optimistic for a model that overfits "
    'strongly, such as a forest: then use method="cv".'
)
_OVERFITS = NoteKind(
    "{name} overfits too much for {method}: it falls from {apparent:.3f} to {out_of_bag:.3f} out "
    'of bag, so {asked:.3f} is still optimistic. Use method=".632+", which gives {safer:.3f}, or '
    '"cv".',
    ReliabilityWarning,
)
_LARGE_CREDIT = NoteKind(
    ".632+ credits {name} with {credit:.3f} over its out-of-bag value. A forest may earn less "
    'than half of that; method="cv" is nearly unbiased.'
)


class Corrected(NamedTuple):
    """``figures`` has the summary of each model: apparent, out of bag, and by each method."""

    joint: JointEstimates
    figures: dict[str, Array]


def fit_all_rows(refitter: Refitter, seed: int) -> list[list[Predictions]]:
    """For each metric, the predictions of the models of all rows. A failure here is no skip."""
    sample = refitter.data.sample
    rows = np.arange(sample.n_rows)
    strict = replace(refitter, on_error="raise")
    fits = strict.fit_and_predict((rows, rows), sample, seed, "on all rows")
    return [fitted.predictions for fitted in fits if isinstance(fitted, Fitted)]


def run_resample(refitter: Refitter, seed: int, place: str) -> list[Part]:
    """Fit to one resample of the units, predict for all rows, and score by each metric."""
    sample = refitter.data.sample
    drawn = reweighting.bootstrap(sample.n_units, seed)
    repeats, rows = sample.per_row(drawn), np.arange(sample.n_rows)
    if repeats.all() or not (sample.event & (repeats > 0)).any():
        return ["the resample left out no row, or drew no event." for _ in refitter.estimands]
    fits = refitter.fit_and_predict((np.repeat(rows, repeats), rows), sample, seed, place)
    return [
        fitted
        if isinstance(fitted, Failure)
        else _score(estimand, sample, fitted.predictions, drawn, seed)
        for estimand, fitted in zip(refitter.estimands, fits, strict=True)
    ]


def correct(
    estimand: Estimand,
    sample: Sample,
    names: Sequence[str],
    whole: Sequence[Predictions],
    parts: Sequence[Part],
    method: str,
) -> Corrected:
    """Combine the resamples with the predictions of the models of all rows."""
    metric, resamples = estimand.metric, Parts(parts, "resample")
    measured = estimand.measure(sample, whole, Detail.VALUE)
    if len(resamples.kept) < max(2, len(parts) / 2):
        raise UndefinedMetricError(
            f"Only {len(resamples.kept)} of {len(parts)} resamples have a value: there are too few "
            f"events for the bootstrap. In the first: {resamples.first_reason}"
        )
    resamples.reasons |= measured.reasons
    apparent, left_out = measured.all_values(), resamples.values()
    out_of_bag = mean_where_defined(left_out)
    optimism = mean_where_defined(np.array([part.optimism for part in resamples.kept]))
    optimism[list(resamples.reasons)] = np.nan
    shuffled = [metric.no_information(sample, p.values, estimand.horizon) for p in whole]
    no_information = None if shuffled[0] is None else np.array(shuffled)
    corrected = corrections(apparent, optimism, out_of_bag, no_information, metric.scale)
    safest = "harrell" if no_information is None else ".632+"
    used = method if method in corrected else safest

    shares = np.array([part.share for part in resamples.kept])
    uncertainty = refits.bootstrap(left_out, resamples.covariances(), shares, corrected[safest])
    joint = resamples.joint(estimand, corrected[used], uncertainty, used)
    if joint.curve is not None and measured.curve is not None:
        joint.curve.reference, joint.curve.extras = measured.curve.reference, measured.curve.extras
    figures = {"apparent": apparent, "out_of_bag": out_of_bag, **corrected}
    figures = {name: values[:, 0] for name, values in figures.items()}
    notes = [_CORRECTED(method=NAMES[used], count=len(left_out)), _COVERS(), *joint.notes]
    notes += [note for predictions in whole for note in predictions.notes]
    notes += tail_notes(estimand, sample, measured)
    if used != method:
        notes.append(_NO_CHANCE(metric=metric.name))
    if no_information is not None:
        notes += _overfitting_notes(estimand, names, method, figures)
    else:
        distances = np.abs(figures[used] - figures["out_of_bag"])
        notes += [
            _FAR_FROM_OUT_OF_BAG(name=names[k], value=figures["out_of_bag"][k])
            for k in np.flatnonzero(distances > np.sqrt(np.diag(joint.covariance))).tolist()
        ]
    return Corrected(replace(joint, resamples=left_out[..., 0], notes=notes), figures)


def _score(
    estimand: Estimand, sample: Sample, predictions: Sequence[Predictions], drawn: Array, seed: int
) -> Part:
    repeats = sample.per_row(drawn)
    resampling = reweighting.Resampling(_RESAMPLES_OUT_OF_BAG, seed + 1, progress=False)
    try:
        left_out, covariances = measure_with_covariances(
            estimand, sample.reweighted(repeats == 0), predictions, resampling
        )
        training = estimand.measure(sample.reweighted(repeats), predictions, Detail.VALUE)
        original = estimand.measure(sample, predictions, Detail.VALUE)
    except UndefinedMetricError as error:
        return str(error)
    left_out = slimmed(left_out)
    left_out.reasons = original.reasons | training.reasons | left_out.reasons
    if left_out.curve is not None:
        left_out.curve.source = None  # its root may be as long as the rows, and is not used
    optimism = training.all_values() - original.all_values()
    return Scored(left_out, covariances, float((drawn == 0).mean()), optimism)


def _overfitting_notes(
    estimand: Estimand, names: Sequence[str], method: str, figures: dict[str, Array]
) -> list[Note]:
    scale, notes = estimand.metric.scale, []
    sign, perfect = (1, scale.bounds[1]) if scale.best == "high" else (-1, scale.bounds[0])
    for k, name in enumerate(names):
        apparent, out_of_bag, asked, safer = (
            figures[key][k] for key in ("apparent", "out_of_bag", method, ".632+")
        )
        # With no bound, the apparent value stands in for a perfect one.
        top = perfect if np.isfinite(perfect) else apparent
        span = abs(sign * top - chance_score(estimand.metric))
        excess, fall = sign * (asked - safer), sign * (apparent - out_of_bag)
        if excess > _TOLERATED_EXCESS * span and fall > _TOLERATED_FALL * span:
            shown = {"apparent": apparent, "out_of_bag": out_of_bag, "asked": asked, "safer": safer}
            notes.append(_OVERFITS(name=name, method=NAMES[method], **shown))
        elif sign * (safer - out_of_bag) > _TOLERATED_EXCESS * span:
            notes.append(_LARGE_CREDIT(name=name, credit=abs(safer - out_of_bag)))
    return notes
