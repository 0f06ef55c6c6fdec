"""The wheel carries all that the commands need."""

import json
from functools import partial

import pytest
from pypdf import PdfReader
from scratch_book import ROOT, code, make_book, needs_tex, snapshot

from tfre_core.datasets import load_prostate
from tfre_tools._book import storage
from tfre_tools.studies import load_record

pytestmark = pytest.mark.slow
IGNORED = {"__pycache__", ".ipynb_checkpoints", "bundled"}


@pytest.fixture
def tfre(installed, tmp_path):
    return partial(installed, tmp_path)


def test_a_table_is_fitted_and_compared_in_an_empty_folder(tfre, tmp_path):
    features, response = load_prostate()
    features.assign(y=response).to_csv(tmp_path / "t.csv", index=False)
    first_time = {"TFRE_COMPILE": "", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    fitted = tfre("fit t.csv --response y --method lasso --json", **first_time)
    assert json.loads(fitted.stdout)["p"] == 8
    assert "compiling" not in fitted.stderr
    tfre(
        "run comparison -p data t.csv -p response y -p skip AO,TFRE,MSP,SCAD,MCP -p replications 1"
    )
    assert "data:image/png" in (tmp_path / "runs" / "comparison.html").read_text(encoding="utf-8")


def contents(folder):
    """Return the files that git would keep, by their paths in the folder."""
    files = {path.relative_to(folder): data for path, data in snapshot(folder).items()}
    return {path: data for path, data in files.items() if not IGNORED & set(path.parts)}


def test_the_wheel_holds_both_packages_and_the_whole_book(installed):
    bundled = installed.folder / "tfre_tools" / "_book" / "bundled"
    for package in ("tfre_core", "tfre_tools"):
        assert contents(installed.folder / package) == contents(ROOT / package)
    assert contents(bundled / "book") == contents(ROOT / "book")
    for name in ("_config.yml", "_toc.yml"):
        assert (bundled / name).read_bytes() == (ROOT / name).read_bytes()


@needs_tex
def test_a_book_is_built_with_its_pdf_and_notebooks(tfre, tmp_path):
    cell = code("from tfre_core.studies import load_record\nprint(len(load_record('wheat')))")
    make_book(tmp_path, one=[cell])
    tfre("build --pdf --out site")
    notebook = storage.read(tmp_path / "site" / "notebooks" / "one.ipynb")
    assert notebook.cells[-1].outputs[0].text == f"{len(load_record('wheat'))}\n"
    pages = PdfReader(tmp_path / "site" / "book.pdf").pages
    assert any("load_record" in page.extract_text() for page in pages)
