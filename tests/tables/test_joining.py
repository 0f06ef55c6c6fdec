import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scratch_files import plots, save

from tfre_tools._book.parameters import Parameter
from tfre_tools.notebook import parsed
from tfre_tools.tables import TableError, read_table

pytestmark = pytest.mark.usefixtures("among_inputs")
WHOLE = plots().assign(line=[f"L-{i:02}" for i in range(40)])
TRAITS = WHOLE[["line", "y"]]
MEASURES = WHOLE[["line", "a", "b"]].sample(frac=1, random_state=0)


def turned(frame, corner="marker"):
    return frame.set_index("line").T.rename_axis(corner).reset_index()


def assert_whole(table):
    assert table.X.to_dict("list") == WHOLE[["a", "b"]].to_dict("list")
    assert table.y.tolist() == WHOLE["y"].tolist()


SECONDS = {
    "rows": MEASURES.to_csv(index=False),
    "decimal commas": MEASURES.to_csv(index=False, sep=";", decimal=","),
    "transposed": turned(MEASURES).to_csv(index=False),
    "transposed under the key's name": turned(MEASURES, "line").to_csv(index=False),
    "transposed by R": turned(MEASURES, "").to_csv(index=False, sep="\t").replace("L-", "L."),
    "in lower case": MEASURES.to_csv(index=False).lower(),
    "with a copied row": pd.concat([MEASURES, MEASURES[:1]]).to_csv(index=False),
}


@pytest.mark.parametrize("on", [None, "line"])
@pytest.mark.parametrize("form", SECONDS)
def test_every_form_of_the_second_file_joins_alike(form, on):
    assert_whole(read_table(save(TRAITS), "y", join=save(SECONDS[form], "m.csv"), on=on))


def test_a_clean_join_has_no_notice(capsys):
    read_table(save(TRAITS), "y", join=Path(save(MEASURES, "m.csv")))
    assert capsys.readouterr().err == ""


def test_the_transposed_file_may_come_first_and_there_may_be_three():
    assert_whole(read_table(save(turned(MEASURES), "m.csv"), "y", join=save(TRAITS)))
    files = [save(MEASURES[["line", "a"]], "a.csv"), save(turned(MEASURES[["line", "b"]]), "b.csv")]
    assert_whole(read_table(save(TRAITS), "y", join=files))


@pytest.mark.parametrize("spelling", ["{}", "{}.0", "{:05}", "X{}"])
@pytest.mark.parametrize("turn", [False, True])
def test_a_key_of_numbers_is_no_feature(spelling, turn):
    second = MEASURES.assign(line=[spelling.format(90 + i) for i in MEASURES.index])
    file = save(turned(second, "") if turn else second, "m.csv")
    first = save(TRAITS.assign(line=range(90, 130)))
    assert_whole(read_table(first, "y", join=file, missing_codes=[99]))


def test_unmatched_and_repeated_identifiers_are_reported(capsys):
    first = pd.concat([TRAITS[2:], TRAITS[-1:]])
    table = read_table(save(first), "y", join=save(MEASURES.drop([5, 6]), "m.csv"))
    assert len(table.y) == 37
    err = capsys.readouterr().err
    assert "Dropped 2 of the 39 rows of t.csv, whose 'line' is not in m.csv: 'L-05', 'L-06'" in err
    assert "not in t.csv: 'L-00', 'L-01'" in err
    assert "repeated in t.csv: 'L-39'" in err
    assert read_table("t.csv", "y", join="m.csv", groups="line").groups.nunique() == 36


@pytest.mark.parametrize(
    ("second", "on", "message"),
    [
        (
            pd.concat([MEASURES, MEASURES[:1].assign(a=0)]),
            None,
            "repeated in m.csv, in row 2 and row 42",
        ),
        (MEASURES.rename(columns={"line": "name"}), None, "share no column"),
        (MEASURES.rename(columns={"line": "name"}), "line", "no column 'line'"),
        (MEASURES.assign(y=1), None, "Both have the columns 'line', 'y'.*--on"),
        (MEASURES.assign(y=1), "line", "Row 2, column 'y'.*differs"),
        (MEASURES.assign(line=range(40)), None, "No value of 'line' is in both"),
        (
            turned(MEASURES).replace({WHOLE["a"][3]: "oops"}),
            None,
            r"Row 5, column 'a', joined from column \d+ of m.csv: 'oops'",
        ),
    ],
)
def test_a_join_that_cannot_work_says_why(second, on, message):
    with pytest.raises(TableError, match=message):
        read_table(save(TRAITS), "y", join=save(second, "m.csv"), on=on)


def test_a_missing_second_file_is_the_one_that_is_named():
    with pytest.raises(TableError, match=r"^Cannot read gone\.csv\. No such file"):
        read_table(save(TRAITS), "y", join="gone.csv")


def test_the_chapters_take_the_option_on_although_yaml_reads_it_as_true():
    text = "{join: m.csv, on: line}"
    options = {"join": "m.csv", "on": "line"}
    assert parsed(text) == options
    assert Parameter("data_options", "dict", {}, "").accept(text) == options


def test_memory_grows_in_step_with_the_markers():
    peaks = []
    for count in (300, 3000):
        markers = np.random.default_rng(0).integers(0, 3, (count, 40))
        frame = pd.DataFrame(markers, [f"m{j}" for j in range(count)], WHOLE["line"])
        file = save(frame.to_csv(), "m.csv")
        tracemalloc.start()
        table = read_table(save(TRAITS), "y", join=file)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        np.testing.assert_array_equal(table.X, markers.T)
    assert peaks[1] < 12 * peaks[0]


def test_row_numbers_are_no_key_but_row_names_are():
    second = MEASURES.reset_index(drop=True)
    assert_whole(read_table(save(TRAITS.to_csv()), "y", join=save(second.to_csv(), "m.csv")))
    with pytest.raises(TableError, match="share no column"):
        read_table("t.csv", "y", join=save(second.rename(columns={"line": "id"}).to_csv(), "m.csv"))
    by_r = second.set_index("line").rename_axis(None).to_csv()
    assert_whole(read_table(save(TRAITS), "y", join=save(by_r, "m.csv")))
