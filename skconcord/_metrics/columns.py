"""Many scores at once: each column of a table as a risk."""

from typing import Any

import numpy as np

from skconcord._inputs.columns import to_array
from skconcord._inputs.sample import Sample
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.notes import announce
from skconcord._support.types import Array


def score_columns(estimand: Estimand, sample: Sample, X: Any) -> Array:
    """The metric's value for each column."""
    table = to_array("X", X)
    columns = {f"Column {k} of X": c for k, c in enumerate(table.reshape(len(table), -1).T)}
    measured = estimand.measure(sample, estimand.read(columns, sample), Detail.VALUE)
    announce(measured.notes)
    return np.asarray(measured.estimates)
