"""No default fit of a shipped table ends short of its tolerance."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from sklearn.base import clone

import tfre_core
from tfre_core import RankLasso, baselines, datasets

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning"),
]
OWN = ["ShootingLasso", "Bridge", "AORegressor", "RedistributedElasticNet", "TFRE", "MSP"]
MODELS = [getattr(tfre_core, name)() for name in OWN] + [RankLasso(), RankLasso("cv")]
RIVALS = [getattr(baselines, name)() for name in baselines.__all__]
SMALL = ["prostate", "wages", "tecator", "permeability", "sp500"]
# On the largest table some of the rivals take a minute each.
CASES = [*product(MODELS, [*SMALL, "arabidopsis"]), *product(RIVALS, SMALL)]


@cache
def load(name):
    if name != "sp500":
        return getattr(datasets, f"load_{name}")()
    returns = datasets.load_sp500().pct_change().iloc[1:]
    return returns.iloc[:, 1:], returns.iloc[:, 0]


@pytest.mark.parametrize(("model", "name"), CASES, ids=str)
def test_the_default_fit_converges(model, name):
    X, y = load(name)
    assert np.isfinite(clone(model).fit(X, y).predict(X)).all()
