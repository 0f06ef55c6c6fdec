"""The whole site as a reader meets it: in Chromium, served on loopback under a sub-path."""

import functools
import io
import json
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdf import PdfReader
from scratch_book import ROOT, code, make_book
from scratch_browser import guarded_tab

from tfre_tools._book import assignments, outlines, page, rendering, sources, storage
from tfre_tools.cli import main

pytestmark = pytest.mark.slow
PAGES = [f"{name}.html" for name in sources.pages(ROOT)]
REPOSITORY = "https://github.com/owner/name"
METHODS = ["shooting", "ao", "soft_threshold", "tfre", "msp"]
PHONE = {"width": 375, "height": 700}
# With every fold open: what scrolls sideways or hides a part, and what juts out of the article.
CLIPPED = """selector => {
    for (const fold of document.querySelectorAll("details")) fold.open = true;
    for (const fold of document.querySelectorAll(".toggle-hidden"))
        fold.classList.remove("toggle-hidden");
    const edge = document.querySelector("article").getBoundingClientRect().right;
    const hides = e => getComputedStyle(e).overflowX != "visible"
        && e.clientWidth > 0 && e.scrollWidth > e.clientWidth + 2;
    return [...document.querySelectorAll(`article :is(${selector})`)]
        .filter(e => !e.closest("svg *, mjx-container *"))
        .filter(e => hides(e) || e.getBoundingClientRect().right > edge + 2)
        .map(e => e.textContent.trim().slice(0, 60));
}"""
DRAWN = "[...document.querySelectorAll('.player .role-mark path')].map(m => m.outerHTML).join()"
# On a phone, code, formulas and tables may scroll. Nothing else may.
ESSENTIAL = ":is(section, .fold) > p, img, figcaption, .player, .claim-card *, .scorecard *"
# The formulas that are cut by a box which does not scroll, shows no arrow, or has a number beside.
CUT_FORMULAS = """() => {
    const rounding = 3;
    const rect = e => e.getBoundingClientRect();
    const isCut = formula => {
        let part = formula;
        for (let box = formula.parentElement; box; box = box.parentElement) {
            const overflow = getComputedStyle(box).overflowX;
            if (overflow == "visible" && box != document.documentElement) continue;
            if (rect(part).left < rect(box).left - rounding) return true;
            if (rect(part).right <= rect(box).right + rounding) continue;
            const arrow = getComputedStyle(box, "::after");
            if (overflow != "auto" || arrow.content == "none") return true;
            if (arrow.visibility != "visible") return true;
            const number = formula.closest(".math")?.querySelector(".eqno");
            if (number && rect(number).top < rect(box).bottom - rounding) return true;
            part = box;
        }
        return false;
    };
    return [...document.querySelectorAll("article mjx-math")]
        .filter(isCut)
        .map(formula => formula.parentElement.textContent.slice(0, 60));
}"""
ARROWS = """box => ["::before", "::after"].map(side => getComputedStyle(box, side))
    .map(arrow => arrow.content != "none" && arrow.visibility == "visible")"""
