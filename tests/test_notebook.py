import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from myst_nb.core.variables import format_plain_text
from myst_nb.ext.glue import extract_glue_data_cell
from nbformat.v4 import new_code_cell, new_output

from tfre_tools.notebook import quote, table


@pytest.fixture
def shown(monkeypatch):
    outputs = []

    def display(data, metadata, raw):
        outputs.append(new_output("display_data", data, metadata=metadata or {}))

    monkeypatch.setattr("IPython.display.display", display)
    return outputs


def rows(output):
    html = BeautifulSoup(output.data["text/html"], "html.parser")
    return [[cell.text for cell in row.select("th, td")] for row in html.select("tr")]


def test_myst_reads_quoted_values_exactly_and_displays_none(shown):
    quote(error="0.50", count=np.int64(7), big="1,000", tiny="1e-06", word=np.str_("it's"))
    cell = new_code_cell(outputs=shown)
    glued = extract_glue_data_cell(cell)
    pasted = {name: format_plain_text(output.data["text/plain"], "s") for name, output in glued}
    assert pasted == {
        "error": "0.50",
        "count": "7",
        "big": "1,000",
        "tiny": "1e-06",
        "word": "it's",
    }
    assert cell.outputs == []


@pytest.mark.parametrize("value", [0.5, np.float32(2), True, None, [1]])
def test_quote_refuses_all_but_strings_and_integers(shown, value):
    with pytest.raises(TypeError, match="error is a"):
        quote(fine=1, error=value)
    assert shown == []


def test_a_table_is_never_truncated(shown):
    frame = pd.DataFrame(np.arange(8000).reshape(200, 40)).assign(note="long " * 40 + "end")
    table(frame)
    assert rows(shown[0])[1:] == frame.astype(str).to_numpy().tolist()
    assert len(shown[0].data["text/plain"].split()) == 41 + 200 * 81


def test_decimals_by_column(shown):
    frame = pd.DataFrame(
        {"a": [-1e-12, 0.12345], "b": [2.0, np.nan], "n": [1, 20], "mixed": ["yes", 0.5]},
        index=pd.Index([0.1 + 0.2, 2.0], name="γ"),
    )
    table(frame, digits={"b": 1})
    assert shown[0].data["text/plain"].splitlines() == [
        "γ        a    b   n  mixed",
        "0.3  0.000  2.0   1    yes",
        "2    0.123    –  20  0.500",
    ]
    assert rows(shown[0]) == [line.split() for line in shown[0].data["text/plain"].splitlines()]


def test_names_stay_text(shown):
    table(pd.DataFrame({"<b>x</b>": ["a &amp; b"]}, index=["<i>"]))
    assert rows(shown[0]) == [["", "<b>x</b>"], ["<i>", "a &amp; b"]]


def test_levels_and_repeated_names(shown):
    index = pd.MultiIndex.from_tuples([("lasso", 1)], names=["method", "run"])
    columns = pd.MultiIndex.from_tuples([("error", "mean"), ("error", "mean")])
    table(pd.DataFrame([[1.0, 2.0]], index=index, columns=columns), digits=0)
    assert rows(shown[0]) == [
        ["method", "run", "error, mean", "error, mean"],
        ["lasso", "1", "1", "2"],
    ]


@pytest.mark.parametrize("digits", [{"typo": 2}, {"a": -1}, 1.5])
def test_wrong_digits_are_refused(digits):
    with pytest.raises(ValueError, match="digits"):
        table(pd.DataFrame({"a": [1.0]}), digits=digits)


def test_an_estimate_is_not_parted_from_its_error(shown):
    table(pd.DataFrame({"a": ["1.2 ± 0.1", "1.2 (0.1) [3.0]", "two (or so)"]}))
    html = shown[0].data["text/html"].replace("\N{NO-BREAK SPACE}", "~")
    assert all(text in html for text in ("1.2~±~0.1", "1.2~(0.1) [3.0]", "two (or so)"))
    assert "1.2 ± 0.1" in shown[0].data["text/plain"]
