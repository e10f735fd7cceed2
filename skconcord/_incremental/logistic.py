"""The local logistic likelihood of exceeding each threshold (equation 4 of the paper).

For a threshold c and the offsets x of a window's rows, (a, b) solves

    sum(w * (1, x) * expit(a + b * x)) = sum(w * (1, x) * (score >= c)),

and expit(a) estimates the chance of a score of at least c. The right side is a running sum over
the rows. On the left the weights are spread over a few equally spaced nodes, which keeps their
total and their mean, and makes a step of Newton's method cost the same for any number of rows.
"""

import math

import numpy as np

from skconcord._kernels.jit import kernel
from skconcord._support.types import Array

_N_NODES = 33
_MAX_STEPS = 50
_LONGEST_STEP = 2.0  # in log odds anywhere in the window
_CONVERGED = 1e-3  # a step this short leaves an error of about its square
_STEEPEST = 30.0  # log odds per bandwidth; a threshold that separates the window stops here


@kernel
def logistic_weights(
    position: Array, weight: Array, centre: float, bandwidth: float, out: Array
) -> bool:
    """Fill ``out`` so that its first k entries add up to the fit at the k-th highest score.

    Rows run from the highest score to the lowest. Returns False if the window cannot support a fit.
    """
    total, lowest, highest, last = 0.0, np.inf, -np.inf, -1
    for row in range(position.size):
        offset = (position[row] - centre) / bandwidth
        out[row] = weight[row] * max(1.0 - offset * offset, 0.0)
        if out[row] > 0:
            total += out[row]
            lowest, highest, last = min(lowest, offset), max(highest, offset), row
    if not highest > lowest:
        return False

    masses, spacing = np.zeros(_N_NODES), (highest - lowest) / (_N_NODES - 1)
    for row in range(last + 1):
        if out[row] > 0:
            out[row] /= total
            place = ((position[row] - centre) / bandwidth - lowest) / spacing
            node = min(int(place), _N_NODES - 2)
            masses[node] += out[row] * (node + 1 - place)
            masses[node + 1] += out[row] * (place - node)

    share = moment = previous = intercept = slope = 0.0
    for row in range(last):
        if out[row] > 0:
            is_first = share == 0
            share += out[row]
            moment += out[row] * (position[row] - centre) / bandwidth
            if is_first or abs(slope) >= _STEEPEST:  # else the last solution is a good start
                intercept, slope = math.log(share / max(1 - share, 1e-16)), 0.0
            intercept, slope = _solve(masses, lowest, spacing, share, moment, intercept, slope)
            fitted = 1 / (1 + math.exp(-intercept))
            out[row], previous = fitted - previous, fitted
    out[last] = 1 - previous
    return True


@kernel
def _solve(
    masses: Array,
    lowest: float,
    spacing: float,
    share: float,
    moment: float,
    intercept: float,
    slope: float,
) -> tuple[float, float]:
    """Newton's method with steps of limited length, from the given intercept and slope."""
    for _ in range(_MAX_STEPS):
        level_gap, moment_gap, zeroth, first, second = share, moment, 0.0, 0.0, 0.0
        odds, growth = math.exp(intercept + slope * lowest), math.exp(slope * spacing)
        for node in range(masses.size):
            offset, spared = lowest + node * spacing, 1 / (1 + odds)
            expected = masses[node] * odds * spared
            level_gap -= expected
            moment_gap -= expected * offset
            zeroth += expected * spared
            first += expected * spared * offset
            second += expected * spared * offset * offset
            odds *= growth
        determinant = zeroth * second - first * first
        if not determinant > 0:
            break
        by_slope = (zeroth * moment_gap - first * level_gap) / determinant
        by_slope = min(max(slope + by_slope, -_STEEPEST), _STEEPEST) - slope
        by_intercept = (level_gap - first * by_slope) / zeroth
        length = abs(by_intercept) + abs(by_slope)
        damping = _LONGEST_STEP / max(length, _LONGEST_STEP)
        intercept, slope = intercept + damping * by_intercept, slope + damping * by_slope
        if length < _CONVERGED:
            break
    return intercept, slope
