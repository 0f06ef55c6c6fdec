"""Filing what Canvas and Moodle hand a teacher."""

import json
import shutil
import zipfile

import pytest
from scratch_book import snapshot
from scratch_course import as_text, blank, release_only, solved, zipped

from tfre_tools._coursework import downloads, roster
from tfre_tools.cli import main


@pytest.fixture
def collect(course, tmp_path, capsys):
    def collect(files, day=1, into=course):
        zipped(tmp_path / "download.zip", files, day)
        assert main(["coursework", "collect", str(into), str(tmp_path / "download.zip")]) == 0
        return capsys.readouterr()

    return collect


def filed(course):
    return {path.parts[-3] for path in course.glob("submitted/*/ao/ao.ipynb")}


def current(course, student="jd1"):
    return json.loads((course / "submitted" / student / "ao" / "ao.ipynb").read_text())


@pytest.mark.parametrize(
    ("path", "owner", "student"),
    [
        ("doejane_LATE_48211_9930417_ao-1.ipynb", "jd1", "jd1"),
        ("submissions/doejane_48211_9930417_my_2nd_try.ipynb.txt", None, "jd1"),
        ("Jane Doe_770412_assignsubmission_file/tfre.ipynb", None, "jd1"),
        ("Doe, Jane_770412_assignsubmission_file_/work/x.ipynb", None, "jd1"),
        ("Jane Doe_770412_assignsubmission_file_x.ipynb", None, "jd1"),
        ("nunezjosemaria_1_2_ao.ipynb", None, "jn2"),
        ("nezjosmara_1_2_ao.ipynb", None, "jn2"),
        ("Jose\u0301 Nu\u0301n\u0303ez_7_assignsubmission_file/ao.ipynb", None, "jn2"),
        ("liwei_1_2_ao.ipynb", "wl4", "wl4"),
        ("oneilbob_1_2_ao.ipynb", "ro5", "ro5"),
        ("by email.ipynb", "ro5", "ro5"),
        ("ao_2026_03_01.ipynb", "ro5", "ro5"),
        ("ao_1_12_2026_final.ipynb", "ro5", "ro5"),
        ("anon_a8Xk2_991_ao.ipynb", "jd1", "jd1"),
        ("LATE_anon_12345_991_ao.ipynb", "jd1", "jd1"),
        ("Participant_501_assignsubmission_file/ao.ipynb", "jd1", "jd1"),
        ("Teilnehmerin 501_501_assignsubmission_file_/ao.ipynb", "jd1", "jd1"),
        ("Group A_12_assignsubmission_file/ao.ipynb", "jd1", "jd1"),
        ("team3_77_991_ao.ipynb", "jd1", "jd1"),
    ],
)
def test_the_student_is_found_by_the_seed_or_the_name(course, collect, path, owner, student):
    assert collect({path: solved(course, "ao", student=owner), "__MACOSX/._a": ""}).err == ""
    assert filed(course) == {student}


@pytest.mark.parametrize(
    ("path", "owner", "reason"),
    [
        ("doejane_1_2_ao.ipynb", "jn2", "notebook of jn2, but jd1 sent it"),
        ("Sam Stone_7_assignsubmission_file/ao.ipynb", "jd1", "but Sam Stone sent it"),
        ("smithjanet_1_2_ao.ipynb", "jd1", "but smithjanet sent it"),
        ("liwei_1_2_ao.ipynb", None, "could be from wl3 or wl4"),
        ("stonesam_1_2_ao.ipynb", None, "no name from the roster"),
        ("doejane_1_2_ao.pdf", "jd1", "no notebook was filed with it"),
        ("../../doejane_1_2_ao.ipynb", "jd1", "leads out"),
        ("..\\doejane_1_2_ao.ipynb", "jd1", "leads out"),
        ("/doejane_1_2_ao.ipynb", "jd1", "leads out"),
    ],
)
def test_a_doubtful_file_is_reported_and_kept_apart(course, collect, path, owner, reason):
    before = snapshot(course)
    notebook = solved(course, "ao", student=owner)
    assert reason in collect({path: notebook}).err
    kept = [file.read_text() for file in course.glob("unfiled/*")]
    assert kept == ([] if reason == "leads out" else [as_text(notebook)])
    shutil.rmtree(course / "unfiled", ignore_errors=True)
    assert snapshot(course) == before
    assert {path.name for path in course.parent.iterdir()} == {"course", "download.zip"}


