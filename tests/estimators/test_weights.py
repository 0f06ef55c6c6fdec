"""Weights on the rows, and coefficients that may not be negative."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    KINDS,
    awkward_problem,
    excess_over_conic,
    seeded,
    uneven_weights,
    weighted_deviations,
)
from scipy import sparse
from scipy.optimize import nnls
from sklearn.base import clone
from sklearn.model_selection import KFold, PredefinedSplit

import tfre_core
from tfre_core import (
    MSP,
    TFRE,
    AOClassifier,
    AORegressor,
    Bridge,
    RankLasso,
    ShootingLasso,
    baselines,
)
from tfre_core.baselines import AdaptiveLasso, ElasticNet

pytestmark = pytest.mark.filterwarnings(
    "error",
    "ignore:The median residual",
    "ignore:.* of the responses tie",
    "ignore::UserWarning:cvxpy",
    "ignore:Solution may be",
)
MODELS = [
    *(ShootingLasso(rule) for rule in ("cv", "cv_1se", "gcv", "bic")),
    *(getattr(baselines, name)() for name in baselines.__all__),
    Bridge(), AORegressor(), tfre_core.RedistributedElasticNet(), MSP(), MSP(n_features=2),
    RankLasso(), RankLasso("cv", alphas=20), RankLasso(incomplete=True), TFRE(),
]  # fmt: skip
SIGNED = [ShootingLasso(), ElasticNet(), AdaptiveLasso(), MSP(), RankLasso("cv", alphas=20), TFRE()]


@st.composite
def cases(draw):
    """An awkward problem with weights, and options for a model."""
    seed, n = draw(st.integers(0, 10**6)), draw(st.sampled_from([6, 15, 30]))
    p = draw(st.sampled_from([1, 4, 12, 45]))
    X, y = awkward_problem(seed, n, p, draw(st.sampled_from(KINDS)))
    X = X * np.random.default_rng(seed).choice([-1, 1], p)
    form = draw(st.sampled_from([np.asarray, sparse.csr_array]))
    options = {name: draw(st.booleans()) for name in ("positive", "fit_intercept", "standardize")}
    alpha = draw(st.sampled_from([0.3, 0.03, 1e-3, 0]))
    return X, y, uneven_weights(seed, n, draw(st.sampled_from([0, 1, 3]))), form, alpha, options


def factors(X, y):
    rng = np.random.default_rng(X.size)
    return rng.uniform(0.5, 2, X.shape[1]) * (rng.random(X.shape[1]) > 0.1)


def assert_optimal(model, kind, X, y, v, *penalty):
    assert model.dual_gap_ <= 1e-8
    assert abs(excess_over_conic(model, kind, X, y, v, *penalty)) <= 1e-6


@pytest.mark.parametrize(("method", "kind"), [(ShootingLasso, "squares"), (RankLasso, "rank")])
@seeded(120)
@given(case=cases())
def test_a_lasso_reaches_the_conic_solvers_objective(method, kind, case):
    X, y, v, form, alpha, options = case
    options["standardize"] &= options["fit_intercept"] or X.std(axis=0).all()
    w = factors(X, y)
    model = method(alpha, penalty_factor=w, **options).fit(form(X), y, v)
    assert_optimal(model, kind, X, y, v, alpha * w)


@seeded(80)
@given(cases(), st.sampled_from([0, 0.5, 0.99]))
def test_so_does_the_elastic_net(case, share):
    X, y, v, form, alpha, options = case
    options["standardize"] &= options["fit_intercept"]
    model, a = ElasticNet(alpha, l1_ratio=share, **options).fit(form(X), y, v), alpha + 0 * X[0]
    assert_optimal(model, "squares", X, y, v, a * share, a * (1 - share) / 2)


@pytest.mark.parametrize("p", [5, 60])
@pytest.mark.parametrize("kind", ["bridge", "squares", "poisson", "binomial"])
def test_so_do_the_bridge_and_ao_with_weighted_correlations(kind, p):
    (X, y), v = awkward_problem(1, 40, p, "correlated"), uneven_weights(1, 40)
    if kind == "bridge":
        model = Bridge(0.1, gamma=1.5).fit(X, y, v)
        return assert_optimal(model, "squares", X, y, v, np.zeros(p), np.full(p, 0.1), 1.5)
    y = {"squares": y, "poisson": np.abs(y / 3).round(), "binomial": 1.0 * (y > 0)}[kind]
    family = {"family": "poisson"} if kind == "poisson" else {}
    model = (AOClassifier if kind == "binomial" else AORegressor)(0.1 / p, **family).fit(X, y, v)
    s = weighted_deviations(X, v)
    b = np.abs(np.cov(X.T, aweights=v, bias=True) / np.outer(s, s)).sum(axis=1) - 1
    assert_optimal(model, kind, X, y, v, 0.1 / p * (p - 1 - b), 0.1 / p * b)


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("method", [ShootingLasso, RankLasso])
def test_the_gap_of_an_unfinished_fit_bounds_its_error(method, positive):
    (X, y), v = awkward_problem(0, 30, 60, "correlated"), uneven_weights(0, 30)
    with pytest.warns(UserWarning, match="optimality gap"):
        model = method(0.003, positive=positive, max_iter=1).fit(X, y, v)
    kind = "rank" if method is RankLasso else "squares"
    assert 1e-7 < excess_over_conic(model, kind, X, y, v, np.full(60, 0.003)) <= model.dual_gap_


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_the_routes_by_pairs_keep_to_weights_and_signs(form, positive):
    (X, y), v = awkward_problem(4, 25, 40, "correlated"), uneven_weights(4, 25)
    X[:, 0] *= -1
    with pytest.warns(UserWarning, match="can stall"):
        model = RankLasso(0.1, solver="qicd", positive=positive).fit(form(X), y, v)
    assert model.dual_gap_ == pytest.approx(
        excess_over_conic(model, "rank", X, y, v, np.full(40, 0.1)), abs=1e-6
    )
    # All the pairs but one: the linear programme's answer must be next to the complete loss's.
    n = np.count_nonzero(v)
    model.set_params(solver="exact", incomplete=True, const_incomplete=(n - 1) / 2 - 1.5 / n)
    assert model.fit(form(X), y, v).dual_gap_ <= 1e-8
    assert excess_over_conic(model, "rank", X, y, v, np.full(40, 0.1)) < 0.003


@pytest.fixture
def data():
    return *awkward_problem(3, 60, 8, "plain"), uneven_weights(3, 60, 0.5)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_only_ratios_matter_and_a_zero_drops_the_row(model, data):
    X, y, v = data
    expected = clone(model).fit(X[v > 0], y[v > 0], v[v > 0])
    for unit in 1e-200, 1e200:
        found = clone(model).fit(X, np.where(v > 0, y, 1e9), pd.Series(unit * v))
        np.testing.assert_allclose(found.predict(X), expected.predict(X), atol=1e-6)
    plain = clone(model).fit(X, y).coef_
    np.testing.assert_array_equal(clone(model).fit(X, y, np.full(60, 0.1)).coef_, plain)
    assert np.abs(expected.coef_ - plain).max() > 1e-3


@pytest.mark.parametrize("model", [m for m in MODELS if "alpha" in m.get_params()], ids=repr)
def test_a_path_takes_weights_too(model, data):
    X, y, v = data
    path = model.path(X, y, 5, sample_weight=v)
    single = clone(model).set_params(alpha=path.alphas[1])
    single = single.set_params(n_features=None) if hasattr(single, "n_features") else single
    single.fit(X, y, v)
    np.testing.assert_allclose(path.coefs[1], single.coef_, atol=1e-5)
    assert path.intercepts[1] == pytest.approx(single.intercept_, abs=1e-5)


def test_a_splitter_sees_the_rows_that_are_left_unless_it_names_rows(data):
    X, y, v = data
    fold, on = np.arange(60) // 15, v * (np.arange(60) >= 15) > 0

    def scores(cv, rows, weights):
        return ShootingLasso(cv=cv).fit(X[rows], y[rows], weights[rows]).tuning_.scores

    for whole, part in (KFold(4), KFold(4)), (PredefinedSplit(fold), PredefinedSplit(fold[on])):
        np.testing.assert_allclose(scores(whole, slice(None), v * on), scores(part, on, v))


def test_a_whole_weight_is_a_repeated_row_but_for_the_rank_losss_divisor(data):
    X, y, _ = data
    v = np.arange(60) % 4
    share = (v.sum() ** 2 - v @ v) / (v.sum() * (v.sum() - 1))
    repeated = RankLasso(0.1 * share).fit(X.repeat(v, axis=0), y.repeat(v))
    np.testing.assert_allclose(
        RankLasso(0.1).fit(X, y, v).predict(X), repeated.predict(X), atol=1e-6
    )


def test_the_weighted_pivot_is_the_quantile_of_the_gradient_at_the_truth():
    rng = np.random.default_rng(0)
    X, v = rng.standard_normal((30, 10)), uneven_weights(0, 30)
    e = rng.standard_cauchy((4000, 30))
    u = 2 * v * (np.sign(e[:, :, None] - e[:, None]) @ v) / (v.sum() ** 2 - v @ v)
    largest = np.abs(u @ X / weighted_deviations(X, v)).max(axis=1)
    level = RankLasso(times=4000, const_lambda=1).fit(X, e[0], v).alpha_
    assert np.mean(largest <= level) == pytest.approx(0.9, abs=0.02)  # three standard errors
    assert np.mean(largest <= RankLasso(const_lambda=1).fit(X, e[0]).alpha_) < 0.6


@pytest.mark.parametrize("model", [ShootingLasso("bic"), MSP(), TFRE()], ids=repr)
def test_rules_do_not_count_rows_with_next_to_no_weight(model):
    X, y = awkward_problem(0, 400, 30, "plain")
    v = np.where(np.arange(400) < 60, 1, 1e-9)
    found, expected = clone(model).fit(X, y, v), clone(model).fit(X[:60], y[:60])
    # λ* is simulated, and draws other permutations.
    np.testing.assert_allclose(
        found.coef_, expected.coef_, atol=0.05 if hasattr(model, "a") else 1e-5
    )


def test_a_class_or_a_count_with_no_weight_is_not_there(data):
    X, y, v = data
    labels = np.where(v > 0, np.where(y > 0, "c", "b"), "a")
    assert AOClassifier(0.01).fit(X, labels, v).classes_.tolist() == ["b", "c"]
    with pytest.raises(ValueError, match="one class"):
        AOClassifier(0.01).fit(X, y > 0, y > 0)
    with pytest.raises(ValueError, match="every count is zero"):
        AORegressor(family="poisson").fit(X, v == 0, v)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1] * 59 + [-2], "must not be negative, but row 59 has -2"),
        ([1, np.nan] * 30, r"missing \(NaN\) at row 1"),
        ([1, 1, None] * 20, "missing .* at row 2"),
        (pd.Series([1, pd.NA] * 30, dtype="Int64"), "missing .* at row 1"),
        (np.ma.masked_equal(np.arange(60), 7), "missing .* at row 7"),
        ([1, np.inf] * 30, "infinity at row 1"),
        ([0] * 60, "zero in every row"),
        ([1] * 59, "X has 60 rows but sample_weight has 59 values"),
        (np.ones((60, 2)), r"the shape \(60, 2\)"),
        (["heavy"] * 60, "numbers only"),
    ],
)
def test_bad_weights_are_named(data, weights, message):
    for call in ShootingLasso().fit, TFRE().path, tfre_core.RedistributedElasticNet().path:
        with pytest.raises(ValueError, match=f"(?=.*sample_weight).*{message}"):
            call(*data[:2], sample_weight=weights)


@pytest.mark.parametrize("model", SIGNED, ids=repr)
def test_a_positive_fit_leaves_out_what_would_be_negative(model):
    X, y = awkward_problem(0, 200, 12, "plain")
    X[:, 1] *= -1
    assert clone(model).fit(X, y).coef_[1] < -0.5
    model = clone(model).set_params(positive=True)
    assert (model.fit(X, y).coef_.min(), model.coef_[1]) == (0, 0)
    assert model.coef_[[0, 2]].min() > 0.5
    path = model.path(X, y, 8)
    assert path.coefs.min() == 0
    assert not path.coefs[0].any() or isinstance(model, TFRE)
    assert not model.fit(np.abs(X[:, :1]), -np.abs(X[:, 0])).coef_.any()


def test_with_no_penalty_it_is_non_negative_least_squares():
    X, y = awkward_problem(1, 300, 150, "correlated")
    model = ShootingLasso(0, positive=True, fit_intercept=False).fit(X, y)
    np.testing.assert_allclose(model.coef_, nnls(X, y)[0], atol=1e-8)


def test_each_step_of_a_positive_msp_is_a_constrained_lasso():
    (X, y), v = awkward_problem(2, 40, 30, "correlated"), uneven_weights(2, 40)
    X[:, 0] *= -1
    first = ShootingLasso(0.01, positive=True).fit(X, y, v).coef_ * weighted_deviations(X, v)
    model = AdaptiveLasso(0.02, initial_alpha=0.01, positive=True).fit(X, y, v)
    a = 0.02 / np.maximum(first, 1e-5)
    assert abs(excess_over_conic(model, "squares", X, y, v, a)) <= 1e-6
    history = MSP(0.02, initial_alpha=0.01, positive=True).fit(X, y, v).coef_history_.toarray()
    np.testing.assert_allclose(history[1], model.coef_, atol=1e-9)
