"""One round of the augmented Lagrangian method for the rank lasso.

From residuals e⁰, a round minimises M(e) + τ‖e − e⁰‖²/(2n) + Σ λⱼ|βⱼ| with e = y − Xβ. The
smoothed loss M(e) = max_g gᵀe − ‖g − u‖²/(2σ) is piecewise quadratic, with gradient
g = project(u + σe) and Hessian σJ, so each Newton step is a small weighted lasso. The term in τ
keeps a step finite where J is flat. Measured on e, not β, it is blind to collinearity. With
weights v on the rows, norms of residuals multiply by them, and norms of multipliers divide by them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from .. import cholesky, lasso
from ..compiled import kernel
from ..coordinate import pull, violation
from ..indexing import assign, take
from ..results import Stop
from ..vectors import add_multiple, dot
from .certificate import Bounds, Columns, Fit, assess, is_settled
from .permutahedron import Rows, pooled_gram, project

MAX_STEPS = 50
GROWTH = 1.4  # of σ in each round; raising it faster costs more Newton steps
NOISE = 1e-14  # a violation below this share of its column's norm is rounding
RIDGE = 1e-13  # keeps the factor sound when several columns depend on the others
ENOUGH = 0.2  # a round ends when what Newton can still gain is this share of the round's move
NO_GAIN = 1e-22  # or is this small
SPARE_MOVERS = 10  # so many violators join a step, and half as many as the support holds
ENTERING = 1e-6  # a column enters the model's support at this share of the first worst violation
FEASIBLE_MARGIN = 100  # rounds end early once the gap would be so far below its target if feasible
# The line search takes a length at which Wolfe's conditions hold, up to rounding.
SEARCHES = 60
DECREASE = 0.01
FLATTENING = 0.3
SAME = 1e-15
PARABOLIC = 0.1  # tangents that cross this near the bracket's middle suggest a parabola
FIRST_BISECTION = 4  # the first trial that may be followed by one
LEAST_SHARE = 1e-6  # a trial keeps this far within the bracket
MOST_SHARE = 0.95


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
def smoothed_loss(M: Smoothing, e: Floats, q: Floats, t: float, g: Floats) -> tuple[float, Ints]:
    """Return M(e + tq) and the pooled blocks, and set g to the gradient there."""
    u, sigma, rows = M
    v = rows.v
    z = np.empty(e.size)
    for i in range(e.size):
        z[i] = u[i] / v[i] + sigma * (e[i] + t * q[i])
    edges = project(z, rows, g)
    tether = 0.5 / sigma
    value = 0.0
    for i in range(e.size):
        value += g[i] * (e[i] + t * q[i]) - tether * (g[i] - u[i]) ** 2 / v[i]
    return value, edges


@kernel
def movers(beta: Floats, c: Floats, bounds: Bounds) -> Ints:
    """Return the support and the worst violators, or nothing if β is optimal."""
    lam, norms, positive = bounds
    excess = np.empty(beta.size)
    chosen = np.empty(beta.size, np.int64)
    count = 0
    optimal = True
    for j in range(beta.size):
        excess[j] = violation(beta[j], c[j], lam[j], positive) / norms[j]
        if excess[j] > NOISE:
            optimal = False
        if beta[j] != 0.0:
            chosen[count] = j
            count += 1
    if optimal:
        return chosen[:0]
    # The violators go behind the support, and an insertion sort keeps the worst of them.
    first = count
    room = count + SPARE_MOVERS + count // 2
    for j in range(beta.size):
        if beta[j] == 0.0 and excess[j] > NOISE:
            k = count
            while k > first and excess[chosen[k - 1]] < excess[j]:
                chosen[k] = chosen[k - 1]
                k -= 1
            chosen[k] = j
            count = min(count + 1, room)
    return chosen[:count]


@kernel
def hessian(columns: Columns, at: Ints, M: Smoothing, edges: Ints, tau: float) -> Floats:
    """Return σXᵀJX + τG for the working columns ``at``."""
    Xt, G, _ = columns
    H = pooled_gram(Xt, at, M.rows, edges)
    for i in range(at.size):
        for k in range(at.size):
            H[i, k] = M.sigma * H[i, k] + tau * G[at[i], at[k]]
        H[i, i] *= 1.0 + RIDGE
    return H


@kernel
def model_minimiser(
    H: Floats, gradient: Floats, lam: Floats, positive: bool, start: Floats
) -> Floats:
    """Minimise dᵀHd/2 − gradientᵀd + Σ λⱼ|βⱼ| over β = start + d.

    Columns enter one at a time, so that a copy of a selected column stays out.
    """
    k = start.size
    beta = start.copy()
    c = gradient.copy()
    factor = cholesky.empty(k)
    largest = 0.0
    for j in range(k):
        largest = max(largest, violation(beta[j], c[j], lam[j], positive) / np.sqrt(H[j, j]))
    for _ in range(3 * k):
        lasso.follow_support(H, beta, factor)
        lasso.newton(lam, positive, beta, c, factor)
        assign(c, gradient)
        for j in range(k):
            if beta[j] != start[j]:
                add_multiple(c, start[j] - beta[j], H[j], 0, k)
        worst = -1
        excess = ENTERING * largest
        for j in range(k):
            if beta[j] == 0.0 and pull(c[j], positive) - lam[j] > excess * np.sqrt(H[j, j]):
                worst = j
                excess = (abs(c[j]) - lam[j]) / np.sqrt(H[j, j])
        if worst < 0:
            break
        beta[worst] = math.copysign(abs(c[worst]) - lam[worst], c[worst]) / H[worst, worst]
        add_multiple(c, -beta[worst], H[worst], 0, k)
    return beta


class Trial(NamedTuple):
    """A length of step, with the value and the slope of ψ there."""

    t: float
    value: float
    slope: float


@kernel
def next_length(low: Trial, high: Trial, bisect: bool) -> float:
    """Return the length to try between two that bracket the minimum."""
    width = high.t - low.t
    if bisect:
        share = 0.5 if low.t == 0.0 else (np.sqrt(low.t * high.t) - low.t) / width
    else:
        # The secant's root is exact for a parabola, and the tangents' crossing for a V.
        bend = high.slope - low.slope
        secant = -low.slope / bend
        crossing = (high.slope - (high.value - low.value) / width) / bend
        like_a_v = 0.0 < crossing < 1.0 and abs(crossing - 0.5) >= PARABOLIC
        share = crossing if like_a_v else secant
    return low.t + width * min(max(share, LEAST_SHARE), MOST_SHARE)


@kernel
def line_search(
    M: Smoothing, e: Floats, q: Floats, g: Floats, value: float, linear: float, quadratic: float
) -> tuple[float, float, Ints]:
    """Nearly minimise ψ(t) = M(e + tq) + linear·t + quadratic·t²/2 over 0 < t ≤ 1.

    Returns t, and M and the blocks there; g follows. ``value`` and g come in as those at t = 0.
    """
    first_slope = dot(q, g, 0, e.size) + linear
    low = Trial(0.0, value, first_slope)
    high = Trial(1.0, 0.0, 0.0)
    t = 1.0
    for attempt in range(SEARCHES):
        loss, edges = smoothed_loss(M, e, q, t, g)
        psi = loss + linear * t + quadratic * t * t / 2
        slope = dot(q, g, 0, e.size) + linear + quadratic * t
        descends = slope <= 0.0 or psi <= value + DECREASE * t * first_slope + SAME * abs(value)
        long_enough = t == 1.0 or slope >= FLATTENING * first_slope
        if attempt == SEARCHES - 1 or (descends and long_enough):
            break
        if slope < 0.0:
            low = Trial(t, psi, slope)
        else:
            high = Trial(t, psi, slope)
        # Interpolation can creep when the values drown in rounding, so bisect every other time.
        t = next_length(low, high, attempt >= FIRST_BISECTION and attempt % 2 == 0)
    return t, loss, edges


@kernel
def minimise(
    columns: Columns, bounds: Bounds, beta: Floats, e: Floats, M: Smoothing, tau: float
) -> tuple[Floats, Ints, bool]:
    """Move β and its residuals e to the round's minimum.

    Returns the gradient g there, which is the new multiplier, its blocks, and whether the steps
    sufficed.
    """
    Xt = columns.Xt
    u, sigma, rows = M
    v = rows.v
    n = e.size
    stiffness = tau / n
    shift = np.zeros(n)  # e − e⁰
    force = np.empty(n)  # the gradient in e of all but the penalty
    c = np.empty(beta.size)
    g = np.empty(n)
    value, edges = smoothed_loss(M, e, e, 0.0, g)
    for _ in range(MAX_STEPS):
        # Minimise the quadratic model over the columns that may move.
        for i in range(n):
            force[i] = g[i] + stiffness * v[i] * shift[i]
        for j in range(beta.size):
            c[j] = dot(Xt[j], force, 0, n)
        at = movers(beta, c, bounds)
        if at.size == 0:
            return g, edges, True
        start = take(beta, at)
        lam = take(bounds.lam, at)
        H = hessian(columns, at, M, edges, tau)
        goal = model_minimiser(H, take(c, at), lam, bounds.positive, start)

        # The step d moves e by q. The line search replaces the ℓ₁ term by its chord, which lies
        # above it.
        d = np.empty(at.size)
        linear = 0.0
        for k in range(at.size):
            d[k] = goal[k] - start[k]
            linear += lam[k] * (abs(goal[k]) - abs(start[k]))
        q = np.zeros(n)
        subtract_product(q, Xt, at, d)
        quadratic = 0.0
        for i in range(n):
            linear += stiffness * v[i] * shift[i] * q[i]
            quadratic += stiffness * v[i] * q[i] * q[i]
        gain = -dot(q, g, 0, n) - linear
        if not gain > 0.0:
            return g, edges, True
        t, value, edges = line_search(M, e, q, g, value, linear, quadratic)

        add_multiple(e, t, q, 0, n)
        add_multiple(shift, t, q, 0, n)
        for k in range(at.size):
            beta[at[k]] = goal[k] if t == 1.0 else start[k] + t * d[k]
        moved = 0.0
        for i in range(n):
            moved += stiffness * v[i] * shift[i] ** 2 + (g[i] - u[i]) ** 2 / (sigma * v[i])
        if gain <= NO_GAIN or (t == 1.0 and gain <= ENOUGH * moved):
            return g, edges, True
    return g, edges, False


@kernel
def rounds(
    columns: Columns, bounds: Bounds, fit: Fit, M: Smoothing, tau: float, stop: Stop
) -> tuple[Floats, Ints, float]:
    """Run rounds with σ rising and τ falling, until the working columns alone seem solved.

    Returns the multiplier, its blocks, and the factor by which σ has grown.
    """
    Xt, G, at = columns
    u, sigma, rows = M
    # The problem in which the working columns are the only ones.
    own_columns = Columns(Xt, G, np.arange(at.size))
    own_bounds = Bounds(take(bounds.lam, at), take(bounds.norms, at), bounds.positive)
    own_fit = Fit(fit.y, take(fit.beta, at), fit.e)
    c = np.empty(at.size)
    growth = 1.0
    for count in range(stop.max_iter):
        sharper = Smoothing(u, sigma * growth, rows)
        u, edges, solved = minimise(
            own_columns, own_bounds, own_fit.beta, fit.e, sharper, tau / growth
        )
        if not solved:
            break
        growth *= GROWTH
        if count % 2 == 1:  # a check costs too much to make in every round
            for k in range(at.size):
                c[k] = dot(Xt[k], u, 0, u.size)
            state = assess(own_columns, own_bounds, own_fit, u, c, rows)
            gap = min(state.gap, FEASIBLE_MARGIN * state.if_feasible)
            if is_settled(gap, state.objective, state.smallest, stop.target):
                break
    for k in range(at.size):
        fit.beta[at[k]] = own_fit.beta[k]
    return u, edges, growth
