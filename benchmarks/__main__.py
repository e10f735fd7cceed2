"""Run the benchmarks, and fail if one misses its floor."""

import argparse
import importlib
import os
import platform
import re
import sys
import time
from importlib.metadata import version
from pathlib import Path

from benchmarks import common

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
# Each is a module whose ``run`` returns Markdown, which has its place in the page.
SECTIONS = (
    "peers",
    "models",
    "cross_validation",
    "memory",
    "threads",
    "scaling",
    "startup",
    "incremental",
)
PACKAGES = (
    "numpy",
    "numba",
    "scikit-survival",
    "fast-cindex",
    "survival",
    "compare-concordance",
    "dcurves",
)


def describe_machine(clock: str) -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"These figures are in {clock}, on {os.cpu_count()} cores of "
        f"{named[1] if named else platform.machine()}, with Python {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in PACKAGES)}."
    )


def fill(name: str, text: str) -> None:
    """Replace what stands in the page between ``<!-- name -->`` and ``<!-- end -->``."""
    before, start, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise ValueError(f"{PAGE.name} has no place for the section {name!r}.")
    PAGE.write_text(f"{before}{start}\n\n{text}\n\n{end}{after}", "utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--update", action="store_true", help=f"write the tables into {PAGE.name}")
    parser.add_argument("--cpu-time", action="store_true", help="for a machine with other work")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    if options.cpu_time:
        common.clock = time.process_time
    machine = describe_machine("processor time" if options.cpu_time else "elapsed time")
    print(machine)
    if options.update:
        fill("machine", machine)
    missed = False
    for name in options.sections or SECTIONS:
        start = time.perf_counter()
        tables = importlib.import_module(f"benchmarks.{name}").run().strip()
        print(f"\n## {name} ({time.perf_counter() - start:.0f} s)\n\n{tables}\n")
        print(*common.GOALS, sep="\n", flush=True)
        missed |= any(goal.missed for goal in common.GOALS)
        common.GOALS.clear()
        if options.update:
            fill(name, tables)
    return missed


if __name__ == "__main__":
    sys.exit(main())
