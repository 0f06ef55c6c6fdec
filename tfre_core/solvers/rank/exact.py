"""The exact solver: rounds of the augmented Lagrangian on a working set, until certified.

The approximate method finds that set, and brings β near enough for Newton's steps to be few.
"""

from collections.abc import Iterable

import numpy as np

from ..._types import Floats, Ints
from ..cholesky import PIVOT_FLOOR, Factor
from ..columns import products
from ..compiled import kernel
from ..coordinate import pull
from ..results import Solutions, Stop
from ..working_set import WorkingSet, largest
from . import approximate, newton
from .certificate import (
    ROUNDING,
    Assessment,
    Bounds,
    Columns,
    Fit,
    RankProblem,
    assess,
    is_settled,
    polish,
)
from .outliers import Narrowed
from .permutahedron import Rows, dispersion, tied_scores

# σ is the sharpness over n, in units in which the empty model's loss is one. At a sharpness of
# about one, neighbouring residuals begin to pool. No batch of rounds starts beyond the sharpest.
FIRST = 14.0
SHARPEST = 1e6
BATCH = 16  # the most rounds between two checks of all the columns
FEW = 3  # newcomers that the exact rounds take in their stride
TAU = 0.02  # τ times the sharpness
CLOSE = 0.01  # how near the approximate method comes, as a share of the residuals' scale
PATIENCE = 25  # rounds in a row that may fail to halve the gap
PATIENCE_IF_CERTIFIED = 3
NEWCOMERS = 24  # the working set at most doubles at once, but this many may always enter together
SPARE_NEWCOMERS = 10  # so many enter beyond twice the number that break their bound


def solve_each(
    problem: RankProblem, penalties: Iterable[Floats], tol: float, max_iter: int
) -> Solutions:
    """Solve for each vector of levels λ in turn, starting from the solution before."""
    solver = _Solver(problem, tol, max_iter)
    solutions = [solver.solve(lam) for lam in penalties]
    coefs, gaps, rounds = zip(*solutions, strict=True)
    return Solutions(np.array(coefs), np.array(gaps), np.array(rounds))


