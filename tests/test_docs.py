"""The manual's code prints what it shows, and its API reference is exactly what is public."""

import doctest
import inspect
import pkgutil
import re
import subprocess
import sys
import typing
import zlib

import matplotlib
import matplotlib.pyplot as plt
import pytest
import sklearn

import skconcord as skc

import pages
from pages import DOCS, ROOT

matplotlib.use("Agg")

MODULES = [skc, skc.plot, skc.simulate]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if getattr(module, name) not in MODULES
}


def members(owner):
    """The public methods and properties of a class, inherited ones included."""
    if not inspect.isclass(owner):
        return {}
    names = {name for name in dir(owner) if not name.startswith("_")}
    found = {name: getattr(owner, name) for name in names - {*dir(tuple), *dir(Exception)}}
    return {n: m for n, m in found.items() if inspect.isroutine(m) or isinstance(m, property)}


def docstring_examples():
    """Each docstring that has examples, once, however many classes inherit it."""
    found = {}
    for name, owner in PUBLIC.items():
        for label, part in {"": owner, **members(owner)}.items():
            if ">>>" in (text := inspect.getdoc(part) or ""):
                found.setdefault(text, f"{name}.{label}".rstrip("."))
    return [pytest.param(name, text, id=name) for text, name in found.items()]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty working directory, and no settings or figures left behind."""
    monkeypatch.chdir(tmp_path)
    with sklearn.config_context(), matplotlib.rc_context():
        yield
    plt.close("all")


PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page_prints_what_it_shows(page):
    for block, printed in pages.run(page):
        assert pages.agree(block["output"] or "", printed), f"{block[0]}\nprinted:\n{printed}"


def test_printed_output_is_compared_to_its_last_digit():
    assert pages.agree("C  0.731 [0.70, 0.76]", "C 0.732 [0.70, 0.76]")
    assert not pages.agree("C 0.731", "C 0.733")
    assert not pages.agree("p = 1.2e-05", "p = 1.2e-04")
    assert not pages.agree("25 folds", "26 folds")


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(("name", "text"), docstring_examples())
def test_a_docstring_example_prints_what_it_shows(name, text):
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    report = []
    assert runner.run(examples, out=report.append).failed == 0, "".join(report)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_nothing_is_public_by_accident(module):
    names = {*vars(module), *(found.name for found in pkgutil.iter_modules(module.__path__))}
    assert {name for name in names if not name.startswith("_")} == set(module.__all__)


def test_functions_and_metrics_are_documented_in_full():
    lacking = []
    for name, part in PUBLIC.items():
        sections = ["Returns", "Examples"] if inspect.isfunction(part) else []
        if inspect.isclass(part) and issubclass(part, skc.Metric) and part is not skc.Metric:
            sections = ["References", "Examples"]
        lacking += [(name, s) for s in sections if f"{s}\n---" not in inspect.getdoc(part)]
    assert lacking == []


def test_no_named_parameter_of_a_function_is_untyped():
    loose = [
        (name, parameter.name)
        for name, part in PUBLIC.items()
        if inspect.isfunction(part)
        for parameter in inspect.signature(part).parameters.values()
        if parameter.annotation is typing.Any and parameter.kind != parameter.VAR_KEYWORD
    ]
    assert loose == []


def test_public_objects_name_their_public_module():
    assert [f"{part.__module__}.{part.__name__}" for part in PUBLIC.values()] == list(PUBLIC)


def test_the_api_page_lists_each_public_name_once():
    listed, module = [], None
    for directive, name in re.findall(r"^\.\. (\w+):: (\S+)", (DOCS / "api.md").read_text(), re.M):
        if directive.endswith("module"):
            module = name
        else:
            listed.append(f"{module}.{name}")
    assert sorted(listed) == sorted(PUBLIC)


def test_the_built_reference_has_every_method(tmp_path):
    for package in ("sphinx", "myst_parser", "furo"):
        pytest.importorskip(package)
    options = ["-q", "-W", "-D", "root_doc=api", "-D", "include_patterns=api.md"]
    subprocess.run([sys.executable, "-m", "sphinx", *options, DOCS, tmp_path], check=True)
    inventory = zlib.decompress((tmp_path / "objects.inv").read_bytes().split(b"\n", 4)[4])
    documented = {line.split()[0] for line in inventory.decode().splitlines()}
    methods = {f"{name}.{member}" for name, owner in PUBLIC.items() for member in members(owner)}
    assert {*PUBLIC, *methods} - documented == set()