def test_a_copied_notebook_does_not_displace_its_owners(course, collect):
    own, copy = (solved(course, "ao", "Up", word, student="jd1") for word in "ab")
    collect({"doejane_1_2_ao.ipynb": own, "doejohn_3_4_ao.ipynb": copy})
    assert current(course) == own
    assert "doejohn" in collect({"doejohn_3_4_ao.ipynb": solved(course, "ao", student="jd1")}).err


def test_without_names_two_senders_of_one_seed_are_both_reported(collect, tmp_path):
    (tmp_path / "bare").mkdir()
    course = release_only("ao", tmp_path / "bare", "s1\ns2\n")
    own = solved(course, "ao", student="s1")
    both = collect({"doejane_1_2_ao.ipynb": own, "liwei_3_4_ao.ipynb": own}, into=course)
    assert (both.err.count("more than one person"), filed(course)) == (2, set())
    collect({"doejane_1_2_ao.ipynb": own}, into=course)
    assert "but liwei sent it" in collect({"liwei_3_4_ao.ipynb": own}, into=course).err
    assert filed(course) == {"s1"}


@pytest.mark.parametrize(
    "pattern", ["doejane_1_{}_ao.ipynb", "Jane Doe_7_assignsubmission_file/{}.ipynb"]
)
def test_collecting_again_loses_nothing_and_never_goes_back(course, collect, pattern):
    first, second, third = (solved(course, "ao", "family", w, student="jd1") for w in "abc")
    collect({pattern.format(20): second}, day=2)
    assert "is older" in collect({pattern.format(10): first}, day=1).out
    assert current(course) == second
    assert "replaced earlier work" in collect({pattern.format(30): third}, day=3).out
    assert "holds no work" in collect({pattern.format(40): blank(course, "ao", "jd1")}, day=4).out
    collect({pattern.format(50): '{"cells": ['}, day=5)
    assert current(course) == third
    (course / "submitted/jd1/ao/ao.ipynb").write_text(json.dumps(third, indent=1))  # by the teacher
    before = snapshot(course)
    for number, notebook in (20, second), (30, third):
        collect({pattern.format(number): notebook}, day=number // 10)
    assert (
        before[course / "submitted/jd1/ao/ao.ipynb"]
        == snapshot(course)[course / "submitted/jd1/ao/ao.ipynb"]
    )
    kept = set(snapshot(course / "submitted").values())
    assert all(as_text(notebook).encode() in kept for notebook in (first, second))
    collect({pattern.format(60): second}, day=6)  # the student goes back to it
    assert current(course) == second


def test_a_zip_inside_is_opened_and_its_files_go_beside_the_notebook(course, collect, tmp_path):
    with zipfile.ZipFile(tmp_path / "inner.zip", "w") as inner:
        inner.writestr("work/ao.ipynb", as_text(solved(course, "ao")))
        inner.writestr("work/helpers.py", "k = 1")
        inner.writestr("work/collected.json", "theirs")
    download = {"doejane_1_2_work.zip": (tmp_path / "inner.zip").read_bytes()}
    assert collect(download).err == ""
    assert (course / "submitted/jd1/ao/helpers.py").read_text() == "k = 1"
    assert "doejane" in (course / "submitted/jd1/ao/collected.json").read_text()
    before = snapshot(course)
    assert "already here" in collect(download).out
    assert snapshot(course) == before


@pytest.mark.parametrize("fault", ["10,000 files", "1 GB", "whole zip", "no file or folder"])
def test_a_bad_download_is_refused_whole(course, tmp_path, capsys, monkeypatch, fault):
    path, before = tmp_path / "download.zip", snapshot(course)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("doejane_1_2_ao.ipynb", as_text(solved(course, "ao")))
        for k in range(downloads.MOST_FILES if "files" in fault else 20):
            archive.writestr(str(k), "")
            if "GB" in fault:
                archive.filelist[-1].file_size = 90_000_000
    if "zip" in fault:
        path.write_bytes(path.read_bytes()[:-200])
    elif "folder" in fault:
        path.unlink()
    monkeypatch.setattr(zipfile.ZipFile, "open", None)  # nothing may be unpacked
    assert main(["coursework", "collect", str(course), str(path)]) == 2
    assert fault in capsys.readouterr().err
    assert snapshot(course) == before


def test_canvas_numbers_tell_namesakes_apart(collect, tmp_path):
    (tmp_path / "canvas").mkdir()
    course = release_only("ao", tmp_path / "canvas", 'Student,ID\n"Li, Wei",103\n"Li, Wei",104\n')
    sent = {"liwei_104_2_ao.ipynb": solved(course, "ao", student="103")}
    assert "notebook of 103, but 104 sent it" in collect(sent, into=course).err


def test_files_keep_their_folders_and_a_new_upload_of_one_takes_its_place(course, collect):
    notebook = solved(course, "ao")
    notebook.cells[-1].source = "![](proof.png)"
    moodle = {"ao.ipynb": notebook, "mine.py": "new", "old/mine.py": "old"}
    collect({f"Jane Doe_7_assignsubmission_file/{name}": text for name, text in moodle.items()})
    collect({"oneilrobert_1_2_ao.ipynb": notebook, "oneilrobert_1_3_proof.png": "first"})
    collect({"oneilrobert_1_2_ao.ipynb": notebook, "oneilrobert_1_4_proof-1.png": "second"})
    places = "jd1/ao/mine.py", "jd1/ao/old/mine.py", "ro5/ao/proof.png"
    assert [(course / "submitted" / p).read_text() for p in places] == ["new", "old", "second"]


def test_a_link_in_a_folder_is_not_followed(course, tmp_path, capsys):
    (tmp_path / "private").write_text(as_text(solved(course, "ao")))
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "doejane_1_2_ao.ipynb").symlink_to(tmp_path / "private")
    assert main(["coursework", "collect", str(course), str(tmp_path / "in")]) == 0
    assert ("a link" in capsys.readouterr().err, filed(course)) == (True, set())


