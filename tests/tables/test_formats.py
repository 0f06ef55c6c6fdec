"""Archives, and the formats of the extra: Parquet, SPSS, Stata and R."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from scratch_files import plots, save

from tfre_tools.tables import TableError, _formats, read_table
from tfre_tools.tables import _decoding as decoding

pytestmark = pytest.mark.usefixtures("among_inputs")


def zipped(files, name="data"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return name


def for_r(frame):
    return frame.astype({"soil": "string[python]"})


WRITERS = {
    "Parquet": lambda frame: frame.to_parquet("data"),
    "Parquet, categories": lambda frame: frame.astype({"soil": "category"}).to_parquet("data"),
    "SPSS": lambda frame: pyreadstat.write_sav(frame, "data"),
    "SPSS, zipped": lambda frame: pyreadstat.write_sav(frame, "data", compress=True),
    "Stata": lambda frame: frame.to_stata("data", write_index=False, version=118),
    "Stata, old": lambda frame: frame.to_stata("data", write_index=False, version=114),
    "Stata, labels": lambda frame: frame.astype({"soil": "category"}).to_stata(
        "data", write_index=False
    ),
    "RDS": lambda frame: rdata.write_rds("data", for_r(frame)),
    "RDS, ASCII": lambda frame: rdata.write_rds("data", for_r(frame), file_format="ascii"),
    "RData": lambda frame: rdata.write_rda("data", {"d": for_r(frame)}, compression="bzip2"),
}


def assert_clean(file):
    expected = read_table(save(plots()), "y")
    table = read_table(file, "y")
    assert table.X.to_dict("list") == expected.X.to_dict("list")
    assert table.y.tolist() == expected.y.tolist()


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_clean_table_zipped_or_not(kind):
    WRITERS[kind](plots())
    assert_clean("data")
    assert_clean(zipped({"folder/inner": Path("data").read_bytes()}, "outer"))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_is_cut_short_says_so(kind):
    WRITERS[kind](plots())
    content = Path("data").read_bytes()
    Path("data").write_bytes(content[: len(content) * 2 // 3])
    with pytest.raises(TableError, match="cut short"):
        read_table("data", "y")


@pytest.mark.parametrize("kind", WRITERS)
def test_the_limit_holds_after_unpacking(kind, monkeypatch):
    WRITERS[kind](plots(1).loc[[0] * 5000].reset_index(drop=True))
    Path("data").write_bytes(gzip.compress(Path("data").read_bytes()))
    monkeypatch.setattr(decoding, "LIMIT", 60_000)
    assert Path("data").stat().st_size < decoding.LIMIT
    with pytest.raises(TableError, match="more than the limit"):
        read_table("data", "y")


def test_the_limit_counts_a_text_as_often_as_it_is_repeated(monkeypatch):
    plots(200).assign(note="n" * 5000).to_parquet("data")
    monkeypatch.setattr(decoding, "LIMIT", 200_000)
    with pytest.raises(TableError, match="more than the limit"):
        read_table("data", "y")


@pytest.mark.parametrize("kind", ["Parquet", "SPSS", "Stata", "RDS", "RData"])
def test_without_the_extra_the_refusal_names_it(kind, monkeypatch):
    WRITERS[kind](plots())
    monkeypatch.setattr(_formats, "find_spec", lambda name: None)
    with pytest.raises(TableError, match=f"{kind}, which needs the extra `formats`"):
        read_table("data", "y")


def test_labels_and_declared_gaps_carry_over():
    frame = pd.DataFrame(
        {
            "sex": [1, 2, 1, 2, 9, 1, 2, 1],
            "trust": [0, 3, 10, 98, 5, 7, 2, 4],
            "y": [1, 2, 3, 1, 2, 3, 2, 2],
        }
    )
    labels = {
        "sex": {1: "male", 2: "female", 9: "no answer"},
        "trust": {0: "none", 10: "complete", 98: "refused"},
        "y": {1: "low", 2: "middle", 3: "high"},
    }
    gaps = {"sex": [9], "trust": [{"lo": 97, "hi": 99}]}
    pyreadstat.write_sav(frame, "data", variable_value_labels=labels, missing_ranges=gaps)
    X, y = read_table("data", "y")
    assert X.index.tolist() == [1, 2, 3, 6, 7, 8]
    assert X.to_dict("list") == {"sex=male": [1, 0, 1, 1, 0, 1], "trust": [0, 3, 10, 7, 2, 4]}
    assert y.tolist() == [1, 2, 3, 3, 2, 2]
    assert read_table("data", "y", keep="sex").X["sex"].tolist() == [1, 2, 1, 1, 2, 1]
    assert read_table("data", "y").read_more("data")["sex=male"].tolist()[:4] == [1, 0, 1, 0]


def test_a_data_frame_that_r_wrote(capsys):
    """It has row names, a factor of numbers, dates, a matrix, and haven's labels and gaps."""
    table = read_table("from_r.rds", "y", missing="median")
    assert list(table.X) == [
        "dose", "n", "plot=2", "ok=True", "s=é", "sex=male", "trust",
        "mat.1", "mat.2", "mat.3",
    ]  # fmt: skip
    np.testing.assert_array_equal(table.unfilled["trust"], [1, 2, np.nan, 4, 5, 3])
    assert "Left out as dates: 'day', 'at'" in capsys.readouterr().err


def test_a_workspace_with_two_tables():
    with pytest.raises(TableError, match=r"several tables: 'd', 'm'.*sheet"):
        read_table("workspace.RData", "y")
    assert list(read_table("workspace.RData", "y", sheet="m").X) == ["dose", "n"]
    assert read_table("workspace.RData", "trust").y.name == "trust"


def test_a_parquet_index_and_single_precision():
    frame = plots().astype({"a": "float32"}).set_index(pd.Index([f"p{i}" for i in range(40)]))
    frame.to_parquet("data")
    assert_clean("data")


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_compressions(pack):
    Path("data").write_bytes(pack(plots().to_csv(index=False).encode()))
    assert_clean("data")


def test_a_zip_needs_exactly_one_table():
    text = plots().to_csv(index=False)
    beside = {"d/": "", "__MACOSX/d/._t.csv": "x", "d/.DS_Store": "x", "README.txt": "About."}
    assert_clean(zipped({"d/t.csv": text, **beside}))
    with pytest.raises(TableError, match=r"several tables: 'a\.csv', 'b\.csv'"):
        read_table(zipped({"a.csv": text, "b.csv": text}), "y")
    with pytest.raises(TableError, match="holds no table"):
        read_table(zipped(beside), "y")


def test_labels_that_are_numbers_are_the_values_of_new_rows():
    frame = plots().assign(a=np.resize([10, 20, 40], 40))
    labels = {"a": {1: "10", 2: "20", 3: "40"}}
    pyreadstat.write_dta(
        frame.assign(a=np.resize([1, 2, 3], 40)), "new", variable_value_labels=labels
    )
    assert read_table(save(frame), "y").read_more("new")["a"].tolist() == frame["a"].tolist()


def test_a_declared_level_called_na_is_no_gap():
    plots().assign(soil=pd.Categorical(np.resize(["EU", "NA"], 40))).to_parquet("data")
    assert len(read_table("data", "y").y) == 40
