"""Imports point one way, and the API reference is complete, and the contributors' example works."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name

import numpy as np
import pytest
from scipy import sparse
from scratch_book import ROOT

from tfre_core import ShootingLasso
from tfre_core.baselines import PostLasso
from tfre_core.datasets import load_prostate

PACKAGE = ROOT / "tfre_core"
LAYERS = [
    ["solvers"],
    ["_support"],
    ["penalties"],
    ["estimators"],
    ["baselines"],
    ["datasets", "_comparing", "inference"],
    ["measures"],
    ["studies", "plots", "claims", "notebook", "checking"],
    ["_tools"],
    ["cli"],
]
LEVEL = {part: k for k, parts in enumerate(LAYERS) for part in parts}
PUBLIC = [part for part in LEVEL if part[0] != "_" and part not in ("solvers", "estimators", "cli")]


def imported(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_point_downwards():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for top, *rest in (name.split(".") for name in imported(path)):
            if top == "tfre_core" and rest[0] != part:
                assert LEVEL[rest[0]] < LEVEL[part], f"{path.name} imports {rest[0]}"
            assert part != "solvers" or top not in ("sklearn", "pandas", "matplotlib")


@pytest.mark.parametrize("module", ["tfre_core", *(f"tfre_core.{part}" for part in PUBLIC)])
def test_the_reference_has_every_public_name(module):
    page = (ROOT / "book" / "manual" / "api.md").read_text(encoding="utf-8")
    for name in import_module(module).__all__:
        assert f"automodule:: {module}\n" in page or f"{module}.{name}" in page


def test_the_method_on_the_contributors_page_has_all_that_it_promises():
    page = (ROOT / "book" / "manual" / "contributing.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(page.split("```python\n")[1].split("```")[0], names)
    X, y = load_prostate()
    data = sparse.csr_array(X), y, 1 + np.arange(97) % 3, np.arange(97) % 20
    ends = {1: ShootingLasso().fit(*data), 0: PostLasso().fit(*data)}
    tuned = names["RelaxedLasso"](share=[0, 1]).fit(*data)
    for share, model in ends.items():
        np.testing.assert_allclose(tuned.tunings_[share].scores, model.tuning_.scores)
    np.testing.assert_allclose(tuned.coef_, ends[tuned.share_].coef_, atol=1e-8)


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
