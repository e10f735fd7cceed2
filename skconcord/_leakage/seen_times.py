"""Whether test rows were trained on, when only the distinct training times are known.

Times on a grid, such as whole days, also coincide by chance. How often is read from how often the
gaps between the training times coincide, and from the ties among the test times.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from skconcord._leakage.fingerprints import single_precision
from skconcord._support.types import Array

_ENOUGH = 20
_MARGINS = (1.1, 1.3)  # an uneven density makes matches likelier than the gaps suggest
_DENSE = 0.5  # on a grid this full, matches say little
_REFUSE, _DOUBT = 1e-7, 0.01


class Evidence(NamedTuple):
    """``verdict`` is "reused", "new" or "unknown". ``matches`` counts the test rows."""

    verdict: str
    matches: int


def weigh_times(training: Array, test: Array) -> Evidence:
    """Compare the test times with the distinct training times."""
    training = np.unique(single_precision(training)).astype(np.float64)
    times, counts = np.unique(single_precision(test).astype(np.float64), return_counts=True)
    seen = np.isin(times, training)
    matches, single = int(counts[seen].sum()), counts == 1
    trials, hits = int(single.sum()), int(seen[single].sum())
    if not matches:
        return Evidence("new", 0)
    if trials >= _ENOUGH and np.array_equal(times, training):
        return Evidence("reused", matches)
    if len(training) < _ENOUGH or not trials:
        return Evidence("unknown", matches)
    likely, highest = _chance_of_a_match(training, times[seen], counts)
    if stats.binom.sf(hits - 1, trials, highest) < _REFUSE:
        return Evidence("reused", matches)
    would_show = highest**trials < _REFUSE
    explained = stats.binom.sf(hits - 1, trials, likely) > _DOUBT
    return Evidence("new" if would_show and explained else "unknown", matches)


def _chance_of_a_match(training: Array, matched: Array, counts: Array) -> tuple[float, float]:
    """For a time that occurs once in the test set: the likely chance, and the highest plausible."""
    tolerance = 4 * float(np.finfo(np.float32).eps) * training[-1]
    on_grid = _occupied_share(training, tolerance)
    likely = _MARGINS[0] * on_grid
    # A step from one match to the next, taken again, lands on any coarser grid that they share.
    echoes = np.append(2 * matched[1:] - matched[:-1], 2 * matched[:-1] - matched[1:])
    landed = np.searchsorted(training, echoes - tolerance) < np.searchsorted(
        training, echoes + tolerance, "right"
    )
    grid = max(on_grid, landed.mean() if landed.sum() > 1 else 0.0)
    # Heaps on no grid show as more ties among the test times than the grid explains.
    single, double = (counts == 1).sum(), (counts == 2).sum()
    unexplained = max(double - single**2 / 2 * _MARGINS[1] * on_grid / len(training), 0)
    heaps = 2 * unexplained * max(len(training) / single, 1) + 2 * (counts > 2).sum()
    highest = _MARGINS[1] * grid + heaps / single if grid < _DENSE else 1.0
    return min(likely, 1.0), min(highest, 1.0)


def _occupied_share(times: Array, tolerance: float) -> float:
    """The share of a grid's points that are taken, from how often two gaps are equal."""
    gaps = np.sort(np.diff(times))
    equal = (np.searchsorted(gaps, gaps + tolerance, "right") - 1 - np.arange(len(gaps))).sum()
    collision = min((equal + 1) / (len(gaps) * (len(gaps) - 1) / 2), 1.0)
    return float(2 * collision / (1 + collision))  # the gaps are geometric
