"""The instructor's round trip: release, collect, mark, and mark again."""

import json
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from scratch_book import ROOT, code, snapshot

from tfre_core._tools.book import assignments
from tfre_core._tools.coursework.course import Course
from tfre_core.cli import main

pytestmark = pytest.mark.slow
NAMES = [path.stem for path in assignments.masters(ROOT)]
AUTOMATIC = 17

# For each assignment a missing factor and a wrong sign: the edit, and the checks that it must fail.
SLIPS = {
    "shooting": {
        "factor": ("max(abs(v) - alpha, 0) / d", "max(abs(v) - alpha, 0)", {"update", "solver"}),
        "sign": ("c -= change", "c += change", {"solver"}),
    },
    "ao": {
        "factor": ("1.5 * b[j]", "b[j]", {"solver"}),
        "sign": ("np.abs(np.corrcoef(X.T))", "np.corrcoef(X.T)", {"weights"}),
    },
    "soft_threshold": {
        "factor": ("n * alpha *", "alpha *", {"start"}),
        "sign": ("+= z[j]", "-= z[j]", {"correction"}),
    },
    "tfre": {
        "factor": ("2 * w * (below", "w * (below", {"scores"}),
        "sign": ("+ alpha * np.sign(b) > 0", "- alpha * np.sign(b) > 0", {"experiment"}),
    },
    "msp": {
        "factor": ("(q * alpha) **", "alpha **", {"threshold"}),
        "sign": ("np.abs(b) ** -q", "np.abs(b) ** q", {"screening"}),
    },
}


def cell_of(notebook, suffix):
    return next(c for c in notebook.cells if c.metadata.nbgrader.grade_id.endswith(suffix))


def solved(course, name, old="", new="", plot=False):
    """Return the released notebook, filled in with the model answers and then edited."""
    notebook = nbformat.read(course / "release" / name / f"{name}.ipynb", 4)
    master = nbformat.read(course / "source" / name / f"{name}.ipynb", 4)
    for cell, model in zip(notebook.cells, master.cells, strict=True):
        if model.metadata.nbgrader.solution and (plot or model.id != "plot"):
            cell.source = model.source.replace(old, new)
    return notebook


def hand_in(course, student, name, notebook, file=None):
    path = course / "submitted" / student / name / (file or f"{name}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(notebook if isinstance(notebook, str) else json.dumps(notebook))


def grade(course, *options):
    assert main(["coursework", "grade", str(course), *options]) == 0
    table = pd.read_csv(course / "grades.csv", keep_default_na=False)
    return table.set_index(["student", "assignment"])


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teaching")
    (folder / "roster.csv").write_text("\ufeffName;ID\nA;model\nB;=1+1\n")
    options = ["--out", str(folder / "my course"), "--roster", str(folder / "roster.csv")]
    assert main(["coursework", "release", *options]) == 0
    return folder / "my course"


@pytest.fixture
def course(released, tmp_path):
    return shutil.copytree(released, tmp_path / "course")


def test_the_release_and_the_site_have_the_same_text_and_no_secret(released, tmp_path):
    assert set(NAMES) == set(SLIPS)
    assignments.write_student_versions(ROOT, tmp_path)
    for name in NAMES:
        versions = [released / "release" / name, tmp_path / assignments.STUDENTS]
        ours, site = (
            [c.source for c in nbformat.read(v / f"{name}.ipynb", 4).cells] for v in versions
        )
        assert ours == site
        for secret in "SOLUTION", "HIDDEN", "cases.", *(slip[0] for slip in SLIPS[name].values()):
            assert secret not in "".join(ours)


def test_each_student_has_a_seed_of_their_own(released):
    seeds = Course.open(released).seeds
    assert len({0, *seeds.values()}) == 3
    for student, seed in seeds.items():
        own = released / "release" / "by_student" / student / "ao" / "ao.ipynb"
        assert f"SEED = {seed} " in own.read_text()


@pytest.mark.parametrize("name", NAMES)
def test_round_trip(course, name):
    hand_in(course, "model", name, solved(course, name, plot=True))
    hand_in(course, "idle", name, nbformat.read(course / "release" / name / f"{name}.ipynb", 4))
    for student, (old, new, _) in SLIPS[name].items():
        hand_in(course, student, name, solved(course, name, old, new))
    table = grade(course).xs(name, level="assignment")
    assert table.loc["model"].tolist()[:3] == [AUTOMATIC, 30, 13]
    assert (table.loc["idle", "score"], table.loc["'=1+1", "notes"]) == (0, "not submitted")
    marked = nbformat.read(course / "autograded" / "model" / name / f"{name}.ipynb", 4)
    assert not any(map(assignments.error_of, marked.cells))
    with Course.open(course).gradebook() as gradebook:
        for student, (_, _, parts) in SLIPS[name].items():
            grades = gradebook.find_submission_notebook(name, name, student).grades
            lost = {g.name for g in grades if g.auto_score == 0}
            assert lost == {f"{name}-{p}-{k}-check" for p in parts for k in ("visible", "hidden")}
    feedback = (course / "feedback" / "factor" / "feedback.html").read_text()
    assert all(text in feedback for text in ("Expected", "Failed.", "unmarked, of 7"))
    assert not any(text in feedback for text in ("cases.", "HIDDEN", "http"))


def test_awkward_submissions_are_recorded_and_the_rest_marked(course):
    def with_cell(source):
        notebook = solved(course, "msp")
        notebook.cells.insert(3, code(source))
        return notebook

    edited = solved(course, "msp", *SLIPS["msp"]["factor"][:2])
    cell_of(edited, "threshold-visible-check").source = "pass"
    edited.cells.remove(cell_of(edited, "threshold-hidden-check"))
    library = solved(course, "msp")
    cell_of(library, "-screening").source += (
        "\n_own = screen\ndef screen(X, y, *rest):\n"
        "    ShootingLasso(1.0).fit(X, y)\n    return _own(X, y, *rest)"
    )
    class_ = {
        "loops": (with_cell("while True:\n    print('x' * 999)"), AUTOMATIC, "more than 8 s"),
        "crashes": (with_cell("import os\nos._exit(1)"), AUTOMATIC, "crashed"),
        "raises": (with_cell("1 / 0"), AUTOMATIC, ""),
        "corrupt": ('{"cells": [', 0, "corrupt"),
        "edited": (edited, AUTOMATIC - 4, "restored 2"),
        "library": (library, AUTOMATIC - 8, ""),
        "<b>renamed": (solved(course, "msp"), AUTOMATIC, "final (1).ipynb"),
    }
    for student, (notebook, _, _) in class_.items():
        hand_in(course, student, "msp", notebook, "final (1).ipynb" * ("renamed" in student))
    table = grade(course, "--timeout", "8")
    for student, (_, score, note) in class_.items():
        assert table.loc[(student, "msp"), "score"] == score, student
        assert note in table.loc[(student, "msp"), "notes"]
    assert "<b>" not in (course / "feedback" / "<b>renamed" / "feedback.html").read_text()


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
    assert row.tolist() == [AUTOMATIC + 5.5, 30, 6, "tfre-interpretation", ""]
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
