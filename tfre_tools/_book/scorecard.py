"""The `scorecard` directive, which gathers the verdicts in the chapters' outputs."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from docutils import nodes
from docutils.parsers.rst import directives
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from tfre_tools._book import claim_tables, storage
from tfre_tools._book.sources import find_chapters
from tfre_tools.claims._card import MARKS, Card, Check, remarks

_logger = logging.getLogger(__name__)
_COLUMNS = {"Question and verdict": 36, "Evidence": 64}  # with their widths, in per cent


class _Chapter(NamedTuple):
    name: str
    docname: str
    title: str
    cards: list[Card]


class Scorecard(SphinxDirective):
    """One source: the directive's own sentences, and a tally that unfolds into the evidence.

    The argument names the chapters that judge the source, and ``:source:`` is its heading. With no
    argument the directive gives the totals, and then such an entry for every chapter.
    """

    optional_arguments = 1
    final_argument_whitespace = True
    has_content = True
    option_spec: ClassVar[dict[str, Any]] = {"source": directives.unchanged_required}

    def run(self) -> list[nodes.Node]:
        chapters = _judging_chapters(self)
        if not self.arguments:
            entries = [self._entry(chapter.title, [chapter]) for chapter in chapters.values()]
            return [_totals(chapters.values()), *entries]
        names = self.arguments[0].split()
        if unknown := [name for name in names if name not in chapters]:
            raise self.error(f"no chapter called {unknown[0]} judges a claim")
        own = [chapters[name] for name in names]
        return [self._entry(self.options.get("source", own[0].title), own)]

    def _entry(self, heading: str, chapters: list[_Chapter]) -> nodes.container:
        for chapter in chapters:
            self._check_anchors(chapter)
        entry = nodes.container(classes=["scorecard-source"])
        self.state.nested_parse(self.content, self.content_offset, entry)
        if not entry.children:
            entry += nodes.paragraph()
        words, _ = self.state.inline_text(f"{heading}.", self.lineno)
        entry[0].insert(0, [nodes.strong("", "", *words), nodes.Text(" ")])
        tally = nodes.inline(text=_tally(_count(chapters)))
        entry += [_html("<details><summary>"), tally, _html("</summary>")]
        entry += [_evidence(chapters), _html("</details>")]
        return entry

    def _check_anchors(self, chapter: _Chapter) -> None:
        for anchor, count in Counter(card["anchor"] for card in chapter.cards).items():
            if count > 1:
                _logger.warning(
                    f"chapter {chapter.name} has {count} verdicts at #{anchor}: "
                    "show each claim once, under a title of its own",
                    location=self.get_location(),
                )


class Totals(SphinxDirective):
    """The count of all the book's verdicts, as a sentence."""

    def run(self) -> list[nodes.Node]:
        return [_totals(_judging_chapters(self).values())]


def _judging_chapters(part: SphinxDirective) -> dict[str, _Chapter]:
    """Return the chapters that judge a claim, by name."""
    root = Path(part.env.srcdir)
    chapters = {}
    for name, path in find_chapters(root).items():
        part.env.note_dependency(str(root / path))
        notebook = storage.read(root / path)
        if cards := [card for _, card in storage.verdicts(notebook)]:
            docname = path.with_suffix("").as_posix()
            chapters[name] = _Chapter(name, docname, _title(notebook) or name, cards)
    return chapters


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _evidence(chapters: list[_Chapter]) -> nodes.table:
    rows = []
    for chapter in chapters:
        for card in chapter.cards:
            rows += _claim_rows(card, chapter.docname)
    return claim_tables.table("scorecard", _COLUMNS, rows)


def _title(notebook: NotebookNode) -> str | None:
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^# +(.+)", prose, flags=re.MULTILINE)
    return heading[1] if heading else None


def _count(chapters: Iterable[_Chapter]) -> Counter[str]:
    return Counter(card["verdict"] for chapter in chapters for card in chapter.cards)


def _tally(verdicts: Counter[str]) -> str:
    """Count one source's verdicts, each kind with its sign."""
    kinds = [verdict for verdict in MARKS if verdicts[verdict]]
    counts = (f"{MARKS[kind]}\N{NO-BREAK SPACE}{verdicts[kind]} {kind}" for kind in kinds)
    return f"The questions and the evidence: {', '.join(counts)}"


def _totals(chapters: Iterable[_Chapter]) -> nodes.paragraph:
    verdicts = _count(chapters)
    total = verdicts.total()
    shown = [verdict for verdict in MARKS if verdicts[verdict] or verdict != "undecided"]
    counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in shown)
    text = f"{total} {'claim' if total == 1 else 'claims'} tested: {counts}."
    return nodes.paragraph("", "", nodes.strong(text=text))


def _claim_rows(card: Card, chapter: str) -> list[nodes.row]:
    claim = [
        claim_tables.question(card, chapter),
        claim_tables.verdict(card),
        _small(card["source"]),
    ]
    evidence = [_of_check(check) for check in card["checks"]]
    if "caveat" in card:
        caveat = nodes.emphasis(text=f"Caveat: {card['caveat']}")
        evidence[-1].append(nodes.paragraph("", "", caveat))
    # A row cannot break across the pages of the PDF, so each rule gets its own.
    first, *others = evidence
    further_rows = [claim_tables.row([[], paragraphs]) for paragraphs in others]
    return [claim_tables.row([claim, first]), *further_rows]


def _of_check(check: Check) -> list[nodes.paragraph]:
    rule = nodes.Text(f" (rule: {check['rule']}; {check['outcome']})")
    measured = nodes.strong(text=check["measured"])
    outcome = nodes.paragraph("", f"{check['measure']}: ", measured, rule)
    return [outcome, *(_small(f"{line}.") for line in remarks(check))]


def _small(text: str) -> nodes.paragraph:
    return nodes.paragraph(text=text, classes=["claim-remark"])


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("scorecard", Scorecard)
    app.add_directive("scorecard-totals", Totals)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
