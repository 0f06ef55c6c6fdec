"""Concave penalties by repeated weighted lassos, from the chapter ``msp``.

A concave penalty lies below its tangent, so a lasso whose weights are the slopes at the last
estimate lowers the objective. The limit is a stationary point. In place of a duality gap, a fit
reports its largest violation of stationarity, over the norms of y and of the column.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from . import cholesky, lasso
from .centred import Matrix
from .cholesky import Factor
from .compiled import kernel
from .coordinate import Penalty, violation
from .least_squares import PathSolver
from .results import Solutions, Stop
from .vectors import add_multiple, dot, root_mean_square

SCAD, MCP, CAPPED, LOG = range(4)
FINEST_STEP = 0.9  # a followed path lowers α by no more than this factor at once
ALL_COLUMNS = 500  # up to this many, a method that starts from the lasso works on all of them
TRAIL = 7  # steps of such a method that are checked on the other columns, beside the last
CRAWL = 0.01  # SCAD's steps crawl once its slopes change by less than this share of α


class Concave(NamedTuple):
    """A kind of penalty, and the constant that shapes it."""

    kind: int
    a: float


@kernel
def slope(concave: Concave, alpha: float, t: float) -> float:
    """Return the penalty's slope at the size t ≥ 0."""
    kind, a = concave
    if kind == SCAD:
        return min(max(a * alpha - t, 0.0) / (a - 1.0), alpha)
    if kind == MCP:
        return max(alpha - t / a, 0.0)
    if kind == CAPPED:
        return alpha if t <= a * alpha else 0.0
    return alpha / (t + a)


@kernel
def slopes(concave: Concave, alpha: float, beta: Floats) -> Floats:
    """Return the penalty's slope at each |βⱼ|."""
    w = np.empty(beta.size)
    for j in range(beta.size):
        w[j] = slope(concave, alpha, abs(beta[j]))
    return w


@kernel
def worst_violation(beta: Floats, c: Floats, w: Floats, norms: Floats) -> float:
    """Return how far β is from solving the lasso with weights w."""
    worst = 0.0
    for j in range(beta.size):
        excess = violation(beta[j], c[j], w[j], False)
        if math.isnan(excess):
            return np.inf
        if excess > worst * norms[j]:
            worst = excess / norms[j]
    return worst


@kernel
def step_length(
    concave: Concave, alpha: float, b: Floats, d: Floats, pull: float, bend: float, limit: float
) -> float:
    """Return about the first t ≤ ``limit`` at which the objective stops falling along b + td.

    Along that line the loss has the slope t·bend − pull, and no coefficient changes sign.
    """
    t, last_t, first, last = 0.0, 0.0, 0.0, 0.0
    for attempt in range(12):
        rise = t * bend - pull
        for k in range(b.size):
            rise += d[k] * math.copysign(slope(concave, alpha, abs(b[k] + t * d[k])), b[k])
        if attempt == 0:
            first = rise
        elif abs(rise) <= -0.02 * first or (t == limit and rise < 0.0):
            break
        # The penalty is concave, so the loss's own curvature gives a step that is never too long.
        curvature = bend if attempt == 0 else max((rise - last) / (t - last_t), 0.02 * bend)
        last_t, last, t = t, rise, min(max(t - rise / curvature, 0.0), limit)
        if t == last_t:
            break
    return t