# Sizes are observed in one frame, and acted on in the next.
SETTLED = """async () => {
    await document.fonts.ready;
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""


@pytest.fixture(scope="module")
def served(site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "sub").mkdir()
    (folder / "sub" / "path").symlink_to(site)
    return folder


@pytest.fixture(scope="module")
def address(served):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=served)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/sub/path/"
        server.shutdown()


@pytest.fixture
def tab(browser, address):
    with guarded_tab(browser, address) as tab:
        yield tab


def check_content(tab):
    formulas = tab.locator("article .math")
    if formulas.count():
        tab.evaluate("MathJax.startup.promise")
        assert formulas.count() == tab.locator("article .math:has(mjx-container)").count()
        assert not tab.locator("mjx-merror, [data-mml-node=merror], [mathcolor=red]").count()
        assert not tab.locator("mjx-c.mjx-c5C").count()  # a backslash that was printed
    assert "???" not in tab.text_content("article")
    for image in tab.locator("article img").all():
        assert len(image.get_attribute("alt").split()) > 5
        assert image.evaluate("image => image.naturalWidth > 0")


@pytest.mark.parametrize("name", ["index.html", *PAGES])
def test_every_page_loads_whole(tab, address, name):
    tab.goto(address + name)
    check_content(tab)
    assert tab.evaluate(CLIPPED, "*") == []
    for figure in tab.locator("article figure").all():
        source = figure.locator("img").evaluate("image => image.src")
        links = figure.locator("figcaption a").evaluate_all("links => links.map(a => a.href)")
        assert source in links
    tab.set_viewport_size(PHONE)
    tab.wait_for_function("document.querySelector('article').clientWidth <= 375")
    assert tab.evaluate(CLIPPED, ESSENTIAL) == []
    tab.evaluate(SETTLED)
    assert tab.evaluate(CUT_FORMULAS) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize("part", ["div.math mjx-container", ".cell_input pre", ".dataframe td"])
def test_the_search_for_clipping_finds_it(tab, address, part):
    tab.goto(address + "book/ao.html")
    check_content(tab)
    widen = "e => e.insertAdjacentHTML('beforeend', `<nobr>${'wide '.repeat(60)}</nobr>`)"
    tab.locator(part).first.evaluate(widen)
    assert tab.evaluate(CLIPPED, "*")


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    "options", [{}, {"viewport": PHONE, "has_touch": True, "color_scheme": "dark"}], ids=str
)
def test_every_slider_moves_its_figure(browser, address, name, options):
    with guarded_tab(browser, address, **options) as tab:
        tab.goto(f"{address}book/{name}.html")
        check_content(tab)
        figure = tab.locator("figure:has(.player)")
        expect(figure.locator("img")).to_be_hidden()
        assert figure.locator("svg").bounding_box()["width"] > 280
        assert figure.get_by_role("slider").count() == 2
        for slider in figure.get_by_role("slider").all():
            expect(slider).to_have_accessible_name(re.compile("[a-z]"))
            before = tab.evaluate(DRAWN)
            if options:
                slider.tap(position={"x": 0.4 * slider.bounding_box()["width"], "y": 10})
                slider.tap(position={"x": slider.bounding_box()["width"] - 2, "y": 10})
            else:
                slider.press("ArrowRight")
            assert before
            tab.wait_for_function(f"old => ![old, ''].includes({DRAWN})", arg=before)


def test_a_figure_moves_on_a_page_that_is_opened_from_disk(browser, site):
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.goto((site / "book" / "ao.html").as_uri())
        tab.get_by_role("slider", name="correlation").press("Home")
        # Without correlation AO is the lasso, which keeps the difference 1.3 − 0.8.
        expect(tab.locator(".player svg")).to_contain_text("0.50 for the lasso, 0.50 for AO")


def test_only_a_page_with_sliders_loads_their_library(site):
    loading = {name for name in PAGES if "vega.js" in (site / name).read_text(encoding="utf-8")}
    assert loading == {f"book/{name}.html" for name in METHODS}
    assert (site / "_static" / "vega.js").stat().st_size < 1e6


@pytest.mark.parametrize("name", sources.find_chapters(ROOT))
def test_a_chapter_opens_with_one_fold_and_then_its_first_section(site, name):
    soup = BeautifulSoup((site / "book" / f"{name}.html").read_bytes(), "html.parser")
    (fold,) = soup.select("article > section > details")
    assert "seed: int = 0" in fold.get_text()
    assert not soup.select("article > section > .cell :is(.cell_input, details)")


def test_every_internal_link_has_its_target(site):
    soups = {
        site / n: BeautifulSoup((site / n).read_bytes(), "html.parser")
        for n in ["index.html", *PAGES]
    }
    ids = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in soups.items()}
    for path, soup in soups.items():
        for link in (urlsplit(a["href"]) for a in soup.select("a[href]")):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.is_file(), f"{path.name}: {link.path}"
                assert not link.fragment or unquote(link.fragment) in ids[target], (path.name, link)


def test_no_solution_is_anywhere_in_the_site(site):
    secrets = {"BEGIN SOLUTION", "HIDDEN TESTS"}
    for master in map(storage.read, assignments.masters(ROOT)):
        shown = "".join(map(assignments.without_secrets, master.cells))
        lines = (line.strip() for cell in master.cells for line in cell.source.splitlines())
        secrets |= {line for line in lines if len(line) > 60 and line not in shown}
    assert len(secrets) > 100
    for file in (path for path in site.rglob("*") if path.suffix in (".html", ".ipynb", ".md")):
        text = file.read_text(encoding="utf-8")
        if file.suffix == ".ipynb":
            text = "".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
        elif file.suffix == ".html":
            text = BeautifulSoup(text, "html.parser").get_text()
        assert not [secret for secret in secrets if secret in text], file.name
    assert "antisymmetr" not in (site / "searchindex.js").read_text(encoding="utf-8")
    assert not list(site.rglob("coursework"))


def test_the_reference_gives_attributes_their_whole_names(site):
    soup = BeautifulSoup((site / "book" / "manual" / "api.html").read_bytes(), "html.parser")
    names = {tag.get_text() for tag in soup.select("strong")}
    assert {"coef_", "dual_gap_"} <= names
    assert "dual_gap" not in names


def test_search_finds_a_chapter(tab, address):
    tab.goto(address + "index.html")
    tab.locator("button.search-button__button:visible").first.click()
    tab.keyboard.type("irrepresentable")
    tab.keyboard.press("Enter")
    tab.locator("#search-results a", has_text="multi screen penalty").first.click()
    expect(tab.locator("article h1")).to_contain_text("MSP")


def test_a_folded_solution_opens(tab, address):
    tab.goto(address + "book/ao.html")
    solution = tab.locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button.toggle-button").first.click()
    tab.wait_for_function(
        "([box, h]) => box.offsetHeight > 3 * h", arg=[solution.element_handle(), folded]
    )


def downloaded_notebook(tab):
    tab.locator(".dropdown-download-buttons button").first.click()
    link = tab.locator("a.btn-download-source-button")
    return tab.request.get(link.evaluate("a => a.href")).json()


@pytest.mark.parametrize(("name", "is_chapter"), [("tfre", True), ("assignments/tfre", False)])
def test_the_notebook_downloads(tab, address, name, is_chapter):
    tab.goto(f"{address}book/{name}.html")
    assert ("tfre_notebook" in downloaded_notebook(tab)["metadata"]) == is_chapter


@pytest.fixture(scope="module")
def on_github(served, tmp_path_factory):
    """A small book with a repository, since the real one may have been built without."""
    root = make_book(tmp_path_factory.mktemp("hosted"), tfre=[code("1")])
    (root / "book" / "coursework").mkdir()
    shutil.copy(ROOT / "book" / "coursework" / "tfre.ipynb", root / "book" / "coursework")
    with (root / "_toc.yml").open("a") as contents:
        contents.write("  - file: book/assignments/tfre\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        patch.setenv("TFRE_REPOSITORY", REPOSITORY)
        assert main(["build", "--no-execute", "--out", str(served / "sub" / "hosted")]) == 0


@pytest.mark.parametrize(("name", "launches"), [("tfre", 1), ("assignments/tfre", 0)])
def test_a_chapter_on_github_can_be_launched(browser, address, on_github, name, launches):
    hosted = address.replace("path/", "hosted/")
    with guarded_tab(browser, hosted) as tab:
        tab.goto(f"{hosted}book/{name}.html")
        assert (f"git+{REPOSITORY}" in json.dumps(downloaded_notebook(tab))) == bool(launches)
        expect(tab.locator(f'a[href="{REPOSITORY}"]')).to_be_visible()
        for service in (
            "https://mybinder.org/v2/gh/owner/name/notebooks?urlpath=lab/tree/tfre.ipynb",
            "https://colab.research.google.com/github/owner/name/blob/notebooks/tfre.ipynb",
        ):
            assert tab.locator(f'a[href="{service}"]').count() == launches


@pytest.mark.parametrize("name", ["index.html", "book/msp.html"])
def test_a_phone_has_a_menu_and_no_sideways_scroll(tab, address, name):
    tab.set_viewport_size(PHONE)
    tab.goto(address + name)
    check_content(tab)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375
    tab.locator(".primary-toggle:visible").first.click()
    tab.locator(".bd-sidebar-primary a", has_text="The shooting algorithm").first.click()
    expect(tab.locator("article h1")).to_contain_text("shooting")


@pytest.mark.parametrize("kind", ["span.math", "div.math:has(.eqno)"])
def test_a_long_formula_scrolls_to_its_end_on_a_phone(tab, address, kind):
    tab.set_viewport_size(PHONE)
    tab.goto(address + "book/tfre.html")
    check_content(tab)
    tab.evaluate(CLIPPED, "*")  # opens the proofs
    tab.evaluate(SETTLED)
    boxes = tab.locator(f"{kind} mjx-container")
    widths = boxes.evaluate_all("boxes => boxes.map(box => box.scrollWidth)")
    box = boxes.nth(widths.index(max(widths)))
    assert box.evaluate(ARROWS) == [False, True]
    box.hover()
    tab.mouse.wheel(max(widths), 0)
    tab.wait_for_function(
        f"box => ({ARROWS})(box).join() == 'true,false'", arg=box.element_handle()
    )
    end = box.locator("mjx-math").evaluate("formula => formula.getBoundingClientRect().right")
    assert end <= PHONE["width"]


def test_a_figure_opens_at_its_full_size(tab, address):
    tab.set_viewport_size(PHONE)
    tab.goto(address + "book/ao.html")
    image = tab.locator("figure:not(:has(.player)) img:visible").first
    source = image.evaluate("image => image.src")
    # Chromium would ask the server for an icon to go with a bare image.
    tab.route("**/*.png", lambda route: route.fulfill(status=204))
    with tab.expect_request(lambda request: request.is_navigation_request()) as opened:
        image.click()
    assert opened.value.url == source


@pytest.mark.parametrize("width", [1024, 1280, 1366, 1440, 1536, 1920])
def test_hiding_the_sidebar_keeps_the_text_and_the_button_on_screen(tab, address, width):
    tab.set_viewport_size({"width": width, "height": 800})
    tab.goto(address + "index.html")
    sidebar = tab.locator(".bd-sidebar-primary")
    button = tab.locator(".primary-toggle:visible")
    button.click()
    expect(sidebar).to_be_hidden()
    for part in (button, tab.locator("article")):
        box = part.bounding_box()
        assert 0 <= box["x"] <= width - box["width"]
    button.click()
    expect(sidebar).to_be_visible()


@pytest.mark.parametrize(("mode", "system"), [("dark", "light"), ("auto", "dark")])
def test_the_dark_theme_prints_as_the_light_one(browser, address, mode, system):
    def printed_colours(tab):
        tab.goto(address + "book/manual/new_method.html")
        check_content(tab)
        pages = PdfReader(io.BytesIO(tab.pdf())).pages
        steps = (step for sheet in pages for step in sheet.get_contents().operations)
        return {tuple(colour) for colour, operator in steps if operator == b"rg"}

    with guarded_tab(browser, address) as tab:
        light = printed_colours(tab)
    assert light
    with guarded_tab(browser, address, color_scheme=system) as tab:
        tab.add_init_script(f"localStorage.setItem('mode', '{mode}')")
        assert printed_colours(tab) == light
        expect(tab.locator("html")).to_have_attribute("data-theme", "dark")


@pytest.mark.parametrize(("side", "link"), [("secondary", "nav a"), ("primary", "a.current")])
def test_a_link_within_the_page_closes_its_drawer(tab, address, side, link):
    tab.set_viewport_size(PHONE)
    tab.goto(address + "book/ao.html")
    drawer = tab.locator(f".bd-sidebar-{side}")
    tab.locator(f".{side}-toggle:visible").click()
    drawer.locator(link).first.click()
    assert not tab.locator(f"#pst-{side}-sidebar-checkbox").is_checked()
    expect(drawer).to_be_hidden()


@pytest.fixture(scope="module")
def folded(served, site, address):
    """A chapter with all its sections in one fold, and a target in its last solution."""
    soup = BeautifulSoup((site / "book" / "ao.html").read_bytes(), "html.parser")
    fold = soup.new_tag("details", id="whole", attrs={"class": "fold"})
    fold.append(soup.new_tag("summary", string="The whole chapter"))
    fold.extend(soup.select("article > section > section"))
    soup.select_one("article > section").append(fold)
    soup.select(".solution")[-1].append(soup.new_tag("p", id="deep", string="The target"))
    fold.insert_before(soup.new_tag("a", id="down", href="#deep", string="Down"))
    folder = served / "sub" / "folded"
    (folder / "book").mkdir(parents=True)
    for shared in ("_static", "_images"):
        (folder / shared).symlink_to(site / shared)
    (folder / "book" / "ao.html").write_text(str(soup), encoding="utf-8")
    return address.replace("path/", "folded/")


def check_arrival(tab):
    tab.evaluate(SETTLED)
    assert tab.locator("#whole").evaluate("fold => fold.open")
    assert not tab.locator(".toggle-hidden #deep").count()
    expect(tab.locator("#deep")).to_be_in_viewport(ratio=1)
    header = tab.locator(".bd-header-article").bounding_box()
    assert tab.locator("#deep").bounding_box()["y"] >= header["y"] + header["height"]


def test_an_address_opens_the_folds_around_its_target(browser, folded):
    with guarded_tab(browser, folded) as tab:
        tab.goto(folded + "book/ao.html#deep")
        check_content(tab)
        check_arrival(tab)
        assert tab.locator(".player svg").bounding_box()["width"] > 280


def test_a_link_opens_the_folds_around_its_target_each_time(browser, folded):
    with guarded_tab(browser, folded, viewport=PHONE) as tab:
        tab.goto(folded + "book/ao.html")
        check_content(tab)
        for _ in range(2):
            tab.locator("#down").click()
            check_arrival(tab)
            tab.locator(".solution:has(#deep) .toggle-button").first.click()
            tab.locator("#whole > summary").click()


def test_a_fold_takes_no_width_and_is_printed_open(browser, folded):
    with guarded_tab(browser, folded) as tab:
        tab.goto(folded + "book/ao.html")
        check_content(tab)
        fold = tab.locator("#whole")
        pages = PdfReader(io.BytesIO(tab.pdf())).pages
        assert any("Exercises" in sheet.extract_text() for sheet in pages[2:])
        assert not fold.evaluate("fold => fold.open")
        assert tab.evaluate(CLIPPED, "*") == []
        inside = fold.locator("section").first.bounding_box()
        assert inside["width"] == tab.locator("article > section").bounding_box()["width"]
        assert tab.locator(".player svg").bounding_box()["width"] > 280


def test_a_rerun_page_needs_no_other_file(browser, address, served, site):
    alone = address.replace("path/", "alone/")
    (served / "sub" / "alone").mkdir()
    html = page.standalone(site, Path("book/ao"), "", {})
    (served / "sub" / "alone" / "ao.html").write_text(html, "utf-8")
    requests = []
    with guarded_tab(browser, alone) as tab:
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(alone + "ao.html")
        check_content(tab)
        assert [url for url in requests if not url.startswith("data:")] == [tab.url]


# Between them, these refer to another chapter's title, section, figure, equation and proposition.
@pytest.mark.parametrize("name", ["index_tracking", "inference"])
def test_a_chapter_rendered_alone_has_the_references_of_the_whole_book(site, name):
    def references(rendered):
        article = page.with_references(rendered, chapter)
        return [tag.get_text() for tag in article.select("a, .caption-number, .eqno")]

    chapter = sources.find_chapter(ROOT, name)
    with sources.scratch_copy(ROOT) as copy:
        (copy / "book" / "ao.ipynb").write_text("a chapter that it does not need may be broken")
        outlines.reduce_others(copy, chapter)
        assert list(copy.rglob("*.ipynb")) == [copy / chapter]
        assert references(rendering.render(copy)) == references(site)


def test_the_scorecard_fits_on_one_screen(tab, address):
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.goto(address + "book/scorecard.html")
    last = tab.locator(".scorecard-source").last.bounding_box()
    assert last["y"] + last["height"] <= 800
