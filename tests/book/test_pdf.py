"""`tfre build --pdf`: its refusals on tiny books, and the real book's PDF."""

import unicodedata

import pandas as pd
import pytest
from nbformat.v4 import new_output
from pypdf import PdfReader
from scratch_book import ROOT, code, make_book, needs_tex, prose, snapshot

from tfre_tools import notebook
from tfre_tools._book import storage
from tfre_tools._book.sources import find_chapters
from tfre_tools._book.typesetting import _PACKAGES
from tfre_tools.cli import main

COMMAND = ["build", "--no-execute", "--pdf", "--out", "site"]


def test_without_tex_it_says_what_to_install_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(make_book(tmp_path, one=[code("1 / 0")]))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["build", "--pdf", "--out", "site"]) == 2
    said = capsys.readouterr()
    assert "apt-get install" in said.err
    assert "texlive-xetex" in said.err
    assert not said.out
    assert not (tmp_path / "site").exists()


@pytest.mark.parametrize("file", [".ci/run", "book/manual/formats.md"])
def test_the_same_packages_are_named_everywhere(file):
    assert _PACKAGES in (ROOT / file).read_text(encoding="utf-8")


@needs_tex
@pytest.mark.slow
def test_awkward_tables_are_whole_and_a_clipped_book_is_refused(tmp_path, monkeypatch, capsys):
    shown = []
    monkeypatch.setattr(notebook, "_display", shown.append)
    names = [f"[row_{k}] 5% & $" for k in range(90)]
    notebook.table(pd.DataFrame({f"column {k}": 1000.0 + k for k in range(14)}, names))
    cell = code(f"x = {list(range(90))}", outputs=[new_output("display_data", shown[0])])
    monkeypatch.chdir(make_book(tmp_path / "good", one=[cell]))
    assert main(COMMAND) == 0
    text = "".join(page.extract_text() for page in PdfReader("site/book.pdf").pages)
    assert all(name in text for name in names)
    assert text.count("1013.000") == 90

    before = snapshot(tmp_path / "good" / "site")
    wide = prose("$$\n" + " + ".join(["x"] * 80) + "\n$$\n\nA snowman: \N{SNOWMAN}")
    monkeypatch.chdir(make_book(tmp_path / "bad", one=[wide]))
    assert main([*COMMAND[:-1], str(tmp_path / "good" / "site")]) == 1
    error = capsys.readouterr().err
    assert "too wide, near:" in error
    assert "The fonts have no \N{SNOWMAN}" in error
    assert snapshot(tmp_path / "good" / "site") == before


@needs_tex
@pytest.mark.slow
def test_the_whole_book_has_its_pdf_and_notebooks(site_with_pdf):
    site = site_with_pdf
    chapters = find_chapters(ROOT)
    assert {path.stem for path in (site / "notebooks").iterdir()} == set(chapters)
    assert (site / "_static" / "sliders.js").is_file()
    assert 'href="book.pdf"' in (site / "index.html").read_text(encoding="utf-8")

    def letters(text):
        return "".join(filter(str.isalpha, unicodedata.normalize("NFKC", text)))

    pages = [page.extract_text() for page in PdfReader(site / "book.pdf").pages]
    text = letters("".join(pages))
    for chapter in (storage.read(ROOT / path) for path in chapters.values()):
        assert letters(chapter.cells[0].source.splitlines()[0]) in text
        for _, record in storage.verdicts(chapter):
            assert letters(record["title"] + record["source"]) in text
            assert text.count(letters(record["title"])) >= 2  # the scorecard has it too
    for words in ("Errata of the sources", "Penalized regressions the bridge versus the lasso"):
        assert letters(words) in text
    assert text.count(letters("this figure has sliders")) == 5
    assert not [page for page in pages if "??" in page]
