"""What the LaTeX builder needs: a form for the outputs that are HTML, and the set-up last."""

import shutil
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import texescape

from tfre_core._tools.book.cells import SETUP_TITLE, code_cells, setup_cells
from tfre_core.claims._card import _COLOURS

_PREAMBLE = Path(__file__).with_name("preamble.tex")
_FULL_WIDTH = 98  # characters of a table that fit across the page at the usual size
_LONGEST = 34  # characters in a table's line, after which an entry wraps


class ForPrint(SphinxPostTransform):
    """Rewrite the cells once MyST-NB has chosen their outputs."""

    default_priority = 100
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        for table in self.document.findall(nodes.table):
            _share_width(table)
        for cell in code_cells(self.document):
            for raw in [node for node in cell.findall(nodes.raw) if node["format"] == "html"]:
                raw.replace_self(_printed(BeautifulSoup(raw.astext(), "html.parser")))
            if "chart" in cell["cell_metadata"]:
                caption = next(cell.findall(nodes.caption))
                caption += nodes.emphasis(text=" On the site, this figure has sliders.")
        for chapter in dict.fromkeys(cell.parent for cell in setup_cells(self.document)):
            cells = setup_cells(chapter)
            for cell in cells:
                chapter.remove(cell)
            title = nodes.title(text=SETUP_TITLE)
            chapter += nodes.section("", title, *cells)


def _share_width(table: nodes.table) -> None:
    """Give each column of a typed table room for its longest word, and the rest by its needs."""
    if "colwidths-given" in table["classes"]:
        return
    columns = list(zip(*table.findall(nodes.row), strict=True))
    least = [3 + max(_longest_word(entry) for entry in column) for column in columns]
    most = [3 + min(max(len(entry.astext()) for entry in column), 80) for column in columns]
    wanted = [max(high - low, 0) for low, high in zip(least, most, strict=True)]
    share = max(_FULL_WIDTH - sum(least), 0) / max(sum(wanted), 1)
    for spec, low, more in zip(table.findall(nodes.colspec), least, wanted, strict=True):
        spec["colwidth"] = round(10 * (low + share * more))
    table["classes"] = ["colwidths-given", "longtable"]


def _longest_word(entry: nodes.Element) -> float:
    """Return its length in characters of text, of which five are as wide as four of code."""
    lengths = (
        len(word) * (1.25 if isinstance(text.parent, nodes.literal) else 1)
        for text in entry.findall(nodes.Text)
        if not isinstance(text.parent, nodes.math)
        for word in text.split()
    )
    return max([4, *lengths])


def _printed(soup: Any) -> list[nodes.Node]:
    if card := soup.select_one(".claim-card"):
        return [nodes.target(ids=[card["id"]]), _latex(_card(card))]
    if table := soup.select_one("table"):
        return [_latex(_table(table))]
    return [nodes.paragraph(text=soup.get_text())]


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def _text(element: Any) -> str:
    return _escape(element.get_text())


def _escape(text: str) -> str:
    return texescape.escape(text, "xelatex")


def _card(card: Any) -> str:
    title, says, *rest = card.find_all("p")
    verdict = card.select_one(".claim-verdict strong").get_text().removeprefix("Verdict: ")
    lines = [
        rf"\begin{{claim}}{{{_COLOURS[verdict][1:].upper()}}}",
        rf"\textbf{{{_text(title)}}}\par\nobreak {_text(says)}\par\nobreak",
    ]
    for row in card.find_all("tr"):
        entries = [_text(entry) for entry in row.find_all(["th", "td"])]
        command = "claimhead" if row.th else "claimcheck" if len(entries) > 1 else "claimremark"
        lines.append(f"\\{command}" + "".join(f"{{{entry}}}" for entry in entries))
    lines.append(rf"\claimverdict{{{_text(rest[0])}}}")
    lines += [rf"\claimremark{{{_text(caveat)}}}" for caveat in rest[1:]]
    return "\n".join([*lines, r"\end{claim}"])


def _table(table: Any) -> str:
    """Return a table that can run over pages, in type small enough for its width."""
    head, *body = [row.find_all(["th", "td"]) for row in table.find_all("tr")]
    sides = ["r" if "right" in entry.get("style", "") else "l" for entry in head]
    columns, width = [], 0
    for side, *entries in zip(sides, head, *body, strict=True):
        heading, *texts = (entry.get_text() for entry in entries)
        lines = [textwrap.wrap(text, _LONGEST, break_long_words=False) for text in texts]
        room = max([12, *(len(line) for entry in lines for line in entry)])
        lines.insert(0, textwrap.wrap(heading, room, break_long_words=False))
        width += 2 + max((len(line) for entry in lines for line in entry), default=0)
        columns.append([_stack(entry, side, "t" if k else "b") for k, entry in enumerate(lines)])
    first, *rows = (" & ".join(row) for row in zip(*columns, strict=True))
    # A short table stays on one page.
    end = "\\\\*\n" if len(rows) < 16 else "\\\\\n"
    size = 9 * min(1, _FULL_WIDTH / width)
    opening = rf"\begin{{results}}{{{size:.1f}}}{{{''.join(sides)}}}{{{first}}}"
    return f"{opening}\n{end.join(rows)}\\\\\n\\end{{results}}"


def _stack(lines: list[str], side: str, align: str) -> str:
    text = r"\\".join(map(_escape, lines))
    box = rf"\begin{{tabular}}[{align}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return box if len(lines) > 1 else f"{{{text}}}"


def _plain_class(app: Sphinx, config: Any) -> None:
    """Jupyter Book's own document class would need a gigabyte of fonts that we do not use."""
    config.latex_theme = "manual"


def _add_files(app: Sphinx, exception: Exception | None) -> None:
    """Put the preamble beside the book, with matplotlib's copies of the DejaVu fonts."""
    if exception is None and app.builder.format == "latex":
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        for path in (_PREAMBLE, *fonts.glob("DejaVu*.ttf")):
            shutil.copyfile(path, Path(app.outdir, path.name))


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_post_transform(ForPrint)
    app.connect("config-inited", _plain_class, priority=900)
    app.connect("build-finished", _add_files)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
