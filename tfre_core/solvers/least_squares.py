"""The least-squares engine: which route a problem takes, and why.

Minimises ‖y − Xβ‖²/(2n) + α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ) at each α, as in the chapter ``shooting``, and
certifies each solution by its duality gap. The penalty is called curved if any bⱼ is positive.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._types import Floats
from . import blocks, convex, smooth
from .centred import Centred, Matrix, dense
from .coordinate import Penalty
from .ordinary import redundant_columns, unpenalised
from .results import Solutions, Stop
from .workspace import Layout, Workspace

__all__ = ["SPARSE_GRAM", "Method", "Route", "choose_route", "solve_path", "unpenalised"]

FEW = 32  # columns for which nothing pays but to take them all
FULL_GRAM = 100  # columns of tall data whose whole Gram matrix pays even for one α
COLUMNS_PER_LEVEL = 10  # each α repays Gram rows that are longer by this many columns
SPARSE_GRAM = 1000  # the most sparse columns that get a Gram matrix, which is dense
MANY_ROWS = 1.2  # rows per column, past which p unknowns are cheaper than n
RIDGE_LEVELS = 4  # values of α that repay an eigendecomposition


class Method(Enum):
    """The algorithms. The first three run on a working set, which `blocks` grows along the path."""

    LASSO = auto()  # `lasso`: the Hessian is constant, so one factor serves the whole path
    BRIDGE = auto()  # `bridge`: the Hessian changes with β, so each Newton step factorises it
    CONJUGATE = auto()  # `conjugate`: no Hessian is formed, so sparse columns stay sparse
    SMOOTH = auto()  # `smooth.path`: no βⱼ is zero, so it solves for the n residuals instead
    RIDGE = auto()  # `smooth.ridge_path`: the same for γ = 2, in closed form


class Route(NamedTuple):
    """An algorithm, its working set's layout, and whether the rows are first cut to p + 1."""

    method: Method
    layout: Layout
    shorten: bool = False


def choose_route(X: Matrix, penalty: Penalty, alphas: Floats, warm: bool) -> Route:
    """Choose how to solve at the levels α, with a warm start or without."""
    n, p = X.shape
    sparse = isinstance(X, Centred)
    tall = p <= min(n, FULL_GRAM + COLUMNS_PER_LEVEL * alphas.size)

    if not penalty.b.any():
        whole = p <= FEW or (tall and p <= FULL_GRAM)
        # A working set that outgrows this limit goes on by conjugate gradients.
        gram_limit = SPARSE_GRAM if sparse and not tall else p
        return Route(Method.LASSO, Layout(tall, whole, gram_limit, gram_checks=tall or whole))

    # A curved penalty keeps many columns, so on tall data a working set would save little.
    whole = p <= FEW or tall
    if sparse:
        return Route(Method.CONJUGATE, Layout(tall, whole, gram_limit=0, gram_checks=False))

    # Newton's system is n × n once the support passes n, and then needs no Gram matrix.
    layout = Layout(tall, whole, gram_limit=2 * n + 50, gram_checks=False)
    levels = np.unique(alphas)
    many_rows = n > MANY_ROWS * p
    shorten = many_rows and levels.size > 1  # one α would not repay the QR decomposition
    few_residuals = p > FEW and (shorten or not many_rows)
    if warm or not (few_residuals and levels[0] > 0 and smooth.applies_to(penalty)):
        return Route(Method.BRIDGE, layout, shorten)
    if penalty.gamma == 2 and levels.size >= RIDGE_LEVELS:
        return Route(Method.RIDGE, layout, shorten)
    return Route(Method.SMOOTH, layout, shorten)


def solve_path(
    X: Matrix,
    y: Floats,
    alphas: Floats,
    penalty: Penalty,
    tol: float,
    max_iter: int,
    start: Floats | None = None,
) -> Solutions:
    """Solve at each α ≥ 0, given in any order, beginning from ``start`` or from zero."""
    unit = np.abs(y).max()
    if unit == 0.0:
        return Solutions.empty_models(alphas.size, X.shape[1])
    if not (penalty.a.any() or penalty.b.any()):
        alphas = np.zeros(alphas.size)
    # With y of size one, no square overflows and the kernels' thresholds mean the same always.
    y = y / unit
    penalty = _pin_redundant(X, penalty.in_units_of(unit))
    grid = np.unique(alphas)[::-1].copy()
    stop = Stop(tol, int(max_iter))

    route = choose_route(X, penalty, alphas, warm=start is not None)
    if route.shorten:
        X, y = _shortened(dense(X), y)
    if route.method in (Method.SMOOTH, Method.RIDGE):
        found = _for_residuals(route, dense(X), y, penalty, grid, stop)
    else:
        space = Workspace(X, y, penalty, route.layout)
        if start is None:
            grid = blocks.with_stepping_stones(space, grid)
        else:
            start = start / unit
        found = blocks.follow(space, _SOLVERS[route.method], convex.check, grid, stop, start)

    rows = np.searchsorted(-grid, -alphas)
    coefs = found.coefs if np.array_equal(grid, alphas) else found.coefs[rows]  # spares a copy
    coefs *= unit
    return Solutions(coefs, found.gaps[rows], found.n_iter[rows])


_SOLVERS: dict[Method, blocks.Solve] = {
    Method.LASSO: convex.solve_lasso,
    Method.BRIDGE: convex.solve_bridge,
    Method.CONJUGATE: convex.solve_sparse,
}


def _pin_redundant(X: Matrix, penalty: Penalty) -> Penalty:
    """Penalise each free column of a lasso that is a combination of the other free ones.

    Such a column adds nothing to the fit, and with no corner it could drift without end.
    """
    free = np.flatnonzero(penalty.a == 0)
    if free.size in (0, 1, penalty.a.size) or penalty.b.any() or penalty.positive:
        return penalty
    if isinstance(X, Centred) and free.size > SPARSE_GRAM:
        return penalty
    a = penalty.a.copy()
    a[free[redundant_columns(dense(X[:, free]))]] = a.max()
    return penalty._replace(a=a)


def _shortened(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return a triangular factor of [X y], which has the same loss in p + 1 rows."""
    short = np.linalg.qr(np.column_stack([X, y]), mode="r")
    short *= np.sqrt(len(short) / y.size)
    return short[:, :-1].copy(), short[:, -1].copy()


def _for_residuals(
    route: Route, X: Floats, y: Floats, penalty: Penalty, grid: Floats, stop: Stop
) -> Solutions:
    """Solve for the residuals. From a level at which rounding defeats that, solve for β."""
    empty = float(y @ y) / (2 * y.size)
    with np.errstate(all="ignore"):
        if route.method is Method.RIDGE:
            coefs, gaps, steps = smooth.ridge_path(X, y, grid, penalty.b)
        else:
            margin = convex.CURVED_MARGIN if grid.size > 1 else smooth.SINGLE_MARGIN
            strict = Stop(margin * stop.target * empty, stop.max_iter)
            coefs, gaps, steps = smooth.path(X, y, grid, penalty.b, penalty.gamma, strict)
    gaps /= empty
    solved = gaps <= blocks.MARGIN * stop.target
    if not solved.all():
        k = np.flatnonzero(~solved)[0]
        start = coefs[k - 1] if k > 0 else np.zeros(X.shape[1])
        rest = choose_route(X, penalty, grid[k:], warm=True)
        space = Workspace(X, y, penalty, rest.layout)
        found = blocks.follow(space, _SOLVERS[rest.method], convex.check, grid[k:], stop, start)
        coefs[k:], gaps[k:], steps[k:] = found
    return Solutions(coefs, gaps, steps)
