import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    KINDS,
    awkward_problem,
    conic_least_squares,
    reference_cases,
    reference_data,
    seeded,
    squares_objective,
    standardised,
)
from sklearn.linear_model import LassoLars, LinearRegression

from tfre_core import MSP, ShootingLasso, baselines
from tfre_core.datasets import DecoyDesign, Design
from tfre_core.measures import irrepresentable_sum, recovery

pytestmark = pytest.mark.filterwarnings("error", "ignore:Solution may be")
SLOPES = {
    "SCAD": lambda t, alpha: np.clip((3.7 * alpha - t) / 2.7, 0, alpha),
    "MCP": lambda t, alpha: np.maximum(alpha - t / 3, 0),
    "CappedL1": lambda t, alpha: alpha * (t <= 3 * alpha),
    "MultiStepAdaptiveLasso": lambda t, alpha: alpha / (t + 1e-3),
}
SLOPES["LLA"] = SLOPES["SCAD"]


def prepared(seed, shape, kind):
    X, y = awkward_problem(seed, *shape, kind)
    return standardised(X[:, np.ptp(X, axis=0) > 0]), standardised(y)


def problems(*shapes):
    return st.builds(
        prepared, st.integers(0, 10**6), st.sampled_from(shapes), st.sampled_from(KINDS)
    )


@pytest.mark.parametrize("case", reference_cases("scad", "mcp"))
def test_matches_ncvreg(case):
    model = getattr(baselines, case["method"].upper())(**case["params"]).fit(*reference_data(case))
    np.testing.assert_allclose(model.coef_, case["coef"], atol=case["atol"])
    assert model.intercept_ == pytest.approx(case["intercept"], abs=case["atol"])


@seeded(30)
@given(problems((40, 10), (25, 60)), st.sampled_from([0.001, 0.01, 0.05]))
def test_every_step_solves_its_weighted_lasso(problem, alpha):
    X, y = problem
    model = MSP(alpha).fit(X, y)
    history = model.coef_history_.toarray()
    np.testing.assert_allclose(history[-1], model.coef_, atol=1e-6)
    for before, after, on in zip(
        [np.ones(X.shape[1]), *history], history, [slice(None), *model.supports_], strict=False
    ):
        assert not after[before == 0].any()
        if before.any():
            a = alpha / np.abs(before[on])
            best = conic_least_squares(X[:, on] / a, y, 1 + 0 * a, 0 * a, 1) / a
            ours, theirs = (
                squares_objective(X[:, on], y, b, a, 0 * a, 1) for b in (after[on], best)
            )
            assert theirs - 1e-6 <= ours <= theirs + 1e-9


def test_orthonormal_design_has_the_closed_form():
    z, alpha = np.array([3, -1.01, 0.99, 0.3, -2]), 0.25
    X = np.sqrt(5) * np.eye(5)
    model = MSP(alpha, fit_intercept=False, standardize=False).fit(X, X @ z)
    roots = (z + np.sign(z) * np.sqrt(np.maximum(z**2 - 4 * alpha, 0))) / 2
    np.testing.assert_allclose(model.coef_, roots * (np.abs(z) > 1), atol=1e-6)


@pytest.mark.parametrize("rho", [0, 0.5])
def test_default_finds_the_exact_model_behind_the_decoy(rho):
    samples = [DecoyDesign(100, 200, rho=rho)(np.random.default_rng(k)) for k in range(100)]
    fits = [MSP().fit(s.X, s.y) for s in samples]
    assert (
        np.mean([recovery(m.coef_, s)["exact"] for m, s in zip(fits, samples, strict=True)]) >= 0.9
    )
    assert np.mean([m.sigma_ for m in fits]) == pytest.approx(1, abs=0.05)


def test_default_is_not_trapped_by_many_equal_signals_or_by_no_noise():
    for design in Design(150, 200, [1] * 15, scale=0.5), Design(40, 80, [1, 2], scale=0):
        sample = design(np.random.default_rng(0))
        assert recovery(MSP().fit(sample.X, sample.y).coef_, sample)["exact"]


