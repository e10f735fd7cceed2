"""Showing a user's cells in a message: short, and with the cause if it can be seen."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from skconcord._support.types import Array

MISSING_WORDS = frozenset(
    {"", ".", "-", "--", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "missing"}
    | {"unknown", "not available", "[not available]", "[unknown]", "not reported", "'--"}
)
_WIDTH = 32

# What text in a column of numbers can look like, and what to do about it. The first match counts.
_CAUSES = {
    r"[-+]?[1-9]\d{0,2},\d{3}": (
        "The comma is a thousands separator or a decimal comma: read the file with thousands=',' "
        "or with decimal=',' (in polars, decimal_comma=True)."
    ),
    r"[-+]?\d*,\d+(e[-+]?\d+)?": (
        "That is a decimal comma: read the file with decimal=',' (in polars, decimal_comma=True)."
    ),
    r"[-+]?\d{1,3}([,.' \xa0\u202f]\d{3})+([.,]\d+)?": (
        "That has a thousands separator: read the file with thousands=, and decimal= if need be."
    ),
    r"\d{1,4}[-/. ]?(\d{1,2}[-/.]|[a-z]{3,9}[-/. ]?)\d{1,4}([ t].*)?": (
        "That is a date: parse the dates, and subtract each subject's start date from them."
    ),
    r"[\d.]+ ?\+|>=? ?[\d.]+": (
        "If the sign marks a censored time, take it off, and record it in the event column."
    ),
    r"[-+]?[\d.]+ ?%": "Take off the percent sign, and divide by 100.",
    r"[-+]?[\d.]+ ?[a-z]+\.?": "Take off the unit, and put all rows in the same one.",
}


def show(value: Any, width: int = _WIDTH) -> str:
    """A repr on one line, cut to about ``width`` characters."""
    text = repr(value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value)
    text = re.sub(r"\s*\n\s*", " ", text[: 2 * width])
    return text if len(text) <= width else text[: width - 3] + "..."


def show_some(values: Iterable[Any], most: int = 5) -> str:
    """The first few, with commas between."""
    shown = [show(value) for value in islice(values, most + 1)]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")


def describe_values(array: Array) -> str:
    """The first few distinct values."""
    if array.dtype.kind in "biuf":
        return show_some(np.unique(array))
    cells = array.flat[:10_000]
    if array.dtype.kind == "O" and not all(isinstance(cell, str | int | float) for cell in cells):
        cells = cells[:20]  # the repr of any other object may be slow
    found = list(dict.fromkeys(map(show, cells)))
    return ", ".join(sorted(found[:5])) + (", ..." if len(found) > 5 else "")


def describe_non_numbers(array: Array) -> str:
    """Which cells of an array are no numbers, and what to do about them."""
    if array.dtype.kind != "O":
        return f"got {describe_values(array)}."
    cells = array.ravel()
    bad = [k for k, cell in enumerate(cells) if not _is_number(cell)]
    advice = _find_cause(cells, bad) if bad else "They are numbers as text: convert them to floats."
    bad = bad or [k for k, cell in enumerate(cells) if isinstance(cell, str | bytes)]
    row = bad[0] // (array.size // len(array))
    return (
        f"got {describe_values(cells[bad])} in {len(bad):,} of {array.size:,} cells, the first in "
        f"row {row}. {advice}"
    ).strip()


def _is_number(cell: Any) -> bool:
    try:
        return float(cell) == float(cell)  # "nan" is none
    except (TypeError, ValueError, OverflowError):
        return False


def _find_cause(cells: Array, bad: list[int]) -> str:
    texts = [cell.strip().lower()[:100] for cell in cells[bad[:1000]] if isinstance(cell, str)]
    if not texts:
        return ""
    unambiguous_first = sorted(texts, key=lambda text: bool(re.search(r"\d,\d{3}$", text)))
    for text in unambiguous_first[:20]:
        for pattern, advice in _CAUSES.items():
            if re.fullmatch(pattern, text):
                return advice
    if all(text in MISSING_WORDS for text in texts):
        return "That marks a missing value. Fill it in, or remove those rows from every input."
    if any(text.startswith("#") for text in texts):
        return "That is a spreadsheet's error. Correct it there, and save the file again."
    if len(bad) < len(cells) / 2:
        if any(character.isdigit() for character in texts[0]):
            return "Correct those cells, or remove their rows from every input."
        return "If that is a header row or a footer among the data, remove it from the file."
    return "Convert the text to numbers. Risk groups may also be an ordered categorical."
