"""The truncated C of all pairs, or of those whose two rows are near one base risk.

A pair of an event i and a later row j weighs ``earlier[i] * later[j]``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skconcord._incremental.groups import Windows
from skconcord._incremental.smoothing import local_weights
from skconcord._kernels.jit import kernel
from skconcord._kernels.scans import running_sum
from skconcord._kernels.sorting import KIND, STRATUM, Ranks
from skconcord._kernels.sweep import sweep
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

_NO_PAIRS = 1e-10


class Pairs(NamedTuple):
    """Some rows of a timeline, the edges of their blocks, and their weights on each side."""

    rows: Array
    edge: Array
    earlier: Array
    later: Array

    def concordance(self, ranks: Ranks) -> float:
        """C, or NaN without pairs. ``rows`` index the ranks."""
        own = Ranks(ranks.values[self.rows], ranks.n_distinct)
        concordant, tied, pairs = sweep(own, self.edge, self.earlier, self.later)
        return (concordant + tied / 2) / pairs if pairs > _NO_PAIRS else np.nan

    def paired_with(self) -> tuple[Array, Array]:
        """For each row, the weight of its later partners and that of its earlier ones."""
        after, before = np.empty((2, self.rows.size))
        running_sum(self.later, self.edge, KIND, False, after)
        running_sum(self.earlier, self.edge, KIND, True, before)
        return after, before


def all_pairs(timeline: Timeline, earlier: Array, later: Array) -> Pairs:
    """From weights in the order of the input."""
    return Pairs(timeline.order, timeline.edge, timeline.arrange(earlier), timeline.arrange(later))


def local_pairs(pairs: Pairs, position: Array, windows: Windows) -> Iterator[Pairs | None]:
    """For each centre, the pairs within its window, or None if that is too empty."""
    position, (for_cases, for_partners) = position[pairs.rows], windows.bandwidths
    for centre in windows.centres:
        near, edge = np.empty(position.size, np.intp), np.empty(position.size + 1, np.uint8)
        size = _select(position, centre, max(windows.bandwidths), pairs.edge, near, edge)
        near, earlier, later = near[:size], np.empty(size), np.empty(size)
        local, place = Pairs(pairs.rows[near], edge[: size + 1], earlier, later), position[near]
        fitted = local_weights(place, pairs.earlier[near], centre, for_cases, False, earlier)
        fitted &= local_weights(place, pairs.later[near], centre, for_partners, False, later)
        if fitted and windows.linear:
            after, before = local.paired_with()
            fitted = _tilt(place, centre, after, earlier) and _tilt(place, centre, before, later)
        yield local if fitted else None


@kernel
def _select(
    position: Array, centre: float, reach: float, edge: Array, rows: Array, new_edge: Array
) -> int:
    """List the rows within reach, each with the largest edge since the one before; count them."""
    size, widest = 0, 0
    for row in range(position.size):
        widest = max(widest, edge[row])
        rows[size], new_edge[size] = row, widest
        inside = abs(position[row] - centre) < reach
        size += int(inside)
        widest = 0 if inside else widest
    new_edge[size] = STRATUM
    return size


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
