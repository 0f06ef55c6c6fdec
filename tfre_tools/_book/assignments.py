"""The assignments' notebooks, and the students' versions of them for the site."""

import copy
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode

from tfre_tools._book import storage
from tfre_tools._support.errors import without_colour
from tfre_tools._support.saving import write_whole

MASTERS = Path("book", "coursework")
STUDENTS = Path("book", "assignments")
SEED = re.compile(r"^SEED = (\d{1,40})", re.MULTILINE)
_SOLUTION = re.compile(r"^( *)#+ BEGIN SOLUTION.*?END SOLUTION *$", re.DOTALL | re.MULTILINE)
_HIDDEN = re.compile(r"\n? *#+ BEGIN HIDDEN TESTS.*?END HIDDEN TESTS", re.DOTALL)
_MARK_SCHEME = re.compile(r"BEGIN MARK SCHEME.*?END MARK SCHEME", re.DOTALL)


def masters(root: Path) -> list[Path]:
    """Return the instructor's notebooks, which hold the solutions and the hidden checks."""
    return sorted((root / MASTERS).glob("*.ipynb"))


def role(cell: NotebookNode) -> dict[str, Any]:
    """Return a cell's nbgrader metadata."""
    return cell.metadata.get("nbgrader", {})


def has_hidden_tests(cell: NotebookNode) -> bool:
    """Say whether part of an instructor's cell is withheld from the students."""
    return "BEGIN HIDDEN TESTS" in cell.source


def error_of(cell: NotebookNode) -> str:
    """Return the error that a cell ended with, or nothing."""
    errors = [o for o in cell.get("outputs", []) if o.output_type == "error"]
    return without_colour(f"{errors[0].ename}: {errors[0].evalue}") if errors else ""


def without_secrets(cell: NotebookNode) -> str:
    """Return a cell's text as nbgrader releases it. The site must build without nbgrader."""
    if not role(cell).get("solution"):
        return _HIDDEN.sub("", cell.source)
    if cell.cell_type != "code":
        return "YOUR ANSWER HERE"
    text, count = _SOLUTION.subn(r"\1# YOUR CODE HERE\n\1raise NotImplementedError()", cell.source)
    return text if count else "# YOUR CODE HERE\nraise NotImplementedError()"


def drop_secret_attachments(notebook: NotebookNode) -> None:
    """Remove the pictures pasted into model answers, and any that no released text shows."""
    notebook.metadata.pop("widgets", None)  # the state of the instructor's run
    for cell in notebook.cells:
        shown = unquote(_MARK_SCHEME.sub("", without_secrets(cell)))
        pasted = cell.pop("attachments", {})
        kept = {
            name: data for name, data in pasted.items() if f"attachment:{unquote(name)}" in shown
        }
        if kept:
            cell["attachments"] = kept


def clear_outputs(cells: list[NotebookNode]) -> None:
    """Leave the cells as if they had never run."""
    for cell in cells:
        if cell.cell_type == "code":
            cell.outputs = []
            cell.execution_count = None


def with_seed(notebook: NotebookNode, seed: int) -> NotebookNode:
    """Return a copy whose data come from another seed."""
    own = copy.deepcopy(notebook)
    for cell in own.cells:
        cell.source = SEED.sub(f"SEED = {seed}", cell.source)
    return own


def write_student_versions(root: Path, site_sources: Path) -> None:
    """Put the students' notebooks among the sources of a site."""
    for path in masters(root):
        notebook = storage.read(path)
        drop_secret_attachments(notebook)
        for cell in notebook.cells:
            cell.source = without_secrets(cell)
        clear_outputs(notebook.cells)
        write_whole({site_sources / STUDENTS / path.name: nbformat.writes(notebook).encode()})
