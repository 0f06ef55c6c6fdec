"""The rank engine against a linear programme on all pairs."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import KINDS, awkward_problem, rank_objective, rank_programme, seeded

from tfre_core.solvers.rank import exact, pairs, permutahedron
from tfre_core.solvers.rank.permutahedron import Rows
from tfre_core.solvers.rank.pivot import gradient_quantile

problems = st.tuples(
    st.integers(0, 10**6), st.integers(3, 40), st.integers(1, 90), st.sampled_from(KINDS)
)


def even(X, y):
    return exact.RankProblem(X, y, np.ones(len(y)))


def weights(seed, p, alpha, free):
    rng = np.random.default_rng(seed)
    return alpha * rng.uniform(0.5, 2, p) * (rng.random(p) >= free)


@seeded(250)
@given(
    problems,
    st.sampled_from([0.5, 0.1, 1e-2, 1e-4, 0]),
    st.sampled_from([0, 0.1]),
    st.sampled_from(["as is", "integer", "outliers"]),
)
def test_reaches_the_optimum_of_the_linear_programme(problem, alpha, free, response):
    X, y = awkward_problem(*problem)
    X, lam = X - X.mean(axis=0), weights(problem[0], X.shape[1], alpha, free)
    y = y.round() if response == "integer" else y
    if response == "outliers":
        y[:2] += [300, -1000]
    fits = exact.solve_each(even(X, y), [lam], 1e-8, 1000)
    _, least = rank_programme(X, y, lam)
    assert fits.gaps[0] <= 1e-8
    # An interpolating fit has an optimum of zero, which is met only to rounding.
    slack = 1e-7 * least + 1e-11 * rank_objective(X, y, 0 * lam, lam)
    assert rank_objective(X, y, fits.coefs[0], lam) <= least + slack


@seeded(40)
@given(problems, st.integers(1, 4))
def test_the_gap_of_an_unfinished_fit_bounds_its_error(problem, rounds):
    X, y = awkward_problem(*problem)
    X, lam = X - X.mean(axis=0), weights(problem[0], X.shape[1], 0.1, 0.05)
    fits = exact.solve_each(even(X, y), [lam], 1e-12, rounds)
    error = rank_objective(X, y, fits.coefs[0], lam) - rank_programme(X, y, lam)[1]
    assert error <= fits.gaps[0] * rank_objective(X, y, 0 * lam, lam) + 1e-9


def test_warm_starts_in_any_order_reach_each_optimum():
    X, y = awkward_problem(1, 30, 60, "correlated")
    X -= X.mean(axis=0)
    lams = [weights(k, 60, alpha, 0.05) for k, alpha in enumerate([0.3, 0.01, 9, 0.1])]
    for beta, lam in zip(exact.solve_each(even(X, y), lams, 1e-8, 1000).coefs, lams, strict=True):
        assert rank_objective(X, y, beta, lam) == pytest.approx(rank_programme(X, y, lam)[1], 1e-7)


def test_a_wide_gap_that_a_column_explains_is_not_narrowed():
    X, y = awkward_problem(2, 40, 3, "plain")
    X[:, 2] = np.arange(40) < 10
    fits = exact.solve_each(even(X - X.mean(axis=0), y + 1e5 * X[:, 2]), [np.zeros(3)], 1e-10, 1000)
    expected = rank_programme(X, y, np.zeros(3))[0] + [0, 0, 1e5]
    np.testing.assert_allclose(fits.coefs[0], expected, atol=1e-3)


@seeded(20)
@given(st.integers(0, 10**6), st.integers(1, 3000))
def test_sorting_and_the_loss(seed, n):
    rng = np.random.default_rng(seed)
    e, order = rng.standard_normal(n).round(2), rng.permutation(n)
    assert permutahedron.dispersion(e, Rows.of(np.ones(n), order)) == pytest.approx(
        permutahedron.scores(n) @ np.sort(e)
    )
    np.testing.assert_array_equal(e[order], np.sort(e))
    assert sorted(order) == list(range(n))


def test_projection_against_a_conic_solver_and_its_jacobian_against_differences():
    rng = np.random.default_rng(0)
    z, X, a = 0.4 * rng.standard_normal(8), rng.standard_normal((8, 3)), permutahedron.scores(8)
    mix = cp.Variable((8, 8), nonneg=True)
    sums = [cp.sum(mix, axis=0) == 1, cp.sum(mix, axis=1) == 1]
    cp.Problem(cp.Minimize(cp.sum_squares(mix @ a - z)), sums).solve(cp.CLARABEL)
    v, moved, rows = np.empty(8), np.empty((3, 8)), Rows.of(np.ones(8))
    edges = permutahedron.project(z, rows, v)
    np.testing.assert_allclose(v, mix.value @ a, atol=1e-5)
    assert 2 < edges.size < 9
    for j in range(3):
        permutahedron.project(z + 1e-7 * X[:, j], Rows.of(np.ones(8)), moved[j])
    gram = permutahedron.pooled_gram(X.T.copy(), np.arange(3), rows, edges)
    np.testing.assert_allclose(gram, (moved - v) @ X / 1e-7, atol=1e-6)


def test_a_block_may_span_chunks():
    X = np.random.default_rng(0).standard_normal((3000, 2))
    gram = permutahedron.pooled_gram(
        X.T.copy(), np.arange(2), Rows.of(np.ones(3000)), np.array([0, 3000])
    )
    np.testing.assert_allclose(gram, 2999 * np.cov(X.T))


def test_the_simulation_permutes_and_does_not_resample():
    # Every permutation of two ranks gives the same magnitude; draws with replacement can give 0.
    X, rng = np.array([[-1.0, 5], [1, -5]]), np.random.default_rng(0)
    assert gradient_quantile(X, np.ones(2), np.array([4.0, 0]), 0.0, 301, rng) == 0.5


def test_sampled_pairs_are_distinct_and_cover_all_pairs():
    rng = np.random.default_rng(0)
    every = set(zip(*np.tril_indices(9, -1), strict=True))
    assert set(zip(*pairs.draw_pairs(np.ones(9), 1000, rng)[:2], strict=True)) == every
    i, k, _ = pairs.draw_pairs(np.ones(1_000_000), 5000, rng)
    assert len(set(zip(i, k, strict=True))) == 5000
    assert ((k >= 0) & (k < i) & (i < 1_000_000)).all()


@pytest.mark.parametrize("count", [None, 100])
@pytest.mark.parametrize("descend", [True, False])
def test_the_gap_on_pairs_is_the_true_error(count, descend):
    X, y = awkward_problem(4, 25, 30, "correlated")
    X, lam = X - X.mean(axis=0), np.full(30, 0.1)
    i, k, _ = chosen = pairs.draw_pairs(np.ones(25), count, np.random.default_rng(0))
    fits = pairs.solve_each(even(X, y), [lam], chosen, descend, 1e-8, 1000)

    def objective(beta):
        e = y - X @ beta
        return np.abs(e[i] - e[k]).mean() + lam @ np.abs(beta)

    beta = fits.coefs[0]
    error = (objective(beta) - rank_programme(X, y, lam, (i, k))[1]) / rank_objective(
        X, y, 0 * lam, lam
    )
    assert fits.gaps[0] == pytest.approx(error, abs=1e-7)
    assert (error > 1e-4) == descend
    steps = 1e-5 * np.vstack([np.eye(30), -np.eye(30)])
    assert min(objective(beta + step) for step in steps) > objective(beta) - 1e-8
