"""The user's predictors: those of the fit, and those of new patients."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skconcord._incremental.working_model import Formula
from skconcord._inputs.columns import count_rows, read_columns, read_numbers, refuse_rows
from skconcord._inputs.features import read_matrix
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


def read_risk(name: str, risk: Features) -> Array:
    numbers = read_numbers(name, risk)
    refuse_rows(name, np.isinf(numbers), "infinite value")
    return numbers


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

    def base_risk(self, X_base: Features) -> Array:
        """Columns are matched by name if both sides have names, and else by position."""
        (matrix, names), fitted = read_predictors("X_base", X_base), self.base_names
        if names != fitted and None not in names and None not in fitted:
            if set(names) != set(fitted):
                raise ValueError(
                    f"X_base has the columns {names[:20]}, but the base model was fitted on "
                    f"{fitted[:20]}. Pass a table of just those, with a row for each patient."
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
