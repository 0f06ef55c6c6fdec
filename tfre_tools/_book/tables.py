"""Keep each figure in a page's tables on one line."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from tfre_tools._support.formatting import unbroken

_IN_A_SIZE = re.compile(r"(?<=\d) (?=×|s\b|GB)|(?<=×) (?=\d)")  # as in 0.5 s and 100 × 400


def _keep_figures_whole(app: Sphinx, tree: nodes.document) -> None:
    for entry in tree.findall(nodes.entry):
        for text in list(entry.findall(nodes.Text)):
            if not isinstance(text.parent, nodes.literal | nodes.math):
                joined = _IN_A_SIZE.sub("\N{NO-BREAK SPACE}", unbroken(text))
                text.parent.replace(text, nodes.Text(joined))
        if re.fullmatch(r"\d\S*", entry.astext()):  # a browser would break 1e-09 at its hyphen
            entry["classes"].append("text-nowrap")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _keep_figures_whole)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
