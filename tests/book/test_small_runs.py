"""Every real chapter uses each of its parameters, and runs with all of them changed."""

import ast
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scratch_book import ROOT

from tfre_core.datasets import load_sp500
from tfre_tools._book import execution, parameters, storage
from tfre_tools._book.sources import find_chapters

CHAPTERS = find_chapters(ROOT)
GLUE = "application/papermill.record/text/"

SHARED = {
    "seed": 5,
    "replications": 2,
    "data": "t.csv",
    "response": "OUTPUT",
    "data_options": "{drop: [junk]}",
    "checkpoint": "saved",
    "extra_methods": "{mine: tfre_core.baselines:PostLasso}",
}
SMALL = {
    "sparsity": {},
    "lasso_theory": {"n": 30, "p": 10},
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
        "splits": "ignored",
        "data": "prices.csv",
        "response": "sp500",
    },
    "inference": {"n": 30, "p": 15},
    "leverage": {"n": 30, "p": 4},
    "comparison": {
        "folds": 2,
        "skip": "scad,MCP",
        "weights": "share",
        "groups": "site",
        "time": "week",
        "missing_codes": "-999",
    },
}

# A pattern that each parameter leaves in the outputs. A quoted number shows as name='value'.
DATA = {"data": "'town'"}  # in the notice of its dummy columns
TRACES = {
    "sparsity": DATA,
    "lasso_theory": {"n": "^n='30'", "p": "^p='10'"},
    "shooting": {**DATA, "rho": "^rho='0.3'", "gammas": r"^2\.5 +\d"},
    "ao": {**DATA, "n": "^n='20'", "p": "^p='10'", "rho": "^rho='0.5'"},
    "soft_threshold": {
        **DATA,
        "response": "mean of y +output",
        "n": "^n='30'",
        "p": "^p='10'",
        "max_rows": "^max_rows='35'",
    },
    "tfre": {
        **DATA,
        "response": "^output +TFRE",
        "n": "^n='20'",
        "p": "^p='5'",
        "rho": "^rho='0'",
        "extra_methods": r"^Cauchy +mine( +\S+ ± \S+){4}$",  # in the grid of sizes
    },
    "tfre_paper": {
        **DATA,
        "paper_table": r"^MN, ρ 0\.8 +lasso +4\.87\|",
        "blocks": r"^Cauchy, AR 0\.5 +rank lasso +1\.51\|",
        "only": "^live_cells='20'",  # two methods in two blocks, with five measures
    },
    "msp": {**DATA, "n": "^n='30'", "p": "^p='10'", "noise_levels": "^3 +MSP"},
    "index_tracking": {
        "data": "^per_year='52'",
        "data_options": "^members='24'",
        "stocks": r"^random stocks .* 2\.0 ",
        "fit_months": "^fit_months='2'",
        # MSP's errors in the first table are those that the exercise finds for prices.
        "basis": r"(?s)^MSP +(\S+) +(\S+) .*returns +prices\nfitted +\S+ +\1\npredicted +\S+ +\2$",
    },
    "inference": DATA,
    "leverage": {**DATA, "n": "^n='30'", "p": "^p='4'", "replications": r" of 10$"},
    "comparison": {
        **DATA,
        "response": "^name='output'",
        "weights": "weighted by share",
        "groups": "grouped by site",
        "time": "ordered by week",
        "missing_codes": "^n='39'",
        "skip": "^adaptive lasso .*\nresistant",
    },
}

