"""The book's Sphinx extension: the scorecard, the front page and the buttons."""

import os
import posixpath
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from tfre_core._tools.book.assignments import STUDENTS
from tfre_core._tools.book.scorecard import Scorecard

# An address that starts with a scheme, a slash or a fragment is the same from any folder.
_RELATIVE_ADDRESS = re.compile(r'(\s(?:href|src|action|data-content_root)=")(?![#/"]|\w+:)([^"]+)')


def _write_front_page(app: Sphinx, exception: Exception | None) -> None:
    """Make `index.html` the front page itself, where Jupyter Book would leave a redirect."""
    if exception is not None or app.builder.name != "html":
        return
    folder = posixpath.dirname(app.config.root_doc)

    def rebase(match: re.Match[str]) -> str:
        address = posixpath.normpath(posixpath.join(folder, match[2]))
        return match[1] + address + ("/" if match[2].endswith("/") else "")

    page = Path(app.outdir, f"{app.config.root_doc}.html").read_text(encoding="utf-8")
    Path(app.outdir, "index.html").write_text(_RELATIVE_ADDRESS.sub(rebase, page), encoding="utf-8")


def _link_repository(app: Sphinx, config: Any) -> None:
    """Turn the buttons on once the repository's address is known."""
    options = config.html_theme_options
    address = os.environ.get("TFRE_REPOSITORY") or options.get("repository_url")
    options.update(repository_url=address, use_repository_button=bool(address))
    options["launch_buttons"] = (
        {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        if address
        else {}
    )


def _tidy_page(app: Sphinx, name: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    # Live code in the page would need an outside service, and its loader runs twice.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}".lower()
    ]
    if name.startswith(f"{STUDENTS.as_posix()}/"):  # these notebooks are not in the repository
        buttons = context.get("header_buttons", [])
        buttons[:] = [button for button in buttons if button.get("label") != "launch-buttons"]


def _plain_bars(
    app: Sphinx, kind: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """In a docstring, bars are absolute values, and never reStructuredText's substitutions."""
    end = lines.index("Examples") if "Examples" in lines else len(lines)
    lines[:end] = [line.replace("|", r"\|") for line in lines[:end]]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("scorecard", Scorecard)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _plain_bars, priority=100)
    app.connect("config-inited", _link_repository, priority=100)
    app.connect("html-page-context", _tidy_page, priority=900)
    app.connect("build-finished", _write_front_page)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
