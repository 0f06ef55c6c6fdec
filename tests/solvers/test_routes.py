"""Which route a least-squares problem takes."""

import numpy as np
import pytest
from scipy import sparse

from tfre_core.solvers.centred import Centred
from tfre_core.solvers.coordinate import Penalty
from tfre_core.solvers.least_squares import SPARSE_GRAM, Method, choose_route

PATH = np.geomspace(1, 0.01, 20)
ONE = np.array([0.1])


def route(n, p, a=0.0, b=0.0, gamma=1.0, positive=False, alphas=PATH, warm=False, dense=True):
    X = np.empty((n, p)) if dense else Centred(sparse.csc_array((n, p)), np.ones(n), np.zeros(p))
    return choose_route(X, Penalty(np.full(p, a), np.full(p, b), gamma, positive), alphas, warm)


@pytest.mark.parametrize(
    ("change", "method"),
    [
        ({}, Method.SMOOTH),
        ({"gamma": 2.0}, Method.RIDGE),
        ({"gamma": 2.0, "alphas": PATH[:3]}, Method.SMOOTH),
        ({"n": 500}, Method.SMOOTH),
        ({"n": 500, "alphas": ONE}, Method.BRIDGE),
        ({"p": 32}, Method.BRIDGE),
        ({"gamma": 1.1}, Method.BRIDGE),
        ({"gamma": 3.0}, Method.BRIDGE),
        ({"a": 1.0}, Method.BRIDGE),
        ({"positive": True}, Method.BRIDGE),
        ({"warm": True}, Method.BRIDGE),
        ({"alphas": np.append(PATH, 0)}, Method.BRIDGE),
        ({"gamma": 2.0, "dense": False}, Method.CONJUGATE),
        ({"a": 1.0, "b": 0.0}, Method.LASSO),
        ({"a": 1.0, "b": 0.0, "dense": False}, Method.LASSO),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else value.name,
)
def test_the_method_as_a_wide_bridge_problem_is_changed(change, method):
    assert route(**{"n": 50, "p": 200, "b": 1.0, "gamma": 1.5} | change).method is method


def test_only_a_curved_path_on_many_dense_rows_is_shortened():
    assert route(500, 20, b=1.0, gamma=2.0).shorten
    assert not route(22, 20, b=1.0, gamma=2.0).shorten
    assert not route(500, 20, b=1.0, gamma=2.0, alphas=ONE).shorten
    assert not route(500, 20, b=1.0, gamma=2.0, dense=False).shorten
    assert not route(500, 20, a=1.0).shorten


def test_a_longer_path_repays_longer_gram_rows():
    assert route(500, 100, a=1.0, alphas=ONE).layout.whole
    assert not route(500, 250, a=1.0, alphas=ONE).layout.tall
    layout = route(500, 250, a=1.0).layout
    assert layout.tall
    assert not layout.whole


def test_only_a_sparse_lasso_can_outgrow_its_gram_matrix():
    assert route(50, 5000, a=1.0).layout.gram_limit == 5000
    assert route(50, 5000, a=1.0, dense=False).layout.gram_limit == SPARSE_GRAM
