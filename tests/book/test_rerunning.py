"""`tfre chapters` and `tfre run`, on a tiny book."""

import hashlib
import os
import signal
import subprocess
import sys
import time

import nbformat
import pandas as pd
import pytest
from scratch_book import code, interruptible_tfre, make_book, prose, snapshot

from tfre_tools._book import results
from tfre_tools.cli import main

PARAMETERS = """\
size: int = 3  # A size; at least 1.
rho: float = 0.5  # A share; at least 0, below 1.
powers: list[float] = [1, 2]  # Some powers; above 0.
kind: str = "a"  # A kind; one of a, b.
label: str = ""  # Any text.
data: str = ""  # A table.
response: str = ""  # Its response.
data_options: dict = {}  # Options."""
BODY = """\
import pathlib, time
from tfre_tools.claims import Claim, Rule
from tfre_tools.tables import read_table
from tfre_tools.notebook import quote, table
if size == 99:
    pathlib.Path("started").touch()
    time.sleep(60)
assert size != 13, "unlucky"
quote(total=f"{size * sum(powers):.1f}", label=label)
if data:
    table(read_table(data, response, **data_options).X)
Claim("Small", source="Us", says="It is.", rules={"s": Rule("Size", at_most=3)}).judge(s=size)"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in a folder inside the book, with a table."""
    cells = [
        code(PARAMETERS, metadata={"tags": ["parameters"]}),
        code(BODY),
        prose("Total {glue:text}`total`, label {glue:text}`label`, $x^2$; see {doc}`scorecard`."),
        prose("```{admonition} Proof\n:class: dropdown\nFolded.\n```"),
    ]
    (make_book(tmp_path, toy=cells) / "mine").mkdir()
    monkeypatch.chdir(tmp_path / "mine")
    (tmp_path / "mine" / "t.csv").write_text("<b>$x$,y\n1,2\n3,5\n4,4\nNA,1\n")
    return tmp_path / "mine"


