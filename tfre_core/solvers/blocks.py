"""Follow a least-squares path on a working set, a block of levels at a time.

A block of α values is solved on the working set alone. One matrix product then checks every other
column at all of them, and the path resumes from the first α at which a column was missing. How to
solve and how to check are handed in: by `convex`, or for a concave penalty by `reweighted`.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._types import Floats, Ints
from .coordinate import pulls
from .ordinary import unpenalised
from .results import Solutions, Stop
from .workspace import Workspace

BLOCK = 12  # values of α per check; a product with this many residuals costs about two with one
REACH = 0.5  # a block ends before α has fallen by this factor, past which the forecast is poor
LONGEST_STEP = 0.6  # α falls by no more than this factor at once, so warm starts stay close
LOWEST_STONE = 1e-10  # no levels are added below this share of the one that empties the model
MARGIN = 1e-3  # a gap below this share of the tolerance needs no second look
# Most columns seem bound to enter once one in this many has, or if the path falls by this factor.
CROWDED = 5
DEEP = 2e-3

# From the levels and the working columns' β: their solutions, and the rounds that each took.
Solve: TypeAlias = Callable[[Workspace, Floats, Floats, Stop], tuple[Floats, Ints]]
# From the levels and their solutions on all the columns: Xᵀr/n, and the relative gaps.
Check: TypeAlias = Callable[[Workspace, Floats, Floats], tuple[Floats, Floats]]


def with_stepping_stones(space: Workspace, grid: Floats, step: float = LONGEST_STEP) -> Floats:
    """Add values of α wherever the falling grid jumps, counting from the empty model."""
    penalty = space.penalty
    penalised = penalty.a > 0
    if not (penalised.any() and grid[0] > 0):
        return grid
    top = np.max(pulls(space.z[penalised], penalty.positive) / penalty.a[penalised])
    below = grid[(grid > 0) & (grid < top)]
    ends = np.maximum(np.concatenate([[top], below]), LOWEST_STONE * top)
    levels = [grid]
    for k in np.flatnonzero(ends[1:] < step * ends[:-1]):
        count = np.log(ends[k + 1] / ends[k]) / np.log(step)
        levels.append(ends[k] * step ** np.arange(1, count))
    return np.unique(np.concatenate(levels))[::-1].copy()


def follow(
    space: Workspace,
    solve: Solve,
    check: Check,
    alphas: Floats,
    stop: Stop,
    start: Floats | None = None,
) -> Solutions:
    """Solve along a falling grid, beginning from ``start`` or from zero."""
    working = space.working
    total = alphas.size
    coefs = np.zeros((total, space.z.size))
    gaps = np.zeros(total)
    rounds = np.zeros(total, np.int64)
    # Without a constraint, α = 0 is plain least squares, which is left to the end.
    last = total if space.penalty.positive else int(np.count_nonzero(alphas))

    beta, c = _begin(space, start)
    seen_at = alphas[0]  # the level of c
    drift = np.zeros(c.size)  # the change of c with α
    suspects = np.zeros(c.size)  # the pressure of the columns that the last block missed
    done = 0
    while done < last:
        if _all_columns_pay(space, alphas):
            working.add_all()
        if working.whole:
            block = slice(done, last)
        else:
            within_reach = np.count_nonzero(alphas[done:last] >= REACH * alphas[done])
            block = slice(done, done + min(BLOCK, int(within_reach)))
            lowest = alphas[block.stop - 1]
            forecast = c + drift * (lowest - seen_at)
            space.admit(np.maximum(space.pressure(forecast, lowest), suspects))
        levels = alphas[block]
        coefs[block, working.index], taken = solve(space, levels, beta[working.index], stop)
        rounds[block] += taken
        correlations, gaps[block] = check(space, levels, coefs[block])
        accepted, suspects = _first_miss(space, levels, correlations, gaps[block], stop.target)
        if levels.size > 1:
            drift = (correlations[-1] - correlations[-2]) / (levels[-1] - levels[-2])
        c = correlations[-1]
        seen_at = levels[-1]
        beta = coefs[done + min(accepted, levels.size - 1)]
        done += accepted

    if last < total:
        coefs[-1] = np.where(space.norms > 0, unpenalised(space.X, space.y), 0.0)
        _, gaps[-1:] = check(space, alphas[-1:], coefs[-1:])
        rounds[-1] = 1
    return Solutions(coefs, gaps, rounds)


def _begin(space: Workspace, start: Floats | None) -> tuple[Floats, Floats]:
    """Return the first β and its correlations, with its support in the working set."""
    if start is None:
        return np.zeros(space.z.size), space.z
    beta = np.where(space.norms > 0, start, 0.0)
    space.working.include(beta != 0)
    return beta, (space.y - space.X @ beta) @ space.X / space.y.size


def _all_columns_pay(space: Workspace, alphas: Floats) -> bool:
    """Say whether one symmetric product XᵀX is now cheaper than adding its rows as needed."""
    if space.working.whole or not space.layout.tall:
        return False
    return CROWDED * space.working.index.size > space.z.size or alphas[-1] < DEEP * alphas[0]


def _first_miss(
    space: Workspace, alphas: Floats, correlations: Floats, gaps: Floats, tol: float
) -> tuple[int, Floats]:
    """Return how many leading solutions stand, and the pressure that the next one left."""
    for k in np.flatnonzero(gaps > MARGIN * tol):
        pressure = space.pressure(correlations[k], alphas[k])
        if (pressure > 1).any():
            return int(k), pressure
    return alphas.size, np.zeros(space.z.size)
