import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib import import_module

import pytest

from helpers import ROOT

LAYERS = ["cli", "report", "problems", "drivers", "components", "formats", "physics"]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_a_folder_imports_only_from_those_below_it(folder):
    used = {name.split(".")[1] for name in imports(folder) if name.startswith("windsift.")}
    assert used <= set(LAYERS[LAYERS.index(folder) :])


@pytest.mark.parametrize("folder", ["formats", "physics"])
def test_the_lowest_folders_know_no_openmdao(folder):
    assert not [name for name in imports(folder) if name.startswith("openmdao")]


def test_drivers_know_components_only_by_their_protocols():
    """That they import no rule follows from the order of the folders."""
    from_components = [name for name in imports("drivers") if name.startswith("windsift.components")]
    assert from_components
    assert [name for name in from_components if not name.startswith("windsift.components.protocols.")] == []
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "components").glob("*.py")]
    classes = {name for source in sources for name in re.findall(r"^class (\w+Comp)\b", source, flags=re.MULTILINE)}
    assert "AEPComp" in classes
    for path in (ROOT / "drivers").rglob("*.py"):
        assert not classes & set(re.findall(r"\w+", path.read_text(encoding="utf-8"))), path.name


def test_no_two_classes_share_a_name():
    sources = [path.read_text(encoding="utf-8") for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]
    names = [name for source in sources for name in re.findall(r"^class (\w+)", source, flags=re.MULTILINE)]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_every_package_is_installed_and_typed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    assert listed == {f"windsift.{layer}": layer for layer in LAYERS}
    assert all((ROOT / layer / "py.typed").exists() for layer in LAYERS)


@pytest.mark.parametrize("folder", LAYERS)
def test_every_public_name_exists(folder):
    package = import_module(f"windsift.{folder}")
    assert package.__all__
    assert all(callable(getattr(package, name)) for name in package.__all__)


def test_an_input_error_waits_for_no_heavy_import():
    script = (
        "import sys; from windsift.cli import main; code = main(['select', 'iea37-16', '-k', '99']);"
        "print(code, [m for m in ('openmdao', 'jax', 'py_wake', 'numba', 'matplotlib') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "2 []\n"


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
