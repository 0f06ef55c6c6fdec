"""Cross-validation returns its held-out predictions at the level that it chose."""

import tracemalloc

import numpy as np
import pytest
from oracles import uneven_weights
from scipy import sparse
from sklearn.base import clone

from tfre_core import Bridge, RankLasso, ShootingLasso
from tfre_core._support.threads import one_thread
from tfre_core.datasets import Design, load_tecator
from tfre_core.estimators import tuning
from tfre_core.estimators.folds import make_folds
from tfre_core.estimators.problem import read_problem
from tfre_core.estimators.validated import cross_validate

pytestmark = pytest.mark.filterwarnings("error")
SAMPLE = Design(60, 30, [3, -2])(np.random.default_rng(0))
X = 5 + SAMPLE.X * np.arange(1, 31)
Y = 100 + SAMPLE.y
V = 0.1 + uneven_weights(0, 60, 0.5)


def five_folds(problem):
    return make_folds(5, problem, np.random.default_rng(0))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("kept", [np.ones(60, bool), np.arange(60) % 7 > 0], ids=["all", "some"])
def test_they_are_those_of_a_fit_to_each_folds_kept_training_rows(form, kept):
    problem = read_problem(form(X), Y, V)
    folds = five_folds(problem)
    found = cross_validate(ShootingLasso(), problem, folds, kept)
    predictions = found.predict(problem.X)
    by_fold = []
    for train, test in folds:
        rows = train[kept[train]]
        model = ShootingLasso(found.choice.alphas[-1]).fit(X[rows], Y[rows], V[rows])
        by_fold.append(model.predict(X))
        own = test[kept[test]]
        np.testing.assert_allclose(predictions[own], by_fold[-1][own], atol=1e-6)
    np.testing.assert_allclose(predictions[~kept], np.mean(by_fold, axis=0)[~kept], atol=1e-6)


def assert_they_give_the_score(model, problem, power):
    folds = five_folds(problem)
    found = cross_validate(model, problem, folds)
    losses = np.abs(found.residuals(problem)) ** power
    curve = found.choice.tuning
    error = np.average(losses, weights=found.test_weights(problem))
    assert error == pytest.approx(curve.scores[curve.index])
    same = clone(model).set_params(alpha="cv", cv=folds).fit(problem.X, problem.y, problem.weights)
    assert found.choice.alphas[-1] == pytest.approx(same.alpha_)
    return curve


def test_they_give_the_rank_lassos_score():
    assert_they_give_the_score(RankLasso(alphas=20), read_problem(X, Y, V), 1)


def test_they_give_the_score_on_a_grid_that_grew():
    curve = assert_they_give_the_score(Bridge(gamma=2), read_problem(*load_tecator()), 2)
    assert curve.index >= 100


def test_they_give_the_score_on_a_grid_that_was_tried_in_stages(monkeypatch):
    monkeypatch.setattr(tuning, "_LARGE", 10)
    curve = assert_they_give_the_score(ShootingLasso(), read_problem(sparse.csr_array(X), Y), 2)
    assert tuning._STAGE <= curve.index < curve.alphas.size < 100


def test_on_many_rows_they_cost_little_memory():
    def peak(function, *arguments):
        tracemalloc.start()
        try:
            function(*arguments)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    tall = Design(20_000, 3, [1, 1])(np.random.default_rng(0))
    problem = read_problem(tall.X, tall.y)
    ShootingLasso().fit(tall.X, tall.y)  # compiling takes memory too
    with one_thread():
        without = peak(ShootingLasso().fit, tall.X, tall.y)
        assert peak(cross_validate, ShootingLasso(), problem, five_folds(problem)) < 1.2 * without
