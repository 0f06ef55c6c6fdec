"""A chapter's links to the glossary, in each form that a chapter takes."""

import shutil
from contextlib import chdir

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdf import PdfReader
from scratch_book import code, make_book, needs_tex, prose
from scratch_browser import guarded_tab, jupyter

from tfre_tools._book import storage
from tfre_tools.cli import main

pytestmark = pytest.mark.slow
GLOSSARY = r"""# Glossary

```{glossary}
:sorted:

Duality gap
  A bound on $f(\beta) - f^\star$, so on the {term}`error`. See {doc}`notation`.

  $$
  g \ge 0
  $$

KKT conditions
Karush–Kuhn–Tucker conditions
  What holds at a minimum.

error
  A distance.
```
"""
NOTATION = "# Notation\n\n| Sign | Meaning |\n|---|---|\n| $g$ | The {term}`duality gap` |\n"
CELLS = [
    code("size: int = 3  # A size.", metadata={"tags": ["parameters"]}),
    prose("Mind the {term}`duality gap`, and {term}`these <KKT conditions>`."),
    prose("## Filler\n\n" + "Words.\n\n" * 80),
]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = make_book(tmp_path_factory.mktemp("glossary"), toy=CELLS)
    (root / "book" / "glossary.md").write_text(GLOSSARY, encoding="utf-8")
    (root / "book" / "notation.md").write_text(NOTATION)
    with (root / "_toc.yml").open("a") as contents:
        contents.write("  - file: book/notation\n  - file: book/glossary\n")
    pdf = ["--pdf"] if shutil.which("xelatex") else []
    with chdir(root):
        assert main(["build", "--no-execute", "--out", "site", *pdf]) == 0
    return root


def parse(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


def test_on_the_site_a_term_leads_to_its_entry(root):
    pages = root / "site" / "book"
    links = [a["href"].split("#") for a in parse(pages / "toy.html").select("a:has(.std-term)")]
    entries = [parse(pages / name).find(id=anchor).text for name, anchor in links]
    assert entries == ["Duality gap#", "KKT conditions#"]


@needs_tex
def test_in_the_pdf_a_term_leads_to_its_entry(root):
    pdf = PdfReader(root / "site" / "book.pdf")
    (page,) = [page for page in pdf.pages if "Mind the" in page.extract_text()]
    targets = [pdf.named_destinations[link["/A"]["/D"]] for link in page.annotations]
    assert len(targets) == 2
    for target in targets:
        reached = pdf.pages[pdf.get_destination_page_number(target)]
        assert "What holds at a minimum" in reached.extract_text()


def test_a_notebook_ends_with_the_terms_that_it_uses(root):
    cells = storage.read(root / "site" / "notebooks" / "toy.ipynb").cells
    assert cells[3].source == "Mind the [duality gap](#Terms), and [these](#Terms)."
    assert cells[-1].source.split("\n\n") == [
        "## Terms",
        r"**Duality gap.** A bound on $f(\beta) - f^\star$, so on the error. See Notation.",
        r"$$g \ge 0$$",
        "**KKT conditions.** What holds at a minimum.",
    ]


@pytest.mark.usefixtures("quick_jupyter")
def test_in_jupyterlab_a_term_leads_to_its_entry(root, tmp_path, browser):
    (work := tmp_path / "work").mkdir()
    shutil.copy(root / "site" / "notebooks" / "toy.ipynb", work)
    with jupyter(work, tmp_path / "jupyter") as address, guarded_tab(browser, address) as tab:
        tab.goto(f"{address}lab/tree/toy.ipynb?token=test")
        entry = tab.get_by_text("What holds at a minimum").last
        tab.get_by_role("link", name="duality gap").click(timeout=120_000)
        expect(entry).to_be_in_viewport()


def test_a_rerun_keeps_the_words_of_a_term(root):
    with chdir(root):
        assert main(["run", "toy"]) == 0
    page = parse(root / "runs" / "toy.html")
    assert "Mind the duality gap, and these." in page.text
    assert not page.select("a[href*=glossary]")
