"""Print the tables of docs/performance.md."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks import cross_validation, incremental, peers, scaling, startup

PACKAGES = ("numpy", "numba", "scikit-survival", "fast-cindex", "survival", "compare-concordance")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help="some of the sections; default: all")
    parser.add_argument("--plot", help="where to save the scaling plot")
    arguments = parser.parse_args()
    sections = {
        "peers": peers.run,
        "startup": startup.run,
        "cross_validation": cross_validation.run,
        "scaling": lambda: scaling.run(arguments.plot),
        "incremental": incremental.run,
    }
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section {sorted(unknown)}; choose from {list(sections)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES))
    for name in arguments.sections or sections:
        print(f"\n## {name}\n\n{sections[name]()}", flush=True)


if __name__ == "__main__":
    main()
