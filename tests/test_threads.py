"""BLAS has threads only on large problems, and the user's limit is respected and restored."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tfre_core import RankLasso, RedistributedElasticNet
from tfre_core._support import threads
from tfre_core.solvers import interrupts

X = np.random.default_rng(0).standard_normal((30, 4))
Y = X[:, 0] + X[::-1, 1]
CALLS = [RankLasso().fit, RankLasso(alphas=2).path, RedistributedElasticNet(1).path]


def blas_threads():
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    return {pool["num_threads"] for pool in pools if pool.get("threading_layer") != "disabled"}


@pytest.fixture
def two_allowed():
    with threadpool_limits(2, user_api="blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS cannot be given two threads")
        yield
        assert blas_threads() == {2}


def threads_of_folds():
    def fold(_):
        return threading.current_thread() is threading.main_thread(), *blas_threads()

    return set(threads.map_in_threads(fold, range(4), threads.SMALLEST))


@pytest.mark.parametrize(("large", "expected"), [(X.size + 1, {1}), (X.size, {2})])
@pytest.mark.parametrize("call", CALLS)
def test_only_a_large_fit_has_blas_threads(two_allowed, monkeypatch, call, large, expected):
    seen = set()
    monkeypatch.setattr(threads, "LARGE", large)
    # Every kernel begins with this call.
    monkeypatch.setattr(interrupts, "check", lambda: seen.update(blas_threads()))
    call(X, Y)
    assert seen == expected


def test_the_folds_of_a_small_fit_still_get_the_threads(two_allowed):
    with threads.blas_threads_for(X):
        assert threads_of_folds() == {(False, 1)}


def test_a_limit_of_one_and_a_study_keep_the_folds_in_one_thread(two_allowed):
    with threadpool_limits(1), threads.blas_threads_for(X):
        assert threads_of_folds() == {(True, 1)}
    with threads.one_thread(), threads.blas_threads_for(X):
        assert threads_of_folds() == {(True, 1)}


def test_the_limit_is_restored_after_errors_and_fits_in_many_threads(two_allowed):
    with pytest.raises(ValueError, match="cv=40"):
        RankLasso("cv", cv=40).fit(X, Y)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: RankLasso().fit(X, Y), range(40)))
    assert blas_threads() == {2}


@pytest.mark.parametrize(("setting", "expected"), [("", 6), ("1", 1)])
def test_where_blas_cannot_be_asked_the_cores_are_counted(monkeypatch, setting, expected):
    monkeypatch.setattr(threads, "_libraries", list)
    monkeypatch.setattr(threads, "cpu_count", lambda: 6)
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert threads._allowed_threads() == expected
