"""The parts of a table of claims, for the scorecard and for a chapter's own verdicts."""

from collections.abc import Mapping
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from tfre_tools.claims._card import MARKS, Card


def table(kind: str, columns: Mapping[str, int], rows: list[nodes.row]) -> nodes.table:
    """Return a table of the class `kind`. `columns` has each heading with its width."""
    head = row([[nodes.paragraph(text=heading)] for heading in columns])
    group = nodes.tgroup(cols=len(columns))
    group += [nodes.colspec(colwidth=width) for width in columns.values()]
    group += nodes.thead("", head)
    group += nodes.tbody("", *rows)
    return nodes.table("", group, classes=[kind, "colwidths-given", "longtable"])


def row(cells: list[list[nodes.paragraph]]) -> nodes.row:
    """Return a row, from each cell's paragraphs."""
    return nodes.row("", *(nodes.entry("", *cell) for cell in cells))


def question(card: Card, docname: str) -> nodes.paragraph:
    """Return a card's title, as a link to the card on the page `docname`."""
    link = nodes.reference("", card["title"], internal=True, claim=(docname, card["anchor"]))
    return nodes.paragraph("", "", link)


def verdict(card: Card) -> nodes.paragraph:
    """Return a card's verdict, with its sign."""
    text = f"{MARKS[card['verdict']]}\N{NO-BREAK SPACE}{card['verdict']}"
    return nodes.paragraph("", "", nodes.strong(text=text))


def _link_claims(app: Sphinx, tree: nodes.document, name: str) -> None:
    """Give the links their addresses, which differ between the site and the PDF."""
    for link in tree.findall(nodes.reference):
        if "claim" in link:
            chapter, anchor = link["claim"]
            link["refuri"] = f"{app.builder.get_relative_uri(name, chapter)}#{anchor}"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _link_claims)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
