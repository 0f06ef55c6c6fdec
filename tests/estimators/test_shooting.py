import numpy as np
import pytest
from oracles import awkward_problem, reference_cases, reference_data, standardised
from sklearn.linear_model import Lasso, Ridge
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tfre_core import Bridge, ShootingLasso
from tfre_core.datasets import load_prostate, load_tecator


@pytest.mark.parametrize("case", reference_cases("lasso", "bridge"))
def test_matches_glmnet_and_lqa(case):
    method = ShootingLasso if case["method"] == "lasso" else Bridge
    model = method(**case["params"]).fit(*reference_data(case))
    np.testing.assert_allclose(model.coef_, case["coef"], atol=case["atol"])
    np.testing.assert_array_equal(model.coef_ == 0, np.array(case["coef"]) == 0)
    assert model.intercept_ == pytest.approx(case["intercept"], abs=case["atol"])


@pytest.mark.parametrize(("n", "p"), [(200, 10), (30, 400)])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_power_two_is_ridge_regression(n, p, fit_intercept):
    X, y = awkward_problem(0, n, p, "correlated")
    ours = Bridge(0.1, gamma=2, standardize=False, fit_intercept=fit_intercept).fit(X + 1, y)
    ridge = Ridge(2 * n * 0.1, fit_intercept=fit_intercept).fit(X + 1, y)
    np.testing.assert_allclose(ours.predict(X), ridge.predict(X), atol=1e-8)


@pytest.mark.filterwarnings("ignore:ShootingLasso scored best at")
def test_cross_validation_rescales_inside_each_fold():
    X, y = awkward_problem(0, 60, 8, "plain")
    X[0, 0], alphas, folds = 40, [0.5, 0.2, 0.05, 0.01], KFold(4)
    ours = ShootingLasso(alphas=alphas, cv=folds).fit(X, y)
    search = GridSearchCV(
        make_pipeline(StandardScaler(), Lasso(tol=1e-12)),
        {"lasso__alpha": alphas},
        cv=folds,
        scoring="neg_mean_squared_error",
    ).fit(X, y)
    results = search.cv_results_
    np.testing.assert_allclose(ours.tuning_.scores, -results["mean_test_score"], rtol=1e-7)
    np.testing.assert_allclose(ours.tuning_.errors, results["std_test_score"] / 3**0.5, rtol=1e-6)
    assert ours.alpha_ == search.best_params_["lasso__alpha"]


def test_one_standard_error_rule_takes_the_largest_level_within_reach():
    model = ShootingLasso("cv_1se").fit(*load_prostate())
    t, best = model.tuning_, model.tuning_.scores.argmin()
    assert model.alpha_ == t.alphas[t.scores <= t.scores[best] + t.errors[best]].max()
    assert model.alpha_ > t.alphas[best]


@pytest.mark.parametrize("rule", ["gcv", "aic", "bic"])
@pytest.mark.parametrize("gamma", [1, 1.5, 3])
def test_criteria_use_the_divergence_of_the_fit(rule, gamma):
    X, y = awkward_problem(0, 25, 5, "correlated")
    fixed = Bridge(0.2, gamma=gamma)
    fitted = fixed.fit(X, y).predict(X)
    df = sum((fixed.fit(X, y + 1e-4 * e).predict(X) - fitted) @ e / 1e-4 for e in np.eye(25))
    mse = np.mean((y - fitted) ** 2)
    expected = {
        "gcv": mse / (1 - df / 25) ** 2,
        "aic": 25 * np.log(mse) + 2 * df,
        "bic": 25 * np.log(mse) + np.log(25) * df,
    }
    score = Bridge(rule, gamma=gamma, alphas=[0.2]).fit(X, y).tuning_.scores[0]
    assert score == pytest.approx(expected[rule], rel=1e-3)


@pytest.mark.parametrize("rule", ["gcv", "aic", "bic"])
def test_criteria_do_not_choose_interpolation(rule):
    X, y = awkward_problem(0, 40, 200, "plain")
    assert np.count_nonzero(ShootingLasso(rule).fit(X, y).coef_) < 20


def test_a_list_of_powers_is_tuned_with_the_level():
    X, y = load_prostate()
    model = Bridge("gcv", gamma=[1, 2, 4]).fit(X, y)
    alone = {g: Bridge("gcv", gamma=g).fit(X, y) for g in (1, 2, 4)}
    best = min(alone, key=lambda g: alone[g].tuning_.scores.min())
    assert model.gamma_ == best
    np.testing.assert_allclose(model.coef_, alone[best].coef_)


def test_path_starts_where_only_the_unpenalised_columns_are_left():
    X, y = load_prostate()
    path = ShootingLasso(penalty_factor=[1, 1, 0, 1, 1, 1, 0, 1]).path(X, y)
    free = standardised(X[["age", "gleason"]])
    assert np.flatnonzero(path.coefs[0]).tolist() == [2, 6]
    assert np.count_nonzero(path.coefs[1]) > 2
    np.testing.assert_allclose((path.coefs * path.scales)[0, [2, 6]], np.linalg.lstsq(free, y)[0])


@pytest.mark.parametrize("gamma", [1, 1.05, 1.5, 2, 4])
def test_certifies_a_deep_path_on_nearly_collinear_spectra(gamma):
    path = Bridge(gamma=gamma).path(*load_tecator(), np.geomspace(5, 1e-7, 40))
    assert path.dual_gaps.max() <= 1e-8


def test_power_below_one_is_refused():
    with pytest.raises(ValueError, match="gamma must be a finite number at least 1"):
        Bridge(gamma=0.5).fit(*load_prostate())
