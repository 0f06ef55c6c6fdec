"""The approximate rank path against a conic solver, and its use in the folds."""

import cvxpy as cp
import numpy as np
import pytest
from oracles import conic_minimiser, weighted_loss
from sklearn.model_selection import KFold

from tfre_core import RankLasso
from tfre_core.datasets import Design, load_permeability, load_tecator, load_wages
from tfre_core.solvers.rank import approximate, exact, newton
from tfre_core.solvers.rank.certificate import RankProblem
from tfre_core.solvers.rank.sorting import sort


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("p", [8, 150])
def test_the_objective_is_within_half_a_percent_of_the_least(p, weighted, positive):
    sample = Design(40, p, [2, -2, 1], rho=0.5, noise="t4")(np.random.default_rng(0))
    v = 1.0 + weighted * (np.arange(40) % 5)
    v, y, w = v / v.mean(), sample.y.round(), np.arange(p) % 4 + (np.arange(p) > 0) * 0.5
    X, alphas = sample.X - v @ sample.X / 40, np.array([2, 0.3, 0.28, 0.05])
    coefs = approximate.solve_path(RankProblem(X, y, v, positive), w, alphas).coefs
    assert not positive or coefs.min() == 0
    beta = cp.Variable(p, nonneg=positive)
    loss = weighted_loss("rank", y, X @ beta, v)
    fit = cp.Variable(40)  # with this, the row of each pair has two entries and not p
    sparse = weighted_loss("rank", y, fit, v) + cp.transforms.indicator([fit == X @ beta])

    def objective(coef, alpha):
        beta.value = coef
        return loss.value + alpha * w @ np.abs(coef)

    for alpha, coef in zip(alphas, coefs, strict=True):
        least = objective(conic_minimiser(sparse, beta, alpha * w, 0 * w, 1), alpha)
        assert objective(coef, alpha) <= 1.005 * least


@pytest.mark.parametrize("load", [load_wages, load_tecator, load_permeability])
def test_the_folds_score_as_exact_fits_would(load):
    X, y = (np.array(part, float) for part in load())
    folds = list(KFold(3, shuffle=True, random_state=0).split(X))
    model = RankLasso("cv", alphas=12, cv=folds).fit(X, y)
    errors = []
    for train, test in folds:
        path = RankLasso().path(X[train], y[train], model.tuning_.alphas)
        errors.append(np.abs(y[test, None] - X[test] @ path.coefs.T - path.intercepts))
    scores = np.vstack(errors).mean(axis=0)
    np.testing.assert_allclose(model.tuning_.scores, scores, rtol=0.03)
    assert scores[model.tuning_.index] <= 1.005 * scores.min()
    assert model.dual_gap_ <= 1e-8


@pytest.mark.parametrize("effect", [30, 1e3, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_the_folds_score_a_rare_level_with_a_huge_effect_as_exact_fits_would(effect, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((500, 6))
    X[:, 5] = np.isin(np.arange(500), [0, 200, 400])
    y = X[:, 0] + effect * X[:, 5] + rng.standard_normal(500)
    folds = list(KFold(5).split(X))
    tuning = RankLasso("cv", alphas=20, cv=folds).fit(X, y).tuning_
    errors = []
    for train, test in folds:
        path = RankLasso().path(X[train], y[train], tuning.alphas)
        errors.append(np.abs(y[test, None] - X[test] @ path.coefs.T - path.intercepts))
    scores = np.vstack(errors).mean(axis=0)
    assert scores.min() < 1
    assert tuning.scores[tuning.index] == pytest.approx(scores.min(), rel=0.03)
    assert scores[tuning.index] <= 1.01 * scores.min()


def test_the_size_of_a_gross_outlier_does_not_matter():
    sample = Design(60, 10, [2, -2])(np.random.default_rng(0))
    X, alphas = sample.X - sample.X.mean(axis=0), np.geomspace(1, 0.01, 10)
    mild, wild = (
        approximate.solve_path(
            RankProblem(X, np.append(size, sample.y[1:]), np.ones(60)), np.ones(10), alphas
        )[0]
        for size in (1e3, 1e300)
    )
    np.testing.assert_allclose(wild, mild, atol=1e-9)


@pytest.mark.parametrize("alpha", [0.4, 0.3, 0.2, 0.15])
def test_the_approximate_start_leaves_no_copy_of_a_column_in_the_model(alpha):
    X, y = load_permeability()
    chosen = X.loc[:, RankLasso(alpha).fit(X, y).get_support()]
    assert not chosen.T.duplicated().any()


def test_a_looser_tolerance_takes_fewer_rounds(monkeypatch):
    X, y = load_permeability()
    rounds, growths = newton.rounds, []

    def counted(*arguments):
        found = rounds(*arguments)
        growths[-1] *= found[2]  # σ grows by a fixed factor in each round
        return found

    monkeypatch.setattr(exact.newton, "rounds", counted)
    for tol in 1e-2, 1e-4, 1e-8:
        growths.append(1.0)
        assert RankLasso(0.15, tol=tol).fit(X, y).dual_gap_ <= tol
    assert growths[0] < growths[1] < growths[2]


@pytest.mark.parametrize("n", [1, 33, 256, 3000])
def test_sorting_is_stable_from_any_order_with_ties_and_long_tails(n):
    rng = np.random.default_rng(n)
    for values in rng.standard_cauchy(n) ** 9, rng.integers(3, size=n) * 8e307, np.zeros(n):
        order = rng.permutation(n)
        expected = order[np.argsort(values[order], kind="stable")]
        np.testing.assert_array_equal(sort(values, order), values[expected])
        np.testing.assert_array_equal(order, expected)
