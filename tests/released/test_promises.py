"""What a release offered still works, and what it stored still opens.

COMMIT.json is that release's interface. COMMIT.tar.xz holds files that its own code wrote: a run
with its parameter file, a study's checkpoint, and a course with one mark entered by hand.
"""

import json
import tarfile
import zipfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from released.interface import interface
from scratch_book import snapshot

from tfre_core import ShootingLasso
from tfre_core._tools.coursework.course import Course
from tfre_core.cli import main
from tfre_core.datasets import Design
from tfre_core.studies import run_study
from tfre_core.studies._checkpoint import Checkpoint

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))


def still_takes(old, new):
    """Say whether every call that fitted the old parameters means the same with the new ones."""
    in_order = [[p for p in side if not p.startswith("*, ")] for side in (old, new)]
    named = {p.removeprefix("*, ") for p in new}
    added = named - {p.removeprefix("*, ") for p in old}
    return (
        in_order[1][: len(in_order[0])] == in_order[0]
        and all(p.removeprefix("*, ") in named for p in old)
        and all("=" in p or p.startswith("*") for p in added)
    )


@pytest.mark.parametrize(
    "new", [["a"], ["a", "b=2", "*, c=0"], ["a", "c=0", "b=1"], ["a", "b=1", "*, c=0", "*, d"]]
)
def test_a_break_would_be_noticed(new):
    assert still_takes(["a", "b=1", "*, c=0"], ["a", "b=1", "c=0", "*, d=1"])
    assert not still_takes(["a", "b=1", "*, c=0"], new)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_keeps_its_parameters_and_defaults(release):
    now = interface()
    for name, old in json.loads((HERE / f"{release}.json").read_text()).items():
        assert name in now
        assert still_takes(old, now[name]), f"{name} took {old}, and now takes {now[name]}"


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path, monkeypatch):
    with tarfile.open(HERE / f"{request.param}.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_checkpoint_is_kept_and_holds_what_the_study_still_gives(stored):
    (folder,) = (stored / "checkpoint").iterdir()
    before = snapshot(folder)
    designs, methods = {"plain": Design(30, 10, [2, 1])}, {"lasso": ShootingLasso(0.2)}
    table = run_study(designs, methods, 2, n_jobs=1, checkpoint="checkpoint")
    assert snapshot(folder) == before
    old = pd.DataFrame([row for k in range(2) for row in Checkpoint(folder).load(k)[0]])
    pd.testing.assert_frame_equal(old, table[old.columns])


@pytest.mark.slow
def test_a_run_can_be_made_again_from_its_parameter_file(stored):
    def parameters():
        return nbformat.read("runs/shooting.ipynb", 4).metadata.tfre_run.parameters

    old = parameters()
    assert main(["run", "shooting", "-f", "shooting.yaml", "--out", "runs"]) == 0
    assert {name: parameters()[name] for name in old} == old


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--force"]])
def test_a_marked_course_keeps_its_seeds_marks_and_comments(stored, options):
    course = stored / "course"
    seeds, grades = Course.open(course).seeds, pd.read_csv(course / "grades.csv")
    work = snapshot(course / "submitted")
    assert main(["coursework", "release", "--out", "course"]) == 0
    assert main(["coursework", "grade", "course", *options]) == 0
    assert (Course.open(course).seeds, snapshot(course / "submitted")) == (seeds, work)
    pd.testing.assert_frame_equal(pd.read_csv(course / "grades.csv")[grades.columns], grades)
    assert grades["score"].max() == 17 + 5.5
    assert "Neat" in (course / "feedback" / "student1" / "feedback.html").read_text()
    assert "offline.html.j2" in (course / "nbgrader_config.py").read_text()


@pytest.mark.slow
def test_an_old_courses_hidden_checks_leave_the_students_names_alone(stored):
    notebook = nbformat.read("course/submitted/student1/tfre/tfre.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if cell.id == "scores"]
    cell.source = "cases = 2\n" + cell.source.replace("2 * w", "cases * w")
    level = next(cell for cell in notebook.cells if cell.id == "level")
    level.source = level.source.replace("0.9)", "0.45 * cases)")
    assert "0.45" in level.source
    with zipfile.ZipFile("download.zip", "w") as archive:
        archive.writestr("doejane_1_2_tfre.ipynb", nbformat.writes(notebook))
    assert main(["coursework", "collect", "course", "download.zip"]) == 0
    assert main(["coursework", "grade", "course"]) == 0
    assert pd.read_csv("course/grades.csv")["score"].max() == 17 + 5.5
    assert "0.45" in Path("course/autograded/student1/tfre/tfre.ipynb").read_text()
