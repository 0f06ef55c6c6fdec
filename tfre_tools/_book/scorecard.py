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
from tfre_tools.claims._card import MARKS, Record, remark

_logger = logging.getLogger(__name__)
_COLUMNS = ("Claim and verdict", "Evidence")


class Scorecard(SphinxDirective):
    """The totals, then a section for each chapter that judges a claim."""

    def run(self) -> list[nodes.Node]:
        root = Path(self.env.srcdir)
        sections: list[nodes.Node] = []
        verdicts: Counter[str] = Counter()
        for name, path in find_chapters(root).items():
            self.env.note_dependency(str(root / path))
            notebook = storage.read(root / path)
            if records := [record for _, record in storage.verdicts(notebook)]:
                self._check_anchors(name, records)
                verdicts.update(record["verdict"] for record in records)
                sections.append(self._section(path, _title(notebook) or name, records))
        return [_totals(verdicts), *sections]

    def _check_anchors(self, chapter: str, records: list[Record]) -> None:
        for anchor, count in Counter(record["anchor"] for record in records).items():
            if count > 1:
                _logger.warning(
                    f"chapter {chapter} has {count} verdicts at #{anchor}: "
                    "show each claim once, under a title of its own",
                    location=self.get_location(),
                )

    def _section(self, path: Path, title: str, records: list[Record]) -> nodes.section:
        docname = path.with_suffix("").as_posix()
        heading, _ = self.state.inline_text(title, self.lineno)
        head = _row([[nodes.paragraph(text=label)] for label in _COLUMNS])
        group = nodes.tgroup(cols=len(_COLUMNS))
        group += [nodes.colspec(colwidth=width) for width in (36, 64)]
        group += nodes.thead("", head)
        group += nodes.tbody("", *(_claim_row(record, docname) for record in records))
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
    counts = ", ".join(f"{verdicts[v]} {v}" for v in MARKS if verdicts[v] or v != "undecided")
    text = f"{total} {'claim' if total == 1 else 'claims'} tested: {counts}."
    return nodes.paragraph("", "", nodes.strong(text=text))


def _claim_row(record: Record, chapter: str) -> nodes.row:
    link = nodes.reference("", record["title"], internal=True, claim=(chapter, record["anchor"]))
    verdict = f"{MARKS[record['verdict']]}\N{NO-BREAK SPACE}{record['verdict']}"
    claim = [
        nodes.paragraph("", "", link),
        nodes.paragraph("", "", nodes.strong(text=verdict)),
        _small(record["source"]),
    ]
    evidence = []
    for check in record["checks"]:
        rule = nodes.Text(f" (rule: {check['rule']}; {check['outcome']})")
        measured = nodes.strong(text=check["measured"])
        evidence.append(nodes.paragraph("", f"{check['measure']}: ", measured, rule))
        if line := remark(check):
            evidence.append(_small(f"{line}."))
    if "caveat" in record:
        evidence.append(nodes.paragraph("", "", nodes.emphasis(text=f"Caveat: {record['caveat']}")))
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
