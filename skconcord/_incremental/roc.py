"""Areas under the ROC curve of cases against controls, near one base risk or overall."""

import numpy as np

from skconcord._incremental.groups import Group, Windows
from skconcord._incremental.smoothing import local_tails, local_weights
from skconcord._kernels.jit import kernel
from skconcord._kernels.sorting import Ranks
from skconcord._support.types import Array


def local_areas(cases: Group, controls: Group, windows: Windows, max_fpr: float) -> Array:
    """The area up to ``max_fpr`` at each centre, or NaN."""
    centres, bandwidths, smoother = windows
    above, at_or_above = controls.count_above(cases.score)
    areas = np.full(centres.size, np.nan)
    if smoother == "logistic":
        for point, centre in enumerate(centres):
            shares = cases.distribution(centre, bandwidths.cases, smoother)
            tails = running_total(controls.distribution(centre, bandwidths.controls, smoother))
            if not np.isnan(tails[-1] + shares[0]):
                areas[point] = _area(shares, tails, above, at_or_above, max_fpr)
        return areas
    _fill_areas(
        (cases.position, cases.weight, bandwidths.cases),
        (controls.position, controls.weight, bandwidths.controls),
        above,
        at_or_above,
        centres,
        windows.linear,
        max_fpr,
        areas,
    )
    return areas


def overall_areas(ranks: Ranks, cases: Array, controls: Array, max_fpr: float) -> list[float]:
    """The whole area and that up to ``max_fpr``, with all rows."""
    n_higher = ranks.n_distinct - 1 - ranks.values.astype(np.intp)  # distinct scores above each
    tails = running_total(np.bincount(n_higher, controls))
    rows = np.flatnonzero(cases)
    shares, above = cases[rows] / cases.sum(), n_higher[rows]
    return [_area(shares, tails / tails[-1], above, above + 1, rate) for rate in (1.0, max_fpr)]


def running_total(weights: Array) -> Array:
    """The sum of the first k weights, for k from 0 up."""
    return np.concatenate([[0.0], np.cumsum(weights)])


@kernel
def _fill_areas(
    cases: tuple[Array, Array, float],
    controls: tuple[Array, Array, float],
    above: Array,
    at_or_above: Array,
    centres: Array,
    linear: bool,
    max_fpr: float,
    out: Array,
) -> None:
    shares, tails = np.empty(cases[0].size), np.empty(controls[0].size + 1)
    for point in range(centres.size):
        centre = centres[point]
        if local_weights(cases[0], cases[1], centre, cases[2], linear, shares) and local_tails(
            controls[0], controls[1], centre, controls[2], linear, tails
        ):
            out[point] = _area(shares, tails, above, at_or_above, max_fpr)


@kernel
def _area(shares: Array, tails: Array, above: Array, at_or_above: Array, max_fpr: float) -> float:
    """Average ``max(max_fpr - u, 0)`` over the cases, ``u`` being the share of controls above.

    For a case tied with controls, ``u`` is uniform over their share: a straight ROC segment.
    """
    area = 0.0
    for case in range(shares.size):
        one, other = tails[above[case]], tails[at_or_above[case]]
        low, high = min(one, other), max(one, other)
        if high <= max_fpr or max_fpr == 1:
            area += shares[case] * (max_fpr - (low + high) / 2)
        elif low < max_fpr:
            area += shares[case] * (max_fpr - low) ** 2 / (2 * (high - low))
    return area