def test_the_decoy_has_the_stated_irrepresentable_sum_and_variance():
    sample = DecoyDesign(100_000, 12)(np.random.default_rng(0))
    assert irrepresentable_sum(sample.X, sample.coef) == pytest.approx(1.5, abs=0.01)
    d = np.linspace(2, -1, 12)
    assert sample.variance(d) == pytest.approx(np.var(sample.X @ d), rel=0.02)


@seeded(100)
@given(st.sampled_from(list(SLOPES)), problems((40, 10), (25, 60), (30, 700)))
def test_concave_paths_are_stationary(name, problem):
    X, y = problem
    path = getattr(baselines, name)().path(X, y, 25)
    c, w = (
        (y - path.coefs @ X.T) @ X / len(y),
        SLOPES[name](np.abs(path.coefs), path.alphas[:, None]),
    )
    wrong = np.where(path.coefs == 0, np.abs(c) - w, np.abs(c - w * np.sign(path.coefs)))
    assert wrong.max() < 1.01e-8
    assert path.dual_gaps is None


@pytest.mark.parametrize("name", ["LLA", "CappedL1", "MultiStepAdaptiveLasso"])
def test_steps_from_the_lasso_match_a_conic_solver(name):
    X, y = prepared(0, (50, 20), "correlated")
    w = np.full(20, 0.01)
    for _ in range(60):
        beta = conic_least_squares(X, y, w, 0 * w, 1)
        w = SLOPES[name](np.abs(beta), 0.01)
    np.testing.assert_allclose(getattr(baselines, name)(0.01).fit(X, y).coef_, beta, atol=1e-4)


@pytest.mark.parametrize("method", [baselines.LLA, baselines.CappedL1])
def test_a_working_set_and_a_direct_finish_reach_the_limit_of_the_plain_steps(method):
    X, y = prepared(0, (40, 600), "correlated")
    path = method().path(X, y, 8)
    for alpha, coef in zip(path.alphas, path.coefs, strict=True):
        w = np.full(600, alpha)
        for _ in range(300):
            beta = ShootingLasso(1.0, penalty_factor=w).fit(X, y).coef_
            last, w = w, SLOPES[method.__name__](np.abs(beta), alpha)
            if np.abs(w - last).max() < 1e-10:
                break
        np.testing.assert_allclose(coef, beta, atol=1e-5)


def test_two_step_methods_match_scikit_learn():
    X, y = prepared(1, (40, 60), "plain")
    first = ShootingLasso(0.03).fit(X, y).coef_
    on = first != 0
    post, adaptive = (
        m(0.03).fit(X, y).coef_ for m in (baselines.PostLasso, baselines.AdaptiveLasso)
    )
    np.testing.assert_allclose(post[on], LinearRegression().fit(X[:, on], y).coef_)
    second = LassoLars(0.03).fit(X[:, on] * first[on], y).coef_ * first[on]
    np.testing.assert_allclose(adaptive[on], second, atol=1e-8)
    assert not np.any([post[~on], adaptive[~on]])


@pytest.mark.parametrize("method", [MSP, baselines.AdaptiveLasso, baselines.LLA, baselines.SCAD])
@pytest.mark.parametrize("size", [1, 7, 12])
def test_a_model_of_a_given_size(method, size):
    X, y = prepared(2, (60, 100), "plain")
    assert np.count_nonzero(method(n_features=size).fit(X, y).coef_) == size


def test_a_given_size_is_free_of_units_and_a_missing_size_is_stated():
    X, y = prepared(2, (60, 8), "plain")
    coefs = [MSP(n_features=5).fit(X, y * unit).coef_ / unit for unit in (1e-4, 1e4)]
    np.testing.assert_allclose(*coefs, atol=1e-6)
    with pytest.warns(UserWarning, match="keeps 9 features.*nearest model, with 8"):
        MSP(n_features=9).fit(X, y)
    with pytest.raises(ValueError, match="alpha cannot be a number"):
        MSP(0.1, n_features=3).fit(X, y)
