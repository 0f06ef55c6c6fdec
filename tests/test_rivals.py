"""The intervals from least squares, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import hadamard

from tfre_core import ShootingLasso
from tfre_core.datasets import Design
from tfre_tools.rivals import desparsified_intervals, least_squares_intervals, splitting_intervals

pytestmark = pytest.mark.filterwarnings("error", "ignore:.* scored best at")
METHODS = [least_squares_intervals, splitting_intervals, desparsified_intervals]


def draw(n, p, coef=(3, -3)):
    sample = Design(n, p, coef, rho=0.4)(np.random.default_rng(0))
    return sample.X, sample.y


def textbook(X, y):
    """Return the t intervals of all the slopes, by the normal equations."""
    Z = np.column_stack([np.ones(len(y)), X])
    covariance = np.linalg.inv(Z.T @ Z)
    coef = covariance @ Z.T @ y
    df = len(y) - Z.shape[1]
    errors = np.sqrt(np.sum((y - Z @ coef) ** 2) / df * covariance.diagonal())
    return np.column_stack(stats.t.interval(0.95, df, coef, errors))[1:]


def noise_level(X, y):
    lasso = ShootingLasso().fit(X, y)
    df = len(y) - 1 - np.count_nonzero(lasso.coef_)
    return np.sqrt(np.sum((y - lasso.predict(X)) ** 2) / df)


def test_least_squares_on_one_column_is_scipys_line():
    X, y = draw(15, 4)
    line = stats.linregress(X[:, 2], y)
    found = least_squares_intervals(X, y, [2])
    assert found.loc[2].tolist() == pytest.approx(
        stats.t.interval(0.95, 13, line.slope, line.stderr)
    )


def test_least_squares_fits_only_the_columns_given_and_keeps_their_order():
    X, y = draw(15, 6)
    found = least_squares_intervals(X, y, [4, 0, 1])
    assert list(found.index) == [4, 0, 1]
    np.testing.assert_allclose(found, textbook(X[:, [4, 0, 1]], y))


def test_splitting_selects_on_one_half_and_fits_on_the_other():
    X, y = draw(80, 30)
    chosen = set(ShootingLasso().fit(X[:40], y[:40]).get_support(indices=True))
    unchosen = min(set(range(30)) - chosen)
    found = splitting_intervals(X, y, [0, unchosen])
    for j in found.index:
        wanted = textbook(X[40:, [j, *chosen - {j}]], y[40:])[0]
        np.testing.assert_allclose(found.loc[j], wanted)


def test_splitting_keeps_the_largest_effects_when_the_lasso_selects_too_many():
    X, y = draw(40, 12, [50] * 10 + [5] * 2)
    assert ShootingLasso().fit(X[:20], y[:20]).get_support().sum() > 10
    found = splitting_intervals(X, y, [0])
    np.testing.assert_allclose(found.loc[0], textbook(X[20:, :10], y[20:])[0])


@pytest.mark.parametrize("p", [1, 5])
def test_with_few_columns_the_desparsified_lasso_is_least_squares(p):
    X, y = draw(40, p, [3])
    found = desparsified_intervals(X, y, range(p))
    Z = X - X.mean(axis=0)
    half = 1.96 * noise_level(X, y) * np.sqrt(np.linalg.inv(Z.T @ Z).diagonal())
    np.testing.assert_allclose(found.mean(axis=1), textbook(X, y).mean(axis=1), atol=1e-6)
    np.testing.assert_allclose(found["high"] - found["low"], 2 * half, rtol=1e-6)


def test_with_many_orthogonal_columns_it_undoes_the_soft_threshold():
    X = hadamard(32)[:, 1:25].astype(float)
    y = 3 * X[:, 0] + np.random.default_rng(0).standard_normal(32)
    found = desparsified_intervals(X, y, [0, 7])
    half = 1.96 * noise_level(X, y) / np.sqrt(32)
    np.testing.assert_allclose(found["low"], X[:, [0, 7]].T @ y / 32 - half)
    np.testing.assert_allclose(found["high"], X[:, [0, 7]].T @ y / 32 + half)


def test_on_wide_data_it_takes_off_most_of_the_lassos_bias():
    X, y = draw(60, 100)
    found = desparsified_intervals(X, y, [0, 1])
    lasso = ShootingLasso().fit(X, y).coef_[:2]
    assert (np.abs(found.mean(axis=1) - [3, -3]) < np.abs(lasso - [3, -3])).all()


@pytest.mark.parametrize("method", METHODS)
def test_no_columns_give_an_empty_table(method):
    found = method(*draw(20, 3), [])
    assert (len(found), list(found.columns)) == (0, ["low", "high"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("columns", [[3], [-1], [0.5], ["age"], [True, False, True]])
def test_a_wrong_column_is_named(method, columns):
    with pytest.raises(ValueError, match="positions from 0 to 2"):
        method(*draw(20, 3), columns)
