"""Rearrange the book for the LaTeX builder: its tables, proofs, outputs and set-up."""

import re
import shutil
from collections.abc import Container
from pathlib import Path
from typing import Any

import matplotlib
from bs4 import BeautifulSoup
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import solution_node
from sphinx_proof.nodes import proof_node

from tfre_tools._book import latex
from tfre_tools._book.cells import SETUP_TITLE, code_cells, setup_cells

_PREAMBLE = Path(__file__).with_name("preamble.tex")
_FIGURE_SCALE = 85  # per cent, at which a figure's lettering is no larger than the text's
# Widths in a typed table, in characters of text.
_PADDING = 4
_SHORTEST_WORD = 4
_WIDEST_COLUMN = 80
_CODE_WIDTH = 1.25  # of one character of code
_SOURCE_PER_PRINTED = 3  # a formula prints at about a third of its source's length


class ForPrint(SphinxPostTransform):
    """Rewrite the book once its references are resolved, and its outputs chosen."""

    default_priority = 100
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        for table in list(self.document.findall(nodes.table)):
            _share_width(table)
        _unbox(self.document)
        _link_exercises(self.document, getattr(self.env, "sphinx_exercise_registry", {}))
        for cell in code_cells(self.document):
            _convert_outputs(cell)
        _move_setup_to_the_end(self.document)


class BibliographyLast(SphinxPostTransform):
    """Drop the bibliography's page, once Sphinx has moved its entries to the end of the book."""

    default_priority = 800
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        for section in list(self.document.findall(nodes.section)):
            if section.astext().strip() == "Bibliography":
                section.parent.remove(section)


def _link_exercises(tree: nodes.document, exercises: Container[str]) -> None:
    """sphinx-exercise mends only the links from an exercise's own page."""
    for link in list(tree.findall(addnodes.number_reference)):
        label = link.get("refuri", "").partition("#")[2]
        if label in exercises:
            link.replace_self(_latex(rf"\hyperref[exercise:{label}]{{{link.astext()}}}"))


def _move_setup_to_the_end(tree: nodes.document) -> None:
    for chapter in dict.fromkeys(cell.parent for cell in setup_cells(tree)):
        cells = setup_cells(chapter)
        for cell in cells:
            chapter.remove(cell)
        chapter += nodes.section("", nodes.title(text=SETUP_TITLE), *cells)


def _unbox(tree: nodes.document) -> None:
    """Set proofs and solutions as text. A box that holds code or a table breaks badly."""
    for proof in list(tree.findall(proof_node)):
        proof.parent.replace(proof, proof[0].children)
    for solution in list(tree.findall(solution_node)):
        parts = solution[-1].children
        if not isinstance(parts[0], nodes.paragraph):
            parts.insert(0, nodes.paragraph())
        parts[0].insert(0, [nodes.strong(text="Solution."), nodes.Text(" ")])
        solution.parent.replace(solution, parts)


def _convert_outputs(cell: nodes.Element) -> None:
    for raw in [node for node in cell.findall(nodes.raw) if node["format"] == "html"]:
        raw.replace_self(_printed(BeautifulSoup(raw.astext(), "html.parser")))
    for image in cell.findall(nodes.image):
        image["scale"] = _FIGURE_SCALE
    if "chart" in cell["cell_metadata"]:
        caption = next(cell.findall(nodes.caption))
        caption += nodes.emphasis(text=" On the site, this figure has sliders.")


def _share_width(table: nodes.table) -> None:
    """Give each column of a typed table room for its longest word, and the rest by its needs."""
    if "colwidths-given" in table["classes"]:
        return
    columns = list(zip(*table.findall(nodes.row), strict=True))
    least = [_PADDING + max(_longest_word(entry) for entry in column) for column in columns]
    most = [_PADDING + min(max(map(_length, column)), _WIDEST_COLUMN) for column in columns]
    wanted = [max(high - low, 0) for low, high in zip(least, most, strict=True)]
    share = max(latex.FULL_WIDTH - sum(least), 0) / max(sum(wanted), 1)
    for spec, low, more in zip(table.findall(nodes.colspec), least, wanted, strict=True):
        spec["colwidth"] = round(10 * (low + share * more))
    table["classes"] = ["colwidths-given", "longtable"]
    at = table.parent.index(table)
    table.parent.insert(at + 1, _latex(r"\endgroup"))
    table.parent.insert(at, _latex(rf"\begingroup\tablesize{{{latex.type_size(sum(least))}}}"))


def _length(entry: nodes.Element) -> float:
    """Return its length in characters."""
    return sum(
        len(text) / (_SOURCE_PER_PRINTED if isinstance(text.parent, nodes.math) else 1)
        for text in entry.findall(nodes.Text)
    )


def _longest_word(entry: nodes.Element) -> float:
    """Return its length in characters of text."""
    longest: float = _SHORTEST_WORD
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            continue
        width = _CODE_WIDTH if isinstance(text.parent, nodes.literal) else 1
        for word in re.split("[ \n]", text):
            longest = max(longest, width * len(word))
    return longest


def _printed(soup: Any) -> list[nodes.Node]:
    if card := soup.select_one(".claim-card"):
        return [nodes.target(ids=[card["id"]]), _latex(latex.card(card))]
    if table := soup.select_one("table"):
        return [_latex(latex.table(table))]
    return [nodes.paragraph(text=soup.get_text())]


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def _plain_class(app: Sphinx, config: Any) -> None:
    """Jupyter Book's own document class would need a gigabyte of fonts that we do not use."""
    config.latex_theme = "manual"


def _number_by_chapter(app: Sphinx) -> None:
    """Number the propositions as the site does. The preamble sees to the figures and equations."""
    app.config.numfig_secnum_depth = 1


def _add_files(app: Sphinx, exception: Exception | None) -> None:
    """Put the preamble beside the book, with matplotlib's copies of the DejaVu fonts."""
    if exception is None and app.builder.format == "latex":
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        for path in (_PREAMBLE, *fonts.glob("DejaVu*.ttf")):
            shutil.copyfile(path, Path(app.outdir, path.name))


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_post_transform(ForPrint)
    app.add_post_transform(BibliographyLast)
    app.connect("config-inited", _plain_class, priority=900)
    app.connect("builder-inited", _number_by_chapter, priority=900)
    app.connect("build-finished", _add_files)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
