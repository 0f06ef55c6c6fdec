"""The readers' notebooks: each chapter in plain Markdown, to be opened and run in any Jupyter."""

import copy
import hashlib
import json
import posixpath
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from nbformat import NotebookNode
from nbformat.sign import NotebookNotary
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tfre_tools._book import installer, page, prose, sources, storage, terms, wheel
from tfre_tools._support.media import GLUE_PREFIX
from tfre_tools._support.saving import write_whole

FOLDER = "notebooks"  # in the site, and the name of the branch that the launch buttons open
_KEY = "tfre_notebook"
_NOTICE = (
    "*The numbers in this notebook's prose are those of the book's default run. If you change the "
    "parameters below and run it again, the outputs change and the prose does not.*"
)


def derive(root: Path, site: Path, *, together: bool = True) -> dict[str, NotebookNode]:
    """Return the notebooks by file name, from the sources at `root` and their rendered site.

    Only notebooks that stay `together` in one folder may link to each other.
    """
    chapters = sources.find_chapters(root).values()
    beside = {path.with_suffix(".html").as_posix(): path.name for path in chapters if together}
    address = sources.site_address(root)
    offered = wheel.find(site)
    first = installer.source(sources.repository(root), address, offered.name if offered else "")
    notebooks = {}
    for path in chapters:
        relink = partial(_relink, folder=path.parent, beside=beside, address=address)
        article = page.with_references(site, path)
        terms.append(article, site / path)
        pieces = prose.pieces(article, relink)
        notebooks[path.name] = _chapter(storage.read(root / path), pieces, first)
    return notebooks


def _relink(link: str, folder: Path, beside: Mapping[str, str], address: str) -> str | None:
    """Return where a page's link leads from a notebook, or nothing if it could lead nowhere."""
    parts = urlsplit(link)
    if parts.scheme or link == terms.LINK:
        return link
    if not parts.path:
        return None
    target = posixpath.normpath(posixpath.join(folder.as_posix(), parts.path))
    if target in beside:
        return beside[target]
    if not address:
        return None
    fragment = f"#{parts.fragment}" if parts.fragment else ""
    return f"{address}/{target}{fragment}"


def _chapter(
    source: NotebookNode, pieces: list[str | tuple[int, bool]], first_cell: str
) -> NotebookNode:
    cells = [
        new_markdown_cell(piece) if isinstance(piece, str) else _code(source, *piece)
        for piece in pieces
    ]
    cells[0].source += f"\n\n{_NOTICE}"
    cells.insert(0, new_code_cell(first_cell, metadata=_folded()))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook = new_notebook(cells=cells)
    storage.normalise(notebook)
    notebook.metadata[_KEY] = {"format": 1, "sha256": _digest(notebook)}
    return notebook


def _folded(with_outputs: bool = False) -> dict[str, object]:
    """Return the metadata of a folded cell. Colab goes by `cellView`, and Jupyter by the rest."""
    if with_outputs:
        hidden = {"source_hidden": True, "outputs_hidden": True}
        return {"cellView": "form", "collapsed": True, "jupyter": hidden}
    return {"cellView": "form", "jupyter": {"source_hidden": True}}


def _code(source: NotebookNode, index: int, in_solution: bool) -> NotebookNode:
    """Return a code cell, with what the site folds collapsed."""
    cell = copy.deepcopy(source.cells[index])
    tags = set(cell.metadata.get("tags", []))
    alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt")
    cell.outputs = [
        output
        for output in cell.outputs
        if not any(kind.startswith(GLUE_PREFIX) for kind in output.get("data", {}))
    ]
    for output in cell.outputs:
        if alt and "image/png" in output.get("data", {}):
            output.metadata.setdefault("image/png", {})["alt"] = alt
    metadata: dict[str, object] = {}
    if "parameters" in tags:
        metadata["tags"] = ["parameters"]
    elif cell.outputs and (in_solution or "hide-cell" in tags):
        metadata = _folded(with_outputs=True)
    elif in_solution or tags & {"setup", "hide-input", "hide-cell", "remove-input"}:
        metadata = _folded()
    cell.metadata = nbformat.from_dict(metadata)
    return cell


def _digest(notebook: NotebookNode) -> str:
    """Return a hash of all but what Jupyter writes when it merely opens and saves a notebook."""
    plain = json.loads(json.dumps(notebook))
    for key in (_KEY, "kernelspec", "language_info"):
        plain["metadata"].pop(key, None)
    for cell in plain["cells"]:
        cell["metadata"].pop("trusted", None)
    # JavaScript saves 1.0 as 1.
    numbers = json.loads(json.dumps(plain), parse_int=float)
    return hashlib.sha256(json.dumps(numbers, sort_keys=True).encode()).hexdigest()


def _is_ours(path: Path) -> bool:
    """Say whether a file is a readers' notebook as we wrote it."""
    try:
        notebook = nbformat.v4.reads(path.read_text(encoding="utf-8"))
        return notebook.metadata[_KEY]["sha256"] == _digest(notebook)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def write(notebooks: Mapping[str, NotebookNode], out: Path) -> list[Path]:
    """Write the notebooks into `out`, and return the files there that were left as they are."""
    kept = []
    contents = {}
    for name, notebook in notebooks.items():
        path = out / name
        if path.is_symlink() or (path.exists() and not _is_ours(path)):
            kept.append(path)
            continue
        content = (nbformat.writes(notebook) + "\n").encode()
        # Jupyter would warn of any file that was written while it had it open.
        if not path.exists() or path.read_bytes() != content:
            contents[path] = content
    write_whole(contents)
    return kept


def trust(paths: list[Path]) -> None:
    """Sign notebooks as `jupyter trust` does, so that JupyterLab plays their figures at once."""
    notary = NotebookNotary()
    for path in paths:
        notary.sign(storage.read(path))
    notary.store.close()
