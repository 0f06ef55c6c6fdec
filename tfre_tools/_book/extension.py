"""The book's Sphinx extension: the front page and the buttons. It loads our other extensions."""

import os
import posixpath
import re
from functools import cache
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from tfre_tools._book import readers, rendering, sources, wheel

# An address that starts with a scheme, a slash or a fragment is the same from any folder.
_RELATIVE_ADDRESS = re.compile(r'(\s(?:href|src|action|data-content_root)=")(?![#/"]|\w+:)([^"]+)')
_EXTENSIONS = (
    "claim_tables",
    "scorecard",
    "verdicts",
    "folds",
    "borrowing",
    "cells",
    "tables",
    "search",
    "printing",
)
_ROCKET = "fas fa-rocket"
_chapters = cache(sources.find_chapters)
_repository = cache(sources.repository)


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


def _set_links(app: Sphinx, config: Any) -> None:
    """Turn off the theme's links to the repository, and turn on those to the PDF."""
    # The theme's launch buttons would open the sources, and its repository button knows only three
    # hosts. So `_point_buttons` makes ours.
    config.html_theme_options.update(
        repository_url="", use_repository_button=False, launch_buttons={}
    )
    if os.environ.get(rendering.LINK_PDF):
        app.tags.add("with_pdf")


def _point_buttons(app: Sphinx, name: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    """Offer the repository, the PDF, the wheel, and a chapter as its readers' notebook."""
    groups = context.get("header_buttons", [])
    downloads = next((g["buttons"] for g in groups if g.get("label") == "download-buttons"), None)
    if downloads is None:
        return
    if address := _repository(Path(app.srcdir)):
        icon = "fab fa-github" if sources.on_github(address) else "fab fa-git-alt"
        link = {"url": address, "tooltip": "Source repository", "icon": icon}
        groups.insert(0, {"type": "link", "label": "source-repository-button", **link})
    if app.tags.has("with_pdf"):
        url = context["pathto"]("book.pdf", 1)
        book = {"url": url, "text": "book.pdf", "tooltip": "Download the whole book"}
        downloads.append({"type": "link", "icon": "fas fa-book", "label": "download-book", **book})
    if built := wheel.find(Path(app.srcdir)):
        url = context["pathto"](built.name, 1)
        file_link = {"url": url, "text": "Library", "tooltip": "Download what the notebooks need"}
        downloads.append({"type": "link", "icon": "fas fa-box", "label": "wheel", **file_link})
    if Path(f"{name}.ipynb") not in _chapters(Path(app.srcdir)).values():
        return
    file = f"{posixpath.basename(name)}.ipynb"
    branch = readers.FOLDER
    url = context["pathto"](f"{readers.FOLDER}/{file}", 1)
    downloads[0].update(url=url, tooltip="Download a notebook to read and run")
    if project := sources.on_github(address):
        urls = {
            "Colab": f"https://colab.research.google.com/github/{project}/blob/{branch}/{file}",
            "Binder": f"https://mybinder.org/v2/gh/{project}/{branch}?urlpath=lab/tree/{file}",
        }
        buttons = [
            {"type": "link", "url": url, "text": to, "tooltip": f"Open on {to}", "icon": _ROCKET}
            for to, url in urls.items()
        ]
        launch = {"tooltip": "Run this chapter", "icon": _ROCKET, "label": "launch-buttons"}
        groups.insert(0, {"type": "group", "buttons": buttons, **launch})


def _tidy_page(app: Sphinx, name: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    # Live code in the page would need an outside service, and its loader runs twice.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}".lower()
    ]


def _plain_bars(
    app: Sphinx, kind: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """In a docstring, bars are absolute values, and never reStructuredText's substitutions."""
    end = lines.index("Examples") if "Examples" in lines else len(lines)
    lines[:end] = [line.replace("|", r"\|") for line in lines[:end]]


def setup(app: Sphinx) -> dict[str, Any]:
    for module in _EXTENSIONS:
        app.setup_extension(f"{__package__}.{module}")
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _plain_bars, priority=100)
    app.connect("config-inited", _set_links, priority=100)
    app.connect("html-page-context", _tidy_page, priority=900)
    app.connect("html-page-context", _point_buttons, priority=900)
    app.connect("build-finished", _write_front_page)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
