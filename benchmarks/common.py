"""The data, the clock and the table that the benchmarks share."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import skconcord as skc

_TURN = 0.7  # seconds


def make_data(n: int, *, tied: bool = False) -> tuple[Any, Any, Any]:
    """An outcome with 40% censoring, a risk with C = 0.73, and a weaker risk."""
    rng = np.random.default_rng(0)
    risk = rng.normal(size=n)
    event_time, censoring_time = rng.exponential(365 * np.exp(-risk)), rng.exponential(600, n)
    observed, other = np.minimum(event_time, censoring_time), risk + rng.normal(size=n)
    if tied:
        observed, risk = np.ceil(observed), risk.round(2)
    return skc.make_outcome(time=observed, event=event_time <= censoring_time), risk, other


def best_times(calls: Sequence[Callable[[], Any]], *, at_least: int = 1) -> list[float]:
    """Each call's shortest run. They take three turns each, so a busy spell slows all alike."""
    best = [np.inf] * len(calls)
    for _ in range(3):
        for k, call in enumerate(calls):
            end, runs = time.perf_counter() + _TURN, 0
            while (start := time.perf_counter()) < end or runs < at_least:
                call()
                runs += 1
                best[k] = min(best[k], time.perf_counter() - start)
    return best


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def verdict(ratio: float, floor: float, aim: float) -> str:
    return "aim met" if ratio >= aim else "floor met" if ratio >= floor else "**missed**"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
