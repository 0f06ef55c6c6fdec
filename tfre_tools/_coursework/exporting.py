"""Fill the marks into the gradebook that a teacher exported from Canvas or Moodle."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tfre_core._support.suggest import nearest, some
from tfre_tools._coursework import headings, labels, reports, roster, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.senders import Students
from tfre_tools._coursework.sheet import Sheet
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_COMMA_DECIMAL = re.compile(r"\d+,\d{1,2}")
_MOST_NAMED = 20  # students


class Mark(NamedTuple):
    """A student's marks so far for one assignment, the most possible, and those not yet given."""

    score: float
    most: float
    waiting: float


@dataclass
class Outcome:
    """What was filled in, and what the teacher should check before uploading."""

    filled: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def export(course: Course, gradebook: Path, out: Path, chosen: dict[str, str]) -> Outcome:
    """``chosen`` has the headings that the teacher gave for some assignments."""
    if out.is_dir() or (out.exists() and gradebook.exists() and out.samefile(gradebook)):
        raise UsageError(f"--out must name a new file, and not {out}.")
    sheet = Sheet(gradebook)
    marks = _marks(course)
    masters = course.masters()
    for name in chosen:
        if name not in masters:
            raise UsageError(f"the course has no assignment {name!r}. {nearest(name, masters)}")
    if not marks:
        raise UsageError("nothing is marked yet. Run `tfre coursework grade` first.")
    outcome = Outcome()
    outcome.warnings += [
        f"nothing of {name} is marked yet." for name in chosen if name not in marks
    ]
    if headings.is_worksheet(sheet):
        columns = _worksheet_column(course, sheet, marks, chosen)
    else:
        titles = {name: masters[name].cells[0].source for name in marks if name in masters}
        columns = {name: headings.find(sheet, name, titles.get(name, ""), chosen) for name in marks}
    shared = [j for j, count in Counter(columns.values()).items() if count > 1 and j is not None]
    if shared:
        raise UsageError(
            f"several assignments would go into the column {sheet.header[shared[0]]!r}. "
            "Give each its own with --column ASSIGNMENT HEADING."
        )
    for name, j in columns.items():
        rows = _rows_of_students(course, sheet, name, set(marks[name]), outcome)
        if not rows:
            raise UsageError(
                f"no row of {gradebook} has the id or the name of one of the students."
            )
        if j is not None:
            _check_column(sheet, j, rows, name, marks[name], name in chosen)
        else:
            j = _add_column(sheet, name, marks[name])
            outcome.warnings.append(
                f"the gradebook has no column for {name}, so one was added. To use another, give "
                f"--column {name} HEADING."
            )
        _fill(sheet, j, rows, name, marks[name], outcome)
    outcome.warnings += _not_yet_run(course, marks)
    write_whole({out: sheet.content()})
    return outcome


def _marks(course: Course) -> dict[str, dict[str, Mark]]:
    """Return the marks by assignment and student."""
    marks: dict[str, dict[str, Mark]] = {}
    with course.gradebook() as gradebook:
        for assignment in gradebook.assignments:
            for work in assignment.submissions:
                waiting = sum(grade.max_score for grade in reports.unmarked(work))
                own = Mark(work.score, work.max_score, waiting)
                marks.setdefault(assignment.name, {})[work.student_id] = own
    return marks


def _not_yet_run(course: Course, marks: dict[str, dict[str, Mark]]) -> list[str]:
    late = []
    for file in sorted(course.root.glob("submitted/*/*/*.ipynb")):
        student, name = file.parts[-3:-1]
        marked = course.root / "autograded" / student / name / file.name
        is_newer = marked.exists() and file.stat().st_mtime > marked.stat().st_mtime
        if file.stem == name and (student not in marks.get(name, {}) or is_newer):
            late.append(f"{student}/{name}")
    if not late:
        return []
    return [f"work has come in since `tfre coursework grade` was run: {some(late, _MOST_NAMED)}."]


def _participants(course: Course, name: str) -> dict[str, str]:
    """Return the student behind each of Moodle's numbers, which it gives for one assignment."""
    found = {}
    for folder in course.root.glob("submitted/*/"):
        receipt = submissions.receipt(folder / name)
        label = labels.read(receipt.get("file", ""))
        if label and label.system == "Moodle" and "owner" not in receipt:
            found[label.key] = folder.name
    return found


def _participant(sheet: Sheet, i: int) -> str:
    return re.sub(r"\D", "", sheet.cell(i, 0))


def _worksheet_column(
    course: Course, sheet: Sheet, marks: dict[str, dict[str, Mark]], chosen: dict[str, str]
) -> dict[str, int | None]:
    """Moodle's offline worksheet is for one assignment, which its numbers usually tell."""
    numbers = {_participant(sheet, i) for i in range(1, len(sheet.raw))}
    likely = [name for name in marks if numbers & set(_participants(course, name))]
    names = list(chosen) or likely
    if len(names) != 1:
        raise UsageError(
            f"a worksheet is for one assignment, and this could be {some(names or marks)}. Say "
            "which with --column ASSIGNMENT HEADING."
        )
    if names[0] not in marks:
        raise UsageError(f"nothing of {names[0]} is marked yet.")
    return {names[0]: headings.grade_column(sheet, chosen.get(names[0]))}


