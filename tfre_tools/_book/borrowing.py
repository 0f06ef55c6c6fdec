"""The `borrowed-figure` directive, which shows a chapter's figure on a page that runs no code."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from tfre_tools._book import storage
from tfre_tools._book.sources import find_chapters


class BorrowedFigure(SphinxDirective):
    """The picture of the figure that the argument names, with its alt text and a link to it."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        (name,) = self.arguments
        root = Path(self.env.srcdir)
        for path in find_chapters(root).values():
            notebook = storage.read(root / path)
            for index, output in storage.outputs(notebook):
                options = notebook.cells[index].metadata.get("mystnb", {})
                picture = output.get("data", {}).get("image/png")
                if picture and options.get("figure", {}).get("name") == name:
                    self.env.note_dependency(str(root / path))
                    return self._show(name, picture, options)
        raise self.error(f"no chapter has a figure called {name}")

    def _show(self, name: str, picture: str, options: dict[str, Any]) -> list[nodes.Node]:
        address = f"data:image/png;base64,{picture.strip()}"
        image = nodes.image(uri=address, alt=options["image"]["alt"], align="center", width="85%")
        caption = f"{options['figure']['caption']} From {{numref}}`{name}`."
        words, _ = self.state.inline_text(caption, self.lineno)
        return [image, nodes.paragraph("", "", *words, classes=["claim-remark"])]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("borrowed-figure", BorrowedFigure)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
