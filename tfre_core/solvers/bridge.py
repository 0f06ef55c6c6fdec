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
from .results import Stop
from .vectors import add_multiple, dot


class Squares(NamedTuple):
    """The columns as rows, their Gram matrix (empty if too large), y, and the norms of both."""

    Xt: Floats
    G: Floats
    y: Floats
    norms: Floats
    y_norm: float


@kernel
def objective(loss: Squares, penalty: Penalty, beta: Floats, r: Floats) -> float:
    """Set r = y − Xβ and return the objective."""
    (a, b, gamma, _), Xt, n, total = penalty, loss.Xt, r.size, 0.0
    for i in range(n):
        r[i] = loss.y[i]
    for j in range(beta.size):
        if beta[j] != 0.0:
            add_multiple(r, -beta[j], Xt[j], 0, n)
            total += cost(beta[j], a[j], b[j], gamma)
    return total + dot(r, r, 0, n) / (2 * n)


@kernel
def sweep(loss: Squares, penalty: Penalty, beta: Floats, r: Floats) -> None:
    """Shoot once at each coefficient."""
    (a, b, gamma, positive), Xt, norms, n = penalty, loss.Xt, loss.norms, r.size
    noise = rounding_level(beta, norms, loss.y_norm)
    for j in range(beta.size):
        old, d, c = beta[j], norms[j] ** 2, dot(Xt[j], r, 0, n) / n
        if old != 0.0 or abs(c) > a[j] + 0.5 * noise * norms[j]:
            beta[j] = shoot(c + d * old, d, a[j], b[j], gamma, positive)
            add_multiple(r, old - beta[j], Xt[j], 0, n)


@kernel
def newton_direction(Xt: Floats, G: Floats, support: Ints, h: Floats, step: Floats) -> None:
    """Overwrite ``step`` with (XᵀX/n + diag h)⁻¹ step on the support, by the smaller system."""
    s, n = support.size, Xt.shape[1]
    if s <= n and G.size > 0:
        system = np.empty((s, s))
        for i in range(s):
            for k in range(i, s):
                system[i, k] = G[support[i], support[k]]
            system[i, i] += h[i]
        cholesky.factorise(system, s)
        cholesky.solve(system, s, step)
        return
    # With Z = X (n diag h)^(−1/2), the system is I + ZᵀZ after scaling both sides by √h.
    Zt = np.zeros((s, n))
    for i in range(s):
        add_multiple(Zt[i], 1.0 / math.sqrt(n * h[i]), Xt[support[i]], 0, n)
        step[i] /= math.sqrt(h[i])
    system = np.dot(Zt, Zt.T) if s <= n else np.dot(Zt.T, Zt)
    for i in range(min(s, n)):
        system[i, i] += 1.0
    cholesky.factorise(system, min(s, n))
    if s <= n:
        cholesky.solve(system, s, step)
    else:  # Woodbury: (I + ZᵀZ)⁻¹ = I − Zᵀ(I + ZZᵀ)⁻¹Z
        v = np.zeros(n)
        for i in range(s):
            add_multiple(v, step[i], Zt[i], 0, n)
        cholesky.solve(system, n, v)
        for i in range(s):
            step[i] -= dot(Zt[i], v, 0, n)
    for i in range(s):
        step[i] /= math.sqrt(h[i])


@kernel
def newton(loss: Squares, penalty: Penalty, beta: Floats, r: Floats) -> bool:
    """Take one damped Newton step on the support; return whether any coefficient left it.

    Where the penalty has a corner at zero, or nearly one, a coefficient stops there.
    """
    (a, b, gamma, positive), (Xt, G, _, norms, _) = penalty, loss
    n, support, s = r.size, np.empty(beta.size, np.int64), 0
    for j in range(beta.size):
        if beta[j] != 0.0:
            support[s] = j
            s += 1
    if s == 0:
        return False
    h, step, reach, start = np.empty(s), np.empty(s), np.empty(s), np.empty(s)
    for k in range(s):
        j = support[k]
        start[k] = beta[j]
        ratio = gamma * b[j] * abs(beta[j]) ** (gamma - 2.0)
        h[k] = max((gamma - 1.0) * ratio, 1e-12 * norms[j] ** 2)
        step[k] = dot(Xt[j], r, 0, n) / n - math.copysign(a[j], beta[j]) - ratio * beta[j]
    newton_direction(Xt, G, support[:s], h, step)
    first = np.inf
    for k in range(s):
        corner = positive or a[support[k]] > 0.0 or (gamma < 2.0 and b[support[k]] > 0.0)
        reach[k] = -start[k] / step[k] if corner and start[k] * step[k] < 0.0 else np.inf
        first = min(first, reach[k])
    before, t = objective(loss, penalty, beta, r), 1.0
    for attempt in range(40):
        for k in range(s):
            beta[support[k]] = 0.0 if t >= reach[k] else start[k] + t * step[k]
        if objective(loss, penalty, beta, r) <= before * (1.0 + 1e-14):
            return t >= first
        # Up to the first corner the step is sure to descend, so that length is tried too.
        t = first if first < t and (t / 3 < first or attempt >= 12) else t / 3
    for k in range(s):
        beta[support[k]] = start[k]
    objective(loss, penalty, beta, r)
    return False


@kernel
def path(
    loss: Squares, shape: Penalty, alphas: Floats, beta: Floats, stop: Stop
) -> tuple[Floats, Ints]:
    """Solve at each α times the penalty in turn; return the solutions and their rounds."""
    m, n = beta.size, loss.y.size
    coefs, rounds = np.empty((alphas.size, m)), np.zeros(alphas.size, np.int64)
    c, r = np.empty(m), np.empty(n)
    for k in range(alphas.size):
        penalty = at_level(shape, alphas[k])
        best_gap, best, stalls = np.inf, objective(loss, penalty, beta, r), 0
        while rounds[k] < stop.max_iter and stalls < 5:
            sweep(loss, penalty, beta, r)
            while newton(loss, penalty, beta, r):
                pass
            rounds[k] += 1
            for j in range(m):
                c[j] = dot(loss.Xt[j], r, 0, n) / n
            gap = duality_gap(beta, c, dot(r, r, 0, n) / (2 * n), penalty, loss.norms, loss.y_norm)
            if gap <= stop.target:
                break
            value = objective(loss, penalty, beta, r)
            stalls = 0 if gap < best_gap / 2 or value < best * (1.0 - 1e-14) else stalls + 1
            best_gap, best = min(gap, best_gap), min(value, best)
        for j in range(m):
            coefs[k, j] = beta[j]
    return coefs, rounds
