"""Find what a student handed in, and set its answers among the instructor's own cells."""

import copy
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tfre_tools._book.assignments import SEED, clear_outputs, role, without_secrets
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
    metadata = cell.get("metadata") or {}
    nbgrader = metadata.get("nbgrader") or {}
    name = nbgrader.get("grade_id", "")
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
    named = []
    for cell in cells:
        name = by_id.get(cell.id) or by_text.get(SEED.sub("", cell.text), "")
        named.append(cell._replace(name=name))
    return named


def work(cells: list[Cell] | None, master: NotebookNode) -> list[str]:
    """Return the answers that differ from the released ones, and functions in added cells."""
    roles = {role(cell).get("grade_id"): role(cell) for cell in master.cells}
    released = {without_secrets(cell).strip() for cell in master.cells} | {""}
    answers = []
    for cell in _named(cells or [], master):
        is_answer = roles[cell.name].get("solution") if cell.name in roles else "def " in cell.text
        if is_answer and cell.text.strip() not in released:
            answers.append(cell.text)
    return answers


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
    home = folder / name
    master = masters[name]
    notes = list(receipt(home).get("notes", []))
    corrupt = [path for path, cells in files.items() if path.parent == home and cells is None]
    candidates = {}
    for path, cells in files.items():
        if cells and (
            belongs(cells, master) or (path.parent == home and _is_stray(cells, masters))
        ):
            candidates[path] = cells
    if not candidates:
        if not home.exists():
            return None
        fault = "the notebook is corrupt" if corrupt else "no notebook"
        return Submission([], None, [*notes, fault])
    answers = {path: work(cells, master) for path, cells in candidates.items()}
    path, remarks = _latest_work(answers, home / f"{name}.ipynb", folder)
    notes += remarks
    notes += [f"{each.relative_to(folder)} is corrupt" for each in corrupt]
    return Submission(candidates[path], path, notes)


def _is_stray(cells: list[Cell], masters: dict[str, NotebookNode]) -> bool:
    return not any(belongs(cells, master) for master in masters.values())


def _latest_work(
    answers: dict[Path, list[str]], proper: Path, folder: Path
) -> tuple[Path, list[str]]:
    """Choose the file to mark, and say so unless it is the obvious one. ``proper`` wins a tie."""
    with_work = [path for path in answers if answers[path]]
    chosen = max(with_work or answers, key=lambda p: (p.stat().st_mtime, copy_order(p.name)))
    if answers.get(proper) == answers[chosen]:
        chosen = proper
    shown = chosen.relative_to(folder)
    rivals = [path for path in with_work if answers[path] != answers[chosen]]
    if rivals:
        others = ", ".join(str(path.relative_to(folder)) for path in rivals)
        return chosen, [f"marked {shown}, which is later than the work in {others}"]
    if chosen != proper:
        return chosen, [f"marked the file {shown}"]
    return chosen, []


def _edited(text: str, given: str) -> bool:
    return SEED.sub("", text).split() != SEED.sub("", given).split()


def assemble(master: NotebookNode, submission: Submission) -> tuple[NotebookNode, list[str]]:
    """Return the master with the student's answers and added cells, and what was amiss."""
    theirs, lost = _with_images(_named(submission.cells, master), submission.beside())
    texts, added = _sort_cells(theirs, master)
    cells = added.get("", [])
    restored = 0
    for cell in copy.deepcopy(master.cells):
        name = role(cell).get("grade_id", "")
        if role(cell).get("solution"):
            cell.source = texts.get(name, "")
        elif role(cell).get("grade") and submission.cells:
            if texts.get(name, "").strip() != without_secrets(cell).strip():
                restored += 1
        elif cell.cell_type == "code" and name in texts and _edited(texts[name], cell.source):
            # An import may have been added. The given cell runs after it, so its values stand.
            cells.append(new_code_cell(texts[name], metadata={ADDED: True}))
        cells.append(cell)
        if name:
            cells += added.get(name, [])
    clear_outputs(cells)
    notes = []
    if restored:
        notes.append(f"restored {restored} edited or missing checks")
    if lost:
        notes.append(f"{lost} of the images did not come with the notebook")
    if _has_other_seed(submission.cells, master):
        notes.append("written with other data than the student's own, on which it was marked")
    return new_notebook(cells=cells, metadata=master.metadata), notes


def _given(master: NotebookNode) -> set[str]:
    """Return the text of each cell that the student need not touch."""
    return {cell.source for cell in master.cells if not role(cell).get("solution")}


def _with_images(cells: list[Cell], files: dict[str, Path]) -> tuple[list[Cell], int]:
    """Put the image files inside the prose, and count those that are missing."""
    whole = []
    lost = 0
    for cell in cells:
        if cell.kind != "code":
            text, missing = images.with_files(cell.text, files)
            cell = cell._replace(text=text)
            lost += missing
        whole.append(cell)
    return whole, lost


def _sort_cells(
    cells: list[Cell], master: NotebookNode
) -> tuple[dict[str, str], dict[str, list[NotebookNode]]]:
    """Return the text of each named cell, and the student's own cells by the name above them."""
    known = {role(cell).get("grade_id") for cell in master.cells}
    given = _given(master)
    texts: dict[str, str] = {}
    added: dict[str, list[NotebookNode]] = {}
    above = ""
    for cell in cells:
        if cell.name in known and cell.name not in texts:
            texts[cell.name] = cell.text
            above = cell.name
        elif cell.text.strip() and cell.text not in given:
            make = new_code_cell if cell.kind == "code" else new_markdown_cell
            added.setdefault(above, []).append(make(cell.text, metadata={ADDED: True}))
    return texts, added


def _has_other_seed(cells: list[Cell], master: NotebookNode) -> bool:
    own = {int(seed) for text in _given(master) for seed in SEED.findall(text)}
    used = seeds(cells)
    return bool(own and used) and own.isdisjoint(used)
