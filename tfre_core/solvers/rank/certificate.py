"""The duality gap of the rank lasso.

Any u in the permutahedron with |xⱼᵀu| ≤ λⱼ for all j gives the lower bound yᵀu.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Ints, add_multiple, dot, kernel
from .permutahedron import dispersion, project

# The rounding error of xⱼᵀu, relative to the column's norm. A correlation this close to its bound
# counts as meeting it, or a coefficient with no penalty could never be certified.
ROUNDING = 1e-13


class Columns(NamedTuple):
    """The working columns ``at`` as rows, and their Gram matrix."""

    Xt: Floats
    G: Floats
    at: Ints


class Bounds(NamedTuple):
    """Each column's level λ, which bounds its correlation, and its norm."""

    lam: Floats
    norms: Floats


class Fit(NamedTuple):
    """The response, β and the residuals."""

    y: Floats
    beta: Floats
    e: Floats


@kernel
def duality_gap(bounds: Bounds, fit: Fit, loss: float, u: Floats, c: Floats) -> tuple[float, float]:
    """Return the gap at su, for the largest feasible s ≤ 1, and what it would be if s were 1.

    ``c`` is Xᵀu, and ``loss`` is that of the residuals e.
    """
    (lam, norms), (_, beta, e) = bounds, fit
    s, penalty = 1.0, 0.0
    for j in range(c.size):
        bound = lam[j] + ROUNDING * norms[j]
        if s * abs(c[j]) > bound:
            s = bound / abs(c[j])
        if beta[j] != 0.0:
            penalty += lam[j] * abs(beta[j])
    lower = dot(u, e, 0, e.size) + dot(beta, c, 0, c.size)
    return max(loss + penalty - s * lower, 0.0), abs(loss + penalty - lower)


@kernel
def assess(
    columns: Columns, bounds: Bounds, fit: Fit, u: Floats, c: Floats, order: Ints
) -> tuple[float, float, float, float, int]:
    """Bring the residuals up to date, and hold β against the dual point u.

    Returns the two gaps of `duality_gap`, the objective, the size of the smallest non-zero term of
    the fit, and the number of other columns that break their bound.
    """
    (Xt, _, index), (lam, norms), (y, beta, e) = columns, bounds, fit
    penalty, smallest, violators = 0.0, np.inf, 0
    for i in range(y.size):
        e[i] = y[i]
    for j in range(c.size):
        violators += abs(c[j]) > lam[j] + ROUNDING * norms[j]
    for k in range(index.size):
        j = index[k]
        violators -= abs(c[j]) > lam[j] + ROUNDING * norms[j]
        if abs(beta[j]) * norms[j] < 1e-13:
            beta[j] = 0.0
        else:
            add_multiple(e, -beta[j], Xt[k], 0, y.size)
            penalty += lam[j] * abs(beta[j])
            smallest = min(smallest, abs(beta[j]) * norms[j])
    loss = dispersion(e, order.copy())
    gap, if_feasible = duality_gap(bounds, fit, loss, u, c)
    return gap, if_feasible, loss + penalty, smallest, violators


def polish(Xt: Floats, lam: Floats, beta: Floats, u: Floats, order: Ints, edges: Ints) -> Floats:
    """Return the point nearest to u, on its face, at which the tight columns meet their bounds.

    The rounds leave errors in Xᵀu that are tiny, but too large for a weight that is zero.
    """
    c, sizes = Xt @ u, np.diff(edges)
    tight, pooled = (beta != 0) | (np.abs(c) >= lam), order[np.repeat(sizes > 1, sizes)]
    if not (tight.any() and pooled.size):
        return u
    # A move within the face sums to zero over each block.
    Zt, sizes = Xt[np.ix_(tight, pooled)], sizes[sizes > 1]
    Zt -= np.repeat(np.add.reduceat(Zt, np.cumsum(sizes) - sizes, axis=1) / sizes, sizes, axis=1)
    moved, inside = u.copy(), np.empty(u.size)
    moved[pooled] += np.linalg.lstsq(Zt, (np.copysign(lam, c) - c)[tight], rcond=1e-11)[0]
    project(moved, order.copy(), inside)
    return inside
