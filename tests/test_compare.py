import copy
import json
import pickle
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LassoCV, LinearRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tfre_core import TFRE, Comparison, ShootingLasso, compare, datasets
from tfre_tools.cli import _held_out

pytestmark = pytest.mark.filterwarnings("error", "ignore:TFRE, in .* tie at")
X, Y = datasets.load_prostate()
PLAIN = {"plain": LinearRegression()}


def quick():
    return {"lasso": ShootingLasso(alphas=20), "TFRE": TFRE()}


def spy(seen):
    class Spy(RegressorMixin, BaseEstimator):
        def __init__(self, cv=3):
            self.cv = cv

        def fit(self, X, y, groups=None):
            seen.append({"train": X, "cv": self.cv, "groups": groups})
            return self

        def predict(self, X):
            seen[-1].setdefault("test", X)
            return np.zeros(len(X))

    return {"spy": Spy()}


def test_errors_gaps_and_baselines_are_those_of_scikit_learn():
    methods = {"short": ShootingLasso(0.4)} | PLAIN
    cv = KFold(5, shuffle=True, random_state=1)
    found = compare(X, Y, methods, cv=cv)
    assert (found.best, found.found_signal, list(found.table.index)) == ("plain", True, [*methods])
    for loss, power, centre in ("squared", 2, "mean"), ("absolute", 1, "median"):
        models = [*methods.values(), DummyRegressor(strategy=centre)]
        a, b, c = (np.abs(Y - cross_val_predict(m, X, Y, cv=cv)) ** power for m in models)
        row = found.table.loc["short", [loss, f"{loss}_se", f"{loss}_gap", f"{loss}_gap_se"]]
        assert row.tolist() == pytest.approx([a.mean(), a.sem(), (a - b).mean(), (a - b).sem()])
        assert found.baseline[loss] == pytest.approx(c.mean())


def test_repeats_do_not_shrink_the_standard_errors():
    once, often = (compare(X, Y, PLAIN, repeats=k).table["absolute_se"].item() for k in (1, 9))
    assert often == pytest.approx(once, rel=0.15)


def test_noise_is_seldom_taken_for_signal():
    rng = np.random.default_rng(0)
    alarms = []
    laws = [rng.standard_normal, rng.standard_cauchy, rng.lognormal, rng.poisson]
    for law, shape, _ in product(laws, [(80, 4), (30, 60)], range(5)):
        alarms.append(compare(rng.normal(size=shape), law(size=shape[0]), quick()).found_signal)
    assert np.mean(alarms) <= 0.05


def test_a_better_intercept_is_no_signal():
    rng = np.random.default_rng(0)
    y = np.append(rng.standard_normal(300), 1e4)
    rows = [(np.arange(150, 301), np.arange(150))]
    found = compare(
        rng.normal(size=(301, 2)), y, {"median": DummyRegressor(strategy="median")}, cv=rows
    )
    assert found.table["squared"].item() < found.baseline["squared"] / 100
    assert not found.found_signal


@pytest.mark.parametrize("name", ["prostate", "wages", "tecator", "permeability", "arabidopsis"])
def test_the_shipped_data_have_signal_and_raise_no_doubt(name):
    found = compare(*getattr(datasets, f"load_{name}")(), quick())
    assert found.found_signal
    assert not found.notes


@pytest.mark.parametrize(("copies", "p", "blur"), [(2, 100, 0), (3, 60, 0.1), (8, 20, 0.02)])
def test_replicates_are_noticed_and_groups_undo_their_harm(copies, p, blur):
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(25), copies)
    rows = rng.normal(size=(25, p + 1))[groups] + blur * rng.normal(size=(groups.size, p + 1))
    data = rows[:, 1:], rows[:, 0], {"lasso": ShootingLasso(0.02)}
    with pytest.warns(UserWarning, match="Rows repeat.*rows 0 and.*--groups"):
        assert compare(*data).found_signal
    assert not compare(*data, groups=groups).found_signal


@pytest.mark.parametrize("factors", [2, 5])
def test_a_replicated_factorial_design_is_not_doubted(factors):
    design = np.tile(list(product([0.0, 1], repeat=factors)), (3, 1))
    noise = np.random.default_rng(0).normal(size=len(design))
    assert not compare(design, design[:, 0] + noise, PLAIN).notes


def test_nor_is_a_trial_of_a_few_varieties():
    dummies = pd.get_dummies(np.arange(24) % 8, "variety", "=", drop_first=True)
    assert not compare(dummies, np.arange(24), PLAIN).notes


