"""Products with a tall, thin matrix.

BLAS rounds a row differently according to its place and to the number of threads. Here equal
rows must keep exactly equal scores, and a result must not depend on ``n_jobs``.
"""

import numpy as np
from scipy.linalg import lapack

from skconcord._kernels.jit import kernel
from skconcord._support.types import Array

_SMALL_PIVOT = 1e-4  # of the largest; below it the equations may be singular


@kernel
def combine(design: Array, coefficients: Array) -> Array:
    """``design @ coefficients``."""
    result = np.empty(design.shape[0])
    for row in range(design.shape[0]):
        total = 0.0
        for column in range(design.shape[1]):
            total += design[row, column] * coefficients[column]
        result[row] = total
    return result


@kernel
def normal_equations(design: Array, weight: Array, response: Array) -> tuple[Array, Array]:
    """``design.T @ diag(weight) @ design`` and ``design.T @ response``."""
    size = design.shape[1]
    gram, moment = np.zeros((size, size)), np.zeros(size)
    for row in range(design.shape[0]):
        if weight[row] == 0 and response[row] == 0:
            continue
        for first in range(size):
            moment[first] += design[row, first] * response[row]
            weighted = design[row, first] * weight[row]
            for second in range(first + 1):
                gram[first, second] += weighted * design[row, second]
    for first in range(size):
        for second in range(first):
            gram[second, first] = gram[first, second]
    return gram, moment


def solve(gram: Array, moment: Array) -> Array:
    """Solve normal equations, leaving out directions in which the rows do not vary."""
    cholesky, solution, failed = lapack.dposv(gram, moment)
    pivots = cholesky.diagonal().tolist()
    if not failed and min(pivots) > _SMALL_PIVOT * max(pivots):
        return solution
    return np.linalg.lstsq(gram, moment, rcond=1e-14)[0]
