"""The wheel carries all that the commands need."""

import json
import unicodedata
from functools import partial

import pytest
from pypdf import PdfReader
from scratch_book import ROOT, needs_tex

from tfre_core.datasets import load_prostate
from tfre_tools._book import storage
from tfre_tools._book.sources import find_chapters

pytestmark = pytest.mark.slow


@pytest.fixture
def tfre(installed, tmp_path):
    return partial(installed, tmp_path)


def test_a_table_is_fitted_and_compared_in_an_empty_folder(tfre, tmp_path):
    features, response = load_prostate()
    features.assign(y=response).to_csv(tmp_path / "t.csv", index=False)
    fitted = tfre("fit t.csv --response y --method lasso --json")
    assert json.loads(fitted.stdout)["p"] == 8
    assert fitted.stderr.count("compiling") == 1
    tfre(
        "run comparison -p data t.csv -p response y -p skip AO,TFRE,MSP,SCAD,MCP -p replications 1"
    )
    assert "data:image/png" in (tmp_path / "runs" / "comparison.html").read_text(encoding="utf-8")


@needs_tex
def test_the_whole_book_is_built_with_its_pdf_and_notebooks(tfre, tmp_path):
    tfre("build --no-execute --pdf --out site")
    site, chapters = tmp_path / "site", find_chapters(ROOT)
    assert {path.stem for path in (site / "notebooks").iterdir()} == set(chapters)
    assert (site / "_static" / "sliders.js").is_file()
    assert 'href="book.pdf"' in (site / "index.html").read_text(encoding="utf-8")

    def letters(text):
        return "".join(filter(str.isalpha, unicodedata.normalize("NFKC", text)))

    pages = [page.extract_text() for page in PdfReader(site / "book.pdf").pages]
    text = letters("".join(pages))
    for notebook in (storage.read(ROOT / path) for path in chapters.values()):
        assert letters(notebook.cells[0].source.splitlines()[0]) in text
        for _, record in storage.verdicts(notebook):
            assert letters(f"Claim {record['title']}") in text
            assert text.count(letters(record["title"])) >= 2  # the scorecard has it too
    for words in ("Errata of the sources", "Penalized regressions the bridge versus the lasso"):
        assert letters(words) in text
    assert text.count(letters("this figure has sliders")) == 5
    assert not [page for page in pages if "??" in page]
