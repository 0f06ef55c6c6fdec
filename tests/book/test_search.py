"""The site's search in Chromium: what a result shows, and where it leads."""

from contextlib import chdir

import pytest
from playwright.sync_api import expect
from scratch_book import code, make_book, prose

from tfre_tools.cli import main

# On a busy machine MathJax can take more than the default five seconds.
expect.set_options(timeout=60_000)
pytestmark = pytest.mark.slow
FILLER = "Plain words.\n\n" * 60
SUM = r"$\sum_j \lambda_j |\beta_j| + \frac{1}{2} \| y - X \beta \|^2$ and "
CHAPTERS = {
    "solver": [
        prose("Duality comes first.\n\nThen comes a gap."),
        code('label = r"duality gap $\\lambda$"\nzebra_count = 1'),
        prose(r"## Stopping at $\varepsilon$"),
        prose(FILLER),
        prose(f"{SUM * 30}so the duality gap is $\\gamma$ <b>small</b>, as are {SUM * 30}others."),
        prose(FILLER),
    ],
    "apart": [prose("## A gap\n\nWide.\n\n## Duality\n\nDeep, if `a <i> b`.")],
    "folded": [
        prose(FILLER + "```{fold} More\n```"),
        prose(f"{FILLER}A quagga hides.\n\n{FILLER}"),
    ],
}
GLOSSARY = r"""# Glossary

```{glossary}
Relative duality gap
  A share.

Duality gap
  A bound on $f(\beta) - f^\star$.
```
"""


@pytest.fixture(scope="module")
def small_site(tmp_path_factory):
    root = make_book(tmp_path_factory.mktemp("searched"), **CHAPTERS)
    (root / "book" / "glossary.md").write_text(GLOSSARY)
    with (root / "_toc.yml").open("a") as contents:
        contents.write("  - file: book/glossary\n")
    with chdir(root):
        assert main(["build", "--no-execute", "--out", "site"]) == 0
    return root / "site"


@pytest.fixture
def tab(browser):
    """A tab for pages on disk, where a script may fetch nothing."""
    errors = []
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.on("pageerror", lambda error: errors.append(str(error)))
        yield tab
    assert errors == []


def search(tab, site, words):
    tab.goto(f"{(site / 'search.html').as_uri()}?q={words}")
    expect(tab.locator("#search-results h2")).to_have_text("Search Results")
    expect(tab.locator("#search-results .math:not(:has(mjx-container))")).to_have_count(0)
    assert not tab.locator("mjx-merror").count()
    assert "\\" not in tab.inner_text("#search-results")
    return tab.locator("#search-results li")


@pytest.mark.parametrize("words", ["duality gap", "Duality Gaps"])
def test_the_glossary_entry_is_first_and_scattered_words_are_last(tab, small_site, words):
    results = search(tab, small_site, words)
    expect(results.first.locator("a")).to_have_text("Glossary › Duality gap")
    expect(results.first.locator(".context")).to_contain_text("A bound on")
    expect(results.last).to_contain_text("About apart")
    expect(results.filter(has_text="A bound on")).to_have_count(1)
    results.first.locator("a").click()
    expect(tab.locator("dt:target")).to_contain_text("Duality gap")


def test_a_result_shows_its_formulas_set_and_leads_to_the_match(tab, small_site):
    result = search(tab, small_site, "duality gap").filter(has_text="About solver › Stopping at")
    assert result.locator(".context .highlighted").all_inner_texts() == ["duality", "gap"]
    assert 5 < result.locator(".context mjx-container").count() < 30
    result.locator("a").click()
    expect(tab.locator("p:target mjx-container").first).to_be_visible()
    expect(tab.locator("p:target")).to_contain_text("so the duality gap")
    expect(tab.locator("p:target")).to_be_in_viewport()


def test_a_match_in_a_fold_is_reached(tab, small_site):
    search(tab, small_site, "quagga").locator("a").click()
    expect(tab.get_by_text("hides")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("words", "shown"), [("zebra_count", "zebra_count = 1"), ("deep", "Deep, if a <i> b.")]
)
def test_code_is_found_and_shown_as_text(tab, small_site, words, shown):
    expect(search(tab, small_site, words).locator(".context")).to_have_text(shown)


@pytest.mark.parametrize("words", ["okapi", "the", "(*"])
def test_a_search_may_find_nothing(tab, small_site, words):
    expect(search(tab, small_site, words)).to_have_count(0)


def test_in_the_real_book_every_result_has_its_place(tab, site):
    links = search(tab, site, "duality gap").locator("a").all()
    assert links
    assert all("#" in link.get_attribute("href") for link in links)
    expect(search(tab, site, "ShootingLasso").first).to_contain_text("Python class")
