"""What a release offered still works, and what it stored still opens.

COMMIT.json is that release's interface. COMMIT.tar.xz holds files that its own code wrote: a run
with its parameter file, a study's checkpoint, and a course with one mark entered by hand. All but
the first also hold pickles, the output of `tfre fit` and a readers' notebook. This file keeps to
the released import paths, as a user's program would.
"""

import json
import pickle
import tarfile
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from released.interface import interface
from scratch_book import code, make_book, snapshot
from sklearn.base import clone
from tfre_core.cli import main
from tfre_core.studies import run_study

import tfre_core
from tfre_core import ShootingLasso
from tfre_core.datasets import Design, load_prostate
from tfre_tools._book import execution, storage
from tfre_tools._coursework.course import Course
from tfre_tools.studies._checkpoint import Checkpoint

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))
LATER = [release for release in RELEASES if release != "d014b33"]
# The automatic marks of the stored submission, and the mark that was entered by hand.
MARKS = {"d014b33": 17 + 5.5, "e76f19c": 24 + 5.5}
in_later_releases = pytest.mark.parametrize("release", LATER)


def still_takes(old, new):
    """Say whether every call that fitted the old parameters means the same with the new ones."""
    # A parameter that had to be given may gain a default.
    new = [p.partition("=")[0] if p.partition("=")[0] in old else p for p in new]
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
    assert still_takes(["a"], ["a=None"])
    assert not still_takes(["a", "b=1", "*, c=0"], new)


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


def test_every_name_keeps_its_parameters_and_defaults(release):
    now = interface()
    for name, old in json.loads((HERE / f"{release}.json").read_text()).items():
        assert name in now
        assert still_takes(old, now[name]), f"{name} took {old}, and now takes {now[name]}"


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    with tarfile.open(HERE / f"{release}.tar.xz") as archive:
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
def test_a_marked_course_keeps_its_seeds_marks_and_comments(stored, release, options):
    course = stored / "course"
    seeds, grades = Course.open(course).seeds, pd.read_csv(course / "grades.csv")
    work = snapshot(course / "submitted")
    assert main(["coursework", "release", "--out", "course"]) == 0
    assert main(["coursework", "grade", "course", *options]) == 0
    assert (Course.open(course).seeds, snapshot(course / "submitted")) == (seeds, work)
    now = pd.read_csv(course / "grades.csv")
    marks = grades.columns.drop("notes")
    pd.testing.assert_frame_equal(now[marks], grades[marks])
    # Those students handed in the model answers, which is now noted after the rest.
    notes = now["notes"].fillna("").str.replace(r"(; )?matches the .*", "", regex=True)
    assert notes.tolist() == grades["notes"].fillna("").tolist()
    assert grades["score"].max() == MARKS[release]
    assert "Neat" in (course / "feedback" / "student1" / "feedback.html").read_text()
    assert "offline.html.j2" in (course / "nbgrader_config.py").read_text()


@pytest.mark.slow
def test_an_old_courses_hidden_checks_leave_the_students_names_alone(stored, release):
    notebook = nbformat.read("course/submitted/student1/tfre/tfre.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if cell.id == "scores"]
    cell.source = "cases = 2\n" + cell.source.replace("2 * w", "cases * w")
    level = next(cell for cell in notebook.cells if cell.id == "level")
    level.source = level.source.replace("0.9)", "0.45 * cases)")
    assert "0.45" in level.source
    with zipfile.ZipFile("download.zip", "w") as archive:
        archive.writestr("doejane_1_3_tfre.ipynb", nbformat.writes(notebook))
    assert main(["coursework", "collect", "course", "download.zip"]) == 0
    assert main(["coursework", "grade", "course"]) == 0
    assert pd.read_csv("course/grades.csv")["score"].max() == MARKS[release]
    assert "0.45" in Path("course/autograded/student1/tfre/tfre.ipynb").read_text()


@in_later_releases
def test_a_pickled_estimator_predicts_as_it_did_and_fits_again(stored):
    X, _ = load_prostate()
    files = sorted(Path("estimators").iterdir())
    assert len(files) >= 29
    for file in files:
        kept = pickle.loads(file.read_bytes())
        model = kept["model"]
        np.testing.assert_allclose(model.predict(X), kept["predictions"], err_msg=file.stem)
        assert list(model.summary().index) == list(X.columns)
        refitted = clone(model).fit(X, kept["y"])
        attributes = {name for name in vars(model) if name.endswith("_")}
        assert attributes <= set(dir(refitted)), file.stem
        np.testing.assert_allclose(refitted.coef_, model.coef_, atol=1e-6, err_msg=file.stem)


@in_later_releases
def test_pickled_results_open_as_the_public_classes(stored):
    from tfre_core.claims import Estimate

    from tfre_core.datasets import Table

    results = pickle.loads(Path("results.pickle").read_bytes())
    assert results["Estimate"] == Estimate(0.5, 0.1)
    assert results["Design"] == Design(30, 10, [2, 1])
    assert isinstance(results["Table"], Table)
    assert results["Table"].X.shape == (97, 8)
    assert isinstance(results["Path"], tfre_core.Path)
    assert isinstance(results["Comparison"], tfre_core.Comparison)
    assert results["Comparison"].found_signal
    assert "notes=[]" in repr(results["Comparison"])


def assert_keys_kept(old, new):
    """New keys may only follow the old ones, at every depth."""
    assert type(new) is type(old)
    if isinstance(old, dict):
        assert list(new)[: len(old)] == list(old)
        for key in old:
            assert_keys_kept(old[key], new[key])


@in_later_releases
@pytest.mark.parametrize("name", ["default", "auto", "intervals", "predictions"])
def test_a_fit_keeps_its_json_keys_and_csv_columns(stored, name):
    command = Path(f"fits/{name}.command").read_text().split()
    assert main([*command, "--json", "--out", "new.json"]) == 0
    old = json.loads(Path(f"fits/{name}.json").read_text())
    assert_keys_kept(old, json.loads(Path("new.json").read_text()))
    assert main([*command, "--csv", "--no-held-out", "--out", "new.csv"]) == 0
    columns = list(pd.read_csv(f"fits/{name}.csv"))
    assert list(pd.read_csv("new.csv"))[: len(columns)] == columns


@pytest.mark.slow
@in_later_releases
def test_a_readers_notebook_still_runs_and_is_known_to_be_untouched(stored, monkeypatch):
    old = stored / "notebooks" / "ao.ipynb"
    ran = execution.execute(old, {"replications": 2, "n": 20, "p": 10})
    assert len(list(storage.verdicts(ran))) == 3
    monkeypatch.chdir(make_book(stored / "book", ao=[code("'a new edition'")]))
    assert main(["notebooks", "--out", str(old.parent)]) == 0
    assert "a new edition" in old.read_text(encoding="utf-8")
