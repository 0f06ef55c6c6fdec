import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold

from tfre_core import AutoRegressor, RankLasso, ShootingLasso
from tfre_core.datasets import load_tecator
from tfre_core.estimators import tuning

pytestmark = pytest.mark.filterwarnings("error")
TRUTH = np.array([2.0, -1, 0, 0, 0, 0])


def draw(n=200, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 6))
    return X, X @ TRUTH + rng.standard_normal(n), rng


@pytest.mark.parametrize("signs", [[1, -1], [1, 1]], ids=["both ways", "one way"])
def test_gross_errors_are_named_and_do_no_harm(signs):
    X, y, _ = draw(600)
    y[:30] += 10 * y.std() * np.tile(signs, 15)
    model = AutoRegressor().fit(X, y)
    assert model.outliers_.tolist() == list(range(30))
    assert "30 of 600" in model.reason_
    np.testing.assert_allclose([model.intercept_, *model.coef_], [0, *TRUTH], atol=0.15)


@pytest.mark.parametrize("law", ["standard_normal", "standard_cauchy", "lognormal"])
def test_the_fit_is_that_of_the_method_that_it_names(law):
    X, _, rng = draw()
    y = X @ TRUTH + getattr(rng, law)(size=200)
    model = AutoRegressor().fit(X, y)
    method = RankLasso if model.method_.startswith("rank lasso") else ShootingLasso
    same = method(model.alpha_).fit(*(np.delete(a, model.outliers_, 0) for a in (X, y)))
    assert model.method_.endswith("without outliers") == bool(model.outliers_.size)
    np.testing.assert_allclose(model.predict(X), same.predict(X), atol=1e-6)
    assert model.dual_gap_ <= 1e-8


def test_errors_that_are_large_only_beside_the_noise_are_set_aside_too():
    X, _, rng = draw()
    model = AutoRegressor().fit(
        X, X @ TRUTH + 0.01 * rng.standard_normal(200) + (np.arange(200) < 14)
    )
    assert model.outliers_.tolist() == list(range(14))


def test_heavy_tails_go_to_the_rank_lasso():
    X, _, rng = draw(600)
    model = AutoRegressor().fit(X, X @ TRUTH + 0.1 * rng.standard_cauchy(600))
    assert model.method_ == "rank lasso without outliers"


def test_an_error_in_a_row_with_a_column_of_its_own_is_caught():
    X, y, _ = draw(60)
    y[7] += 15 * y.std()
    model = AutoRegressor().fit(np.column_stack([X, np.eye(60)[:, 7]]), y)
    assert model.outliers_.tolist() == [7]


def test_large_responses_that_the_features_predict_are_kept():
    X, y, _ = draw(400)
    X[:, 5] = np.arange(400) < 30
    model = AutoRegressor().fit(X, y + 100 * X[:, 5])
    assert model.outliers_.size == 0
    assert model.coef_[5] == pytest.approx(100, rel=0.05)


def test_spectra_are_not_shrunk_away():
    X, y = load_tecator()
    auto, tuning_free = (m.fit(X[:150], y[:150]) for m in (AutoRegressor(), RankLasso()))
    assert auto.score(X[150:], y[150:]) > 0.9 > 0.6 > tuning_free.score(X[150:], y[150:])


def test_outliers_are_numbered_among_the_users_rows_and_groups_reach_the_folds():
    X, y, _ = draw()
    y[[3, 50]] = 1e6
    groups, weights = np.arange(200) // 4, np.arange(200) >= 10
    assert AutoRegressor(GroupKFold(3)).fit(X, y, weights, groups).outliers_.tolist() == [50]


@pytest.mark.parametrize(("law", "name"), [("normal", "ShootingLasso"), ("cauchy", "RankLasso")])
def test_only_the_winner_warns_of_the_end_of_its_grid(law, name, monkeypatch):
    X, _, rng = draw()
    y = X @ TRUTH + 0.1 * getattr(rng, f"standard_{law}")(size=200)
    monkeypatch.setattr(tuning, "_end_reached", lambda *arguments: "highest")
    with pytest.warns(UserWarning, match=f"^{name} scored best.*AutoRegressor") as caught:
        AutoRegressor().fit(X, y)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_gap_in_a_fold_is_reported(monkeypatch):
    def sketch(self, data, alphas):
        return self._solve(data, alphas)._replace(gaps=np.full(alphas.size, 0.01))

    monkeypatch.setattr(ShootingLasso, "_sketch", sketch)
    X, y, _ = draw()
    with pytest.warns(ConvergenceWarning, match="gap of 1.0e-02.*AutoRegressor"):
        model = AutoRegressor().fit(X, y)
    assert model.dual_gap_ <= 1e-8