@pytest.mark.parametrize(
    ("text", "students"),
    [
        ("ann\nJane Doe\n", {"ann": "", "Jane Doe": "Jane Doe"}),
        ('Student,ID,Section\n    Points Possible,,\n"Doe, Jane",7,A\n', {"7": "Doe, Jane"}),
        ("First name,Surname,ID number,Email\nJane,Doe,7,j@example.org\n", {"7": "Jane Doe"}),
        (
            "First name,Last name,ID number,Email address\nJ,D,,j@example.org\n",
            {"j@example.org": "J D"},
        ),
        (
            "Student,ID,ao (5)\n,,Manual Posting (scores hidden from instructors)\n"
            '    Points Possible,,40\n"Doe, Jane",7,\n"Student, Test",9,\n',
            {"7": "Doe, Jane"},
        ),
        (
            "Vorname;Nachname;ID-Nummer;E-Mail-Adresse\nJ;Ö;;j@example.org\n",
            {"j@example.org": "J Ö"},
        ),
        ("id\tfirst_name\tlast_name\nj\tJane\tDoe\n", {"j": "Jane Doe"}),
    ],
)
def test_rosters_as_they_are_exported(tmp_path, text, students):
    (tmp_path / "roster").write_text(text)
    assert roster.read(tmp_path / "roster") == students


ANONYMOUS = ["anon_k{}_{}_ao.ipynb", "Participant_{}_assignsubmission_file/{}.ipynb"]


