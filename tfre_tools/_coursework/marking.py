"""Mark every submission, and record the automatic marks beside those entered by hand."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.utils import parse_utc

from tfre_tools._book import assignments, storage
from tfre_tools._book.assignments import error_of, role
from tfre_tools._coursework import running, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.project import judging
from tfre_tools._coursework.project.keeping import Kept, is_project
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import write_whole

_KEY = "tfre_marking"  # in a marked notebook's metadata: what was marked, and the notes
_RULES = 2  # raise this when the same work could earn other marks, so that it is run again
_PROJECT_PATIENCE = 10  # times the usual limit for a cell, since an analysis makes many fits
_SMALL_FIT = """
import numpy as np
from tfre_core import ShootingLasso
ShootingLasso(0.1).fit(np.eye(3), np.arange(3.0))
"""


@dataclass(frozen=True)
class Marked:
    """One student's assignment, as it was run on the data of ``owner``, who may be of her group."""

    student: str
    assignment: str
    notebook: NotebookNode
    owner: str

    @property
    def notes(self) -> list[str]:
        """What the instructor should know."""
        return list(self.notebook.metadata[_KEY]["notes"])


def mark_all(course: Course, seconds: int, force: bool) -> Iterator[Marked]:
    """Mark what is new or changed, and yield every submission."""
    masters = course.masters()
    for folder in sorted(course.root.glob("submitted/[!.]*/")):
        student = folder.name
        files = submissions.notebooks(folder)
        for name, master in masters.items():
            if submission := submissions.find(folder, name, masters, files):
                owner = submissions.receipt(folder / name).get("owner", student)
                own = assignments.with_seed(master, course.seeds.get(owner, 0))
                notebook = _mark(course, student, owner, name, own, submission, seconds, force)
                yield Marked(student, name, notebook, owner)


def share_within_groups(course: Course, marked: list[Marked]) -> None:
    """Give a group's members the marks entered by hand for its owner. Their own come first."""
    by_key = {(work.student, work.assignment): work for work in marked}
    with course.gradebook() as gradebook:
        for work in marked:
            first = by_key.get((work.owner, work.assignment))
            if first is None or first is work or _sources(first) != _sources(work):
                continue
            for cell in work.notebook.cells:
                if role(cell).get("grade") and role(cell).get("solution"):
                    question = role(cell)["grade_id"], work.assignment, work.assignment
                    given = gradebook.find_grade(*question, work.owner).manual_score
                    grade = gradebook.find_grade(*question, work.student)
                    grade.auto_score = given
                    if given is not None and grade.manual_score is None:
                        grade.needs_manual_grade = False
        gradebook.db.commit()


def _sources(work: Marked) -> list[str]:
    return [cell.source for cell in work.notebook.cells]


def _mark(
    course: Course,
    student: str,
    owner: str,
    name: str,
    master: NotebookNode,
    submission: submissions.Submission,
    seconds: int,
    force: bool,
) -> NotebookNode:
    target = course.root / "autograded" / student / name / f"{name}.ipynb"
    notebook, notes = submissions.assemble(master, submission)
    helpers = {place: path.read_bytes() for place, path in submission.beside().items()}
    project = Kept(course, owner) if is_project(master) else None
    if project:
        helpers |= project.handout()
        seconds *= _PROJECT_PATIENCE
    digest = _digest(notebook, helpers, submission.notes, notes, seconds)
    earlier = _earlier(target)
    if earlier and not force and earlier.metadata.get(_KEY, {}).get("hash") == digest:
        _enter_marks(course, student, name, earlier, earlier)
        return earlier
    if submission.cells:
        notes += _run(notebook, helpers, course.root / "source" / name, seconds, project)
    notebook.metadata[_KEY] = {"format": 1, "hash": digest, "notes": submission.notes + notes}
    _enter_marks(course, student, name, notebook, earlier)
    write_whole({target: nbformat.writes(notebook).encode(errors="replace")})
    return notebook


