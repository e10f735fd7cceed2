"""The scored rows: an outcome with its weights, strata and groups, checked once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from skconcord._inputs.columns import (
    check_aligned,
    read_labels,
    read_numbers,
    refuse_rows,
)
from skconcord._inputs.features import take_rows
from skconcord._inputs.foreign_curves import is_frame_of_curves
from skconcord._inputs.indexes import index_of, warn_of_order
from skconcord._inputs.outcome import Outcome, loose_columns, read_outcome, refuse_causes
from skconcord._inputs.ties import meet_times, tie_and_sort, tie_times
from skconcord._inputs.times import Clock, to_time
from skconcord._kernels.sorting import Order
from skconcord._support.stored import record
from skconcord._support.types import Array

__all__ = ["Sample", "read_sample", "refuse_causes"]

_WEIGHT_RANGE = (1e-100, 1e100)  # so that sums of products of two stay within float64
_MANY_ROWS = 20_000  # from here on, a second sort of the times would be felt


@record("sample")
@dataclass(frozen=True, eq=False)
class Sample:
    """Checked per-row arrays. Strata and groups are codes from 0 up; absent ones are None."""

    time: Array
    status: Array
    entry: Array | None = None
    clock: Clock = "number"
    weight: Array | None = None
    strata: Array | None = None
    groups: Array | None = None
    X: Any = None
    index: pd.Index | None = None  # the labels of the rows, if an input had them

    # The rows by time, events first, if that is known. It is no field, so that a copy with other
    # fields does not inherit it.
    by_time: ClassVar[Order | None] = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "by_time"}

    @property
    def event(self) -> Array:
        """Whether each row ends in an event of any cause."""
        return self.status.astype(np.bool_, copy=False)

    @property
    def n_rows(self) -> int:
        return len(self.time)

    @property
    def n_units(self) -> int:
        """The number of independent units: groups if there are any, else rows."""
        return self.n_rows if self.groups is None else int(self.groups.max()) + 1

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.time, self.status, self.entry, self.clock)

    def to_time(self, name: str, value: Any) -> float:
        """A user's horizon on the scale of ``time``."""
        return float(self.to_times(name, [value])[0])

    def to_times(self, name: str, values: Iterable[Any]) -> Array:
        """Horizons on that scale. One that is a row's time but for rounding becomes that time."""
        horizons = np.array([to_time(name, value, self.clock) for value in values])
        if self.entry is not None:
            return meet_times(horizons, np.concatenate([self.time, self.entry]))
        return meet_times(horizons, self.time, self.by_time)

    def per_unit(self, values: Array) -> Array:
        """Sum per-row values within groups, along the last axis."""
        if self.groups is None:
            return values
        return np.apply_along_axis(partial(np.bincount, self.groups), -1, values)

    def per_row(self, values: Array) -> Array:
        """Repeat per-unit values for the rows of each group."""
        return values if self.groups is None else values[self.groups]

    def reweighted(self, multipliers: Array) -> "Sample":
        """The same rows, with each weight multiplied."""
        weight = multipliers if self.weight is None else multipliers * self.weight
        return replace(self, weight=np.asarray(weight, np.float64))

    def take(self, rows: Array) -> "Sample":
        """The given rows, with strata and groups numbered anew."""

        def codes(labels: Array | None) -> Array | None:
            return None if labels is None else np.unique(labels[rows], return_inverse=True)[1]

        return Sample(
            self.time[rows],
            self.status[rows],
            take_rows(self.entry, rows),
            self.clock,
            take_rows(self.weight, rows),
            codes(self.strata),
            codes(self.groups),
            take_rows(self.X, rows),
            None if self.index is None else self.index[rows],
        )


def read_sample(
    y: Any,
    *,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    X: Any = None,
    aligned: Mapping[str, Any] | None = None,
    competing: bool = False,
    indexes: bool | Literal["warn"] = True,
    quiet: bool = False,
) -> Sample:
    """Check an outcome and its per-row keywords.

    ``aligned`` names other inputs that must have the same rows. ``competing`` admits several
    causes. ``indexes=False`` pairs pandas objects by position, as scikit-learn does, and
    ``"warn"`` does so with a warning if their labels are in another order. ``quiet`` is for an
    outcome that was read before, so that its warnings come once.
    """
    outcome = read_outcome(y, entry, competing=competing, quiet=quiet)
    loose, n_rows = loose_columns(y), len(outcome.time)
    others = {
        "y": next(iter(loose.values())) if loose else y,
        "X": X,
        "entry": entry,
        "sample_weight": sample_weight,
        "strata": strata,
        "groups": groups,
    }
    given = {name: values for name, values in others.items() if values is not None}
    predictions = {k: v for k, v in (aligned or {}).items() if not is_frame_of_curves(v, n_rows)}
    check_aligned(n_rows, given | predictions, indexes=indexes is True)
    index = None
    if indexes:
        if loose:
            given["y"] = next((v for v in loose.values() if index_of(v) is not None), y)
        index = index_of(X, *given.values())
        if not quiet:
            warn_of_order(given | predictions)
    outcome, order = _tie(outcome, strata is None)
    sample = Sample(
        *outcome,
        weight=None if sample_weight is None else _read_weights(sample_weight),
        strata=None if strata is None else read_labels("strata", strata),
        groups=None if groups is None else read_labels("groups", groups),
        X=X,
        index=index,
    )
    if order is not None:
        vars(sample)["by_time"] = order
    if sample.entry is not None and sample.groups is not None:
        _refuse_overlaps(sample.entry, sample.time, sample.groups)
    return sample


def _tie(outcome: Outcome, plain: bool) -> tuple[Outcome, Order | None]:
    """With ties for times that differ by rounding alone, and the rows' order if that was found."""
    time, status, entry, _ = outcome
    if entry is not None:
        time, entry = np.split(tie_times(np.concatenate([time, entry])), 2)
        advice = "It differs from its row's time by rounding alone, so the row covers no time."
        refuse_rows("entry", entry >= time, "late value", advice, cells=entry)
        return outcome._replace(time=time, entry=entry), None
    if plain and status.dtype == np.bool_ and len(time) >= _MANY_ROWS:
        time, order = tie_and_sort(time, status)
        return outcome._replace(time=time), order
    tied = tie_times(time)
    return outcome if tied is time else outcome._replace(time=tied), None


def _read_weights(sample_weight: Any) -> Array:
    weight = read_numbers("sample_weight", sample_weight)
    refuse_rows("sample_weight", weight < 0, "negative value")
    if not _WEIGHT_RANGE[0] <= weight.max() <= _WEIGHT_RANGE[1]:
        raise ValueError(
            f"The largest sample_weight is {weight.max():g}; it must lie between "
            f"{_WEIGHT_RANGE[0]:g} and {_WEIGHT_RANGE[1]:g}. Only the weights' ratios matter."
        )
    return weight


def _refuse_overlaps(entry: Array, time: Array, groups: Array) -> None:
    order = np.lexsort((entry, groups))
    earlier, later = order[:-1], order[1:]
    overlaps = np.flatnonzero((groups[earlier] == groups[later]) & (entry[later] < time[earlier]))
    if overlaps.size:
        i, j = earlier[overlaps[0]], later[overlaps[0]]
        raise ValueError(
            f"Intervals of one subject overlap in {overlaps.size:,} places: row {i} covers "
            f"({entry[i]:g}, {time[i]:g}] and row {j} covers ({entry[j]:g}, {time[j]:g}]. "
            "With entry, groups must name the subject, who can be at risk only once at a time."
        )