@kernel
def settle(
    concave: Concave,
    alpha: float,
    w: Floats,
    beta: Floats,
    norms: Floats,
    factor: Factor,
    target: float,
) -> None:
    """Descend on the support alone, after a Newton step with weights w.

    Reweighting would be gradient descent in the metric of G, which can crawl. Conjugate gradients
    in that metric cost the same two triangular solves a step, as Gd follows from a recurrence.
    """
    R, support, size = factor.R, factor.support, factor.size[0]
    b, c, g, d, Gd = np.empty(size), np.empty(size), np.empty(size), np.zeros(size), np.zeros(size)
    for k in range(size):
        b[k] = beta[support[k]]
        c[k] = math.copysign(w[support[k]], b[k])
    descent, previous = np.empty(size), 0.0
    for step in range(200):
        worst = 0.0
        for k in range(size):
            g[k] = descent[k] = c[k] - math.copysign(slope(concave, alpha, abs(b[k])), b[k])
            worst = max(worst, abs(g[k]) / norms[support[k]])
        if step == 0:
            target = max(target, 1e-2 * worst)  # by then other columns may want to enter
        if worst <= target:
            break
        cholesky.solve(R, size, descent)
        product = dot(g, descent, 0, size)
        memory = product / previous if previous > 0.0 else 0.0
        if not product + memory * dot(g, d, 0, size) > 0.5 * product:
            memory = 0.0
        limit, leaving, previous = np.inf, size, product
        for k in range(size):
            d[k], Gd[k] = descent[k] + memory * d[k], g[k] + memory * Gd[k]
            if b[k] * d[k] < 0.0 and -b[k] / d[k] < limit:
                limit, leaving = -b[k] / d[k], k
        bend = dot(d, Gd, 0, size)
        if not bend > 0.0:
            break
        t = step_length(concave, alpha, b[:size], d, dot(c, d, 0, size), bend, limit)
        for k in range(size):
            b[k], c[k] = b[k] + t * d[k], c[k] - t * Gd[k]
        if t == limit:
            beta[support[leaving]], previous = 0.0, 0.0
            cholesky.remove(factor, leaving)
            size -= 1
            for k in range(leaving, size):
                b[k], c[k] = b[k + 1], c[k + 1]
    for k in range(size):
        beta[support[k]] = b[k]


@kernel
def reweight(
    gram: lasso.Gram,
    concave: Concave,
    alpha: float,
    beta: Floats,
    factor: Factor,
    stop: Stop,
    trail: Floats,
) -> int:
    """Take steps from β until it is stationary, and return their number.

    A method that starts from the lasso is defined by its steps, so each is finished until SCAD's
    crawl. The rows of ``trail`` receive β after 1, 2, 4, … steps. With no rows, any way downhill
    will do.
    """
    (tol, max_steps), norms, c, steps, kept = stop, gram.norms, np.empty(beta.size), 0, 0
    widest = 0.0
    for norm in norms:
        widest = max(widest, norm)
    lasso.correlate(gram, beta, c)
    while steps < max_steps:
        w = slopes(concave, alpha, beta)
        distance = worst_violation(beta, c, w, norms)
        if not tol < distance < np.inf:
            break
        # Once the steps only crawl, they have chosen their limit, and it can be reached directly.
        direct = len(trail) == 0 or (concave.kind == SCAD and distance * widest < CRAWL * alpha)
        for attempt in range(1 if direct else 100):
            if direct or attempt > 0 or steps == 0:
                lasso.sweep(gram, w, False, beta, c)
            lasso.follow_support(gram.G, beta, factor)
            lasso.newton(w, False, beta, c, factor)
            if direct:
                settle(concave, alpha, w, beta, norms, factor, tol / 2)
            lasso.correlate(gram, beta, c)
            if worst_violation(beta, c, w, norms) <= tol:
                break
        steps += 1
        if kept < len(trail) and steps == 1 << kept:
            add_multiple(trail[kept], 1.0, beta, 0, beta.size)
            kept += 1
    return steps


@kernel
def path(
    gram: lasso.Gram, concave: Concave, alphas: Floats, trails: Floats, factor: Factor, stop: Stop
) -> Ints:
    """Reweight the last row of each α's trail. If it is the only one, start from the fit before."""
    steps, last = np.empty(alphas.size, np.int64), trails.shape[1] - 1
    for k in range(alphas.size):
        beta = trails[k, last]
        if k > 0 and last == 0:
            add_multiple(beta, 1.0, trails[k - 1, 0], 0, beta.size)
        steps[k] = reweight(gram, concave, alphas[k], beta, factor, stop, trails[k, :last])
    return steps


