"""Filling in a gradebook, with the marks given."""

import pytest

from tfre_tools._coursework import exporting
from tfre_tools._coursework.exporting import Mark
from tfre_tools.cli import main

MARKS = {"ao": {"jd1": Mark(31.5, 40, 0), "ro5": Mark(24, 40, 16)}}


@pytest.fixture
def export(course, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(exporting, "_marks", lambda course: MARKS)

    def export(content, *options):
        (tmp_path / "in.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        files = [str(tmp_path / "in.csv"), "--out", str(tmp_path / "out.csv")]
        status = main(["coursework", "export", str(course), *files, *options])
        written = (tmp_path / "out.csv").read_bytes() if status == 0 else None
        return written, capsys.readouterr().err

    return export


CANVAS = (
    "Student,ID,SIS Login ID,Section,{heading},Quiz (8),ao Current Score\r\n"
    ",,,,Manual Posting,,\r\n"
    "    Points Possible,,,,40.00,10.00,(read only)\r\n"
    '"Doe, Jane",007,jd1,"A",{jane},"9.50",\r\n'
    '"Núñez, José",8,jn2,"A\nB",,=1+1,\r\n'
    '"O\'Neil, Robert",9,RO5,A,{robert},,'
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("heading", ["ao (77)", "Homework: AO penalty (77)", "Assignment 2 (77)"])
def test_only_the_marks_change(export, encoding, heading):
    written, err = export(CANVAS.format(heading=heading, jane="", robert="").encode(encoding))
    assert written == CANVAS.format(heading=heading, jane="31.5", robert="24").encode(encoding)
    assert "still to be given by hand, so the total is too low, for 'ro5'" in err
    assert "nothing was handed in, so the cell was left, for 'jn2'" in err


def test_an_excuse_stays_and_a_replaced_mark_is_told(export):
    written, err = export(
        CANVAS.format(heading="ao (7)", jane="EX", robert="3").replace("40.00", "100")
    )
    assert b'"A",EX,' in written
    assert "earlier mark was replaced, for 'ro5'" in err
    assert "out of 40, but the column is out of 100" in err


def test_a_doubtful_column_is_settled_by_the_option(export):
    text = (
        "Vorname;Nachname;Aufgabe: ao (Punkte);Aufgabe: ao neu (Punkte)\n"
        "Jane;Doe;-;-\nWei;Li;-;7,50\n"
    )
    written, err = export(text)
    assert (written, "--column ao HEADING" in err) == (None, True)
    written, err = export(text, "--column", "ao", "Aufgabe: ao neu (Punkte)")
    assert written.decode() == text.replace("-;-", "-;31,5")
    assert "surely theirs, for 'ro5'" in err
    assert "no one column 'x'" in export(text, "--column", "ao", "x")[1]


def test_a_missing_column_is_added(export):
    written, err = export("Student,ID\n    Points Possible,\nA,jd1\nB,zz\n")
    assert written == b"Student,ID,ao\n    Points Possible,,40\nA,jd1,31.5\nB,zz,\n"
    assert "one was added" in err


def test_another_class_and_the_same_file_are_refused(export, course, tmp_path):
    assert "no row" in export("Student,ID,ao (1)\nSam Stone,5,\n")[1]
    file = str(tmp_path / "in.csv")
    assert main(["coursework", "export", str(course), file, "--out", file]) == 2


def test_a_column_that_only_looks_like_ids_misleads_nobody(export):
    text = "First name,Last name,Tutor,ao\nJane,Doe,{},{}\nRobert,O'Neil,{},{}\n"
    for tutors in (("jd1", "jd1"), ("ro5", "jd1")):
        written, err = export(text.format(tutors[0], "", tutors[1], ""))
        assert written.decode() == text.format(tutors[0], 31.5, tutors[1], 24)
        assert "matched by name alone" in err


def test_another_piece_of_works_column_is_not_overwritten(export):
    text = "Student,ID,Quiz on ao (5)\nA,jd1,4\n"
    assert export(text)[0] is None
    assert "cannot take marks" in export(text, "--column", "ao", "ID")[1]
    worksheet = "Identifier,Full name,Grade,Last modified (grade)\nParticipant 9,Jane Doe,3,-\n"
    assert export(worksheet)[0] is None
    assert b"Jane Doe,31.5,-" in export(worksheet, "--column", "ao", "Grade")[0]
