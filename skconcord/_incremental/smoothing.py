"""Epanechnikov weights around one base risk, and the sums that are taken with them."""

import numpy as np

from skconcord._kernels.jit import kernel
from skconcord._support.types import Array


@kernel
def local_weights(
    position: Array, weight: Array, centre: float, bandwidth: float, linear: bool, out: Array
) -> bool:
    """Fill ``out`` so that ``sum(out * v)`` is the local fit of any ``v`` at ``centre``.

    The weights sum to 1. Local linear weights also put the mean position at ``centre``, and can
    be negative. Returns False when the window cannot support the fit.
    """
    total = first = second = 0.0
    scale = 1.0 / bandwidth
    for row in range(position.size):
        offset = (position[row] - centre) * scale
        value = weight[row] * max(1.0 - offset * offset, 0.0)
        out[row] = value
        total += value
        first += value * offset
        second += value * offset * offset
    if not total > 0:
        return False
    level, tilt = 1.0 / total, 0.0
    if linear:
        determinant = total * second - first * first
        if not determinant > 1e-10 * total * total:
            return False
        level, tilt = second / determinant, first / determinant * scale
    for row in range(position.size):
        out[row] *= level - tilt * (position[row] - centre)
    return True


@kernel
def local_means(
    position: Array, weight: Array, values: Array, centres: Array, bandwidth: float, linear: bool
) -> Array:
    """The local fit of ``values`` at each centre, or NaN."""
    means, local = np.full(centres.size, np.nan), np.empty(position.size)
    for point in range(centres.size):
        if local_weights(position, weight, centres[point], bandwidth, linear, local):
            total = 0.0
            for row in range(position.size):
                total += local[row] * values[row]
            means[point] = total
    return means


@kernel
def effective_counts(
    position: Array, weight: Array, centres: Array, bandwidth: float, linear: bool
) -> Array:
    """How many equally weighted rows would be as precise as the local fit at each centre.

    The count is 0 where the fit would extrapolate, the window's rows being all on one side.
    """
    counts, local = np.zeros(centres.size), np.empty(position.size)
    for point in range(centres.size):
        if local_weights(position, weight, centres[point], bandwidth, linear, local):
            squares, below, above = 0.0, False, False
            for row in range(position.size):
                if local[row] != 0:
                    squares += local[row] * local[row]
                    below |= position[row] <= centres[point]
                    above |= position[row] >= centres[point]
            if below and above:
                counts[point] = 1.0 / squares
    return counts


@kernel
def local_tails(
    position: Array, weight: Array, centre: float, bandwidth: float, linear: bool, out: Array
) -> bool:
    """Fill ``out[k]`` with the local weight of the first ``k`` rows; False as for the weights."""
    out[0] = 0.0
    if not local_weights(position, weight, centre, bandwidth, linear, out[1:]):
        return False
    total = 0.0
    for row in range(1, out.size):
        total += out[row]
        out[row] = total
    return True