def solve_path(
    X: Matrix,
    y: Floats,
    alphas: Floats,
    penalty: Concave,
    tol: float,
    max_steps: int,
    starts: Floats | None = None,
) -> Solutions:
    """Find a stationary point at each α, from its row of ``starts`` or by following the path."""
    if not y.any():
        empty = np.zeros((alphas.size, X.shape[1]))
        return Solutions(empty, np.zeros(alphas.size), np.ones(alphas.size, np.int64))
    unit = root_mean_square(y)
    levels = alphas / unit
    if penalty.kind == LOG:  # its level is in squared units, and its constant in those of β
        levels, penalty = levels / unit, Concave(LOG, penalty.a / unit)
    grid, first = np.unique(-levels, return_index=True)
    grid, solver = -grid, _Solver(X, y / unit, penalty, tol, max_steps, alphas.size)
    if starts is None:
        grid = solver.with_stepping_stones(grid, FINEST_STEP)
        found = solver.run(np.ascontiguousarray(grid))
    else:
        found = solver.run_from(grid, starts[first] / unit)
    rows = np.searchsorted(-grid, -levels)
    return Solutions(unit * found.coefs[rows], found.gaps[rows], np.maximum(found.n_iter[rows], 1))


class _Solver(PathSolver):
    """The lasso's working sets and checks, with reweighting in place of each solve."""

    def __init__(
        self, X: Matrix, y: Floats, penalty: Concave, tol: float, max_steps: int, n_alphas: int
    ) -> None:
        corner = np.full(X.shape[1], 1 / penalty.a if penalty.kind == LOG else 1.0)
        super().__init__(X, y, Penalty.lasso(corner), tol, max_steps, n_alphas)
        self.concave, self.columns.gram_limit = penalty, X.shape[1]

    def run_from(self, alphas: Floats, starts: Floats) -> Solutions:
        """Solve at each α from its own start, and again if a step on its trail missed a column."""
        w, (total, p) = self.columns, starts.shape
        out = Solutions(starts, np.zeros(total), np.zeros(total, np.int64))
        wanted = starts.any(axis=0) | (p <= ALL_COLUMNS)
        # The logarithm is so steep at zero that it is enough to check its limit.
        watched = p > ALL_COLUMNS and self.concave.kind != LOG
        size = 6 if watched else 25  # levels for each product with X
        for first in range(0, total, size):
            block = first + np.flatnonzero(alphas[first : first + size])  # α = 0 is solved
            while block.size:
                if (wanted := wanted & w.outside).any():
                    w.add(np.flatnonzero(wanted))
                trails = np.zeros((block.size, TRAIL + 1, w.index.size))
                trails[:, -1] = starts[block].take(w.index, axis=1)
                out.n_iter[block] = self._reweight(alphas[block], trails)
                seen = np.array(trails.any(axis=2) & watched)
                seen[:, -1] = True
                c = (self.y - trails[seen] @ w.rows) / self.y.size @ self.X
                ends = seen.sum(axis=1).cumsum()
                peaks = np.maximum.reduceat(np.abs(c), [0, *ends[:-1]])
                pressure = self._pressure(peaks, alphas[block, None])
                wanted, fine = (pressure > 0.9).any(axis=0), ~(pressure > 1).any(axis=1)
                done, block = block[fine], block[~fine]
                out.coefs[done[:, None], w.index] = trails[fine, -1]
                out.gaps[done] = self._gaps(alphas[done], out.coefs[done], c[ends[fine] - 1], c)
        return out

    def _reweight(self, alphas: Floats, trails: Floats) -> Ints:
        w, stop = self.columns, Stop(self.tol / 2, self.max_iter)
        gram = lasso.Gram(w.gram, self.z[w.index], self.norms[w.index], 1.0)
        return path(gram, self.concave, alphas, trails, w.factor, stop)

    def _solve_on_working_set(self, alphas: Floats, coefs: Floats) -> Ints:
        at = self.columns.index
        trails = np.zeros((alphas.size, 1, at.size))
        trails[0, 0] = self.beta[at]
        steps = self._reweight(alphas, trails)
        coefs[:, at] = trails[:, 0]
        return steps

    def _gaps(self, alphas: Floats, coefs: Floats, correlations: Floats, losses: Floats) -> Floats:
        return np.array(
            [
                worst_violation(beta, c, slopes(self.concave, alpha, beta), self.norms)
                for alpha, beta, c in zip(alphas, coefs, correlations, strict=True)
            ]
        )
