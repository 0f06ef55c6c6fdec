"""Sparse features give the dense fit, and are never made dense as a whole."""

import tracemalloc

import numpy as np
import pytest
from oracles import uneven_weights
from scipy import sparse
from sklearn.base import clone

from tfre_core import MSP, TFRE, RankLasso, ShootingLasso
from tfre_core.baselines import SCAD, AdaptiveLasso, ElasticNet, PostLasso
from tfre_core.estimators import tuning
from tfre_core.solvers import least_squares, screening

pytestmark = pytest.mark.filterwarnings("error", "ignore:The median residual")
SQUARES = [ShootingLasso(alphas=20), ElasticNet(alphas=20), AdaptiveLasso(alphas=20), MSP()]
MODELS = [*SQUARES, RankLasso("cv", alphas=8), TFRE(), SCAD(alphas=20), PostLasso(alphas=20)]


def draw(n, p, density, seed=0):
    """The first three columns matter, and are fuller than the rest."""
    rng = np.random.default_rng(seed)
    blocks = [
        sparse.random_array((n, k), density=d, rng=rng, data_sampler=rng.standard_exponential)
        for k, d in [(3, 0.4), (p - 3, density)]
    ]
    X = sparse.hstack(blocks, format="csr")
    return X, X[:, :3] @ [3, -2, 2] + 5 + rng.standard_normal(n)


def assert_same_fit(model, X, y, v=None):
    dense = X.toarray()
    found, expected = (clone(model).fit(A, y, v) for A in (X, dense))
    assert found.alpha_ == pytest.approx(expected.alpha_, 1e-7)
    # Beyond the rows that it saw, a nearly unpenalised fit is less sharply determined.
    error = np.abs(found.predict(X) - expected.predict(dense))
    assert (error <= np.where(True if v is None else v > 0, 1e-5, 1e-3)).all()
    np.testing.assert_array_equal(found.get_support(), expected.get_support())


@pytest.mark.parametrize("shape", [(80, 200), (300, 40)], ids=str)
@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize("model", [*MODELS, ElasticNet("gcv", alphas=10, l1_ratio=0.1)], ids=repr)
def test_agrees_with_the_dense_fit(model, shape, plain):
    model = clone(model).set_params(standardize=plain, fit_intercept=plain or shape[0] > 100)
    assert_same_fit(model, *draw(*shape, 0.2), None if plain else uneven_weights(0, shape[0], 0.5))


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("model", SQUARES, ids=repr)
def test_so_it_does_with_too_many_columns_for_a_gram_matrix(model, positive, monkeypatch):
    for module in least_squares, screening:
        monkeypatch.setattr(module, "SPARSE_GRAM", 10)
    model = clone(model).set_params(positive=positive)
    assert_same_fit(model, *draw(100, 300, 0.2), uneven_weights(0, 100, 0.5))


@pytest.mark.parametrize("model", [ShootingLasso(), MSP("cv")], ids=repr)
def test_large_folds_stop_once_their_error_has_turned_and_choose_alike(model, monkeypatch):
    X, y = draw(100, 300, 0.2)
    whole = clone(model).fit(X, y)
    monkeypatch.setattr(tuning, "_LARGE", 50)
    short, listed = (
        clone(model).set_params(alphas=a).fit(X, y) for a in (100, whole.tuning_.alphas)
    )
    count = short.tuning_.scores.size
    assert whole.tuning_.index + 10 < count < listed.tuning_.scores.size
    np.testing.assert_allclose(short.tuning_.scores, whole.tuning_.scores[:count], rtol=1e-6)
    assert short.alpha_ == whole.alpha_


@pytest.mark.parametrize(
    "model", [ShootingLasso(0.05), ShootingLasso(0), RankLasso(0.05)], ids=repr
)
def test_empty_constant_full_and_extreme_columns(model):
    X, y = draw(60, 8, 0.3)
    X = X.toarray() * [1e-170, 1e170, 1, 0, 1, 1, 1, 1]
    X[:, 4], X[:, 5] = 0.1, 1e8 + y + np.arange(60) % 3
    assert_same_fit(model, sparse.csc_matrix(X), y)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok"])
def test_any_format_is_read_and_left_as_it_was(form):
    X, y = draw(50, 20, 0.2)
    # Each entry is stored as two halves.
    twice = sparse.csr_matrix((X.data.repeat(2) / 2, X.indices.repeat(2), 2 * X.indptr), X.shape)
    given = twice.asformat(form)
    before = given.nnz
    np.testing.assert_allclose(ShootingLasso().fit(given, y).coef_, ShootingLasso().fit(X, y).coef_)
    assert given.nnz == before
    np.testing.assert_allclose(given.toarray(), X.toarray())


def test_a_matrix_with_no_entries_gives_the_empty_model():
    for model in MODELS:
        assert not clone(model).fit(sparse.csr_array((20, 50)), np.arange(20)).coef_.any()


def test_a_missing_value_is_found():
    X = sparse.lil_array((9, 5))
    X[0, 0], X[7, 3] = 1, np.nan
    with pytest.raises(ValueError, match="X contains NaN at row 7, column 3"):
        ShootingLasso().fit(X, np.arange(9))


@pytest.mark.parametrize(("n", "p"), [(1000, 20_000), (30_000, 1000)])
@pytest.mark.parametrize("model", [*SQUARES, RankLasso(), TFRE()], ids=repr)
def test_memory_stays_far_below_that_of_the_dense_matrix(model, n, p):
    model = clone(model).set_params(cv=2)
    model.fit(*draw(50, 20, 0.2))  # compiling takes memory too
    X, y = draw(n, p, 0.002)
    tracemalloc.start()
    try:
        assert model.fit(X, y).score(X, y) > 0.5
        assert tracemalloc.get_traced_memory()[1] < 0.5 * 8 * n * p
    finally:
        tracemalloc.stop()
