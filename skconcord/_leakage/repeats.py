"""Whether one subject has rows on both sides of a split, and on what evidence."""

from typing import Literal, NamedTuple

import numpy as np

from skconcord._leakage import near_copies
from skconcord._leakage.copies import Evidence, find_copies, weigh_overlap
from skconcord._leakage.design import Design
from skconcord._leakage.fingerprints import Rows, fingerprint, has_equal_rows
from skconcord._leakage.table import draw
from skconcord._leakage.time_trackers import find_time_trackers
from skconcord._support.types import Array

Kind = Literal["copies", "near copies", "visits", "intervals", "chance"]

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 750, 32
_IDENTIFIERS = 2  # more columns of distinct whole numbers than this are measurements


class Repeats(NamedTuple):
    """``rows`` are suspected, and ``example`` are some that seem to be one subject."""

    kind: Kind
    evidence: Evidence
    rows: Array
    example: Array


def find_repeats(rows: Rows, design: Design) -> Repeats | None:
    """The strongest evidence of repeated subjects. Equal rows without any are "chance"."""
    found = _search(rows, design)
    if found is None or not found.evidence:
        return found
    # A column that tracks the time agrees whenever the time does, so the others must bear it out.
    trackers = find_time_trackers(rows, found.rows)
    if not trackers.size:
        return found
    if len(trackers) == len(rows.table.columns):
        return found._replace(evidence=Evidence.DOUBT) if found.kind == "copies" else None
    rest = _search(rows.without(trackers), design)
    return rest if rest is None or rest.evidence < found.evidence else found


def _search(rows: Rows, design: Design) -> Repeats | None:
    found, distinct = _find_equal_rows(rows, design)
    if found is not None and found.evidence:
        return found
    if 0 < len(identifiers := _identifiers(rows)) < len(rows.table.columns):
        renumbered = _find_equal_rows(rows.without(identifiers), design)[0]
        if renumbered is not None and renumbered.evidence:
            return renumbered._replace(kind="near copies", evidence=Evidence.DOUBT)
    return _find_near_copies(rows, distinct, design) or found


def _find_equal_rows(rows: Rows, design: Design) -> tuple[Repeats | None, Array]:
    """What equal rows show, and the position of one row of each pattern."""
    if not has_equal_rows(rows):
        return None, np.arange(rows.table.n_rows)
    prints = fingerprint(rows)
    pattern = prints.pattern
    distinct, crossing = np.sort(prints.example), design.parts(pattern)
    if not crossing.any():
        return None, distinct
    evidence, copied = find_copies(rows, prints, crossing, design)
    if design.held_out and design.splits and evidence is not Evidence.PROOF:
        # The end of a study heaps censored rows on a few patterns, which a split may well share.
        train, test = (side[rows.event[side]] for side in design.splits[0])
        if (overlap := weigh_overlap(pattern[train], pattern[test])) > evidence:
            evidence, copied = overlap, crossing
    suspects = np.flatnonzero((copied if evidence and copied.any() else crossing)[pattern])
    example = suspects[pattern[suspects] == pattern[suspects[0]]]
    return Repeats("copies" if evidence else "chance", evidence, suspects, example), distinct


def _find_near_copies(rows: Rows, distinct: Array, design: Design) -> Repeats | None:
    probed = np.ones(rows.table.n_rows, np.bool_)
    if design.held_out and design.splits:
        probed[design.splits[0][0]] = False

    def crosses(pairs: Array) -> Array:
        labels = np.zeros(rows.table.n_rows, np.intp)
        labels[pairs] = np.arange(1, len(pairs) + 1)[:, None]
        return design.parts(labels)[1:]

    contests = near_copies.same_outcome_contests(rows, probed)
    if (pairs := near_copies.find_pairs(contests, crosses)) is not None:
        equal = rows.x_hash[pairs[0, 0]] == rows.x_hash[pairs[0, 1]]
        kind: Kind = "copies" if equal else "near copies"
        return Repeats(kind, Evidence.DOUBT, pairs.ravel(), np.sort(pairs[0]))
    if (pairs := near_copies.find_continuations(rows, crosses)) is not None:
        return Repeats("intervals", Evidence.DOUBT, pairs.ravel(), pairs[0])
    for contests in near_copies.visit_contests(rows, distinct, probed):
        if (pairs := near_copies.find_pairs(contests, crosses)) is not None:
            return Repeats("visits", Evidence.DOUBT, pairs.ravel(), np.sort(pairs[0]))
    return None


def _identifiers(rows: Rows) -> Array:
    """Columns that seem to number the rows: whole numbers or text, different in each."""
    columns = rows.table.telling_columns(_SAMPLE_COLUMNS)
    cells = rows.table.block(draw(np.arange(rows.table.n_rows), _SAMPLE_ROWS), columns)
    whole = (cells == np.rint(cells)).all(axis=0)
    ordered = np.sort(cells[:, whole], axis=0)
    found = columns[whole][(ordered[1:] != ordered[:-1]).mean(axis=0) > 0.995]
    return found if len(found) <= _IDENTIFIERS else found[:0]
