"""Stability selection: its bound, its halves, and its agreement with whole paths."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import sparse

from tfre_core import RankLasso
from tfre_core.datasets import Design, load_prostate
from tfre_core.estimators.problem import read_problem
from tfre_core.inference import _stability, stable_features
from tfre_tools import plots

pytestmark = pytest.mark.filterwarnings("error")


def draw(coef, n=80, p=150, **options):
    sample = Design(n, p, coef, **options)(np.random.default_rng(0))
    return sample.X, sample.y


def test_it_finds_strong_features_in_spite_of_wrong_responses_and_draws_them():
    X, y = draw([2, -2])
    y[:4] += 1e4
    found = stable_features(X, y)
    assert found.index[found["selected"]].tolist() == ["x0", "x1"]
    assert found["frequency"].sum() == pytest.approx(found.attrs["features_per_half"])
    ax = plots.selection_frequencies(found, plt.figure().gca(), top=1)
    assert [bar.get_width() for bar in ax.patches] == found["frequency"].nlargest(2).tolist()
    plt.close("all")


@pytest.mark.parametrize("p", [2, 3, 8, 30, 124, 125, 400, 50_000])
@pytest.mark.parametrize("allowed", [0.7, 1, 5, 1000])
def test_the_settings_keep_the_bound(p, allowed):
    places, threshold = _stability._design(100, p, allowed)
    assert places**2 / ((2 * threshold - 1) * p) <= allowed + 1e-9
    assert 1 <= places <= min(25, p / 2)
    assert 0.6 <= threshold <= 0.9 + 1e-9


def test_a_half_takes_the_first_features_of_a_fine_path():
    X, y = draw([3, 2, 1.3, 0.8], n=300, p=20, scale=0.1)
    path = RankLasso().path(X, y, 300)
    entries = np.where(path.coefs.any(axis=0), (path.coefs != 0).argmax(axis=0), 300)
    found = _stability._first_to_enter(read_problem(X, y), 4, np.random.default_rng(0))
    assert found.tolist() == np.argsort(entries)[:4].tolist()


def test_copied_rows_of_noise_look_stable_until_they_are_grouped():
    X, y = draw([], n=30)
    rows = np.repeat(np.arange(30), 8)
    with pytest.warns(UserWarning, match="crowded out"):
        assert stable_features(X[rows], y[rows])["selected"].sum() >= 3
    assert stable_features(X[rows], y[rows], groups=rows)["selected"].sum() <= 1


def test_equal_columns_are_treated_alike_and_sparse_ones_as_dense():
    X, y = draw([3])
    X[:, 1] = X[:, 0]
    frequency = stable_features(X, y)["frequency"]
    assert frequency["x0"] == pytest.approx(frequency["x1"], abs=0.25)
    X, y = draw([3], n=40)
    np.testing.assert_allclose(
        stable_features(sparse.csr_array(X), y)["frequency"],
        stable_features(X, y)["frequency"],
        atol=0.021,
    )


def test_a_narrow_table_is_told_that_it_has_few_places():
    with pytest.warns(UserWarning, match="only 2 of the 8 features"):
        assert stable_features(*load_prostate()).loc["lcavol", "selected"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"false_selections": 0}, "false_selections"),
        ({"false_selections": 0.01}, "at least 0.156"),
        ({"groups": np.arange(97) % 3}, "5 groups"),
        ({"y": np.ones(97)}, "varies"),
        ({"X": np.arange(97.0)[:, None]}, "two features"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        stable_features(**dict(zip("Xy", load_prostate(), strict=True)) | options)
