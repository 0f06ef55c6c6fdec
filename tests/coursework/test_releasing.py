"""Handing out one week at a time, and assignments of the teacher's own."""

import json
import shutil

import nbformat
import pytest
from scratch_book import snapshot
from scratch_course import cell_of, grade, hand_in, release_only, solved

from tfre_tools._book import assignments
from tfre_tools._coursework.course import Course
from tfre_tools.cli import main


def release(course, *options):
    return main(["coursework", "release", "--out", str(course), *options])


def handed_out(course):
    return {path.parent.name for path in course.glob("release/by_student/s1/*/*.ipynb")}


def test_only_leaves_the_others_as_they_are(tmp_path, capsys):
    course = release_only("ao", tmp_path, "s1\n")
    assert handed_out(course) == {"ao"}
    (course / "release/ao/ao.ipynb").write_text("the teacher's own edit")
    before = snapshot(course / "release")
    assert release(course, "--only", "msp", "--only", "tfre") == 0
    assert handed_out(course) == {"ao", "msp", "tfre"}
    assert before.items() <= snapshot(course / "release").items()
    assert release(course, "--only", "mps") == 2
    assert "Did you mean 'msp'" in capsys.readouterr().err


def test_a_removed_assignment_stays_away(tmp_path):
    course = release_only("ao", tmp_path, "s1\n")
    for name in ("msp", "tfre", "project", "shooting", "soft_threshold"):
        shutil.rmtree(course / "source" / name)
    assert release(course) == 0
    assert handed_out(course) == set(Course.open(course).masters()) == {"ao"}


def test_no_picture_of_a_model_answer_is_handed_out(tmp_path):
    course = release_only("ao", tmp_path, "s1\n")
    source = course / "source" / "ao"
    master = nbformat.read(source / "ao.ipynb", 4)
    answer = cell_of(master, "derivation")
    answer.source += "\n![](attachment:a.png) ![](worked%20out.png)"
    answer.attachments = {"a.png": {"image/png": "U0VDUkVU"}}
    master.cells[0].source += "\n![](attachment:b.png) ![](setting.png)"
    master.cells[0].attachments = {"b.png": {"image/png": "UFVCTElD"}}
    nbformat.write(master, source / "ao.ipynb")
    (source / "worked out.png").write_text("U0VDUkVU")
    (source / "setting.png").write_text("a sketch")
    assert release(course, "--only", "ao") == 0
    everything = b"".join(filter(None, snapshot(course / "release").values()))
    assert b"U0VDUkVU" not in everything
    assert b"UFVCTElD" in everything
    assert b"a sketch" in everything
    (tmp_path / assignments.MASTERS).mkdir(parents=True)
    shutil.copy(source / "ao.ipynb", tmp_path / assignments.MASTERS)
    assignments.write_student_versions(tmp_path, tmp_path)
    assert "U0VDUkVU" not in (tmp_path / assignments.STUDENTS / "ao.ipynb").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["STAT 501 [Fall]", "STAT%20501", "Why sparse?"])
def test_a_new_assignment_works_in_a_folder_of_any_name(tmp_path, capsys, folder):
    course = tmp_path / folder
    assert release(course, "--only", "ao") == 0
    assert main(["coursework", "new", str(course), "week1"]) == 0
    assert release(course, "--only", "week1") == 0
    assert "np.sign" not in (course / "release/week1/week1.ipynb").read_text()
    hand_in(course, "s1", "week1", solved(course, "week1"))
    assert grade(course).loc[("s1", "week1"), ["score", "max_score"]].tolist() == [6, 10]
    assert list(tmp_path.iterdir()) == [course]
    for name in ("week1", "../up"):
        assert main(["coursework", "new", str(course), name]) == 2


def test_a_gradebook_that_landed_outside_its_course_is_found(tmp_path):
    course = release_only("ao", tmp_path, "s1\n").rename(tmp_path / "Why sparse?")
    (course / "gradebook.db").rename(tmp_path / "Why sparse")
    with Course.open(course).gradebook() as gradebook:
        assert [student.id for student in gradebook.students] == ["s1"]


def test_an_older_course_gets_the_project_only_on_request(tmp_path):
    course = release_only("ao", tmp_path, "s1\n")
    stored = json.loads((course / "course.json").read_text())
    older = {key: stored[key] for key in ("format", "seeds", "grades_hash")}
    (course / "course.json").write_text(json.dumps(older))
    for name in ("msp", "tfre", "project", "shooting", "soft_threshold"):
        shutil.rmtree(course / "source" / name)
    assert (release(course), handed_out(course)) == (0, {"ao"})
    assert (release(course, "--only", "project"), handed_out(course)) == (0, {"ao", "project"})


def test_a_file_taken_out_of_the_source_leaves_the_handouts(tmp_path, capsys):
    course = release_only("ao", tmp_path, "s1\n")
    (course / "source/ao/solutions.py").write_text("oops")
    assert release(course, "--only", "ao") == 0
    assert "also get: 'solutions.py'" in capsys.readouterr().out
    (course / "source/ao/solutions.py").unlink()
    assert release(course, "--only", "ao") == 0
    assert not list(course.rglob("solutions.py"))