def test_chapters_lists_names_and_parameters(here, capsys):
    assert main(["chapters"]) == main(["chapters", "toy"]) == 0
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("About toy", "size: int = 3", "A size; at least 1."))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tyo", "Did you mean 'toy'"),
        ("toy -p sise 2", "Did you mean 'size'"),
        ("toy -p size 2.5", "size must be a whole number"),
        ("toy -p size 0", "size must be at least 1"),
        ("toy -p rho 1", "at least 0 and below 1"),
        ("toy -p rho nan", "finite"),
        ("toy -p powers 1,-2", "above 0"),
        ("toy -p powers []", "at least one entry"),
        ("toy -p powers [1,", "written like"),
        ("toy -p kind c", "one of a, b"),
        ("toy -p data t.csv", "-p response"),
        ("toy -p response y", "-p data"),
        ("toy -p data gone.csv -p response y", "No such file"),
        ("toy -p data t.csv -p response yy", "Did you mean 'y'"),
        ("toy -p data_options 3", "a mapping"),
        ("toy -f t.csv", "name: value"),
        ("toy -f gone.yaml", "No such file"),
        ("toy --out ../book", "not the output of `tfre run`"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(here, capsys, arguments, message):
    before = snapshot(here.parent)
    assert main(["run", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert not out
    assert snapshot(here.parent) == before


@pytest.mark.slow
def test_a_run_follows_its_values_and_survives_later_failures(here, capsys):
    text = "\"'; 1/0  # {x} \\ <i>"
    (here / "p.yaml").write_text("size: 2\npowers: [0.5, 1e0]\nresponse: Y\n")
    assert (
        main(
            [
                "run",
                "toy",
                "-f",
                "p.yaml",
                "-p",
                "size",
                "4",
                "-p",
                "label",
                text,
                "-p",
                "data",
                "t.csv",
            ]
        )
        == 0
    )
    assert capsys.readouterr().err.count("Dropped 1 of 4 rows") == 1
    record = nbformat.read(here / "runs" / "toy.ipynb", 4).metadata.tfre_run
    assert (record.parameters.label, record.parameters.powers) == (text, [0.5, 1])
    page = (here / "runs" / "toy.html").read_text().partition("<script>")[0]
    digest = hashlib.sha256((here / "t.csv").read_bytes()).hexdigest()
    for wanted in (
        ">6.0<",
        "not reproduced",
        "&lt;b&gt;$x$",
        "&lt;i&gt;",
        "<summary",
        digest,
        "numba",
    ):
        assert wanted in page
    assert not any(raw in page for raw in ("{glue", "```", "<b>", "<i>", "scorecard.html"))

    before = snapshot(here / "runs")
    assert main(["run", "toy", "-p", "size", "13"]) == 1
    assert "unlucky" in capsys.readouterr().err
    command = interruptible_tfre("run", "toy", "-p", "size", "99")
    with subprocess.Popen(command, start_new_session=True) as process:
        while process.poll() is None and not (here / "started").exists():
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
    assert process.returncode == 130
    assert snapshot(here / "runs") == before


def table_of(path):
    return pd.read_csv(path, keep_default_na=False, dtype=str)


@pytest.mark.slow
def test_a_sweep_that_is_killed_ends_with_the_table_of_one_that_was_not(here, capsys):
    line = ["run", "toy", "--sweep", "size", "2,13,4", "--out"]
    assert main([*line, "whole"]) == 1
    assert "size = 13 failed" in capsys.readouterr().err
    assert table_of("whole/toy.sweep.csv").query("name != 'label'").to_numpy().tolist() == [
        ["2", "total", "6.0", "", ""],
        ["2", "Small", "", "", "reproduced"],
        ["2", "Small | Size", "2.0", "", "met"],
        ["13", "run", "AssertionError: unlucky", "", "failed"],
        ["4", "total", "12.0", "", ""],
        ["4", "Small", "", "", "not reproduced"],
        ["4", "Small | Size", "4.0", "", "not met"],
    ]
    assert list(table_of("whole/toy.sweep/size=2/toy.results.csv")) == [
        "name",
        "value",
        "se",
        "outcome",
    ]
    page = (here / "whole/toy.sweep.html").read_text()
    assert ("<td>2 and 4</td>" in page, page.count("<img")) == (True, 2)
    assert "The chapter says: Total [total], label [label]" in page

    program = "import sys, tfre_tools.cli; sys.exit(tfre_tools.cli.main())"
    command = [sys.executable, "-c", program, *line, "killed"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(text for text in process.stdout if text.startswith("size = 13"))
        os.killpg(process.pid, signal.SIGKILL)
    assert not (here / "killed/toy.sweep.csv").exists()
    assert main([*line, "killed"]) == 1
    assert capsys.readouterr().out.count("already done") == 1
    assert (here / "killed/toy.sweep.csv").read_bytes() == (
        here / "whole/toy.sweep.csv"
    ).read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["rho", "0.1,2"], "rho must be"),
        (["rho", "0.1,0.10"], "twice"),
        (["powers", "[1,2],[0]"], "powers must be"),
        (["powers", "[1,2],[3"], "cannot read the values"),
        (["rh", "0.1"], "Did you mean 'rho'"),
        (["rho", "0.1", "-p", "rho", "0.2"], "both -p and --sweep"),
    ],
)
def test_every_value_of_a_sweep_is_checked_before_any_run(here, refusal, options, message):
    assert message in refusal(" ".join(["run toy --sweep", *options]))
    assert not (here / "runs").exists()


@pytest.mark.parametrize(
    ("text", "value", "se"),
    [
        ("0.89 ± 0.04", 0.89, 0.04),
        ("1,100", 1100, None),
        ("−0.5 ± 0.1 [q = 3], the closest of 4 cases", -0.5, 0.1),
        ("0.8 (0.6 to 1.0) [LLA]", 0.8, 0.1),
        ("35%", 35, None),
        ("4 cases: 1 met, 3 not met", "4 cases: 1 met, 3 not met", None),
    ],
)
def test_a_results_value_is_a_number_where_it_can_be(text, value, se):
    assert results._row("r", text)[1:3] == (value, se)
