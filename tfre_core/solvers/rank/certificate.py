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
from ..indexing import assign
from ..vectors import add_multiple, dot
from ..working_set import WorkingSet
from .permutahedron import Rows, dispersion, project

# The rounding error of xⱼᵀu, relative to the column's norm. A correlation this close to its bound
# counts as meeting it, or a coefficient with no penalty could never be certified.
ROUNDING = 1e-13
# The rest are in units in which the empty model's loss is one.
NEGLIGIBLE = 1e-13  # a term βⱼxⱼ of the fit, or a gap, of this size is rounding
# A term may be on its way to zero if it is within this many gaps of it, between these limits.
GAPS_FROM_ZERO = 1e3
SURELY_VANISHING = 1e-10
SURELY_STAYING = 1e-5
OWN_TOLERANCE = 5  # the gap over the fit's own objective may be this many times the tolerance
DEPENDENT = 1e-11  # in `polish`, singular values below this share of the largest count as zero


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

    @classmethod
    def of(cls, working: WorkingSet) -> "Columns":
        """Return those that a working set holds now."""
        return cls(working.rows, working.gram, working.index)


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


class Assessment(NamedTuple):
    """What a dual point says of β."""

    gap: float
    if_feasible: float  # the gap if that point did not have to be shrunk
    objective: float
    smallest: float  # the size of the smallest non-zero term of the fit
    violators: int  # the columns outside the working set that break their bound


@kernel
def duality_gap(bounds: Bounds, fit: Fit, loss: float, u: Floats, c: Floats) -> tuple[float, float]:
    """Return the gap at su, for the largest feasible s ≤ 1, and what it would be if s were 1.

    ``c`` is Xᵀu, and ``loss`` is that of the residuals e.
    """
    lam, norms, positive = bounds
    _, beta, e = fit
    s = 1.0
    penalty = 0.0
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
) -> Assessment:
    """Bring the residuals up to date, and hold β against the dual point u, given c = Xᵀu."""
    Xt, _, index = columns
    lam, norms, positive = bounds
    y, beta, e = fit
    assign(e, y)
    penalty = 0.0
    smallest = np.inf
    violators = 0
    for j in range(c.size):
        violators += pull(c[j], positive) > lam[j] + ROUNDING * norms[j]
    for k in range(index.size):
        j = index[k]
        violators -= pull(c[j], positive) > lam[j] + ROUNDING * norms[j]
        if abs(beta[j]) * norms[j] < NEGLIGIBLE:
            beta[j] = 0.0
        else:
            add_multiple(e, -beta[j], Xt[k], 0, y.size)
            penalty += lam[j] * abs(beta[j])
            smallest = min(smallest, abs(beta[j]) * norms[j])
    loss = dispersion(e, Rows(rows.order.copy(), rows.v, rows.pairs))
    gap, if_feasible = duality_gap(bounds, fit, loss, u, c)
    return Assessment(gap, if_feasible, loss + penalty, smallest, violators)


@kernel
def is_settled(gap: float, objective: float, smallest: float, tol: float) -> bool:
    """Say whether a fit is certified, and further rounds would not be worth their cost.

    They would be if a term as small as the error may be on its way to zero, or if the objective is
    so far below the empty model's that the gap is large beside it.
    """
    vanishing = smallest < min(GAPS_FROM_ZERO * gap, SURELY_STAYING) + SURELY_VANISHING
    return gap <= tol and not vanishing and gap <= max(OWN_TOLERANCE * tol * objective, NEGLIGIBLE)


def polish(
    columns: Columns, bounds: Bounds, fit: Fit, u: Floats, rows: Rows, edges: Ints
) -> Floats:
    """Return the point nearest to u, on its face, at which the tight columns meet their bounds.

    The rounds leave errors in Xᵀu that are tiny, but too large for a weight that is zero.
    """
    Xt, _, at = columns
    c = Xt @ u
    lam = bounds.lam[at]
    tight = (fit.beta[at] != 0) | ((c if bounds.positive else np.abs(c)) >= lam)
    sizes = np.diff(edges)
    pooled = rows.order[np.repeat(sizes > 1, sizes)]
    if not (tight.any() and pooled.size):
        return u
    # A move within the face sums to zero over each block.
    v = rows.v[pooled]
    Zt = _centred_in_blocks(Xt[np.ix_(tight, pooled)], v, sizes[sizes > 1])
    missing = (lam if bounds.positive else np.copysign(lam, c)) - c
    roots = np.sqrt(v)
    z = u / rows.v
    z[pooled] += np.linalg.lstsq(Zt * roots, missing[tight], rcond=DEPENDENT)[0] / roots
    inside = np.empty(u.size)
    project(z, rows._replace(order=rows.order.copy()), inside)
    return inside


def _centred_in_blocks(Zt: Floats, v: Floats, sizes: Ints) -> Floats:
    """Take the weighted mean off each block of each row, in place. The blocks have these sizes."""
    starts = np.cumsum(sizes) - sizes
    means = np.add.reduceat(Zt * v, starts, axis=1) / np.add.reduceat(v, starts)
    Zt -= np.repeat(means, sizes, axis=1)
    return Zt
