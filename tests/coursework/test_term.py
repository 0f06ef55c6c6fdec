"""A class taken through a term on each course system, from the roster to the filled gradebook."""

import io
import zipfile

import pandas as pd
import pytest
from scratch_course import (
    STYLES,
    blank,
    cell_of,
    grade,
    mark_by_hand,
    release_only,
    restyle,
    solved,
    zipped,
)

from tfre_tools.cli import main

pytestmark = pytest.mark.slow

CAREFUL = """
from tfre_core import TFRE, diagnose
from tfre_core.inference import PredictionIntervals

suspect = diagnose(X, y)["kind"].isin(["response", "bad leverage"])
model = PredictionIntervals(TFRE()).fit(X[~suspect], y[~suspect])
predictions = model.predict(new)
low, high = model.predict_interval(new).T
features = X.columns[model.estimator_.get_support()]
wrong_rows = X.index[suspect]
"""


class Canvas:
    ann, bo, cy = "101", "102", "103"
    gradebook = (
        "Student,ID,Section,Group,shooting (1),Assignment 2 (2),Project (3)\n"
        ",,,,Manual Posting (scores hidden from instructors),,\n"
        "    Points Possible,,,,40,40,40\n"
        '"Lee, Ann",101,A,Owls,,,\n"Kim, Bo",102,A,Owls,,,\n"Fox, Cy",103,A,,,,\n'
        '"Student, Test",999,A,,,,\n'
    )
    anonymous = ("anon_aB3_51_", "LATE_anon_k9Z_52_")
    group = "owls_102_61_"
    named = ("leeann_101_71_", "foxcy_LATE_103_72_")


class Moodle:
    ann, bo, cy = "ann@example.org", "bo@example.org", "cy@example.org"
    gradebook = (
        "Vorname,Nachname,E-Mail-Adresse,Gruppen,Aufgabe: shooting (Punkte),Aufgabe: ao (Punkte),"
        "Aufgabe: project (Punkte)\n"
        "Ann,Lee,ann@example.org,Owls,-,-,-\nBo,Kim,bo@example.org,Owls,-,-,-\n"
        "Cy,Fox,cy@example.org,,-,-,-\n"
    )
    anonymous = tuple(f"Teilnehmer_{k}_assignsubmission_file/" for k in (501, 502))
    group = "Owls_12_assignsubmission_file/"
    named = ("Ann Lee_601_assignsubmission_file/", "Cy Fox_603_assignsubmission_file/")


@pytest.mark.parametrize("system", [Canvas, Moodle])
def test_a_term(system, tmp_path, capsys):
    def run(action, *arguments):
        assert main(["coursework", action, *map(str, arguments)]) == 0
        return capsys.readouterr().err

    def collect(files, day):
        assert run("collect", course, zipped(tmp_path / "download.zip", files, day)) == ""

    def export(text):
        (tmp_path / "in.csv").write_text(text)
        err = run("export", course, tmp_path / "in.csv", "--out", tmp_path / "out.csv")
        return pd.read_csv(tmp_path / "out.csv", dtype=str, keep_default_na=False), err

    ann, bo, cy = system.ann, system.bo, system.cy
    course = release_only("shooting", tmp_path, system.gradebook)

    # Week 2 is anonymous. Ann does her own work, and Cy pastes the model answers, late.
    honest = restyle(blank(course, "shooting", ann), next(iter(STYLES)))
    pasted = solved(course, "shooting", student=cy, plot=True)
    cell_of(pasted, "plot").source = "%matplotlib notebook\n" + cell_of(pasted, "plot").source
    collect({f"{system.anonymous[0]}a.ipynb": honest}, day=1)
    collect({f"{system.anonymous[1]}b.ipynb": pasted}, day=2)

    # Week 3 is for groups. Bo sends Ann's notebook for the Owls.
    run("release", "--out", course, "--only", "ao")
    collect({f"{system.group}ao.ipynb": solved(course, "ao", student=ann)}, day=3)

    # In the project, Cy's guess is the code that comes with the package.
    run("release", "--out", course, "--only", "project")
    careful = blank(course, "project", ann)
    cell_of(careful, "analysis").source = CAREFUL
    guess = solved(course, "project", student=cy)
    collect({f"{system.named[0]}p.ipynb": careful, f"{system.named[1]}p.ipynb": guess}, day=4)

    grades = grade(course)
    assert grades.loc[(cy, "shooting"), "score"] == 24
    assert "matches the model answer" in grades.loc[(cy, "shooting"), "notes"]
    assert ("late" in grades.loc[(cy, "shooting"), "notes"]) == (system is Canvas)
    assert "matches" not in grades.loc[(ann, "shooting"), "notes"]
    assert grades.loc[(bo, "ao"), "score"] == grades.loc[(ann, "ao"), "score"] == 24
    assert grades.loc[(cy, "project"), "score"] == 0
    assert grades.loc[(ann, "project"), "score"] > 12  # whichever table the secret gave her
    assert "still to be given by hand" in export(system.gradebook)[1]

    questions = {"project": {"plot": 3, "report": 10}}
    for student, name in grades.query("left_to_mark > 0").index.drop((bo, "ao")):
        scores = questions.get(name, {"derivation": 5, "plot": 2, "interpretation": 3.5})
        for question, score in scores.items():
            mark_by_hand(course, student, name, question, score)
    grades = grade(course)
    filled, err = export(system.gradebook)
    assert "by hand" not in err
    before = pd.read_csv(io.StringIO(system.gradebook), dtype=str, keep_default_na=False)
    for student in (ann, bo, cy):
        row = (before == student).any(axis=1)
        for name, column in zip(("shooting", "ao", "project"), before.columns[-3:], strict=True):
            if grades.loc[(student, name), "notes"] != "not submitted":
                before.loc[row, column] = f"{grades.loc[(student, name), 'score']:g}"
    pd.testing.assert_frame_equal(filled, before)
    assert grades.loc[(bo, "ao"), "score"] == 34.5

    with zipfile.ZipFile(course / "feedback" / "shooting.zip") as archive:
        assert set(archive.namelist()) == {f"{own}feedback.html" for own in system.anonymous}
        page = archive.read(f"{system.anonymous[1]}feedback.html").decode()
    assert "data:image/png" in page
    assert "matches" not in page
    assert zipfile.ZipFile(course / "feedback" / "ao.zip").namelist() == [
        f"{system.group}feedback.html"
    ]
    assert "of the way from a guess" in (course / "feedback" / ann / "feedback.html").read_text()

    if system is Moodle:
        worksheet = (
            "ID,Status,Bewertung,Bestwertung,Zuletzt geändert (Bewertung)\n"
            'Teilnehmer/in502,Abgegeben,,"40,00",-\nTeilnehmer/in503,Keine Abgabe,,"40,00",-\n'
        )
        assert export(worksheet)[0]["Bewertung"].tolist() == ["34,5", ""]
