"""The simulated rank lasso problems."""

from typing import NamedTuple

import numpy as np

from tfre_core import RankLasso
from tfre_core._types import Floats
from tfre_core.datasets import Design


class RankProblem(NamedTuple):
    """Minimise the mean of |eᵢ − eₖ| over all pairs, plus α‖β‖₁, where e = y − Xβ."""

    X: Floats
    y: Floats
    alpha: float


def draw(n: int, p: int, seed: int) -> tuple[Floats, Floats]:
    """Return standardised columns with equal correlation 0.5, and y with three true features."""
    sample = Design(n, p, [np.sqrt(3)] * 3, rho=0.5)(np.random.default_rng(seed))
    return (sample.X - sample.X.mean(axis=0)) / sample.X.std(axis=0), sample.y


def simulate(n: int, p: int, seed: int) -> RankProblem:
    """Return the problem at the tuning-free level λ*."""
    X, y = draw(n, p, seed)
    return RankProblem(X, y, RankLasso().fit(X, y).alpha_)
