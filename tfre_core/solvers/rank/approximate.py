"""A quick path of approximate solutions, which is good enough to score the levels in a fold.

The fit f = Xβ gets a free copy g that carries the rank loss, and a multiplier u pulls the two
together: the alternating direction method. Its step in β is a lasso on the response g + u/σ, whose
Gram matrix and factor last along the whole path, and its step in g is one projection. With σ near
the loss's curvature the two make nearly a Newton step, so a level takes only a few of them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from .. import lasso
from ..cholesky import Factor
from ..columns import products
from ..compiled import kernel
from ..coordinate import Penalty, pulls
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


class Split(NamedTuple):
    """The response in units of its typical deviation, the copy of the fit, and the multiplier."""

    y: Floats
    g: Floats
    u: Floats
    rows: Rows


@kernel
def centre_and_scale(split: Split) -> tuple[float, float]:
    """Return a median of y − g, and its mean deviation with the far ones cut short."""
    y, g, _, (order, v, _) = split
    n, k, below, scale = y.size, 0, v[order[0]], 1.0
    while below < n / 2:
        k += 1
        below += v[order[k]]
    centre = y[order[k]] - g[order[k]]
    for _ in range(3):
        limit, scale = 3.0 * scale, 0.0
        for i in range(n):
            scale += v[i] * min(abs(y[i] - g[i] - centre), limit)
        scale = max(scale / n, 1e-4)
    return centre, scale


@kernel
def path(
    columns: Columns,
    bounds: Bounds,
    alphas: Floats,
    beta: Floats,
    split: Split,
    factor: Factor,
    close: float,
) -> tuple[Floats, Floats]:
    """Follow α times the levels on the working columns; return β and the intercepts.

    A level is done when f and g differ by the share ``close`` of the residuals' scale.
    """
    (Xt, G, _), (w, norms, positive), (y, g, u, rows) = columns, bounds, split
    n, m, v, every = y.size, beta.size, rows.v, np.arange(beta.size)
    coefs, centres = np.empty((alphas.size, m)), np.empty(alphas.size)
    gram, a, c = lasso.Gram(G, np.empty(m), norms, 1.0), np.empty(m), np.empty(m)
    penalty = Penalty(a, np.zeros(m), 1.0, positive)
    z, f, scale = np.empty(n), np.empty(n), centre_and_scale(split)[1]
    for k in range(alphas.size):
        apart, steps = np.inf, 0
        while apart > close * scale and steps < MAX_STEPS:
            sigma, squares, largest_step = CURVATURE / (n * scale), 0.0, 0.0
            for i in range(n):
                z[i], f[i] = v[i] * g[i] + u[i] / sigma, 0.0
            for j in range(m):
                gram.z[j] = dot(Xt[j], z, 0, n) / n
                # Without a corner, a column that depends on others could drift without end.
                a[j] = max(alphas[k] * w[j] / (sigma * n), 1e-12 * norms[j])
            lasso.correlate(gram, beta, c)
            lasso.solve(gram, penalty, beta, c, factor, Stop(0.0, 2))
            subtract_product(f, Xt, every, beta)
            for i in range(n):
                step = -f[i] - g[i]
                squares, largest_step = squares + v[i] * step**2, max(largest_step, abs(step))
                g[i] += OVERSHOOT * step - u[i] / (sigma * v[i])
                z[i] = sigma * (y[i] - g[i])
            project(z, rows, u)
            for i in range(n):
                g[i] += u[i] / (sigma * v[i])
            # The coefficient of a rare column can drift a long way while moving few rows.
            apart = max(math.sqrt(squares / n), largest_step / 6)
            centres[k], scale = centre_and_scale(split)
            # Where the fit interpolates, so small a scale would make σ large and the steps tiny.
            cost = 0.0
            for j in range(m):
                cost += alphas[k] * w[j] * abs(beta[j])
            scale, steps = max(scale, 0.05 * cost), steps + 1
        for j in range(m):
            coefs[k, j] = beta[j]
    return coefs, centres


def solve_path(problem: RankProblem, w: Floats, alphas: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients and the intercepts at falling multiples α of the levels w."""
    (X, y, v, positive), total = problem, alphas.size
    (n, p), centre, unit = X.shape, medians(y, v)[0], typical_deviation(y, v) or 1.0
    y, rows = np.clip(y - centre, -1e50 * unit, 1e50 * unit) / unit, Rows.of(v, y.argsort())
    split, working = Split(y, np.zeros(n), tied_scores(y, rows), rows), WorkingSet(X, p, weights=v)
    z, norms = products(X, split.u)
    coefs, centres = np.zeros((total, p)), np.zeros(total)
    c, beta, done, floor = n * z, np.zeros(p), 0, ROUNDING * norms + 1e-300
    # With few rows the loss is rougher, so a small step says less; but steps are cheap then.
    close = min(max(1.5e-5 * n, 0.004), 0.03)
    if p <= min(n, 100):
        working.add(np.flatnonzero(norms))
    while done < total:
        # As in the exact lasso, a block of levels is solved again if it missed a column.
        whole = not norms[working.outside].any()
        stop = total if whole else done + int(np.sum(alphas[done:] >= 0.8 * alphas[done]))
        bound = alphas[stop - 1] * w + floor
        pressure = pulls(c, positive) / bound * working.outside
        if wanted := int(np.count_nonzero(pressure > 0.9)):
            working.add(largest(pressure, min(wanted, max(working.index.size, 50))))
        at, before = working.index, (split.g.copy(), split.u.copy())
        work = Columns(working.rows, working.gram, at), Bounds(w, norms, positive).on(at)
        coefs[done:stop, at], centres[done:stop] = path(
            *work, alphas[done:stop], beta[at], split, working.factor, close
        )
        c = c if whole else split.u @ X
        if (pulls(c, positive) * working.outside > 1.1 * bound).any():
            split.g[:], split.u[:] = before
        else:
            beta, done = coefs[stop - 1], stop
    return unit * coefs, centre + unit * centres
