"""Join several scores through a C-vine whose root is the event time."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.stats import qmc

from skconcord._support.types import Array
from skconcord.simulate._copula import Copula

Edges = dict[tuple[int, int], Copula]


def check_edges(between: Any, n_scores: int) -> Edges:
    """The copula of each dependent pair of scores."""
    if between is None:
        return {}
    if n_scores == 1:
        raise ValueError("between joins two or more scores, but there is only one. Leave it out.")
    pairs = list(combinations(range(n_scores), 2))
    if isinstance(between, Copula):
        return dict.fromkeys(pairs, between)
    if not isinstance(between, Mapping) or not all(isinstance(c, Copula) for c in between.values()):
        raise ValueError(
            "between must be None, a Copula such as Copula('gumbel', 1.5), or a dict from pairs "
            f"of score positions to Copulas; got {between!r:.100}."
        )
    for pair in between:
        if pair not in pairs:
            raise ValueError(
                f"The keys of between must be pairs (i, j) with 0 <= i < j < {n_scores}, the "
                f"number of scores; got {pair!r:.100}."
            )
    return dict(between)


def score_levels(copulas: Sequence[Copula], edges: Edges, time: Array, noise: Array) -> Array:
    """Quantiles of minus the scores, from that of the time and independent uniform ``noise``.

    Column i of ``noise`` is the quantile of score i given the time and the scores before it.
    Each step undoes one of those conditions, from the last to the first.
    """
    columns = []
    for j, copula in enumerate(copulas):
        level = noise[:, j]
        for i in reversed(range(j)):
            if (i, j) in edges:
                level = edges[i, j]._conditional_quantile(level, noise[:, i])
        columns.append(copula._conditional_quantile(level, time))
    return np.column_stack(columns)


def even_points(log2_count: int, dimension: int) -> Array:
    """Always the same Sobol points: a quadrature rule for the vine, not a random sample."""
    return qmc.Sobol(dimension, seed=0).random_base2(log2_count)
