"""Prediction intervals, against the conformal rank and against fresh rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_estimator

from tfre_core import ShootingLasso
from tfre_core.inference import PredictionIntervals

ZERO = DummyRegressor(strategy="constant", constant=0.0)


def fan(n, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(1, 5, n)
    return x[:, None], 3 * x + x * rng.standard_normal(n)


def hits(model, X, y):
    low, high = model.predict_interval(X).T
    return (low <= y) & (y <= high)


@pytest.mark.parametrize(("n", "level", "rank"), [(9, 0.9, 9), (19, 0.9, 18), (50, 0.8, 41)])
def test_a_constant_prediction_gets_the_conformal_order_statistic(n, level, rank):
    y = np.arange(1.0, n + 1) * (-1) ** np.arange(n)
    model = PredictionIntervals(ZERO, level).fit(np.zeros((n, 1)), y)
    np.testing.assert_allclose(model.predict_interval([[0]]), [[-rank, rank]])


def test_they_widen_where_the_errors_grow():
    model = PredictionIntervals(LinearRegression()).fit(*fan(2000))
    X, y = fan(30_000, seed=1)
    for rows in np.array_split(np.argsort(X[:, 0]), 3):
        assert hits(model, X[rows], y[rows]).mean() == pytest.approx(0.9, abs=0.03)


def test_a_few_wild_rows_do_not_tilt_the_margin():
    X, y = fan(400)
    clean = PredictionIntervals(ZERO).fit(X, y).predict_interval(X[:1])
    y[:4] = 1e12
    dirty = PredictionIntervals(ZERO).fit(X, y).predict_interval(X[:1])
    np.testing.assert_allclose(dirty, clean, rtol=0.05)


def test_groups_keep_a_model_from_being_tested_on_copies():
    X, y = fan(200)
    rows = np.repeat(np.arange(200), 4)
    model = PredictionIntervals(KNeighborsRegressor(1))
    new = fan(5000, seed=1)
    assert hits(model.fit(X[rows], y[rows]), *new).mean() < 0.1
    assert hits(model.fit(X[rows], y[rows], groups=rows), *new).mean() > 0.85


def test_rows_with_no_weight_have_no_part_and_the_predictions_are_the_estimators():
    X, y = fan(100)
    weights = np.where(np.arange(100) < 20, 0, 1 + np.arange(100) % 3)
    model = PredictionIntervals(ShootingLasso(0.1))
    wanted = model.fit(X[20:], y[20:], weights[20:]).predict_interval(X)
    y[:20] = 1e6
    model = pickle.loads(pickle.dumps(model.fit(sparse.coo_array(X), y, weights)))
    np.testing.assert_allclose(model.predict_interval(X), wanted, rtol=1e-6)
    np.testing.assert_allclose(model.predict(X), ShootingLasso(0.1).fit(X, y, weights).predict(X))


def test_a_pipeline_gets_its_frame_and_a_splitter_need_not_test_every_row():
    X, y = fan(120)
    frame = pd.DataFrame({"x": X[:, 0], "farm": ["a", "b"] * 60}, index=range(500, 620))
    encoder = make_column_transformer((OneHotEncoder(), ["farm"]), remainder="passthrough")
    model = PredictionIntervals(make_pipeline(encoder, LinearRegression()), cv=TimeSeriesSplit(4))
    assert 0.85 < hits(model.fit(frame, pd.Series(y, frame.index)), frame, y).mean() < 1


@pytest.mark.filterwarnings("ignore")
def test_it_follows_scikit_learn():
    repeated = "a weight of 2 is not a repeated row, which could fall into another fold"
    checks = "check_sample_weight_equivalence_on_{}_data"
    failing = {checks.format(kind): repeated for kind in ("dense", "sparse")}
    model = PredictionIntervals(LinearRegression(), level=0.5, cv=2)
    check_estimator(model, expected_failed_checks=failing)


@pytest.mark.parametrize(
    ("n", "options", "extras", "cause"),
    [
        (8, {}, {}, "at least 9 held-out rows, but there are 8"),
        (60, {}, {"groups": np.arange(60) % 6}, "at least 9 held-out groups, but there are 6"),
        (40, {}, {"groups": np.repeat(range(10), [2, 6] * 5)}, "are 10, so unequal .* as 8.0"),
        (60, {"level": 90}, {}, "level"),
        (60, {"cv": 1}, {}, "cv"),
        (60, {"estimator": KNeighborsRegressor()}, {"sample_weight": range(60)}, "sample_weight"),
    ],
)
def test_bad_input_is_named(n, options, extras, cause):
    with pytest.raises(ValueError, match=cause):
        PredictionIntervals(ZERO).set_params(**options).fit(*fan(n), **extras)
