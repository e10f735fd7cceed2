"""How results print: one small table, as text or as HTML."""

import html
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from skconcord._support.stored import Stored
from skconcord._support.types import Array, public

_WIDTH = 100


@public()
class ConfidenceInterval(NamedTuple):
    """The two ends of an interval."""

    low: float
    high: float


@public()
class ConfidenceBand(NamedTuple):
    """The two edges of a band, one value for each point of the curve."""

    low: Array
    high: Array


class Table(NamedTuple):
    """Cells of text under a header. The first column holds the labels.

    A row of one cell is a heading, which runs across the columns.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def as_text(self) -> list[str]:
        lines = [self.header, *self.rows]
        full = [line for line in lines if len(line) > 1]
        first, *widths = (max(map(len, column)) for column in zip(*full, strict=True))
        return [
            "   ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
            for label, *cells in lines
        ]

    def as_html(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            if len(cells) == 1:
                across = f'colspan="{len(self.header)}" style="text-align: left"'
                return f"<tr><th {across}>{html.escape(cells[0])}</th></tr>"
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        body = "".join(line("td", row) for row in self.rows)
        return f"<table><thead>{line('th', self.header)}</thead><tbody>{body}</tbody></table>"


class Report(NamedTuple):
    """A title, tables, and the sentences that a reader needs beside them."""

    title: str
    tables: Sequence[Table]
    notes: Sequence[str] = ()


class Printable(Stored, ABC):
    """A result that prints as its report."""

    @abstractmethod
    def _report(self) -> Report: ...

    def __repr__(self) -> str:
        title, tables, notes = self._report()
        lines = textwrap.wrap(title, _WIDTH)
        for position, table in enumerate(tables):
            lines += [""] * (position > 0) + table.as_text()
        for note in notes:
            lines += textwrap.wrap(note, _WIDTH, subsequent_indent="  ")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        title, tables, notes = self._report()
        parts = [f"<p><strong>{html.escape(title)}</strong></p>"]
        parts += [table.as_html() for table in tables]
        parts += [f"<p><small>{html.escape(note)}</small></p>" for note in notes]
        return f"<div>{''.join(parts)}</div>"


def format_number(value: float, decimals: int = 3) -> str:
    """Fixed decimals, or a word for NaN."""
    return "n/a" if math.isnan(value) else f"{value:.{decimals}f}"


def format_interval(low: float, high: float, decimals: int = 3) -> str:
    """``[low, high]``, or a word for NaN."""
    return "n/a" if math.isnan(low) else f"[{low:.{decimals}f}, {high:.{decimals}f}]"


def format_pvalue(pvalue: float) -> str:
    """Three decimals, or two significant digits when that would show as 0."""
    return f"{pvalue:.1e}" if 0 < pvalue < 0.001 else format_number(pvalue)


def decimals_for(standard_error: float) -> int:
    """Enough decimals, from 3 to 8, to show a standard error's first digit."""
    if not 1e-9 < standard_error < math.inf:
        return 3
    return min(8, max(3, -math.floor(math.log10(standard_error))))


def counted(number: int, noun: str) -> str:
    """``1 row``, ``2,000 rows``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
