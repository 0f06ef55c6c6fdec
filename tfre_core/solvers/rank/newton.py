"""One round of the augmented Lagrangian method for the rank lasso.

From residuals e⁰, a round minimises M(e) + τ‖e − e⁰‖²/(2n) + Σ λⱼ|βⱼ| with e = y − Xβ. The
smoothed loss M(e) = max_v vᵀe − ‖v − u‖²/(2σ) is piecewise quadratic, with gradient
v = project(u + σe) and Hessian σJ, so each Newton step is a small weighted lasso. The term in τ
keeps a step finite where J is flat. Measured on e, not β, it is blind to collinearity. With
weights on the rows, norms of residuals multiply by them, and norms of multipliers divide by them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from .. import cholesky, lasso
from ..compiled import kernel
from ..coordinate import pull, violation
from ..results import Stop
from ..vectors import add_multiple, dot
from .certificate import Bounds, Columns, Fit, assess, is_settled
from .permutahedron import Rows, pooled_gram, project

MAX_STEPS = 50
GROWTH = 1.4  # of σ in each round; raising it faster costs more Newton steps
NOISE = 1e-14  # a violation below this share of its column's norm is rounding
RIDGE = 1e-13  # keeps the factor sound when several columns depend on the others
ENOUGH = 0.2  # a round ends when what Newton can still gain is this share of the round's move


class Smoothing(NamedTuple):
    """The multiplier u and the sharpness σ that define M, and the rows."""

    u: Floats
    sigma: float
    rows: Rows


@kernel
def subtract_product(e: Floats, Xt: Floats, columns: Ints, beta: Floats) -> None:
    """Subtract X[:, columns] @ β from e."""
    for k in range(columns.size):
        if beta[k] != 0.0:
            add_multiple(e, -beta[k], Xt[columns[k]], 0, e.size)


@kernel
def smoothed_loss(M: Smoothing, e: Floats, q: Floats, t: float, v: Floats) -> tuple[float, Ints]:
    """Return M(e + tq) and the pooled blocks, and set v to the gradient there."""
    (u, sigma, rows), z, w = M, np.empty(e.size), M.rows.v
    for i in range(e.size):
        z[i] = u[i] / w[i] + sigma * (e[i] + t * q[i])
    edges, value, tether = project(z, rows, v), 0.0, 0.5 / sigma
    for i in range(e.size):
        value += v[i] * (e[i] + t * q[i]) - tether * (v[i] - u[i]) ** 2 / w[i]
    return value, edges


@kernel
def movers(beta: Floats, c: Floats, bounds: Bounds) -> Ints:
    """Return the support and the worst violators, or nothing if β is optimal."""
    (lam, norms, positive), m = bounds, beta.size
    excess, chosen, count, optimal = np.empty(m), np.empty(m, np.int64), 0, True
    for j in range(m):
        excess[j] = violation(beta[j], c[j], lam[j], positive) / norms[j]
        optimal &= not excess[j] > NOISE
        chosen[count] = j
        count += beta[j] != 0.0
    # The violators go behind the support, and an insertion sort keeps the worst of them.
    support, room = count, count + 10 + count // 2
    for j in range(m):
        if beta[j] == 0.0 and excess[j] > NOISE:
            k, count = count, min(count + 1, room)
            while k > support and excess[chosen[k - 1]] < excess[j]:
                chosen[k], k = chosen[k - 1], k - 1
            chosen[k] = j
    return chosen[: 0 if optimal else count]


@kernel
def model_minimiser(
    H: Floats, gradient: Floats, lam: Floats, positive: bool, start: Floats
) -> Floats:
    """Minimise dᵀHd/2 − gradientᵀd + Σ λⱼ|βⱼ| over β = start + d.

    Columns enter one at a time, so that a copy of a selected column stays out.
    """
    k, largest = start.size, 0.0
    beta, c = start.copy(), gradient.copy()
    factor = cholesky.empty(k)
    for j in range(k):
        largest = max(largest, violation(beta[j], c[j], lam[j], positive) / math.sqrt(H[j, j]))
    for _ in range(3 * k):
        lasso.follow_support(H, beta, factor)
        lasso.newton(lam, positive, beta, c, factor)
        for j in range(k):
            c[j] = gradient[j]
        for j in range(k):
            if beta[j] != start[j]:
                add_multiple(c, start[j] - beta[j], H[j], 0, k)
        worst, excess = -1, 1e-6 * largest
        for j in range(k):
            if beta[j] == 0.0 and pull(c[j], positive) - lam[j] > excess * math.sqrt(H[j, j]):
                worst, excess = j, (abs(c[j]) - lam[j]) / math.sqrt(H[j, j])
        if worst < 0:
            break
        beta[worst] = math.copysign(abs(c[worst]) - lam[worst], c[worst]) / H[worst, worst]
        add_multiple(c, -beta[worst], H[worst], 0, k)
    return beta


@kernel
def line_search(
    M: Smoothing, e: Floats, q: Floats, v: Floats, value: float, linear: float, quadratic: float
) -> tuple[float, float, Ints]:
    """Nearly minimise ψ(t) = M(e + tq) + linear·t + quadratic·t²/2 over 0 < t ≤ 1.

    Returns t, and M and the blocks there; v follows. ``value`` and v come in as those at t = 0.
    """
    first_slope = dot(q, v, 0, e.size) + linear
    low, low_value, low_slope = 0.0, value, first_slope
    high, high_value, high_slope, t = 1.0, 0.0, 0.0, 1.0
    for attempt in range(60):
        loss, edges = smoothed_loss(M, e, q, t, v)
        psi = loss + linear * t + quadratic * t * t / 2
        slope = dot(q, v, 0, e.size) + linear + quadratic * t
        descends = slope <= 0.0 or psi <= value + 0.01 * t * first_slope + 1e-15 * abs(value)
        if attempt == 59 or (descends and (t == 1.0 or slope >= 0.3 * first_slope)):
            break
        if slope < 0.0:
            low, low_value, low_slope = t, psi, slope
        else:
            high, high_value, high_slope = t, psi, slope
        # The secant's root is exact for a parabola, and the tangents' crossing for a V.
        width, bend = high - low, high_slope - low_slope
        secant = -low_slope / bend
        crossing = (high_slope - (high_value - low_value) / width) / bend
        share = secant if abs(crossing - 0.5) < 0.1 or not 0.0 < crossing < 1.0 else crossing
        if attempt >= 4 and attempt % 2 == 0:
            # Both can creep when the values drown in rounding, so bisect every other time.
            share = 0.5 if low == 0.0 else (math.sqrt(low * high) - low) / width
        t = low + width * min(max(share, 1e-6), 0.95)
    return t, loss, edges


@kernel
def minimise(
    columns: Columns, bounds: Bounds, beta: Floats, e: Floats, M: Smoothing, tau: float
) -> tuple[Floats, Ints, bool]:
    """Move β and its residuals e to the round's minimum.

    Returns the new multiplier v, its blocks, and whether the steps sufficed.
    """
    (Xt, G, _), (lam, _, positive), (u, sigma, rows) = columns, bounds, M
    n, stiffness, w = e.size, tau / e.size, rows.v
    v, force, shift, c = np.empty(n), np.empty(n), np.zeros(n), np.empty(beta.size)
    value, edges = smoothed_loss(M, e, e, 0.0, v)
    for _ in range(MAX_STEPS):
        for i in range(n):
            force[i] = v[i] + stiffness * w[i] * shift[i]
        for j in range(beta.size):
            c[j] = dot(Xt[j], force, 0, n)
        at = movers(beta, c, bounds)
        k = at.size
        if k == 0:
            return v, edges, True
        H = pooled_gram(Xt, at, rows, edges)
        gradient, levels, start = np.empty(k), np.empty(k), np.empty(k)
        for i in range(k):
            for m in range(k):
                H[i, m] = sigma * H[i, m] + tau * G[at[i], at[m]]
            H[i, i] *= 1.0 + RIDGE
            gradient[i], levels[i], start[i] = c[at[i]], lam[at[i]], beta[at[i]]
        goal = model_minimiser(H, gradient, levels, positive, start)
        # The line search replaces the ℓ₁ term by its chord, which lies above it.
        d, q, linear = np.empty(k), np.zeros(n), 0.0
        for i in range(k):
            d[i] = goal[i] - start[i]
            linear += levels[i] * (abs(goal[i]) - abs(start[i]))
        subtract_product(q, Xt, at, d)
        quadratic = 0.0
        for i in range(n):
            linear += stiffness * w[i] * shift[i] * q[i]
            quadratic += stiffness * w[i] * q[i] * q[i]
        gain = -dot(q, v, 0, n) - linear
        if not gain > 0.0:
            return v, edges, True
        t, value, edges = line_search(M, e, q, v, value, linear, quadratic)
        add_multiple(e, t, q, 0, n)
        add_multiple(shift, t, q, 0, n)
        for i in range(k):
            beta[at[i]] = goal[i] if t == 1.0 else start[i] + t * d[i]
        moved = 0.0
        for i in range(n):
            moved += stiffness * w[i] * shift[i] ** 2 + (v[i] - u[i]) ** 2 / (sigma * w[i])
        if gain <= 1e-22 or (t == 1.0 and gain <= ENOUGH * moved):
            return v, edges, True
    return v, edges, False


@kernel
def rounds(
    columns: Columns, bounds: Bounds, fit: Fit, M: Smoothing, tau: float, stop: Stop
) -> tuple[Floats, Ints, float]:
    """Run rounds with σ rising and τ falling, until the working columns alone seem solved.

    Returns the multiplier, its blocks, and the factor by which σ has grown.
    """
    (Xt, G, at), m, growth = columns, columns.at.size, 1.0
    own, b, c = Bounds(np.empty(m), np.empty(m), bounds.positive), np.empty(m), np.empty(m)
    for k, j in enumerate(at):
        own.lam[k], own.norms[k], b[k] = bounds.lam[j], bounds.norms[j], fit.beta[j]
    alone, part, u = Columns(Xt, G, np.arange(m)), Fit(fit.y, b, fit.e), M.u
    for count in range(stop.max_iter):
        sharper = Smoothing(u, M.sigma * growth, M.rows)
        u, edges, solved = minimise(alone, own, b, fit.e, sharper, tau / growth)
        if not solved:
            break
        growth *= GROWTH
        if count % 2 == 1:
            for k in range(m):
                c[k] = dot(Xt[k], u, 0, u.size)
            gap, if_feasible, objective, smallest, _ = assess(alone, own, part, u, c, M.rows)
            if is_settled(min(gap, 100 * if_feasible), objective, smallest, stop.target):
                break
    for k, j in enumerate(at):
        fit.beta[j] = b[k]
    return u, edges, growth
