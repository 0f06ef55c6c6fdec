"""The `verdicts` directive, which lists the claims that its own chapter judges."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from tfre_tools._book import claim_tables, storage

_COLUMNS = {"Question": 74, "Verdict": 26}  # with their widths, in per cent


class Verdicts(SphinxDirective):
    """A line for each card in the outputs that are being rendered: its question and its verdict."""

    def run(self) -> list[nodes.Node]:
        docname = self.env.docname
        path = Path(self.env.doc2path(docname))
        if path.suffix != ".ipynb":
            raise self.error("only a notebook has verdicts of its own: use a scorecard here")
        rows = []
        for _, card in storage.verdicts(storage.read(path)):
            question = claim_tables.question(card, docname)
            rows.append(claim_tables.row([[question], [claim_tables.verdict(card)]]))
        # A rerun's parameters may leave every claim out, which is no fault.
        if not rows:
            return [nodes.paragraph(text="This run judges no claim.")]
        return [claim_tables.table("verdicts", _COLUMNS, rows)]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("verdicts", Verdicts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
