"""Bridge paths that are solved for the residuals, against closed forms and optimality."""

import numpy as np
import pytest
from sklearn.preprocessing import scale

from tfre_core import Bridge
from tfre_core.datasets import Design
from tfre_core.solvers import least_squares, smooth
from tfre_core.solvers.results import Stop

pytestmark = pytest.mark.filterwarnings("error")


def draw(n, p):
    sample = Design(n, p, [2, -2, 1], rho=0.7)(np.random.default_rng(0))
    return scale(sample.X), sample.y - sample.y.mean(), np.linspace(0.5, 2, p)


@pytest.mark.parametrize("shape", [(30, 90), (200, 40)], ids=str)
@pytest.mark.parametrize("gamma", [1.2, 1.5, 1.8, 2])
def test_the_gradient_vanishes_with_no_help_from_the_general_solver(gamma, shape, monkeypatch):
    monkeypatch.delattr(least_squares, "Workspace")
    X, y, w = draw(*shape)
    path = Bridge(gamma=gamma, penalty_factor=w).path(X, y, np.geomspace(10, 1e-3, 40))
    slopes = gamma * path.alphas[:, None] * w * np.abs(path.coefs) ** (gamma - 1)
    c = (y - path.coefs @ X.T) @ X / y.size
    np.testing.assert_allclose(c, np.sign(path.coefs) * slopes, atol=2e-5)


def test_the_gap_bounds_the_excess_of_an_unfinished_fit():
    X, y, w = draw(30, 90)
    rough, best = (smooth.path(X, y, np.array([0.1]), w, 1.5, Stop(1e-20, k)) for k in (4, 60))
    values = [
        np.mean((y - X @ beta) ** 2) / 2 + 0.1 * w @ np.abs(beta) ** 1.5
        for beta in (rough[0][0], best[0][0])
    ]
    assert 1e-6 < values[0] - values[1] <= rough[1][0]


def test_the_general_solver_takes_over_where_this_one_fails(monkeypatch):
    X, y, _ = draw(30, 90)
    expected = Bridge().path(X, y, 10)
    monkeypatch.setattr(smooth, "MAX_STEPS", 2)
    np.testing.assert_allclose(Bridge().path(X, y, 10).coefs, expected.coefs, atol=1e-5)


def test_levels_that_differ_only_by_rounding():
    X, y, _ = draw(30, 90)
    coefs = Bridge().path(X, y, np.r_[np.linspace(0.01, 0.1, 10), np.arange(1, 11) / 100]).coefs
    np.testing.assert_allclose(coefs[:10], coefs[10:], atol=1e-5)
