"""The first score of a process: in a new install, in a later process, and in joblib's workers."""

import os
import subprocess
import sys
import tempfile

from benchmarks.common import at_least, at_most, duration, table

SETUP = """
import time
import numpy as np
rng = np.random.default_rng(0)
times, risk, event = rng.random(ROWS), rng.random(ROWS), rng.random(ROWS) < 0.6
start = time.perf_counter()
"""
TIMED = """
imported = time.perf_counter()
value = {}
print(imported - start, time.perf_counter() - imported, value)
"""
SCORE = "skc.HarrellC().score(skc.make_outcome(time=times, event=event), risk)"
OURS = f"{SETUP}import skconcord as skc{TIMED.format(SCORE)}"
THEIRS = f"{SETUP}import fast_cindex{TIMED.format('fast_cindex.cindex(times, -risk, event)')}"
WORKERS = f"""{SETUP}
import joblib
import skconcord as skc
joblib.Parallel(2)(joblib.delayed(lambda: {SCORE})() for _ in range(8))
"""


def _python(code: str, n: int, cache: str, **variables: str) -> str:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, **variables}
    command = [sys.executable, "-c", code.replace("ROWS", str(n))]
    return subprocess.run(
        command, env=environment, check=True, capture_output=True, text=True
    ).stdout


def _first_call(code: str, n: int, cache: str | None = None) -> list[float]:
    """Seconds to import, seconds for the call, and its value: the better of two processes."""
    runs = []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as empty:
            runs.append([float(word) for word in _python(code, n, cache or empty).split()])
    return min(runs, key=lambda run: run[1])


def run() -> str:
    rows = []
    for n in (1000, 100_000):  # the larger also compiles the sort
        theirs, new = _first_call(THEIRS, n), _first_call(OURS, n)
        assert abs(theirs[2] - new[2]) < 1e-12, (theirs, new)
        with tempfile.TemporaryDirectory() as cache:
            _python(OURS, n, cache)
            later = _first_call(OURS, n, cache)
            log = _python(WORKERS, n, cache, NUMBA_DEBUG_CACHE="1")
        at_least(f"the first score of {n:,} rows, against fast-cindex", theirs[1] / new[1], 1, 3)
        at_most("kernels that joblib's workers compile again", log.count("data saved"), 0)
        rows.append([f"{n:,}", *(duration(run[1]) for run in (new, later, theirs))])
    header = ["Rows", "Ours, new install", "Ours, later process", "fast-cindex, every process"]
    return (
        f"{table(header, rows)}\n\nImporting takes another {duration(later[0])}, against "
        f"{duration(theirs[0])} for fast-cindex."
    )
