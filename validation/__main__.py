"""Run the validation study, and fail if a figure grossly misses what is expected of it."""

import argparse
import importlib
import pkgutil
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import skconcord as skc
import validation
from validation.study import Study

TABLES = Path(__file__).parents[1] / "docs" / "tables"


def find_sections() -> dict[str, Callable[[Study], str]]:
    """Each module's ``run``, under the module's name, or the several that its ``SECTIONS`` names.

    A section returns Markdown, which docs/validation.md includes from docs/tables.
    """
    sections = {}
    for found in pkgutil.iter_modules(validation.__path__):
        if found.name == "__main__":
            continue
        module = importlib.import_module(f"validation.{found.name}")
        if hasattr(module, "SECTIONS"):
            sections |= module.SECTIONS
        elif hasattr(module, "run"):
            sections[found.name] = module.run
    return sections


def main() -> int:
    sections = find_sections()
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; default all")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="few data sets, for CI")
    size.add_argument("--update", action="store_true", help="write docs/tables/<section>.md")
    parser.add_argument("--n-jobs", type=int, help="workers; the figures do not depend on it")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in sections]:
        parser.error(f"no section is called {unknown[0]!r}; choose from {', '.join(sections)}")
    warnings.simplefilter("ignore", skc.SkconcordWarning)
    study = Study(options.quick, options.n_jobs)
    for name in options.sections or sections:
        start = time.perf_counter()
        tables = sections[name](study).strip()
        print(f"## {name} ({time.perf_counter() - start:.0f} s)\n\n{tables}\n", flush=True)
        if options.update:
            (TABLES / f"{name}.md").write_text(f"{tables}\n", "utf-8")
    for failure in study.failures:
        print(f"FAILED {failure}", file=sys.stderr)
    return bool(study.failures)


if __name__ == "__main__":
    sys.exit(main())