def test_groups_share_a_fold_inside_and_out():
    seen = []
    groups = np.arange(40) // 4
    compare(groups[:, None], np.arange(40), spy(seen), groups=groups)
    for fold in seen:
        assert not {*fold["train"][:, 0]} & {*fold["test"][:, 0]}
        assert not any({*fold["groups"][a]} & {*fold["groups"][b]} for a, b in fold["cv"])
    assert compare(X, Y, {"theirs": LassoCV(cv=3)}, groups=np.arange(97) % 5).found_signal


def test_with_time_only_later_rows_are_predicted_inside_and_out():
    seen = []
    time = np.random.default_rng(0).permutation(60) // 2
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(time, "D")
    features = np.column_stack([time, np.random.default_rng(1).normal(size=60)])
    found = compare(features, time, spy(seen), time=days, repeats=3)
    assert (len(seen), len(found.residuals)) == (5, 40)
    for fold in seen:
        past = fold["train"][:, 0]
        assert past.max() < fold["test"][:, 0].min()
        assert all(past[a].max() < past[b].min() for a, b in fold["cv"])


def test_gaps_are_filled_from_the_training_rows_alone():
    seen = []
    soil = pd.get_dummies(pd.Series([*"aabbccc", "a", "a", "a", "a"]), "soil", "=")
    frame = soil.iloc[:, 1:].astype(float).assign(x=[1, 2, 3, 4, 5, 6, 7, 90, 91, 92, 0.0])
    frame.iloc[10] = np.nan
    compare(frame, np.arange(11), spy(seen), cv=[(np.arange(7), np.arange(7, 11))])
    assert seen[0]["test"][-1].tolist() == [0, 1, 4]


def test_weights_count_in_the_fits_and_the_errors():
    v = np.arange(97) % 3
    cv = KFold(4, shuffle=True, random_state=0)
    folds = list(cv.split(X))
    methods = {"scaled": make_pipeline(StandardScaler(), LinearRegression())}
    found = compare(X, Y, methods, cv=folds, sample_weight=v)
    e = Y - cross_val_predict(LinearRegression(), X, Y, cv=folds, params={"sample_weight": v})
    assert found.table["squared"].item() == pytest.approx(np.average(e**2, weights=v))
    np.testing.assert_allclose(found.residuals["scaled"].sort_index(), e[v > 0])
    with pytest.raises(ValueError, match="takes no sample_weight"):
        compare(X, Y, {"near": KNeighborsRegressor()}, sample_weight=v)


def test_a_failure_is_reported_and_the_rest_go_on():
    with pytest.warns(UserWarning, match="broken failed: alpha must"):
        found = compare(sparse.csr_array(X), Y, {"broken": ShootingLasso(-1)} | quick())
    assert found.found_signal
    assert found.table["squared"].isna().tolist() == [True, False, False]
    assert found.table["failure"].astype(bool).tolist() == [True, False, False]


def test_notes_are_strings_whose_kinds_survive_a_copy():
    twice = np.arange(97).repeat(2)
    with pytest.warns(UserWarning, match="Rows repeat|broken failed"):
        found = compare(X.iloc[twice], Y.iloc[twice], {"broken": ShootingLasso(-1)} | PLAIN)
    for same in found, copy.deepcopy(found), pickle.loads(pickle.dumps(found)):
        assert same.notes == json.loads(json.dumps(found.notes))
        repeats, failure = same.notes
        assert (repeats.kind, repeats.method) == ("repeats", None)
        assert (failure.kind, failure.method, failure.finding) == ("failure", "broken", failure)
        # Readers' notebooks of earlier versions go by these words.
        assert repeats.startswith("Rows repeat")
        assert repeats.partition(" Give the column")[0] == repeats.finding != repeats


def test_the_command_keeps_quiet_about_a_failure_of_its_yardstick(monkeypatch):
    monkeypatch.setattr(_held_out, "ShootingLasso", lambda alphas: ShootingLasso(-1))
    table = SimpleNamespace(unfilled=X, y=Y, weights=None, groups=None, time=None)
    errors, _, notes = _held_out.assess("plain", LinearRegression(), table)
    assert (errors["found_signal"], notes) == (True, [])


def test_the_default_methods_do_not_depend_on_the_units_of_y():
    small, large = (compare(X, Y * unit, cv=3).table for unit in (1, 1e4))
    assert list(small.index) == list(Comparison.default_methods())
    np.testing.assert_allclose(large["absolute"], 1e4 * small["absolute"], rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": {}}, "methods must"),
        ({"cv": 1}, "cv must"),
        ({"repeats": 0}, "repeats must"),
        ({"groups": np.arange(97) % 2}, "groups has only 2"),
        ({"time": [1, 2]}, "time has 2 values"),
        ({"time": np.arange(97) % 4}, "too few for cv=5"),
        ({"time": np.arange(97), "groups": np.arange(97) % 5}, "both time and groups"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        compare(X, Y, **{"methods": PLAIN} | options)
