"""grades.csv, and a page of feedback for each student."""

import builtins
import hashlib
import itertools
import re
import sys
from html import escape
from typing import Any

from nbformat import NotebookNode

from tfre_tools._book import page
from tfre_tools._book.assignments import error_of, has_hidden_tests, role, without_secrets
from tfre_tools._coursework import images
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.marking import Marked
from tfre_tools._coursework.submissions import ADDED
from tfre_tools._support.saving import csv_bytes, csv_text, write_whole

_COLUMNS = ("student", "assignment", "score", "max_score", "left_to_mark", "unmarked", "notes")
_LONGEST_ERROR = 500  # characters shown to the student


def write(course: Course, marked: list[Marked]) -> None:
    """Write both from the gradebook, so that they include the marks entered by hand."""
    with course.gradebook() as gradebook:
        table = csv_bytes(csv_text(_grades(course, gradebook, marked)))
        files = {}
        for student, works in itertools.groupby(marked, lambda work: work.student):
            path = course.root / "feedback" / student / "feedback.html"
            files[path] = _feedback(gradebook, student, list(works)).encode(errors="replace")
    files[course.root / "grades.csv"] = table
    _keep_edits(course)
    write_whole(files)
    course.grades_hash = hashlib.sha256(table).hexdigest()
    course.save()


def _grades(course: Course, gradebook: Any, marked: list[Marked]) -> list[tuple[Any, ...]]:
    """Return the header, and a row for each student and each assignment that anyone handed in."""
    notes = {(work.student, work.assignment): work.notes for work in marked}
    rows = {}
    for assignment in gradebook.assignments:
        if not assignment.submissions:
            continue
        absent = (0, f"{assignment.max_score:g}", 0, "", "not submitted")
        for student in course.seeds:
            rows[student, assignment.name] = absent
        for work in assignment.submissions:
            key = (work.student_id, assignment.name)
            rows[key] = _row(work, notes.get(key, ["the submission is no longer there"]))
    return [_COLUMNS, *(key + rows[key] for key in sorted(rows))]


def _keep_edits(course: Course) -> None:
    file = course.root / "grades.csv"
    if file.exists() and hashlib.sha256(file.read_bytes()).hexdigest() != course.grades_hash:
        names = (file.with_name(f"grades-edited-{k}.csv") for k in itertools.count(1))
        kept = next(name for name in names if not name.exists())
        write_whole({kept: file.read_bytes()})
        print(
            f"tfre: grades.csv had been edited. Your version is now {kept.name}.", file=sys.stderr
        )


def _is_unmarked(grade: Any) -> bool:
    return grade.manual_score is None and grade.auto_score is None


def _row(work: Any, notes: list[str]) -> tuple[Any, ...]:
    grades = [grade for notebook in work.notebooks for grade in notebook.grades]
    left = [grade for grade in grades if _is_unmarked(grade)]
    stale = [g.name for g in grades if g.manual_score is not None and g.needs_manual_grade]
    notes = notes + [f"check the mark for {name}, which may predate the answer" for name in stale]
    return (
        f"{work.score:g}",
        f"{work.max_score:g}",
        f"{sum(grade.max_score for grade in left):g}",
        " ".join(sorted(grade.name for grade in left)),
        "; ".join(notes),
    )


_HEAD = """<h1>Feedback for {}</h1>
<p>The visible checks are those in your notebook. Each hidden check tries one property of a
function on other inputs. If it fails, read the specification again with that property in mind.</p>
"""
# What may be said of a hidden check, by how its error begins. The rest could hold the answer.
_CAUSES = {
    "AssertionError: Write this yourself": "Your code uses a ready-made solver.",
    "AssertionError: Your function changes": "Your code changes an array that it is given.",
    "AssertionError: Got None": "Your code returns nothing.",
    "AssertionError: Expected the shape": "An array has the wrong shape.",
    "AssertionError: The work grows": "Your code does too much work on large inputs.",
    "AssertionError": "The values are wrong.",
    "NotImplementedError": "There is no answer.",
    "Stopped": "Your code did not finish.",
}


