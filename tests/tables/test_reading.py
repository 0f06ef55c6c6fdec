import gzip
import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tfre_tools.tables import TableError, read_prices, read_table
from tfre_tools.tables import _decoding as decoding

FRAME = pd.DataFrame(
    {
        "größe": [1.5, -0.25, 3.125, 4.0, 12.75, 0.5],
        "price": [1234.5, 980.0, 1200300.25, 15.0, 2000.0, 7.5],
        "café": ["old town", "port", "port", "zoo, east", "old town", "port"],
        "Sales": [10, 20, 35, 41, 52, 1068],
    }
)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
EXPECTED = pd.get_dummies(FRAME.drop(columns="Sales"), prefix_sep="=", drop_first=True, dtype=float)


def grouped(separator, thousands, decimal):
    marks = str.maketrans(",.", thousands + decimal)
    numbers = FRAME.map(lambda v: v if isinstance(v, str) else f"{v:,}".translate(marks))
    return numbers.to_csv(index=False, sep=separator)


def workbook(frames, **options):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        for name, frame in frames.items():
            frame.to_excel(writer, sheet_name=name, index=False, **options)
    return buffer.getvalue()


FORMS = {
    "clean": CLEAN,
    "tsv": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "spaces": FRAME.to_csv(index=False, sep=" "),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook({"data": FRAME}),
    "xlsx with notes and margins": workbook(
        {"notes": pd.DataFrame({"about": ["sales"]}), "data": FRAME}, startrow=3, startcol=2
    ),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "thousands": grouped(",", ",", "."),
    "dotted thousands": grouped(";", ".", ","),
    "spaced thousands": grouped(";", "\u202f", ","),
    "apostrophes": grouped("\t", "'", "."),
    "titles": "Sales, 2024\nSource: the shop,,,\n\n" + CLEAN,
    "declared separator": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "footnote": CLEAN + "\nPrices are in euros\n",
    "totals": FRAME.set_axis(list("abcdef")).rename_axis("shop").to_csv() + "Total,21,9,,1226\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("zoo ,  east", "zoo,\xa0east"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.replace("Sales", "SALES"),
    "unnamed first column": FRAME.to_csv(),
    "R's write.table": FRAME.to_csv(index_label=False),
    "minus sign": CLEAN.replace("-", "−"),
    "identifiers": FRAME.assign(shop_id=[7, 3, 9, 11, 2, 5], owner=list("uvwxyz")).to_csv(
        index=False
    ),
    "dates": FRAME.assign(day=["2024-01-05", "2024-01-06"] * 3).to_csv(index=False),
}


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(save, form):
    X, y = read_table(save(FORMS[form]), "Sales")
    pd.testing.assert_frame_equal(X.reset_index(drop=True), EXPECTED, check_exact=True)
    assert y.tolist() == FRAME["Sales"].tolist()


