"""Compiled kernels are kept on disk, and no fault of that cache reaches the user."""

import errno
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import skconcord
from skconcord._kernels.jit import kernel

SCORE = "import skconcord as skc; print(skc.harrell_c([(True, 2.0), (False, 3.0)], [2, 1]))"
CONSTANT = 0x1234_5678_9ABC  # easy to find in the machine code
SOURCE = """
from skconcord._kernels.jit import kernel

@kernel
def inner(x):
    return x + {}

@kernel
def outer(x):
    return inner(x)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """A function that imports two kernels afresh, as a new process would, and gives the outer."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loops.py").write_text(SOURCE.format(CONSTANT))

    def fresh():
        spec = importlib.util.spec_from_file_location("loops", tmp_path / "loops.py")
        monkeypatch.setitem(sys.modules, "loops", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.outer

    return fresh


def fill_disk(monkeypatch, suffixes):
    replace = os.replace

    def fail(source, target):
        if str(target).endswith(suffixes):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail)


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


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        pytest.param("*.nbi", lambda content: content[:20], id="index cut short"),
        pytest.param("*.nbc", lambda content: content[:20], id="code cut short"),
        pytest.param("*.nb[ic]", lambda content: b"", id="emptied"),
        pytest.param("*.nb[ic]", lambda content: bytes(len(content)), id="zeroed"),
        pytest.param(
            "*.nbc",
            lambda content: content.replace(CONSTANT.to_bytes(6, "little"), bytes(6)),
            id="machine code altered",
        ),
    ],
)
def test_a_damaged_cache_is_replaced(start, tmp_path, pattern, damage):
    assert start()(1) == CONSTANT + 1
    files = list(tmp_path.rglob(pattern))
    assert files
    for path in files:
        path.write_bytes(damage(path.read_bytes()))
    assert start()(1) == CONSTANT + 1
    mended = start()
    assert mended(1) == CONSTANT + 1
    assert mended.stats.cache_hits
    assert not mended.stats.cache_misses


def test_a_full_disk_costs_only_the_cache(start, tmp_path, monkeypatch):
    fill_disk(monkeypatch, (".nbi", ".nbc"))
    assert start()(1) == CONSTANT + 1
    assert not list(tmp_path.rglob("*.nb*"))


def test_a_cache_folder_may_vanish(start, tmp_path):
    outer = start()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()  # so that it cannot be made again
    assert outer(1) == CONSTANT + 1


def test_old_code_is_not_run_after_an_upgrade_on_a_full_disk(start, tmp_path, monkeypatch):
    assert start()(1) == CONSTANT + 1
    (tmp_path / "loops.py").write_text(SOURCE.format(7))
    fill_disk(monkeypatch, ".nbc")  # the new index fits, and points to the old code
    assert start()(1) == 8
    assert start()(1) == 8


def test_every_kernel_is_compiled_through_one_module():
    package = Path(skconcord.__file__).parent
    users = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if re.search(r"^\s*(import|from) numba\b", path.read_text("utf-8"), re.MULTILINE)
    }
    assert users == {"_kernels/cache.py", "_kernels/intrinsics.py", "_kernels/jit.py"}
