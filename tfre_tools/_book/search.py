"""Give the site's search the pages' passages, so that a result shows one and leads to it.

Sphinx finds the pages, and `search.js` picks a passage in each.
"""

import json
import re
import shutil
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, SoupStrainer
from docutils import nodes
from sphinx.application import Sphinx

from tfre_tools._book.cells import code_cells

_SCRIPT = Path(__file__).with_name("search.js")
_INDEX = "passages.js"  # a script, since a page that is opened from disk may fetch nothing
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_BLOCKS = (*_HEADINGS, "p", "dt", "pre", "tr")
_UNSHOWN = "a.headerlink, .section-number, div.math, details.hide > summary"
_TEX = re.compile(r"\\[A-Za-z(\[]|\$")

Passage = tuple[str, str, str]  # its anchor, its kind and its text


def _add_anchors(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format != "html":
        return
    blocks = [*tree.findall(nodes.paragraph), *code_cells(tree)]
    for number, block in enumerate(blocks, start=1):
        if not block["ids"]:
            block["ids"].append(f"passage-{number}")


def _passages(page: Path) -> list[Passage]:
    """Return a page's passages in order. An inline formula stays between MathJax's brackets."""
    article = BeautifulSoup(page.read_bytes(), "html.parser", parse_only=SoupStrainer("article"))
    for unshown in article.select(_UNSHOWN):
        unshown.extract()
    passages = []
    for block in article.find_all(_BLOCKS):
        anchored = block if block.has_attr("id") else block.find_parent(id=True)
        if anchored is not None:
            passages += [(str(anchored["id"]), _kind(block), text) for text in _texts(block)]
    return passages


def _kind(block: Any) -> str:
    if block.name in _HEADINGS:
        return "heading"
    if block.name == "dt" and "glossary" in block.parent.get("class", []):
        return "term"
    return "code" if block.name == "pre" else "prose"


def _texts(block: Any) -> list[str]:
    if block.name == "pre":
        # A figure's labels are TeX in a string, which an excerpt could only show raw.
        lines = [line for line in block.get_text().splitlines() if not _TEX.search(line)]
    elif block.name != "tr":
        lines = [block.get_text()]
    elif block.p is None:
        lines = [block.get_text(" ")]
    else:
        lines = []  # the row's paragraphs are passages of their own
    return [" ".join(line.split()) for line in lines if line.strip()]


def _load_scripts(app: Sphinx, name: str, _: str, context: dict[str, Any], tree: Any) -> None:
    if name == "search":
        for script in (app.config.mathjax_path, _INDEX, _SCRIPT.name):
            app.add_js_file(script, loading_method="defer")


def _write_scripts(app: Sphinx, exception: Exception | None) -> None:
    if exception is not None or app.builder.name != "html":
        return
    pages = {name: _passages(Path(app.outdir, f"{name}.html")) for name in sorted(app.env.all_docs)}
    index = json.dumps(pages, separators=(",", ":"))
    static = Path(app.outdir, "_static")
    (static / _INDEX).write_text(f"const PASSAGES = {index};\n", encoding="utf-8")
    shutil.copyfile(_SCRIPT, static / _SCRIPT.name)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _add_anchors)
    app.connect("html-page-context", _load_scripts)
    app.connect("build-finished", _write_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
