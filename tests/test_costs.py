"""Counts of work, against cases worked by hand, and the counted solvers against the library."""

import numpy as np
import pytest
from scipy.linalg import hadamard

from tfre_core import MSP, RankLasso, ShootingLasso
from tfre_core.datasets import Design
from tfre_tools import costs

ORTHOGONAL = hadamard(8)[:, 1:6].astype(float)


def test_an_empty_model_costs_one_check_of_the_columns():
    found = costs.msp_visits(ORTHOGONAL, 2 * ORTHOGONAL[:, 0], [3])
    assert found == {"lasso": 5, "MSP": 5, "no screening": 10}


def test_the_visits_for_one_orthogonal_feature_are_those_worked_by_hand():
    # The lasso checks five columns, moves β to 1.5, sweeps again to see it stay, and checks again.
    lasso = 5 + 2 + 5
    # β ← 2 − 0.5/β gives 1.6667, 1.7, 1.7059 and 1.7069, in steps of two sweeps and a check. The
    # fifth step moves it by under 0.001, so one sweep will do.
    sweeps = 4 * 2 + 1
    found = costs.msp_visits(ORTHOGONAL, 2 * ORTHOGONAL[:, 0], [0.5])
    assert found == {"lasso": lasso, "MSP": lasso + sweeps + 5, "no screening": lasso + sweeps + 25}


@pytest.mark.parametrize("screen", [True, False])
def test_the_counted_solvers_reach_the_librarys_fits(screen):
    sample = Design(50, 30, [3, -2, 2], rho=0.3)(np.random.default_rng(0))
    X = (sample.X - sample.X.mean(axis=0)) / sample.X.std(axis=0)
    y = sample.y - sample.y.mean()
    lasso, _ = costs._lasso(X, y, np.full(30, 0.1), np.zeros(30))
    np.testing.assert_allclose(lasso, ShootingLasso(0.1).fit(X, y).coef_, atol=5e-3)
    msp, _ = costs._reweight(X, y, 0.1, lasso, screen)
    np.testing.assert_allclose(msp, MSP(0.1).fit(X, y).coef_, atol=5e-3)


@pytest.mark.parametrize(("options", "pairs"), [({}, 30 * 29 / 2), ({"incomplete": True}, 300)])
def test_qicd_solves_one_column_in_one_sweep_of_its_pairs(options, pairs):
    sample = Design(30, 1, [3])(np.random.default_rng(0))
    model = RankLasso(0.1, solver="qicd", tol=1, **options).fit(sample.X, sample.y)
    assert costs.qicd_visits(model, sample.X, sample.y) == pairs


def test_qicds_sweeps_are_the_first_power_of_two_that_comes_near_the_end():
    sample = Design(30, 4, [3, -3], rho=0.9)(np.random.default_rng(0))

    def fit(**options):
        return RankLasso(0.02, solver="qicd", tol=1e9, **options).fit(sample.X, sample.y)

    model = fit()
    sweeps = int(costs.qicd_visits(model, sample.X, sample.y) / (30 * 29 / 2))
    near = 0.05 * np.linalg.norm(model.coef_)
    assert sweeps in (2, 4, 8, 16, 32, 64)
    assert np.linalg.norm(fit(max_iter=sweeps).coef_ - model.coef_) <= near
    assert np.linalg.norm(fit(max_iter=sweeps // 2).coef_ - model.coef_) > near
