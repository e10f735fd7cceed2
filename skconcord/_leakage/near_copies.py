"""Finding one subject in rows that differ, such as imputations, jittered copies or visits.

The contests set each row's closest relative against rows that are as good a match by chance, so
that strong predictors and correlated features count on both sides alike.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from skconcord._leakage.fingerprints import Rows
from skconcord._leakage.table import draw
from skconcord._support.types import Array

_COLUMNS, _REFERENCE_ROWS, _PROBES, _PAIRS, _POOL = 24, 256, 300, 30_000, 1200
_CONTROLS, _CONTROLS_PER_CANDIDATE = 20, 4
_STRANGER = 12  # the rank of a neighbour that is taken to be someone else
_MARGIN = 1.5  # in closeness; a smaller lead says nothing
_DEPENDENCE = 2  # how much chance may favour rows with the same outcome over the next ones
_CLOSE_TIMES = 0.02  # as a share of the rows, in order of time
_CONTINUATIONS = 20
_LEVEL = 1e-5
_MISSING = np.float32(1e30)


class Contests(NamedTuple):
    """For each probed row, whether a ``partner`` that may be the same subject beat its rivals."""

    probe: Array
    partner: Array
    won: Array
    margin: Array
    odds: Array  # of winning by chance
    success: float  # the chance of winning, if the partners are the same subjects


def same_outcome_contests(rows: Rows, probed: Array) -> Contests | None:
    """Set the rows with a probe's very time of event against those with the nearest other times.

    Censored rows are left out, because the date or the site of entry can fix their times.
    """
    events = np.flatnonzero(rows.event)
    events = events[np.argsort(rows.time[events])]
    starts = np.flatnonzero(np.diff(rows.time[events], prepend=-np.inf) != 0)
    sizes = np.diff(starts, append=len(events))
    tie = np.repeat(np.arange(len(starts)), sizes)
    probes = draw(np.flatnonzero((sizes[tie] > 1) & probed[events]), _PROBES)
    if len(starts) < 2 or not probes.size:
        return None
    # Each probe meets a window of the sorted events, centred on its tie.
    size = sizes[tie[probes]]
    width = np.minimum(size + np.maximum(_CONTROLS_PER_CANDIDATE * size, _CONTROLS), len(events))
    affordable = np.cumsum(width) <= max(_PAIRS, len(probed) // 8)
    probes, size, width = probes[affordable], size[affordable], width[affordable]
    if not probes.size:
        return None
    first = np.clip(starts[tie[probes]] - (width - size) // 2, 0, len(events) - width)
    offsets, owner = np.cumsum(width) - width, np.repeat(np.arange(len(probes)), width)
    met = first[owner] + np.arange(len(owner)) - offsets[owner]
    closeness = _Closeness(rows, events[probes]).to_rows(owner, events[met])
    closeness[met == probes[owner]] = -np.inf
    best = np.maximum.reduceat(closeness, offsets)
    winner = np.maximum.reduceat(np.where(closeness == best[owner], met, -1), offsets)
    rivals = np.where(tie[met] == tie[winner][owner], -np.inf, closeness)
    margin = best - np.maximum.reduceat(rivals, offsets)
    odds = _DEPENDENCE * (size - 1) / (width - size)
    return Contests(events[probes], events[winner], tie[winner] == tie[probes], margin, odds, 0.9)


def visit_contests(rows: Rows, distinct: Array, probed: Array) -> Iterator[Contests]:
    """Ask if a probe's nearest row can be the same subject at another time, and a far one cannot.

    A subject's visits share their event or, with entry times, cover separate intervals. Copies
    whose times were jittered have their events at nearly the same time.
    """
    # Visits are usually stored together, so a run of rows holds more of them than a sample does.
    pool = np.union1d(distinct[: _POOL // 2], distinct[~probed[distinct]][: _POOL // 2])
    pool = np.union1d(pool, distinct[: _POOL // 2 + _POOL - len(pool)])
    probes = draw(pool[probed[pool]], _PROBES * 2 // 3)
    if len(pool) < 4 * _STRANGER or not probes.size:
        return
    closeness = _Closeness(rows, probes).to_all(pool)
    closeness[probes[:, None] == pool] = -np.inf
    each = np.arange(len(probes))
    near, far = closeness.argmax(axis=1), np.argpartition(-closeness, _STRANGER)[:, _STRANGER]
    margin, near, far = closeness[each, near] - closeness[each, far], pool[near], pool[far]

    def compatible(other: Array) -> Array:
        if rows.entry is None:
            return rows.event[probes] == rows.event[other]
        return (rows.entry[other] >= rows.time[probes]) | (rows.entry[probes] >= rows.time[other])

    def simultaneous(other: Array) -> Array:
        ranks = np.searchsorted(np.sort(rows.time[pool]), rows.time[np.stack([probes, other])])
        close = np.abs(ranks[0] - ranks[1]) <= _CLOSE_TIMES * len(pool)
        return close & rows.event[probes] & rows.event[other]

    for fits in (compatible, simultaneous):
        won = fits(near)
        decided = (won != fits(far)) & (rows.y_hash[near] != rows.y_hash[probes])
        odds = np.full(decided.sum(), _DEPENDENCE)
        yield Contests(probes[decided], near[decided], won[decided], margin[decided], odds, 0.98)


def find_continuations(rows: Rows, crosses: Callable[[Array], Array]) -> Array | None:
    """The pairs that a split parts, if rows keep entering just as the row above is censored."""
    if rows.entry is None:
        return None
    ends = np.where(rows.event, np.nan, rows.time)
    continued = np.flatnonzero(rows.entry[1:] == ends[:-1])
    # Chance would give as many in any other order of the rows.
    others = np.random.default_rng(0).permutation(ends)
    by_chance = (rows.entry == others).sum()
    if len(continued) < _DEPENDENCE * by_chance + _CONTINUATIONS:
        return None
    for parity in (0, 1):  # so that no two pairs share a row
        pairs = continued[continued % 2 == parity, None] + np.arange(2)
        parted = crosses(pairs)
        if parted.sum() >= max(len(pairs), _CONTINUATIONS) / 5:
            return pairs[parted]
    return None


def find_pairs(contests: Contests | None, crosses: Callable[[Array], Array]) -> Array | None:
    """The pairs of rows that a split parts, closest first, if chance does not explain them.

    ``crosses`` takes pairs, shape (n, 2), that share no row.
    """
    if contests is None:
        return None
    order = np.argsort(-contests.margin, kind="stable")
    order = order[contests.margin[order] >= _MARGIN]
    pairs, won = np.column_stack([contests.probe, contests.partner])[order], contests.won[order]
    counted, used = np.ones(len(order), np.bool_), set[int]()
    for k in np.flatnonzero(won):  # a row is evidence only once
        counted[k] = used.isdisjoint(pair := pairs[k].tolist())
        used.update(pair if counted[k] else ())
    chance, success = 1 / (1 + 1 / contests.odds[order]), contests.success
    log_ratio = np.log(np.where(won, success / chance, (1 - success) / (1 - chance)))
    log_ratio[chance >= success] = 0
    # By chance, a running likelihood ratio ever exceeds 1 / a with probability at most a.
    if np.cumsum(log_ratio * counted).max(initial=0) < -np.log(_LEVEL):
        return None
    counted[won & counted] = crosses(pairs[won & counted])
    if np.cumsum(log_ratio * counted).max() < -np.log(_LEVEL):
        return None
    return pairs[won & counted]


class _Closeness:
    """-sum_j log(the share of rows that are as near to a probe in column j), approximately.

    As in record linkage, agreeing on a rare value counts for much, and no one column can undo it.
    """

    def __init__(self, rows: Rows, probes: Array) -> None:
        self.table, self.columns = rows.table, rows.table.telling_columns(_COLUMNS)
        reference = self._cells(draw(np.arange(rows.table.n_rows), _REFERENCE_ROWS))
        self.probes = self._cells(probes)
        equal = (self.probes[:, :, None] == reference[:, None, :]).sum(axis=2, dtype=np.float32)
        self.tied = (equal + 1) / np.float32(reference.shape[1] + 1)
        # Twice the mean distance between two known values covers about all the rows.
        gaps = np.abs(np.diff(reference, axis=1))
        known = gaps < _MISSING / 2
        mean_gap = np.where(known, gaps, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        self.reach = np.maximum(2 * mean_gap, 1e-30).astype(np.float32)

    def to_rows(self, probe: Array, rows: Array) -> Array:
        """Of each of the probes with these numbers to one row."""
        return self._sum(probe, self._cells(rows))

    def to_all(self, rows: Array) -> Array:
        """Of every probe to every row, shape (probes, rows)."""
        return self._sum(np.arange(self.probes.shape[1])[:, None], self._cells(rows))

    def _sum(self, probe: Array, cells: Array) -> Array:
        total = np.zeros(np.broadcast_shapes(probe.shape, cells.shape[1:]), np.float32)
        for values, tied, reach, column in zip(
            self.probes, self.tied, self.reach, cells, strict=True
        ):
            share = np.abs(values[probe] - column)
            with np.errstate(over="ignore"):
                share /= reach
            share += tied[probe]
            total -= np.log(share.clip(0, 1, out=share), out=share)
        return total

    def _cells(self, rows: Array) -> Array:
        """Shape (columns, rows), with one far value for all that are missing or infinite."""
        cells = self.table.block(rows, self.columns).T
        return np.ascontiguousarray(np.where(np.abs(cells) < _MISSING, cells, _MISSING))
