"""The `fold` directive, which folds the rest of its section on the site."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class FoldStart(nodes.General, nodes.TextElement):
    """Where a fold opens. It holds the summary's words.

    What is folded stays beside it in the section, where Sphinx looks for the sub-sections that it
    numbers and lists.
    """


class Fold(SphinxDirective):
    """Fold all that follows in this section, its sub-sections too. The argument is the summary."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        words, messages = self.state.inline_text(self.arguments[0], self.lineno)
        return [FoldStart("", "", *words), *messages]


def _close_folds(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format != "html":
        return
    for start in list(tree.findall(FoldStart)):
        start.parent.append(nodes.raw("", "</details>", format="html"))


def _open_summary(writer: Any, node: FoldStart) -> None:
    writer.body.append(writer.starttag(node, "details", "<summary>", CLASS="fold"))


def _close_summary(writer: Any, node: FoldStart) -> None:
    writer.body.append("</summary>\n")


def _leave_out(writer: Any, node: FoldStart) -> None:
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_node(FoldStart, html=(_open_summary, _close_summary), latex=(_leave_out, None))
    app.add_directive("fold", Fold)
    app.connect("doctree-resolved", _close_folds)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
