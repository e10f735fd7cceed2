"""Run the code of plots.md, and keep its figures in images/: ``python docs/redraw.py``."""

import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parent


def main() -> None:
    matplotlib.use("Agg")
    blocks = re.findall(r"^```python\n(.*?)^```", (DOCS / "plots.md").read_text(), re.M | re.S)
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        exec("\n".join(blocks), {})
        for path in Path().glob("*.png"):
            with Image.open(path) as image:  # a palette makes the file a third of the size
                image.convert("RGB").quantize(255).save(DOCS / "images" / path.name, optimize=True)


if __name__ == "__main__":
    main()
