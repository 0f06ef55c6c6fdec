"""Concave penalties, and the steps that lower them, from the chapter ``msp``.

A concave penalty lies below its tangent, so a lasso whose weights w are the slopes at the last
estimate lowers the objective. The limit of such steps is a stationary point.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from . import cholesky, lasso
from .cholesky import Factor
from .compiled import kernel
from .coordinate import violation
from .indexing import assign, take
from .results import Stop
from .vectors import add_multiple, dot

SCAD, MCP, CAPPED, LOG = range(4)
CRAWL = 0.01  # SCAD's steps crawl once its slopes change by less than this share of α
LASSO_ROUNDS = 100  # the most rounds of shooting that finish one step
SETTLING_STEPS = 200  # the most conjugate-gradient steps on one support
SETTLED = 0.01  # or until the gradient has fallen by this factor: other columns may then enter
DOWNHILL = 0.5  # a direction must descend by this share of the steepest's rate, or it restarts
SEARCHES = 12  # the most trials of a step's length
FLAT = 0.02  # a slope or a curvature counts as none below this share of its first value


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
    t = 0.0
    last_t = 0.0
    first_rise = 0.0
    last_rise = 0.0
    for attempt in range(SEARCHES):
        rise = t * bend - pull
        for k in range(b.size):
            rise += d[k] * math.copysign(slope(concave, alpha, abs(b[k] + t * d[k])), b[k])
        if attempt == 0:
            first_rise = rise
            # The penalty is concave, so the loss's own curvature gives a step that is not too long.
            curvature = bend
        elif abs(rise) <= -FLAT * first_rise or (t == limit and rise < 0.0):
            break
        else:
            curvature = max((rise - last_rise) / (t - last_t), FLAT * bend)
        last_t = t
        last_rise = rise
        t = min(max(t - rise / curvature, 0.0), limit)
        if t == last_t:
            break
    return t


@kernel
def first_to_vanish(b: Floats, d: Floats) -> tuple[float, int]:
    """Return the least t > 0 at which an entry of b + td is zero, and that entry's place."""
    limit = np.inf
    leaving = b.size
    for k in range(b.size):
        if b[k] * d[k] < 0.0 and -b[k] / d[k] < limit:
            limit = -b[k] / d[k]
            leaving = k
    return limit, leaving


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
    Here b and c are β and the correlations on the support, and g is minus the gradient.
    """
    support = factor.support
    size = factor.size[0]
    b = take(beta, support[:size])
    c = np.empty(size)
    for k in range(size):
        c[k] = math.copysign(w[support[k]], b[k])
    g = np.empty(size)
    descent = np.empty(size)
    d = np.zeros(size)
    Gd = np.zeros(size)
    previous = 0.0
    for step in range(SETTLING_STEPS):
        worst = 0.0
        for k in range(size):
            g[k] = c[k] - math.copysign(slope(concave, alpha, abs(b[k])), b[k])
            descent[k] = g[k]
            worst = max(worst, abs(g[k]) / norms[support[k]])
        if step == 0:
            target = max(target, SETTLED * worst)
        if worst <= target:
            break

        cholesky.solve(factor.R, size, descent)
        product = dot(g, descent, 0, size)
        memory = product / previous if previous > 0.0 else 0.0
        if not product + memory * dot(g, d, 0, size) > DOWNHILL * product:
            memory = 0.0
        previous = product
        for k in range(size):
            d[k] = descent[k] + memory * d[k]
            Gd[k] = g[k] + memory * Gd[k]

        bend = dot(d, Gd, 0, size)
        if not bend > 0.0:
            break
        limit, leaving = first_to_vanish(b[:size], d)
        t = step_length(concave, alpha, b[:size], d, dot(c, d, 0, size), bend, limit)
        add_multiple(b, t, d, 0, size)
        add_multiple(c, -t, Gd, 0, size)
        if t == limit:
            beta[support[leaving]] = 0.0
            cholesky.remove(factor, leaving)
            size -= 1
            for k in range(leaving, size):
                b[k] = b[k + 1]
                c[k] = c[k + 1]
            previous = 0.0  # the directions begin afresh on the smaller support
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
    tol, max_steps = stop
    norms = gram.norms
    widest = 0.0
    for norm in norms:
        widest = max(widest, norm)
    c = np.empty(beta.size)
    lasso.correlate(gram, beta, c)
    steps = 0
    kept = 0
    while steps < max_steps:
        w = slopes(concave, alpha, beta)
        distance = worst_violation(beta, c, w, norms)
        if not tol < distance < np.inf:
            break
        # Once the steps only crawl, they have chosen their limit, and it can be reached directly.
        crawling = concave.kind == SCAD and distance * widest < CRAWL * alpha
        direct = len(trail) == 0 or crawling
        for attempt in range(LASSO_ROUNDS):
            if direct or attempt > 0 or steps == 0:
                lasso.sweep(gram, w, False, beta, c)
            lasso.follow_support(gram.G, beta, factor)
            lasso.newton(w, False, beta, c, factor)
            if direct:
                settle(concave, alpha, w, beta, norms, factor, tol / 2)
            lasso.correlate(gram, beta, c)
            if direct or worst_violation(beta, c, w, norms) <= tol:
                break
        steps += 1
        if kept < len(trail) and steps == 1 << kept:
            assign(trail[kept], beta)
            kept += 1
    return steps


@kernel
def path(
    gram: lasso.Gram, concave: Concave, alphas: Floats, trails: Floats, factor: Factor, stop: Stop
) -> Ints:
    """Reweight the last row of each α's trail. If it is the only one, start from the fit before."""
    steps = np.empty(alphas.size, np.int64)
    last = trails.shape[1] - 1
    for k in range(alphas.size):
        beta = trails[k, last]
        if k > 0 and last == 0:
            assign(beta, trails[k - 1, 0])
        steps[k] = reweight(gram, concave, alphas[k], beta, factor, stop, trails[k, :last])
    return steps
