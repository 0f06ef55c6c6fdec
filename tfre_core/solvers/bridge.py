"""Shooting with a Newton finish for a penalty with curvature.

Minimises ‖y − Xβ‖²/(2n) + Σ aⱼ|βⱼ| + bⱼ|βⱼ|^γ for γ > 1, as in the chapter ``shooting``. The
Hessian changes with β, so no factor is kept, and the support may hold more than n columns.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from . import cholesky
from .compiled import kernel
from .coordinate import Penalty, at_level, cost, duality_gap, rounding_level, shoot
from .indexing import assign, support_of, take
from .results import Stop
from .vectors import add_multiple, dot

PATIENCE = 5  # rounds in a row that may neither halve the gap nor lower the objective
LEAST_CURVATURE = 1e-12  # over a column's mean square; it keeps Newton's system regular
SAME = 1e-14  # objectives that differ by this share are equal but for rounding
SEARCHES = 40  # the most trials of a step's length
SHRINK = 3  # each is shorter by this factor
CORNER_TRIAL = 12  # after this many, the length that reaches the first corner is tried at once


class DenseLoss(NamedTuple):
    """The columns as rows, their Gram matrix (empty if too large), y, and the norms of both."""

    Xt: Floats
    G: Floats
    y: Floats
    norms: Floats
    y_norm: float


@kernel
def objective(loss: DenseLoss, penalty: Penalty, beta: Floats, r: Floats) -> float:
    """Set r = y − Xβ and return the objective."""
    a, b, gamma, _ = penalty
    Xt = loss.Xt
    n = r.size
    assign(r, loss.y)
    total = 0.0
    for j in range(beta.size):
        if beta[j] != 0.0:
            add_multiple(r, -beta[j], Xt[j], 0, n)
            total += cost(beta[j], a[j], b[j], gamma)
    return total + dot(r, r, 0, n) / (2 * n)


@kernel
def sweep(loss: DenseLoss, penalty: Penalty, beta: Floats, r: Floats) -> None:
    """Shoot once at each coefficient."""
    a, b, gamma, positive = penalty
    Xt, _, _, norms, y_norm = loss
    n = r.size
    noise = rounding_level(beta, norms, y_norm)
    for j in range(beta.size):
        old = beta[j]
        c = dot(Xt[j], r, 0, n) / n
        if old != 0.0 or abs(c) > a[j] + 0.5 * noise * norms[j]:
            d = norms[j] ** 2
            beta[j] = shoot(c + d * old, d, a[j], b[j], gamma, positive)
            add_multiple(r, old - beta[j], Xt[j], 0, n)


@kernel
def solve_by_gram(G: Floats, support: Ints, h: Floats, step: Floats) -> None:
    """Overwrite ``step`` with (G + diag h)⁻¹ step on the support."""
    s = support.size
    system = np.empty((s, s))
    for i in range(s):
        for k in range(i, s):
            system[i, k] = G[support[i], support[k]]
        system[i, i] += h[i]
    cholesky.factorise(system, s)
    cholesky.solve(system, s, step)


@kernel
def solve_by_columns(Xt: Floats, support: Ints, h: Floats, step: Floats) -> None:
    """Overwrite ``step`` with (XᵀX/n + diag h)⁻¹ step on the support, by the smaller system."""
    s = support.size
    n = Xt.shape[1]
    # With Z = X (n diag h)^(−1/2), the system is I + ZᵀZ after scaling both sides by √h.
    Zt = np.zeros((s, n))
    for i in range(s):
        add_multiple(Zt[i], 1.0 / np.sqrt(n * h[i]), Xt[support[i]], 0, n)
        step[i] /= np.sqrt(h[i])
    system = np.dot(Zt, Zt.T) if s <= n else np.dot(Zt.T, Zt)
    for i in range(min(s, n)):
        system[i, i] += 1.0
    cholesky.factorise(system, min(s, n))
    if s <= n:
        cholesky.solve(system, s, step)
    else:  # Woodbury: (I + ZᵀZ)⁻¹ = I − Zᵀ(I + ZZᵀ)⁻¹Z
        image = np.zeros(n)
        for i in range(s):
            add_multiple(image, step[i], Zt[i], 0, n)
        cholesky.solve(system, n, image)
        for i in range(s):
            step[i] -= dot(Zt[i], image, 0, n)
    for i in range(s):
        step[i] /= np.sqrt(h[i])


@kernel
def newton_step(
    loss: DenseLoss, penalty: Penalty, support: Ints, beta: Floats, r: Floats
) -> Floats:
    """Return Newton's step on the support. The penalty adds the diagonal h to the Hessian."""
    a, b, gamma, _ = penalty
    Xt, G, _, norms, _ = loss
    n = r.size
    h = np.empty(support.size)
    step = np.empty(support.size)
    for k in range(support.size):
        j = support[k]
        ratio = gamma * b[j] * abs(beta[j]) ** (gamma - 2.0)
        h[k] = max((gamma - 1.0) * ratio, LEAST_CURVATURE * norms[j] ** 2)
        step[k] = dot(Xt[j], r, 0, n) / n - math.copysign(a[j], beta[j]) - ratio * beta[j]
    if support.size <= n and G.size > 0:
        solve_by_gram(G, support, h, step)
    else:
        solve_by_columns(Xt, support, h, step)
    return step


