"""The scored rows: an outcome with its weights, strata and groups, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from skconcord._inputs.cells import describe_values
from skconcord._inputs.columns import (
    check_aligned,
    read_labels,
    read_numbers,
    refuse_rows,
)
from skconcord._inputs.features import take_rows
from skconcord._inputs.foreign_curves import is_frame_of_curves
from skconcord._inputs.indexes import OTHER_ORDER, in_other_order, index_of
from skconcord._inputs.outcome import Outcome, loose_columns, read_outcome
from skconcord._inputs.times import Clock, to_time
from skconcord._support.notes import announce
from skconcord._support.stored import record
from skconcord._support.types import Array

_WEIGHT_RANGE = (1e-100, 1e100)  # so that sums of products of two stay within float64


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
    index: pd.Index | None = None  # the labels of the rows, if any input had them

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
        return to_time(name, value, self.clock)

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
    outcome = read_outcome(y, entry, quiet=quiet)
    loose, n_rows = loose_columns(y), len(outcome.time)
    others = {
        "y": next(iter(loose.values())) if loose else y,
        "X": X,
        "entry": entry,
        "sample_weight": sample_weight,
        "strata": strata,
        "groups": groups,
    }
    predictions = {k: v for k, v in (aligned or {}).items() if not is_frame_of_curves(v, n_rows)}
    check_aligned(n_rows, others | predictions, indexes=indexes is True)
    index = index_of(*loose.values(), y) if indexes else None
    if index is not None and not quiet:
        permuted = [name for name, v in others.items() if in_other_order(index, index_of(v))]
        announce(OTHER_ORDER(first="y", second=name) for name in permuted)
    if not competing:
        refuse_causes(outcome.status)
    sample = Sample(
        *outcome,
        weight=None if sample_weight is None else _read_weights(sample_weight),
        strata=None if strata is None else read_labels("strata", strata),
        groups=None if groups is None else read_labels("groups", groups),
        X=X,
        index=index,
    )
    if sample.entry is not None and sample.groups is not None:
        _refuse_overlaps(sample.entry, sample.time, sample.groups)
    return sample


def refuse_causes(status: Array) -> None:
    """Refuse a status with codes above 1 where only one kind of event is understood."""
    if status.dtype != np.bool_:
        raise ValueError(
            f"The outcome's event is coded {describe_values(status)}, not 0/1. If one value is "
            "the event and the others mean censored, say which: make_outcome(time=..., event=..., "
            "event_label=2). For competing risks, use a metric with cause=, as in UnoC(cause=1)."
        )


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
