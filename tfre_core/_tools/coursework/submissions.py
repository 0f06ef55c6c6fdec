"""Find what a student handed in, and set its answers among the instructor's own cells."""

import copy
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tfre_core._tools.book.assignments import role, without_secrets

_LARGEST = 100_000_000  # bytes of a notebook
Cell = tuple[str, str, str]  # its grade_id or "", its type, and its text


@dataclass(frozen=True)
class Submission:
    """A student's cells, the file that they came from, and what the instructor should know."""

    cells: list[Cell]
    file: Path | None
    notes: list[str]


def _read(path: Path) -> list[Cell] | None:
    """Take only ids, types and text, so that nothing else in the file can matter."""
    try:
        if path.is_symlink() or not path.is_file() or path.stat().st_size > _LARGEST:
            return None
        return [_cell(cell) for cell in json.loads(path.read_bytes())["cells"]]
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _cell(cell: dict[str, Any]) -> Cell:
    name = ((cell.get("metadata") or {}).get("nbgrader") or {}).get("grade_id", "")
    text = "".join(cell["source"]).encode(errors="replace").decode()
    return str(name), str(cell["cell_type"]), text


def notebooks(folder: Path) -> dict[Path, list[Cell] | None]:
    """Return the cells of every notebook in a student's folder; None if it is unreadable."""
    found = (path for path in sorted(folder.rglob("*")) if ".ipynb" in path.name.casefold())
    return {
        path: _read(path)
        for path in found
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    }


def find(
    folder: Path, name: str, master: NotebookNode, files: dict[Path, list[Cell] | None]
) -> Submission | None:
    """Return the student's notebook for an assignment, under whatever name, or None."""
    proper, ids = (
        folder / name / f"{name}.ipynb",
        {role(cell).get("grade_id") for cell in master.cells},
    )
    if (cells := files.get(proper)) is not None:
        return Submission(cells, proper, [])
    alike = {
        path: cells
        for path, cells in files.items()
        if cells and (path.parent == proper.parent or ids & {cell[0] for cell in cells})
    }
    if alike:
        path = max(alike, key=lambda p: (len(ids & {c[0] for c in alike[p]}), p.stat().st_mtime))
        return Submission(alike[path], path, [f"marked the file {path.relative_to(folder)}"])
    if any(path.parent == proper.parent for path in files):
        return Submission([], None, ["the notebook is corrupt"])
    return Submission([], None, ["no notebook"]) if proper.parent.exists() else None


def assemble(master: NotebookNode, submission: Submission) -> tuple[NotebookNode, list[str]]:
    """Return the master with the student's answers and added cells, and what was mended."""
    known = {role(cell).get("grade_id") for cell in master.cells}
    given = {cell.source for cell in master.cells}
    answers: dict[str, str] = {}
    added: dict[str, list[NotebookNode]] = {}
    previous = ""
    for name, kind, text in submission.cells:
        if name in known and name not in answers:
            answers[name], previous = text, name
        elif text.strip() and text not in given:
            make = new_code_cell if kind == "code" else new_markdown_cell
            added.setdefault(previous, []).append(make(text))
    cells, restored = added.get("", []), 0
    for cell in copy.deepcopy(master.cells):
        name = role(cell).get("grade_id", "")
        if role(cell).get("solution"):
            cell.source = answers.get(name, "")
        elif role(cell).get("grade") and submission.cells:
            restored += answers.get(name, "").strip() != without_secrets(cell).strip()
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        cells += [cell, *added.get(name or "-", [])]
    notes = [f"restored {restored} edited or missing checks"] * bool(restored)
    return new_notebook(cells=cells, metadata=master.metadata), notes
