"""Turn one page of a rendered site into a file that stands alone, with no network."""

import base64
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

_STYLE = Path(__file__).with_name("page.css")
_MATHJAX = "MathJax = {options: {enableMenu: false}, startup: {elements: ['.math']}};"


def standalone(
    site: Path, chapter: Path, notice: str, record: Mapping[str, Mapping[str, Any]]
) -> str:
    """Return the chapter's page with its figures, maths and references inside it.

    ``record`` holds tables of names and values, by heading, to go at the end.
    """
    page = site / chapter.with_suffix(".html")
    article = with_references(site, chapter)
    for number in article.select(".section-number"):
        number.decompose()
    for image in article.select("img[src]"):
        content = base64.b64encode((page.parent / image["src"]).read_bytes()).decode()
        image["src"] = f"data:image/png;base64,{content}"
    for link in article.select('a:not([href^="#"], [href^="https://"])'):
        link.unwrap()
    # The site folds with a script. A browser can do it alone.
    for box in article.select("div.dropdown"):
        box.name = "details"
        box.select_one(".admonition-title").name = "summary"
    for hidden in article.select("details.hide > summary"):
        hidden.string = "Code"
    # A run's results are in these, and the page has no script to open one for a link or for print.
    for fold in article.select("details.fold"):
        fold["open"] = ""
    title = article.h1.get_text()
    article.h1.insert_after(BeautifulSoup(f'<p class="notice">{escape(notice)}</p>', "html.parser"))
    mathjax = next(site.rglob("tex-svg.js")).read_text(encoding="utf-8")
    scripts = f"<script>{_MATHJAX}</script><script>{mathjax}</script>"
    return document(title, f"{article}\n{_record(record)}\n{scripts}")


def with_references(site: Path, chapter: Path) -> Any:
    """Return a chapter's article, without the site's scripts and with the works that it cites."""
    page = site / chapter.with_suffix(".html")
    article = _parse(page).select_one("article.bd-article")
    for unwanted in article.select("a.headerlink, script"):
        unwanted.decompose()
    references = _references(article, page.with_name("bibliography.html"))
    article.append(BeautifulSoup(references, "html.parser"))
    return article


def document(title: str, body: str) -> str:
    """Return a whole page with its style inside it."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{escape(title)}</title><link rel="icon" href="data:,">\n'
        f"<style>{_STYLE.read_text(encoding='utf-8')}</style>\n"
        f"</head><body>\n{body}\n</body></html>\n"
    )


def _parse(page: Path) -> Any:
    return BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")


def _references(article: Any, bibliography: Path) -> str:
    """Point the citations at copies of their entries, and return those."""
    links = article.select('a[href*="bibliography.html#"]')
    keys = {link["href"].partition("#")[2] for link in links}
    for link in links:
        link["href"] = f"#cited-{link['href'].partition('#')[2]}"
    entries = _parse(bibliography).find_all(id=keys.__contains__) if keys else []
    for entry in entries:
        entry.p["id"] = f"cited-{entry['id']}"
    return "<h2>References</h2>" + "".join(str(entry.p) for entry in entries) if entries else ""


def _record(record: Mapping[str, Mapping[str, Any]]) -> str:
    parts = ['<h2 id="this-run">This run</h2>']
    for heading, values in record.items():
        rows = "".join(
            f'<tr><th scope="row">{escape(name)}</th><td>{escape(str(value))}</td></tr>'
            for name, value in values.items()
        )
        parts.append(f'<h3>{escape(heading.capitalize())}</h3><table class="record">{rows}</table>')
    return "\n".join(parts)
