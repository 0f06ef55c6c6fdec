"""The HBIC of Wang et al. (2020), against linear programmes."""

import numpy as np
import pytest
from oracles import rank_programme

from tfre_core import TFRE
from tfre_core.datasets import wang_design


@pytest.fixture(scope="module")
def sample():
    return wang_design(n=40, p=30, rho=0.2)(np.random.default_rng(1))


def test_it_scores_the_unpenalised_refit_at_the_full_price(sample):
    model = TFRE(hbic="paper", const_hbic=99).fit(sample.X, sample.y)
    for coef, hbic in zip(model.eta_path_.coefs, model.hbic_, strict=True):
        on = coef != 0
        loss = rank_programme(sample.X[:, on], sample.y, np.zeros(on.sum()))[1]
        price = on.sum() * np.log(np.log(40)) / 40 * np.log(30)
        assert hbic == pytest.approx(np.log(40 * 39 * loss) + price, abs=1e-6)


def test_of_the_levels_with_the_best_support_the_smallest_wins():
    sample = wang_design(p=30)(np.random.default_rng(1))
    model = TFRE(hbic="paper", eta_list=np.geomspace(1.5, 0.05, 25)).fit(sample.X, sample.y)
    same = ((model.eta_path_.coefs != 0) == (model.coef_ != 0)).all(axis=1)
    assert model.hbic_[same].max() == model.hbic_.min()
    assert same.sum() > 1
    assert model.eta_ == model.etas_[same].min()


def test_the_default_is_the_packages_and_another_name_is_refused(sample):
    assert TFRE().hbic == "package"
    with pytest.raises(ValueError, match=r"hbic.*paper"):
        TFRE(hbic="article").fit(sample.X, sample.y)
