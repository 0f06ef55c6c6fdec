"""Shooting with a Newton finish for the weighted lasso, from a Gram matrix.

Minimises βᵀGβ/2 − zᵀβ + Σ aⱼ|βⱼ| with G = XᵀX/n and z = Xᵀy/n, as in the chapter ``shooting``.
Throughout, c = z − Gβ is the correlation of the columns with the residual. G and its factor
may be larger than the problem, which is as long as ``beta``.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from . import cholesky
from .cholesky import Factor
from .compiled import kernel
from .coordinate import NEGLIGIBLE, Penalty, at_level, duality_gap, rounding_level, shoot, violation
from .indexing import assign
from .results import Stop
from .vectors import add_multiple, dot

PATIENCE = 5  # rounds in a row that may lower neither the gap nor the objective


class Gram(NamedTuple):
    """The squared loss by way of G and z, with the root mean squares of the columns and of y."""

    G: Floats
    z: Floats
    norms: Floats
    y_norm: float


@kernel
def correlate(gram: Gram, beta: Floats, c: Floats) -> None:
    """Set c = z − Gβ afresh, so that rounding errors never accumulate."""
    assign(c, gram.z)
    for j in range(beta.size):
        if beta[j] != 0.0:
            add_multiple(c, -beta[j], gram.G[j], 0, beta.size)


@kernel
def sweep(gram: Gram, a: Floats, positive: bool, beta: Floats, c: Floats) -> None:
    """Shoot once at each coefficient that breaks its optimality condition by more than noise."""
    G, _, norms, y_norm = gram
    noise = rounding_level(beta, norms, y_norm)
    for j in range(beta.size):
        old = beta[j]
        if violation(old, c[j], a[j], positive) > 0.5 * noise * norms[j]:
            beta[j] = shoot(c[j] + G[j, j] * old, G[j, j], a[j], 0.0, 1.0, positive)
            add_multiple(c, old - beta[j], G[j], 0, beta.size)


@kernel
def follow_support(G: Floats, beta: Floats, factor: Factor) -> None:
    """Update the factor to the support of β.

    A column that the factor refuses keeps its coefficient through the next Newton step.
    """
    factored = np.zeros(beta.size)
    for k in range(factor.size[0] - 1, -1, -1):
        if beta[factor.support[k]] == 0.0:
            cholesky.remove(factor, k)
        else:
            factored[factor.support[k]] = 1.0
    work = np.empty(beta.size)
    for j in range(beta.size):
        if beta[j] != 0.0 and factored[j] == 0.0:
            cholesky.append(factor, G, j, work)


@kernel
def newton(a: Floats, positive: bool, beta: Floats, c: Floats, factor: Factor) -> None:
    """Minimise over the support with its signs held.

    A coefficient that would change sign ends the step at zero and leaves the support. After a
    fraction t of a step the remaining gradient is 1 − t times what it was, so c is not needed.
    """
    support = factor.support
    size = factor.size[0]
    slope = np.empty(beta.size)
    step = np.empty(size)
    for k in range(size):
        j = support[k]
        slope[j] = c[j] - math.copysign(a[j], beta[j])
    while size > 0:
        for k in range(size):
            step[k] = slope[support[k]]
        cholesky.solve(factor.R, size, step)
        t = 1.0
        leaving = size
        for k in range(size):
            j = support[k]
            has_corner = positive or a[j] > 0.0
            if has_corner and beta[j] * step[k] < 0.0 and abs(beta[j]) < t * abs(step[k]):
                t = -beta[j] / step[k]
                leaving = k
        for k in range(size):
            j = support[k]
            moved = beta[j] + t * step[k]
            # A tie for leaving must keep its sign, which the remaining gradient assumes.
            tied = (positive or a[j] > 0.0) and moved * beta[j] <= 0.0
            beta[j] = math.copysign(NEGLIGIBLE, beta[j]) if tied else moved
            slope[j] *= 1.0 - t
        if leaving == size:
            break
        beta[support[leaving]] = 0.0
        cholesky.remove(factor, leaving)
        size -= 1
    for k in range(size):
        if abs(beta[support[k]]) <= NEGLIGIBLE:
            beta[support[k]] = 0.0


@kernel
def solve(gram: Gram, penalty: Penalty, beta: Floats, c: Floats, factor: Factor, stop: Stop) -> int:
    """Move β, and c with it, until the gap is small enough; return the number of rounds."""
    G, z, norms, y_norm = gram
    a = penalty.a
    best_gap = np.inf
    best_objective = np.inf
    stalls = 0
    rounds = 0
    while rounds < stop.max_iter and stalls < PATIENCE:
        # The first round goes straight to Newton: a warm start mostly has the right support.
        if rounds > 0 or dot(beta, beta, 0, beta.size) == 0.0:
            sweep(gram, a, penalty.positive, beta, c)
        follow_support(G, beta, factor)
        newton(a, penalty.positive, beta, c, factor)
        correlate(gram, beta, c)
        rounds += 1
        loss = (y_norm**2 - dot(beta, z, 0, beta.size) - dot(beta, c, 0, beta.size)) / 2
        gap = duality_gap(beta, c, loss, penalty, norms, y_norm)
        if gap <= stop.target:
            break
        objective = loss
        for j in factor.support[: factor.size[0]]:
            objective += a[j] * abs(beta[j])
        stalls = 0 if gap < best_gap or objective < best_objective else stalls + 1
        best_gap = min(gap, best_gap)
        best_objective = min(objective, best_objective)
    return rounds


@kernel
def path(
    gram: Gram, penalty: Penalty, alphas: Floats, beta: Floats, factor: Factor, stop: Stop
) -> tuple[Floats, Ints]:
    """Solve at each α in turn; return the solutions and their rounds."""
    coefs = np.empty((alphas.size, beta.size))
    rounds = np.empty(alphas.size, np.int64)
    c = np.empty(beta.size)
    correlate(gram, beta, c)
    for k in range(alphas.size):
        rounds[k] = solve(gram, at_level(penalty, alphas[k]), beta, c, factor, stop)
        assign(coefs[k], beta)
    return coefs, rounds
