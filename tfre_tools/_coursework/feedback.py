"""The pages of feedback for the students."""

import builtins
import io
import itertools
import re
import zipfile
from collections import defaultdict
from html import escape
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from tfre_tools._book import page
from tfre_tools._book.assignments import error_of, has_hidden_tests, role, without_secrets
from tfre_tools._coursework import images, labels, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.marking import Marked, is_unmarked
from tfre_tools._coursework.project.judging import RESULT
from tfre_tools._coursework.submissions import ADDED

_LONGEST_ERROR = 500  # characters shown to the student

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


def files(course: Course, gradebook: Any, marked: list[Marked]) -> dict[Path, bytes]:
    """Return each student's page, and for each assignment a zip that its course system takes."""
    folder = course.root / "feedback"
    contents = {}
    for student, works in itertools.groupby(marked, lambda work: work.student):
        contents[folder / student / "feedback.html"] = _page(gradebook, student, list(works))
    returned: dict[str, dict[str, bytes]] = defaultdict(dict)
    # A group has one place in the download, which its owner's page takes.
    for work in sorted(marked, key=lambda work: work.student == work.owner):
        receipt = submissions.receipt(course.root / "submitted" / work.student / work.assignment)
        if label := labels.read(receipt.get("file", "")):
            name = f"{label.prefix}feedback.html"
            returned[work.assignment][name] = _page(gradebook, work.assignment, [work])
    for assignment, pages in returned.items():
        contents[folder / f"{assignment}.zip"] = _zipped(pages)
    return contents


def _zipped(pages: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(pages.items()):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _page(gradebook: Any, subject: str, works: list[Marked]) -> bytes:
    body = _HEAD.format(escape(subject))
    for work in works:
        body += _section(work, gradebook.find_submission(work.assignment, work.student))
    return page.document(f"Feedback for {subject}", body).encode(errors="replace")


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
    if is_unmarked(grade):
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
    if RESULT in cell.metadata:
        return escape(cell.metadata[RESULT]["remark"])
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