class _Solver:
    """The state that one solution hands to the next: β, the dual point u, and c = Xᵀu."""

    def __init__(self, problem: RankProblem, tol: float, max_iter: int) -> None:
        self.X, y, v, self.positive = problem
        n, p = self.X.shape
        self.tol = float(tol)
        self.max_iter = max_iter
        self.response = Narrowed(y)
        self.rows = Rows.of(v, self.response.order.copy())
        self.working = WorkingSet(self.X, gram_limit=p, weights=v)
        self.columns = Columns.of(self.working)
        self.beta = np.zeros(p)
        self.e = np.empty(n)
        self.unit = 1.0
        self._load_response()
        self.u = tied_scores(y, self.rows)
        z, self.norms = products(self.X, self.u)
        self.c = n * z

    def _load_response(self) -> None:
        """Take the narrowed response, in units in which the empty model's loss is one."""
        y = self.response.values()
        unit = dispersion(y, self.rows) or 1.0
        self.beta *= self.unit / unit
        self.unit = unit
        self.fit = Fit(y / unit, self.beta, self.e)

    def solve(self, lam: Floats) -> tuple[Floats, float, int]:
        """Return β, its gap relative to the empty model's loss, and the number of rounds."""
        self.bounds = Bounds(lam, self.norms, self.positive)
        gap, rounds = self._iterate()
        while self.response.reopen(self.e):
            self._load_response()
            gap, more = self._iterate()
            rounds += more
        return self.beta * self.unit, gap, rounds

    def _admit(self, wanted: int) -> None:
        self.working.add(_newcomers(self.c, self.bounds, self.working.index, wanted))
        self.columns = Columns.of(self.working)

    def _assess(self, u: Floats, c: Floats) -> Assessment:
        return assess(self.columns, self.bounds, self.fit, u, c, self.rows)

    def _iterate(self) -> tuple[float, int]:
        """Run rounds, keep the best β, and return its gap and the number of rounds."""
        state = self._assess(self.u, self.c)
        best = state
        best_beta = self.beta.copy()
        sharpness = FIRST
        stalls = 0
        rounds = 0
        while rounds < self.max_iter and stalls < self._patience(best):
            if state.violators:
                self._admit(state.violators)
            if state.violators > FEW or rounds == 0:
                state = self._approach()
            else:
                state, growth = self._round(sharpness)
                if not state.violators:
                    sharpness = min(sharpness * growth, SHARPEST)
            rounds += 1
            stalls = 0 if state.violators or state.gap < best.gap / 2 else stalls + 1
            if state.gap < best.gap:
                best = state
                best_beta = self.beta.copy()
        if best is not state:
            self.beta[:] = best_beta
            self._assess(self.u, self.c)  # restores the residuals
        return best.gap, max(rounds, 1)

    def _patience(self, best: Assessment) -> int:
        """Return how many rounds without progress to allow."""
        if best.gap > self.tol:
            return PATIENCE
        if is_settled(best.gap, best.objective, best.smallest, self.tol):
            return 0
        return PATIENCE_IF_CERTIFIED

    def _approach(self) -> Assessment:
        """Come near the minimum by the approximate method, whose steps need no new factor."""
        y, beta, e = self.fit
        at = self.working.index
        factor = self.working.factor
        splitting = approximate.Splitting(y, y - e, self.u, self.rows)
        coefs, _, _ = approximate.path(
            self.columns, self.bounds.on(at), np.ones(1), beta[at], splitting, factor, CLOSE
        )
        beta[at] = _without_copies(coefs[0], self.columns.G, factor, self.positive)
        self.c = self.u @ self.X
        return self._assess(self.u, self.c)

    def _round(self, sharpness: float) -> tuple[Assessment, float]:
        """Return the new state, and the factor by which the sharpness has grown."""
        sigma = sharpness * max(self.e.size - 1, 1) / self.rows.pairs
        M = newton.Smoothing(self.u, sigma, self.rows)
        self.u, edges, growth = newton.rounds(
            self.columns, self.bounds, self.fit, M, TAU / sharpness, Stop(self.tol, BATCH)
        )
        self.c = self.u @ self.X
        state = self._assess(self.u, self.c)
        if not state.violators and state.if_feasible < self.tol < state.gap:
            u = polish(self.columns, self.bounds, self.fit, self.u, self.rows, edges)
            polished = self._assess(u, u @ self.X)
            state = state._replace(gap=min(state.gap, polished.gap))
        return state, growth


def _without_copies(beta: Floats, G: Floats, factor: Factor, positive: bool) -> Floats:
    """Hand the share of each column that depends on others in the support over to them.

    The loss cannot tell the difference, so the rounds would keep such columns in the model.
    """
    support = factor.support[: factor.size[0]]
    pivots = factor.R.diagonal()[: support.size] ** 2
    copies = pivots < 10 * PIVOT_FLOOR * G.diagonal()[support]
    if not copies.any():
        return beta
    keep = support[~copies]
    drop = support[copies]
    beta[keep] += np.linalg.lstsq(G[np.ix_(keep, keep)], G[np.ix_(keep, drop)] @ beta[drop])[0]
    beta[drop] = 0.0
    return np.maximum(beta, 0.0) if positive else beta


@kernel
def _newcomers(c: Floats, bounds: Bounds, index: Ints, wanted: int) -> Ints:
    """Return the columns outside ``index`` that break their bound most, and some close to it."""
    lam, norms, positive = bounds
    pressure = np.empty(c.size)
    for j in range(c.size):
        pressure[j] = pull(c[j], positive) / (lam[j] + ROUNDING * norms[j] + 1e-300)
    for j in index:
        pressure[j] = 0.0
    limit = max(index.size, NEWCOMERS)
    for j in range(c.size):
        if lam[j] == 0.0 and pressure[j] > 0.0:
            limit += 1  # free columns do not count against it
    return largest(pressure, min(2 * wanted + SPARE_NEWCOMERS, limit))
