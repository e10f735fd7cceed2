"""What a model or a score says about some rows, from any form that a prediction takes."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inputs.bare_arrays import read_bare
from skconcord._inputs.curves import Curves
from skconcord._inputs.foreign_curves import is_frame_of_curves, is_step_functions, to_curves
from skconcord._inputs.over_time import BY_AREA, read_over_time
from skconcord._inputs.request import Needs, Request
from skconcord._inputs.risks import PredictedRisks
from skconcord._inputs.row_order import doubt_order, match_columns
from skconcord._inputs.sample import Sample
from skconcord._support.notes import Note
from skconcord._support.stored import record
from skconcord._support.types import Array, Shaped

__all__ = ["Needs", "PredictionLike", "Predictions", "Request", "is_bare", "read_predictions"]

PredictionLike: TypeAlias = ArrayLike | Shaped | Curves | PredictedRisks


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
            notes = () if own_risk else (BY_AREA(name=name, end=self.risk_end),)
            values = read_predictions(name, self.risk, request, sample).values
            return replace(self, request=request, values=values, notes=notes)
        if self.curves is not None:
            again = read_predictions(name, self.curves, request, sample, from_model=True)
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


def read_predictions(
    name: str, given: Any, request: Request, sample: Sample, *, from_model: bool = False
) -> Predictions:
    """Check what a user passed or a model returned, and derive from it what is asked for.

    ``from_model`` says that we asked a model for it, at ``request.times`` and in the rows' order.
    """
    name = f"{name!s:.100}"
    notes: list[Note] = []
    if type(given) is not np.ndarray or given.dtype == object:
        given, notes = _in_own_form(name, given, request, sample, from_model)
    curves = given if isinstance(given, Curves) and given.compact else None
    if isinstance(given, Curves | PredictedRisks):
        if len(given) != sample.n_rows:
            raise ValueError(f"{name} has {len(given):,} curves for {sample.n_rows:,} outcomes.")
        values = read_over_time(name, given, request, sample, notes, from_model)
        summarised = isinstance(given, Curves) or len(given.times) > 1
    else:
        values = read_bare(name, given, request, sample, notes, from_model)
        summarised = getattr(given, "ndim", 1) == 3
    if request.needs != "risk" or (request.times is not None and values.ndim > 1):
        return Predictions(request, values, tuple(notes), curves=curves)
    risk_end = request.end if summarised else None
    return Predictions(request, values, tuple(notes), values, risk_end, curves)


def is_bare(given: Any) -> bool:
    """Whether a prediction does not say if it is a risk or a probability of survival."""
    declared = isinstance(given, Curves | PredictedRisks)
    return not (declared or is_step_functions(given) or is_frame_of_curves(given))


def _in_own_form(
    name: str, given: Any, request: Request, sample: Sample, from_model: bool
) -> tuple[Any, list[Note]]:
    """Another library's curves as ours, and what the labels say about the order of the rows."""
    # A square frame with a column for each time, or for each cause, has a row for each subject.
    n_columns = len(request.times or ()) if request.cause is None else sample.n_rows
    square = n_columns == sample.n_rows and getattr(given, "shape", None) == (n_columns,) * 2
    if not square and is_frame_of_curves(given, sample.n_rows):
        given, notes = match_columns(name, given, sample)
        return to_curves(given), notes
    if is_step_functions(given):
        given = to_curves(given)
    return given, [] if from_model else doubt_order(name, given, sample)
