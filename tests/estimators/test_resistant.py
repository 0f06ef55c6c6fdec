"""Wrong rows are left out and named, and sound ones stay, however far out they are."""

import numpy as np
import pandas as pd
import pytest
from oracles import restricted_file
from scipy import sparse, stats
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

from tfre_core import AutoRegressor, ResistantLasso, ShootingLasso, diagnose
from tfre_core.datasets import Design, load_classic, load_prostate, load_tecator
from tfre_core.estimators import validated
from tfre_core.estimators.distances import stand_apart

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("method", [ResistantLasso, AutoRegressor])
TRUTH = np.array([2.0, -1, 1, 0, 0, 0, 0, 0])
WIDE = Design(
    100, 1000, [1.5, 0.5, 0, 1, 0, 0, 1.5, 0, 0, 0, 1], rho=0.5, correlation="ar1", scale=0.5
)


def draw(n=100, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, TRUTH.size))
    return X, X @ TRUTH + rng.standard_normal(n), rng


def suspects(X, y, **options):
    kinds = diagnose(X, y, **options)["kind"]
    return kinds.index[kinds.isin(["response", "bad leverage"])].tolist()


@both
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "known"),
    [("hbk", list(range(1, 11))), ("wood", [4, 6, 8, 19]), ("starsCYG", [11, 20, 30, 34])],
)
def test_the_classic_tables_lose_their_known_rows_and_no_other(method, seed, name, known):
    X, y = load_classic(name)
    assert X.index[method(random_state=seed).fit(X, y).outliers_].tolist() == known
    assert suspects(X, y, random_state=seed) == known


def test_the_sound_far_rows_of_hbk_are_good_leverage():
    kinds = diagnose(*load_classic("hbk"))["kind"]
    assert kinds.tolist() == ["bad leverage"] * 10 + ["good leverage"] * 4 + ["ordinary"] * 61


@pytest.mark.parametrize(
    ("fault", "bound"), [("y", 0.75), ("far", 0.75), ("cluster", 0.75), ("cells", 1.1)]
)
def test_a_wide_table_survives_each_fault(fault, bound):
    errors = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        sample = WIDE(rng)
        X, y = sample.X, sample.y
        if fault in ("y", "far"):
            y[:10] += 20
        if fault == "far":
            X[:10] = rng.normal(50, 1, (10, 1000))
        if fault == "cluster":
            X[:10] = rng.normal(2, 0.3, (10, 1000))
            y[:10] = rng.normal(-8, 0.5, 10)
        if fault == "cells":
            X += 10 * (rng.random(X.shape) < 0.01)
        model = ResistantLasso().fit(X, y)
        bias = model.intercept_**2 + sample.variance(model.coef_ - sample.coef)
        errors.append(np.sqrt(0.25 + bias))
    assert np.mean(errors) <= bound


@both
def test_a_slipped_decimal_point_is_named_and_leaves_the_fit_as_it_was(method):
    X, y = load_prostate()
    clean = method().fit(X, y)
    X.loc[30, "lcavol"] = 285
    np.testing.assert_allclose(method().fit(X, y).coef_, clean.coef_, atol=0.03)
    unusual = diagnose(X, y).query("kind != 'ordinary'")[["column", "kind"]]
    assert unusual.T.to_dict("list") == {
        30: ["lcavol", "bad leverage"],
        31: ["lweight", "good leverage"],  # the typo in the published data
    }


@pytest.mark.parametrize("column", [1, 50, 153])
def test_a_typo_in_any_probe_of_the_eye_data_is_named(column):
    X = pd.read_csv(restricted_file("eye.csv"))
    y = X.pop("trim32")
    size = AutoRegressor().fit(X, y).get_support().sum()
    X.iloc[11, column] *= 10
    assert suspects(X, y) == [11]
    assert AutoRegressor().fit(X, y).get_support().sum() >= size / 2


def test_errors_that_are_small_beside_the_spread_of_y_are_named():
    X, y = load_tecator()
    rows = [5, 50, 100, 150, 200]
    y[rows] += 40 * np.array([1, -1, 1, -1, 1])
    assert suspects(X, y) == rows