def _feedback(gradebook: Any, student: str, works: list[Marked]) -> str:
    body = _HEAD.format(escape(student))
    for work in works:
        body += _section(work, gradebook.find_submission(work.assignment, student))
    return page.document(f"Feedback for {student}", body)


def _section(work: Marked, entered: Any) -> str:
    grades = {g.name: g for notebook in entered.notebooks for g in notebook.grades}
    comments = {c.name: c.manual_comment for nb in entered.notebooks for c in nb.comments}
    rows = []
    for cell, added in _with_added(work.notebook.cells):
        name = role(cell).get("grade_id", "")
        if role(cell).get("solution"):
            details = _answer([cell, *added])
        elif name in grades:
            details = _check(cell)
        else:
            continue
        if comments.get(name):
            details += f"<p><strong>Comment:</strong> {escape(comments[name])}</p>"
        label = escape(name.removeprefix(f"{work.assignment}-").replace("-", " "))
        mark = _mark_as_text(grades.get(name))
        rows.append(f'<tr><th scope="row">{label}</th><td>{mark}</td><td>{details}</td></tr>')
    notes = f'<p class="notice">{escape("; ".join(work.notes))}</p>' if work.notes else ""
    return (
        f"<h2>{escape(work.assignment)}: {entered.score:g} of {entered.max_score:g}</h2>{notes}"
        f'<table class="feedback">{"".join(rows)}</table>\n'
    )


def _mark_as_text(grade: Any) -> str:
    if grade is None:
        return ""
    if _is_unmarked(grade):
        return f"unmarked, of {grade.max_score:g}"
    return f"{grade.score:g} of {grade.max_score:g}"


def _with_added(cells: list[NotebookNode]) -> list[tuple[NotebookNode, list[NotebookNode]]]:
    """Give each of the student's own cells to the answer just above it, or else to the next."""
    groups: list[tuple[NotebookNode, list[NotebookNode]]] = []
    waiting: list[NotebookNode] = []
    below_answer = False
    for cell in cells:
        if cell.metadata.get(ADDED) and below_answer:
            _, added = groups[-1]
            added.append(cell)
        elif cell.metadata.get(ADDED):
            waiting.append(cell)
        elif role(cell).get("solution"):
            groups.append((cell, waiting))
            waiting = []
            below_answer = True
        else:
            groups.append((cell, []))
            below_answer = False
    return groups


def _answer(cells: list[NotebookNode]) -> str:
    shown = "".join(images.as_html(_with_plots(cell)) for cell in cells)
    opening = "<details open>" if "<img" in shown else "<details>"
    error = escape(error_of(cells[0])[:_LONGEST_ERROR])
    return f"{opening}<summary>Your answer</summary>{shown}</details>{error}"


def _with_plots(cell: NotebookNode) -> str:
    """Return a cell's text, followed by its plots as images in Markdown."""
    text = cell.source
    for output in cell.get("outputs", []):
        if plot := output.get("data", {}).get("image/png"):
            text += f"\n![](data:image/png;base64,{''.join(plot.split())})"
    return text


def _check(cell: NotebookNode) -> str:
    """Describe a check. Of a hidden one, neither the code nor the output may show."""
    error = error_of(cell)
    if cell.cell_type != "code" or (cell.execution_count is None and not error):
        return "Not run."
    if not has_hidden_tests(cell):
        return escape(error[:_LONGEST_ERROR]) or "Passed."
    stated = re.search(r"(?m)^# Hidden: (.+)", without_secrets(cell))
    if not error:
        return f"Passed: {escape(stated[1])}" if stated else "Passed."
    aim = f"Wanted: {escape(stated[1])}" if stated else ""
    return f"<strong>Failed.</strong> {aim} {_cause(error)}"


def _cause(error: str) -> str:
    for start, cause in _CAUSES.items():
        if error.startswith(start):
            return cause
    kind = error.partition(":")[0]
    if kind in vars(builtins):
        return f"Your code raised {kind}."
    return "Your code raised an error."
