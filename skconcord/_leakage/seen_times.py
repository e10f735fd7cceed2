"""Whether test rows were trained on, when only the distinct training times are known.

Times on a grid, such as whole days, also coincide by chance. How often is read from how often the
gaps between the training times coincide, and from the ties among the test times.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

from skconcord._leakage.table import single_precision
from skconcord._support.types import Array

_ENOUGH = 20
_MARGINS = (1.1, 1.3)  # an uneven density makes matches likelier than the gaps suggest
_DENSE = 0.5  # on a grid this full, matches say little
_REFUSE, _DOUBT = 1e-7, 0.01
_INVERSES = (np.exp, np.exp2, partial(np.power, 10.0), np.square)  # of common changes of scale
_ON_A_GRID = 0.003  # the share of pairs of gaps that are equal; without a grid it is 0.00005
_REGULAR = 0.5  # the share of gaps that resemble the next; without a grid it is 0.2


class TimeEvidence(NamedTuple):
    """``verdict`` is "reused", "new" or "unknown". ``matches`` counts the test rows."""

    verdict: str
    matches: int


def weigh_times(training: Array, test: Array) -> TimeEvidence:
    """Compare the test times with the training times, which may be just the distinct ones."""
    training, repeats = np.unique(single_precision(training), return_counts=True)
    times, counts = np.unique(single_precision(test), return_counts=True)
    seen = np.isin(times, training)
    matches, single = int(counts[seen].sum()), counts == 1
    trials, hits = int(single.sum()), int(seen[single].sum())
    if not matches:
        return TimeEvidence("new", 0)
    if trials >= _ENOUGH and np.array_equal(times, training):
        return TimeEvidence("reused", matches)
    if len(training) < _ENOUGH or not trials:
        return TimeEvidence("unknown", matches)
    likely, highest = _chance_of_a_match(*_on_their_grid(training, times[seen]), counts)
    if stats.binom.sf(hits - 1, trials, max(highest, _chance_from_ties(repeats))) < _REFUSE:
        return TimeEvidence("reused", matches)
    would_show = highest**trials < _REFUSE
    explained = stats.binom.sf(hits - 1, trials, likely) > _DOUBT
    return TimeEvidence("new" if would_show and explained else "unknown", matches)


def _on_their_grid(training: Array, matched: Array) -> tuple[Array, Array]:
    """Both on the scale on which they were rounded, if they are logarithms or roots of that."""
    training, matched = training.astype(np.float64), matched.astype(np.float64)
    for inverse in _INVERSES:
        with np.errstate(over="ignore"):
            restored = inverse(training)
        if restored[-1] < 1e12 and _equal_gaps(restored) > _ON_A_GRID + _equal_gaps(training):
            return restored, inverse(matched)
    return training, matched


def _equal_gaps(times: Array) -> float:
    """The share of pairs of gaps that agree to four digits, less two pairs that may be chance."""
    gaps = np.sort(np.diff(times[:1000]))
    return (_count_close(gaps, 1e-4 * gaps) - 2) / (len(gaps) * (len(gaps) - 1) / 2)


def _count_close(ordered: Array, tolerance: float | Array) -> int:
    above = np.searchsorted(ordered, ordered + tolerance, "right")
    return int((above - 1 - np.arange(len(ordered))).sum())


def _chance_from_ties(repeats: Array) -> float:
    """A new time matches about as often as a training time matches another (Good and Turing)."""
    tied = repeats[(repeats > 1) & (repeats <= 5)].sum()  # larger heaps are not single in a test
    return float(min((tied + 2 * np.sqrt(2 * tied)) / max(tied + (repeats == 1).sum(), 1), 1))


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
    # A full grid is evenly spaced from one time to the next, on whatever scale.
    regular = np.mean(np.abs(np.diff(np.log(np.diff(training).clip(min=1e-300)))) < np.log(1.49))
    is_full = grid >= _DENSE or regular > _REGULAR
    highest = 1.0 if is_full else _MARGINS[1] * grid + heaps / single
    return min(likely, 1.0), min(highest, 1.0)


def _occupied_share(times: Array, tolerance: float) -> float:
    """The share of a grid's points that are taken, from how often two gaps are equal."""
    gaps = np.sort(np.diff(times))
    equal = _count_close(gaps, tolerance)
    collision = min((equal + 1) / (len(gaps) * (len(gaps) - 1) / 2), 1.0)
    return float(2 * collision / (1 + collision))  # the gaps are geometric
