"""Files that can be misread in silence, each with its right result, and others of their kind."""

import numpy as np
import pandas as pd
import pytest
from scratch_files import save

from tfre_tools.tables import read_prices, read_table

pytestmark = pytest.mark.usefixtures("among_inputs")


def test_skewed_noise(fit):
    result, err = fit("skewed_noise.csv y")
    assert not result["held_out"]["found_signal"]
    assert "do not clearly help" in err


def test_replicates(fit):
    assert "--groups" in fit("replicates.csv y --method lasso")[1]
    result, err = fit("replicates.csv y --method lasso --groups plant")
    assert not result["held_out"]["found_signal"]
    assert "Rows repeat" not in err


def test_mostly_zero(fit):
    assert all(words in fit("mostly_zero.csv count")[1] for words in ("tie at 0", "auto"))
    assert fit("mostly_zero.csv count --method auto")[0]["coef"]["dose"] > 0


def test_no_intercept(fit):
    line = "no_intercept.csv y --method rank_lasso -p fit_intercept False -p alpha 0.001"
    assert "cannot see a shift" in fit(line)[1]


def test_a_second_file_follows_the_first_unless_it_has_its_own_way(fit):
    first = "thousands.tsv price --method lasso --no-held-out --predict"
    assert fit(f"{first} thousands_new.tsv")[0]["predictions"] == pytest.approx([150, 200], abs=1)
    table = read_table("thousands.tsv", "price")
    for text in "area\tslope\n1.500\t3.25\n", "area,slope\n1.500,3\n":
        assert table.read_more(save(text))["area"].item() == 1.5
    single = read_table(save("x;y\n1,5;1\n2;2\n3;4\n"), "y")
    assert single.read_more(save("x\n2,5\n1.000\n"))["x"].tolist() == [2.5, 1000]


def test_a_missing_level_becomes_the_commonest(fit):
    line = "category_gap.csv crop --method lasso --missing median --predict category_gap_new.csv"
    assert fit(line)[0]["predictions"] == pytest.approx([50, 50], abs=0.5)


def test_only_the_columns_in_use_can_stop_a_prediction(fit):
    for file in "unused_level_new.csv", save("x\n3\n4\n"):
        result, err = fit(f"unused_level.csv y --predict {file}")
        assert result["predictions"] == pytest.approx([6, 8], abs=0.05)
        assert "violet" not in err
    save("soil,rain\npeat,0\nsand,0\n")
    result, err = fit("category_gap.csv crop --method lasso --missing median --predict t.csv")
    assert result["predictions"] == [None, pytest.approx(50, abs=0.5)]
    assert "Row 2, column 'soil': 'peat'" in err


def test_levels_come_from_the_rows_that_are_kept(fit):
    coef = fit("ghost_level.csv y --method lasso")[0]["coef"]
    assert coef == pytest.approx({"site=south": 3, "x": 1}, abs=0.05)
    save("g,w,y\na,0,1\nb,1,2\nc,1,3\nb,2,4\nc,1,5\nb,1,7\n")
    assert list(read_table("t.csv", "y", weights="w").X) == ["g=c"]


def test_a_dash_among_levels_is_missing_unless_it_is_one(capsys):
    assert list(read_table("dash_genotype.csv", "trait").X)[:2] == ["m1=B", "m1=H"]
    assert "first in row 5" in capsys.readouterr().err
    assert "m1=A" in read_table("dash_genotype.csv", "trait", keep="m1").X
    capsys.readouterr()
    for levels in ["+", "-"], ["++", "+", "-"], ["x", "-"]:
        save("g,y\n" + "".join(f"{level},{k}\n" for k, level in enumerate(3 * levels)))
        assert read_table("t.csv", "y").X.shape == (3 * len(levels), len(levels) - 1)
    assert "missing" not in capsys.readouterr().err


def test_a_sentinel_is_noticed_and_can_be_declared(fit):
    err = fit("sentinel.csv ozone --method lasso")[1]
    assert all(words in err for words in ("'temp'", "row", "--missing-code -999"))
    result, err = fit("sentinel.csv ozone --method lasso --missing-code -999 --missing-code x")
    assert result["coef"]["temp"] == pytest.approx(2, abs=0.02)
    assert "--missing-code" not in err


@pytest.mark.parametrize(("cell", "code"), [("9999", 9999), ("-99.0", -99), ("999.9", "999.9")])
def test_other_sentinels_and_in_the_response(capsys, cell, code):
    save(f"x,y\n1,2\n2,{cell}\n3,4\n4,7\n")
    read_table("t.csv", "y")
    assert f"--missing-code {code} " in capsys.readouterr().err
    assert read_table("t.csv", "y", missing_codes=[code]).y.tolist() == [2, 4, 7]


def test_the_header_settles_the_separator(fit):
    assert list(read_table("phased.csv", "y").X)[:1] == ["s1=0|1"]
    assert list(read_table(save("g,y\na;b,1\nc;d,2\na;b,3\nc;d,4\n"), "y").X) == ["g=c;d"]
    coef = fit("spaces_and_tab.data use --method lasso")[0]["coef"]
    assert coef == pytest.approx({"mass": 2, "power": 1}, abs=0.01)
    assert list(read_table(save("a b\ty\n1.5 2\t3\n2.5 1\t4\n3 7.5\t1\n"), "y").X) == ["a", "b"]


def test_full_width_digits():
    X, y = read_table(save("x,y\n１．５,１\n－２,２\n３０,３\n"), "y")
    assert (X["x"].tolist(), y.tolist()) == ([1.5, -2, 30], [1, 2, 3])


@pytest.mark.parametrize(("name", "start"), [("date", 45000), ("visitDate", 20240101)])
def test_dates_written_as_numbers_are_no_features(capsys, name, start):
    save(f"x,update,{name},y\n" + "".join(f"{k % 3},{start},{start + k},{k}\n" for k in range(9)))
    assert list(read_table("t.csv", "y").X) == ["x", "update"]
    assert f"Left out as dates: '{name}'" in capsys.readouterr().err
    assert name in read_table("t.csv", "y", keep=name).X


def test_the_index_that_was_guessed_is_announced(capsys):
    assert read_prices("index_last.csv").columns[0] == "AAA"
    assert "'AAA', as the index. If it is '^GSPC'" in capsys.readouterr().err
    read_prices("index_last.csv", "^GSPC"), read_prices("weekly_prices.csv")
    assert not capsys.readouterr().err


def test_a_header_of_fields_and_tickers():
    saved = pd.read_csv("three_row_header.csv", header=[0, 1], index_col=0, parse_dates=True)
    closes = saved["Close"]
    both = pd.concat({"Close": closes + 1, "Adj Close": closes}, axis=1)
    both.swaplevel(axis=1).sort_index(axis=1).to_csv("by_ticker.csv")
    both.to_excel("merged.xlsx")
    for file in "three_row_header.csv", "by_ticker.csv", "merged.xlsx":
        found = read_prices(file, "^GSPC")
        assert sorted(found) == sorted(closes)
        np.testing.assert_array_equal(found[closes.columns], closes)
