"""Read and write notebooks in a form that records nothing of when or where they ran."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from tfre_tools._support.errors import BookError
from tfre_tools._support.saving import write_whole
from tfre_tools.claims import RECORD_KEY

_KERNEL = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"file_extension": ".py", "name": "python", "pygments_lexer": "ipython3"},
}
_TRANSIENT = ("papermill", "execution", "ExecuteTime", "widgets")


def read(path: Path) -> NotebookNode:
    """Read a notebook, or say which one is damaged."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise BookError(f"{path.name} is not a valid notebook: {error}") from error


def write(notebook: NotebookNode, path: Path) -> bool:
    """Replace the notebook at `path` in one step, and return whether it changed."""
    content = (nbformat.writes(notebook) + "\n").encode()
    if content == path.read_bytes():
        return False
    write_whole({path: content})
    return True


def outputs(notebook: NotebookNode) -> Iterator[tuple[int, NotebookNode]]:
    """Yield every output with the index of its cell."""
    for index, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            yield index, output


def verdicts(notebook: NotebookNode) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield the record of every verdict with the index of its cell."""
    for index, output in outputs(notebook):
        if RECORD_KEY in output.get("metadata", {}):
            yield index, output.metadata[RECORD_KEY]


def normalise(notebook: NotebookNode) -> None:
    """Remove, in place, whatever differs between two runs that computed the same results."""
    notebook.metadata.update(nbformat.from_dict(_KERNEL))
    for part in (notebook, *notebook.cells):
        for key in _TRANSIENT:
            part.metadata.pop(key, None)
    for cell in notebook.cells:
        if cell.metadata.get("tags") == []:
            del cell.metadata["tags"]
        if cell.cell_type == "code":
            cell.outputs = _join_streams(cell.outputs)


def _join_streams(pieces: list[NotebookNode]) -> list[NotebookNode]:
    # The kernel sends printed text in pieces whose boundaries depend on timing.
    joined: list[NotebookNode] = []
    for piece in pieces:
        if piece.output_type == "stream" and joined and joined[-1].get("name") == piece.name:
            joined[-1].text += piece.text
        else:
            joined.append(piece)
    return joined
