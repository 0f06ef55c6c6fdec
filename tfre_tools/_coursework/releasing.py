"""Set up a course folder, or bring one up to date without touching submissions or marks."""

import hashlib
import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbgrader.converters import GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory

from tfre_tools._book import assignments, publishing, storage
from tfre_tools._coursework import formgrader
from tfre_tools._coursework.course import CONFIG, COURSE_ID, Course
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import write_whole


def release(book: Path, out: Path, students: dict[str, str]) -> Course:
    """Write the students' notebooks. An instructor's edits to the sources are kept and used."""
    publishing.check_writable(out)
    if (out / "course.json").exists():
        course = Course.open(out)
    elif any((out / name).exists() for name in ("source", "release", "nbgrader_config.py")):
        raise UsageError(f"{out} holds another course. Give --out a new folder.")
    else:
        course = Course(out.resolve(), {})
    for student in students:
        digest = hashlib.sha256(student.encode()).digest()
        course.seeds.setdefault(student, int.from_bytes(digest[:5]))
    course.names |= {student: name for student, name in students.items() if name}
    course.save()
    files = {out / "source" / p.stem / p.name: p.read_bytes() for p in assignments.masters(book)}
    files[out / "nbgrader_config.py"] = CONFIG.encode()
    write_whole({path: content for path, content in files.items() if not path.exists()})
    formgrader.prepare(course.root)
    for name in course.masters():
        _generate(course, name)
    with course.gradebook() as gradebook:
        for student in course.seeds:
            gradebook.update_or_create_student(student)
    return course


def _generate(course: Course, name: str) -> None:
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
        notebook = storage.read(Path(scratch, name, f"{name}.ipynb"))
    write_whole({course.root / "release" / path: content for path, content in files.items()})
    for student, seed in course.seeds.items():
        own = nbformat.writes(assignments.with_seed(notebook, seed)).encode()
        folder = course.root / "release" / "by_student" / student
        write_whole(
            {folder / k: v for k, v in (files | {Path(name, f"{name}.ipynb"): own}).items()}
        )
