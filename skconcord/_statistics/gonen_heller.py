"""The mean over pairs of 1 / (1 + exp(-|a - b|)), from one pass over the sorted values.

With u = exp(-|a - b|) between 0 and 1, a polynomial in u stands in for 1 / (1 + u). A power of u
is a product over the gaps between neighbours, so its sum over all pairs is a running sum.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from skconcord._kernels.jit import kernel
from skconcord._support.types import Array

_DEGREE = 18  # the polynomial is then within 1e-13 for every pair


def mean_pair_probability(values: Array) -> float:
    """Over the pairs of different rows, of which there must be one."""
    with np.errstate(over="ignore"):
        decay = np.exp(-np.diff(np.sort(values)))
    sums = np.zeros(_DEGREE + 1)
    _sum_powers(decay, np.zeros_like(sums), sums)
    polynomial = Chebyshev.interpolate(lambda u: 1 / (1 + u), _DEGREE, domain=[0, 1])
    mean = np.dot(polynomial.convert(kind=Polynomial).coef, sums) / sums[0]
    return float(np.clip(mean, 0.5, 1.0))


@kernel
def _sum_powers(decay: Array, earlier: Array, sums: Array) -> None:
    """``sums[k]`` becomes the sum of u**k over the pairs."""
    for gap in range(decay.size):
        power = 1.0
        for k in range(sums.size):
            earlier[k] = (earlier[k] + 1.0) * power
            sums[k] += earlier[k]
            power *= decay[gap]
