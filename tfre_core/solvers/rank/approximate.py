"""A quick path of approximate solutions, which is good enough to score the levels in a fold.

The fit f = Xβ gets a free copy g that carries the rank loss, and a multiplier u pulls the two
together: the alternating direction method. Its step in β is a lasso on the response g + u/σ, whose
Gram matrix and factor last along the whole path, and its step in g is one projection. With σ near
the loss's curvature the two make nearly a Newton step, so a level takes only a few of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats
from .. import lasso
from ..centred import Matrix
from ..cholesky import Factor
from ..columns import products
from ..compiled import interpret_as, kernel
from ..coordinate import Penalty, pulls
from ..indexing import assign
from ..results import Stop
from ..vectors import dot
from ..working_set import WorkingSet, largest
from .certificate import ROUNDING, Bounds, Columns, RankProblem
from .newton import subtract_product
from .outliers import medians, typical_deviation
from .permutahedron import Rows, project, tied_scores

CURVATURE = 0.6  # σ times n and the residuals' scale
OVERSHOOT = 1.6  # 1 would be the plain method, and 2 Newton's if σ were exact
MAX_STEPS = 100
LASSO_ROUNDS = 2  # of shooting in each step
LEAST_LEVEL = 1e-12  # over a column's norm; with no corner, a dependent one could drift for ever
RARE = 6  # one row's step counts for this much less than the root mean square of all of them
FAR = 3.0  # in measuring the scale, deviations are cut to this many times the last estimate
LEAST_SCALE = 1e-4
# Where the fit interpolates, so small a scale would make σ large and the steps tiny.
SCALE_PER_PENALTY = 0.05
# With few rows the loss is rougher, so a small step says less; but steps are cheap then.
CLOSE_PER_ROW = 1.5e-5
CLOSEST = 0.004
LOOSEST = 0.03
WILDEST = 1e50  # typical deviations at which the response is clipped, so that no square overflows
ALL_COLUMNS = 100  # up to this many, tall data need no working set
NEWCOMERS = 50  # the working set at most doubles at once, but this many may always enter together
REACH = 0.8  # a block of levels ends before α has fallen by this factor
NEARLY = 0.9  # a column is added when its correlation reaches this share of its bound
MISSED = 1.1  # and a block is solved again if one outside has passed this share


class Splitting(NamedTuple):
    """The response in units of its typical deviation, the copy of the fit, and the multiplier."""

    y: Floats
    g: Floats
    u: Floats
    rows: Rows


class Sketch(NamedTuple):
    """The fits at each level. One that ran out of steps has not ``settled``, and may be far off."""

    coefs: Floats
    intercepts: Floats
    settled: NDArray[np.bool_]


@kernel
def cut_deviations(y: Floats, g: Floats, v: Floats, centre: float, limit: float) -> float:
    """Return the weighted sum of the distances of y − g from a centre, each cut to a limit."""
    total = 0.0
    for i in range(y.size):
        total += v[i] * min(abs(y[i] - g[i] - centre), limit)
    return total


@interpret_as(cut_deviations)
def _cut_deviations(y: Floats, g: Floats, v: Floats, centre: float, limit: float) -> float:
    return v.dot(np.minimum(np.abs(y - g - centre), limit))


@kernel
def centre_and_scale(splitting: Splitting) -> tuple[float, float]:
    """Return a median of y − g, and its mean deviation with the far ones cut short."""
    y, g, _, rows = splitting
    order, v, _ = rows
    n = y.size
    k = 0
    below = v[order[0]]
    while below < n / 2:
        k += 1
        below += v[order[k]]
    centre = y[order[k]] - g[order[k]]
    scale = 1.0
    for _ in range(3):
        scale = max(cut_deviations(y, g, v, centre, FAR * scale) / n, LEAST_SCALE)
    return centre, scale


@kernel
def move_copy(splitting: Splitting, minus_f: Floats, sigma: float) -> float:
    """Take the steps in g and u, given the new fit f; return how far apart f and g were."""
    y, g, u, rows = splitting
    v = rows.v
    z = np.empty(y.size)
    squares = 0.0
    largest_step = 0.0
    for i in range(y.size):
        step = -minus_f[i] - g[i]
        squares += v[i] * step**2
        largest_step = max(largest_step, abs(step))
        g[i] += OVERSHOOT * step - u[i] / (sigma * v[i])
        z[i] = sigma * (y[i] - g[i])
    project(z, rows, u)
    for i in range(y.size):
        g[i] += u[i] / (sigma * v[i])
    # The coefficient of a rare column can drift a long way while moving few rows.
    return max(np.sqrt(squares / y.size), largest_step / RARE)


@kernel
def path(
    columns: Columns,
    bounds: Bounds,
    alphas: Floats,
    beta: Floats,
    splitting: Splitting,
    factor: Factor,
    close: float,
) -> Sketch:
    """Follow α times the levels on the working columns.

    A level is done when f and g differ by the share ``close`` of the residuals' scale.
    """
    Xt, G, _ = columns
    lam, norms, positive = bounds
    _, g, u, rows = splitting
    n = g.size
    m = beta.size
    coefs = np.empty((alphas.size, m))
    centres = np.empty(alphas.size)
    settled = np.zeros(alphas.size, np.bool_)
    gram = lasso.Gram(G, np.empty(m), norms, 1.0)
    penalty = Penalty(np.empty(m), np.zeros(m), 1.0, positive)
    every = np.arange(m)
    c = np.empty(m)
    response = np.empty(n)
    minus_f = np.empty(n)
    _, scale = centre_and_scale(splitting)
    for k in range(alphas.size):
        for _step in range(MAX_STEPS):
            # The step in β: a lasso on the response g + u/σ, with the rows' weights.
            sigma = CURVATURE / (n * scale)
            for i in range(n):
                response[i] = rows.v[i] * g[i] + u[i] / sigma
            for j in range(m):
                gram.z[j] = dot(Xt[j], response, 0, n) / n
                penalty.a[j] = max(alphas[k] * lam[j] / (sigma * n), LEAST_LEVEL * norms[j])
            lasso.correlate(gram, beta, c)
            lasso.solve(gram, penalty, beta, c, factor, Stop(0.0, LASSO_ROUNDS))
            minus_f.fill(0.0)
            subtract_product(minus_f, Xt, every, beta)

            apart = move_copy(splitting, minus_f, sigma)

            centres[k], scale = centre_and_scale(splitting)
            cost = 0.0
            for j in range(m):
                cost += alphas[k] * lam[j] * abs(beta[j])
            scale = max(scale, SCALE_PER_PENALTY * cost)
            if not apart > close * scale:
                settled[k] = True
                break
        assign(coefs[k], beta)
    return Sketch(coefs, centres, settled)


def solve_path(problem: RankProblem, w: Floats, alphas: Floats) -> Sketch:
    """Return the fits at falling multiples α of the weights w."""
    X, y, v, positive = problem
    centre = medians(y, v)[0]
    unit = typical_deviation(y, v) or 1.0
    y = np.clip(y - centre, -WILDEST * unit, WILDEST * unit) / unit
    rows = Rows.of(v, y.argsort())
    splitting = Splitting(y, np.zeros(y.size), tied_scores(y, rows), rows)
    coefs, centres, settled = _follow(X, splitting, w, alphas, positive)
    return Sketch(unit * coefs, centre + unit * centres, settled)


def _follow(X: Matrix, splitting: Splitting, w: Floats, alphas: Floats, positive: bool) -> Sketch:
    """Follow the path on a working set. A block of levels is solved again if it missed a column."""
    _, g, u, rows = splitting
    n, p = X.shape
    z, norms = products(X, u)
    bounds = Bounds(w, norms, positive)
    noise = ROUNDING * norms + 1e-300
    close = min(max(CLOSE_PER_ROW * n, CLOSEST), LOOSEST)
    working = WorkingSet(X, gram_limit=p, weights=rows.v)
    if p <= min(n, ALL_COLUMNS):
        working.add(np.flatnonzero(norms))
    coefs = np.zeros((alphas.size, p))
    centres = np.zeros(alphas.size)
    settled = np.zeros(alphas.size, bool)
    beta = np.zeros(p)
    c = n * z
    done = 0
    while done < alphas.size:
        whole = not norms[working.outside].any()
        end = alphas.size if whole else done + int(np.sum(alphas[done:] >= REACH * alphas[done]))
        bound = alphas[end - 1] * w + noise
        pressure = pulls(c, positive) / bound * working.outside
        wanted = int(np.count_nonzero(pressure > NEARLY))
        if wanted:
            working.add(largest(pressure, min(wanted, max(working.index.size, NEWCOMERS))))

        at = working.index
        columns = Columns.of(working)
        g_before = g.copy()
        u_before = u.copy()
        coefs[done:end, at], centres[done:end], settled[done:end] = path(
            columns, bounds.on(at), alphas[done:end], beta[at], splitting, working.factor, close
        )
        if not whole:
            c = u @ X
        if (pulls(c, positive) * working.outside > MISSED * bound).any():
            g[:] = g_before
            u[:] = u_before
        else:
            beta = coefs[end - 1]
            done = end
    return Sketch(coefs, centres, settled)
