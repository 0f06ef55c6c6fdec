"""What `tfre fit` tells an analyst about wrong rows, and about the worth of her fit."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from oracles import restricted_file
from scratch_book import ROOT

from tfre_core import TFRE, AutoRegressor, Bridge
from tfre_core.datasets import load_classic, load_prostate
from tfre_tools.cli import _held_out, main
from tfre_tools.cli._suspects import Diagnosis


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    X, y = load_prostate()
    X.loc[30, "lcavol"] = 285
    X.assign(lpsa=y).to_csv("typo.csv", index=False)


@pytest.fixture
def fit(capsys):
    def fit(line):
        file, response, *rest = line.split()
        assert main(["fit", file, "--response", response, "--json", *rest]) == 0
        out, err = capsys.readouterr()
        return json.loads(out), err

    return fit


@pytest.mark.parametrize("method", ["tfre", "lasso", "ridge", "msp", "resistant", "auto"])
def test_every_method_names_the_cell(fit, method):
    result, err = fit(f"typo.csv lpsa --method {method} --no-held-out")
    assert result["suspect_rows"] == [32]
    assert list(result)[-3:] == ["suspect_rows", "link", "classes"]
    assert "row 32, column 'lcavol': 285, where the others lie between -1.347 and 3.821" in err
    leaves_out = method in ("resistant", "auto")
    assert ("This fit uses every row" not in err) == leaves_out
    assert result.get("outliers") == ([32] if leaves_out else None)


def test_the_manual_shows_the_notice_as_it_is(fit):
    _, err = fit("typo.csv lpsa --no-held-out")
    assert f"```text\n{err}```" in (ROOT / "book/manual/suspects.md").read_text(encoding="utf-8")


def test_a_far_row_with_a_wild_response_has_both_cells_named(fit):
    table = pd.read_csv("typo.csv")
    table.loc[30, ["lcavol", "lpsa"]] = 9, 1000
    table.to_csv("typo.csv", index=False)
    _, err = fit("typo.csv lpsa --no-held-out")
    assert "row 32, column 'lcavol': 9, where" in err
    assert "; or column 'lpsa': 1000" in err


def test_among_long_tails_a_wild_feature_is_not_blamed_on_the_response(fit):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 60))
    X[:, 2:] = np.exp(1.5 * X[:, 2:])
    y = 2 * X[:, 0] - 2 * X[:, 1] + rng.standard_normal(100)
    table = pd.DataFrame(X).add_prefix("x").assign(y=y)
    table.to_csv("tails.csv", index=False)
    assert not fit("tails.csv y --no-held-out")[1]
    assert "long tails" in fit("tails.csv y --no-held-out --rows rows.csv")[1]
    table.loc[0, "x0"] = 1e6
    table.to_csv("tails.csv", index=False)
    assert "row 2, column 'x0': 1e+06" in fit("tails.csv y --no-held-out")[1]


def test_ridge_is_the_bridge_with_the_power_two(fit, capsys):
    table = pd.read_csv("typo.csv")
    expected = Bridge(gamma=2).fit(table.drop(columns="lpsa"), table["lpsa"]).coef_
    found = fit("typo.csv lpsa --method ridge --no-held-out")[0]["coef"]
    assert list(found.values()) == pytest.approx(expected)
    assert main(["fit", "typo.csv", "--response=lpsa", "--method=ridge", "-p", "gamma", "3"]) == 2
    assert "no parameter 'gamma'" in capsys.readouterr().err


def test_the_rows_file_has_every_row_by_its_number_and_no_formula(fit):
    pd.read_csv("typo.csv").rename(columns={"lcavol": "=A1"}).to_csv("typo.csv", index=False)
    fit("typo.csv lpsa --no-held-out --rows out/rows.csv")
    rows = pd.read_csv("out/rows.csv", index_col="row")
    assert list(rows) == ["fitted", "residual", "distance", "column", "kind"]
    assert rows.index.tolist() == list(range(2, 99))
    assert rows.loc[32, ["column", "kind"]].tolist() == ["'=A1", "bad leverage"]


@pytest.mark.parametrize("options", ["--no-diagnosis", "--method ao -p family poisson"])
def test_without_a_diagnosis_the_key_is_null(fit, options):
    result, err = fit(f"typo.csv gleason --no-held-out {options}")
    assert result["suspect_rows"] is None
    assert "contradict" not in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rows typo.csv", "--rows would replace the data"),
        ("--rows .", "is a folder"),
        ("--rows a.csv --out a.csv", "the same file"),
        ("--rows a.csv --no-diagnosis", "cannot go with --no-diagnosis"),
        ("--rows a.csv --method ao -p family poisson", "Poisson"),
    ],
)
def test_a_rows_file_that_cannot_be_written_is_refused(capsys, tmp_path, options, message):
    assert main(f"fit typo.csv --response lpsa {options}".split()) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize(
    ("line", "coef", "rows"),
    [
        ("far_rows.csv output", {"mass": 2.09, "age": 0.54}, [9, 25, 43]),
        ("set_aside.csv crop", {"rain": 1.89, "farm=west": 0}, [32]),  # by least squares
        ("wrong_unit_run.csv catch", {"season": 0.203}, [18, 19, 20, 21, 22, 23]),
        ("short_strong.csv y", {"x1": 5.0}, []),
        ("exact_line.csv y --intervals", {"x": 7}, []),
    ],
)
def test_files_that_invite_a_wrong_conclusion(fit, line, coef, rows):
    result, err = fit(f"{line} --method auto")
    assert {name: result["coef"][name] for name in coef} == pytest.approx(coef, rel=0.01)
    assert result["suspect_rows"] == result["outliers"] == rows
    assert result["held_out"]["found_signal"] is True
    assert result["held_out"]["rows_ignored"] == len(rows)
    assert "Do not read" not in err
    assert "tie" not in err


def test_wrong_rows_count_in_the_errors_but_not_in_the_verdict(fit, capsys):
    errors = fit("wrong_unit_run.csv catch --method auto")[0]["held_out"]
    assert errors["squared"] > errors["baseline_squared"]
    assert errors["judged_squared"] < errors["judged_baseline_squared"] / 50
    assert main(["fit", "wrong_unit_run.csv", "--response=catch", "--method=auto"]) == 0
    assert "On the other rows, this fit is clearly better" in capsys.readouterr().out


def test_auto_is_advised_only_where_it_does_better(fit):
    assert "Try --method auto" in fit("far_rows.csv output")[1]
    X, y = load_classic("hbk")  # its sound rows are pure noise
    X.assign(y=y).to_csv("hbk.csv", index=False)
    result, err = fit("hbk.csv y")
    assert result["suspect_rows"] == list(range(2, 12))
    assert "Try" not in err
    assert "do not clearly help to predict new rows, even without the suspect rows" in err


def test_on_the_eye_data_the_better_fit_has_no_worse_a_verdict(fit):
    shutil.copy(restricted_file("eye.csv"), "eye.csv")
    auto, tfre = (fit(f"eye.csv trim32 --method {m}")[0]["held_out"] for m in ("auto", "tfre"))
    assert auto["squared"] < tfre["squared"]
    assert auto["found_signal"]


def finds_signal(name, X, y):
    X, y = pd.DataFrame(X), pd.Series(y)
    table = SimpleNamespace(X=X, unfilled=X, y=y, weights=None, groups=None, time=None)
    model = AutoRegressor() if name == "auto" else TFRE()
    return _held_out.assess(name, model, table, Diagnosis.of(table).suspects)[0]["found_signal"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "tfre"])
def test_noise_seldom_passes_and_a_strong_signal_in_few_rows_does(name):
    alarms = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n, p = [(16, 3), (20, 30), (60, 8), (120, 5)][seed % 4]
        noise = [rng.standard_normal, rng.standard_cauchy, rng.standard_exponential][seed % 3]
        alarms += finds_signal(name, rng.standard_normal((n, p)), noise(n))
    assert alarms <= 3
    found = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((18, 5))
        found += finds_signal(name, X, 3 * X[:, 0] + rng.standard_normal(18))
    assert found >= 9
