"""Mark every submission, and record the automatic marks beside those entered by hand."""

import hashlib
import json
import shutil
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import numpy as np
from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.utils import parse_utc

from tfre_core.estimators.shooting import ShootingLasso
from tfre_tools._book import assignments, storage
from tfre_tools._book.assignments import error_of, role
from tfre_tools._coursework import running, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import write_whole

_KEY = "tfre_marking"  # in a marked notebook's metadata: what was marked, and the notes
_RULES = 2  # raise this when the same work could earn other marks, so that it is run again


@dataclass(frozen=True)
class Marked:
    """One student's assignment, as it was run."""

    student: str
    assignment: str
    notebook: NotebookNode

    @property
    def notes(self) -> list[str]:
        """What the instructor should know."""
        return list(self.notebook.metadata[_KEY]["notes"])


def mark_all(course: Course, seconds: int, force: bool) -> Iterator[Marked]:
    """Mark what is new or changed, and yield every submission."""
    masters = course.masters()
    for folder in sorted(course.root.glob("submitted/[!.]*/")):
        files, student = submissions.notebooks(folder), folder.name
        for name, master in masters.items():
            if submission := submissions.find(folder, name, masters, files):
                own = assignments.with_seed(master, course.seeds.get(student, 0))
                yield _mark(course, student, name, own, submission, seconds, force)


def _mark(
    course: Course,
    student: str,
    name: str,
    master: NotebookNode,
    submission: submissions.Submission,
    seconds: int,
    force: bool,
) -> Marked:
    target = course.root / "autograded" / student / name / f"{name}.ipynb"
    notebook, notes = submissions.assemble(master, submission)
    helpers = {place: path.read_bytes() for place, path in submission.beside().items()}
    what = [
        _RULES,
        seconds,
        list(helpers),
        submission.notes,
        notes,
        [cell.source for cell in notebook.cells],
    ]
    content = b"".join([json.dumps(what).encode(), *helpers.values()])
    digest, earlier = hashlib.sha256(content).hexdigest(), _earlier(target)
    if earlier and not force and earlier.metadata.get(_KEY, {}).get("hash") == digest:
        _record(course, student, name, earlier, earlier)
        return Marked(student, name, earlier)
    if submission.cells:
        # Compiling takes longer than a cell may, on a slow machine.
        ShootingLasso(0.1).fit(np.eye(3), np.arange(3.0))
        with TemporaryDirectory(prefix="tfre-") as scratch:
            write_whole({Path(scratch, place): data for place, data in helpers.items()})
            for path in (course.root / "source" / name).iterdir():
                if path.is_file() and path.suffix != ".ipynb":
                    shutil.copyfile(path, Path(scratch, path.name))
            notes += running.run(notebook, Path(scratch), seconds)
    notebook.metadata[_KEY] = {"format": 1, "hash": digest, "notes": submission.notes + notes}
    _record(course, student, name, notebook, earlier)
    write_whole({target: nbformat.writes(notebook).encode(errors="replace")})
    return Marked(student, name, notebook)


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


def _record(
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
                grade.needs_manual_grade |= grade.manual_score is None or rewritten
            else:
                passed = cell.execution_count is not None and not error_of(cell)
                grade.auto_score, grade.needs_manual_grade = grade.max_score * passed, False
        gradebook.db.commit()