@pytest.mark.parametrize("count", [1, 10, 20])
@pytest.mark.parametrize("place", ["x", "y", "both"])
def test_the_fit_is_the_lasso_on_the_other_rows(place, count):
    X, y, _ = draw()
    X[:count, 0] += 12 * (place != "y")
    y[:count] -= 12 * (place != "x")
    folds = list(KFold(5, shuffle=True, random_state=0).split(X))
    model = ResistantLasso(folds).fit(X, y)
    assert model.outliers_.tolist() == list(range(count))
    assert f"{count} of 100" in model.reason_
    lasso = ShootingLasso(cv=folds).fit(X, y, np.arange(100) >= count)
    np.testing.assert_allclose(model.predict(X), lasso.predict(X), atol=1e-8)
    assert model.dual_gap_ <= 1e-8


@pytest.mark.parametrize("count", [10, 11, 14, 15])
def test_no_share_falls_between_a_few_stray_rows_and_a_crowd(count):
    X, y, _ = draw(50)
    X[:count, 0] += 1000
    assert ResistantLasso().fit(X, y).outliers_.tolist() == list(range(count))


def test_a_crowd_of_a_third_is_left_out_if_it_does_harm_and_kept_if_it_agrees():
    X, y, _ = draw(150)
    X[:48] += 8
    assert ResistantLasso().fit(X, y).outliers_.tolist() == list(range(48))
    y[:48] += 8 * TRUTH.sum()
    assert ResistantLasso().fit(X, y).outliers_.size == 0


@both
@pytest.mark.parametrize(("column", "size"), [(0, 10), (0, 1000), (7, 10), (7, 30)])
def test_a_far_row_that_agrees_is_kept(method, column, size):
    X, y, _ = draw()
    X[0, column] += size
    y[0] += size * TRUTH[column]
    model = method().fit(X, y)
    assert model.outliers_.size == 0
    np.testing.assert_allclose(model.coef_, TRUTH, atol=0.35)
    assert diagnose(X, y).loc[0, ["column", "kind"]].tolist() == [f"x{column}", "good leverage"]


@pytest.mark.parametrize("form", ["normal", "lognormal", "dummies", "counts", "noise"])
def test_clean_tables_seldom_have_a_suspect(form):
    accused = 0
    for seed in range(20):
        X, _, rng = draw(seed=seed)
        if form == "lognormal":
            X = np.exp(X)
        if form == "dummies":
            X = 1.0 * (np.linspace(0, 2, 8) < X)
        if form == "counts":
            X = rng.poisson(0.7, X.shape)
        y = X @ TRUTH * (form != "noise") + rng.standard_normal(100)
        accused += bool(suspects(X, y))
    assert accused <= 1


@pytest.mark.parametrize("rare_value", [0, 1])
def test_a_rare_level_with_a_huge_effect_is_no_error(rare_value):
    for seed in range(10):
        X, y, rng = draw(500, seed)
        level = np.isin(np.arange(500), rng.choice(500, 3, replace=False))
        X[:, 7] = level == rare_value
        model = AutoRegressor().fit(X, y + 1000 * level)
        assert model.outliers_.size == 0
        assert abs(model.coef_[7]) == pytest.approx(1000, rel=0.01)


def test_a_far_level_of_a_column_of_few_values_is_no_error_but_a_code_is():
    X, _, rng = draw(400)
    days = [1, 3, 7, 14, 21, 28, 35, 42, 56, 90, 300]
    X[:, 7] = rng.choice(days, 400, p=[0.096] * 10 + [0.04])
    y = X @ TRUTH + 3 * np.log(X[:, 7]) + rng.standard_normal(400)
    assert suspects(X, y) == []
    X[:3, 7] = 9999
    assert suspects(X, y) == [0, 1, 2]


def test_among_long_tails_it_accuses_no_cell_and_says_so():
    rng = np.random.default_rng(0)
    X = np.exp(2 * rng.standard_normal((100, 300)))
    with pytest.warns(UserWarning, match="long tails"):
        model = ResistantLasso().fit(X, np.log(X[:, 0]) + rng.standard_normal(100))
    assert model.outliers_.size <= 2


