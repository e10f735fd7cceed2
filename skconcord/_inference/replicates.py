"""Covariances from replicates: of the jackknife, the bootstrap, perturbation or folds.

Replicates have the shape (count, scores, 1 + points): the summary, then any values on an axis.
NaN marks what has no value.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from skconcord._inference.joint import JointEstimates
from skconcord._statistics.curve import compress
from skconcord._statistics.measurement import Curve, CurveCovariance
from skconcord._support.errors import UndefinedMetricError, UndefinedMetricWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_TOLERATED_LOSS = 0.05
_LEFT_OUT = NoteKind(
    "{lost:,} of {count:,} resamples had no value and were left out.", UndefinedMetricWarning
)
_THIN_POINT = NoteKind(
    "{axis} {point:g} rests on so few subjects that {lost:,} of {count:,} resamples had no value "
    "there, so its standard error is too small."
)
_VERY_THIN_POINT = _THIN_POINT._replace(warning=UndefinedMetricWarning)
_POINTS_BY_INFLUENCE = NoteKind("The standard errors at single times come from influence values.")


def scatter(replicates: Array, factor: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Sums of products times ``factor(count)``, of shape (1 + points, scores, scores).

    The second array is a root of the covariance along the axis, as in ``CurveCovariance``.
    """
    count = (~np.isnan(replicates)).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        deviations = np.nan_to_num(replicates - np.nansum(replicates, axis=0) / count)
        root = deviations * np.sqrt(np.where(count > 1, factor(count), np.nan))
    by_point = np.ascontiguousarray(root.transpose(2, 1, 0))
    along_axis = np.nan_to_num(by_point[1:]).transpose(1, 0, 2)
    return by_point @ by_point.transpose(0, 2, 1), compress(along_axis)


def sample_covariance(replicates: Array) -> tuple[Array, Array]:
    """``scatter`` with the usual divisor."""
    return scatter(replicates, lambda count: 1 / (count - 1))


def mean_where_defined(values: Array) -> Array:
    """The mean over the first axis, of what is not NaN."""
    count = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)


def from_replicates(joint: JointEstimates, replicates: Array, label: str) -> JointEstimates:
    """The same estimates, with the covariance of these replicates of ``joint.method``."""
    # A replicate counts for all scores or for none, so that the differences stay paired.
    has_value = ~np.isnan(joint.values)
    kept = replicates[~np.isnan(replicates[:, has_value, 0]).any(axis=1)]
    if len(kept) < 2:
        raise UndefinedMetricError(
            f"{label} has a value in {len(kept)} of {len(replicates):,} resamples. Score more "
            'rows, or use method="influence" if the metric has influence values.'
        )
    if joint.method == "jackknife":
        covariance, root = scatter(kept, lambda count: (count - 1) / count)
    else:
        covariance, root = sample_covariance(kept)
    curve, notes = joint.curve, []
    if curve is not None and curve.axis.fixed:
        curve = replace(curve, source=CurveCovariance(covariance[1:], root))
        notes += _thin_points(curve, kept, joint.method)
    elif curve is not None:
        notes.append(_POINTS_BY_INFLUENCE())
    if len(kept) < len(replicates):
        notes.append(_LEFT_OUT(lost=len(replicates) - len(kept), count=len(replicates)))
    changes = {"covariance": covariance[0], "resamples": kept[..., 0]}
    return replace(joint, curve=curve, **changes).noting(*notes)


def _thin_points(curve: Curve, kept: Array, method: str) -> list[Note]:
    """A note on points that some resamples lack. Those are the ones that would differ most."""
    lost = (np.isnan(kept[..., 1:]) & ~np.isnan(curve.values)).any(axis=1).sum(axis=0)
    if not lost.any():
        return []
    serious = method == "jackknife" or lost.max() > _TOLERATED_LOSS * len(kept)
    kind = _VERY_THIN_POINT if serious else _THIN_POINT
    axis, point = curve.axis.name.capitalize(), curve.axis.points[lost.argmax()]
    return [kind(axis=axis, point=point, lost=lost.max(), count=len(kept))]
