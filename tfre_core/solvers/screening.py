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
from .indexing import support_of, take
from .least_squares import SPARSE_GRAM, solve_path
from .results import Solutions, Stop
from .vectors import root_mean_square

ROUNDS = 1000  # of shooting within one step, which seldom takes three
MARGIN = 1e-6  # the share of the tolerance at which those rounds aim
BARRED = 1e300  # the weight of a column that has been screened out


@kernel
def _restrict(G: Floats, z: Floats, at: Ints) -> lasso.Gram:
    """Return the loss on some of the columns."""
    part = np.empty((at.size, at.size))
    norms = np.empty(at.size)
    for i in range(at.size):
        norms[i] = np.sqrt(G[at[i], at[i]])
        for k in range(at.size):
            part[i, k] = G[at[i], at[k]]
    return lasso.Gram(part, take(z, at), norms, 1.0)


@kernel
def screen(
    G: Floats, z: Floats, alpha: float, positive: bool, beta: Floats, stop: Stop
) -> tuple[float, int]:
    """Take steps until β settles, for y of unit size. Return the last move, and the steps."""
    tol, max_steps = stop
    move = np.inf
    steps = 0
    while move > tol and steps < max_steps:
        at = support_of(beta)
        m = at.size
        gram = _restrict(G, z, at)
        b = take(beta, at)
        c = np.empty(m)
        w = np.empty(m)
        penalty = Penalty(w, np.zeros(m), 1.0, positive)
        factor = cholesky.empty(m)
        alive = m
        # The factor lasts from step to step, until half its columns have gone.
        while move > tol and steps < max_steps and 2 * alive >= m:
            for j in range(m):
                w[j] = alpha / abs(b[j]) if b[j] != 0.0 else BARRED
                if (gram.norms[j] * b[j]) ** 2 < alpha:
                    b[j] = 0.0  # it will hardly survive, and is cheaper to add than to remove
            lasso.correlate(gram, b, c)
            lasso.solve(gram, penalty, b, c, factor, Stop(MARGIN * tol, ROUNDS))
            steps += 1
            move = 0.0
            alive = 0
            for j in range(m):
                move = max(move, gram.norms[j] * abs(b[j] - beta[at[j]]))
                alive += b[j] != 0.0
                beta[at[j]] = b[j]
    return move, steps


class Screen:
    """The columns that any of the given lasso fits selected, with their Gram matrix."""

    def __init__(self, X: Matrix, y: Floats, starts: Floats, positive: bool) -> None:
        self.at = np.flatnonzero(starts.any(axis=0))
        self.X = X[:, self.at]
        self.y = y
        self.unit = root_mean_square(y)
        self.positive = bool(positive)
        self.large = isinstance(X, Centred) and self.at.size > SPARSE_GRAM
        self.shortfall = 0.0  # the largest gap of a step without the Gram matrix
        if not self.large:
            self.G = self.X.T @ self.X / y.size
            self.z = y / self.unit @ self.X / y.size

    def run(self, alphas: Floats, starts: Floats, tol: float, max_steps: int) -> Solutions:
        """Screen each row of ``starts`` at its α. A gap is the size of the last step's move."""
        coefs, moves, steps = Solutions.empty_models(*starts.shape)
        stop = Stop(float(tol), int(max_steps))
        unit = 1.0 if self.large else self.unit  # the general engine chooses its own units
        betas = starts.take(self.at, axis=1) / unit
        levels = alphas / unit / unit
        for k in np.flatnonzero(betas.any(axis=1)):
            if self.large:
                moves[k], steps[k] = self._thin(levels[k], betas[k], stop)
            else:
                moves[k], steps[k] = screen(
                    self.G, self.z, levels[k], self.positive, betas[k], stop
                )
        coefs[:, self.at] = betas * unit
        return Solutions(coefs, moves, steps)

    def _thin(self, alpha: float, beta: Floats, stop: Stop) -> tuple[float, int]:
        """As `screen`, on the general engine until few enough columns are left."""
        tol, max_steps = stop
        level = np.array([alpha])
        move = np.inf
        steps = 0
        while move > tol and steps < max_steps:
            support = np.flatnonzero(beta)
            X = self.X[:, support]
            b = beta[support]
            if support.size > SPARSE_GRAM:
                penalty = Penalty.lasso(1 / np.abs(b), self.positive)
                found = solve_path(X, self.y, level, penalty, tol, ROUNDS, b if steps else None)
                _, norms = products(X, self.y)
                move = np.max(norms * np.abs(found.coefs[0] - b)) / self.unit
                self.shortfall = max(self.shortfall, found.gaps[0])
                steps += 1
            else:
                rest = Screen(X, self.y, b[None], self.positive)
                found = rest.run(level, b[None], tol, max_steps - steps)
                move = found.gaps[0]
                steps += found.n_iter[0]
            beta[support] = found.coefs[0]
        return move, steps
