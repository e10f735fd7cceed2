"""Features that move with the time, and so make different subjects look like copies."""

import numpy as np
from scipy import stats

from skconcord._leakage.fingerprints import Rows, hash_rows
from skconcord._leakage.table import draw
from skconcord._support.types import Array

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 3000, 32
_STEPS, _MONOTONE = 15, 0.95  # a column tracks the time if so many steps so often go one way
_CORRELATION, _FEWEST = 0.9, 5  # or if it correlates so much over so many suspects


def find_time_trackers(rows: Rows, suspects: Array) -> Array:
    """The positions of such columns. ``suspects`` are the rows that look like copies."""
    columns = rows.table.telling_columns(_SAMPLE_COLUMNS)
    return columns[_given_others(rows, columns) | _among(rows, columns, suspects)]


def _given_others(rows: Rows, columns: Array) -> Array:
    """Among rows that agree in the coarser columns, as total charges do at one monthly rate."""
    some = draw(np.arange(rows.table.n_rows), _SAMPLE_ROWS)
    some = some[np.argsort(rows.time[some])]
    cells, time = rows.table.block(some, columns), rows.time[some]
    levels = np.array([len(np.unique(column)) for column in cells.T])
    contexts, tracks = [np.zeros(len(some), np.uint64)], np.zeros(len(columns), np.bool_)
    for k in np.argsort(levels, kind="stable"):
        tracks[k] = any(_moves_with_time(cells[:, k], time, context) for context in contexts)
        if not tracks[k]:  # the contexts are all coarser columns together, and each alone
            hashes = hash_rows(cells[:, [k]], seed=int(k))
            contexts = [contexts[0] + hashes, *contexts[1:], hashes]
    return tracks


def _among(rows: Rows, columns: Array, suspects: Array) -> Array:
    """Among the suspects' events, as the length of stay does for deaths in hospital."""
    some = draw(suspects[rows.event[suspects]], _SAMPLE_ROWS)
    some = some[np.unique(rows.x_hash[some] + rows.y_hash[some], return_index=True)[1]]
    cells, time = rows.table.block(some, columns), rows.time[some]
    tracks = np.zeros(len(columns), np.bool_)
    for k, column in enumerate(cells.T):
        if len(some) >= _FEWEST and min(len(np.unique(column)), len(np.unique(time))) > 1:
            tracks[k] = abs(stats.spearmanr(column, time).statistic) >= _CORRELATION
    return tracks


def _moves_with_time(column: Array, time: Array, context: Array) -> bool:
    """The rows come in order of time."""
    order = np.argsort(context, kind="stable")
    column, time, context = column[order], time[order], context[order]
    step = (context[1:] == context[:-1]) & (time[1:] > time[:-1])
    up, down = (step & (column[1:] > column[:-1])).sum(), (step & (column[1:] < column[:-1])).sum()
    return bool(up + down >= _STEPS and max(up, down) >= _MONOTONE * (up + down))
