"""Kang's and Kremers' variances of Harrell's C, which differ by a factor that tends to 1."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._metrics.plan import Plan
from skconcord._statistics.kang import pair_covariance
from skconcord._statistics.measurement import Measurement
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline


def obstacle(plan: Plan, sample: Sample, *, kang: bool) -> str:
    """Why the variance does not apply, if it does not. Two subjects may meet only once."""
    if not plan.metric._is_harrell:
        return "is for Harrell's C with no time weights and one cause"
    if sample.weight is not None:
        return "takes no sample weights"
    if kang and sample.n_units < 4:
        return f"needs at least 4 subjects, and there are {sample.n_units}"
    if sample.groups is None or sample.n_units == sample.n_rows:
        return ""
    if sample.entry is None:
        return "needs independent rows, not clusters"
    last = np.zeros(sample.n_units)
    np.maximum.at(last, sample.groups, sample.time)
    if (sample.event & (sample.time < last[sample.groups])).any():
        return "needs follow-up to end at a subject's event, and here some goes on"
    return ""


def unbiased_covariance(
    plan: Plan, sample: Sample, risks: Sequence[Array], measured: Measurement, *, kang: bool
) -> Array:
    """The covariance of the scores' C."""
    assert measured.influence is not None
    if (cause := getattr(plan.metric, "cause", None)) is not None:
        sample = replace(sample, status=sample.status == cause)
    half = getattr(plan.metric, "tied_times", None) == "half"
    covariance = measured.influence @ measured.influence.T - pair_covariance(
        Timeline(sample), risks, plan.horizon.tau, measured, half_for_tied_times=half
    )
    n = sample.n_units
    return covariance * (n * (n - 1) / ((n - 2) * (n - 3)) if kang else 1.0)
