"""Estimators that are not the book's: in studies, in `compare` and in `tfre fit`."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scratch_book import ROOT
from scratch_files import plots, save
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Lasso, LassoCV
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tfre_core import Comparison, ShootingLasso, compare
from tfre_core.datasets import Design, load_prostate
from tfre_tools import load_model
from tfre_tools import plots as figures
from tfre_tools.newcomers import Newcomers
from tfre_tools.studies import load_record, run_study, summarise

pytestmark = pytest.mark.usefixtures("among_inputs")
DESIGNS = {"a": Design(30, 5, [2]), "b": Design(30, 5, [1, 1])}
MODULE = """
from sklearn.linear_model import Lasso
from tfre_core import ShootingLasso

twin = ShootingLasso(0.1)

class Broken(Lasso):
    def fit(self, X, y):
        raise RuntimeError("no luck")
"""


@pytest.fixture(autouse=True)
def own_module(among_inputs, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    save(MODULE, "own_methods.py")
    yield
    sys.modules.pop("own_methods", None)


def test_a_newcomer_gets_the_studys_data_and_its_failures_are_told(capsys):
    newcomers = Newcomers(
        "{mine: own_methods:twin, bad: own_methods:Broken, "
        "near: sklearn.neighbors:KNeighborsRegressor}"
    )
    ours = run_study(DESIGNS, {"lasso": ShootingLasso(0.1)}, 3, seed=4, n_jobs=1)
    both = newcomers.join(ours, DESIGNS, seed=4, n_jobs=1)
    by_method = both.pivot(index=["design", "replication"], columns="method", values="l2")
    assert list(by_method) == ["lasso", "mine"]
    assert by_method["mine"].tolist() == by_method["lasso"].tolist()
    out = capsys.readouterr().out
    assert (
        "bad is left out here. It failed on 6 of 6 data sets, first with RuntimeError: no luck"
        in out
    )
    assert "it has no coefficients" in out
    colours = {figures.style(name)["color"] for name in ("mine", "bad", "lasso", "unknown")}
    assert len(colours) == 4


def test_a_method_that_cannot_be_had_is_named_before_the_run(refusal):
    assert "No module named 'nowhere'" in refusal('run ao -p extra_methods {"x":"nowhere:X"}')
    assert "one of the book's" in refusal('run ao -p extra_methods {"lasso":"own_methods:twin"}')
    assert "has no attribute 'gone'" in refusal("fit t.csv --response y --method own_methods:gone")


def test_a_study_can_record_a_failure():
    methods = {"good": ShootingLasso(0.1), "bad": lambda sample: 1 / 0}
    results = run_study(DESIGNS, methods, 2, n_jobs=1, errors="record").set_index("method")
    assert set(results.loc["bad", "failure"]) == {"ZeroDivisionError: division by zero"}
    assert results.loc["good", "l2"].notna().all()
    with pytest.raises(ZeroDivisionError):
        run_study(DESIGNS, methods, 2, n_jobs=1)


def test_records_and_studies_answer_to_both_names():
    record = load_record("table_1")
    assert summarise(record, {"l2": "x"}).equals(summarise(record, {"L2": "x"}))


def test_fit_reports_and_saves_an_outside_estimator(fit):
    line = f"{save(plots())} y --method sklearn.linear_model:Lasso -p alpha 0.2 --predict t.csv"
    result, _ = fit(f"{line} --save m.json")
    X = pd.get_dummies(plots().drop(columns="y"), drop_first=True)
    peer = Lasso(0.2).fit(X, plots()["y"])
    assert list(result["coef"].values()) == pytest.approx(peer.coef_)
    assert load_model("m.json").predict("t.csv") == pytest.approx(peer.predict(X))
    assert result["held_out"]["found_signal"]


def test_fit_says_that_a_method_has_no_coefficients(fit, refusal):
    method = "--method sklearn.neighbors:KNeighborsRegressor"
    result, err = fit(f"{save(plots())} y {method} --predict t.csv")
    X = pd.get_dummies(plots().drop(columns="y"), drop_first=True)
    assert result["predictions"] == pytest.approx(
        KNeighborsRegressor().fit(X, plots()["y"]).predict(X)
    )
    assert (result["coef"], "has no coefficients" in err) == (None, True)
    assert "cannot be saved" in refusal(f"fit t.csv --response y {method} --save m.json")


def test_compare_keeps_groups_whole_in_an_outside_methods_own_folds():
    frame = plots().drop(columns="soil")
    groups = np.arange(40) // 4
    seen = []

    class Watched(LassoCV):
        def fit(self, X, y):
            own = groups[[frame["a"].tolist().index(value) for value in X["a"]]]
            seen.extend(set(own[train]) & set(own[test]) for train, test in self.cv)
            return super().fit(X, y)

    compare(frame[["a", "b"]], frame["y"], {"mine": Watched()}, groups=groups)
    assert len(seen) == 25
    assert not any(seen)


def test_compare_takes_names_weights_and_pipelines():
    X, y = load_prostate()
    by_name = make_pipeline(
        make_column_transformer((StandardScaler(), ["lcavol", "svi"])), Lasso(0.01)
    )
    search = GridSearchCV(Lasso(), {"alpha": [0.01, 0.1]})
    table = compare(X, y, {"pipeline": by_name, "search": search}, sample_weight=1 + X["svi"]).table
    assert table["failure"].tolist() == ["", ""]
    assert table.loc["pipeline", "features"] == 2
    assert table.loc["search", "features"] > 2


@pytest.mark.parametrize("name", ["AO", "elastic net", "adaptive lasso"])
def test_the_default_methods_path_passes_through_their_fit(name):
    X, y = load_prostate()
    model = clone(Comparison.default_methods()[name]).fit(X, 100 * y)
    path = model.path(X, 100 * y, [model.alpha_])
    assert path.coefs[0] == pytest.approx(model.coef_, rel=1e-3, abs=1e-3)


@pytest.mark.slow
def test_the_manuals_examples_run_from_an_installed_package(installed, tmp_path):
    page = (ROOT / "book" / "manual" / "rerunning.md").read_text(encoding="utf-8")
    examples = page[page.index("## Over a range") : page.index("## Shared parameters")]
    save(re.search(r"```python\n(.*?)```", examples, re.DOTALL)[1], "my_methods.py")
    save(plots().rename(columns={"y": "yield"}), "plots.csv")
    sweep, run, fit = re.findall(r"(?m)^tfre (.+)", examples)
    installed(tmp_path, sweep)
    ratios = pd.read_csv("runs/shooting.sweep.csv").query("name == 'dense_ratio'")
    assert (ratios["rho"].tolist(), ratios["value"].nunique()) == ([0, 0.9], 2)
    installed(tmp_path, run)
    assert "mine</th>" in Path("runs/shooting.html").read_text(encoding="utf-8")
    verdicts = pd.read_csv("runs/shooting.results.csv").query("value.isna()")
    assert verdicts["outcome"].tolist() == ["reproduced"] * 3
    assert json.loads(installed(tmp_path, f"{fit} --json").stdout)["coef"]["a"] == pytest.approx(
        2, abs=0.1
    )
