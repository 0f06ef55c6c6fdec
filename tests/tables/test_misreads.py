"""Each file that could be misread in silence gives its right value, as do others of its kind."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scratch_files import plots, save

from tfre_core import ShootingLasso, compare
from tfre_tools.tables import TableError, read_table
from tfre_tools.tables import _decoding as decoding

pytestmark = pytest.mark.usefixtures("among_inputs")


@pytest.mark.parametrize(
    ("line", "rows", "right"),
    [
        ("summary_total_then_average.csv yield", 40, {"rain": -0.39, "nitrogen": 0}),
        ("mostly_below_limit.csv uptake --below-limit half", 80, {"lead": 3.02, "ph": 0.96}),
        ("few_below_limit.csv growth --below-limit half", 60, {"zinc": -1.46, "clay": 0.084}),
        ("float_id.csv price", 80, {"width": 2.69}),
        ("code_98.csv wellbeing --missing-code 98", 189, {"trust": 0.96}),
        ("decimal_flip.csv score", 40, {"density": 99.8}),
        ("merged_cells.xlsx height", 40, {"dose": 2, "light": 3}),
        ("units_row.csv hardness", 50, {"calcium": 0.37, "acidity": -2.07}),
        ("mixed_labels.csv tin", 48, {"niobium": 0.69}),
        ("rents.sav rent", 60, {"rooms": 38.4, "area": 5.26}),
        ("one_table.zip y", 30, {"a": 2}),
        ("traits.csv height --join markers_by_line.csv", 64, {"m4": 1.5, "m18": -1.12}),
    ],
)
def test_the_right_values(fit, line, rows, right):
    result, _ = fit(f"{line} --method post_lasso --no-held-out --no-diagnosis")
    assert result["n"] == rows
    assert not {"id", "Sample ID", "line"} & set(result["coef"])
    assert {name: result["coef"][name] for name in right} == pytest.approx(
        right, rel=0.05, abs=0.01
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mostly_below_limit.csv --response uptake", ["Row 2", "'lead'", "<1.2", "--below-limit"]),
        ("few_below_limit.csv --response growth", ["Row 6", "'zinc'", "--below-limit"]),
        ("stray_quotes.csv --response y", ["Row 5", "'note'", "quotation mark"]),
        ("ditto_marks.csv --response y", ["Row 3", "'site'", "ditto"]),
        ("one_sparse_column.csv --response copper --method auto", ["'trace'", "36", "drop"]),
    ],
)
def test_a_refusal_names_the_place_and_the_remedy(refusal, line, words):
    message = refusal(f"fit {line}")
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize("label", ["Gesamt", "", "合計", "SD"])
@pytest.mark.parametrize(
    "statistics", [["sum"], ["mean"], ["mean", "std"], ["std", "min", "max", "sum"]]
)
def test_closing_summaries_are_left_out_under_any_label(capsys, label, statistics):
    frame = plots().drop(columns="soil")
    closing = frame.agg(statistics).round(3).assign(plot=label)
    named = frame.assign(plot=[f"p{i}" for i in range(40)])
    table = read_table(save(pd.concat([named, closing])), "y")
    assert table.y.tolist() == frame["y"].tolist()
    assert "as a summary" in capsys.readouterr().err


def test_least_and_greatest_need_their_labels():
    frame = plots().drop(columns="soil")
    frame.index = [f"p{i}" for i in range(40)]
    assert (
        len(read_table(save(pd.concat([frame, frame.agg(["min", "max"])]).to_csv()), "y").y) == 40
    )
    assert len(read_table(save(frame.rename({"p39": "Max"}).to_csv()), "y").y) == 40


@pytest.mark.parametrize("kind", ["normal", "survey", "markers", "counts"])
def test_clean_tables_lose_no_row_and_get_no_notice(capsys, kind):
    rng = np.random.default_rng(1)
    for _ in range(100):
        shape = rng.integers(8, 60), rng.integers(2, 8)
        values = {
            "normal": rng.normal(50, 10, shape).round(1),
            "survey": rng.integers(1, 6, shape),
            "markers": rng.integers(0, 3, shape),
            "counts": rng.poisson(3, shape),
        }[kind]
        frame = pd.DataFrame(values).add_prefix("v")
        assert len(read_table(save(frame), "v0").y) == len(frame)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "rows",
    ["mg,cm,,t\n", "(mg/L),[°C],-,%\n", "How much?,How far?,Which?,Rate it\n{q1},{q2},{q3},{q4}\n"],
)
def test_rows_of_words_below_the_names_are_skipped(capsys, rows):
    header, body = plots().to_csv(index=False).split("\n", 1)
    table = read_table(save(f"{header}\n{rows}{body}"), "y")
    assert table.y.tolist() == plots()["y"].tolist()
    assert "Skipped row" in capsys.readouterr().err


@pytest.mark.parametrize(("rule", "share"), [("half", 0.5), ("zero", 0), ("limit", 1)])
@pytest.mark.parametrize(
    ("cell", "limit"),
    [("<0,4", 0.4), ("< 0,4", 0.4), ("≤0,4", 0.4), ("ND (<0,4)", 0.4), ("<0,4 mg/L", 0.4)]
    + [(word, 1.5) for word in ("n.d.", "ND", "bdl", "B.D.L.", "<LOD", "not detected")],
)
def test_values_below_a_limit(rule, share, cell, limit):
    file = save(f"x;y\n{cell};1\n1,5;2\n{cell};3\n2,25;4\n{cell};6\n")
    with pytest.raises(TableError, match=r"Row 2, column 'x'.*--below-limit"):
        read_table(file, "y")
    below = share * limit
    assert read_table(file, "y", below_limit=rule).X["x"].tolist() == [
        below,
        1.5,
        below,
        2.25,
        below,
    ]
    assert read_table(file, "x", below_limit=rule).y.iloc[0] == below


@pytest.mark.parametrize("levels", [["<18", "18-64", "65+"], ["ND", "SD", "MN"]])
def test_levels_are_no_limits(levels):
    table = read_table(save(plots().assign(soil=np.resize(levels, 40))), "y", below_limit="half")
    assert sum(name.startswith("soil=") for name in table.X) == 2


def test_measurements_among_many_words_do_not_become_dummies():
    frame = plots().astype({"a": str})
    frame.loc[:27, "a"] = "trace"
    with pytest.raises(TableError, match=r"Row 2, column 'a': 'trace'.*missing_codes"):
        read_table(save(frame), "y")


@pytest.mark.parametrize(
    ("codes", "top"),
    [([98], 5), ([97, 98, 99], 5), ([77, 88], 10), ([-8, -9], 10), ([8, 9], 4), ([-1, 999], 7)],
)
def test_every_code_of_a_column_is_named(capsys, codes, top):
    answers = [*np.resize(range(1, top + 1), 40 - 3 * len(codes)), *codes * 3]
    read_table(save(plots().drop(columns="soil").assign(a=answers)), "y")
    named = [line.split()[1] for line in capsys.readouterr().err.splitlines()]
    assert named == [str(code) for code in sorted(codes)]


def test_real_values_near_the_codes_are_not_named(capsys):
    frame = plots().drop(columns="soil")
    read_table(
        save(frame.assign(a=np.resize(range(94, 100), 40), b=np.resize([-1, 0, 1], 40))), "y"
    )
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_lists_of_codes_do_not_set_the_decimal_mark(separator):
    frame = pd.read_csv("decimal_flip.csv")
    file = save(frame.to_csv(index=False, sep=separator, float_format="%.3f"))
    if separator == ";":
        with pytest.raises(TableError, match="option decimal"):
            read_table(file, "score")
    table = read_table(file, "score", decimal="." if separator == ";" else None)
    assert table.X["density"].tolist() == frame["density"].tolist()


def test_a_cell_may_still_have_several_lines():
    frame = plots().assign(note=[f"line {i}, one\nand two, or 3" for i in range(40)])
    assert len(read_table(save(frame), "y").y) == 40


def test_a_quote_that_never_closes_in_the_last_column():
    with pytest.raises(TableError, match="Row 3, column 'note'"):
        read_table(save('x,y,note\n1,2,a\n2,3,"b\n3,5,a\n4,4,b\n5,9,a\n'), "y")


@pytest.mark.parametrize(
    "column",
    [
        {"id": np.arange(1001.0, 1041)},
        {"site_id": np.resize([11, 40, 72, 90], 40)},
        {"Sample ID": np.resize(["704", "12.1", "KX2"], 40)},
        {"DATE": np.resize(["43831", "43832", "43840", "2 Jan 2020"], 40)},
        {"month": [f"{i % 12 + 1:02}.{2015 + i // 12}" for i in range(40)]},
    ],
)
def test_identifiers_and_dates_that_pass_for_numbers(capsys, column):
    assert list(read_table(save(plots().assign(**column)), "y").X) == [
        "a",
        "b",
        "soil=loam",
        "soil=sand",
    ]
    assert "Left out as" in capsys.readouterr().err


MONTHS = pd.date_range("1966-01-01", periods=48, freq="MS")
QUARTERS = pd.period_range("1995Q1", periods=48, freq="Q")
HOURS = pd.date_range("2024-03-14", periods=48, freq="h")
TIMES = {
    **{
        form: MONTHS.strftime(form)
        for form in ("%m.%Y", "%b-%y", "%m-%Y", "%m%Y", "%B %Y", "%YM%m")
    },
    **{form: QUARTERS.strftime(form) for form in ("%YQ%q", "Q%q %Y", "%qQ%y", "%Y-Q%q", "Q%q-%y")},
    **{form: HOURS.strftime(form) for form in ("%m/%d/%Y %H:%M", "%d.%m.%Y %I:%M:%S %p")},
    "as numbers": [str(float(f"{i % 12 + 1}.{2018 + i // 12}")) for i in range(48)],
    "year.month": [f"{day.year}.{day.month}" for day in MONTHS],
    "weeks": pd.date_range("2020-10-05", periods=48, freq="7D").strftime("%G-W%V"),
    "mixed": [
        f"{day:%d %b %Y}" if day.day % 2 else str(43830 + day.day_of_year)
        for day in pd.date_range("2020-01-01", periods=48)
    ],
}


@pytest.mark.parametrize("spelling", TIMES)
def test_times_keep_their_order_in_every_spelling(spelling):
    frame = plots(48).assign(t=list(TIMES[spelling]))
    time = read_table(save(frame), "y", time="t").time
    assert time.is_monotonic_increasing
    assert time.is_unique


@pytest.mark.parametrize("times", [*TIMES.values(), [f"wave {i}" for i in range(48)]])
def test_compare_reads_times_that_are_text(times):
    frame = plots(48)
    arguments = frame[["a", "b"]], frame["y"], {"lasso": ShootingLasso(0.1)}
    expected = compare(*arguments, time=np.arange(48)).residuals
    pd.testing.assert_frame_equal(compare(*arguments, time=list(times)).residuals, expected)


def test_the_files_of_times(fit):
    line = "y --time month --method lasso --no-diagnosis"
    assert fit(f"time_month_dot_year.csv {line}") == fit(f"time_iso.csv {line}")
    assert read_table("time_hourly_us.csv", "y", time="t").time.nunique() == 96


def workbook(rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("t.xlsx")
    return "t.xlsx"


def test_merged_cells_fill_downwards_and_a_gap_stays_one():
    rows = [["Trial"], ["dose", "leaf", None, "y"], [None, "long", "wide", None]]
    rows += [[1, 2, 3, 4], [None, 3, 1, 5], [None, 5, 2, 6], [2, 1, 7, 9], [None, 4, 4, 3]]
    table = read_table(workbook(rows, ["A1:D1", "A2:A3", "B2:C2", "D2:D3", "A4:A6"]), "y")
    assert table.X.to_dict("list") == {
        "dose": [1, 1, 1, 2],
        "long": [2, 3, 5, 1],
        "wide": [3, 1, 2, 7],
    }


def test_a_formula_with_no_stored_value_is_named():
    file = workbook([["x", "twice", "y"], *([i, f"=2*A{i + 2}", i * i] for i in range(5))])
    with pytest.raises(TableError, match="Row 2, column 'twice' has a formula with no stored"):
        read_table(file, "y")
    assert list(read_table(file, "y", drop="twice").X) == ["x"]


def test_a_strict_workbook():
    buffer = io.BytesIO()
    plots().to_excel(buffer, index=False)
    usual = b"http://schemas.openxmlformats.org/"
    strict = b"http://purl.oclc.org/ooxml/"
    with zipfile.ZipFile(buffer) as source, zipfile.ZipFile("t.xlsx", "w") as copy:
        for name in source.namelist():
            part = source.read(name).replace(
                usual + b"spreadsheetml/2006", strict + b"spreadsheetml"
            )
            copy.writestr(
                name, part.replace(usual + b"officeDocument/2006", strict + b"officeDocument")
            )
    assert read_table("t.xlsx", "y").y.tolist() == plots()["y"].tolist()


def test_too_many_levels_are_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(decoding, "LIMIT", 1500)
    frame = plots().assign(soil=[f"s{i % 19}" for i in range(40)])
    with pytest.raises(TableError, match=r"Column 'soil' has 19 levels.*drop"):
        read_table(save(frame), "y")


@pytest.mark.parametrize(
    "closing",
    [
        lambda frame: frame.describe(),
        lambda frame: pd.concat(
            [frame.agg(["sum"]), (frame.std() / frame.mean()).to_frame("CV").T]
        ),
        lambda frame: frame.agg(["sum"]).rename({"sum": "All regions"}).assign(c=2024),
    ],
)
def test_a_summary_goes_whatever_stands_beside_or_below_it(closing):
    frame = plots().drop(columns="soil").assign(c=lambda f: f["a"] ** 2)
    frame.index = [f"p{i}" for i in range(40)]
    assert len(read_table(save(pd.concat([frame, closing(frame)]).to_csv()), "y").y) == 40


def test_a_subtotal_between_the_rows_is_pointed_out(capsys):
    frame = plots().set_axis([f"p{i}" for i in range(40)]).rename({"p12": "North Total"})
    read_table(save(frame.to_csv()), "y")
    assert (
        "Row 14, column 'Unnamed: 0': 'North Total' looks like a summary" in capsys.readouterr().err
    )


def test_a_code_that_is_a_real_value_elsewhere_holds_in_one_column(capsys):
    frame = plots().assign(a=np.resize([1, 2, 3, 4, 5, 1, 2, 9], 40), b=np.resize(range(3, 14), 40))
    read_table(save(frame), "y")
    assert "--missing-code a=9" in capsys.readouterr().err
    assert len(read_table("t.csv", "y", missing_codes="a=9").y) == 35


@pytest.mark.parametrize("form", ["%m.%y", "%d%m%Y"])
def test_a_date_that_would_sort_wrongly_as_a_number_is_refused(form):
    with pytest.raises(TableError, match="Write it year first"):
        read_table(save(plots(48).assign(t=MONTHS.strftime(form))), "y", time="t")
