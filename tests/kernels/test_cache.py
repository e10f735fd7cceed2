"""Compiled kernels are kept on disk, and work without it."""

import os
import subprocess
import sys

import numba

from skconcord._kernels.jit import kernel

SCORE = "import skconcord as skc; print(skc.harrell_c([(True, 2.0), (False, 3.0)], [2, 1]))"


def test_a_later_process_compiles_nothing(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-c", SCORE]
    first, second = (subprocess.check_output(command, env=environment, text=True) for _ in range(2))
    assert "data saved" in first
    assert "data saved" not in second
    assert second.count("data loaded") == first.count("data saved")
    assert second.split()[-1] == "1.0"


def test_a_kernel_with_nowhere_to_cache_still_compiles():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # it has no file to be cached beside
    compiled = kernel(namespace["double"])
    assert compiled(4) == 8
    assert numba.extending.is_jitted(compiled)
