"""The one check of every rank lasso answer. It lists the pairs, which the library never does."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from tfre_core import RankLasso
from tfre_core._types import Floats

from .problems import RankProblem

GAP = 1e-8
FREE_PAIRS = 300  # ample: a solution ties about one pair for each feature in the model


class Optimum(NamedTuple):
    """A problem's minimiser, and a proven lower bound on its objective."""

    problem: RankProblem
    coef: Floats
    bound: float

    def gap(self, coef: Floats) -> float:
        """Return the duality gap of an answer, relative to the empty model's objective."""
        empty = objective(self.problem, np.zeros_like(self.coef))
        return (objective(self.problem, coef) - self.bound) / empty


def objective(problem: RankProblem, coef: Floats) -> float:
    X, y, alpha = problem
    if coef.shape != X.shape[1:] or not np.isfinite(coef).all():
        return np.inf
    e = y - X @ coef
    return float(np.abs(e[:, None] - e).sum() / (y.size * (y.size - 1)) + alpha * abs(coef).sum())


def lower_bound(problem: RankProblem, guess: Floats) -> float:
    """Return the value of a feasible dual point. A poor guess makes it low, but never wrong.

    A dual point has a number in [−1, 1] for each pair. Most are the sign of the pair's difference
    at the guess, and a small linear programme chooses those of the pairs that are nearest a tie.
    """
    X, y, alpha = problem
    i, k = np.triu_indices(y.size, 1)

    def by_row(signs: Floats) -> Floats:
        as_first = np.bincount(i, signs, y.size)
        as_second = np.bincount(k, signs, y.size)
        return np.subtract(as_first, as_second, dtype=float)

    e = y - X @ guess
    signs = np.sign(e[i] - e[k])
    free = np.argsort(np.abs(e[i] - e[k]))[:FREE_PAIRS]
    signs[free] = 0.0
    # Every column must keep |pull + D s| within the limit, where s holds the free numbers.
    D = (X[i[free]] - X[k[free]]).T
    pull = by_row(signs) @ X
    limit = alpha * i.size
    cost = y[k[free]] - y[i[free]]
    best = linprog(cost, np.r_[D, -D], np.r_[limit - pull, limit + pull], bounds=(-1, 1))
    if best.success:
        signs[free] = np.clip(best.x, -1, 1)
    u = by_row(signs) / i.size
    return float(y @ u / max(1.0, np.abs(u @ X).max() / alpha))


def optimum(problem: RankProblem) -> Optimum:
    """Find the minimiser with the library, and accept it only with an independent proof."""
    X, y, alpha = problem
    coef = RankLasso(alpha, standardize=False, tol=GAP / 1000).fit(X, y).coef_
    found = Optimum(problem, coef, lower_bound(problem, coef))
    if not found.gap(coef) <= GAP / 100:
        raise RuntimeError(f"The reference is unproven: its gap is {found.gap(coef):.1e}.")
    return found
