"""Set up a course folder, or bring one up to date without touching submissions or marks."""

import hashlib
import logging
import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory

from tfre_core._support.suggest import nearest, some
from tfre_tools._book import assignments, publishing, storage
from tfre_tools._coursework import formgrader, images
from tfre_tools._coursework.course import CONFIG, COURSE_ID, Course
from tfre_tools._coursework.project.keeping import Kept, is_project
from tfre_tools._coursework.roster import Roster
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import write_whole

_SEED_BYTES = 5


def release(book: Path, out: Path, students: Roster, only: Sequence[str] = ()) -> Course:
    """Write the students' notebooks. An instructor's edits to the sources are kept and used."""
    publishing.check_writable(out)
    course = _open_or_start(out)
    own = {path.stem: path for path in assignments.masters(book)}
    if not (own or course.masters()):
        raise UsageError(
            "this copy of the library has no assignments with solutions, as the site's wheel "
            "leaves them out. Install it from the book's repository."
        )
    available = [*own, *course.masters()]
    for name in only:
        if name not in available:
            raise UsageError(f"there is no assignment {name!r}. {nearest(name, available)}")
    _enrol(course, students)
    wanted = [name for name in own if name in only or name not in course.offered]
    files = {out / "source" / name / own[name].name: own[name].read_bytes() for name in wanted}
    files[out / "nbgrader_config.py"] = CONFIG.encode()
    course.save()
    write_whole({path: content for path, content in files.items() if not path.exists()})
    course.offered = sorted({*course.offered, *wanted})
    course.save()
    formgrader.prepare(course.root)
    with course.gradebook() as gradebook:
        for student in course.seeds:
            gradebook.update_or_create_student(student)
    for name, master in course.masters().items():
        if name in only or not only:
            _hand_out(course, name, master)
    return course


def _enrol(course: Course, students: Roster) -> None:
    if students and (gone := sorted(set(course.seeds) - set(students))):
        print(f"These are not on this roster, but stay in the course: {some(gone)}.")
    for student, entry in students.items():
        digest = hashlib.sha256(student.encode()).digest()
        course.seeds.setdefault(student, int.from_bytes(digest[:_SEED_BYTES]))
        if entry.name:
            course.names[student] = entry.name
        if entry.groups is not None:
            course.groups[student] = entry.groups


def _open_or_start(out: Path) -> Course:
    if (out / "course.json").exists():
        return Course.open(out)
    if any((out / name).exists() for name in ("source", "release", "nbgrader_config.py")):
        raise UsageError(f"{out} holds another course. Give --out a new folder.")
    return Course(out.resolve(), {})


def _hand_out(course: Course, name: str, master: NotebookNode) -> None:
    """Write an assignment's common version, and each student's own."""
    files, notebook = _generate(course, name, master)
    before = course.handed_out.get(name, [])
    common = course.root / "release"
    folders = {"": common} | {student: common / "by_student" / student for student in course.seeds}
    for student, folder in folders.items():
        own = dict(files)
        if student:
            personal = assignments.with_seed(notebook, course.seeds[student])
            own[f"{name}.ipynb"] = nbformat.writes(personal).encode()
        if is_project(master):
            own |= Kept(course, student).handout()
        write_whole({folder / name / path: content for path, content in own.items()})
        for path in set(before) - set(files):  # the teacher has taken it out of the source
            (folder / name / path).unlink(missing_ok=True)
    course.handed_out[name] = sorted(files)
    course.save()
    if others := sorted(set(files) - {f"{name}.ipynb"}):
        print(f"With {name} the students also get: {some(others)}.")


def _generate(
    course: Course, name: str, master: NotebookNode
) -> tuple[dict[str, bytes], NotebookNode]:
    """Return the files that nbgrader releases, and the notebook among them."""
    # nbgrader deletes its output if it fails, and reads brackets in a path as a pattern.
    with TemporaryDirectory(prefix="tfre-") as scratch:
        source = Path(scratch, "source", name)
        shutil.copytree(course.root / "source" / name, source)
        _remove_answers_pictures(source, master)
        layout = CourseDirectory(
            root=scratch, course_id=COURSE_ID, assignment_id=name, db_url=course.database
        )
        log = logging.Logger(__name__, logging.ERROR)
        try:
            GenerateAssignment(layout, log=log).start()
        except NbGraderException as error:
            raise BookError(f"nbgrader could not generate {name}. {error}") from None
        made = Path(scratch, "release", name)
        paths = [path for path in made.rglob("*") if path.is_file()]
        files = {path.relative_to(made).as_posix(): path.read_bytes() for path in paths}
        return files, storage.read(made / f"{name}.ipynb")


def _remove_answers_pictures(source: Path, master: NotebookNode) -> None:
    """nbgrader clears a model answer's text, but not what is pasted into it or linked from it."""
    shown = unquote("\n".join(map(assignments.without_secrets, master.cells)))
    answers = [cell for cell in master.cells if assignments.role(cell).get("solution")]
    linked = {Path(address).name for cell in answers for address in images.addresses(cell.source)}
    for path in list(source.rglob("*")):
        if path.is_file() and path.name in linked and path.name not in shown:
            path.unlink()
    for path in source.glob("*.ipynb"):
        notebook = storage.read(path)
        assignments.drop_secret_attachments(notebook)
        path.write_bytes(nbformat.writes(notebook).encode())
