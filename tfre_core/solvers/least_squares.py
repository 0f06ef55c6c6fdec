"""The least-squares engine: penalised paths on a working set, each point certified.

Minimises ‖y − Xβ‖²/(2n) + α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ), as in the chapter ``shooting``. A block of
α values is solved on the working set alone. One matrix product then checks every other column at
all of them, and the path resumes from the first α at which a column was missing.
"""

import numpy as np
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, lsmr

from .._types import Floats, Ints
from . import bridge, columns, conjugate, lasso, smooth
from .centred import Centred, Matrix, dense
from .coordinate import ROUNDING, Penalty, path_gaps, pulls
from .results import Solutions, Stop
from .vectors import root_mean_square
from .working_set import WorkingSet, largest

BLOCK = 12  # values of α per check; a product with this many residuals costs about two with one
LONGEST_STEP = 0.6  # α falls by no more than this factor at once, so warm starts stay close
FEW = 32  # columns for which nothing pays but to take them all
SPARSE_GRAM = 1000  # the most sparse columns that get a Gram matrix


def unpenalised(X: Matrix, y: Floats) -> Floats:
    """Return the least-squares fit of least norm."""
    if not isinstance(X, Centred):
        return np.asarray(np.linalg.lstsq(X, y)[0], float)
    beta, A = (
        np.zeros(X.shape[1]),
        LinearOperator(X.shape, X.__matmul__, X.__rmatmul__, dtype=float),
    )
    unit, steps = root_mean_square(y), 100 + 20 * min(X.shape)
    for _ in range(2 * bool(beta.size)):  # the second pass mends the rounding errors of the first
        beta = lsmr(A, y / unit, atol=1e-15, btol=1e-15, conlim=1e12, maxiter=steps, x0=beta)[0]
    return beta * unit


def _redundant(X: Matrix, at: Ints) -> Ints:
    """Return those of the given columns that are combinations of the others."""
    if at.size == 1 or (isinstance(X, Centred) and at.size > SPARSE_GRAM):
        return at[:0]
    Z = dense(X[:, at])
    R, order = qr(Z / (np.abs(Z).max(axis=0) + 1e-300), mode="r", pivoting=True)
    return at[order[np.count_nonzero(np.abs(R.diagonal()) > 1e-12 * abs(R[0, 0])) :]]


def solve_path(
    X: Matrix,
    y: Floats,
    alphas: Floats,
    penalty: Penalty,
    tol: float,
    max_iter: int,
    start: Floats | None = None,
) -> Solutions:
    """Solve at each α ≥ 0, given in any order, beginning from ``start`` or from zero."""
    p = X.shape[1]
    unit = np.abs(y).max()
    if unit == 0.0:
        return Solutions(
            np.zeros((alphas.size, p)), np.zeros(alphas.size), np.ones(alphas.size, int)
        )
    # With y of size one, no square overflows and the kernels' thresholds mean the same always.
    a, b, gamma, _ = penalty
    penalty = penalty._replace(a=a / unit, b=b * unit ** (gamma - 2) if b.any() else b)
    if not (a.any() or b.any()):
        alphas = np.zeros(alphas.size)
    elif not (a.all() or b.any() or penalty.positive):
        # Such a column adds nothing to the fit, and with no corner it could drift without end.
        penalty.a[_redundant(X, np.flatnonzero(a == 0))] = penalty.a.max()
    y, grid = y / unit, np.unique(alphas)[::-1].copy()
    if b.any() and not isinstance(X, Centred) and y.size > 1.2 * p and grid.size > 1:
        X, y = _shortened(X, y)
    if start is None and p > FEW and _is_smooth(X, penalty) and grid[-1] > 0:
        solutions = _smooth_path(dense(X), y, grid, penalty, tol, max_iter)
    else:
        solver = PathSolver(X, y, penalty, tol, max_iter, alphas.size)
        if start is None:
            grid = solver.with_stepping_stones(grid)
        else:
            solver.begin_at(start / unit)
        solutions = solver.run(np.ascontiguousarray(grid))
    rows = np.searchsorted(-grid, -alphas)
    coefs = solutions.coefs if np.array_equal(grid, alphas) else solutions.coefs[rows]
    coefs *= unit
    return Solutions(coefs, solutions.gaps[rows], solutions.n_iter[rows])