def test_a_floor_in_the_response_is_no_error():
    X, _, rng = draw(300)
    y = np.maximum(X @ TRUTH + 2 + 0.1 * rng.standard_normal(300), 0)
    assert ResistantLasso().fit(X, y).outliers_.size <= 3


@both
@pytest.mark.parametrize("cv", [5, GroupKFold(3), TimeSeriesSplit(3)], ids=repr)
def test_rows_that_are_left_out_have_no_part_in_the_fit(method, cv):
    X, y, rng = draw(120)
    y += rng.standard_t(3, 120)
    weights, groups = np.arange(120) % 4, np.arange(120) // 6
    if isinstance(cv, TimeSeriesSplit):
        groups = None
    fits = []
    for size in 100, 1e4:
        X[[5, 90], 0] = size
        y[50] = size
        fits.append(method(cv).fit(X, y, weights, groups))
        assert {5, 50, 90} <= set(fits[-1].outliers_)
    np.testing.assert_allclose(fits[0].coef_, fits[1].coef_, atol=1e-8)


def test_a_sparse_matrix_gets_the_diagnosis_of_the_dense_one():
    X, y, rng = draw()
    X[:, 4:] *= rng.random((100, 4)) < 0.05
    X[3, 0] = 50
    assert suspects(X, y) == [3]
    pd.testing.assert_frame_equal(diagnose(sparse.csr_array(X), y), diagnose(X, y), atol=1e-2)


def test_the_diagnosis_keeps_the_index_and_drops_rows_with_no_weight():
    X, y, _ = draw()
    y[7] += 30
    frame = pd.DataFrame(X, index=[f"id{i}" for i in range(100)])
    found = diagnose(frame, y, sample_weight=np.arange(100) > 2)
    assert list(found) == ["fitted", "residual", "distance", "column", "kind"]
    assert found.index.tolist() == frame.index[3:].tolist()
    assert found.loc["id7", "kind"] == "response"
    noise = stats.median_abs_deviation(y - X @ TRUTH, scale="normal")
    assert found.loc["id7", "residual"] == pytest.approx(30 / noise, rel=0.25)
    assert found.loc["id7", "fitted"] == pytest.approx(X[7] @ TRUTH, abs=1)


def test_it_says_when_it_cannot_resist():
    X, y, rng = draw()
    with pytest.warns(UserWarning, match="fewer than 10 rows"):
        assert ResistantLasso().fit(X[:9], y[:9]).outliers_.size == 0
    X *= rng.random(X.shape) < 0.03
    with pytest.warns(UserWarning, match="Only 0 of the 8 columns"):
        ResistantLasso().fit(X, y)
    assert "Only 0 of the 8 columns" in AutoRegressor().fit(X, y).reason_


def test_it_says_when_too_few_rows_would_remain():
    X, y, _ = draw()
    X[:20, 0] += 30
    y[20:45] += 1000
    with pytest.warns(UserWarning, match="contradict 45 of the 100, but too few would remain"):
        model = ResistantLasso().fit(X, y)
    assert model.outliers_.size == 0


def test_a_gap_needs_to_be_wider_for_one_value_than_for_several():
    bulk = np.linspace(0, 4, 40)
    for far, expected in ([7], 0), ([9], 1), ([7] * 4, 4), ([5] * 20, 0), ([7] * 40, 0):
        assert stand_apart(np.append(bulk, far)[:, None], 3.5).sum() == expected


def test_a_large_wide_table_stops_short_of_its_dear_levels_and_counts_its_folds(monkeypatch):
    sample = Design(210, 600, [3, 2])(np.random.default_rng(0))
    bars = []

    class Counted(validated.tqdm):
        def update(self):
            bars.append(self)

    monkeypatch.setattr(validated, "tqdm", Counted)
    diagnose(sample.X, sample.y)
    stages = len(bars) / 5
    assert 2 <= stages < 13  # of two levels each, out of 25
