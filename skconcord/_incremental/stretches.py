"""Ranges of base risk, read off a curve on a grid."""

import numpy as np

from skconcord._support.types import Array

Ranges = tuple[tuple[float, float], ...]


def runs(flags: Array) -> list[tuple[int, int]]:
    """The first and last index of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return [(int(start), int(stop) - 1) for start, stop in edges.reshape(-1, 2)]


def positive_ranges(grid: Array, curve: Array) -> Ranges:
    """Where the curve, joined by straight lines, is above 0. No range reaches into a NaN."""

    def end(inside: int, outside: int) -> float:
        if not 0 <= outside < grid.size or np.isnan(curve[outside]):
            return float(grid[inside])
        share = curve[inside] / (curve[inside] - curve[outside])
        return float(grid[inside] + share * (grid[outside] - grid[inside]))

    return tuple((end(first, first - 1), end(last, last + 1)) for first, last in runs(curve > 0))


def flagged_ranges(grid: Array, flags: Array) -> Ranges:
    """From the first to the last point of each run of flagged points."""
    return tuple((float(grid[first]), float(grid[last])) for first, last in runs(flags))


def within(risk: Array, ranges: Ranges) -> Array:
    """Which risks lie in one of the ranges, ends included."""
    inside = np.zeros(risk.size, dtype=bool)
    for low, high in ranges:
        inside |= (risk >= low) & (risk <= high)
    return inside


def nearest_counts(grid: Array, risk: Array) -> Array:
    """How many of the risks within the grid lie nearest to each point."""
    edges = np.concatenate([grid[:1], (grid[:-1] + grid[1:]) / 2, grid[-1:]])
    return np.histogram(risk, edges)[0]
