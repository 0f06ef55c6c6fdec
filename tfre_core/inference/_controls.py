"""For each feature, the residuals to rank and the part of its column that is its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from .._types import Floats, Ints
from ..estimators.rank_lasso import RankLasso
from ..estimators.tfre import TFRE
from ..solvers.coordinate import Penalty
from ..solvers.least_squares import solve_path, unpenalised

_NOTHING = 1e-7  # what may be left of a standardised column that others reproduce
_SHARE = 0.25  # of the usual lasso level; a larger one leaves more of the others in z
_INGREDIENT = 100 * _NOTHING  # the least coefficient with which a column helps to reproduce one
_ALIKE = 0.99  # a correlation that makes two columns close relatives, however few the rows
_TOL = 1e-8  # of the lasso of one column on the others
_MAX_ITER = 1000


class Direction(NamedTuple):
    """The residuals move along ``x`` as the coefficient changes, and are correlated with ``z``."""

    x: Floats
    z: Floats
    degrees_of_freedom: int


def _spans(columns: Floats, x: Floats) -> bool:
    """Say whether x is a combination of the columns."""
    e = x - columns @ unpenalised(columns, x)
    return bool(np.sqrt(e @ e / e.size) < _NOTHING)


def _independent(X: Floats, at: Ints) -> Ints:
    """Return as many of the given columns as are linearly independent."""
    if not at.size:
        return at
    R, order = qr(X[:, at], mode="r", pivoting=True)
    rank = np.sum(np.abs(R.diagonal()) > _NOTHING * np.sqrt(len(X)))
    return np.sort(at[order[:rank]])


def _reproduced(X: Floats) -> NDArray[np.bool_]:
    """Mark each column that is a combination of the others."""
    basis = _independent(X, np.arange(X.shape[1]))
    recipes = np.linalg.lstsq(X[:, basis], np.delete(X, basis, axis=1))[0]
    # A column of the basis is one too, if it helps to make a column outside it.
    reproduced = np.ones(X.shape[1], bool)
    reproduced[basis] = np.abs(recipes).max(axis=1, initial=0) > _INGREDIENT
    return reproduced


def _remove_relatives(X: Floats, j: int, df: int) -> tuple[int, Floats]:
    """Project out of X, in place, each column that resembles column j by more than chance.

    Each costs one of the ``df`` degrees of freedom. Return those left, and the columns' sizes.
    """
    n, p = X.shape
    chance = np.sqrt(2 * np.log(2 * p) / n)  # about the largest correlation of unrelated columns
    while True:
        sizes = np.sqrt(np.einsum("ij,ij->j", X, X) / n)
        if df <= 1 or sizes[j] < _NOTHING:
            return df, sizes
        divisors = n * sizes[j] * np.where(sizes > _NOTHING, sizes, np.inf)
        correlations = np.abs(np.ascontiguousarray(X[:, j]) @ X) / divisors
        correlations[j] = 0
        k = correlations.argmax()
        if correlations[k] <= min(chance * np.sqrt(n / df), _ALIKE):
            return df, sizes
        X -= np.outer(X[:, k], X[:, k] @ X / (n * sizes[k] ** 2))
        df -= 1


class Controls:
    """An unpenalised rank fit on standardised columns: on all of them, or on TFRE's choice."""

    def __init__(self, X: Floats, y: Floats, rng: np.random.Generator) -> None:
        n, p = X.shape
        self.X = X
        self.complete = p <= n / 2
        if self.complete:
            chosen = np.arange(p)
        else:
            chosen = TFRE(random_state=rng).fit(X, y).get_support(indices=True)
        self.support = _independent(X, chosen)
        self.coef = np.zeros(p)
        if self.support.size:
            self.coef[self.support] = RankLasso(0).fit(X[:, self.support], y).coef_
        self.residuals = y - X @ self.coef
        self.inverse = np.linalg.pinv(X[:, self.support])
        # With more columns than rows every one is a combination of others, in a dense way.
        self.lost = _reproduced(X) if p < n - 1 else np.zeros(p, bool)
        at_an_end = (X.min(axis=0) == X) | (X.max(axis=0) == X)
        self.dummies = np.flatnonzero(at_an_end.all(axis=0))

    def direction(self, j: int) -> Direction | None:
        """Return None if other columns reproduce this one."""
        if self.lost[j]:
            return None
        if self.complete:
            return self.within_support(int(np.searchsorted(self.support, j)))
        if self._completes_a_factor(j):
            return None
        return self._among_many(j)

    def within_support(self, place: int) -> Direction:
        """Return what the rest of the support leaves of one of its columns."""
        row = self.inverse[place]
        x = row / (row @ row)
        return Direction(x, x, len(x) - 1 - self.support.size)

    def _completes_a_factor(self, j: int) -> bool:
        """Say whether dummies add up with this one to a constant. No one of them resembles it."""
        if j not in self.dummies:
            return False
        x = self.X[:, j]
        others = self.X[:, self.dummies]
        shares_a_row = (others[x > 0] > 0).any(axis=0)
        apart = others[:, ~shares_a_row]
        return apart.shape[1] < x.size - 2 and _spans(apart, x)

    def _among_many(self, j: int) -> Direction | None:
        """Remove the support and the column's close relatives whole, and the rest by a lasso."""
        n, p = self.X.shape
        basis = np.linalg.qr(self.X[:, self.support[self.support != j]])[0]
        rest = self.X - basis @ (basis.T @ self.X)
        df, sizes = _remove_relatives(rest, j, n - 2 - basis.shape[1])
        if df <= 1 or sizes[j] < _NOTHING:
            return None
        x = rest[:, j].copy()
        rest[:, j] = 0
        rest[:, sizes <= _NOTHING] = 0
        alpha = _SHARE * sizes[j] * np.sqrt(2 * np.log(p) / n)
        lasso = solve_path(rest, x, np.array([alpha]), Penalty.lasso(np.ones(p)), _TOL, _MAX_ITER)
        coef = lasso.coefs[0]
        used = rest[:, coef != 0]
        if used.shape[1] < df and _spans(used, x):
            return None
        return Direction(x, x - rest @ coef, df)
