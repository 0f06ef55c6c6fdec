"""Shooting with a conjugate-gradient finish, for sparse columns too many for a Gram matrix.

Minimises ‖y − Xβ‖²/(2n) + Σ aⱼ|βⱼ| + bⱼβⱼ², where X is a sparse S less its means m. With r = y − Sβ
and t = mᵀβ, column j has the correlation sⱼᵀr/n + mⱼt and the loss is (‖r‖²/n − t²)/2. So a step
touches only stored entries, and costs no memory beyond a few vectors.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints
from .compiled import kernel
from .coordinate import Penalty, at_level, cost, duality_gap, rounding_level, shoot
from .results import Stop
from .vectors import add_multiple, dot

STEPS = 100  # of conjugate gradients between two sweeps
ENOUGH = 1e-4  # or until the squared gradient has fallen by this factor


class Squares(NamedTuple):
    """S in compressed columns, m, y, and the norms of the centred columns and of y."""

    starts: NDArray[np.uint64]
    rows: NDArray[np.uint64]
    values: Floats
    means: Floats
    y: Floats
    norms: Floats
    y_norm: float


@kernel
def correlation(loss: Squares, j: int, r: Floats, t: float) -> float:
    """Return the correlation of column j with the residual."""
    total = 0.0
    for k in range(loss.starts[j], loss.starts[j + 1]):
        total += loss.values[k] * r[loss.rows[k]]
    return total / r.size + loss.means[j] * t


@kernel
def move(loss: Squares, j: int, change: float, r: Floats) -> float:
    """Bring r up to date with a change in βⱼ, and return the change in t."""
    for k in range(loss.starts[j], loss.starts[j + 1]):
        r[loss.rows[k]] -= change * loss.values[k]
    return change * loss.means[j]


@kernel
def sweep(loss: Squares, penalty: Penalty, beta: Floats, r: Floats, t: float) -> float:
    """Shoot once at each coefficient, and return t."""
    (a, b, gamma, positive), norms = penalty, loss.norms
    noise = rounding_level(beta, norms, loss.y_norm)
    for j in range(beta.size):
        old, d, c = beta[j], norms[j] ** 2, correlation(loss, j, r, t)
        if old != 0.0 or abs(c) > a[j] + 0.5 * noise * norms[j]:
            beta[j] = shoot(c + d * old, d, a[j], b[j], gamma, positive)
            t += move(loss, j, beta[j] - old, r)
    return t


@kernel
def descend(loss: Squares, penalty: Penalty, beta: Floats, r: Floats, t: float) -> None:
    """Take conjugate-gradient steps on the support. A coefficient stops at zero and stays there."""
    (a, b, _, positive), n = penalty, r.size
    on: Any = np.flatnonzero(beta)
    g, d, q, first, previous = np.zeros(on.size), np.zeros(on.size), np.empty(n), 0.0, np.inf
    for _step in range(STEPS):
        square, overlap = 0.0, 0.0
        for k, j in enumerate(on):
            last, g[k] = g[k], 0.0
            if beta[j] != 0.0:
                g[k] = (
                    correlation(loss, j, r, t) - math.copysign(a[j], beta[j]) - 2 * b[j] * beta[j]
                )
            square += g[k] * g[k] / (loss.norms[j] ** 2 + 2 * b[j])
            overlap += g[k] * last / (loss.norms[j] ** 2 + 2 * b[j])
        first = max(first, square)
        if square <= ENOUGH * first:
            break
        memory, previous, shift, ridge = max(square - overlap, 0.0) / previous, square, 0.0, 0.0
        q.fill(0.0)
        for k, j in enumerate(on):
            d[k] = g[k] / (loss.norms[j] ** 2 + 2 * b[j]) + memory * d[k] if beta[j] else 0.0
            shift += move(loss, j, d[k], q)
            ridge += 2 * b[j] * d[k] ** 2
        longest = dot(g, d, 0, on.size) / (dot(q, q, 0, n) / n - shift**2 + ridge)
        if not 0.0 < longest < np.inf:
            break
        # Bend the direction so that no sign changes, and search along it again.
        for k, j in enumerate(on):
            if (positive or a[j] > 0.0) and beta[j] * (beta[j] + longest * d[k]) < 0.0:
                bent = -beta[j] / longest
                shift += move(loss, j, bent - d[k], q)
                ridge, d[k] = ridge + 2 * b[j] * (bent**2 - d[k] ** 2), bent
        length = min(dot(g, d, 0, on.size) / (dot(q, q, 0, n) / n - shift**2 + ridge), longest)
        if not length > 0.0:
            break
        for k, j in enumerate(on):
            moved = beta[j] + length * d[k]
            beta[j] = 0.0 if abs(moved) <= 1e-14 * abs(beta[j]) else moved
        add_multiple(r, length, q, 0, n)
        t += length * shift


@kernel
def path(
    loss: Squares, shape: Penalty, alphas: Floats, beta: Floats, stop: Stop
) -> tuple[Floats, Ints]:
    """Solve at each α times the penalty in turn; return the solutions and their rounds."""
    m, n = beta.size, loss.y.size
    coefs, rounds, c = np.empty((alphas.size, m)), np.zeros(alphas.size, np.int64), np.empty(m)
    for k in range(alphas.size):
        penalty, best_gap, best, stalls = at_level(shape, alphas[k]), np.inf, np.inf, 0
        while True:
            r, t, value = loss.y.copy(), 0.0, 0.0
            for j in range(m):
                if beta[j] != 0.0:
                    t += move(loss, j, beta[j], r)
                    value += cost(beta[j], penalty.a[j], penalty.b[j], penalty.gamma)
            for j in range(m):
                c[j] = correlation(loss, j, r, t)
            squares = (dot(r, r, 0, n) / n - t * t) / 2
            gap = duality_gap(beta, c, squares, penalty, loss.norms, loss.y_norm)
            stalls = 0 if gap < best_gap or value + squares < best else stalls + 1
            best_gap, best = min(gap, best_gap), min(value + squares, best)
            if gap <= stop.target or rounds[k] == stop.max_iter or stalls == 5:
                break
            descend(loss, penalty, beta, r, sweep(loss, penalty, beta, r, t))
            rounds[k] += 1
        rounds[k] = max(rounds[k], 1)
        for j in range(m):
            coefs[k, j] = beta[j]
    return coefs, rounds
