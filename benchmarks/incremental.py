"""Time and memory of ``incremental_value`` with its defaults, on one worker."""

import time
import tracemalloc
from typing import Any

import numpy as np

import skconcord as skc


def _analyse(n: int, **options: Any) -> float:
    """Seconds for four base predictors and two markers; about a quarter of the rows are cases."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 6))
    event_time = rng.exponential(np.exp(-X @ [0.5, 0.5, 0.5, 0.5, 0.4, 0.2]))
    censoring = rng.exponential(1, n)
    y = np.rec.fromarrays(
        [event_time <= censoring, np.minimum(event_time, censoring)], names="event,time"
    )
    start = time.perf_counter()
    skc.incremental_value(X[:, :4], X[:, 4:], y, time=0.25, random_state=0, **options)
    return time.perf_counter() - start


def _peak_bytes(n: int, **options: Any) -> int:
    """The peak of Python's, NumPy's and Numba's allocations, the data included."""
    tracemalloc.start()
    try:
        _analyse(n, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run() -> str:
    """Two Markdown tables. Compilation is left out."""
    cases: dict[str, dict[str, Any]] = {
        "AUC": {},
        "partial AUC": {"measure": "pauc"},
        "IDI": {"measure": "idi"},
        "truncated C": {"measure": "c"},
        "AUC, local logistic": {"smoother": "logistic"},
        "AUC, Cox censoring": {"censoring": skc.CoxCensoring()},
    }
    lines = [
        "`incremental_value` at n = 5,000, with bandwidth selection and 500 perturbations:",
        "",
        "| Measure | Seconds | Peak memory, MB |",
        "|---|---|---|",
    ]
    for label, options in cases.items():
        _analyse(1000, n_resamples=50, **options)
        seconds, peak = _analyse(5000, **options), _peak_bytes(5000, **options)
        lines.append(f"| {label} | {seconds:.1f} | {peak / 1e6:.1f} |")
    lines += [
        "",
        "Growth with n, for the AUC with 50 perturbations:",
        "",
        "| n | Seconds | Peak memory, MB | Bytes per row |",
        "|---|---|---|---|",
    ]
    for n in (5000, 20_000, 80_000):
        seconds, peak = _analyse(n, n_resamples=50), _peak_bytes(n, n_resamples=50)
        lines.append(f"| {n:,} | {seconds:.1f} | {peak / 1e6:.1f} | {peak / n:,.0f} |")
    return "\n".join(lines)
