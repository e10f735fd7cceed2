"""How much a standard error can be trusted when a few events or groups decide it."""

from typing import NamedTuple

import numpy as np

from skconcord._support.stored import record
from skconcord._support.types import Array


@record("few events")
class FewEvents(NamedTuple):
    """The events that count, and the degrees of freedom of each score's variance.

    The shapes are (1 + points,) and (scores, 1 + points): the summary, then any curve.
    """

    n_events: Array
    degrees: Array


def satterthwaite(concentrations: Array, n_units: int) -> Array:
    """The degrees of freedom of a variance V = Σ u², from Σ u⁴ / V²; at most ``n_units - 1``.

    They are 2 V² / var(V), with var(V) estimated by Σ u⁴ - V² / n. Normal influence values give
    about n. If a few units carry the variance, as rare events do, they give a few.
    """
    return 2 / np.fmax(concentrations - 1 / n_units, 2 / max(n_units - 1, 1))


def wishart_degrees(influence: Array, rank: int) -> float:
    """The same for a whole covariance of rank r.

    Scaled to be the identity, its entries have variances that add up to Σ h² - r / n, where h is
    a unit's leverage. Those of a Wishart matrix add up to r (r + 1) / df.
    """
    variances, directions = np.linalg.eigh(influence @ influence.T)
    rank = min(rank, int(np.count_nonzero(variances > 1e-12 * variances[-1])))
    standardised = (directions[:, -rank:] / np.sqrt(variances[-rank:])).T @ influence
    leverage, n_units = np.einsum("ku,ku->u", standardised, standardised), influence.shape[1]
    most = n_units - 1
    return rank * (rank + 1) / max(leverage @ leverage - rank / n_units, rank * (rank + 1) / most)


def effective_units(influence: Array) -> float:
    """Kish's count of the units that carry the variances: (Σ q)² / Σ q², for each unit's part q."""
    parts = np.einsum("ku,ku->u", influence, influence)
    total = parts.sum()
    return float(1 / np.square(parts / total).sum()) if total > 0 else float(len(parts))
