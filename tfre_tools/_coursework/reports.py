"""grades.csv, which is written together with the feedback."""

import hashlib
import itertools
import sys
from pathlib import Path
from typing import Any

from tfre_tools._book import assignments, storage
from tfre_tools._coursework import feedback, likeness
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.marking import Marked, is_unmarked
from tfre_tools._support.saving import csv_bytes, csv_text, write_whole

_COLUMNS = ("student", "assignment", "score", "max_score", "left_to_mark", "unmarked", "notes")
Notes = dict[tuple[str, str], list[str]]  # by student and assignment


def write(course: Course, marked: list[Marked], book: Path) -> None:
    """Write both from the gradebook, so that they include the marks entered by hand."""
    notes = _notes(course, marked, book)
    with course.gradebook() as gradebook:
        table = csv_bytes(csv_text(_grades(course, gradebook, notes)))
        files = feedback.files(course, gradebook, marked)
    files[course.root / "grades.csv"] = table
    _keep_edits(course)
    write_whole(files)
    course.grades_hash = hashlib.sha256(table).hexdigest()
    course.save()


def _notes(course: Course, marked: list[Marked], book: Path) -> Notes:
    """Add which answers are alike, which is for the teacher's eyes alone."""
    notes = {(work.student, work.assignment): work.notes for work in marked}
    public = {path.stem: path for path in assignments.masters(book)}
    for name, master in course.masters().items():
        works = [work for work in marked if work.assignment == name]
        if not works:
            continue
        # A teacher may have edited hers, while students can still paste the book's.
        models = [master, storage.read(public[name])] if name in public else [master]
        for student, found in likeness.notes(works, models).items():
            notes[student, name] += found
    return notes


def _grades(course: Course, gradebook: Any, notes: Notes) -> list[tuple[Any, ...]]:
    """Return the header, and a row for each student and each assignment that anyone handed in."""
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


def unmarked(work: Any) -> list[Any]:
    """Return the questions of a submission that wait for a mark by hand."""
    return [grade for notebook in work.notebooks for grade in notebook.grades if is_unmarked(grade)]


def _row(work: Any, notes: list[str]) -> tuple[Any, ...]:
    grades = [grade for notebook in work.notebooks for grade in notebook.grades]
    left = unmarked(work)
    stale = [g.name for g in grades if g.manual_score is not None and g.needs_manual_grade]
    notes = notes + [f"check the mark for {name}, which may predate the answer" for name in stale]
    return (
        f"{work.score:g}",
        f"{work.max_score:g}",
        f"{sum(grade.max_score for grade in left):g}",
        " ".join(sorted(grade.name for grade in left)),
        "; ".join(notes),
    )
