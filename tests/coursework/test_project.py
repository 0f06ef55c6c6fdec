"""The project's tables and its marks."""

import importlib.util

import numpy as np
import pytest
from scratch_book import ROOT, snapshot
from scratch_course import release_only

from tfre_tools._coursework.course import Course
from tfre_tools._coursework.project import drawing, scoring
from tfre_tools._coursework.project.keeping import Kept
from tfre_tools.cli import main


def test_a_table_depends_on_the_courses_secret_and_never_changes(tmp_path, monkeypatch):
    courses = []
    for name in "ab":
        (tmp_path / name).mkdir()
        courses.append(release_only("project", tmp_path / name, "s1\ns2\n"))
    tables = {path.read_bytes() for path in tmp_path.glob("*/*/release/**/train.csv")}
    assert len(tables) == 6
    before = snapshot(courses[0] / "release")
    assert {path.name for path in before if path.is_file()} == {
        "project.ipynb",
        "train.csv",
        "new.csv",
    }
    assert Course.open(courses[0]).secret.encode() not in b"".join(filter(None, before.values()))
    monkeypatch.setattr(drawing, "draw", None)
    assert main(["coursework", "release", "--out", str(courses[0]), "--only", "project"]) == 0
    assert snapshot(courses[0] / "release") == before
    assert "y" not in Kept(Course.open(courses[0]), "s1").table.new


def test_the_truth_is_what_made_the_table():
    table = drawing.draw("secret", "s1")
    A = np.column_stack([np.ones(len(table.new)), table.new[table.features]])
    coef = np.linalg.lstsq(A, table.means)[0]
    assert np.abs(A @ coef - table.means).max() < 0.1  # the features are rounded
    misses = (table.train["y"] - coef[0] - table.train[table.features] @ coef[1:]).abs()
    assert misses[table.wrong_rows].min() > misses.drop(table.wrong_rows).quantile(0.95)


def test_the_truth_earns_everything_and_the_guess_nothing():
    table = drawing.draw("secret", "s2")
    against = scoring.yardsticks(table)
    noise = np.quantile(table.responses - table.means, [0.05, 0.95])
    right = {
        "predictions": table.means,
        "features": table.features,
        "rows": table.wrong_rows,
        "intervals": table.means[:, np.newaxis] + noise,
    }
    for answers, share in ((right, 1), (scoring.guess(table), 0)):
        for part in scoring.PARTS:
            assert scoring.share(scoring.loss(part, answers[part], table), against[part]) == share


@pytest.mark.slow
def test_careful_work_beats_one_call_and_that_beats_a_guess():
    spec = importlib.util.spec_from_file_location("fairness", ROOT / "scripts/project_fairness.py")
    fairness = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(fairness)
    means = fairness.simulate(4, "test").mean()
    calls = means.filter(like="One call")
    assert means["A guess"] < calls.min() <= calls.max() < means["Careful work"]
