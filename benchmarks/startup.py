"""The first score of a process: in a new install, in a later process, and in joblib's workers."""

import os
import subprocess
import sys
import tempfile

from benchmarks.common import duration, table, verdict

SETUP = """
import time
import numpy as np
rng = np.random.default_rng(0)
times, risk, event = rng.random(1000), rng.random(1000), rng.random(1000) < 0.6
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


def _python(code: str, cache: str, **variables: str) -> str:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, **variables}
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment, check=True, capture_output=True, text=True
    ).stdout


def _first_call(code: str, cache: str | None = None) -> list[float]:
    """Seconds to import, seconds for the call, and its value: the best of three processes."""
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as empty:
            runs.append([float(word) for word in _python(code, cache or empty).split()])
    return min(runs, key=lambda run: run[1])


def run() -> str:
    theirs, new = _first_call(THEIRS), _first_call(OURS)
    assert abs(theirs[2] - new[2]) < 1e-12, (theirs, new)
    with tempfile.TemporaryDirectory() as cache:
        _python(OURS, cache)
        later = _first_call(OURS, cache)
        log = _python(WORKERS, cache, NUMBA_DEBUG_CACHE="1")
    rows = [
        [name, duration(imported), duration(called), f"{theirs[1] / called:.1f}×"]
        for name, (imported, called, _) in {
            "fast-cindex, any process": theirs,
            "skconcord, new install": new,
            "skconcord, later process": later,
        }.items()
    ]
    return (
        table(["First score, n = 1,000", "Import", "Call", "Ratio of calls"], rows)
        + f"\n\nNew install, floor 1×, aim 3×: {verdict(theirs[1] / new[1], 1, 3)}. Two joblib "
        f"workers loaded {log.count('data loaded')} kernels from the cache and compiled "
        f"{log.count('data saved')}."
    )
