"""How time and memory grow with the number of rows, also for awkward scores."""

import tracemalloc
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

import skconcord as skc
from benchmarks.common import best_times, duration, make_data, table

SIZES = (10**5, 10**6, 10**7)
MAX_GROWTH = 20
TIMES = np.linspace(30, 730, 20)

# From the outcome and a normal score to the score that is used.
SCORES: dict[str, Callable[[Any, Any], Any]] = {
    "random": lambda y, risk: risk,
    "sorted": lambda y, risk: np.sort(risk),
    "in order of time": lambda y, risk: -y["time"],
    "constant": lambda y, risk: np.ones_like(risk),
    "clustered": lambda y, risk: np.rint(risk) + 10 + 1e-11 * risk,
}


def _work(y: Any, risk: Any, other: Any) -> dict[str, Callable[[], Any]]:
    harrell = skc.HarrellC()
    work: dict[str, Callable[[], Any]] = {"`HarrellC().score`": lambda: harrell.score(y, risk)}
    for name, make in SCORES.items():
        score = make(y, risk)
        work[f"`HarrellC().evaluate`, {name}"] = lambda score=score: harrell.evaluate(y, score)
    work["`UnoC(tau).evaluate`"] = lambda: skc.UnoC(730).evaluate(y, risk)
    work["`CumulativeAUC(20 times).score`"] = lambda: skc.CumulativeAUC(TIMES).score(y, risk)
    if len(y) <= 10**6:
        work["`compare`, Kang"] = lambda: skc.compare(y, {"a": risk, "b": other})
    return work


def _peak(call: Callable[[], Any]) -> int:
    """The most memory in use during the call, beyond its input. Kernels allocate none."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run(plot: str | None = None) -> str:
    by_size = {n: _work(*make_data(n)) for n in SIZES}
    seconds, memory = {}, {}
    for name in by_size[SIZES[0]]:
        calls = {n: work[name] for n, work in by_size.items() if name in work}
        # The first large run of a turn may wait for a virtual machine to get its memory back.
        seconds[name] = best_times(list(calls.values()), at_least=2)
        memory[name] = _peak(calls[max(calls)]) / max(calls)
    if plot:
        _draw(seconds, plot)
    rows = []
    for name, times in seconds.items():
        growth = [later / earlier for earlier, later in pairwise(times)]
        marked = [f"{g:.1f}×" if g <= MAX_GROWTH else f"**{g:.1f}×**" for g in growth]
        cells = [*map(duration, times), *[""] * (len(SIZES) - len(times))]
        rows.append([name, *cells, ", ".join(marked), f"{memory[name]:.0f}"])
    return table(["Work", "10⁵ rows", "10⁶", "10⁷", "Growth per tenfold", "Bytes a row"], rows)


def _draw(seconds: dict[str, list[float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 4.2), layout="constrained")
    ax = figure.subplots()
    for (name, times), marker in zip(seconds.items(), "os^v<>DPX", strict=True):
        ax.loglog(SIZES[: len(times)], times, marker=marker, label=name.replace("`", ""))
    fastest = min(times[0] for times in seconds.values()) / 2
    ax.loglog(SIZES, [fastest * n / SIZES[0] for n in SIZES], "k:", label="linear growth")
    ax.set(xlabel="Rows", ylabel="Seconds on one thread")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
