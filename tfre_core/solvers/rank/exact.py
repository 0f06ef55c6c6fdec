"""The exact solver: rounds of the augmented Lagrangian on a working set, until certified.

The approximate method finds that set, and brings β near enough for Newton's steps to be few.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ..cholesky import PIVOT_FLOOR, Factor
from ..columns import products
from ..compiled import kernel
from ..coordinate import pull
from ..results import Solutions, Stop
from ..working_set import WorkingSet, largest
from . import approximate, newton
from .certificate import ROUNDING, Bounds, Columns, Fit, RankProblem, assess, is_settled, polish
from .outliers import Narrowed
from .permutahedron import Rows, dispersion, tied_scores

# σ is the sharpness over n, in units in which the empty model's loss is one. At a sharpness of
# about one, neighbouring residuals begin to pool. No batch of rounds starts beyond the sharpest.
FIRST, SHARPEST = 14.0, 1e6
BATCH = 16  # the most rounds between two checks of all the columns
FEW = 3  # newcomers that the exact rounds take in their stride
TAU = 0.02  # τ times the sharpness


def solve_each(
    problem: RankProblem, penalties: Iterable[Floats], tol: float, max_iter: int
) -> Solutions:
    """Solve for each vector of levels λ in turn, starting from the solution before."""
    solver = _Solver(problem, tol, max_iter)
    coefs, gaps, rounds = zip(*map(solver.solve, penalties), strict=True)
    return Solutions(np.array(coefs), np.array(gaps), np.array(rounds))


class _State(NamedTuple):
    """What `assess` says of a point."""

    gap: float
    if_feasible: float
    objective: float
    smallest: float
    violators: int


class _Solver:
    """The state that one solution hands to the next."""

    def __init__(self, problem: RankProblem, tol: float, max_iter: int) -> None:
        X, y, v, self.positive = problem
        n, p = X.shape
        self.X, self.tol, self.max_iter = X, float(tol), max_iter
        self.response = Narrowed(y)
        self.working = w = WorkingSet(X, gram_limit=p, weights=v)
        self.columns = Columns(w.rows, w.gram, w.index)
        self.rows = Rows.of(v, self.response.order.copy())
        self.beta, self.e, self.unit = np.zeros(p), np.empty(n), 1.0
        self._load_response()
        self.u = tied_scores(y, self.rows)
        z, self.norms = products(X, self.u)
        self.c = n * z

    def _load_response(self) -> None:
        """Take the narrowed response, in units in which the empty model's loss is one."""
        y = self.response.values()
        unit = dispersion(y, self.rows) or 1.0
        self.beta *= self.unit / unit
        self.fit, self.unit = Fit(y / unit, self.beta, self.e), unit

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
        w = self.working
        w.add(_newcomers(self.c, self.bounds, w.index, wanted))
        self.columns = Columns(w.rows, w.gram, w.index)

    def _assess(self, u: Floats, c: Floats) -> _State:
        return _State(*assess(self.columns, self.bounds, self.fit, u, c, self.rows))

    def _iterate(self) -> tuple[float, int]:
        """Run rounds, keep the best β, and return its gap and the number of rounds."""
        best = state = self._assess(self.u, self.c)
        kept, stalls, rounds = self.beta.copy(), 0, 0
        sharpness = FIRST
        while rounds < self.max_iter and stalls < self._patience(best):
            if state.violators:
                self._admit(state.violators)
            if state.violators > FEW or rounds == 0:
                state, growth = self._approach(), 1.0
            else:
                state, growth = self._round(sharpness)
            rounds += 1
            stalls = 0 if state.violators or state.gap < best.gap / 2 else stalls + 1
            if state.gap < best.gap:
                best, kept = state, self.beta.copy()
            if not state.violators:
                sharpness = min(sharpness * growth, SHARPEST)
        if best is not state:
            self.beta[:] = kept
            self._assess(self.u, self.c)
        return best.gap, max(rounds, 1)

    def _patience(self, best: _State) -> int:
        """Return how many rounds without progress to allow."""
        if best.gap > self.tol:
            return 25
        return 0 if is_settled(best.gap, best.objective, best.smallest, self.tol) else 3

    def _approach(self) -> _State:
        """Come near the minimum by the approximate method, whose steps need no new factor."""
        at, (y, beta, e) = self.columns.at, self.fit
        split, own = approximate.Split(y, y - e, self.u, self.rows), self.bounds.on(at)
        factor = self.working.factor
        (b,), _ = approximate.path(self.columns, own, np.ones(1), beta[at], split, factor, 0.01)
        beta[at] = _without_copies(b, self.columns.G, factor, self.positive)
        self.c = self.u @ self.X
        return self._assess(self.u, self.c)

    def _round(self, sharpness: float) -> tuple[_State, float]:
        """Return the new state, and the factor by which the sharpness has grown."""
        work, rows = (self.columns, self.bounds, self.fit), self.rows
        M = newton.Smoothing(self.u, sharpness * max(self.e.size - 1, 1) / rows.pairs, rows)
        self.u, edges, growth = newton.rounds(*work, M, TAU / sharpness, Stop(self.tol, BATCH))
        self.c = self.u @ self.X
        state = self._assess(self.u, self.c)
        if not state.violators and state.if_feasible < self.tol < state.gap:
            u = polish(*work, self.u, self.rows, edges)
            state = state._replace(gap=min(state.gap, self._assess(u, u @ self.X).gap))
        return state, growth


def _without_copies(beta: Floats, G: Floats, factor: Factor, positive: bool) -> Floats:
    """Hand the share of each column that depends on others in the support over to them.

    The loss cannot tell the difference, so the rounds would keep such columns in the model.
    """
    on = factor.support[: factor.size[0]]
    copies = factor.R.diagonal()[: on.size] ** 2 < 10 * PIVOT_FLOOR * G[on, on]
    if not copies.any():
        return beta
    keep, drop = on[~copies], on[copies]
    beta[keep] += np.linalg.lstsq(G[np.ix_(keep, keep)], G[np.ix_(keep, drop)] @ beta[drop])[0]
    beta[drop] = 0.0
    return np.maximum(beta, 0.0) if positive else beta


@kernel
def _newcomers(c: Floats, bounds: Bounds, index: Ints, wanted: int) -> Ints:
    """Return the columns outside ``index`` that break their bound most, and some close to it."""
    lam, norms, positive = bounds
    pressure, limit = np.empty(c.size), max(index.size, 24)
    for j in range(c.size):
        pressure[j] = pull(c[j], positive) / (lam[j] + ROUNDING * norms[j] + 1e-300)
    for j in index:
        pressure[j] = 0.0
    for j in range(c.size):
        limit += lam[j] == 0.0 and pressure[j] > 0.0
    return largest(pressure, min(2 * wanted + 10, limit))
