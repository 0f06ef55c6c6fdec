"""What `blocks.follow` needs for a convex penalty: three ways to solve, and the duality gap."""

import numpy as np

from .._types import Floats, Ints
from . import bridge, conjugate, lasso
from .blocks import MARGIN
from .coordinate import path_gaps
from .results import Stop
from .workspace import Workspace

# The shares of the tolerance at which the kernels aim. With curvature the gap is quadratic in the
# error of β, and one more round buys digits. Conjugate gradients never overshoot a target as
# Newton's steps do, and each digit has its price.
CURVED_MARGIN = 1e-5
SPARSE_MARGIN = 0.1
SPARSE_CURVED_MARGIN = 3e-8


def _aim(space: Workspace, stop: Stop, margin: float) -> Stop:
    """Turn a tolerance, relative to the empty model's objective, into a kernel's target."""
    return Stop(margin * stop.target * space.y_norm**2 / 2, stop.max_iter)


def solve_lasso(space: Workspace, alphas: Floats, beta: Floats, stop: Stop) -> tuple[Floats, Ints]:
    """Solve by `lasso`, for as long as the working set has its Gram matrix."""
    working = space.working
    at = working.index
    if at.size > working.gram_limit:
        return solve_sparse(space, alphas, beta, stop)
    gram = lasso.Gram(working.gram, space.z[at], space.norms[at], space.y_norm)
    penalty = space.penalty.on(at)
    return lasso.path(gram, penalty, alphas, beta, working.factor, _aim(space, stop, MARGIN))


def solve_bridge(space: Workspace, alphas: Floats, beta: Floats, stop: Stop) -> tuple[Floats, Ints]:
    """Solve by `bridge`."""
    working = space.working
    at = working.index
    Xt = np.ascontiguousarray(working.rows)
    loss = bridge.DenseLoss(Xt, working.gram, space.y, space.norms[at], space.y_norm)
    return bridge.path(loss, space.penalty.on(at), alphas, beta, _aim(space, stop, CURVED_MARGIN))


def solve_sparse(space: Workspace, alphas: Floats, beta: Floats, stop: Stop) -> tuple[Floats, Ints]:
    """Solve by `conjugate`."""
    at = space.working.index
    loss = conjugate.SparseLoss.of(space.working.rows, space.y, space.norms[at], space.y_norm)
    margin = SPARSE_CURVED_MARGIN if space.penalty.b.any() else SPARSE_MARGIN
    return conjugate.path(loss, space.penalty.on(at), alphas, beta, _aim(space, stop, margin))


def check(space: Workspace, alphas: Floats, coefs: Floats) -> tuple[Floats, Floats]:
    """Return Xᵀr/n for all the columns, and the relative duality gap, at each α."""
    c, losses = space.correlations_and_losses(alphas, coefs)
    gaps = path_gaps(coefs, c, losses, alphas, space.penalty, space.norms, space.y_norm)
    return c, gaps / (space.y_norm**2 / 2)