# The quoted numbers and the claims that a rerun need not change. They come from records, from
# fixed data or from exact algebra, unless a comment says otherwise.
FIXED = {
    "sparsity": ["typo_error"],
    "lasso_theory": [],
    "shooting": [
        "newton_rounds",  # a small count
        "Do a penalty and a budget give the same fit?",
        "Does updating one coefficient at a time solve the lasso?",
        "Does the bridge tend to zero wherever the lasso is zero?",
    ],
    "ao": [
        "octagons",
        "circle",
        "base",
        "Is the penalty's unit ball nearer to an octagon than to a circle?",
        # Its distances round to nothing.
        "Does correlation move the penalty from the lasso to the bridge?",
        "Does the R package fit the penalty that its manual describes?",
    ],
    "soft_threshold": ["Do the closed forms give the true minimisers?"],
    "tfre": ["sensible"],  # the number of true features
    "tfre_paper": [
        "agree",
        "cells",
        "positive",
        "apart",
        "relative",
        "least_count",
        "under_mn",
        "under_cauchy",
        "with_few_rows",
        "first_printed",
        "first_ours",
        "halves_agree",
        "mn_printed",
        "mn_ours",
        "mn_oracle",
        "mn_quiet",
        "in_the_gap",
        "left_in_the_gap",
        "admitted",
        "Do the paper's printed numbers follow from its description?",
        "Do the rank methods beat least squares when the noise has gross outliers?",
        "Is the two-stage rank method as accurate as least squares under normal noise?",
        "Does the two-stage rank method pick exactly the true features?",
        "Do the methods rank as the paper's tables have them?",
        "With 25 true features, does the rank lasso beat the lasso even under normal noise?",
    ],
    "msp": [],
    # One of its measurements is of the recorded years alone.
    "index_tracking": ["Does MSP track the index to within two per cent a year?"],
    "leverage": ["worst_table", "worst_ratio", "notice_rate", "rows_named"],
    "inference": [
        "least",
        "markers",
        "twenty_weak",
        "split_over",
        "narrower",
        "uneven",
        "extra_width",
        "largest_loss",
        "picked",
        "power",
        "untouched",
        "lowest",
    ],
    "comparison": [
        "alarms",
        "trials",
        "alarm_bound",
        "least_rise",
        "auto_excess",
        "weakest",
        "weakest_ratio",
        "weakest_median",
        "doubled",
    ],
}


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(40, 50))).add_prefix("$\\x_{")
    table["output"] = 3 * table.iloc[:, 0] + rng.normal(size=40)
    table["junk"] = "?!"
    table["flat"] = 1
    table["town"] = rng.choice(["a", "b"], 40)
    table["share"] = 1 + np.arange(40) % 2
    table["site"] = np.arange(40) // 2
    table["week"] = np.arange(40)
    table.iloc[7, 1] = -999
    table.to_csv(tmp_path / "t.csv")
    weekly = load_sp500().iloc[:110:5, :25]
    weekly.assign(junk=-1).to_csv(tmp_path / "prices.csv")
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


def quotes(notebook):
    shown = [output.get("data", {}) for _, output in storage.outputs(notebook)]
    return {data[f"{GLUE}x-name"]: data[f"{GLUE}plain"] for data in shown if f"{GLUE}plain" in data}


def results(notebook):
    """Return each quoted number by its name, and each measurement by its claim and place in it."""
    found = {(name, 0): value for name, value in quotes(notebook).items()}
    for _, record in storage.verdicts(notebook):
        for k, check in enumerate(record["checks"]):
            found[record["title"], k] = check["measured"]
    return found


def text_of(notebook):
    """Return all that a notebook prints, displays as text and quotes."""
    pieces = [f"{name}={value}" for name, value in quotes(notebook).items()]
    for _, output in storage.outputs(notebook):
        pieces.append(output.get("text") or output.get("data", {}).get("text/plain", ""))
    return "\n".join(pieces)


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_small_run_on_other_data_gives_other_results(name, folder):
    stored = storage.read(ROOT / CHAPTERS[name])
    known = parameters.declared(stored)
    given = {key: value for key, value in (SHARED | SMALL[name]).items() if key in known}
    rerun = execution.execute(ROOT / CHAPTERS[name], parameters.accept(name, known, given), folder)

    before = results(stored)
    after = results(rerun)
    own = [label for label, _ in after if label.startswith("Your methods")]
    after = {key: value for key, value in after.items() if key[0] not in own}
    assert list(after) == list(before)
    assert set(FIXED[name]) <= {label for label, _ in before}
    unchanged = {label for (label, k), value in after.items() if value == before[label, k]}
    assert unchanged - set(FIXED[name]) == set()

    text = text_of(rerun)
    for parameter, pattern in TRACES[name].items():
        assert parameter in given
        assert re.search(pattern, text, re.MULTILINE), f"{parameter} left no trace"
        assert not re.search(pattern, text_of(stored), re.MULTILINE), f"{pattern} is no trace"
    if "extra_methods" in known and name != "inference":  # there it needs the public tables
        heads_a_column = r"^fault .* mine$"
        heads_a_row = r"\bmine +-?\d"
        assert re.search(heads_a_column if name == "leverage" else heads_a_row, text, re.MULTILINE)
        assert {"mine", "lasso"} <= {label.rpartition(" | ")[2] for label in own}
    assert "junk" not in text  # unless it is dropped, a notice names it
    if name in ("tfre", "msp"):
        assert "undecided" in [record["verdict"] for _, record in storage.verdicts(rerun)]
    assert (folder / "saved").is_dir() == ("checkpoint" in known)


@pytest.mark.slow
def test_plain_papermill_takes_a_list(tmp_path):
    command = [sys.executable, "-m", "papermill", ROOT / CHAPTERS["comparison"], "out.ipynb"]
    values = ["-p", "skip", "[AO, SCAD, MCP]", "-p", "replications", "1", "-p", "folds", "2"]
    subprocess.run([*command, *values], cwd=tmp_path, check=True, capture_output=True)
    shown = [
        output.get("data", {}).get("text/plain", "")
        for _, output in storage.outputs(storage.read(tmp_path / "out.ipynb"))
    ]
    (report,) = [text for text in shown if "clearly helps" in text]
    assert "ridge" in report
    assert "SCAD" not in report