def _shortened(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return a triangular factor of [X y], which has the same loss in p + 1 rows."""
    short = np.linalg.qr(np.column_stack([X, y]), mode="r")
    short *= np.sqrt(len(short) / y.size)
    return short[:, :-1].copy(), short[:, -1].copy()


def _is_smooth(X: Matrix, penalty: Penalty) -> bool:
    """Say whether the problem is one for the module `smooth`."""
    a, b, gamma, positive = penalty
    if isinstance(X, Centred) or positive or X.shape[0] > 1.2 * X.shape[1]:
        return False
    return bool(smooth.LEAST_GAMMA <= gamma <= 2 and b.all() and not a.any())


def _smooth_path(
    X: Floats, y: Floats, grid: Floats, penalty: Penalty, tol: float, max_iter: int
) -> Solutions:
    """Solve for the residuals. From a level at which rounding defeats that, solve for β."""
    empty = float(y @ y) / (2 * y.size)
    with np.errstate(all="ignore"):
        if penalty.gamma == 2 and grid.size > 3:
            coefs, gaps, steps = smooth.ridge_path(X, y, grid, penalty.b)
        else:
            stop = Stop((1e-5 if grid.size > 1 else 1e-12) * tol * empty, max_iter)
            coefs, gaps, steps = smooth.path(X, y, grid, penalty.b, penalty.gamma, stop)
    gaps /= empty
    for k in np.flatnonzero(~(gaps <= 1e-3 * tol))[:1]:
        solver = PathSolver(X, y, penalty, tol, max_iter, grid.size - k)
        solver.begin_at(coefs[k - 1] if k else np.zeros(X.shape[1]))
        coefs[k:], gaps[k:], steps[k:] = solver.run(grid[k:])
    return Solutions(coefs, gaps, steps)


class PathSolver:
    """The state that one path carries from block to block."""

    def __init__(
        self, X: Matrix, y: Floats, penalty: Penalty, tol: float, max_iter: int, n_alphas: int
    ) -> None:
        n, p = X.shape
        self.curved = bool(penalty.b.any())
        self.X, self.y, self.penalty, self.tol, self.max_iter = X, y, penalty, tol, int(max_iter)
        self.z, self.norms = columns.products(X, y)
        self.y_norm = float(np.sqrt(y @ y / n))
        self.noise = (0.5 * ROUNDING * self.y_norm) * self.norms + 1e-200
        # With many rows, Gram rows against all the columns make each check free of X.
        self.tall = p <= min(n, 100 + 10 * n_alphas)
        limit = 2 * n + 50 if self.curved else p
        if isinstance(X, Centred) and not self.tall:
            limit = 0 if self.curved else SPARSE_GRAM
        self.columns = WorkingSet(X, limit, self.tall)
        self.whole = p <= FEW or (self.tall and (p <= 100 or self.curved))
        if self.whole:
            self.columns.add_all()
        self.beta = np.zeros(p)
        self.c = self.z

    def begin_at(self, beta: Floats) -> None:
        """Take β as the warm start."""
        self.beta = np.where(self.norms > 0, beta, 0.0)
        missing = np.flatnonzero((self.beta != 0) & self.columns.outside)
        if missing.size:
            self.columns.add(missing)
        self.c = (self.y - self.X @ self.beta) @ self.X / self.y.size

    def with_stepping_stones(self, grid: Floats, step: float = LONGEST_STEP) -> Floats:
        """Add values of α wherever the falling grid jumps, counting from the empty model."""
        penalised = self.penalty.a > 0
        if not (penalised.any() and grid[0] > 0):
            return grid
        top = np.max(pulls(self.z[penalised], self.penalty.positive) / self.penalty.a[penalised])
        ends = np.maximum(np.concatenate([[top], grid[(grid > 0) & (grid < top)]]), 1e-10 * top)
        jumps = np.flatnonzero(ends[1:] < step * ends[:-1])
        stones = [
            ends[k] * step ** np.arange(1, np.log(ends[k + 1] / ends[k]) / np.log(step))
            for k in jumps
        ]
        return np.unique(np.concatenate([grid, *stones]))[::-1]

    def run(self, alphas: Floats) -> Solutions:
        """Solve along a falling grid."""
        total = alphas.size
        out = Solutions(np.zeros((total, self.z.size)), np.zeros(total), np.zeros(total, np.int64))
        # Without a constraint, α = 0 is plain least squares.
        last = total if self.penalty.positive else int(np.count_nonzero(alphas))
        done, drift, seen_at = 0, np.zeros(self.z.size), alphas[0]
        suspects = np.zeros(self.z.size)
        while done < last:
            # Once most columns seem bound to enter, one symmetric product is the cheaper way.
            dense = 5 * self.columns.index.size > self.z.size or alphas[-1] < 2e-3 * alphas[0]
            if self.tall and dense and not self.whole:
                self.columns.add_all()
                self.whole = True
            # A block ends before α has halved, past which the forecast of c is poor.
            reach = int(np.count_nonzero(alphas[done:last] >= 0.5 * alphas[done]))
            stop = last if self.whole else done + min(BLOCK, reach)
            block, coefs = alphas[done:stop], out.coefs[done:stop]
            if not self.whole:
                forecast = self.c + drift * (block[-1] - seen_at)
                self._admit(np.maximum(self._pressure(forecast, block[-1]), suspects))
            out.n_iter[done:stop] += self._solve_on_working_set(block, coefs)
            correlations, out.gaps[done:stop] = self._check(block, coefs)
            accepted, suspects = self._first_miss(block, correlations, out.gaps[done:stop])
            if block.size > 1:
                drift = (correlations[-1] - correlations[-2]) / (block[-1] - block[-2])
            self.c, seen_at = correlations[-1], block[-1]
            self.beta = coefs[min(accepted, block.size - 1)].copy()
            done += accepted
        if last < total:
            out.coefs[-1] = unpenalised(self.X, self.y) * (self.norms > 0)
            out.gaps[-1:], out.n_iter[-1] = self._check(alphas[-1:], out.coefs[-1:])[1], 1
        return out

    def _pressure(self, c: Floats, alpha: Floats | float) -> Floats:
        """Return cⱼ's pull over its bound for the columns outside: above one, they must come in."""
        bound = alpha * self.penalty.a + self.noise
        return pulls(c, self.penalty.positive) / bound * self.columns.outside

    def _admit(self, pressure: Floats) -> None:
        """Add the columns under most pressure, with a margin for the error of the forecast."""
        wanted = np.count_nonzero(pressure > 1)
        if wanted == 0:
            return
        least = 16 if self.tall else 50  # on tall data each newcomer costs a product with all of X
        limit = max(self.columns.index.size, least) + np.count_nonzero(
            pressure[self.penalty.a == 0]
        )
        self.columns.add(largest(pressure, int(min(wanted + wanted // 2 + 10, limit))))

    def _solve_on_working_set(self, alphas: Floats, coefs: Floats) -> Ints:
        """Write the solutions into the rows of ``coefs``, and return the rounds they took."""
        w, at = self.columns, self.columns.index
        beta, norms, penalty = self.beta[at], self.norms[at], self.penalty.on(at)
        # With curvature the gap is quadratic in the error of β, and one more round buys digits.
        stop = Stop((1e-5 if self.curved else 1e-3) * self.tol * self.y_norm**2 / 2, self.max_iter)
        if isinstance(w.rows, Centred) and (self.curved or at.size > w.gram_limit):
            S = w.rows.stored
            stored = S.indptr.astype(np.uint64), S.indices.astype(np.uint64), S.data
            squares = conjugate.Squares(*stored, w.rows.left, self.y, norms, self.y_norm)
            # These steps never overshoot a target as Newton's do, and each digit has its price.
            stop = stop._replace(target=stop.target * (0.003 if self.curved else 100))
            coefs[:, at], rounds = conjugate.path(squares, penalty, alphas, beta, stop)
        elif self.curved:
            loss = bridge.Squares(np.ascontiguousarray(w.rows), w.gram, self.y, norms, self.y_norm)
            coefs[:, at], rounds = bridge.path(loss, penalty, alphas, beta, stop)
        else:
            gram = lasso.Gram(w.gram, self.z[at], norms, self.y_norm)
            coefs[:, at], rounds = lasso.path(gram, penalty, alphas, beta, w.factor, stop)
        return rounds

    def _check(self, alphas: Floats, coefs: Floats) -> tuple[Floats, Floats]:
        """Return Xᵀr/n for all the columns, and the relative gap, at each α."""
        n, inside = self.y.size, alphas[0] > 0 or self.penalty.positive
        if self.columns.cross is not None and not self.curved and (self.whole or inside):
            correlations = self.z - coefs.take(self.columns.index, axis=1) @ self.columns.cross
            losses = (self.y_norm**2 - np.einsum("kj,kj->k", coefs, self.z + correlations)) / 2
        else:
            if inside:
                residuals = self.y - coefs.take(self.columns.index, axis=1) @ self.columns.rows
            else:
                residuals = self.y - coefs @ self.X.T
            correlations = (residuals / n) @ self.X
            losses = np.einsum("ki,ki->k", residuals, residuals) / (2 * n)
        return correlations, self._gaps(alphas, coefs, correlations, losses)

    def _gaps(self, alphas: Floats, coefs: Floats, correlations: Floats, losses: Floats) -> Floats:
        gaps = path_gaps(coefs, correlations, losses, alphas, self.penalty, self.norms, self.y_norm)
        return gaps / (self.y_norm**2 / 2)

    def _first_miss(self, alphas: Floats, correlations: Floats, gaps: Floats) -> tuple[int, Floats]:
        """Return how many leading solutions stand, and the pressure that the next one left."""
        for k in np.flatnonzero(gaps > 1e-3 * self.tol):
            pressure = self._pressure(correlations[k], alphas[k])
            if (pressure > 1).any():
                return int(k), pressure
        return alphas.size, np.zeros(self.z.size)
