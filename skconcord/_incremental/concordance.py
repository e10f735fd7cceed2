"""The truncated C of pairs that are both near one base risk."""

import numpy as np

from skconcord._incremental.groups import Bandwidths
from skconcord._incremental.smoothing import local_weights
from skconcord._kernels.jit import kernel
from skconcord._support.types import Array


def local_concordance(
    position: Array,
    score: Array,
    earlier: Array,
    later: Array,
    first_partner: Array,
    centres: Array,
    bandwidths: Bandwidths,
    linear: bool,
) -> Array:
    """C at each centre, or NaN.

    Rows are in order of time. Row ``i`` pairs with each row ``j >= first_partner[i]``, with the
    weight ``earlier[i] * later[j]`` times one kernel weight for each of the two.
    """
    rank = np.unique(score, return_inverse=True)[1] + 1
    values = np.full(centres.size, np.nan)
    case_weight, partner_weight = np.empty((2, position.size))
    for point, centre in enumerate(centres):
        if not (
            local_weights(position, earlier, centre, bandwidths.cases, False, case_weight)
            and local_weights(position, later, centre, bandwidths.controls, False, partner_weight)
        ):
            continue
        if not linear or _centre_pairs(
            position - centre, case_weight, partner_weight, first_partner
        ):
            values[point] = _concordant_share(rank, case_weight, partner_weight, first_partner)
    return values


@kernel
def _centre_pairs(
    offset: Array, case_weight: Array, partner_weight: Array, first_partner: Array
) -> bool:
    """Make the weights local linear, in place, so that each side of the pairs averages 0 offset.

    A row counts as often as it is paired: early events more, and late partners more.
    """
    size = offset.size
    from_here = np.zeros(size + 1)
    for row in range(size - 1, -1, -1):
        from_here[row] = from_here[row + 1] + partner_weight[row]
    joining = np.zeros(size + 1)
    case_sum = case_squares = partner_sum = partner_squares = waiting = 0.0
    for row in range(size):
        joining[first_partner[row]] += case_weight[row]
        waiting += joining[row]
        as_case = case_weight[row] * from_here[first_partner[row]] * offset[row]
        as_partner = partner_weight[row] * waiting * offset[row]
        case_sum += as_case
        case_squares += as_case * offset[row]
        partner_sum += as_partner
        partner_squares += as_partner * offset[row]
    if not (case_squares > 0 and partner_squares > 0):
        return False
    case_tilt, partner_tilt = case_sum / case_squares, partner_sum / partner_squares
    for row in range(size):
        case_weight[row] *= 1 - case_tilt * offset[row]
        partner_weight[row] *= 1 - partner_tilt * offset[row]
    return True


@kernel
def _concordant_share(
    rank: Array, case_weight: Array, partner_weight: Array, first_partner: Array
) -> float:
    """Sweep back in time, with the partners' weights in a Fenwick tree over ranks from 1."""
    size = rank.size
    tree, at_rank = np.zeros(size + 1), np.zeros(size + 1)
    concordant = pairs = present = 0.0
    entered = size
    for case in range(size - 1, -1, -1):
        if case_weight[case] == 0:
            continue
        while entered > first_partner[case]:
            entered -= 1
            weight, node = partner_weight[entered], rank[entered]
            if weight != 0:
                present += weight
                at_rank[node] += weight
                while node <= size:
                    tree[node] += weight
                    node += node & -node
        lower, node = at_rank[rank[case]] / 2, rank[case] - 1
        while node > 0:
            lower += tree[node]
            node -= node & -node
        concordant += case_weight[case] * lower
        pairs += case_weight[case] * present
    return concordant / pairs if pairs > 1e-10 else np.nan
