"""Each recorded run is what its chapter's code gives today."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import chdir

import pytest
from oracles import restricted_file
from scratch_book import ROOT, code, make_book, snapshot

from tfre_tools._book import manifests, recording, sources
from tfre_tools._book.recipes import RECIPES, Recipe
from tfre_tools._support import digests
from tfre_tools.cli import main
from tfre_tools.studies import load_record

# One method is enough, since its answer is overruled.
ALWAYS_SIGNAL = """
_honest = compare

def compare(X, y):
    import dataclasses, tfre_core
    found = _honest(X, y, {"lasso": tfre_core.ShootingLasso(0.1)})
    return dataclasses.replace(found, found_signal=True)
"""
TOY = """\
import pandas as pd
def run(count):
    table = pd.read_csv(data).astype({"x": float})
    return table.assign(x=factor * table["x"]).query(f"replication < {count or 99}")"""
DATA = "design,replication,x\na,0,1.5\na,1,2\nb,0,4\nb,1,5\n"


def test_every_record_has_a_recipe_and_a_manifest():
    files = {path.name for path in (ROOT / sources.RECORDS).iterdir()}
    assert files == {f"{name}.{kind}" for name in RECIPES for kind in ("csv", "json")}
    for name in RECIPES:
        manifest = manifests.read(ROOT / recording.path_of(name))
        assert manifest["replications"] == load_record(name)["replication"].nunique()
    with pytest.raises(ValueError, match="wheat"):
        load_record("weat")


@pytest.mark.slow
@pytest.mark.parametrize("name", RECIPES)
def test_a_record_is_what_todays_code_gives(name):
    """`tfre record --check` makes the manifest current again, and so this test quick."""
    if not recording.is_current(ROOT, name):
        if rival := RECIPES[name].lacks():
            pytest.skip(f"{rival} is missing")
        file = RECIPES[name].file
        assert recording.check(ROOT, name, restricted_file(file) if file else None) >= 1


@pytest.mark.slow
def test_a_compare_that_always_finds_signal_fails_the_check_of_false_alarms(tmp_path):
    for folder in ("book", "tfre_core", "tfre_tools"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, tmp_path)
    with (tmp_path / "tfre_tools" / "_comparing" / "nested.py").open("a") as source:
        source.write(ALWAYS_SIGNAL)
    before = snapshot(tmp_path / sources.RECORDS)
    program = """
from pathlib import Path
from tfre_tools._book.recording import is_current
from tfre_tools.cli import main
assert not is_current(Path.cwd(), "false_alarms")
assert main(["record", "false_alarms", "--check"]) == 1
"""
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "found_signal differs in 8 of 10 fits" in done.stderr
    assert snapshot(tmp_path / sources.RECORDS) == before


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A book with one record, which doubles a file's numbers."""
    parameters = code("data = ''\nfactor = 1", metadata={"tags": ["parameters"]})
    study = code(TOY, metadata={"tags": ["recorded"]})
    make_book(tmp_path, toy=[parameters, code("1 / 0"), study])
    for name in list(RECIPES):
        monkeypatch.delitem(RECIPES, name)
    monkeypatch.setitem(RECIPES, "twice", Recipe("toy", "run", {"factor": 2}, "in.csv"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(DATA)
    assert main(["record", "twice", "--data", "in.csv"]) == 0
    return tmp_path


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_record_writes_the_result_and_bad_data_leave_it_alone(checkout, capsys):
    record = checkout / recording.path_of("twice")
    assert record.read_text() == "design,replication,x\na,0,3\na,1,4\nb,0,8\nb,1,10\n"
    before = snapshot(record.parent)
    edit(checkout / "in.csv", "1.5", "many")
    assert main(["record", "twice", "--data", "in.csv"]) == 2
    assert "cannot record twice" in capsys.readouterr().err
    assert snapshot(record.parent) == before


@pytest.mark.parametrize("changed", ["study", "recipe", "core", "version"])
def test_a_change_makes_a_record_stale_until_it_is_checked(checkout, monkeypatch, changed):
    edit(checkout / "book" / "toy.ipynb", "1 / 0", "2 / 0")  # a cell that the record does not use
    assert recording.is_current(checkout, "twice")
    if changed == "study":
        edit(checkout / "book" / "toy.ipynb", "99", "98")
    elif changed == "recipe":
        RECIPES["twice"].parameters["factor"] = 2.0
    elif changed == "core":
        monkeypatch.setattr(digests, "of_core", lambda: "another")
    else:
        monkeypatch.setattr(digests, "versions", lambda: {"numpy": "99"})
    assert not recording.is_current(checkout, "twice")
    assert main(["record", "--check", "--data", "."]) == 0
    assert recording.is_current(checkout, "twice")
    manifest = json.loads((checkout / sources.RECORDS / "twice.json").read_text())
    assert (manifest["replications"], manifest["replications_by_this_code"]) == (2, 1)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("in.csv", "b,0,4", "b,0,4.1", "it was 8, and is now 8.2"),
        ("in.csv", "b,0,4\n", "", "only one of the two has the fit ('b', '0')"),
        ("book/toy.ipynb", "assign(x=", "assign(y=", "its columns"),
        ("book/records/twice.csv", "b,1,10", "b,1,11", "changed since it was recorded"),
        ("book/records/twice.json", "{", "<", "cannot read twice.csv with its manifest"),
    ],
)
def test_a_check_names_what_differs_and_restamps_nothing(checkout, capsys, file, old, new, cause):
    edit(checkout / "book" / "toy.ipynb", "99", "98")
    edit(checkout / file, old, new)
    before = snapshot(checkout)
    for arguments in (["twice", "--data", "in.csv"], ["--data", "."]):
        assert main(["record", "--check", *arguments]) == 1
        assert cause in capsys.readouterr().err
    assert snapshot(checkout) == before


def test_a_check_without_its_data_says_that_it_is_skipped(checkout, capsys):
    edit(checkout / "book" / "toy.ipynb", "99", "98")
    assert main(["record", "--check"]) == 0
    assert "twice: skipped" in capsys.readouterr().out
    assert not recording.is_current(checkout, "twice")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("weat", "wheat"),
        ("wheat", "absent.csv"),
        ("sp500_2016_2017", "absent.csv"),
        ("false_alarms", "takes no --data"),
    ],
)
def test_a_wrong_name_or_file_is_named(capsys, name, cause):
    with chdir(ROOT):
        assert main(["record", name, "--data", "absent.csv"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_a_record_resumes_from_its_checkpoint(tmp_path):
    recording.compute(ROOT, "table_S4", None, 1, checkpoint=str(tmp_path))
    (saved,) = snapshot(tmp_path)
    written = saved.stat().st_mtime_ns
    longer = recording.compute(ROOT, "table_S4", None, 2, checkpoint=str(tmp_path))
    assert (saved.stat().st_mtime_ns, len(snapshot(tmp_path)), len(longer)) == (written, 2, 10)
