"""The duality gap of the rank lasso.

Any u in the permutahedron with |xⱼᵀu| ≤ λⱼ for all j gives the lower bound yᵀu. Under the
constraint β ≥ 0 it is enough that xⱼᵀu ≤ λⱼ.
"""

from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ..centred import Matrix
from ..compiled import kernel
from ..coordinate import pull
from ..vectors import add_multiple, dot
from .permutahedron import Rows, dispersion, project

# The rounding error of xⱼᵀu, relative to the column's norm. A correlation this close to its bound
# counts as meeting it, or a coefficient with no penalty could never be certified.
ROUNDING = 1e-13


class RankProblem(NamedTuple):
    """Centred columns, the response, the rows' weights (with mean one), and whether β ≥ 0."""

    X: Matrix
    y: Floats
    v: Floats
    positive: bool = False


class Columns(NamedTuple):
    """The working columns ``at`` as rows, and their Gram matrix."""

    Xt: Floats
    G: Floats
    at: Ints


class Bounds(NamedTuple):
    """Each column's level λ, which bounds its correlation, its norm, and whether β ≥ 0."""

    lam: Floats
    norms: Floats
    positive: bool

    def on(self, at: Ints) -> "Bounds":
        """Return those of some of the columns."""
        return Bounds(self.lam[at], self.norms[at], self.positive)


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
    (lam, norms, positive), (_, beta, e) = bounds, fit
    s, penalty = 1.0, 0.0
    for j in range(c.size):
        bound = lam[j] + ROUNDING * norms[j]
        if s * pull(c[j], positive) > bound:
            s = bound / abs(c[j])
        if beta[j] != 0.0:
            penalty += lam[j] * abs(beta[j])
    lower = dot(u, e, 0, e.size) + dot(beta, c, 0, c.size)
    return max(loss + penalty - s * lower, 0.0), abs(loss + penalty - lower)


@kernel
def assess(
    columns: Columns, bounds: Bounds, fit: Fit, u: Floats, c: Floats, rows: Rows
) -> tuple[float, float, float, float, int]:
    """Bring the residuals up to date, and hold β against the dual point u.

    Returns the two gaps of `duality_gap`, the objective, the size of the smallest non-zero term of
    the fit, and the number of other columns that break their bound.
    """
    (Xt, _, index), (lam, norms, positive), (y, beta, e) = columns, bounds, fit
    penalty, smallest, violators = 0.0, np.inf, 0
    for i in range(y.size):
        e[i] = y[i]
    for j in range(c.size):
        violators += pull(c[j], positive) > lam[j] + ROUNDING * norms[j]
    for k in range(index.size):
        j = index[k]
        violators -= pull(c[j], positive) > lam[j] + ROUNDING * norms[j]
        if abs(beta[j]) * norms[j] < 1e-13:
            beta[j] = 0.0
        else:
            add_multiple(e, -beta[j], Xt[k], 0, y.size)
            penalty += lam[j] * abs(beta[j])
            smallest = min(smallest, abs(beta[j]) * norms[j])
    loss = dispersion(e, Rows(rows.order.copy(), rows.v, rows.pairs))
    gap, if_feasible = duality_gap(bounds, fit, loss, u, c)
    return gap, if_feasible, loss + penalty, smallest, violators


@kernel
def is_settled(gap: float, objective: float, smallest: float, tol: float) -> bool:
    """Say whether a fit is certified, and further rounds would not be worth their cost.

    They would be if a term as small as the error may be on its way to zero, or if the objective is
    so far below the empty model's that the gap is large beside it.
    """
    vanishing = smallest < min(1e3 * gap, 1e-5) + 1e-10
    return gap <= tol and not vanishing and gap <= max(5 * tol * objective, 1e-13)


def polish(
    columns: Columns, bounds: Bounds, fit: Fit, u: Floats, rows: Rows, edges: Ints
) -> Floats:
    """Return the point nearest to u, on its face, at which the tight columns meet their bounds.

    The rounds leave errors in Xᵀu that are tiny, but too large for a weight that is zero.
    """
    (Xt, _, at), sizes = columns, np.diff(edges)
    c, lam, pooled = Xt @ u, bounds.lam[at], rows.order[np.repeat(sizes > 1, sizes)]
    tight = (fit.beta[at] != 0) | ((c if bounds.positive else np.abs(c)) >= lam)
    if not (tight.any() and pooled.size):
        return u
    # A move within the face sums to zero over each block.
    Zt, sizes, v = Xt[np.ix_(tight, pooled)], sizes[sizes > 1], rows.v[pooled]
    starts = np.cumsum(sizes) - sizes
    Zt -= np.repeat(
        np.add.reduceat(Zt * v, starts, axis=1) / np.add.reduceat(v, starts), sizes, axis=1
    )
    missing = (lam if bounds.positive else np.copysign(lam, c)) - c
    z, inside, roots = u / rows.v, np.empty(u.size), np.sqrt(v)
    z[pooled] += np.linalg.lstsq(Zt * roots, missing[tight], rcond=1e-11)[0] / roots
    project(z, rows._replace(order=rows.order.copy()), inside)
    return inside
