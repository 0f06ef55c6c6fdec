"""A choice that the end of a grid made is noticed."""

import numpy as np
import pytest
from sklearn.base import clone

from tfre_core import MSP, TFRE, AORegressor, Bridge, RankLasso, ShootingLasso, Tuning
from tfre_core.baselines import SCAD, AdaptiveLasso, ElasticNet
from tfre_core.datasets import Design, load_prostate, load_tecator
from tfre_core.estimators import tuning as tuning_module
from tfre_core.estimators.scorers import Scorer
from tfre_core.estimators.tuning import by_score

pytestmark = pytest.mark.filterwarnings("error")

MODELS = [
    *(ShootingLasso(rule) for rule in ("cv", "cv_1se", "gcv", "aic", "bic")),
    Bridge(gamma=2),
    ElasticNet(l1_ratio=[0.5, 1]),
    AORegressor(),
    RankLasso("cv"),
    MSP("cv"),
    AdaptiveLasso(),
    SCAD(),
]


def draw(*arguments, **options):
    sample = Design(*arguments, **options)(np.random.default_rng(0))
    return sample.X, sample.y


@pytest.mark.parametrize("model", [Bridge(gamma=2), ElasticNet(), AORegressor()], ids=repr)
def test_the_default_grid_grows_until_it_holds_the_minimum(model):
    X, y = load_tecator()
    tuning = clone(model).fit(X, y).tuning_
    assert 100 <= tuning.index < tuning.alphas.size - 1
    # The grown grid is one geometric sequence, and gives what it would if passed whole.
    np.testing.assert_allclose(np.diff(np.log(tuning.alphas), 2), 0, atol=1e-9)
    whole = clone(model).set_params(alphas=tuning.alphas).fit(X, y).tuning_
    # Far below the minimum α is under 1e-12, where no gap can pin these collinear columns down.
    near = slice(tuning.index + 20)
    np.testing.assert_allclose(whole.scores[near], tuning.scores[near], rtol=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_dip_near_the_end_of_a_falling_rank_curve_does_not_end_the_grid(seed):
    X, y = load_tecator()
    rows = np.random.default_rng(seed).permutation(215)[43:]
    scores = RankLasso("cv").fit(X.iloc[rows], y.iloc[rows]).tuning_.scores
    assert scores[: -(scores.size // 10)].min() <= 1.005 * scores.min()


def test_a_grid_that_may_grow_no_more_warns(monkeypatch):
    monkeypatch.setattr(tuning_module, "_EXTENSIONS", 0)
    with pytest.warns(UserWarning, match="lowest level"):
        Bridge(gamma=2).fit(*load_tecator())


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_list_that_stops_too_soon_warns_once_and_is_kept(model):
    model = clone(model).set_params(alphas=[0.5, 0.45, 0.4])
    with pytest.warns(UserWarning, match="lowest level.*alphas") as caught:
        model.fit(*draw(200, 3, [2, 1.5, -1.5], scale=0.3))
    assert [warning.filename for warning in caught] == [__file__]
    assert model.tuning_.alphas.tolist() == [0.5, 0.45, 0.4]


def test_a_list_that_starts_too_low_warns():
    with pytest.warns(UserWarning, match="highest level"):
        ShootingLasso(alphas=[0.03, 0.01, 0.003]).fit(*draw(60, 50, []))


def test_a_flat_curve_beside_the_empty_model_is_not_taken_for_least_squares():
    with pytest.warns(UserWarning, match="lowest level"):
        Bridge(gamma=2, alphas=[1e6, 1e5]).fit(*load_prostate())


@pytest.mark.parametrize("alphas", [100, [5, 1, 0.01]])
def test_the_empty_model_is_an_honest_choice(alphas):
    model = ShootingLasso("bic", alphas=alphas).fit(*draw(100, 20, []))
    assert (model.tuning_.index, model.coef_.any()) == (0, False)


@pytest.mark.parametrize("scale", [0, 1])
@pytest.mark.parametrize("alphas", [100, [1, 0.1, 0], [1, 0.1, 1e-5]])
def test_a_fit_that_is_in_effect_unpenalised_is_one_too(alphas, scale):
    tuning = ShootingLasso("gcv", alphas=alphas).fit(*draw(500, 2, [3, 2], scale=scale)).tuning_
    assert tuning.index == tuning.alphas.size - 1 == (99 if alphas == 100 else 2)


@pytest.mark.parametrize(("etas", "end"), [([3, 2, 0.6], "lowest"), ([0.25, 0.24], "highest")])
def test_an_end_of_the_users_list_of_etas_warns(etas, end):
    with pytest.warns(UserWarning, match=f"{end} level.*eta_list"):
        TFRE(eta_list=etas, const_hbic=1).fit(*draw(100, 40, [2, 1]))


@pytest.mark.parametrize(("fall", "end"), [(0.0, None), (0.01, "lowest")])
def test_a_chance_dip_at_the_end_of_a_flat_jagged_curve_is_no_warning(fall, end):
    class Dipping(Scorer):
        """Each batch of levels ends in a rise and a new least score."""

        def add(self, alphas):
            self._record(alphas, np.zeros(1))
            scores = 1 - (fall + 1e-6) * np.linspace(0, 1, 150)[: self.alphas.size]
            scores[-2] += 0.005
            return Tuning("cv", self.alphas, scores, None, scores.size - 1)

    model = RankLasso()
    choice = by_score(Dipping(model._method(), model._read(*load_prostate(), None), "cv"), 50)
    assert (choice.alphas.size, choice.end) == (150, end)
