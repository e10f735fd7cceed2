"""Run the validation study, and fail if a figure grossly misses what is expected of it."""

import argparse
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path

from validation import (
    coverage,
    cross_validation,
    incremental,
    kang,
    level,
    noise,
    optimism,
    simulator,
    uno,
)
from validation.study import Study

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
SECTIONS: dict[str, Callable[[Study], str]] = {
    "simulator": simulator.run,
    "kang": kang.run,
    "uno": uno.run,
    "coverage": coverage.run,
    "level": level.run,
    "cross_validation": cross_validation.run,
    "optimism": optimism.run,
    "noise": noise.run,
    "incremental": incremental.run,
}


def replace_tables(page: str, section: str, tables: str) -> str:
    """Put ``tables`` between the page's two comments for this section."""
    begin, end = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    page, count = re.subn(
        f"{begin}.*?{end}", lambda _: f"{begin}\n\n{tables.strip()}\n\n{end}", page, flags=re.DOTALL
    )
    if count != 1:
        raise ValueError(
            f"{PAGE.name} must hold {begin} and {end} once; it has {count} such pairs."
        )
    return page


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="few data sets, for CI")
    size.add_argument("--update", action="store_true", help=f"write the tables to docs/{PAGE.name}")
    parser.add_argument("--n-jobs", type=int, help="workers; the figures do not depend on it")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    study = Study(options.quick, options.n_jobs)
    for name in options.sections or SECTIONS:
        start = time.perf_counter()
        tables = SECTIONS[name](study)
        print(f"## {name} ({time.perf_counter() - start:.0f} s)\n\n{tables}\n", flush=True)
        if options.update:
            PAGE.write_text(replace_tables(PAGE.read_text("utf-8"), name, tables), "utf-8")
    for failure in study.failures:
        print(f"FAILED {failure}", file=sys.stderr)
    return bool(study.failures)


if __name__ == "__main__":
    sys.exit(main())
