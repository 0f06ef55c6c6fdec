"""The source's route: a list of pairs, all of them or a sample, and coordinate descent on it.

The loss is the mean of |eᵢ − eₖ| over the list, with the weight vᵢvₖ on a pair. Differences of rows
are never stored.
"""

import os
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._types import Floats, Ints
from ..centred import Centred, Matrix, dense
from ..columns import products
from ..compiled import kernel
from ..coordinate import pull, pulls
from ..results import Solutions
from . import exact
from .outliers import narrowed_residuals
from .permutahedron import Rows, dispersion

BYTES_PER_PAIR = 100  # two indices, a residual, and the scratch arrays of a weighted median
STALLED = 1e-10  # the fall in one sweep, over the empty model's loss, at which QICD gives up
SLICE = 32  # the fewest sparse columns that are made dense at once
OPTIMUM_TOL = 1e-8  # the loosest tolerance, and the most rounds, for the optimum on all pairs
OPTIMUM_ROUNDS = 1000
# A term βⱼxⱼ of the fit counts as zero below these sizes: from HiGHS, and from QICD.
PROGRAMME_NOISE = 1e-11
DESCENT_NOISE = 1e-13


class Pairs(NamedTuple):
    """The two rows of each pair, and its weight. The weights have mean one."""

    i: Ints
    k: Ints
    weights: Floats

    def differences(self, e: Floats) -> Floats:
        """Return the weighted difference in each pair."""
        return self.weights * (e[self.i] - e[self.k])


def _memory() -> int:
    if not hasattr(os, "sysconf"):
        return 8 * 2**30
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def count_pairs(n: int, wanted: int | None) -> int:
    """Return how many pairs a request comes to, where None means all, or refuse it."""
    total = n * (n - 1) // 2
    count = total if wanted is None else min(wanted, total)
    if count * BYTES_PER_PAIR > _memory() / 2:
        raise ValueError(
            f"{count:,} pairs of rows need about {count * BYTES_PER_PAIR / 1e9:,.0f} GB, over half "
            "of this machine's memory. Use solver='exact' with incomplete=False, which forms no "
            "pairs, or incomplete=True with a smaller const_incomplete."
        )
    return count


def draw_pairs(v: Floats, wanted: int | None, rng: np.random.Generator) -> Pairs:
    """Return distinct pairs i > k at random, without listing those that are not drawn."""
    n = v.size
    total = n * (n - 1) // 2
    count = count_pairs(n, wanted)
    codes = np.arange(total) if count == total else rng.choice(total, count, replace=False)
    # Pair (i, k) has the code i(i − 1)/2 + k.
    firsts = np.arange(n) * (np.arange(n) - 1) // 2
    i = np.searchsorted(firsts, codes, side="right") - 1
    k = codes - firsts[i]
    weights = v[i] * v[k]
    return Pairs(i, k, weights / weights.mean() if count else weights)


@kernel
def _weighted_median(points: Floats, weights: Floats) -> float:
    left = weights.sum() / 2
    for k in np.argsort(points):
        left -= weights[k]
        if left <= 0.0:
            break
    return points[k]


@kernel
def sweep(Xt: Floats, pairs: Pairs, lam: Floats, positive: bool, beta: Floats, r: Floats) -> float:
    """Minimise over each coefficient in turn; return the fall in the objective.

    ``r`` holds the pairs' residual differences. The penalty acts as one more pair, at zero.
    """
    i, k, pair_weights = pairs
    m = r.size
    d = np.empty(m)
    points = np.empty(m + 1)
    weights = np.empty(m + 1)
    fall = 0.0
    for j in range(beta.size):
        x = Xt[j]
        # At βⱼ = 0 the loss has this slope, give or take the slack of the terms with a corner.
        slope = 0.0
        slack = m * lam[j]
        for s in range(m):
            d[s] = pair_weights[s] * (x[i[s]] - x[k[s]])
            rest = r[s] + d[s] * beta[j]
            slope += d[s] * np.sign(rest)
            slack += abs(d[s]) if rest == 0.0 else 0.0
        new = 0.0
        if pull(slope, positive) > slack:  # otherwise zero is the median, and no sort is needed
            for s in range(m):
                points[s] = beta[j] + r[s] / d[s] if d[s] != 0.0 else 0.0
                weights[s] = abs(d[s])
            points[m] = 0.0
            weights[m] = m * lam[j]
            new = _weighted_median(points, weights)
        if new != beta[j]:
            fall += lam[j] * (abs(beta[j]) - abs(new))
            for s in range(m):
                moved = r[s] - (new - beta[j]) * d[s]
                fall += (abs(r[s]) - abs(moved)) / m
                r[s] = moved
            beta[j] = new
    return fall


