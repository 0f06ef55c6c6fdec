"""Set up a course folder, or bring one up to date without touching submissions or marks."""

import hashlib
import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory

from tfre_tools._book import assignments, publishing, storage
from tfre_tools._coursework import formgrader
from tfre_tools._coursework.course import CONFIG, COURSE_ID, Course
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import write_whole

_SEED_BYTES = 5


def release(book: Path, out: Path, students: dict[str, str]) -> Course:
    """Write the students' notebooks. An instructor's edits to the sources are kept and used."""
    publishing.check_writable(out)
    course = _open_or_start(out)
    if not (assignments.masters(book) or course.masters()):
        raise UsageError(
            "this copy of the library has no assignments with solutions, as the site's wheel "
            "leaves them out. Install it from the book's repository."
        )
    for student in students:
        digest = hashlib.sha256(student.encode()).digest()
        course.seeds.setdefault(student, int.from_bytes(digest[:_SEED_BYTES]))
    course.names |= {student: name for student, name in students.items() if name}
    course.save()
    files = {out / "source" / p.stem / p.name: p.read_bytes() for p in assignments.masters(book)}
    files[out / "nbgrader_config.py"] = CONFIG.encode()
    write_whole({path: content for path, content in files.items() if not path.exists()})
    formgrader.prepare(course.root)
    with course.gradebook() as gradebook:
        for student in course.seeds:
            gradebook.update_or_create_student(student)
    for name in course.masters():
        _hand_out(course, name)
    return course


def _open_or_start(out: Path) -> Course:
    if (out / "course.json").exists():
        return Course.open(out)
    if any((out / name).exists() for name in ("source", "release", "nbgrader_config.py")):
        raise UsageError(f"{out} holds another course. Give --out a new folder.")
    return Course(out.resolve(), {})


def _hand_out(course: Course, name: str) -> None:
    """Write an assignment's common version, and each student's own."""
    files, notebook = _generate(course, name)
    common = course.root / "release"
    write_whole({common / path: content for path, content in files.items()})
    for student, seed in course.seeds.items():
        own = nbformat.writes(assignments.with_seed(notebook, seed)).encode()
        own_files = files | {Path(name, f"{name}.ipynb"): own}
        folder = common / "by_student" / student
        write_whole({folder / path: content for path, content in own_files.items()})


def _generate(course: Course, name: str) -> tuple[dict[Path, bytes], NotebookNode]:
    """Return the files that nbgrader releases, and the notebook among them."""
    # nbgrader deletes its output if it fails, so it gets a folder of its own.
    with TemporaryDirectory(prefix=".tfre-", dir=course.root) as scratch:
        layout = CourseDirectory(
            root=str(course.root), course_id=COURSE_ID, assignment_id=name,
            release_directory=Path(scratch).name,
        )  # fmt: skip
        log = logging.Logger(__name__, logging.ERROR)
        try:
            GenerateAssignment(layout, log=log).start()
        except NbGraderException as error:
            raise BookError(f"nbgrader could not generate {name}. {error}") from None
        made = [path for path in Path(scratch).rglob("*") if path.is_file()]
        files = {path.relative_to(scratch): path.read_bytes() for path in made}
        return files, storage.read(Path(scratch, name, f"{name}.ipynb"))
