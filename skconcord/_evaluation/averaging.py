"""From the measurements of many folds or resamples to joint estimates about all the rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from skconcord._evaluation.experiment import Failure
from skconcord._inference.joint import JointEstimates
from skconcord._inference.refits import Uncertainty
from skconcord._inference.replicates import mean_where_defined
from skconcord._metrics.cautions import definition_notes
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Curve, CurveCovariance, Measurement
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_SOME = "{count:,} of {total:,} {noun}s "
_NO_VALUE = NoteKind(
    _SOME + "had no value and were left out. In the first: {first}", UndefinedMetricWarning
)
_FAILED = NoteKind(
    _SOME + "were left out for every model, because a fit failed. If such {noun}s are the harder "
    "ones, the result is too good. In the first: {first}",
    UndefinedMetricWarning,
)
_GAPS = NoteKind(_SOME + "lack some times. In the first: {first}", UndefinedMetricWarning)
_DOUBTS = NoteKind(_SOME + "came with a caution. In the first: {first}", ReliabilityWarning)


class Scored(NamedTuple):
    """The held-out rows of one fold or resample. ``covariances`` are there if they are needed."""

    measured: Measurement
    covariances: Array | None = None
    share: float = 1.0  # of all units, in the bootstrap
    optimism: Array | None = None  # its value on the resample minus that on all rows


# What a fold or a resample leaves for one metric. Text says why it has no value.
Part: TypeAlias = Scored | Failure | str


class Parts:
    """The folds or resamples of one metric. Each counts for all models, or for none.

    A model that has no value in most of them has none at all, and does not cost the others theirs.
    """

    def __init__(self, parts: Sequence[Part], noun: str) -> None:
        self.noun = noun
        refuse_many_failures(parts, noun)
        lacking = [part.measured.reasons for part in parts if isinstance(part, Scored)]
        self.reasons = {
            k: reason
            for reasons in lacking
            for k, reason in reasons.items()
            if 2 * sum(k in other for other in lacking) > len(lacking)
        }
        self.all = [self._screen(part) for part in parts]
        self.usable = np.array([isinstance(part, Scored) for part in self.all])
        self.kept = [part for part in self.all if isinstance(part, Scored)]

    @property
    def first_reason(self) -> str:
        return next(_reason(part) for part in self.all if not isinstance(part, Scored))

    def values(self) -> Array:
        """Shape (kept, models, 1 + points)."""
        values = np.array([part.measured.all_values() for part in self.kept])
        values[:, list(self.reasons)] = np.nan
        return values

    def summaries(self, n_models: int) -> Array:
        """Shape (all, models), with NaN where there is no value."""
        summaries = np.full((len(self.all), n_models), np.nan)
        if self.kept:
            summaries[self.usable] = self.values()[..., 0]
        return summaries

    def covariances(self) -> Array:
        return np.array([part.covariances for part in self.kept])

    def joint(
        self, estimand: Estimand, values: Array, uncertainty: Uncertainty, method: str
    ) -> JointEstimates:
        """``values`` has the shape (models, 1 + points)."""
        measurements = [part.measured for part in self.kept]
        first, curve = measurements[0], None
        if first.curve is not None and first.curve.axis.fixed:
            covariance = CurveCovariance(uncertainty.covariance[1:], uncertainty.root)
            curve = replace(_mean_curve(measurements), values=values[:, 1:], source=covariance)
        whole = replace(first, notes=self._notes(), reasons=self.reasons)
        return JointEstimates(
            values[:, 0],
            uncertainty.covariance[0],
            estimand.metric.scale,
            method,
            uncertainty.degrees_of_freedom,
            curve,
            reasons=self.reasons,
            notes=definition_notes(estimand, whole, rows=f"each {self.noun}'s scored rows"),
        )

    def _screen(self, part: Part) -> Part:
        reasons = part.measured.reasons if isinstance(part, Scored) else {}
        return next((reason for k, reason in reasons.items() if k not in self.reasons), part)

    def _notes(self) -> list[Note]:
        """The plain notes that all share, and a count of each kind of trouble."""
        own = [part.measured.notes for part in self.kept]
        notes = [n for n in own[0] if n.kind.warning is None and all(n in other for other in own)]

        def first_of_each(warning: type) -> list[Note]:
            found = ([note for note in each if note.kind.warning is warning] for each in own)
            return [each[0] for each in found if each]

        troubles: dict[NoteKind, list[Any]] = {
            _FAILED: [part.error for part in self.all if isinstance(part, Failure)],
            _NO_VALUE: [part for part in self.all if isinstance(part, str)],
            _GAPS: first_of_each(UndefinedMetricWarning),
            _DOUBTS: first_of_each(ReliabilityWarning),
        }
        return notes + [
            kind(count=len(found), total=len(self.all), noun=self.noun, first=found[0])
            for kind, found in troubles.items()
            if found
        ]


def refuse_many_failures(parts: Sequence[Any], noun: str) -> None:
    """What is left once most fits have failed is no fair sample of them."""
    errors = [part.error for part in parts if isinstance(part, Failure)]
    if 2 * len(errors) >= len(parts):
        raise ValueError(
            f"A fit failed in {len(errors):,} of {len(parts):,} {noun}s, too many to skip: the "
            f"rest would not be typical. Mend the model. In the first: {errors[0]}"
        )


def slimmed(measured: Measurement) -> Measurement:
    """Without the values for each row, which over many folds or resamples would add up."""
    curve = measured.curve if measured.curve is not None and measured.curve.axis.fixed else None
    return replace(measured, influence=None, denominator_influence=None, curve=curve)


def _reason(part: Failure | str) -> str:
    return part.error if isinstance(part, Failure) else part


def _mean_curve(measurements: Sequence[Measurement]) -> Curve:
    """The first curve, with the mean of what stands beside the values."""
    curves = [measured.curve for measured in measurements if measured.curve is not None]
    first, reference = curves[0], None
    if first.reference is not None:
        reference = mean_where_defined(np.array([curve.reference for curve in curves]))
    extras = {
        name: mean_where_defined(np.array([curve.extras[name] for curve in curves], np.float64))
        for name in first.extras
    }
    return replace(first, reference=reference, extras=extras)