def _digest(
    notebook: NotebookNode,
    helpers: dict[str, bytes],
    notes_on_file: list[str],
    notes_on_cells: list[str],
    seconds: int,
) -> str:
    """Return a hash of all that the marks and the notes depend on."""
    sources = [cell.source for cell in notebook.cells]
    description = [_RULES, seconds, list(helpers), notes_on_file, notes_on_cells, sources]
    content = b"".join([json.dumps(description).encode(), *helpers.values()])
    return hashlib.sha256(content).hexdigest()


def _run(
    notebook: NotebookNode,
    helpers: dict[str, bytes],
    source: Path,
    seconds: int,
    project: Kept | None,
) -> list[str]:
    """Run a notebook in a scratch folder, beside the student's files and the instructor's."""
    if any("ShootingLasso" in cell.source for cell in notebook.cells):
        _compile_lasso()
    with TemporaryDirectory(prefix="tfre-") as scratch:
        write_whole({Path(scratch, place): data for place, data in helpers.items()})
        for path in source.iterdir():
            if path.is_file() and path.suffix != ".ipynb":
                shutil.copyfile(path, Path(scratch, path.name))
        notes = running.run(notebook, Path(scratch), seconds)
        if project:
            judging.judge(notebook, Path(scratch), project)
        return notes


@cache
def _compile_lasso() -> None:
    """Fill numba's cache. Compiling takes longer than a cell may, on a slow machine."""
    # Left to itself, the library would interpret so small a fit.
    environment = os.environ | {"TFRE_COMPILE": "always"}
    subprocess.run([sys.executable, "-P", "-c", _SMALL_FIT], env=environment, check=True)


def _earlier(path: Path) -> NotebookNode | None:
    try:
        return storage.read(path)
    except (OSError, BookError):
        return None


def _handed_in_at(folder: Path) -> dict[str, Any]:
    try:
        return {"timestamp": parse_utc((folder / "timestamp.txt").read_text().strip())}
    except (OSError, ValueError, OverflowError):
        return {}


def _enter_marks(
    course: Course, student: str, name: str, notebook: NotebookNode, earlier: NotebookNode | None
) -> None:
    """Set the automatic marks. A mark or a comment entered by hand is never touched."""
    before = {role(cell).get("grade_id"): cell.source for cell in earlier.cells} if earlier else {}
    with course.gradebook() as gradebook:
        gradebook.update_or_create_student(student)
        when = _handed_in_at(course.root / "submitted" / student / name)
        try:
            with warnings.catch_warnings(action="ignore"):  # SQLAlchemy's, about nbgrader's code
                gradebook.update_or_create_submission(name, student, **when)
            graded = [cell for cell in notebook.cells if role(cell).get("grade")]
            grades = [
                gradebook.find_grade(role(c)["grade_id"], name, name, student) for c in graded
            ]
        except MissingEntry:
            raise UsageError(
                f"the gradebook does not match source/{name}. Run `tfre coursework release` again."
            ) from None
        for cell, grade in zip(graded, grades, strict=True):
            if role(cell).get("solution"):
                rewritten = before.get(grade.name, cell.source) != cell.source
                grade.auto_score = None
                if grade.manual_score is None or rewritten:
                    grade.needs_manual_grade = True
            else:
                passed = cell.execution_count is not None and not error_of(cell)
                share = cell.metadata.get(judging.RESULT, {}).get("share", 1.0)
                grade.auto_score = _part_of(grade.max_score, share) if passed else 0.0
                grade.needs_manual_grade = False
        gradebook.db.commit()


def _part_of(marks: float, share: float) -> float:
    return marks if share == 1 else round(share * marks, 1)


def is_unmarked(grade: Any) -> bool:
    """Say whether a question waits for a mark by hand."""
    return grade.manual_score is None and grade.auto_score is None
