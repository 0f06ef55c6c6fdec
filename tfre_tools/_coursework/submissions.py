"""Find what a student handed in, and set its answers among the instructor's own cells."""

import copy
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tfre_tools._book.assignments import SEED, role, without_secrets
from tfre_tools._coursework import images

LARGEST = 100_000_000  # bytes of one file
SUPERSEDED = "superseded"  # a folder of earlier uploads, which are kept but not marked
RECEIPT = "collected.json"  # beside a collected notebook: where it came from
RESERVED = {RECEIPT, SUPERSEDED, "timestamp.txt"}
ADDED = "tfre_added"  # in the metadata of a cell that the student added


class Cell(NamedTuple):
    """All that is taken from a student's cell. ``name`` is its grade_id, or empty."""

    name: str
    id: str
    kind: str
    text: str


@dataclass(frozen=True)
class Submission:
    """A student's cells, the file that they came from, and what the instructor should know."""

    cells: list[Cell]
    file: Path | None
    notes: list[str]

    def beside(self) -> dict[str, Path]:
        """Return the files that came with the notebook, by their paths from its folder."""
        if self.file is None:
            return {}
        folder = self.file.parent
        return {
            path.relative_to(folder).as_posix(): path
            for path in _in_use(folder)
            if _readable(path) and not is_notebook(path.name) and path.name not in RESERVED
        }


def _in_use(folder: Path) -> list[Path]:
    def skipped(part: str) -> bool:
        return part.startswith(".") or part in (SUPERSEDED, "__pycache__")

    return [
        p for p in sorted(folder.rglob("*")) if not any(map(skipped, p.relative_to(folder).parts))
    ]


def _readable(path: Path) -> bool:
    return not path.is_symlink() and path.is_file() and path.stat().st_size <= LARGEST


def is_notebook(name: str) -> bool:
    """Allow for a browser that has added an ending, as in ``ao.ipynb.txt``."""
    return bool(re.search(r"(?i)\.ipynb(?!.*\.(pdf|html?|zip|py)$)", name))