@pytest.mark.parametrize("pattern", ANONYMOUS)
def test_an_anonymous_copier_never_replaces_the_owner(course, collect, pattern):
    own, copy, later = (solved(course, "ao", "family", word, student="jd1") for word in "abc")
    both = {pattern.format(1, 10): own, pattern.format(2, 20): copy}
    assert collect(both).err.count("more than one person") == 2
    assert (filed(course), len(list(course.glob("unfiled/*")))) == (set(), 2)
    collect({pattern.format(1, 10): own})
    assert "more than one person" in collect({pattern.format(2, 20): copy}, day=2).err
    assert current(course) == own
    collect({pattern.format(1, 30): later, pattern.format(2, 40): copy}, day=3)
    assert current(course) == later


def test_anonymous_work_keeps_its_files_and_its_lateness(course, collect):
    files = {
        "LATE_anon_aB3_10_ao.ipynb": solved(course, "ao", student="jd1"),
        "LATE_anon_aB3_11_helpers.py": "mine",
        "anon_zZ9_12_ao.ipynb": solved(course, "ao", student="ro5"),
        "anon_zZ9_13_helpers.py": "his",
    }
    out, err = collect(files)
    assert (out.count("late"), err) == (1, "")
    assert [(course / f"submitted/{s}/ao/helpers.py").read_text() for s in ("jd1", "ro5")] == [
        "mine",
        "his",
    ]


def test_a_changed_surname_is_known_by_the_canvas_id(collect, tmp_path):
    (tmp_path / "canvas").mkdir()
    course = release_only("ao", tmp_path / "canvas", 'Student,ID\n"Doe, Jane",103\n')
    out, err = collect({"roejane_103_2_ao.ipynb": solved(course, "ao", student="103")}, into=course)
    assert (filed(course), err) == ({"103"}, "")
    assert "under the name roejane" in out


def test_a_groups_work_goes_to_its_members_but_replaces_nobodys_own(collect, tmp_path):
    (tmp_path / "groups").mkdir()
    people = (
        "id,name,group\na,Ann Lee,The Lassos\nb,Bo Kim,The Lassos\nc,Cy Fox,The Lassos\nd,Di Orr,\n"
    )
    course = release_only("ao", tmp_path / "groups", people)
    own = solved(course, "ao", "family", "mine", student="c")
    collect({"Cy Fox_3_assignsubmission_file/ao.ipynb": own}, into=course)
    place = "The Lassos_12_assignsubmission_file/ao.ipynb"
    assert (
        "not in The Lassos" in collect({place: solved(course, "ao", student="d")}, into=course).err
    )
    assert "for c" in collect({place: solved(course, "ao", student="a")}, day=2, into=course).err
    assert (filed(course), current(course, "c")) == ({"a", "b", "c"}, own)


@pytest.mark.parametrize(
    ("path", "owner"),
    [("doejane_555_9_ao.ipynb", None), ("jose/ao.ipynb", "jd1"), ("teama_101_9_ao.ipynb", "jd1")],
)
def test_a_namesake_a_loose_file_or_a_group_replaces_no_work(course, collect, path, owner):
    own = solved(course, "ao", "family", "mine", student="jd1")
    collect({"doejane_101_5_ao.ipynb": own})
    assert "more than one person" in collect({path: solved(course, "ao", student=owner)}, day=2).err
    assert current(course) == own


def test_an_anonymous_sender_fills_only_one_place(course, collect):
    collect({"anon_cD2_11_ao.ipynb": solved(course, "ao", student="jd1")})
    assert (
        "but jd1 sent it"
        in collect({"anon_cD2_12_ao.ipynb": solved(course, "ao", student="ro5")}).err
    )
    assert filed(course) == {"jd1"}


def test_a_groups_work_may_lie_in_each_members_folder(course, collect):
    work = solved(course, "ao", student="jd1")
    folders = [
        f"Team A-{name}_assignsubmission_file/ao.ipynb" for name in ("Jane Doe_11", "Wei Li_12")
    ]
    assert collect(dict.fromkeys(folders, work)).err == ""
    assert filed(course) == {"jd1"}
