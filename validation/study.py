"""What the sections share: seeded replication, Monte Carlo errors, tables and checks."""

import warnings
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import joblib
import numpy as np

import skconcord as skc
from skconcord._support.types import Array

_BATCH = 50
_GROSS = 3.5  # Monte Carlo errors outside its expected range, at which a figure fails the run


class Figure(NamedTuple):
    """A simulated quantity and its Monte Carlo standard error."""

    value: float
    error: float

    def percent(self) -> str:
        return f"{100 * self.value:.1f} ({100 * self.error:.1f})"

    def decimal(self, digits: int = 3) -> str:
        return f"{self.value:.{digits}f} ({self.error:.{digits}f})"


def mean(values: Array) -> Figure:
    """The mean over data sets; of booleans, a rate."""
    values = np.asarray(values, dtype=float)
    return Figure(values.mean(), values.std(ddof=1) / np.sqrt(len(values)))


def covers(interval: Any, truth: Any) -> bool:
    """Whether an interval holds the truth, or a band all of it. An undefined one does not."""
    return bool(np.all((interval.low <= truth) & (truth <= interval.high)))


def says(result: Any, words: str) -> bool:
    """Whether one of the result's notes holds these words."""
    return any(words in note for note in result.notes)


def relative_width(estimates: Array, low: Array, high: Array) -> Figure:
    """The mean width of 95% intervals, over the 3.92 standard deviations that would do."""
    ratio = np.mean(high - low) / (3.92 * estimates.std(ddof=1))
    return Figure(ratio, ratio / np.sqrt(2 * len(estimates)))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in [header, *rows]]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join(lines)


def generator(label: str, index: int = 0) -> np.random.Generator:
    """The random stream of one data set, which depends on nothing but its name and number."""
    return np.random.default_rng([zlib.crc32(label.encode()), index])


@dataclass
class Study:
    """The settings of a run, and the gross misses that it has met."""

    quick: bool
    n_jobs: int | None
    failures: list[str] = field(default_factory=list)

    def size(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def replicate(self, label: str, count: int, trial: Callable[..., Any], *settings: Any) -> Array:
        """Stack ``trial(generator, *settings)`` over ``count`` data sets."""
        batches = joblib.Parallel(self.n_jobs)(
            joblib.delayed(_run_batch)(label, range(count)[start : start + _BATCH], trial, settings)
            for start in range(0, count, _BATCH)
        )
        return np.concatenate(batches)

    def expect(
        self, what: str, figure: Figure, text: str, low: float = -np.inf, high: float = np.inf
    ) -> str:
        """``text``, in bold if the figure is outside its range. A gross miss is recorded."""
        slack = _GROSS * figure.error
        if not low - slack <= figure.value <= high + slack:
            self.failures.append(f"{what}: {figure.decimal(4)} is far outside [{low}, {high}]")
        return text if low <= figure.value <= high else f"**{text}**"

    def expect_rate(
        self, what: str, hits: Array, low: float = 0, high: float = 1, text: str = ""
    ) -> str:
        """The same for a rate, by default printed in per cent with its error."""
        rate = mean(hits)
        # Judged by the error at the nearest allowed rate: the observed one may be 0 or 1.
        allowed = np.clip(rate.value, low, high)
        error = np.sqrt(allowed * (1 - allowed) / len(hits))
        return self.expect(what, Figure(rate.value, error), text or rate.percent(), low, high)

    def expect_coverage(self, what: str, truth: float, records: Array) -> list[str]:
        """Cells for the coverage and the relative width. ``records``: estimates, lows and highs."""
        _, low_ends, high_ends = records
        width = relative_width(*records)
        return [
            self.expect_rate(what, (low_ends <= truth) & (truth <= high_ends), 0.93, 0.97),
            self.expect(f"{what} width", width, f"{width.value:.2f}", high=1.3),
        ]


def _run_batch(label: str, indices: range, trial: Callable[..., Any], settings: Any) -> Array:
    with warnings.catch_warnings():
        # A result counts the same whether or not it came with a warning.
        warnings.simplefilter("ignore", skc.SkconcordWarning)
        return np.array([trial(generator(label, i), *settings) for i in indices], dtype=float)