@pytest.mark.parametrize(
    ("name", "page"), [("урожайность", "cp1251"), ("产量", "gb18030"), ("Výnos řepy", "cp1250")]
)
def test_the_response_tells_code_pages_apart(save, capsys, name, page):
    assert read_table(save(f"x,{name}\n1,2\n3,5\n4,4\n".encode(page)), name).y.name == name
    assert f"read as {page}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "message", "option", "first"),
    [
        (
            "x;y\n1.234;1\n2.500;2\n17;3\n",
            "Row 2, column 'x'.*1.234 or 1234.*decimal",
            {"decimal": ","},
            1234,
        ),
        ('x,y\n"1,234",1\n"2,500",2\n17,3\n', "option decimal", {"decimal": ","}, 1.234),
        (
            workbook(dict.fromkeys("ab", pd.DataFrame({"x": [7, 1, 3], "y": 1}))),
            "'a', 'b'.*option sheet",
            {"sheet": "B"},
            7,
        ),
        ("x,y\n1,1\n2a,2\n1,3\n2a,1\n1,0\n", "Row 3, column 'x': '2a'", {"categorical": "x"}, 0),
        ("x,z,y\n,1,1\n2,,2\n4,1,3\n", "Only 1 of its 3 rows.*median", {"missing": "median"}, 3),
    ],
)
def test_an_error_names_the_option_that_settles_it(save, content, message, option, first):
    with pytest.raises(TableError, match=message):
        read_table(save(content), "y")
    assert read_table(save(content), "y", **option).X.iloc[0, 0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no data"),
        ("1,2\n3,4\n5,6\n", "Row 1 holds numbers"),
        ("x,yy\n1,2\n3,4\n", "no column 'y'. Did you mean 'yy'"),
        ("x,x,y\n1,2,3\n", "More than one column is called 'x'"),
        ("title\n\nx,y\n1,2\n1O,3\n4,5\n", "Row 5, column 'x': '1O' is not a finite number"),
        ("x,y\n1,2\ninf,3\n4,5\n", "Row 3, column 'x'"),
        ("x,y\n1,2\n1_0,3\n4,5\n", "Row 3, column 'x'"),
        ('x,y\n1.5,2\n"1,5",3\n4.25,5\n', "Row 3, column 'x'"),
        ("x,y\n1,low\n2,high\n3,low\n", "Row 2, column 'y'.*must hold numbers"),
        ("x,y\n1,2\n1,5,3\n4,5\n", "Row 3 has 3 fields"),
        ("x,z,y\n1,2,3\n2,1,1\n4,5", "Row 4 has 2 fields"),
        ('x,y\n1,2\n"3,4\n' + "5,6\n" * 99, "Row 3.*quote"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (FORMS["xlsx"][:500], "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        ("x,y\näöüé,1\näöüé,2\n".encode() + b"\xe9,3\n", "mostly UTF-8, but line 4"),
        ("id,y\n1,2\n2,3\n3,1\n", "No column is left"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(save, content, message):
    with pytest.raises(TableError, match=f"Cannot read .*data.csv.*{message}"):
        read_table(save(content), "y")


def test_what_is_left_out_is_announced(save, capsys):
    file = save("ID,x,y\n4,1,2\n8,NA,3\n5,2,\n6,5%,1\n7,(3),8\n")
    assert read_table(file, "y").X["x"].to_dict() == {2: 1, 5: 0.05, 6: -3}
    out, err = capsys.readouterr()
    assert not out
    assert all(text in err for text in ("identifiers: 'ID'", "2 of 5 rows", "3, 4", "percentages"))
    assert list(read_table(file, "y", keep=["id"], drop=["X"]).X) == ["ID"]
    with pytest.raises(TableError, match=r"no option 'decimals'. Did you mean 'decimal'"):
        read_table(file, "y", decimals=",")


def test_levels_that_look_alike_are_announced(save, capsys):
    assert list(read_table(save("g,y\nAA,1\nAa,2\nAA,3\nAa,5\n"), "y").X) == ["g=Aa"]
    assert "look alike, and are kept apart: 'AA', 'Aa'" in capsys.readouterr().err


def test_a_second_file_gets_the_same_columns(save, capsys):
    table = read_table(save(CLEAN), "sales")
    more = table.read_more(save("CAFÉ;extra;price;größe\nport;a;2,5;1\nport;b;;3\n", "new.csv"))
    np.testing.assert_array_equal(more, [[1, 2.5, 1, 0], [3, np.nan, 1, 0]])
    more = table.read_more(save("café,price,größe\nhill,1,1\n", "new.csv"))
    np.testing.assert_array_equal(more, [[1, 1, np.nan, np.nan]])
    assert "Row 2, column 'café': 'hill' is none of the fitted" in capsys.readouterr().err


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_uncompressed_bytes(save, monkeypatch, pack):
    monkeypatch.setattr(decoding, "LIMIT", 1000)
    with pytest.raises(TableError, match="more than the limit"):
        read_table(save(pack(b"x,y\n" + b"1,2\n" * 300)), "y")


@pytest.mark.slow
def test_fifty_thousand_columns_take_memory_in_step_with_the_file(save):
    values = np.random.default_rng(0).standard_normal((20, 50_001)).round(5)
    rows = [[f"g{j}" for j in range(50_001)], *values.tolist()]
    file = save("".join(",".join(map(str, row)) + "\n" for row in rows))
    tracemalloc.start()
    X, _ = read_table(file, "g0")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(X, values[:, 1:])
    assert peak < 25 * file.stat().st_size


DAYS = pd.bdate_range("2017-01-02", periods=30, name="date").as_unit("us")
PRICES = pd.DataFrame(np.arange(1.5, 91).reshape(30, 3), DAYS, ["SPX", "A", "B"])


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a %d %b %Y",
        "%Y-%m-%dT16:00:00-05:00",
    ],
)
def test_dates_in_any_spelling_and_either_order(save, form, step):
    file = save(PRICES[::step].rename_axis("when").to_csv(date_format=form))
    pd.testing.assert_frame_equal(read_prices(file), PRICES, check_freq=False)


def test_dates_in_a_workbook_and_as_day_numbers(save):
    serial = PRICES.set_axis((DAYS - pd.Timestamp("1899-12-30")).days).to_csv()
    for content in workbook({"prices": PRICES.reset_index()}), serial:
        pd.testing.assert_frame_equal(read_prices(save(content)), PRICES, check_freq=False)


def test_price_files_say_what_is_wrong(save, capsys):
    short = save(PRICES[:5].to_csv(date_format="%d/%m/%Y"))
    with pytest.raises(TableError, match=r"02 January 2017 or 01 February 2017.*date_order"):
        read_prices(short)
    assert read_prices(short, "b", date_order="dmy").iloc[0].to_dict() == {
        "B": 3.5,
        "SPX": 1.5,
        "A": 2.5,
    }
    for frame, message in (PRICES - 5, "not returns"), (PRICES.iloc[[0, 1, 1]], "Row 4.*repeats"):
        with pytest.raises(TableError, match=message):
            read_prices(save(frame.to_csv()))
    assert list(read_prices(save(PRICES.replace(5.5, np.nan).to_csv()))) == ["SPX", "B"]
    assert "gaps in their prices: 'A'" in capsys.readouterr().err
