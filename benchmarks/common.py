"""The data, the measures, the goals and the table that the benchmarks share."""

import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

import skconcord as skc

_TURN = 0.4  # seconds

clock: Callable[[], float] = time.perf_counter


class Goal(NamedTuple):
    """A figure with the floor that it must reach, and the aim that it should."""

    work: str
    found: float
    floor: float
    aim: float
    sign: int  # 1 if more is better, and -1 if less is

    @property
    def missed(self) -> bool:
        return not self.sign * self.found >= self.sign * self.floor

    def __str__(self) -> str:
        reached = "aim met" if self.sign * self.found >= self.sign * self.aim else "floor met"
        verdict = "MISSED" if self.missed else reached
        return (
            f"{verdict:>9}: {self.found:,.1f} (floor {self.floor:g}, aim {self.aim:g}) {self.work}"
        )


GOALS: list[Goal] = []  # those of the current section; they are printed, and stay out of the docs


def at_least(work: str, found: float, floor: float, aim: float | None = None) -> None:
    GOALS.append(Goal(work, found, floor, floor if aim is None else aim, 1))


def at_most(work: str, found: float, floor: float, aim: float | None = None) -> None:
    GOALS.append(Goal(work, found, floor, floor if aim is None else aim, -1))


def make_data(n: int, *, tied: bool = False) -> tuple[Any, Any, Any]:
    """An outcome with 40% censoring, a risk with C = 0.73, and a weaker risk."""
    rng = np.random.default_rng(0)
    risk = rng.normal(size=n)
    event_time, censoring_time = rng.exponential(365 * np.exp(-risk)), rng.exponential(600, n)
    observed, other = np.minimum(event_time, censoring_time), risk + rng.normal(size=n)
    if tied:
        observed, risk = np.ceil(observed), risk.round(2)
    return skc.make_outcome(time=observed, event=event_time <= censoring_time), risk, other


def make_features(n: int, n_features: int = 5) -> tuple[Any, Any]:
    """Normal features, of which the first is the risk of ``make_data``, and that outcome."""
    y, risk, _ = make_data(n)
    return np.column_stack([risk, np.random.default_rng(1).normal(size=(n, n_features - 1))]), y


def probability_by(time: float, risk: Any) -> Any:
    """The true probability of the event for the risks of ``make_data``."""
    return -np.expm1(-time / 365 * np.exp(risk))


def best_times(
    calls: Sequence[Callable[[], Any]], *, patience: float = 5, elapsed: bool = False
) -> list[float]:
    """Each call's shortest run. They take up to five turns each, so a busy spell slows all alike.

    A call that has used ``patience`` seconds gets no further turn. ``elapsed`` is for work in
    several threads or processes, whose gain processor time hides.
    """
    now = time.perf_counter if elapsed else clock
    best, used = [np.inf] * len(calls), [0.0] * len(calls)
    for _ in range(5):
        for k, call in enumerate(calls):
            end = min(used[k] + _TURN, patience)
            while used[k] < end:
                start = now()
                call()
                seconds = now() - start
                best[k], used[k] = min(best[k], seconds), used[k] + seconds
    return best


def peak_bytes(call: Callable[[], Any]) -> int:
    """The most memory that Python and NumPy hold during the call, beyond its input."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.1f}×"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
