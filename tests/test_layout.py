"""Imports point one way, and the core holds no tool, and the API reference is complete."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name

import pytest
from scratch_book import ROOT

LAYERS = {
    "tfre_core": [
        ["_types", "_terminal", "_moved"],
        ["solvers"],
        ["_support"],
        ["penalties"],
        ["estimators"],
        ["baselines"],
        ["datasets", "_diagnosis", "inference"],
        ["measures"],
    ],
    "tfre_tools": [
        ["_support"],
        ["tables"],
        ["_comparing"],
        ["_models", "_r_bridge"],
        ["studies", "plots", "claims", "notebook", "checking"],
        [
            "newcomers",
            "paired",
            "reports",
            "rivals",
            "costs",
            "tracking",
            "public_tables",
            "trimmed",
            "trimmed_lasso",
        ],
        ["_book"],
        ["_coursework"],
        ["cli"],
    ],
}
ROWS = [[(package, part) for part in row] for package in LAYERS for row in LAYERS[package]]
LEVEL = {part: k for k, row in enumerate(ROWS) for part in row}
PUBLIC = [
    f"{package}.{part}"
    for package, part in LEVEL
    if part[0] != "_" and part not in ("solvers", "estimators", "cli")
]


def imported(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_downwards(package):
    for path in set((ROOT / package).rglob("*.py")) - {ROOT / package / "__init__.py"}:
        own = package, path.relative_to(ROOT / package).parts[0].removesuffix(".py")
        for name in imported(path):
            other = tuple(name.split(".")[:2])
            if other[0] in LAYERS and other != own:
                # The estimators that the top of the core exports lie below every tool.
                level = LEVEL.get(other, LEVEL["tfre_core", "measures"])
                assert level < LEVEL[own], f"{path.name} imports {name}"
            assert own[1] != "solvers" or other[0] not in ("sklearn", "pandas", "matplotlib")


def run_python(program):
    command = [sys.executable, "-W", "error", "-c", program]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_core_imports_no_tool():
    run_python("""
import importlib, pkgutil, sys, tfre_core
for module in pkgutil.walk_packages(tfre_core.__path__, "tfre_core."):
    importlib.import_module(module.name)
assert "tfre_core.solvers.rank.exact" in sys.modules
assert not {"tfre_tools", "matplotlib", "openpyxl"} & set(sys.modules)
""")


def test_old_paths_give_the_same_objects_in_silence():
    run_python("""
import importlib, tfre_core.plots
from tfre_core import studies
from tfre_core.datasets import read_table
import tfre_tools.plots, tfre_tools.studies, tfre_tools.tables
assert tfre_core.plots is tfre_tools.plots and studies is tfre_tools.studies
assert read_table is tfre_tools.tables.read_table
assert tfre_core.compare.__module__ == "tfre_tools._comparing.nested"
for old, new in tfre_core._moved.MODULES.items():
    assert importlib.import_module(old).__spec__.name == new
""")


def test_the_core_stays_small():
    files = (ROOT / "tfre_core").rglob("*.py")
    assert sum(path.read_bytes().count(b"\n") for path in files) < 11_500


def test_the_core_holds_no_records():
    core = ROOT / "tfre_core"
    assert {path.parent for path in core.rglob("*.csv*")} == {core / "datasets" / "data"}


@pytest.mark.parametrize("module", ["tfre_core", *PUBLIC])
def test_the_reference_has_every_public_name(module):
    page = (ROOT / "book" / "manual" / "api.md").read_text(encoding="utf-8")
    for name in import_module(module).__all__:
        assert f"automodule:: {module}\n" in page or f"{module}.{name}" in page


def test_make_refuses_an_old_python_in_one_line(tmp_path):
    old = tmp_path / "python"
    pretend = "import sys; sys.version_info = (3, 10, 9); exec(sys.argv[2])"
    old.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{pretend}" "$@"\n')
    old.chmod(0o755)
    command = ["make", f"PYTHON={old}", f"VENV={tmp_path / 'venv'}", "book"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode != 0
    assert done.stderr.startswith("The book needs Python 3.11 or later, and this is 3.10.")
    assert not (tmp_path / "venv").exists()
