"""How a chapter's code cells appear on the site: as few folds as will do, and live sliders."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.sphinx_ import HideCodeCellNode
from sphinx.application import Sphinx

from tfre_tools._support.media import CHART

SETUP_TITLE = "Parameters and set-up"
_SCRIPTS = ("vega.js", "sliders.js")
_GLOBAL = "window.vegaEmbed = vegaEmbed;"
_NOTICE = (
    "/*! Vega, Vega-Lite and Vega-Embed: copyright the University of Washington Interactive Data\n"
    "Lab, under the BSD 3-Clause licence. See https://github.com/vega for its text. */\n"
)


def code_cells(tree: nodes.Element) -> list[nodes.Element]:
    """Return the nodes of a notebook's code cells, in order."""
    return [node for node in tree.findall(nodes.container) if node.get("nb_element") == "cell_code"]


def setup_cells(tree: nodes.Element) -> list[nodes.Element]:
    """Return the cells tagged `setup`, with which a chapter opens."""
    return [cell for cell in code_cells(tree) if "tag_setup" in cell["classes"]]


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _set_charts_aside(app: Sphinx, name: str, source: list[str]) -> None:
    """Move each chart to its cell's metadata. MyST-NB, which cannot draw it, shows the still."""
    if CHART in source[0] and str(app.env.doc2path(name)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            for output in cell.get("outputs", []):
                if chart := output.get("data", {}).pop(CHART, None):
                    cell["metadata"]["chart"] = chart
        source[0] = json.dumps(notebook)


def _join_folds(cells: list[nodes.Element]) -> None:
    """Give folded code that shows nothing to the fold just after it, so that no two stack up."""
    for first, second in pairwise(cell for cell in cells if cell.children):
        later = first.parent[first.parent.index(first) + 1 :]
        adjacent = next((node for node in later if node.children), None) is second
        if adjacent and len(first) == 1 and _folds_code(first[0]) and _folds_code(second[0]):
            fold = first.pop()
            second[0].insert(0, fold.children)


def _folds_code(node: nodes.Element) -> bool:
    kinds = {part.get("nb_element") for part in node.children}
    return isinstance(node, HideCodeCellNode) and kinds == {"cell_code_source"}


def _arrange(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format != "html":
        return
    for cell in code_cells(tree):
        cell["classes"].append(f"cell-{cell['cell_index']}")  # the readers' notebooks go by this
        if chart := cell["cell_metadata"].get("chart"):
            _put_chart_after_still(cell, chart)
    _join_folds(code_cells(tree))
    if cells := setup_cells(tree):
        _fold_setup(cells)


def _put_chart_after_still(cell: nodes.Element, chart: dict[str, Any]) -> None:
    text = json.dumps(chart, separators=(",", ":")).replace("<", r"\u003c")
    script = _html(f'<script type="application/json" class="chart">{text}</script>')
    image = next(cell.findall(nodes.image))
    image.parent.insert(image.parent.index(image) + 1, script)


def _fold_setup(cells: list[nodes.Element]) -> None:
    parent = cells[0].parent
    # What they print, such as a note on the user's file, must not be folded away.
    outputs = [p for cell in cells for p in cell if p.get("nb_element") == "cell_code_output"]
    for output in outputs:
        output.parent.remove(output)
    printed = nodes.container("", *outputs, classes=["cell"])
    parent.insert(parent.index(cells[-1]) + 1, [_html("</details>"), printed])
    opening = f'<details class="setup"><summary>{SETUP_TITLE}</summary>'
    parent.insert(parent.index(cells[0]), _html(opening))


def _load_player(app: Sphinx, name: str, _: str, context: dict[str, Any], tree: Any) -> None:
    """Give the scripts only to a page that has a chart."""
    if tree is None or not any("chart" in cell["cell_metadata"] for cell in code_cells(tree)):
        return
    library, loader = (Path(app.outdir, "_static", script) for script in _SCRIPTS)
    if not library.exists():
        import vl_convert

        library.parent.mkdir(exist_ok=True)
        # It is written as a module, which a browser will not load from a file on disk.
        module = vl_convert.javascript_bundle(_GLOBAL)
        library.write_text(f'{_NOTICE}(() => {{ "use strict";\n{module}\n}})();\n', "utf-8")
        loader.write_bytes(Path(__file__).with_name(loader.name).read_bytes())
    for script in _SCRIPTS:
        app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _set_charts_aside)
    app.connect("doctree-resolved", _arrange)
    app.connect("html-page-context", _load_player)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
