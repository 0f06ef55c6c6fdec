"""The `fold` and `verdicts` directives, in each form that a chapter takes."""

import re
import shutil
from contextlib import chdir

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdf import PdfReader
from scratch_book import code, make_book, needs_tex, prose

from tfre_tools._book import storage
from tfre_tools.cli import main

pytestmark = pytest.mark.slow
QUESTIONS = ["Is the size small, however long and winding the question is?", "Is |b| <a or $2?"]
CLAIM = 'Claim("{}", source="Us", says="It is.", rules={{"s": Rule("Size", {})}}).judge(s=size)'
FIGURE = {"mystnb": {"figure": {"caption": "A line.", "name": "fig-line"}, "image": {"alt": "Up"}}}
HIDDEN = {"tags": ["hide-input"]}
CELLS = [
    code("size: int = 3  # A size; at least 0.", metadata={"tags": ["parameters"]}),
    prose("```{verdicts}\n```\n\nSee {numref}`fig-line`, {eq}`eq-in` and {ref}`inner`."),
    prose("## Checks\n\nBefore."),
    code("from tfre_tools.claims import Claim, Rule", metadata=HIDDEN),
    prose("```{fold} Show the *checks* & more\n```"),
    code("import matplotlib.pyplot as plt", metadata=HIDDEN),
    prose("Inside.\n\n$$\nx = 1\n$$ (eq-in)"),
    code("plt.plot([0, 1])\nplt.show()", metadata=FIGURE),
    prose("(inner)=\n### Inner\n\nDeeper.\n\n```{fold} Show the rest\n```\nDeepest."),
    code(f"judged = {CLAIM.format(QUESTIONS[0], 'at_most=3')}\njudged if size else None"),
    prose("### Second"),
    code(f"judged = {CLAIM.format(QUESTIONS[1], 'at_least=5')}\njudged if size else None"),
    prose("(after)=\n## After\n\nOutside."),
]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    other = code(f"{CELLS[3].source}\nsize = 1\n{CLAIM.format('Elsewhere?', 'at_most=3')}")
    root = make_book(tmp_path_factory.mktemp("directives"), toy=CELLS, other=[other])
    with chdir(root):
        assert (
            main(["build", "--out", "site", *(["--pdf"] if shutil.which("xelatex") else [])]) == 0
        )
    return root