@kernel
def newton(loss: DenseLoss, penalty: Penalty, beta: Floats, r: Floats) -> bool:
    """Take one damped Newton step on the support; return whether any coefficient left it.

    Where the penalty has a corner at zero, or nearly one, a coefficient stops there.
    """
    a, b, gamma, positive = penalty
    support = support_of(beta)
    if support.size == 0:
        return False
    start = take(beta, support)
    step = newton_step(loss, penalty, support, beta, r)
    reach = np.empty(support.size)  # the length of step at which each coefficient stops
    first = np.inf
    for k in range(support.size):
        j = support[k]
        has_corner = positive or a[j] > 0.0 or (gamma < 2.0 and b[j] > 0.0)
        reach[k] = -start[k] / step[k] if has_corner and start[k] * step[k] < 0.0 else np.inf
        first = min(first, reach[k])

    before = objective(loss, penalty, beta, r)
    t = 1.0
    for attempt in range(SEARCHES):
        for k in range(support.size):
            beta[support[k]] = 0.0 if t >= reach[k] else start[k] + t * step[k]
        if objective(loss, penalty, beta, r) <= before * (1.0 + SAME):
            return t >= first
        # Up to the first corner the step is sure to descend, so that length is tried too.
        if first < t and (t / SHRINK < first or attempt >= CORNER_TRIAL):
            t = first
        else:
            t /= SHRINK
    for k in range(support.size):
        beta[support[k]] = start[k]
    objective(loss, penalty, beta, r)  # restores r
    return False


@kernel
def path(
    loss: DenseLoss, shape: Penalty, alphas: Floats, beta: Floats, stop: Stop
) -> tuple[Floats, Ints]:
    """Solve at each α times the penalty in turn; return the solutions and their rounds."""
    Xt, _, y, norms, y_norm = loss
    n = y.size
    coefs = np.empty((alphas.size, beta.size))
    rounds = np.zeros(alphas.size, np.int64)
    c = np.empty(beta.size)
    r = np.empty(n)
    for k in range(alphas.size):
        penalty = at_level(shape, alphas[k])
        best_gap = np.inf
        best_value = objective(loss, penalty, beta, r)
        stalls = 0
        while rounds[k] < stop.max_iter and stalls < PATIENCE:
            sweep(loss, penalty, beta, r)
            support_shrank = True
            while support_shrank:
                support_shrank = newton(loss, penalty, beta, r)
            rounds[k] += 1
            for j in range(beta.size):
                c[j] = dot(Xt[j], r, 0, n) / n
            gap = duality_gap(beta, c, dot(r, r, 0, n) / (2 * n), penalty, norms, y_norm)
            if gap <= stop.target:
                break
            value = objective(loss, penalty, beta, r)
            improved = gap < best_gap / 2 or value < best_value * (1.0 - SAME)
            stalls = 0 if improved else stalls + 1
            best_gap = min(gap, best_gap)
            best_value = min(value, best_value)
        assign(coefs[k], beta)
    return coefs, rounds
