"""An outcome in the forms that the boosting libraries take."""

import numpy as np

from skconcord._inputs.columns import refuse_rows
from skconcord._inputs.sample import Sample
from skconcord._kernels.sorting import rank_rows
from skconcord._support.types import Array


def signed_ranks(sample: Sample) -> Array:
    """The rank of the time, negated if censored. A Cox loss needs only the order."""
    ranks = rank_rows(sample.time).values + 1.0
    return np.where(sample.event, ranks, -ranks)


def signed_times(sample: Sample) -> Array:
    """The time, negated if censored. A time of 0 could carry no sign, so then ranks stand in."""
    if (sample.time[sample.event] == 0).any():
        return signed_ranks(sample)
    return np.where(sample.event, sample.time, -sample.time)


def bounds(sample: Sample, open_end: float) -> Array:
    """Two columns that bound the time of the event. ``open_end`` marks a censored row."""
    advice = "An AFT model takes the log of time: use the Cox objective, or a finer time scale."
    refuse_rows("y", sample.event & (sample.time == 0), "zero event time", advice)
    return np.column_stack([sample.time, np.where(sample.event, sample.time, open_end)])
