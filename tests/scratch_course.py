"""Students' notebooks, and the teacher's commands, for testing the coursework."""

import json
import zipfile

import nbformat
import pandas as pd
from scratch_book import ROOT

from tfre_tools._book import assignments
from tfre_tools._coursework.course import Course
from tfre_tools.cli import main

MASTERS = {path.stem: nbformat.read(path, 4) for path in assignments.masters(ROOT)}
PROJECT = MASTERS.pop("project")  # it has no model answer
STYLES = {p.stem: p.read_text() for p in sorted((ROOT / "tests/coursework/styles").glob("*.py"))}
AUTOMATIC = 24
ROSTER = """\ufeffName;ID
Jane Doe;jd1
Núñez, José María;jn2
Wei Li;wl3
Wei Li;wl4
Robert O'Neil;ro5
B;=1+1
"""


def release(folder, roster=ROSTER, *more):
    (folder / "roster.csv").write_text(roster)
    options = ["--out", str(folder / "my course"), "--roster", str(folder / "roster.csv")]
    assert main(["coursework", "release", *options, *more]) == 0
    return folder / "my course"


def release_only(name, folder, roster):
    """Release a course of one assignment, since nbgrader takes a second for each."""
    return release(folder, roster, "--only", name)


def cell_of(notebook, id):
    return next(cell for cell in notebook.cells if cell.id == id)


def blank(course, name, student=None):
    """Return the notebook that a student was given, or the common one."""
    folder = course / "release" / (f"by_student/{student}" if student else "")
    return nbformat.read(folder / name / f"{name}.ipynb", 4)


def solved(course, name, old="", new="", student=None, plot=False):
    """Return the released notebook, filled in with the model answers and then edited."""
    notebook = blank(course, name, student)
    master = nbformat.read(course / "source" / name / f"{name}.ipynb", 4)
    for cell, model in zip(notebook.cells, master.cells, strict=True):
        if model.metadata.nbgrader.solution and (plot or model.id != "plot"):
            cell.source = model.source.replace(old, new)
    return notebook


def restyle(notebook, style):
    """Put the answers of one of the styles in place of the marked functions."""
    cells = [c for c in notebook.cells if c.metadata.nbgrader.solution and c.source[:4] == "def "]
    for cell in cells:
        cell.source = STYLES[style] if cell is cells[0] else ""
    return notebook


def as_text(content):
    return content if isinstance(content, str | bytes) else json.dumps(content)


def hand_in(course, student, name, notebook, file=None):
    path = course / "submitted" / student / name / (file or f"{name}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(as_text(notebook))
    return path


def grade(course, *options):
    assert main(["coursework", "grade", str(course), *options]) == 0
    table = pd.read_csv(course / "grades.csv", keep_default_na=False, dtype={"student": str})
    return table.set_index(["student", "assignment"])


def zipped(path, files, day=1):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, (2026, 1, day, 0, 0, 0)), as_text(content))
    return path


def mark_by_hand(course, student, name, question, score):
    with Course.open(course).gradebook() as gradebook:
        grade = gradebook.find_grade(f"{name}-{question}", name, name, student)
        grade.manual_score = score
        grade.needs_manual_grade = False
        gradebook.db.commit()
