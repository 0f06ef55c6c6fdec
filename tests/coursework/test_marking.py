"""Release and marking, with real kernels."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbgrader.dbutil import ALEMBIC_DIR
from scratch_book import ROOT, code, snapshot
from scratch_course import AUTOMATIC, MASTERS, blank, cell_of, grade, hand_in, restyle, solved

from tfre_tools._book import assignments
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.releasing import release
from tfre_tools._support.errors import UsageError
from tfre_tools.cli import main

pytestmark = pytest.mark.slow
FACTOR = "(nu * alpha) **", "alpha **"
# Where any assignment will do, the tests take "tfre", whose kernels import the least.
WEIGHTS = "2 * v * (below", "2 * (below"


def test_the_release_and_the_site_have_the_same_text_and_no_secret(released, tmp_path):
    assignments.write_student_versions(ROOT, tmp_path)
    for name in MASTERS:
        versions = [released / "release" / name, tmp_path / assignments.STUDENTS]
        ours, site = (
            [c.source for c in nbformat.read(v / f"{name}.ipynb", 4).cells] for v in versions
        )
        assert ours == site
        for secret in "SOLUTION", "HIDDEN", "cases.", "wanted", FACTOR[0]:
            assert secret not in "".join(ours)


def test_the_gradebook_has_the_version_of_nbgraders_latest_migration(released):
    migrations = Path(ALEMBIC_DIR, "versions").glob("*.py")
    text = "".join(path.read_text() for path in migrations)
    revisions = set(re.findall(r"(?m)^revision = '(\w+)'", text))
    superseded = set(re.findall(r"(?m)^down_revision = '(\w+)'", text))
    with closing(sqlite3.connect(released / "gradebook.db")) as database:
        (stamp,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
    assert {stamp} == revisions - superseded


def test_each_student_has_a_seed_of_their_own(released):
    seeds = Course.open(released).seeds
    assert len({0, *seeds.values()}) == 7
    for student, seed in seeds.items():
        own = released / "release" / "by_student" / student / "ao" / "ao.ipynb"
        assert f"SEED = {seed} " in own.read_text()


@pytest.mark.parametrize("name", MASTERS)
def test_no_check_touches_the_students_names_or_leans_on_them(course, name):
    notebook = restyle(solved(course, name, student="jd1", plot=True), "loops")
    names = "{k: id(v) for k, v in globals().items() if k[0] != '_'}"
    for cell in list(notebook.cells):
        if cell.source.startswith("%%check"):
            at = notebook.cells.index(cell)
            notebook.cells[at : at + 1] = [
                code(f"by_hand = growth = None\n_names = {names}"),
                cell,
                code(f"assert _names == {names}"),
            ]
    hand_in(course, "jd1", name, notebook)
    hand_in(course, "idle", name, blank(course, name))
    table = grade(course).xs(name, level="assignment")
    assert table.loc["jd1"].tolist()[:3] == [AUTOMATIC, 40, 16]
    assert (table.loc["idle", "score"], table.loc["'=1+1", "notes"]) == (0, "not submitted")
    marked = nbformat.read(course / "autograded" / "jd1" / name / f"{name}.ipynb", 4)
    assert not any(map(assignments.error_of, marked.cells))
    assert "data:image/png" in (course / "feedback" / "jd1" / "feedback.html").read_text()


def test_the_latest_file_that_holds_work_is_marked(course):
    files = {
        "copy": [
            ("tfre-Copy1.ipynb", solved(course, "tfre")),
            ("tfre.ipynb", blank(course, "tfre")),
        ],
        "both": [
            ("z.ipynb", solved(course, "tfre", *WEIGHTS)),
            ("b.ipynb", solved(course, "tfre")),
        ],
        "stripped": [("final.ipynb", solved(course, "tfre"))],
    }
    for k, cell in enumerate(files["stripped"][0][1].cells):
        cell.metadata, cell.id = {}, f"new-{k}"
    for student, own in files.items():
        for k, (file, notebook) in enumerate(own):
            os.utime(hand_in(course, student, "tfre", notebook, file), (1e9 + k, 1e9 + k))
    table = grade(course).xs("tfre", level="assignment").loc[list(files)]
    assert table["score"].tolist() == [AUTOMATIC] * 3
    assert table.loc["both", "notes"].startswith(
        "marked tfre/b.ipynb, which is later than the work in tfre/z.ipynb; matches the model"
    )


def test_awkward_submissions_are_recorded_and_the_rest_marked(course):
    def with_cell(source):
        notebook = solved(course, "tfre")
        notebook.cells.insert(3, code(source))
        return notebook

    edited = solved(course, "msp", *FACTOR)
    cell_of(edited, "threshold-visible-check").source = "pass"
    edited.cells.remove(cell_of(edited, "threshold-below-one"))
    library = solved(course, "msp")
    cell_of(library, "screening").source += (
        "\n_own = screen\ndef screen(X, y, *rest):\n"
        "    ShootingLasso(1.0).fit(X, y)\n    return _own(X, y, *rest)"
    )
    flood = "while True:\n    print('x' * 999)"
    class_ = {
        ("loops", "tfre"): (with_cell(flood), AUTOMATIC, "more than 8 s"),
        ("crashes", "tfre"): (with_cell("import os\nos._exit(1)"), AUTOMATIC, "crashed"),
        ("raises", "tfre"): (with_cell("1 / 0"), AUTOMATIC, ""),
        ("corrupt", "tfre"): ('{"cells": [', 0, "corrupt"),
        ("edited", "msp"): (edited, AUTOMATIC - 5, "restored 2"),
        ("library", "msp"): (library, AUTOMATIC - 10, ""),
        ("<b>renamed", "tfre"): (solved(course, "tfre"), AUTOMATIC, "final (1).ipynb"),
    }
    for (student, name), (notebook, _, _) in class_.items():
        file = "final (1).ipynb" if "renamed" in student else None
        hand_in(course, student, name, notebook, file)
    table = grade(course, "--timeout", "8")
    for work, (_, score, note) in class_.items():
        assert table.loc[work, "score"] == score, work
        assert note in table.loc[work, "notes"]
    feedback = (course / "feedback" / "edited" / "feedback.html").read_text()
    assert "Failed.</strong> Wanted: it is right for powers below one. The values are" in feedback
    assert feedback.count("Expected") == 1  # from the visible check alone
    assert not any(text in feedback for text in ("cases.", "HIDDEN", "http"))
    assert "<b>" not in (course / "feedback" / "<b>renamed" / "feedback.html").read_text()


@pytest.mark.usefixtures("quick_jupyter")
def test_nothing_entered_by_hand_is_lost_and_nbgrader_agrees(course):
    hand_in(course, "ada", "tfre", solved(course, "tfre"))
    grade(course)
    with Course.open(course).gradebook() as gradebook:
        mark = gradebook.find_grade("tfre-derivation", "tfre", "tfre", "ada")
        mark.manual_score, mark.needs_manual_grade = 5.5, False
        gradebook.find_comment("tfre-derivation", "tfre", "tfre", "ada").manual_comment = "Neat"
        gradebook.db.commit()
    (course / "grades.csv").write_text("my own marks")
    submitted = snapshot(course / "submitted")
    assert main(["coursework", "release", "--out", str(course)]) == 0
    row = grade(course, "--force").loc["ada", "tfre"]
    assert row.tolist()[:4] == [AUTOMATIC + 5.5, 40, 9, "tfre-interpretation tfre-plot"]
    assert row["notes"].startswith("matches the model answer")
    assert snapshot(course / "submitted") == submitted
    assert (course / "grades-edited-1.csv").read_text() == "my own marks"
    assert "Neat" in (course / "feedback" / "ada" / "feedback.html").read_text()

    hand_in(course, "ada", "tfre", solved(course, "tfre", "antisymmetric", "skew"))
    assert "check the mark for tfre-derivation" in grade(course).loc[("ada", "tfre"), "notes"]
    for command in "generate_feedback tfre", "autograde tfre --force", "export --to theirs.csv":
        subprocess.run([sys.executable, "-m", "nbgrader", *command.split()], cwd=course, check=True)
    theirs = pd.read_csv(course / "theirs.csv").set_index(["student_id", "assignment"])
    assert theirs.loc[("ada", "tfre"), "score"] == AUTOMATIC + 5.5


@pytest.mark.parametrize(
    ("roster", "message"),
    [
        ("ann\nAnn\n", "twice"),
        ("../ann\n", "name of a folder"),
        ("a,b\nc,d\n", "`id`"),
        ("", "nobody"),
    ],
)
def test_a_bad_roster_is_refused_before_anything_is_written(tmp_path, capsys, roster, message):
    (tmp_path / "roster").write_text(roster)
    options = ["--out", str(tmp_path / "new"), "--roster", str(tmp_path / "roster")]
    assert main(["coursework", "release", *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


def test_a_copy_without_the_assignments_releases_nothing(tmp_path):
    with pytest.raises(UsageError, match="has no assignments"):
        release(tmp_path, tmp_path / "course", {})
    assert not (tmp_path / "course").exists()
