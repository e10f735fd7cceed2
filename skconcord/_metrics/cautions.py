"""The notes on how a statistic was defined, and on what the rows cannot support."""

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Measurement
from skconcord._support.errors import UndefinedMetricWarning
from skconcord._support.notes import Note, NoteKind

_FEW_GROUPS = 30
_FEW_EVENTS = 20
_WEIGHTS = NoteKind("Censoring weights from {source}.")
_WEIGHTS_IN_ERRORS = NoteKind(
    "Censoring weights from {source}; the standard errors treat them as {treatment}."
)
_ONLY_FEW_GROUPS = NoteKind("With only {count} groups, intervals tend to be too narrow.")
_ONLY_FEW_EVENTS = NoteKind("With so few events, intervals and p-values are rough.")
ROWS_AS_SUBJECTS = NoteKind("Each row counts as a subject; if some share one, pass groups=.")
UNDEFINED = NoteKind("{reason}", UndefinedMetricWarning)


def definition_notes(
    estimand: Estimand,
    measured: Measurement,
    *,
    refitted: bool | None = None,
    rows: str = "the scored rows",
) -> list[Note]:
    """Plain notes, then warnings. ``refitted=None`` says nothing of the standard errors."""
    notes = [*estimand.horizon.notes, *measured.notes]
    if (weights := measured.weights) is not None and refitted is None:
        notes.append(_WEIGHTS(source=weights.describe(rows)))
    elif weights is not None:
        fixed = weights.fixed and not (refitted and weights.refitted)
        treatment = "held fixed" if fixed else "estimated"
        notes.append(_WEIGHTS_IN_ERRORS(source=weights.describe(rows), treatment=treatment))
    notes += [UNDEFINED(reason=reason) for reason in dict.fromkeys(measured.reasons.values())]
    return sorted(notes, key=lambda note: note.kind.warning is not None)


def sample_notes(estimand: Estimand, sample: Sample) -> list[Note]:
    """Why the intervals of fixed scores may not hold on these rows."""
    notes = []
    if sample.groups is not None and sample.n_units < _FEW_GROUPS:
        notes.append(_ONLY_FEW_GROUPS(count=sample.n_units))
    elif _events_that_count(estimand, sample) < _FEW_EVENTS:
        notes.append(_ONLY_FEW_EVENTS())
    if sample.entry is not None and sample.groups is None:
        notes.append(ROWS_AS_SUBJECTS())
    return notes


def _events_that_count(estimand: Estimand, sample: Sample) -> int:
    """Those of some weight within the horizon."""
    counts, horizon = estimand.cases(sample), estimand.horizon
    if sample.weight is not None:
        counts = counts & (sample.weight > 0)
    if horizon.times is not None:
        counts = counts & (sample.time <= horizon.times[-1])
    elif horizon.tau is not None:
        counts = counts & (sample.time < horizon.tau)
    return int(np.count_nonzero(counts))
