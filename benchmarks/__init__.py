"""Speed and memory, as ratios to a peer in the same run: ``python -m benchmarks``."""

import os

# Set before NumPy and the peers start their thread pools.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
