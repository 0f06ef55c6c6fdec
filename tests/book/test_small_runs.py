"""Every real chapter uses each of its parameters, and runs with all of them changed."""

import ast
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scratch_book import ROOT

from tfre_core.datasets import load_sp500
from tfre_tools._book import execution, parameters, storage
from tfre_tools._book.sources import find_chapters
from tfre_tools.claims import RECORD_KEY

CHAPTERS = find_chapters(ROOT)
SHARED = {"seed": 5, "replications": 2, "data": "t.csv", "response": "OUTPUT"}
SHARED |= {"data_options": "{drop: [junk]}", "checkpoint": "saved"}
SMALL = {
    "shooting": {"rho": 0.3, "gammas": "1,2.5", "bootstraps": 5},
    "ao": {"n": 20, "p": 10, "rho": 0.5, "gammas": "[1.25]"},
    "soft_threshold": {"n": 30, "p": 10, "n_repeats": 2, "max_rows": 35},
    "tfre": {"n": 20, "p": 5, "rho": 0},
    "tfre_paper": {"paper_table": 3, "blocks": "2,9", "only": "[lasso, Rank lasso]"},
    "msp": {"n": 30, "p": 10, "noise_levels": "3"},
    "index_tracking": {
        "stocks": 2,
        "fit_months": 2,
        "basis": "prices",
        "data": "prices.csv",
        "response": "sp500",
    },
    "inference": {"n": 30, "p": 15},
    "comparison": {
        "folds": 2,
        "skip": "scad,MCP",
        "weights": "share",
        "groups": "site",
        "time": "week",
        "missing_codes": "-999",
    },
}


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(40, 50))).add_prefix("$\\x_{")
    extras = {"junk": "?!", "flat": 1, "town": rng.choice(["a", "b"], 40)}
    extras |= {"share": 1 + np.arange(40) % 2, "site": np.arange(40) // 2, "week": range(40)}
    frame.assign(output=3 * frame.iloc[:, 0] + rng.normal(size=40), **extras).to_csv(
        tmp_path / "t.csv"
    )
    load_sp500().iloc[:110, :25].assign(junk=-1).to_csv(tmp_path / "prices.csv")
    return tmp_path


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_parameter_is_explained_and_used(name):
    notebook = storage.read(ROOT / CHAPTERS[name])
    known = parameters.declared(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert len(known) == len(cells[0].source.splitlines())
    names = [n for c in cells[1:] for n in ast.walk(ast.parse(c.source)) if isinstance(n, ast.Name)]
    assert set(known) <= {node.id for node in names if isinstance(node.ctx, ast.Load)}
    assert set(known) - {"scheduler"} <= {*SHARED, *SMALL[name]}
    for parameter in known.values():
        assert parameter.meaning.endswith(".")
        assert parameter.accept(parameter.default) == parameter.default


def results(notebook):
    """Return the verdicts and the quoted numbers."""
    marked = {RECORD_KEY, "scrapbook"}
    return [o.data for _, o in storage.outputs(notebook) if marked & {*o.get("metadata", {})}]


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_small_run_on_other_data_gives_other_results(name, folder):
    stored = storage.read(ROOT / CHAPTERS[name])
    known = parameters.declared(stored)
    given = {key: value for key, value in (SHARED | SMALL[name]).items() if key in known}
    rerun = execution.execute(ROOT / CHAPTERS[name], parameters.accept(name, known, given), folder)
    assert len(results(rerun)) == len(results(stored))
    assert results(rerun) != results(stored)
    if name in ("soft_threshold", "tfre", "msp"):
        assert "undecided" in [record["verdict"] for _, record in storage.verdicts(rerun)]
    assert (folder / "saved").is_dir() == ("checkpoint" in known)


@pytest.mark.slow
def test_plain_papermill_takes_a_list(folder):
    values = ["-p", "skip", "[AO, SCAD, MCP]", "-p", "replications", "1"]
    command = [
        sys.executable,
        "-m",
        "papermill",
        ROOT / CHAPTERS["comparison"],
        "out.ipynb",
        *values,
    ]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    shown = [
        o.get("data", {}).get("text/plain", "")
        for _, o in storage.outputs(storage.read(folder / "out.ipynb"))
    ]
    (report,) = [text for text in shown if "clearly helps" in text]
    assert "ridge" in report
    assert "SCAD" not in report


def quoted(chapter, **values):
    path = ROOT / CHAPTERS[chapter]
    given = parameters.accept(chapter, parameters.declared(storage.read(path)), values)
    shown = results(execution.execute(path, given, ROOT / "tests" / "inputs"))
    prefix = "application/papermill.record/text/"
    return {o[f"{prefix}x-name"]: o[f"{prefix}plain"] for o in shown if f"{prefix}plain" in o}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "answer"),
    [
        ({"data": "skewed_noise.csv"}, "Not clearly"),
        ({"data": "replicates.csv"}, "cannot be told"),
        ({"data": "replicates.csv", "groups": "plant"}, "Not clearly"),
    ],
)
def test_the_report_finds_nothing_in_noise(values, answer):
    skip = "auto,AO,elastic net,SCAD,MCP,adaptive lasso"
    found = quoted("comparison", response="y", replications=1, skip=skip, **values)
    assert answer in found["answer"]
    assert found["best"].startswith(("'None is recommended", "'Unknown"))


@pytest.mark.slow
def test_weekly_prices_are_annualised_by_their_dates(tmp_path):
    lines = (ROOT / "tests" / "inputs" / "weekly_prices.csv").read_text().splitlines(keepends=True)
    (tmp_path / "weeks.csv").write_text("".join(lines[:50]))
    found = quoted("index_tracking", data=str(tmp_path / "weeks.csv"), stocks=2, replications=2)
    assert found["per_year"] == "'52'"