def _linear_programme(
    problem: exact.RankProblem, pairs: Pairs, lam: Floats
) -> tuple[Floats, float]:
    """Return the exact minimiser for a sample of pairs, and the dual's lower bound.

    A sample has no sorted form, so this hands the dual to HiGHS: maximise yᵀu/m over u = Dᵀt,
    where D takes the differences, with each |t| at most its pair's weight and |Xᵀu| ≤ mλ. As u
    sums to zero, centring X changes nothing.
    """
    from scipy.optimize import linprog

    X, y, _, positive = problem
    n, p = X.shape
    m = pairs.i.size
    stored = X.stored if isinstance(X, Centred) else X
    signs = np.repeat([1.0, -1.0], m)
    places = np.concatenate([pairs.i, pairs.k]), np.tile(np.arange(m), 2)
    Dt = sparse.csr_array((signs, places), shape=(n, m))
    # The unknowns are t, u and Xᵀu, in that order.
    equations = [
        [Dt, -sparse.eye_array(n), None],
        [None, sparse.csr_array(stored.T), -sparse.eye_array(p)],
    ]
    upper = np.concatenate([pairs.weights, np.full(n, np.inf), m * lam])
    lower = -upper
    if positive:
        lower[m:] = -np.inf
    for method in "highs", "highs-ipm":  # the simplex method fails on one fit in a few thousand
        result = linprog(
            np.concatenate([np.zeros(m), -y, np.zeros(p)]),
            A_eq=sparse.block_array(equations),
            b_eq=np.zeros(n + p),
            bounds=np.column_stack([lower, upper]),
            method=method,
        )
        if result.success:
            break
    else:
        raise RuntimeError(f"HiGHS could not solve the sampled problem: {result.message}")
    beta = -result.eqlin.marginals[n:]
    _drop_noise(problem, beta, PROGRAMME_NOISE)
    return beta, -result.fun / m


def _drop_noise(problem: exact.RankProblem, beta: Floats, noise: float) -> None:
    _, norms = products(problem.X, problem.y)
    beta[pulls(beta, problem.positive) * norms < noise] = 0.0


def _descend(
    problem: exact.RankProblem, Xt: Matrix, pairs: Pairs, lam: Floats, beta: Floats, max_iter: int
) -> int:
    """Move β by QICD until it stalls, and return the number of sweeps."""
    X, y, _, positive = problem
    n, p = X.shape
    width = max(X.size // n, SLICE)  # all of dense X, and of sparse X about as much as it stores
    r = pairs.differences(y - X @ beta)
    sweeps = 0
    while True:
        fall = 0.0
        for j in range(0, p, width):
            at = slice(j, j + width)
            fall += sweep(dense(Xt[at]), pairs, lam[at], positive, beta[at], r)
        sweeps += 1
        if not fall > STALLED or sweeps >= max_iter:
            break
    _drop_noise(problem, beta, DESCENT_NOISE)
    return sweeps


def _objective(problem: exact.RankProblem, pairs: Pairs, lam: Floats, beta: Floats) -> float:
    e = problem.y - problem.X @ beta
    return float(np.abs(pairs.differences(e)).mean() + lam @ np.abs(beta))


def solve_each(
    problem: exact.RankProblem,
    penalties: Iterable[Floats],
    pairs: Pairs,
    descend: bool,
    tol: float,
    max_iter: int,
) -> Solutions:
    """Solve on the pairs for each vector of levels: by QICD if ``descend``, or else exactly.

    Coordinate descent has no certificate of its own, so its gap is measured against the optimum.
    """
    X, y, v, _ = problem
    n, p = X.shape
    lams = np.array(list(penalties))
    on_all_pairs = exact.solve_each(problem, lams, min(tol, OPTIMUM_TOL), OPTIMUM_ROUNDS)
    complete = pairs.i.size == n * (n - 1) // 2
    y, _ = narrowed_residuals(y, on_all_pairs.coefs @ X.T)
    unit = dispersion(y, Rows.of(v))
    if unit == 0 or (complete and not descend):
        return on_all_pairs

    problem = problem._replace(y=y / unit)
    Xt = X.T if isinstance(X, Centred) else np.ascontiguousarray(X.T)
    found = Solutions.empty_models(len(lams), p)
    beta = np.zeros(p)
    for row, lam in enumerate(lams):
        if complete:
            optimum = on_all_pairs.coefs[row] / unit
            bound = _objective(problem, pairs, lam, optimum) - on_all_pairs.gaps[row]
        else:
            optimum, bound = _linear_programme(problem, pairs, lam)
        if descend:
            found.n_iter[row] = _descend(problem, Xt, pairs, lam, beta, max_iter)
        else:
            beta = optimum
        found.coefs[row] = beta * unit
        found.gaps[row] = max(_objective(problem, pairs, lam, beta) - bound, 0.0)
    return found
