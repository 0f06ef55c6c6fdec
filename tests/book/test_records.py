"""Each recorded run is what its chapter's code gives today."""

from contextlib import chdir

import pandas as pd
import pytest
from oracles import restricted_file
from scratch_book import ROOT, code, make_book, snapshot

from tfre_tools._book import recording
from tfre_tools.cli import main
from tfre_tools.studies import load_record


def test_every_record_has_a_recipe():
    assert {path.stem for path in (ROOT / recording.FOLDER).iterdir()} == set(recording.RECIPES)
    with pytest.raises(ValueError, match="wheat"):
        load_record("weat")


@pytest.mark.slow
@pytest.mark.parametrize("name", recording.RECIPES)
def test_a_first_replication_matches_the_record(name):
    file = "eye.csv" if name == "table_5" else f"{name}.csv.gz"
    data = restricted_file(file) if recording.RECIPES[name].reads_file else None
    fresh = recording.compute(ROOT, name, data, count=1)
    stored = load_record(name)
    assert list(fresh.columns) == list(stored.columns)
    assert set(fresh["method"]) == set(stored["method"])
    keys = [key for key in ("study", "basis", "design", "method", "replication") if key in stored]
    fresh, stored = fresh.set_index(keys), stored.set_index(keys)
    pd.testing.assert_frame_equal(fresh, stored.loc[fresh.index], check_dtype=False, rtol=1e-3)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A book with one recipe, which doubles a file's numbers."""
    parameters = code("data = ''\nfactor = 1", metadata={"tags": ["parameters"]})
    source = (
        "import pandas as pd\ndef run(count):\n    return factor * pd.read_csv(data).astype(float)"
    )
    make_book(
        tmp_path, toy=[parameters, code("1 / 0"), code(source, metadata={"tags": ["recorded"]})]
    )
    (tmp_path / recording.FOLDER).mkdir(parents=True)
    monkeypatch.setitem(recording.RECIPES, "twice", recording.Recipe("toy", "run", {"factor": 2}))
    with chdir(tmp_path):
        yield tmp_path


def test_record_writes_the_result_and_bad_data_leave_it_alone(checkout, capsys):
    record = checkout / recording.FOLDER / "twice.csv"
    for text, status in (("x\n1.5\n", 0), ("x\nmany\n", 2)):
        (checkout / "in.csv").write_text(text)
        assert main(["record", "twice", "--data", "in.csv"]) == status
        assert record.read_text() == "x\n3\n"
    assert "cannot record twice" in capsys.readouterr().err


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
