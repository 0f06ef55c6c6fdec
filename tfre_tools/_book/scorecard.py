"""The `scorecard` directive, which gathers the verdicts in the chapters' outputs."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from tfre_tools._book import storage
from tfre_tools._book.sources import find_chapters
from tfre_tools.claims._card import MARKS, Card, remark

_logger = logging.getLogger(__name__)
_COLUMNS = ("Claim and verdict", "Evidence")
_WIDTHS = (36, 64)  # per cent


class Scorecard(SphinxDirective):
    """The totals, then a section for each chapter that judges a claim."""

    def run(self) -> list[nodes.Node]:
        root = Path(self.env.srcdir)
        sections: list[nodes.Node] = []
        verdicts: Counter[str] = Counter()
        for name, path in find_chapters(root).items():
            self.env.note_dependency(str(root / path))
            notebook = storage.read(root / path)
            cards = [card for _, card in storage.verdicts(notebook)]
            if cards:
                self._check_anchors(name, cards)
                verdicts.update(card["verdict"] for card in cards)
                sections.append(self._section(path, _title(notebook) or name, cards))
        return [_totals(verdicts), *sections]

    def _check_anchors(self, chapter: str, cards: list[Card]) -> None:
        for anchor, count in Counter(card["anchor"] for card in cards).items():
            if count > 1:
                _logger.warning(
                    f"chapter {chapter} has {count} verdicts at #{anchor}: "
                    "show each claim once, under a title of its own",
                    location=self.get_location(),
                )

    def _section(self, path: Path, title: str, cards: list[Card]) -> nodes.section:
        docname = path.with_suffix("").as_posix()
        heading, _ = self.state.inline_text(title, self.lineno)
        head = _row([[nodes.paragraph(text=label)] for label in _COLUMNS])
        group = nodes.tgroup(cols=len(_COLUMNS))
        group += [nodes.colspec(colwidth=width) for width in _WIDTHS]
        group += nodes.thead("", head)
        group += nodes.tbody("", *(_claim_row(card, docname) for card in cards))
        return nodes.section(
            "",
            nodes.title("", "", *heading),
            nodes.table("", group, classes=["scorecard", "colwidths-given", "longtable"]),
            ids=[nodes.make_id(f"claims-{path.stem}")],
        )


def _title(notebook: NotebookNode) -> str | None:
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^# +(.+)", prose, flags=re.MULTILINE)
    return heading[1] if heading else None


def _totals(verdicts: Counter[str]) -> nodes.paragraph:
    total = verdicts.total()
    shown = [verdict for verdict in MARKS if verdicts[verdict] or verdict != "undecided"]
    counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in shown)
    text = f"{total} {'claim' if total == 1 else 'claims'} tested: {counts}."
    return nodes.paragraph("", "", nodes.strong(text=text))


def _claim_row(card: Card, chapter: str) -> nodes.row:
    link = nodes.reference("", card["title"], internal=True, claim=(chapter, card["anchor"]))
    verdict = f"{MARKS[card['verdict']]}\N{NO-BREAK SPACE}{card['verdict']}"
    claim = [
        nodes.paragraph("", "", link),
        nodes.paragraph("", "", nodes.strong(text=verdict)),
        _small(card["source"]),
    ]
    evidence = []
    for check in card["checks"]:
        rule = nodes.Text(f" (rule: {check['rule']}; {check['outcome']})")
        measured = nodes.strong(text=check["measured"])
        evidence.append(nodes.paragraph("", f"{check['measure']}: ", measured, rule))
        if line := remark(check):
            evidence.append(_small(f"{line}."))
    if "caveat" in card:
        evidence.append(nodes.paragraph("", "", nodes.emphasis(text=f"Caveat: {card['caveat']}")))
    return _row([claim, evidence])


def _small(text: str) -> nodes.paragraph:
    return nodes.paragraph(text=text, classes=["claim-remark"])


def _row(cells: list[list[nodes.paragraph]]) -> nodes.row:
    return nodes.row("", *(nodes.entry("", *cell) for cell in cells))


def _link_claims(app: Sphinx, tree: nodes.document, name: str) -> None:
    """Give the links their addresses, which differ between the site and the PDF."""
    for link in tree.findall(nodes.reference):
        if "claim" in link:
            chapter, anchor = link["claim"]
            link["refuri"] = f"{app.builder.get_relative_uri(name, chapter)}#{anchor}"


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("scorecard", Scorecard)
    app.connect("doctree-resolved", _link_claims)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
