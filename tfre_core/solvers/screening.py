"""The steps of MSP, from the chapter ``msp``: weighted lassos on ever fewer columns.

From an estimate b, a step minimises ‖y − Xβ‖²/(2n) + α Σ |βⱼ|/|bⱼ| over the support of b.
"""

import numpy as np

from .._types import Floats, Ints
from . import cholesky, lasso
from .centred import Centred, Matrix
from .columns import products
from .compiled import kernel
from .coordinate import Penalty
from .least_squares import SPARSE_GRAM, solve_path
from .results import Solutions, Stop
from .vectors import root_mean_square

ROUNDS = 1000  # of shooting within one step, which seldom takes three


@kernel
def _restrict(G: Floats, z: Floats, beta: Floats) -> tuple[Ints, lasso.Gram, Floats]:
    """Return the support of β, and the loss and β on it."""
    at, m = np.empty(beta.size, np.int64), 0
    for j in range(beta.size):
        if beta[j] != 0.0:
            at[m] = j
            m += 1
    gram, pull, b, norms = np.empty((m, m)), np.empty(m), np.empty(m), np.empty(m)
    for i in range(m):
        pull[i], b[i], norms[i] = z[at[i]], beta[at[i]], np.sqrt(G[at[i], at[i]])
        for k in range(m):
            gram[i, k] = G[at[i], at[k]]
    return at[:m], lasso.Gram(gram, pull, norms, 1.0), b


@kernel
def screen(
    G: Floats, z: Floats, alpha: float, positive: bool, beta: Floats, stop: Stop
) -> tuple[float, int]:
    """Take steps until β settles, for y of unit size. Return the last move, and the steps."""
    (tol, max_steps), move, steps = stop, np.inf, 0
    while move > tol and steps < max_steps:
        at, gram, b = _restrict(G, z, beta)
        m, norms, alive = at.size, gram.norms, at.size
        a, c, factor = np.empty(m), np.empty(m), cholesky.empty(m)
        penalty = Penalty(a, np.zeros(m), 1.0, positive)
        # The factor lasts from step to step, until half its columns have gone.
        while move > tol and steps < max_steps and 2 * alive >= m:
            for j in range(m):
                a[j] = alpha / abs(b[j]) if b[j] != 0.0 else 1e300
                if (norms[j] * b[j]) ** 2 < alpha:
                    b[j] = 0.0  # it will hardly survive, and is cheaper to add than to remove
            lasso.correlate(gram, b, c)
            lasso.solve(gram, penalty, b, c, factor, Stop(1e-6 * tol, ROUNDS))
            move, alive, steps = 0.0, 0, steps + 1
            for j in range(m):
                move = max(move, norms[j] * abs(b[j] - beta[at[j]]))
                alive += b[j] != 0.0
                beta[at[j]] = b[j]
    return move, steps


class Screen:
    """The columns that any of the given lasso fits selected, with their Gram matrix."""

    def __init__(self, X: Matrix, y: Floats, starts: Floats, positive: bool) -> None:
        self.at, self.unit = np.flatnonzero(starts.any(axis=0)), root_mean_square(y)
        self.X, self.y, self.positive = X[:, self.at], y, bool(positive)
        self.large = isinstance(X, Centred) and self.at.size > SPARSE_GRAM
        self.shortfall = 0.0  # the largest gap of a step without the Gram matrix
        if not self.large:
            self.G, self.z = self.X.T @ self.X / y.size, y / self.unit @ self.X / y.size

    def run(self, alphas: Floats, starts: Floats, tol: float, max_steps: int) -> Solutions:
        """Screen each row of ``starts`` at its α. A gap is the size of the last step's move."""
        out = Solutions(np.zeros(starts.shape), np.zeros(alphas.size), np.ones(alphas.size, int))
        unit, stop = 1.0 if self.large else self.unit, Stop(float(tol), int(max_steps))
        betas, levels = starts.take(self.at, axis=1) / unit, alphas / unit / unit
        for k in np.flatnonzero(betas.any(axis=1)):
            out.gaps[k], out.n_iter[k] = (
                self._thin(levels[k], betas[k], stop)
                if self.large
                else screen(self.G, self.z, levels[k], self.positive, betas[k], stop)
            )
        out.coefs[:, self.at] = betas * unit
        return out

    def _thin(self, alpha: float, beta: Floats, stop: Stop) -> tuple[float, int]:
        """As `screen`, on the general engine until few enough columns are left."""
        (tol, max_steps), move, steps = stop, np.inf, 0
        while move > tol and steps < max_steps:
            on, level = np.flatnonzero(beta), np.array([alpha])
            X, b = self.X[:, on], beta[on]
            if on.size > SPARSE_GRAM:
                penalty = Penalty.lasso(1 / np.abs(b), self.positive)
                found = solve_path(X, self.y, level, penalty, tol, ROUNDS, b if steps else None)
                move = np.max(products(X, self.y)[1] * np.abs(found.coefs[0] - b)) / self.unit
                self.shortfall, steps = max(self.shortfall, found.gaps[0]), steps + 1
            else:
                rest = Screen(X, self.y, b[None], self.positive)
                found = rest.run(level, b[None], tol, max_steps - steps)
                move, steps = found.gaps[0], steps + found.n_iter[0]
            beta[on] = found.coefs[0]
        return move, steps
