"""Copy the glossary's entries into a chapter that is to be read away from the site."""

from functools import cache
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

_HEADING = "Terms"
LINK = f"#{_HEADING}"  # Jupyter's own anchor for that heading


def append(article: Any, page: Path) -> None:
    """End the article of `page` with the terms that it links to, and point the links there."""

    @cache
    def parse(address: str) -> Any:
        return BeautifulSoup((page.parent / address).read_bytes(), "html.parser")

    entries = {}
    for link in article.select('a[href*=".html#term-"]:has(> .std-term)'):
        address, _, anchor = link["href"].partition("#")
        term = parse(address).find(id=anchor)
        entries[anchor.lower()] = _entry(term)
        link["href"] = LINK
    if entries:
        ordered = "".join(entries[anchor] for anchor in sorted(entries))
        article.append(BeautifulSoup(f"<h2>{_HEADING}</h2>{ordered}", "html.parser"))


def _entry(term: Any) -> str:
    for sign in term.select("a.headerlink"):
        sign.decompose()
    definition = term.find_next_sibling("dd").decode_contents().strip()
    # The term leads the definition's first paragraph.
    opening, _, rest = definition.partition(">")
    lead = f"<strong>{term.decode_contents()}.</strong>"
    if opening.startswith("<p ") or opening == "<p":
        return f"<p>{lead} {rest}"
    return f"<p>{lead}</p>{definition}"
