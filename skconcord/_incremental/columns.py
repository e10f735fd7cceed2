"""The user's predictors: those of the fit, and those of new patients."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skconcord._incremental.working_model import Formula
from skconcord._inputs.columns import count_rows, read_columns, refuse_rows
from skconcord._inputs.features import read_matrix
from skconcord._inputs.foreign_curves import is_frame_of_curves
from skconcord._inputs.predictions import (
    PredictionLike,
    Predictions,
    Request,
    is_bare,
    read_predictions,
)
from skconcord._inputs.sample import Sample
from skconcord._inputs.times import Clock
from skconcord._support.notes import announce
from skconcord._support.report import counted
from skconcord._support.stored import record
from skconcord._support.types import Array, Features


class Columns(NamedTuple):
    """Finite numbers, and the name of each column or None."""

    matrix: Array
    names: list[Hashable]


def read_predictors(name: str, X: Features) -> Columns:
    """A data frame, a series, or an array of one or two dimensions."""
    if count_rows(name, X) == 0:
        raise ValueError(f"{name} has no rows.")
    matrix = read_matrix(name, X)
    if matrix.shape[1] == 0:
        raise ValueError(f"{name} has no columns; it needs at least one.")
    # A series without a name has None in pandas and "" in polars.
    series_name = getattr(X, "name", None) or None
    return Columns(matrix, list(read_columns(X) or [series_name] * matrix.shape[1]))


def read_risk(name: str, given: PredictionLike, sample: Sample, time: float) -> Predictions:
    """One finite number for each row: a bare score as it is, or a declared risk by ``time``."""
    request = (
        Request("risk", None, time) if is_bare(given) else Request("probability", (time,), time)
    )
    read = read_predictions(name, given, request, sample)
    refuse_rows(name, np.isinf(read.values), "infinite value")
    return replace(read, values=read.values.reshape(-1))


def read_patients_risks(given: Any, time: float, clock: Clock) -> Array:
    """The same for new patients, who have no outcome yet."""
    size = len(given.columns) if is_frame_of_curves(given) else count_rows("base_risk", given)
    no_events = Sample(np.full(size, time), np.zeros(size, bool), clock=clock)
    read = read_risk("base_risk", given, no_events, time)
    announce(read.notes)
    return read.values


@record("working models")
class Formulas(NamedTuple):
    """The two working models, and the names of their columns."""

    base: Formula
    new: Formula
    base_names: list[Hashable]
    marker_names: list[Hashable]

    def coefficients(self) -> dict[str, pd.Series]:
        base = _labels(self.base_names, "base")
        labels = {"base": base, "new": base + _labels(self.marker_names, "new")}
        return {
            key: pd.Series(formula.unstandardised(), ["intercept", *labels[key]], name=key)
            for key, formula in (("base", self.base), ("new", self.new))
        }

    def base_risk(self, X_base: Any) -> Array:
        """Columns are matched by name if both sides have names, and else by position."""
        (matrix, names), fitted = read_predictors("X_base", X_base), self.base_names
        if names != fitted and None not in names and None not in fitted:
            if set(names) != set(fitted):
                raise ValueError(
                    f"X_base has the columns {names!r:.200}, but the base model was fitted on "
                    f"{fitted!r:.200}. Pass a table of just those, with a row for each patient."
                )
            matrix = matrix[:, [names.index(name) for name in fitted]]
        if matrix.shape[1] != len(fitted):
            raise ValueError(
                f"X_base has {counted(matrix.shape[1], 'column')}, but the base model was fitted "
                f"on {len(fitted)}. Pass a table with a row for each patient, even for one."
            )
        return self.base.risk(matrix)


def _labels(names: Sequence[Hashable], prefix: str) -> list[Hashable]:
    return [f"{prefix}{k}" if name is None else name for k, name in enumerate(names)]