def parse(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


def verdicts(soup):
    rows = soup.select("table.verdicts tbody tr")
    for row in rows:
        assert row.a.text in soup.select_one(f".claim-card{row.a['href']}").text
    return [[" ".join(cell.text.split()) for cell in row.select("td")] for row in rows]


def test_a_fold_holds_the_rest_of_its_section_and_no_more(root):
    soup = parse(root / "site" / "book" / "toy.html")
    outer, inner = soup.select("details.fold:not([open])")
    assert outer.summary.text == "Show the checks & more"
    assert [heading.contents[0] for heading in outer.select("h3")] == ["Inner", "Second"]
    assert "import matplotlib" in outer.text
    assert len(outer.select(".claim-card")) == 2
    assert len(inner.select(".claim-card")) == 1
    assert outer.select_one("figure .caption-number").text.strip() == "Fig. 1"
    assert not re.search("Before|import Claim|Outside", outer.text)
    assert soup.select_one(".bd-toc-nav a[href='#second']")
    for link in soup.select("article > section > p a"):
        assert outer.select_one(link["href"])


def test_the_table_has_this_chapters_verdicts(root):
    assert verdicts(parse(root / "site" / "book" / "toy.html")) == [
        [QUESTIONS[0], "✓ reproduced"],
        [QUESTIONS[1], "✗ not reproduced"],
    ]


def test_on_a_phone_the_table_fits_and_the_fold_opens(root, browser):
    site = root / "site"
    with browser.new_context(offline=True, viewport={"width": 375, "height": 700}) as context:
        tab = context.new_page()
        tab.goto((site / "book" / "toy.html").as_uri())
        table = tab.locator("table.verdicts")
        box = table.bounding_box()
        assert box["x"] + box["width"] <= 375
        assert table.evaluate("t => t.parentNode.scrollWidth <= t.parentNode.clientWidth")
        expect(tab.locator("figure")).to_be_hidden()
        tab.locator("details.fold > summary").first.click()
        expect(tab.locator("figure")).to_be_visible()


def test_the_readers_notebook_keeps_every_cell_in_order(root):
    cells = storage.read(root / "site" / "notebooks" / "toy.ipynb").cells
    assert f"| {QUESTIONS[0]} | **✓\xa0reproduced** |" in cells[3].source
    assert r"| Is &#124;b&#124; &#60;a or \$2? |" in cells[3].source
    assert [cell.source for cell in cells[4:]] == [
        "## Checks\n\nBefore.",
        CELLS[3].source,
        CELLS[5].source,
        "Inside.\n\n$$x = 1 \\tag{1}$$",
        CELLS[7].source,
        "**Fig. 1.** A line.",
        "### Inner\n\nDeeper.\n\nDeepest.",
        CELLS[9].source,
        "### Second",
        CELLS[11].source,
        "## After\n\nOutside.",
    ]


@needs_tex
def test_the_pdf_is_unfolded_and_has_the_table(root):
    text = " ".join(page.extract_text() for page in PdfReader(root / "site" / "book.pdf").pages)
    assert re.search("Question +Verdict.*Before.*Inside.*Deeper.*Deepest.*Outside", text, re.DOTALL)
    assert "Show the" not in text
    assert text.count("Is the size small") == 4  # the table, the code, the card and the scorecard


@pytest.mark.parametrize(("size", "expected"), [(7, ["✗ not reproduced", "✓ reproduced"]), (0, [])])
def test_a_rerun_has_its_own_verdicts_and_open_folds(root, size, expected):
    with chdir(root):
        assert main(["run", "toy", "-p", "size", str(size)]) == 0
    soup = parse(root / "runs" / "toy.html")
    assert [verdict for _, verdict in verdicts(soup)] == expected
    assert ("This run judges no claim." in soup.text) == (not expected)
    assert soup.select_one("details.fold[open] figure img[src^='data:']")


def test_a_directive_in_the_wrong_form_fails_the_build(tmp_path, capsys):
    make_book(tmp_path, toy=[prose("```{fold}\n```"), prose("```{fold} Show\n\nWords.\n```")])
    (tmp_path / "book" / "scorecard.md").write_text("# Scorecard\n\n```{verdicts}\n```\n")
    with chdir(tmp_path):
        assert main(["build", "--no-execute"]) == 1
    error = capsys.readouterr().err
    assert "only a notebook has verdicts" in error
    assert "1 argument(s) required" in error
    assert "none permitted" in error


def test_a_page_borrows_a_chapters_figure(tmp_path, capsys):
    drawn = code("import matplotlib.pyplot as plt\nplt.plot([0, 1])\nplt.show()", metadata=FIGURE)
    root = make_book(tmp_path / "book", one=[CELLS[0], drawn])
    front = root / "book" / "intro.md"
    with chdir(root):
        front.write_text("# Front\n\n```{borrowed-figure} fig-line\n```\n")
        assert main(["build", "--out", str(tmp_path / "site")]) == 0
        front.write_text("# Front\n\n```{borrowed-figure} fig-absent\n```\n")
        assert main(["build", "--out", str(tmp_path / "other")]) != 0
    assert "no chapter has a figure called fig-absent" in capsys.readouterr().err
    text = (tmp_path / "site" / "book" / "intro.html").read_text(encoding="utf-8")
    article = BeautifulSoup(text, "html.parser").article
    assert article.img["alt"] == "Up"
    assert article.select_one("a[href='one.html#fig-line']").parent.text.startswith("A line.")
