"""The notes on how a statistic was defined, and on what the rows cannot support."""

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Measurement
from skconcord._support.errors import UndefinedMetricWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_FEW_GROUPS = 30
_FEW_EVENTS = 20
_FEW_EVENTS_TO_COMPARE = 30  # the test of a difference makes no allowance for few events
_TAIL_START = 0.9  # the quantile of follow-up that tau="auto" takes
_TAIL_SHARE = 1 / 8
_TAIL_ROWS = 20_000  # are enough to judge the tail by
_THIN_TAIL = NoteKind(
    "Follow-up has a thin tail. The estimate is of the time up to {end:g}, and about {share:.0%} "
    "of its weight belongs after {start:g}, when only a tenth of the subjects are left. It can be "
    "biased, with an interval that is too narrow. Choose an earlier horizon, such as "
    'tau={start:g} or tau="auto".'
)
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


def sample_notes(estimand: Estimand, sample: Sample, n_scores: int = 1) -> list[Note]:
    """Why the intervals of fixed scores may not hold on these rows."""
    notes, enough = [], _FEW_EVENTS if n_scores == 1 else _FEW_EVENTS_TO_COMPARE
    if sample.groups is not None and sample.n_units < _FEW_GROUPS:
        notes.append(_ONLY_FEW_GROUPS(count=sample.n_units))
    elif np.count_nonzero(cases_that_count(estimand, sample)) < enough:
        notes.append(_ONLY_FEW_EVENTS())
    if sample.entry is not None and sample.groups is None:
        notes.append(ROWS_AS_SUBJECTS())
    return notes


def tail_notes(estimand: Estimand, sample: Sample, measured: Measurement) -> list[Note]:
    """A caution if a concordance that corrects for censoring leans on the end of follow-up.

    A sample seldom holds the late events that carry such weights, so its own weights look
    harmless. The tail is therefore judged by the events that it should be expected to hold.
    """
    horizon = estimand.horizon
    # Uno's C has three forms: by censoring weights, by a time weight, and as the incident AUC.
    by_time = getattr(estimand.metric, "time_weight", None) == "n/G2"
    corrects = measured.weights is not None or by_time or measured.curve is not None
    if horizon.times is not None or not corrects:
        return []
    rows = slice(None, None, 1 + sample.n_rows // _TAIL_ROWS)
    time, cases = sample.time[rows], estimand.cases(sample)[rows]
    start = float(np.quantile(time, _TAIL_START, method="inverted_cdf"))
    end = min(float(sample.time.max()), np.inf if horizon.tau is None else horizon.tau)
    if sample.entry is not None or end <= start:
        return []
    share = _share_of_pairs(time, cases, start, end)
    return [_THIN_TAIL(end=end, share=share, start=start)] if share > _TAIL_SHARE else []


def _share_of_pairs(time: Array, cases: Array, start: float, end: float) -> float:
    """Of the pairs with an event by ``end``, the share whose first event is after ``start``.

    That is (S(start)² - S(end)²) / (1 - S(end)²). S is Kaplan-Meier's up to ``start``, and then
    has the mean hazard of the later half of the rows, counting at least half an event.
    """
    order = np.lexsort((~cases, time))
    time, cases = time[order], cases[order]
    at_start = np.prod((1 - cases / np.arange(len(time), 0, -1))[time <= start])
    median = time[len(time) // 2]
    later = time > median
    if not later.any():
        return 0.0
    hazard = max(cases[later].sum(), 0.5) / (time[later] - median).sum()
    at_end = at_start * np.exp(-hazard * (end - start))
    return float((at_start**2 - at_end**2) / (1 - at_end**2))


def cases_that_count(estimand: Estimand, sample: Sample) -> Array:
    """Which rows are cases of some weight within the horizon."""
    counts, horizon = estimand.cases(sample), estimand.horizon
    if sample.weight is not None:
        counts = counts & (sample.weight > 0)
    if horizon.times is not None:
        counts = counts & (sample.time <= horizon.times[-1])
    elif horizon.tau is not None:
        counts = counts & (sample.time < horizon.tau)
    return counts
