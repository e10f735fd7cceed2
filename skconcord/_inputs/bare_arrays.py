"""How an array, which states neither its times nor what it holds, answers a metric's request."""

from typing import Any

import numpy as np

from skconcord._inputs.columns import to_array, to_floats
from skconcord._inputs.complement import fits_complement, ranks_in_reverse
from skconcord._inputs.probabilities import are_probabilities, check_probabilities, trend
from skconcord._inputs.request import Request
from skconcord._inputs.sample import Sample
from skconcord._inputs.scores import read_risk
from skconcord._inputs.times import find_times, numbers_in_labels, time_labels
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array

_DECLARE = "SurvivalCurves(times, probabilities) or PredictedRisks(times, probabilities)"
_AUTOMATIC = NoteKind(
    'The columns of {name} are paired by position with the times that times="auto" chose from '
    "the outcome. Give the metric the times that were predicted, or state them with "
    f"{_DECLARE}.",
    ReliabilityWarning,
)
_OTHER_LABELS = NoteKind(
    "The columns of {name} are labelled {labels}, but are scored by position at the times "
    "{times}. If the labels are the times, give those to the metric. If the positions are right, "
    "label the columns with the metric's times, or pass .to_numpy().",
    ReliabilityWarning,
)
_SEEMS_RISK = NoteKind(
    "{name} is read as the probability of survival, but 1 minus it fits the outcome far better. "
    "If it is the probability of the event, pass PredictedRisks({time:.15g}, probabilities). If "
    "it is survival, SurvivalCurves({time:.15g}, probabilities) says so.",
    ReliabilityWarning,
)
_SEEMS_SURVIVAL = NoteKind(
    "{name} is read as the probability of the event, but 1 minus it fits the outcome far better. "
    "If it is survival, pass SurvivalCurves({time:.15g}, probabilities), or with cause= the "
    "cumulative incidence. If it is the risk, PredictedRisks({time:.15g}, probabilities) says so.",
    ReliabilityWarning,
)
_FALLING_RISK = NoteKind(
    "{name} is read as a risk, but looks like survival: it lies between 0 and 1, falls over time "
    "and is lower for those with events. If so, pass SurvivalCurves(times, probabilities). If it "
    "is a risk, pass its logarithm, which has the same order.",
    ReliabilityWarning,
)
_SLICES = (
    "Its second axis must hold survival and then each cause's cumulative incidence. If it holds "
    "the causes alone, pass one cause's slice, as in PredictedRisks(times, array[:, cause - 1])."
)
_SLICES_DO_NOT_SUM = NoteKind(
    "The slices of {name} do not add up to 1, so the first may not be survival. " + _SLICES,
    ReliabilityWarning,
)
_SHOWN_TIMES = 6
_SUM_TOLERANCE = 0.05  # models of each cause, fitted apart, add up only roughly


def read_bare(
    name: str, given: Any, request: Request, sample: Sample, notes: list[Note], from_model: bool
) -> Array:
    """The values that are asked for. What the reader should know of them is added to ``notes``."""
    if request.needs == "curves":
        raise ValueError(
            f"This metric needs curves with their times, but {name} is a {type(given).__name__}. "
            "Pass SurvivalCurves(times, probabilities)."
        )
    ranked = request.needs == "risk"
    array = read_risk(name, given) if ranked else to_floats(name, to_array(name, given))
    if len(array) != sample.n_rows:
        raise ValueError(f"{name} has {len(array):,} rows for {sample.n_rows:,} outcomes.")
    if request.cause is not None and array.ndim == 3 and not from_model:
        notes += _doubt_slices(name, array, request)
    if request.times is None:
        return _single_risk(name, array, request.cause)
    if request.cause is not None and array.ndim == 3:
        array = _select_cause(name, array, request.cause)
    if ranked and array.ndim == 1:
        return array
    array = array[:, None] if array.ndim == 1 else array
    if not from_model:
        array = _in_order_of_time(name, array, given, request, notes)
    if not ranked:
        check_probabilities(name, array, rising=not request.bare_is_survival)
        array = 1 - array if request.bare_is_survival else array
    if not from_model:
        notes += _doubt_meaning(name, array, request, sample)
    return array


