"""Shooting with a conjugate-gradient finish, for sparse columns too many for a Gram matrix.

Minimises ‖y − Xβ‖²/(2n) + Σ aⱼ|βⱼ| + bⱼβⱼ², where X is a sparse S less its means m. With r = y − Sβ
and t = mᵀβ, column j has the correlation sⱼᵀr/n + mⱼt and the loss is (‖r‖²/n − t²)/2. So a step
touches only stored entries, and costs no memory beyond a few vectors.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints
from .centred import Centred
from .compiled import kernel
from .coordinate import Penalty, at_level, cost, duality_gap, rounding_level, shoot
from .indexing import assign, support_of
from .results import Stop
from .vectors import add_multiple, dot

STEPS = 100  # of conjugate gradients between two sweeps
ENOUGH = 1e-4  # or until the squared gradient has fallen by this factor
PATIENCE = 5  # rounds in a row that may lower neither the gap nor the objective
VANISHED = 1e-14  # a step that leaves this share of a coefficient has taken it to zero


class SparseLoss(NamedTuple):
    """S in compressed columns, m, y, and the norms of the centred columns and of y."""

    starts: NDArray[np.uint64]
    rows: NDArray[np.uint64]
    values: Floats
    means: Floats
    y: Floats
    norms: Floats
    y_norm: float

    @classmethod
    def of(cls, Xt: Centred, y: Floats, norms: Floats, y_norm: float) -> "SparseLoss":
        """Take the columns from the rows of Xt. Unsigned indices are quicker in a kernel."""
        starts = Xt.stored.indptr.astype(np.uint64)
        rows = Xt.stored.indices.astype(np.uint64)
        return cls(starts, rows, Xt.stored.data, Xt.left, y, norms, y_norm)


@kernel
def correlation(loss: SparseLoss, j: int, r: Floats, t: float) -> float:
    """Return the correlation of column j with the residual."""
    total = 0.0
    for k in range(loss.starts[j], loss.starts[j + 1]):
        total += loss.values[k] * r[loss.rows[k]]
    return total / r.size + loss.means[j] * t


@kernel
def move(loss: SparseLoss, j: int, change: float, r: Floats) -> float:
    """Bring r up to date with a change in βⱼ, and return the change in t."""
    for k in range(loss.starts[j], loss.starts[j + 1]):
        r[loss.rows[k]] -= change * loss.values[k]
    return change * loss.means[j]


@kernel
def sweep(loss: SparseLoss, penalty: Penalty, beta: Floats, r: Floats, t: float) -> float:
    """Shoot once at each coefficient, and return t."""
    a, b, gamma, positive = penalty
    norms = loss.norms
    noise = rounding_level(beta, norms, loss.y_norm)
    for j in range(beta.size):
        old = beta[j]
        c = correlation(loss, j, r, t)
        if old != 0.0 or abs(c) > a[j] + 0.5 * noise * norms[j]:
            d = norms[j] ** 2
            beta[j] = shoot(c + d * old, d, a[j], b[j], gamma, positive)
            t += move(loss, j, beta[j] - old, r)
    return t


@kernel
def best_length(g: Floats, d: Floats, q: Floats, shift: float, ridge: float) -> float:
    """Return the best length of a step d that moves r by q and t by ``shift``.

    Here g is minus the gradient, and ``ridge`` is the penalty's curvature along d.
    """
    curvature = dot(q, q, 0, q.size) / q.size - shift**2 + ridge
    return dot(g, d, 0, d.size) / curvature


@kernel
def descend(loss: SparseLoss, penalty: Penalty, beta: Floats, r: Floats, t: float) -> None:
    """Take conjugate-gradient steps on the support. A coefficient stops at zero and stays there."""
    a, b, _, positive = penalty
    support = support_of(beta)
    diagonal = np.empty(support.size)  # of the Hessian, as the preconditioner
    for k, j in enumerate(support):
        diagonal[k] = loss.norms[j] ** 2 + 2 * b[j]
    g = np.zeros(support.size)
    d = np.zeros(support.size)
    q = np.empty(r.size)
    steepest = 0.0
    previous = np.inf
    for _step in range(STEPS):
        square = 0.0
        overlap = 0.0
        for k, j in enumerate(support):
            last = g[k]
            g[k] = 0.0
            if beta[j] != 0.0:
                c = correlation(loss, j, r, t)
                g[k] = c - math.copysign(a[j], beta[j]) - 2 * b[j] * beta[j]
            square += g[k] * g[k] / diagonal[k]
            overlap += g[k] * last / diagonal[k]
        steepest = max(steepest, square)
        if square <= ENOUGH * steepest:
            break

        memory = max(square - overlap, 0.0) / previous  # Polak and Ribière's rule
        previous = square
        shift = 0.0
        ridge = 0.0
        q.fill(0.0)
        for k, j in enumerate(support):
            d[k] = g[k] / diagonal[k] + memory * d[k] if beta[j] != 0.0 else 0.0
            shift += move(loss, j, d[k], q)
            ridge += 2 * b[j] * d[k] ** 2
        longest = best_length(g, d, q, shift, ridge)
        if not 0.0 < longest < np.inf:
            break

        # Bend the direction so that no sign changes, and search along it again.
        for k, j in enumerate(support):
            if (positive or a[j] > 0.0) and beta[j] * (beta[j] + longest * d[k]) < 0.0:
                bent = -beta[j] / longest
                shift += move(loss, j, bent - d[k], q)
                ridge += 2 * b[j] * (bent**2 - d[k] ** 2)
                d[k] = bent
        length = min(best_length(g, d, q, shift, ridge), longest)
        if not length > 0.0:
            break
        for k, j in enumerate(support):
            moved = beta[j] + length * d[k]
            beta[j] = 0.0 if abs(moved) <= VANISHED * abs(beta[j]) else moved
        add_multiple(r, length, q, 0, r.size)
        t += length * shift


@kernel
def assess(
    loss: SparseLoss, penalty: Penalty, beta: Floats, r: Floats
) -> tuple[float, float, float]:
    """Set r afresh from β, and return t, the objective and the duality gap."""
    assign(r, loss.y)
    t = 0.0
    costs = 0.0
    for j in range(beta.size):
        if beta[j] != 0.0:
            t += move(loss, j, beta[j], r)
            costs += cost(beta[j], penalty.a[j], penalty.b[j], penalty.gamma)
    c = np.empty(beta.size)
    for j in range(beta.size):
        c[j] = correlation(loss, j, r, t)
    squares = (dot(r, r, 0, r.size) / r.size - t * t) / 2
    return t, costs + squares, duality_gap(beta, c, squares, penalty, loss.norms, loss.y_norm)


@kernel
def path(
    loss: SparseLoss, shape: Penalty, alphas: Floats, beta: Floats, stop: Stop
) -> tuple[Floats, Ints]:
    """Solve at each α times the penalty in turn; return the solutions and their rounds."""
    coefs = np.empty((alphas.size, beta.size))
    rounds = np.zeros(alphas.size, np.int64)
    r = np.empty(loss.y.size)
    for k in range(alphas.size):
        penalty = at_level(shape, alphas[k])
        best_gap = np.inf
        best_value = np.inf
        stalls = 0
        while True:
            t, value, gap = assess(loss, penalty, beta, r)
            stalls = 0 if gap < best_gap or value < best_value else stalls + 1
            best_gap = min(gap, best_gap)
            best_value = min(value, best_value)
            if gap <= stop.target or rounds[k] == stop.max_iter or stalls == PATIENCE:
                break
            t = sweep(loss, penalty, beta, r, t)
            descend(loss, penalty, beta, r, t)
            rounds[k] += 1
        rounds[k] = max(rounds[k], 1)
        assign(coefs[k], beta)
    return coefs, rounds
