"""True concordance and AUC of one score, by integrating its copula with the event time.

V is the quantile of the event time and U that of minus the score, so a pair is concordant when
the subject with the smaller V has the smaller U. The unit square is cut into cells whose exact
probabilities come from the copula, and a pair inside one row or column of cells counts one half.
That is exact where a cell is an atom of a discrete marginal. Elsewhere the error falls with the
square of the cell's width, and finer grids extrapolate it away.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord.simulate._copula import Copula
from skconcord.simulate._marginal import Marginal

_CELLS = (24, 48, 96, 192, 384, 768)  # between two knots of successive grids
_SETTLED = 1e-5  # a refinement that moves the value less leaves about a tenth of this as error
_RAREST = 1e-5  # the copulas are not evaluated finely enough for a smaller share of subjects


class Joint(NamedTuple):
    """The joint distribution of one score and the event time."""

    copula: Copula
    risk: Marginal
    time: Marginal


def concordance(joint: Joint, tau: float | None, both: bool = False) -> float:
    """P(concordant | the earlier event, or with ``both`` each event, comes before ``tau``)."""
    share = 1.0 if tau is None else float(joint.time.below(tau))
    if share == 1 and not (joint.risk.is_discrete or joint.time.is_discrete):
        return (1 + joint.copula.kendall_tau) / 2
    _require_subjects(share, f"an event before tau={tau}")

    def on_grid(cells: int) -> float:
        v = joint.time.snap(_grid([0, share], cells))
        below = joint.copula._cdf(_score_grid(joint, share, cells)[:, None], v)
        cases = np.diff(below, axis=1)
        last = share if both else 1.0
        everyone = below[:, -1] if both else _score_grid(joint, share, cells)
        later = everyone[:, None] - below[:, 1:]
        within = _pairs_within(joint.time, v)
        comparable = np.diff(v) @ (last - v[1:]) + within
        if comparable < _RAREST**2 / 4:
            raise UndefinedMetricError(
                "No pair is comparable: time_marginal puts all the events that count at one time."
            )
        return float((_wins(cases, later) + within / 2) / comparable)

    return _extrapolate(on_grid)


def cumulative_auc(joint: Joint, time: float) -> float:
    """P(a subject with an event by ``time`` outranks one without)."""
    share = float(joint.time.cdf(time))
    _require_subjects(share, f"an event by time {time:g}")
    return _against_survivors(joint, time, lambda u: joint.copula._cdf(u, share) / share)


def incident_auc(joint: Joint, time: float) -> float:
    """P(a subject with an event at ``time`` outranks one with a later event)."""
    share = float(joint.time.cdf(time))
    if not joint.time.is_discrete:
        _require_subjects(share, f"an event by time {time:g}")
        return _against_survivors(joint, time, lambda u: joint.copula._conditional_cdf(u, share))
    atom = float(joint.time.atom(time))
    _require_subjects(atom, f"an event at time {time:g}")
    cdf = joint.copula._cdf
    return _against_survivors(joint, time, lambda u: (cdf(u, share) - cdf(u, share - atom)) / atom)


def comparable_share(time: Marginal, low: float, high: float) -> float:
    """P(a subject's V lies between ``low`` and ``high``, and another's event comes later)."""
    v = time.snap(_grid([low, high], _CELLS[-1]))
    return float(np.diff(v) @ (1 - v[1:]) + _pairs_within(time, v))


def _pairs_within(time: Marginal, v: Array) -> float:
    """Two subjects in one column are comparable unless they share an atom."""
    width = np.diff(v)
    atom = time.atom(time.quantile(v[:-1] + width / 2))
    return float(width @ np.maximum(width - atom, 0)) / 2


def _against_survivors(joint: Joint, time: float, cases: Callable[[Array], Array]) -> float:
    """The AUC of cases whose U has the distribution function ``cases``."""
    share = float(joint.time.cdf(time))
    _require_subjects(1 - share, f"an event after time {time:g}")

    def on_grid(cells: int) -> float:
        u = _score_grid(joint, share, 16 * cells)
        return _wins(cases(u), (u - joint.copula._cdf(u, share)) / (1 - share))

    return _extrapolate(on_grid)


def _wins(cases: Array, controls: Array) -> float:
    """Probability of the pairs that the case wins, from cumulative probabilities along U."""
    return float(np.sum((cases[1:] + cases[:-1]) / 2 * np.diff(controls, axis=0)))


def _score_grid(joint: Joint, share: float, cells: int) -> Array:
    # Under strong dependence the cases end at U = share, or at 1 - share if it is negative.
    levels = _grid(sorted({0, share, 1 - share, 1}), cells)
    return 1 - joint.risk.snap(levels)[::-1]


def _grid(knots: list[float], cells: int) -> Array:
    """Edges that crowd towards each knot."""
    steps = (1 - np.cos(np.linspace(0, np.pi, cells + 1)[1:])) / 2
    return np.concatenate([knots[:1], *(a + (b - a) * steps for a, b in pairwise(knots))])


def _extrapolate(on_grid: Callable[[int], float]) -> float:
    value = np.inf
    for coarse, fine in pairwise(map(on_grid, _CELLS)):
        previous, value = value, (4 * fine - coarse) / 3
        if abs(value - previous) < _SETTLED:
            break
    return float(np.clip(value, 0, 1))


def _require_subjects(share: float, what: str) -> None:
    if not share >= _RAREST:
        raise UndefinedMetricError(
            f"The true value needs subjects with {what}, but under time_marginal their share is "
            f"{share:.3g}. Choose a time well inside that distribution."
        )
