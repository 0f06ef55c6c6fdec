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
from ..centred import Centred, dense
from ..columns import products
from ..compiled import kernel
from ..coordinate import pull, pulls
from ..results import Solutions
from . import exact
from .outliers import narrowed_residuals
from .permutahedron import Rows, dispersion

BYTES_PER_PAIR = 100  # two indices, a residual, and the scratch arrays of a weighted median
STALLED = 1e-10  # the fall in one sweep, over the empty model's loss, at which QICD gives up


class Pairs(NamedTuple):
    """The two rows of each pair, and its weight. The weights have mean one."""

    i: Ints
    k: Ints
    w: Floats

    def differences(self, e: Floats) -> Floats:
        """Return the weighted difference in each pair."""
        return self.w * (e[self.i] - e[self.k])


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
    total, count = n * (n - 1) // 2, count_pairs(n, wanted)
    codes = np.arange(total) if count == total else rng.choice(total, count, replace=False)
    # Pair (i, k) has the code i(i − 1)/2 + k.
    firsts = np.arange(n) * (np.arange(n) - 1) // 2
    i = np.searchsorted(firsts, codes, side="right") - 1
    k = codes - firsts[i]
    w = v[i] * v[k]
    return Pairs(i, k, w / w.mean() if count else w)


@kernel
def _weighted_median(points: Floats, weights: Floats) -> float:
    order, left = np.argsort(points), weights.sum() / 2
    for k in order:
        left -= weights[k]
        if left <= 0.0:
            break
    return points[k]


@kernel
def sweep(Xt: Floats, pairs: Pairs, lam: Floats, positive: bool, beta: Floats, r: Floats) -> float:
    """Minimise over each coefficient in turn; return the fall in the objective.

    ``r`` holds the pairs' residual differences. The penalty acts as one more pair, at zero.
    """
    (i, k, w), m, fall = pairs, r.size, 0.0
    d, points, weights = np.empty(m), np.empty(m + 1), np.empty(m + 1)
    for j in range(beta.size):
        x, slope, slack = Xt[j], 0.0, m * lam[j]
        for s in range(m):
            d[s] = w[s] * (x[i[s]] - x[k[s]])
            rest = r[s] + d[s] * beta[j]
            slope += d[s] * np.sign(rest)
            slack += abs(d[s]) * (rest == 0.0)
        new = 0.0
        if pull(slope, positive) > slack:  # otherwise zero is the median, and no sort is needed
            for s in range(m):
                points[s] = beta[j] + r[s] / d[s] if d[s] != 0.0 else 0.0
                weights[s] = abs(d[s])
            points[m], weights[m] = 0.0, m * lam[j]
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
    where D takes the differences, with |t| ≤ w and |Xᵀu| ≤ mλ. As u sums to zero, centring X
    changes nothing.
    """
    from scipy.optimize import linprog

    X, y, _, positive = problem
    (n, p), m, stored = X.shape, pairs.i.size, X.stored if isinstance(X, Centred) else X
    entries = (np.repeat([1.0, -1.0], m), (np.concatenate(pairs[:2]), np.tile(np.arange(m), 2)))
    rows = [
        [sparse.csr_array(entries, shape=(n, m)), -sparse.eye_array(n), None],
        [None, sparse.csr_array(stored.T), -sparse.eye_array(p)],
    ]
    upper = np.concatenate([pairs.w, np.full(n, np.inf), m * lam])
    lower = np.where(positive & (np.arange(upper.size) >= m), -np.inf, -upper)
    for method in "highs", "highs-ipm":  # the simplex method fails on one fit in a few thousand
        result = linprog(
            np.concatenate([np.zeros(m), -y, np.zeros(p)]),
            A_eq=sparse.block_array(rows),
            b_eq=np.zeros(n + p),
            bounds=np.column_stack([lower, upper]),
            method=method,
        )
        if result.success:
            break
    else:
        raise RuntimeError(f"HiGHS could not solve the sampled problem: {result.message}")
    beta = -result.eqlin.marginals[n:]
    beta[pulls(beta, positive) * products(X, y)[1] < 1e-11] = 0.0
    return beta, -result.fun / m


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
    (X, y, v, positive), lams = problem, np.array(list(penalties))
    (n, p), best = X.shape, exact.solve_each(problem, lams, min(tol, 1e-8), 1000)
    complete = pairs.i.size == n * (n - 1) // 2
    y, _ = narrowed_residuals(y, best.coefs @ X.T)
    unit = dispersion(y, Rows.of(v))
    if unit == 0 or (complete and not descend):
        return best
    y, beta, width = y / unit, np.zeros(p), max(X.size // n, 32)
    Xt = X.T if isinstance(X, Centred) else np.ascontiguousarray(X.T)

    def objective(beta: Floats, lam: Floats) -> float:
        return float(np.abs(pairs.differences(y - X @ beta)).mean() + lam @ np.abs(beta))

    def sweep_all(lam: Floats, r: Floats) -> float:
        parts = (slice(j, j + width) for j in range(0, p, width))  # of sparse X, a few at a time
        return sum(sweep(dense(Xt[at]), pairs, lam[at], positive, beta[at], r) for at in parts)

    for row, lam in enumerate(lams):
        if complete:
            bound = objective(best.coefs[row] / unit, lam) - best.gaps[row]
        else:
            optimum, bound = _linear_programme(problem._replace(y=y), pairs, lam)
        sweeps = 1
        if descend:
            r = pairs.differences(y - X @ beta)
            while sweep_all(lam, r) > STALLED and sweeps < max_iter:
                sweeps += 1
            beta[pulls(beta, positive) * products(X, y)[1] < 1e-13] = 0.0
        else:
            beta = optimum
        best.coefs[row], best.n_iter[row] = beta * unit, sweeps
        best.gaps[row] = max(objective(beta, lam) - bound, 0.0)
    return best
