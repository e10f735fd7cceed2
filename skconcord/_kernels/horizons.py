"""Sums over pairs of a case and a control at several times, in one pass over the scores."""

import numpy as np

from skconcord._kernels.intrinsics import LOOKAHEAD, prefetch
from skconcord._kernels.jit import at, kernel
from skconcord._kernels.sorting import sort_rows
from skconcord._support.types import Array

MOST_TIMES = 128  # the pass takes O(rows x times); beyond this, two sweeps are quicker
_ABSENT = np.empty(0)
_VECTOR = 8  # loops over a multiple of this many floats leave no remainder to do one by one


def sum_cases_over_controls(
    risk: Array, ends: Array, case_weight: Array, control_weight: Array | None
) -> Array:
    """For each end, the weight of the pairs i < end <= j in which i has the higher risk.

    A pair weighs ``case_weight[i] * control_weight[j]`` (None is 1), and half of that if its
    risks are equal. ``ends`` rise, and there are at most ``MOST_TIMES`` of them.
    """
    rows, _, edge = sort_rows(risk)
    # A row is a control before its period, and a case from there on.
    lengths = np.diff(ends, prepend=0, append=len(risk))
    period = np.repeat(np.arange(len(lengths), dtype=np.uint8), lengths)
    width = -(-len(ends) // _VECTOR) * _VECTOR
    is_control = np.tri(len(lengths), width, -1)
    given = _ABSENT if control_weight is None else control_weight
    sums, below, tied_cases, tied_controls = np.zeros((4, width))
    _pass_upward(
        rows, edge, period, case_weight, given, is_control, sums, below, tied_cases, tied_controls
    )
    return sums[: len(ends)]


@kernel
def _pass_upward(
    rows: Array,
    edge: Array,
    period: Array,
    case_weight: Array,
    control_weight: Array,
    is_control: Array,
    sums: Array,
    below: Array,
    tied_cases: Array,
    tied_controls: Array,
) -> None:
    """``below[t]`` is the weight of the controls at time t whose risk has been passed."""
    for i in range(rows.size):
        ahead = rows[at(min(i + LOOKAHEAD, rows.size - 1))]
        prefetch(period, ahead)
        prefetch(case_weight, ahead)
        prefetch(control_weight, ahead if control_weight.size else 0)
        row = at(rows[at(i)])
        own_period, as_case = period[row], case_weight[row]
        as_control = control_weight[row] if control_weight.size else 1.0
        if edge[at(i)] and edge[at(i + 1)]:  # no other row has this risk
            for t in range(sums.size):
                control = is_control[own_period, at(t)]
                sums[at(t)] += as_case * (1 - control) * below[at(t)]
                below[at(t)] += as_control * control
            continue
        for t in range(sums.size):
            control = is_control[own_period, at(t)]
            tied_cases[at(t)] += as_case * (1 - control)
            tied_controls[at(t)] += as_control * control
        if edge[at(i + 1)]:
            for t in range(sums.size):
                sums[at(t)] += tied_cases[at(t)] * (below[at(t)] + tied_controls[at(t)] / 2)
                below[at(t)] += tied_controls[at(t)]
                tied_cases[at(t)] = tied_controls[at(t)] = 0.0
