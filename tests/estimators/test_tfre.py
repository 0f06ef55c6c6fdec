import tracemalloc

import numpy as np
import pytest
import scipy.optimize
from oracles import (
    rank_objective,
    rank_programme,
    reference_cases,
    reference_data,
    restricted_data,
    standardised,
)
from sklearn.exceptions import ConvergenceWarning

from tfre_core import TFRE, RankLasso
from tfre_core.datasets import Design, load_permeability, load_prostate, load_tecator

pytestmark = pytest.mark.filterwarnings("error")


def draw(n=100, p=400, seed=0, **options):
    sample = Design(n, p, [3**0.5] * 3, rho=0.5, **options)(np.random.default_rng(seed))
    return standardised(sample.X), sample.y


@pytest.mark.parametrize("case", reference_cases("rank_lasso"), ids=lambda c: str(c["params"]))
def test_reference_values(case):
    X, y = map(np.asarray, reference_data(case))
    model = RankLasso(**case["params"]).fit(X, y)
    np.testing.assert_allclose(model.coef_, case["coef"], atol=case["atol"])
    value = rank_objective(X, y, model.coef_, np.full(8, model.alpha_))
    assert value == pytest.approx(case["objective"], rel=1e-7)
    assert model.intercept_ == pytest.approx(np.median(y - X @ model.coef_))


@pytest.mark.slow
def test_eye_data_against_the_linear_programme():
    table = restricted_data("eye.csv")
    X, y = standardised(table.drop(columns="trim32").to_numpy()), table["trim32"].to_numpy()
    model = RankLasso().fit(X, y)
    lam = np.full(200, model.alpha_)
    value = rank_objective(X, y, model.coef_, lam)
    assert value == pytest.approx(rank_programme(X, y, lam)[1], rel=1e-7)


@pytest.mark.parametrize(
    ("load", "alpha"), [(load_tecator, 1e-5), (load_tecator, 0), (load_permeability, 0.02)]
)
def test_collinear_real_data_is_certified(load, alpha):
    assert RankLasso(alpha).fit(*load()).dual_gap_ <= 1e-8


@pytest.mark.parametrize("model", [RankLasso(), TFRE(), TFRE(second_stage="mcp")], ids=repr)
@pytest.mark.parametrize("rows", [[0], [0, 1, 2]])
def test_the_size_of_an_outlier_does_not_matter(model, rows):
    X, y = draw()
    fits = []
    for size in (1e4, 1e12, 1e300):
        y[rows] = size * np.array([1, -1, 1])[rows]
        fits.append([*model.fit(X, y).coef_, model.intercept_])
    assert np.ptp(fits, axis=0).max() <= 1e-6
    assert np.all(model.coef_[:3] > 0.5)


def test_the_level_has_the_coverage_it_promises():
    X, _ = draw(40, 30)
    level = RankLasso(const_lambda=1, times=4000).fit(X, X[:, 0]).alpha_
    noise = np.random.default_rng(1).standard_cauchy((4000, 40))
    signs = np.sign(noise[:, :, None] - noise[:, None, :]).sum(axis=2)
    gradients = np.abs(signs @ X).max(axis=1) * 2 / (40 * 39)
    assert np.mean(gradients <= level) == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("stage", ["scad", "mcp"])
def test_the_second_stage_follows_the_source_when_not_standardised(stage):
    X, y = draw(40, 15)
    etas = [0.6, 0.3, 0.1]
    with pytest.warns(UserWarning, match="scored best at the lowest level"):
        model = TFRE(second_stage=stage, eta_list=etas[::-1], standardize=False).fit(X, y)
    t, hbic = np.abs(model.first_stage_.coef_), []
    for eta, beta in zip(etas, model.eta_path_.coefs, strict=True):
        scad = np.where(t <= eta, eta, np.maximum(3.7 * eta - t, 0) / 2.7)
        lam = scad if stage == "scad" else np.maximum(eta - t / 3.7, 0)
        assert rank_objective(X, y, beta, lam) == pytest.approx(rank_programme(X, y, lam)[1], 1e-7)
        price = np.log(np.log(40)) * np.log(15) / (40 * 6)
        total = 40 * 39 * rank_objective(X, y, beta, 0 * lam)
        hbic.append(np.log(total) + price * np.count_nonzero(beta))
    np.testing.assert_allclose(model.hbic_, hbic)
    assert model.eta_ == etas[np.argmin(hbic)]


def test_a_low_grid_does_not_choose_an_interpolating_fit():
    model = TFRE(eta_list=[0.4, 0.3, 0.03]).fit(*draw())
    assert model.model_sizes_[np.argmin(model.hbic_)] > 90
    assert np.count_nonzero(model.coef_) < 10


def test_no_second_stage_is_the_rank_lasso():
    X, y = draw()
    model, first = TFRE(second_stage="none").fit(X + 3, y), RankLasso().fit(X + 3, y)
    np.testing.assert_allclose(model.predict(X), first.predict(X))
    assert (model.eta_, model.etas_.size) == (None, 0)


def test_cross_validation_finds_the_signal_under_heavy_tails():
    model = RankLasso("cv", alphas=20).fit(*draw(100, 20, noise="cauchy"))
    assert np.all(model.coef_[:3] > 0.5)


def test_qicd_says_that_it_stalled():
    with pytest.warns(ConvergenceWarning, match="solver='exact'") as caught:
        model = TFRE(solver="qicd", incomplete=True, eta_list=[0.2]).fit(*draw(40, 60))
    assert len(caught) == 1
    assert model.first_stage_.dual_gap_ > 1e-5


@pytest.mark.parametrize(
    "options", [{"solver": "qicd"}, {"incomplete": True, "const_incomplete": 1e6}]
)
def test_too_many_pairs_are_refused(options):
    with pytest.raises(ValueError, match=r"499,999,500,000 pairs.*solver='exact'"):
        RankLasso(**options).fit(np.ones((10**6, 1)), np.ones(10**6))


def test_memory_is_linear_in_the_data():
    X, y = draw(10_000, 200)
    TFRE().fit(X[:50], y[:50])
    tracemalloc.start()
    TFRE().fit(X, y)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * X.nbytes


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* scored best at")
def test_hbic_interpolates_with_the_exact_solver_and_not_with_the_package_s():
    sample = Design(100, 400, [np.sqrt(3)] * 3, rho=0.5)(np.random.default_rng(0))
    recipe = {"eta_list": np.arange(0.09, 0.51, 0.03), "standardize": False, "incomplete": True}
    exact = TFRE(**recipe).fit(sample.X, sample.y)
    stalled = TFRE(**recipe, solver="qicd", tol=1).fit(sample.X, sample.y)
    assert exact.model_sizes_[exact.hbic_.argmin()] > 60
    assert stalled.model_sizes_[stalled.hbic_.argmin()] < 15


def test_sampled_pairs_survive_a_failure_of_the_simplex_method(monkeypatch):
    X, y = load_prostate()
    wanted, linprog = RankLasso(incomplete=True).fit(X, y).coef_, scipy.optimize.linprog

    def failing(*arguments, method, **options):
        result = linprog(*arguments, method=method, **options)
        result.success &= method != "highs"
        return result

    monkeypatch.setattr(scipy.optimize, "linprog", failing)
    np.testing.assert_allclose(RankLasso(incomplete=True).fit(X, y).coef_, wanted, atol=1e-6)
