"""Running the code of the manual. A ``text`` block right after a ``python`` block is its output.

``python tests/pages.py PAGE...`` runs pages, writes what they print into them, and keeps in
``docs/images`` the figures that they both save and show.
"""

import contextlib
import importlib.util
import io
import re
import sys
import tempfile
import textwrap
from pathlib import Path

import matplotlib
import pandas as pd
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
BLOCK = re.compile(
    r"^(?P<indent> *)```python *\n(?P<code>.*?)^(?P=indent)```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.M | re.S,
)
NUMBER = re.compile(r"-?\d+\.\d+(?:e[-+]\d+)?")


def run(page):
    """Each block's match, with what it printed. A block is passed over if it needs torch."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if "import torch" in block["code"] and importlib.util.find_spec("torch") is None:
            continue
        lines_before = "\n" * text.count("\n", 0, block.start("code"))  # for tracebacks
        code = compile(lines_before + textwrap.dedent(block["code"]), str(page), "exec")
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            pd.option_context("display.width", 100, "display.max_columns", 20),
        ):
            exec(code, namespace)
        yield block, printed.getvalue()


def agree(shown, printed):
    """The same words, and decimals that differ by at most one in their last place."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    for first, second in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        digits, _, exponent = first.partition(".")[2].partition("e")
        if abs(float(first) - float(second)) > 1.01 * 10.0 ** (int(exponent or 0) - len(digits)):
            return False
    return True


def refresh(page):
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        for block, printed in reversed(list(run(page))):
            end_of_code = block.end("code") + len(block["indent"]) + len("```\n")
            output = f"\n```text\n{printed.rstrip()}\n```\n" if printed else ""
            text = text[:end_of_code] + output + text[block.end() :]
        for path in Path().glob("*.png"):
            if f"images/{path.name}" in text:
                with Image.open(path) as image:  # a palette makes the file a third of the size
                    small = image.convert("RGB").quantize(255)
                    small.save(DOCS / "images" / path.name, optimize=True)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    matplotlib.use("Agg")
    for name in sys.argv[1:]:
        refresh(Path(name).resolve())