def _in_order_of_time(
    name: str, array: Array, given: Any, request: Request, notes: list[Note]
) -> Array:
    """A column for each of the increasing times: by label, or else as the user listed them."""
    times, labels = np.array(request.times), time_labels(given)
    if labels is not None and (columns := find_times(times, labels)) is not None:
        return array.take(columns, axis=1)
    if array.shape[1:] != times.shape:
        raise ValueError(
            f"{name} has shape {array.shape}, but there are {len(times)} times. It needs one "
            "column for each time: give the metric the times that were predicted, or state them "
            f"with {_DECLARE}."
        )
    listed = times if request.columns is None else times[np.argsort(request.columns)]
    if labels is None and (numbers := numbers_in_labels(given)) is not None:
        # They may only count the columns, but not if they are the times in another order.
        found = find_times(listed, numbers)
        labels = numbers if found is not None and (np.diff(found) < 0).any() else None
    if labels is not None:
        notes.append(_OTHER_LABELS(name=name, labels=_list(labels), times=_list(listed)))
    elif request.automatic_times:
        notes.append(_AUTOMATIC(name=name))
    return array if request.columns is None else array.take(request.columns, axis=1)


def _list(times: Array) -> str:
    shown = ", ".join(f"{time:g}" for time in times[:_SHOWN_TIMES])
    return shown + (", ..." if len(times) > _SHOWN_TIMES else "")


def _doubt_meaning(name: str, risks: Array, request: Request, sample: Sample) -> list[Note]:
    """Whether what is read as a risk is survival, or the reverse."""
    assert request.times is not None
    change, middle = trend(risks), len(request.times) // 2
    outcome = (sample, request.times[middle], request.cause)
    if request.needs == "risk":
        falling = change < 0 and are_probabilities(risks)
        if falling and ranks_in_reverse(risks[:, middle], *outcome):
            return [_FALLING_RISK(name=name)]
    elif change == 0 and fits_complement(risks[:, middle], *outcome):  # else the trend has told
        kind = _SEEMS_RISK if request.bare_is_survival else _SEEMS_SURVIVAL
        return [kind(name=name, time=request.times[middle])]
    return []


def _single_risk(name: str, risk: Array, cause: Any) -> Array:
    """One number for each row; with ``cause="all"``, possibly one for each cause."""
    if cause is not None and risk.ndim == 3 and risk.shape[2] == 1:
        risk = (risk[:, 1:] if cause == "all" else _select_cause(name, risk, cause))[..., 0]
    if risk.ndim > (2 if cause == "all" else 1):
        raise ValueError(
            f"{name} must hold one number for each row; got shape {risk.shape}. Choose a column, "
            "pass curves as SurvivalCurves(times, probabilities), or use an AUC with times."
        )
    return risk


def _select_cause(name: str, incidences: Array, cause: Any) -> Array:
    """From shape (rows, 1 + causes, times), whose first slice is survival."""
    if cause >= incidences.shape[1]:
        raise ValueError(
            f"{name} has shape {incidences.shape}, with no slice for cause {cause}. {_SLICES}"
        )
    return incidences[:, cause]


def _doubt_slices(name: str, incidences: Array, request: Request) -> list[Note]:
    """Refuse or doubt a first slice that is a cause, which would shift all causes by one."""
    first, rest = incidences[:, 0], incidences[:, 1:].sum(axis=1)
    if not first.size or first.min() == first.max() or np.allclose(first, rest):
        return []  # a filler, or the risk of any event
    if request.columns is not None and first.shape[1] == len(request.columns):
        first = first.take(request.columns, axis=1)
    if (change := trend(first)) > 0:
        raise ValueError(
            f"The first slice of {name} rises over time, as survival cannot. {_SLICES}"
        )
    if change == 0 and np.abs(first + rest - 1).mean() > _SUM_TOLERANCE:
        return [_SLICES_DO_NOT_SUM(name=name)]
    return []
