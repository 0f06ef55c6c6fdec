"""The square-root lasso against a conic solver, a closed form and the lasso."""

import cvxpy as cp
import numpy as np
import pytest
from oracles import awkward_problem, conic_minimiser, uneven_weights

from tfre_core import ShootingLasso
from tfre_core.baselines import SqrtLasso
from tfre_core.datasets import load_prostate, wang_design
from tfre_core.solvers import square_root

pytestmark = pytest.mark.filterwarnings("error", "ignore:Solution may be inaccurate")
PLAIN = {"fit_intercept": False, "standardize": False}


def objective(X, y, beta, levels):
    return np.sqrt(np.mean((y - X @ beta) ** 2)) + levels @ np.abs(beta)


def excess(X, y, beta, levels):
    free = cp.Variable(X.shape[1])
    best = conic_minimiser(cp.norm(y - X @ free) / len(y) ** 0.5, free, levels, 0 * levels, 2)
    return (objective(X, y, beta, levels) - objective(X, y, best, levels)) / np.sqrt(np.mean(y**2))


@pytest.mark.parametrize("shape", [(40, 6), (15, 40)])
@pytest.mark.parametrize(
    ("seed", "kind"),
    list(enumerate(["plain", "correlated", "binary", "low rank", "repeated rows"])),
)
def test_no_conic_solver_does_better_even_where_the_fit_interpolates(seed, kind, shape):
    X, y = awkward_problem(seed, *shape, kind)
    w = np.random.default_rng(seed).uniform(0.5, 2, shape[1])
    w[: seed % 3] = 0
    X[:, -1] = X[:, -2]
    path = SqrtLasso(penalty_factor=w, **PLAIN).path(X, y, [0.01, 5, 0.3, 0.1, 0, 1e-4])
    assert path.dual_gaps.max() <= 1e-8
    for alpha, beta in zip(path.alphas, path.coefs, strict=True):
        assert excess(X, y, beta, alpha * w) <= 1e-8


def test_the_gap_bounds_the_excess_of_an_unfinished_fit():
    X, y = awkward_problem(0, 15, 40, "plain")
    early = square_root.solve_path(X, y, np.array([0.1]), np.ones(40), 1e-8, 1)
    assert early.gaps[0] >= excess(X, y, early.coefs[0], np.full(40, 0.1)) > 1e-6


def test_one_column_has_a_closed_form():
    x, y = np.array([1.0, -1, 1, -1]), np.array([4.0, -2, 2, -4])  # slope 3, residuals ±1
    assert SqrtLasso(0.6).fit(x[:, None], y).coef_ == pytest.approx([3 - 0.6 / 0.8])


def test_it_is_the_weighted_lasso_at_alpha_times_the_residual_scale():
    (X, y), v = load_prostate(), uneven_weights(0, 97)
    model = SqrtLasso(0.1).fit(X, y, v)
    sigma = np.sqrt(np.average((y - model.predict(X)) ** 2, weights=v))
    np.testing.assert_allclose(model.coef_, ShootingLasso(0.1 * sigma).fit(X, y, v).coef_, 1e-6)


def test_the_folds_are_scored_nearly_as_by_exact_fits(monkeypatch):
    sample = wang_design(n=50, p=100)(np.random.default_rng(0))
    quick = SqrtLasso(alphas=30).fit(sample.X, sample.y).tuning_.scores
    monkeypatch.setattr(SqrtLasso, "_sketch", SqrtLasso._solve)
    exact = SqrtLasso(alphas=30).fit(sample.X, sample.y).tuning_.scores
    np.testing.assert_allclose(quick, exact, rtol=0.02)