def _rows_of_students(
    course: Course, sheet: Sheet, name: str, marked: set[str], outcome: Outcome
) -> dict[str, int]:
    """Match each row by its id, or else by Moodle's number, or else by a name that only it has."""
    body = range(1, len(sheet.raw))
    ids = {student.casefold(): student for student in {*course.seeds, *marked}}

    def by_id(j: int) -> dict[str, int]:
        cells = {i: sheet.cell(i, j).casefold() for i in body}
        found = [cell for cell in cells.values() if cell in ids]
        if len(set(found)) < len(found):  # a section or a department, and no one's id
            return {}
        return {ids[cell]: i for i, cell in cells.items() if cell in ids}

    columns = [j for j in range(len(sheet.header)) if not headings.holds_marks(sheet, j)]
    students = Students(course)
    parts = roster.name_columns(sheet.header, None)
    named = {i: students.named(" ".join(sheet.cell(i, j) for j in parts).strip()) for i in body}
    # A column that contradicts the names holds something else.
    matches = {j: by_id(j) for j in columns}
    sound = [
        j for j in columns if all(not named[i] or s in named[i] for s, i in matches[j].items())
    ]
    best = max(sound, key=lambda j: len(matches[j]), default=None)
    rows = {} if best is None else matches[best]
    if headings.is_worksheet(sheet):
        numbers = _participants(course, name)
        by_number = {numbers[k]: i for i in body if (k := _participant(sheet, i)) in numbers}
        rows = by_number | rows
    candidates = {i: named[i] for i in body if i not in rows.values()}
    if rows and best is not None and not headings.is_worksheet(sheet):
        # A namesake with another id is another person.
        candidates = {i: found for i, found in candidates.items() if not sheet.cell(i, best)}
    claims = Counter(student for found in candidates.values() for student in found)
    sure = {min(found): i for i, found in candidates.items() if len(found) == 1}
    by_name = {s: i for s, i in sure.items() if claims[s] == 1 and s not in rows}
    if matched := sorted(marked & set(by_name)):
        outcome.warnings.append(f"{name}: matched by name alone: {some(matched, _MOST_NAMED)}.")
    return by_name | rows


def _check_column(
    sheet: Sheet, j: int, rows: dict[str, int], name: str, marks: dict[str, Mark], chosen: bool
) -> None:
    """Refuse the students' ids, and a guessed column that seems to be another piece of work's."""
    heading = sheet.header[j]
    if all(sheet.cell(i, j).casefold() == student.casefold() for student, i in rows.items()):
        raise UsageError(f"the column {heading!r} holds the students' ids, and cannot take marks.")
    if chosen or headings.is_worksheet(sheet) or headings.is_called(heading, name):
        return
    is_in_use = any(_NUMBER.fullmatch(sheet.cell(i, j)) for i in rows.values())
    theirs = headings.most_possible(sheet, j)
    if is_in_use or theirs not in (None, next(iter(marks.values())).most):
        raise UsageError(
            f"the column {heading!r} may be that of {name}, but it has marks already, or another "
            f"maximum. Say which column is meant with --column {name} HEADING."
        )


def _add_column(sheet: Sheet, name: str, marks: dict[str, Mark]) -> int:
    j = sheet.add_column(name)
    i = headings.row_of_points(sheet)
    if i is not None:
        sheet.put(i, j, _spell(sheet, next(iter(marks.values())).most))
    return j


def _spell(sheet: Sheet, score: float) -> str:
    """Write a mark with the decimal mark that the gradebook uses."""
    top = [
        sheet.cell(i, j) for i in range(min(len(sheet.raw), 5)) for j in range(len(sheet.raw[i]))
    ]
    has_points = any("." in cell and _NUMBER.fullmatch(cell) for cell in top)
    has_commas = any(map(_COMMA_DECIMAL.fullmatch, top))
    text = f"{round(score, 2):g}"
    if has_commas or (sheet.separator == ";" and not has_points):
        return text.replace(".", ",")
    return text


def _fill(
    sheet: Sheet, j: int, rows: dict[str, int], name: str, marks: dict[str, Mark], outcome: Outcome
) -> None:
    remarks: dict[str, list[str]] = {
        "marks are still to be given by hand, so the total is too low, for": [],
        "an earlier mark was replaced, for": [],
        "the cell holds words, such as an excuse, and was left, for": [],
        "the gradebook has no row, or none that is surely theirs, for": [],
        "nothing was handed in, so the cell was left, for": sorted(set(rows) - set(marks)),
    }
    waiting, replaced, excused, absent, _ = remarks.values()
    for student, mark in sorted(marks.items()):
        if student not in rows:
            absent.append(student)
            continue
        old = sheet.cell(rows[student], j)
        is_number = _NUMBER.fullmatch(old)
        if old not in ("", "-") and not is_number:
            excused.append(student)
            continue
        if mark.waiting:
            waiting.append(student)
        if is_number and float(old.replace(",", ".")) == round(mark.score, 2):
            continue
        if is_number:
            replaced.append(student)
        sheet.put(rows[student], j, _spell(sheet, mark.score))
    count = len(marks) - len(absent) - len(excused)
    outcome.filled.append(f"{name}: {count} in the column {sheet.header[j]!r}")
    for remark, students in remarks.items():
        if students:
            outcome.warnings.append(f"{name}: {remark} {some(students, _MOST_NAMED)}.")
    most = next(iter(marks.values())).most
    theirs = headings.most_possible(sheet, j)
    if theirs is not None and theirs != most:
        outcome.warnings.append(
            f"{name}: the marks are out of {most:g}, but the column is out of {theirs:g}. They "
            "were not scaled, so change its maximum in the course system."
        )
