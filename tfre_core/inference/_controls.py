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
    return np.sort(at[order[: np.sum(np.abs(R.diagonal()) > _NOTHING * np.sqrt(len(X)))]])


def _reproduced(X: Floats) -> NDArray[np.bool_]:
    """Mark each column that is a combination of the others."""
    kept, lost = _independent(X, np.arange(X.shape[1])), np.ones(X.shape[1], bool)
    recipes = np.linalg.lstsq(X[:, kept], np.delete(X, kept, axis=1))[0]
    lost[kept] = np.abs(recipes).max(axis=1, initial=0) > 100 * _NOTHING
    return lost


class Controls:
    """An unpenalised rank fit on standardised columns: on all of them, or on TFRE's choice."""

    def __init__(self, X: Floats, y: Floats, rng: np.random.Generator) -> None:
        (n, p), self.X = X.shape, X
        self.complete = p <= n / 2
        chosen = np.arange(p)
        if not self.complete:
            chosen = TFRE(random_state=rng).fit(X, y).get_support(indices=True)
        self.support, self.coef = _independent(X, chosen), np.zeros(p)
        if self.support.size:
            self.coef[self.support] = RankLasso(0).fit(X[:, self.support], y).coef_
        self.residuals, self.inverse = y - X @ self.coef, np.linalg.pinv(X[:, self.support])
        # With more columns than rows every one is a combination of others, in a dense way.
        self.lost = _reproduced(X) if p < n - 1 else np.zeros(p, bool)
        self.dummies = np.flatnonzero(((X.min(axis=0) == X) | (X.max(axis=0) == X)).all(axis=0))

    def direction(self, j: int) -> Direction | None:
        """Return None if other columns reproduce this one."""
        if self.lost[j]:
            return None
        if self.complete:
            return self.within_support(int(np.searchsorted(self.support, j)))
        return None if self._completes_a_factor(j) else self._among_many(j)

    def within_support(self, place: int) -> Direction:
        """Return what the rest of the support leaves of one of its columns."""
        row = self.inverse[place]
        x = row / (row @ row)
        return Direction(x, x, len(x) - 1 - self.support.size)

    def _completes_a_factor(self, j: int) -> bool:
        """Say whether dummies add up with this one to a constant. No one of them resembles it."""
        if j not in self.dummies:
            return False
        x, others = self.X[:, j], self.X[:, self.dummies]
        apart = others[:, ~(others[x > 0] > 0).any(axis=0)]
        return apart.shape[1] < x.size - 2 and _spans(apart, x)

    def _among_many(self, j: int) -> Direction | None:
        """Remove the support and the column's close relatives whole, and the rest by a lasso."""
        n, p = self.X.shape
        basis = np.linalg.qr(self.X[:, self.support[self.support != j]])[0]
        rest = self.X - basis @ (basis.T @ self.X)
        left, chance = n - 2 - basis.shape[1], np.sqrt(2 * np.log(2 * p) / n)
        while left > 1:
            sizes, x = np.sqrt(np.einsum("ij,ij->j", rest, rest) / n), rest[:, j].copy()
            if sizes[j] < _NOTHING:
                return None
            likeness = np.abs(x @ rest) / (n * sizes[j] * np.where(sizes > _NOTHING, sizes, np.inf))
            likeness[j] = 0
            if likeness[k := likeness.argmax()] <= min(chance * np.sqrt(n / left), 0.99):
                break
            rest -= np.outer(rest[:, k], rest[:, k] @ rest / (n * sizes[k] ** 2))
            left -= 1
        else:
            return None
        rest[:, j], rest[:, sizes <= _NOTHING] = 0, 0
        level = np.array([_SHARE * sizes[j] * np.sqrt(2 * np.log(p) / n)])
        others = solve_path(rest, x, level, Penalty.lasso(np.ones(p)), 1e-8, 1000).coefs[0]
        used = rest[:, others != 0]
        if used.shape[1] < left and _spans(used, x):
            return None
        return Direction(x, x - rest @ others, int(left))