def parse(content: bytes) -> list[Cell] | None:
    """Return a notebook's cells, or None if it is corrupt."""
    try:
        return [_cell(cell) for cell in json.loads(content)["cells"]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _cell(cell: dict[str, Any]) -> Cell:
    name = ((cell.get("metadata") or {}).get("nbgrader") or {}).get("grade_id", "")
    text = images.with_attachments("".join(cell["source"]), cell.get("attachments") or {})
    text = text.encode(errors="replace").decode()
    return Cell(str(name), str(cell.get("id")), str(cell["cell_type"]), text)


def read(path: Path) -> list[Cell] | None:
    """Return the cells of a file, or None if it cannot be read."""
    try:
        return parse(path.read_bytes()) if _readable(path) else None
    except OSError:
        return None


def seeds(cells: list[Cell]) -> set[int]:
    """Return the seeds that a notebook sets."""
    return {int(seed) for cell in cells if cell.kind == "code" for seed in SEED.findall(cell.text)}


def belongs(cells: list[Cell], master: NotebookNode) -> bool:
    """Say whether a notebook is of this assignment, by its cells' names or else by its title."""
    names = {cell.name for cell in cells} - {""}
    if names:
        return any(role(cell).get("grade_id") in names for cell in master.cells)
    title = master.cells[0].source.partition("\n")[0]
    return any(cell.text.partition("\n")[0] == title for cell in cells)


def _named(cells: list[Cell], master: NotebookNode) -> list[Cell]:
    """Give back the names that an editor has stripped, by a cell's id or its unchanged text."""
    if any(cell.name for cell in cells):
        return cells
    by_id = {cell.get("id"): role(cell).get("grade_id", "") for cell in master.cells}
    by_text = {
        SEED.sub("", without_secrets(cell)): role(cell).get("grade_id", "")
        for cell in master.cells
        if not role(cell).get("solution")
    }
    return [
        c._replace(name=by_id.get(c.id) or by_text.get(SEED.sub("", c.text), "")) for c in cells
    ]


def work(cells: list[Cell] | None, master: NotebookNode) -> list[str]:
    """Return the answers that differ from the released ones, and functions in added cells."""
    blank = {role(cell).get("grade_id"): cell for cell in master.cells}
    released = {without_secrets(cell).strip() for cell in master.cells} | {""}
    return [
        cell.text
        for cell in _named(cells or [], master)
        if cell.text.strip() not in released
        and (role(blank[cell.name]).get("solution") if cell.name in blank else "def " in cell.text)
    ]


def copy_order(name: str) -> list[int]:
    """Sort ``ao``, ``ao-Copy1`` and ``ao (10)`` as they were made, where no time tells."""
    return [*map(int, re.findall(r"\d{1,9}", name)), -1, len(name)]


def notebooks(folder: Path) -> dict[Path, list[Cell] | None]:
    """Return the cells of every notebook in a student's folder; None if it is unreadable."""
    return {path: read(path) for path in _in_use(folder) if is_notebook(path.name)}


def receipt(folder: Path) -> dict[str, Any]:
    """Return what `tfre coursework collect` noted about an assignment's folder, if anything."""
    try:
        stored = json.loads((folder / RECEIPT).read_bytes())
        return stored if stored["format"] == 1 else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def find(
    folder: Path, name: str, masters: dict[str, NotebookNode], files: dict[Path, list[Cell] | None]
) -> Submission | None:
    """Return the latest of the student's notebooks that holds work for an assignment, or None."""
    proper, master = folder / name / f"{name}.ipynb", masters[name]
    alike = {
        path: cells
        for path, cells in files.items()
        if cells
        and (
            belongs(cells, master)
            or (
                path.parent == proper.parent
                and not any(belongs(cells, m) for m in masters.values())
            )
        )
    }
    notes = list(receipt(proper.parent).get("notes", []))
    corrupt = [p for p, cells in files.items() if p.parent == proper.parent and cells is None]
    if not alike:
        fault = "the notebook is corrupt" if corrupt else "no notebook"
        return Submission([], None, [*notes, fault]) if proper.parent.exists() else None
    done = {path: answers for path, cells in alike.items() if (answers := work(cells, master))}
    path = max(done or alike, key=lambda p: (p.stat().st_mtime, copy_order(p.name)))
    if proper in alike and done.get(proper) == done.get(path):
        path = proper
    if rivals := [str(p.relative_to(folder)) for p in done if done[p] != done[path]]:
        others = ", ".join(rivals)
        notes.append(f"marked {path.relative_to(folder)}, which is later than the work in {others}")
    elif path != proper:
        notes.append(f"marked the file {path.relative_to(folder)}")
    notes += [f"{p.relative_to(folder)} is corrupt" for p in corrupt]
    return Submission(alike[path], path, notes)


def _edited(text: str, given: str) -> bool:
    return SEED.sub("", text).split() != SEED.sub("", given).split()


def assemble(master: NotebookNode, submission: Submission) -> tuple[NotebookNode, list[str]]:
    """Return the master with the student's answers and added cells, and what was amiss."""
    known = {role(cell).get("grade_id") for cell in master.cells}
    given = {cell.source for cell in master.cells if not role(cell).get("solution")}
    files = submission.beside()
    answers: dict[str, str] = {}
    added: dict[str, list[NotebookNode]] = {}
    previous, lost = "", 0
    for name, _, kind, text in _named(submission.cells, master):
        if kind != "code":
            text, missing = images.with_files(text, files)
            lost += missing
        if name in known and name not in answers:
            answers[name], previous = text, name
        elif text.strip() and text not in given:
            make = new_code_cell if kind == "code" else new_markdown_cell
            added.setdefault(previous, []).append(make(text, metadata={ADDED: True}))
    cells, restored = added.get("", []), 0
    for cell in copy.deepcopy(master.cells):
        name = role(cell).get("grade_id", "")
        if role(cell).get("solution"):
            cell.source = answers.get(name, "")
        elif role(cell).get("grade") and submission.cells:
            restored += answers.get(name, "").strip() != without_secrets(cell).strip()
        elif cell.cell_type == "code" and _edited(answers.get(name, cell.source), cell.source):
            # An import may have been added. The given cell runs after it, so its values stand.
            cells.append(new_code_cell(answers[name], metadata={ADDED: True}))
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        cells += [cell, *added.get(name or "-", [])]
    own, used = {int(s) for text in given for s in SEED.findall(text)}, seeds(submission.cells)
    notes = {
        f"restored {restored} edited or missing checks": restored,
        f"{lost} of the images did not come with the notebook": lost,
        "written with other data than the student's own, on which it was marked": (
            own and used and not own & used
        ),
    }
    return new_notebook(cells=cells, metadata=master.metadata), [k for k, v in notes.items() if v]
