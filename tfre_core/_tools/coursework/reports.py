"""grades.csv, and a page of feedback for each student."""

import hashlib
import itertools
import sys
from html import escape
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from tfre_core._support.saving import csv_bytes, csv_text, write_whole
from tfre_core._tools.book import page
from tfre_core._tools.book.assignments import error_of, has_hidden_tests, role
from tfre_core._tools.coursework.course import Course
from tfre_core._tools.coursework.marking import Marked

_COLUMNS = ("student", "assignment", "score", "max_score", "left_to_mark", "unmarked", "notes")


def write(course: Course, marked: list[Marked]) -> None:
    """Write both from the gradebook, so that they include the marks entered by hand."""
    files: dict[Path, bytes] = {}
    with course.gradebook() as gradebook:
        notes = {(work.student, work.assignment): work.notes for work in marked}
        rows = {}
        for assignment in gradebook.assignments:
            for student in course.seeds if assignment.submissions else ():
                absent = (0, f"{assignment.max_score:g}", 0, "", "not submitted")
                rows[student, assignment.name] = absent
            for work in assignment.submissions:
                key = (work.student_id, assignment.name)
                rows[key] = _row(work, notes.get(key, ["the submission is no longer there"]))
        for student, works in itertools.groupby(marked, lambda work: work.student):
            parts = [_section(w, gradebook.find_submission(w.assignment, student)) for w in works]
            html = page.document(
                f"Feedback for {student}", _HEAD.format(escape(student)) + "".join(parts)
            )
            files[course.root / "feedback" / student / "feedback.html"] = html.encode(
                errors="replace"
            )
    table = csv_bytes(csv_text([_COLUMNS, *((*key, *rows[key]) for key in sorted(rows))]))
    _keep_edits(course)
    write_whole(files | {course.root / "grades.csv": table})
    course.grades_hash = hashlib.sha256(table).hexdigest()
    course.save()


def _keep_edits(course: Course) -> None:
    file = course.root / "grades.csv"
    if file.exists() and hashlib.sha256(file.read_bytes()).hexdigest() != course.grades_hash:
        names = (file.with_name(f"grades-edited-{k}.csv") for k in itertools.count(1))
        kept = next(name for name in names if not name.exists())
        write_whole({kept: file.read_bytes()})
        print(
            f"tfre: grades.csv had been edited. Your version is now {kept.name}.", file=sys.stderr
        )


def _row(work: Any, notes: list[str]) -> tuple[Any, ...]:
    grades = [grade for notebook in work.notebooks for grade in notebook.grades]
    left = [grade for grade in grades if grade.manual_score is None and grade.auto_score is None]
    stale = [g.name for g in grades if g.manual_score is not None and g.needs_manual_grade]
    notes = notes + [f"check the mark for {name}, which may predate the answer" for name in stale]
    return (
        f"{work.score:g}", f"{work.max_score:g}", f"{sum(grade.max_score for grade in left):g}",
        " ".join(sorted(grade.name for grade in left)), "; ".join(notes),
    )  # fmt: skip


_HEAD = """<h1>Feedback for {}</h1>
<p>The visible checks are those in your notebook. The hidden checks try the same functions on other
inputs, so if one fails, read the specification again for a case that you left out.</p>
"""


def _section(work: Marked, recorded: Any) -> str:
    grades = {g.name: g for notebook in recorded.notebooks for g in notebook.grades}
    comments = {c.name: c.manual_comment for nb in recorded.notebooks for c in nb.comments}
    rows = []
    for cell in work.notebook.cells:
        name = role(cell).get("grade_id", "")
        grade, details = grades.get(name), _details(cell)
        if comments.get(name):
            details += f"<p><strong>Comment:</strong> {escape(comments[name])}</p>"
        if grade or role(cell).get("solution"):
            mark = f"{grade.score:g} of {grade.max_score:g}" if grade else ""
            if grade and grade.manual_score is None and grade.auto_score is None:
                mark = f"unmarked, of {grade.max_score:g}"
            label = escape(name.removeprefix(f"{work.assignment}-").replace("-", " "))
            rows.append(f'<tr><th scope="row">{label}</th><td>{mark}</td><td>{details}</td></tr>')
    notes = f'<p class="notice">{escape("; ".join(work.notes))}</p>' if work.notes else ""
    return (
        f"<h2>{escape(work.assignment)}: {recorded.score:g} of {recorded.max_score:g}</h2>{notes}"
        f'<table class="feedback">{"".join(rows)}</table>\n'
    )


def _details(cell: NotebookNode) -> str:
    """Describe a cell. Of a hidden check, neither the code nor the output may show."""
    error = error_of(cell)
    if role(cell).get("solution"):
        answer = (
            f"<details><summary>Your answer</summary><pre>{escape(cell.source)}</pre></details>"
        )
        return answer + escape(error[:500])
    if cell.cell_type != "code" or (cell.execution_count is None and not error):
        return "Not run."
    if has_hidden_tests(cell):
        return "Failed." if error else "Passed."
    return escape(error[:500]) or "Passed."
