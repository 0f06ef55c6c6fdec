"""Paths for concave penalties, by repeated weighted lassos, from the chapter ``msp``.

The steps are in `concave`. Here they get the lasso's working sets and checks. In place of a duality
gap, a fit reports its largest violation of stationarity, over the norms of y and of the column.
"""

from functools import partial

import numpy as np

from .._types import Floats, Ints
from . import blocks, lasso
from .centred import Matrix
from .concave import CAPPED, LOG, MCP, SCAD, Concave, path, slopes, worst_violation
from .coordinate import Penalty
from .least_squares import choose_route
from .results import Solutions, Stop
from .vectors import root_mean_square
from .workspace import Workspace

__all__ = ["CAPPED", "LOG", "MCP", "SCAD", "Concave", "slopes", "solve_path"]

FINEST_STEP = 0.9  # a followed path lowers α by no more than this factor at once
ALL_COLUMNS = 500  # up to this many, a method that starts from the lasso works on all of them
TRAIL = 7  # steps of such a method that are checked on the other columns, beside the last
BLOCK = 25  # its levels for each product with X
WATCHED_BLOCK = 6  # or this many, if each brings its trail
NEARLY = 0.9  # a column under this much pressure is added before it is missed


def solve_path(
    X: Matrix,
    y: Floats,
    alphas: Floats,
    penalty: Concave,
    tol: float,
    max_steps: int,
    starts: Floats | None = None,
) -> Solutions:
    """Find a stationary point at each α, from its row of ``starts`` or by following the path."""
    p = X.shape[1]
    if not y.any():
        return Solutions.empty_models(alphas.size, p)
    unit = root_mean_square(y)
    levels = alphas / unit
    slope_at_zero = 1.0
    if penalty.kind == LOG:  # its level is in squared units, and its constant in those of β
        levels = levels / unit
        penalty = Concave(LOG, penalty.a / unit)
        slope_at_zero = 1 / penalty.a
    negated, first = np.unique(-levels, return_index=True)
    grid = -negated
    stop = Stop(tol, int(max_steps))

    # A column enters as it would for this lasso. The steps always need the Gram matrix.
    tangent = Penalty.lasso(np.full(p, slope_at_zero))
    layout = choose_route(X, tangent, alphas, warm=False).layout._replace(gram_limit=p)
    space = Workspace(X, y / unit, tangent, layout)
    if starts is None:
        grid = blocks.with_stepping_stones(space, grid, FINEST_STEP)
        found = blocks.follow(space, partial(_solve, penalty), partial(_check, penalty), grid, stop)
    else:
        found = _from_starts(penalty, space, grid, starts[first] / unit, stop)
    rows = np.searchsorted(-grid, -levels)
    return Solutions(unit * found.coefs[rows], found.gaps[rows], np.maximum(found.n_iter[rows], 1))


def _reweight(
    concave: Concave, space: Workspace, alphas: Floats, trails: Floats, stop: Stop
) -> Ints:
    """Run `concave.path` on the working set."""
    working = space.working
    gram = lasso.Gram(working.gram, space.z[working.index], space.norms[working.index], 1.0)
    return path(gram, concave, alphas, trails, working.factor, Stop(stop.target / 2, stop.max_iter))


def _violations(
    concave: Concave, space: Workspace, alphas: Floats, coefs: Floats, correlations: Floats
) -> Floats:
    """Return how far the solution at each α is from being stationary."""
    worst = np.empty(alphas.size)
    for k, beta in enumerate(coefs):
        w = slopes(concave, alphas[k], beta)
        worst[k] = worst_violation(beta, correlations[k], w, space.norms)
    return worst


def _solve(
    concave: Concave, space: Workspace, alphas: Floats, beta: Floats, stop: Stop
) -> tuple[Floats, Ints]:
    """Follow a block of levels from β, as a `blocks.Solve`."""
    trails = np.zeros((alphas.size, 1, beta.size))
    trails[0, 0] = beta
    steps = _reweight(concave, space, alphas, trails, stop)
    return trails[:, 0], steps


def _check(
    concave: Concave, space: Workspace, alphas: Floats, coefs: Floats
) -> tuple[Floats, Floats]:
    """Measure a block's solutions on all the columns, as a `blocks.Check`."""
    correlations, _ = space.correlations_and_losses(alphas, coefs)
    return correlations, _violations(concave, space, alphas, coefs, correlations)


def _from_starts(
    concave: Concave, space: Workspace, alphas: Floats, starts: Floats, stop: Stop
) -> Solutions:
    """Solve at each α from its own start, and again if a step on its trail missed a column."""
    working = space.working
    total, p = starts.shape
    coefs = starts  # each row is overwritten once it is solved
    gaps = np.zeros(total)
    steps = np.zeros(total, np.int64)
    wanted = np.ones(p, bool) if p <= ALL_COLUMNS else np.array(starts.any(axis=0))
    # The logarithm is so steep at zero that it is enough to check its limit.
    watched = p > ALL_COLUMNS and concave.kind != LOG
    size = WATCHED_BLOCK if watched else BLOCK
    for first in range(0, total, size):
        block = first + np.flatnonzero(alphas[first : first + size])  # α = 0 is solved already
        while block.size:
            working.include(wanted)
            trails = np.zeros((block.size, TRAIL + 1, working.index.size))
            trails[:, -1] = starts[block].take(working.index, axis=1)
            steps[block] = _reweight(concave, space, alphas[block], trails, stop)
            peaks, finals = _correlations_on_trails(space, trails, watched)
            pressure = space.pressure(peaks, alphas[block, None])
            wanted = pressure.max(axis=0) > NEARLY
            missed = (pressure > 1).any(axis=1)
            done = block[~missed]
            coefs[done[:, None], working.index] = trails[~missed, -1]
            gaps[done] = _violations(concave, space, alphas[done], coefs[done], finals[~missed])
            block = block[missed]
    return Solutions(coefs, gaps, steps)


def _correlations_on_trails(
    space: Workspace, trails: Floats, watched: bool
) -> tuple[Floats, Floats]:
    """Return each column's largest |cⱼ| along each trail, and its cⱼ at the trail's end.

    Of a trail that is not watched, only the end is looked at.
    """
    seen = np.array(trails.any(axis=2)) if watched else np.zeros(trails.shape[:2], bool)
    seen[:, -1] = True
    residuals = space.y - trails[seen] @ space.working.rows
    c = residuals / space.y.size @ space.X
    ends = seen.sum(axis=1).cumsum()
    peaks = np.maximum.reduceat(np.abs(c), [0, *ends[:-1]])
    return peaks, c[ends - 1]
