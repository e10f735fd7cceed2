"""The truncated C of all pairs, or of those whose two rows are near one base risk.

Arrays are in the order of the timeline. A pair of an event i and a later row j weighs
``earlier[i] * later[j]``.
"""

import numpy as np

from skconcord._incremental.groups import Windows
from skconcord._incremental.smoothing import local_weights
from skconcord._kernels.jit import kernel
from skconcord._kernels.sorting import Ranks
from skconcord._kernels.sweep import sweep
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

_NO_PAIRS = 1e-10


def concordance(timeline: Timeline, ranks: Ranks, earlier: Array, later: Array) -> float:
    """C, or NaN without pairs."""
    concordant, tied, pairs = sweep(ranks, timeline.edge, earlier, later)
    return (concordant + tied / 2) / pairs if pairs > _NO_PAIRS else np.nan


def local_pairs(
    timeline: Timeline,
    position: Array,
    earlier: Array,
    later: Array,
    centre: float,
    windows: Windows,
) -> tuple[Array, Array]:
    """``earlier`` and ``later`` times their weights in the window; 0 if it is too empty."""
    as_case, as_partner = np.empty((2, position.size))
    fitted = local_weights(
        position, earlier, centre, windows.bandwidths.cases, False, as_case
    ) and local_weights(position, later, centre, windows.bandwidths.controls, False, as_partner)
    if fitted and windows.linear:
        partners, cases = timeline.sum_after(as_partner), timeline.sum_before(as_case)
        fitted = _tilt(position, centre, partners, as_case)
        fitted &= _tilt(position, centre, cases, as_partner)
    if not fitted:
        as_case[:] = as_partner[:] = 0.0
    return as_case, as_partner


@kernel
def _tilt(position: Array, centre: float, paired_with: Array, weight: Array) -> bool:
    """Make ``weight`` local linear, in place: its side of the pairs then averages ``centre``.

    A row counts as often as it is paired: early events more, and late partners more.
    """
    first = second = 0.0
    for row in range(position.size):
        offset = position[row] - centre
        first += weight[row] * paired_with[row] * offset
        second += weight[row] * paired_with[row] * offset * offset
    if not second > 0:
        return False
    slope = first / second
    for row in range(position.size):
        weight[row] *= 1 - slope * (position[row] - centre)
    return True
