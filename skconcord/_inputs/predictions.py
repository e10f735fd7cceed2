"""What a metric asks of a prediction, and how each form that a prediction takes answers it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inputs.curves import (
    Curves,
    SurvivalCurves,
    check_direction,
    read_probabilities,
    survival_at,
    time_lost,
)
from skconcord._inputs.sample import Sample
from skconcord._inputs.scores import read_risk
from skconcord._support.notes import Note, NoteKind
from skconcord._support.stored import record
from skconcord._support.types import Array, Shaped

Needs: TypeAlias = Literal["risk", "probability", "curves"]
PredictionLike: TypeAlias = ArrayLike | Shaped | Curves

_BY_AREA = NoteKind("{name} is ranked by the area above its survival curves up to {end:g}.")
_BY_CURVES = NoteKind("{name} is ranked by its survival curves at each time.")


@record("request")
class Request(NamedTuple):
    """What a metric needs to know about each row.

    - ``"risk"``: one number; with ``times``, possibly one for each. Curves are summarised up to
      ``end`` if there are no times.
    - ``"probability"``: that of the event, or of ``cause``, by each of ``times``.
    - ``"curves"``: whole survival curves.
    """

    needs: Needs
    times: tuple[float, ...] | None
    end: float
    cause: int | str | None = None
    bare_is_survival: bool = False  # whether a bare array holds the probability of no event
    automatic_times: bool = False  # whether we chose the times, so that the user may not know them


@record("predictions")
@dataclass(frozen=True, eq=False)
class Predictions:
    """What a model or a score says about some rows. ``values`` answer ``request``.

    The other fields let a fold answer later requests. ``risk`` is one number for each row: the
    model's own, or if there is a ``risk_end``, a summary of its curves up to that time. ``curves``
    are held only if they are compact, as a baseline and a risk are.
    """

    request: Request | None
    values: Any
    notes: tuple[Note, ...] = ()
    risk: Array | None = None
    risk_end: float | None = None
    curves: Curves | None = None

    def kept(self) -> "Predictions":
        """Without what would take rows times event times to hold."""
        if isinstance(self.values, Curves) and not self.values.compact:
            return replace(self, request=None, values=None)
        return self

    def answer(self, name: str, request: Request, sample: Sample) -> "Predictions":
        """What the model would say to another request, if that follows from what is held."""
        if request == self.request:
            return self
        own_risk = request.needs == "risk" and self.risk is not None and self.risk_end is None
        if own_risk or (request[:3] == ("risk", None, self.risk_end) and self.risk is not None):
            notes = () if own_risk else (_BY_AREA(name=name, end=self.risk_end),)
            values = read_predictions(name, self.risk, request, sample).values
            return replace(self, request=request, values=values, notes=notes)
        if self.curves is not None:
            again = read_predictions(name, self.curves, request, sample)
            return replace(again, risk=self.risk, risk_end=self.risk_end)
        held = (self.request.times or ()) if self.request else ()
        same_kind = self.request is not None and self.request.needs == request.needs
        if same_kind and request.times and set(request.times) <= set(held):
            columns = [held.index(time) for time in request.times]
            return replace(self, request=request, values=self.values[:, columns])
        raise ValueError(
            f"The folds kept only what the first metric needed of {name!r}, and this one needs "
            "more of its curves. Run the cross-validation again with the same random_state; a "
            "dict as metric= measures several from one set of fits."
        )


def read_predictions(name: str, given: Any, request: Request, sample: Sample) -> Predictions:
    """Check what a user passed or a model returned, and derive from it what is asked for."""
    if isinstance(given, SurvivalCurves):
        given._check_clock(sample.clock)
    curves = given if isinstance(given, Curves) and given.compact else None
    notes: tuple[Note, ...] = ()
    if isinstance(given, Curves):
        _refuse_curves_for_cause(name, request.cause)
        values, notes = _from_curves(name, given._on_clock(sample.clock), request)
    else:
        values = _from_array(name, given, request)
    if len(values) != sample.n_rows:
        kind = "curves" if isinstance(values, Curves) else "rows"
        raise ValueError(f"{name} has {len(values):,} {kind} for {sample.n_rows:,} outcomes.")
    if request.needs != "risk" or (request.times is not None and values.ndim > 1):
        return Predictions(request, values, notes, curves=curves)
    summarised = isinstance(given, Curves) or getattr(given, "ndim", 1) == 3
    return Predictions(request, values, notes, values, request.end if summarised else None, curves)


def is_bare(given: Any) -> bool:
    """Whether a prediction does not say if it is a risk or a probability of survival."""
    return not isinstance(given, Curves)


def _from_curves(name: str, curves: Curves, request: Request) -> tuple[Any, tuple[Note, ...]]:
    if request.needs == "curves":
        return curves, ()
    if request.times is None:
        return time_lost(curves, request.end), (_BY_AREA(name=name, end=request.end),)
    survival = survival_at(curves, np.array(request.times))
    if request.needs == "risk":
        return -survival, (_BY_CURVES(name=name),)
    return 1 - survival, ()


def _from_array(name: str, given: Any, request: Request) -> Array:
    if request.needs == "curves":
        raise ValueError(
            f"This metric needs curves with their times, but {name} is a {type(given).__name__}. "
            "Pass SurvivalCurves(times, probabilities)."
        )
    if request.times is None:
        return _single_risk(name, read_risk(name, given), request.cause)
    array = (read_risk if request.needs == "risk" else read_probabilities)(name, given)
    if request.cause is not None and array.ndim == 3:
        array = _select_cause(name, array, request.cause)
    if request.needs == "risk" and array.ndim == 1:
        return array
    array = array[:, None] if array.ndim == 1 else array
    if array.shape[1:] != (len(request.times),):
        raise ValueError(
            f"{name} has shape {array.shape}, but there are {len(request.times)} times. It needs "
            "one column for each time: give the metric the times that were predicted."
        )
    if request.needs == "probability":
        check_direction(name, array, rising=not request.bare_is_survival)
    return 1 - array if request.bare_is_survival else array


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
            f"{name} has shape {incidences.shape}, with no slice for cause {cause}. Its second "
            "axis must hold survival and then each cause's cumulative incidence."
        )
    return incidences[:, cause]


def _refuse_curves_for_cause(name: str, cause: Any) -> None:
    if cause is not None:
        raise ValueError(
            f"{name} holds survival curves, which do not tell causes apart. With cause=, pass the "
            "cause's predicted cumulative incidence as an array."
        )
