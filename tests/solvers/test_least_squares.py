import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import KINDS, awkward_problem, conic_least_squares, seeded, squares_objective
from scipy.optimize import minimize_scalar
from sklearn.linear_model import lars_path

from tfre_core.solvers import cholesky
from tfre_core.solvers.coordinate import Penalty, duality_gap, shoot
from tfre_core.solvers.least_squares import solve_path

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:cvxpy", "ignore:Solution may be")


@st.composite
def problems(draw):
    seed, kind = draw(st.integers(0, 10**6)), draw(st.sampled_from(KINDS))
    n, p = draw(st.sampled_from([5, 20, 60])), draw(st.sampled_from([1, 4, 15, 45, 130]))
    X, y = awkward_problem(seed, n, p, kind)
    rng = np.random.default_rng(seed)
    gamma = draw(st.sampled_from([1.0, 1.0, 1.0, 1.125, 1.5, 2.0, 3.0]))
    w = rng.uniform(0.2, 2, p) if draw(st.booleans()) else np.ones(p)
    w[: draw(st.integers(0, 2))] = 0
    if gamma == 1:
        weights = Penalty.lasso(w)
    else:
        weights = Penalty(w * draw(st.sampled_from([0, 1])), w * rng.uniform(0, 1, p), gamma)
    return X, y, draw(st.sampled_from([1, 0.1, 1e-2, 1e-4])), weights


@seeded(150)
@given(problems())
def test_agrees_with_a_conic_solver(problem):
    X, y, alpha, weights = problem
    penalty = alpha * weights.a, alpha * weights.b, weights.gamma
    ours = solve_path(X, y, np.array([alpha]), weights, 1e-8, 1000)
    theirs = squares_objective(X, y, conic_least_squares(X, y, *penalty), *penalty)
    excess = squares_objective(X, y, ours.coefs[0], *penalty) - theirs
    assert ours.gaps[0] <= 1e-8
    assert -1e-6 <= excess / (np.mean(y**2) / 2 + 1e-300) <= 1e-8


@seeded(100)
@given(problems(), st.sampled_from([1.0, 1e-2, 1e-4]))
def test_gap_bounds_the_error_at_any_point(problem, distance):
    X, y, alpha, weights = problem
    penalty = alpha * weights.a, alpha * weights.b, weights.gamma
    best = conic_least_squares(X, y, *penalty)
    beta = best + distance * np.random.default_rng(0).standard_normal(best.size)
    r, norms = y - X @ beta, np.sqrt(np.mean(X**2, axis=0))
    gap = duality_gap(
        beta, r @ X / len(y), np.mean(r**2) / 2, Penalty(*penalty), norms, np.mean(y**2) ** 0.5
    )
    assert (
        squares_objective(X, y, beta, *penalty) - squares_objective(X, y, best, *penalty)
        <= gap + 1e-11
    )


@pytest.mark.parametrize("gamma", [1.0, 1.5])
def test_reported_gap_bounds_the_error_of_a_fit_that_was_cut_short(gamma):
    X, y = awkward_problem(0, 40, 90, "correlated")
    w = np.ones(90)
    weights = Penalty.lasso(w) if gamma == 1 else Penalty(w, w, gamma)
    penalty = 0.01 * weights.a, 0.01 * weights.b, gamma
    short = solve_path(X, y, np.array([0.01]), weights, 1e-8, 1, start=np.zeros(90))
    lowest = squares_objective(X, y, conic_least_squares(X, y, *penalty), *penalty)
    excess = squares_objective(X, y, short.coefs[0], *penalty) - lowest
    assert 1e-8 < excess <= short.gaps[0] * np.mean(y**2) / 2


@pytest.mark.parametrize(("n", "p"), [(60, 700), (300, 50), (300, 280)])
def test_path_equals_the_exact_piecewise_linear_path(n, p):
    X, y = awkward_problem(1, n, p, "correlated")
    knots, _, coefs = lars_path(X, y, method="lasso", alpha_min=0.01)
    ours = solve_path(X, y, knots, Penalty.lasso(np.ones(p)), 1e-10, 1000)
    np.testing.assert_allclose(ours.coefs, coefs.T, atol=1e-7)


@pytest.mark.parametrize("kind", ["plain", "collinear", "low rank", "repeated rows"])
def test_unpenalised_columns_may_depend_on_each_other(kind):
    for seed in range(150):
        X, y = awkward_problem(seed, 6, 60, kind)
        penalty = Penalty.lasso(1.0 * (np.arange(60) % 5 > 0))
        assert solve_path(X, y, np.array([0.01]), penalty, 1e-8, 1000).gaps[0] <= 1e-8


def test_levels_may_come_in_any_order_and_repeat():
    X, y = awkward_problem(2, 50, 40, "plain")
    alphas, weights = np.array([0.01, 0.5, 0.0, 0.5, 0.1]), Penalty.lasso(np.ones(40))
    together = solve_path(X, y, alphas, weights, 1e-8, 1000).coefs
    apart = [solve_path(X, y, alphas[k : k + 1], weights, 1e-8, 1000).coefs[0] for k in range(5)]
    np.testing.assert_allclose(together, apart, atol=1e-9)
    np.testing.assert_allclose(together[2], np.linalg.solve(X.T @ X, X.T @ y), atol=1e-9)


@pytest.mark.parametrize("gamma", [1.001, 1.3, 2.0, 5.0])
@pytest.mark.parametrize("z", [-3.0, 0.2, 1.1])
def test_shot_minimises_the_problem_in_one_coordinate(z, gamma):
    def f(t):
        return 0.35 * t**2 - z * t + 0.3 * abs(t) + 0.5 * abs(t) ** gamma

    best = minimize_scalar(f, bounds=(-9, 9), options={"xatol": 1e-10})
    assert shoot(z, 0.7, 0.3, 0.5, gamma, False) == pytest.approx(best.x, abs=1e-6)


def test_factor_follows_additions_and_removals():
    X = np.random.default_rng(0).standard_normal((200, 120))
    G, factor = X.T @ X, cholesky.empty(120)
    for j in range(120):
        cholesky.append(factor, G, 119 - j, np.empty(120))
    for k in 0, 118, 40:
        cholesky.remove(factor, k)
    R, support, (size,) = factor
    assert size == 117
    kept = G[np.ix_(support[:117], support[:117])].copy()
    expected = np.linalg.cholesky(kept).T
    cholesky.factorise(kept, 117)
    np.testing.assert_allclose(np.triu(R[:117, :117]), expected, atol=1e-10)
    np.testing.assert_allclose(np.triu(kept), expected, atol=1e-10)
