"""Whether test rows were trained on, when only the distinct training times are known.

Times on a grid, such as whole days, also coincide by chance. How often is read from how often the
gaps between the training times coincide, and from the ties among the test times.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from skconcord._model_selection.fingerprints import single_precision
from skconcord._support.types import Array

_ENOUGH = 20
_MARGIN = 1.3  # an uneven density makes matches likelier than the gaps suggest
_REFUSE, _DOUBT = 1e-7, 0.01


class Evidence(NamedTuple):
    """``verdict`` is "reused", "new" or "unknown". ``matches`` counts the test rows."""

    verdict: str
    matches: int


def weigh_times(training: Array, test: Array) -> Evidence:
    """Compare the test times with the distinct training times."""
    training = np.unique(single_precision(training))
    times, counts = np.unique(single_precision(test), return_counts=True)
    seen = np.isin(times, training)
    matches, single = int(counts[seen].sum()), counts == 1
    trials, hits = int(single.sum()), int(seen[single].sum())
    if not matches:
        return Evidence("new", 0)
    if trials >= _ENOUGH and np.array_equal(times, training):
        return Evidence("reused", matches)
    if len(training) < _ENOUGH or not trials:
        return Evidence("unknown", matches)
    chance = _chance_of_a_match(training.astype(np.float64), counts)
    pvalue = stats.binom.sf(hits - 1, trials, chance)
    if pvalue < _REFUSE:
        return Evidence("reused", matches)
    would_show = chance**trials < _REFUSE and hits < 0.75 * trials
    return Evidence("new" if would_show and pvalue > _DOUBT else "unknown", matches)


def _chance_of_a_match(training: Array, counts: Array) -> float:
    gaps = np.sort(np.diff(training))
    reach = np.searchsorted(gaps, gaps + 4 * np.finfo(np.float32).eps * training[-1], "right")
    equal = (reach - 1 - np.arange(len(gaps))).sum()
    collision = min((equal + 1) / (len(gaps) * (len(gaps) - 1) / 2), 1.0)
    occupied = (
        2 * collision / (1 + collision)
    )  # the gaps between occupied grid points are geometric
    # Heaps, such as yearly visits, show as more ties among the test times than that grid explains.
    single, double = (counts == 1).sum(), (counts == 2).sum()
    explained = single**2 / 2 * occupied / len(training)
    heaps = 6 * max(double - explained, 0) + 2 * (counts > 2).sum()
    return float(min(_MARGIN * occupied + heaps / single, 1.0))
