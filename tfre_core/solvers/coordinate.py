"""The penalty a|β| + b|β|^γ of one coefficient, and the duality gap built from it.

The chapter ``shooting`` derives everything here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .compiled import kernel

# The rounding error of xⱼᵀr, relative to the sizes of the terms that were summed to get it.
ROUNDING = 1e-14
NEGLIGIBLE = 1e-150  # a coefficient this small counts as zero; its square does not yet underflow
ROOT_STEPS = 100  # the most Newton steps in one shot
ROOT_ERROR = 1e-8  # after so small a relative step, the next would be rounding


class Penalty(NamedTuple):
    """The penalty Σ aⱼ|βⱼ| + bⱼ|βⱼ|^γ. If ``positive``, it is infinite where a βⱼ is negative."""

    a: Floats
    b: Floats
    gamma: float = 1.0
    positive: bool = False

    @classmethod
    def lasso(cls, a: Floats, positive: bool = False) -> "Penalty":
        """Return the penalty of a weighted lasso."""
        return cls(a, np.zeros(a.size), 1.0, bool(positive))

    def on(self, at: Any) -> "Penalty":
        """Return the penalty of some of the coefficients."""
        return Penalty(self.a[at], self.b[at], self.gamma, self.positive)

    def in_units_of(self, unit: float) -> "Penalty":
        """Return the penalty that gives β/unit for the response y/unit."""
        b = self.b * unit ** (self.gamma - 2) if self.b.any() else self.b
        return Penalty(self.a / unit, b, self.gamma, self.positive)


@kernel
def at_level(penalty: Penalty, alpha: float) -> Penalty:
    """Return α times the penalty."""
    a = np.empty(penalty.a.size)
    b = np.empty(penalty.a.size)
    for j in range(a.size):
        a[j] = alpha * penalty.a[j]
        b[j] = alpha * penalty.b[j]
    return Penalty(a, b, penalty.gamma, penalty.positive)


@kernel
def pull(c: float, positive: bool) -> float:
    """Return how hard a correlation c pulls a coefficient from zero in a direction open to it."""
    return max(c, 0.0) if positive else abs(c)


def pulls(c: Floats, positive: bool) -> Floats:
    """Return the `pull` of each correlation."""
    return np.maximum(c, 0.0) if positive else np.abs(c)


@kernel
def violation(beta: float, c: float, a: float, positive: bool) -> float:
    """Return how far a correlation c is from meeting the lasso's optimality condition."""
    return pull(c, positive) - a if beta == 0.0 else abs(c - math.copysign(a, beta))


@kernel
def shoot(z: float, d: float, a: float, b: float, gamma: float, positive: bool) -> float:
    """Minimise dβ²/2 − zβ + a|β| + b|β|^γ over β: the shooting update."""
    excess = pull(z, positive) - a
    if excess <= 0.0:
        return 0.0
    if b == 0.0 or gamma == 2.0:
        return math.copysign(excess / (d + 2.0 * b), z)
    # Solve d t + γ b t^(γ−1) = excess. The left side is convex in log t, so Newton's method in
    # log t descends to the root from above. Either term alone gives a start above it.
    t = min(excess / d, (excess / (gamma * b)) ** (1.0 / (gamma - 1.0)))
    for _ in range(ROOT_STEPS):
        if t < NEGLIGIBLE:
            return 0.0
        slope = gamma * b * t ** (gamma - 1.0)
        step = (d * t + slope - excess) / (d * t + (gamma - 1.0) * slope)
        t *= np.exp(-step)
        if step < ROOT_ERROR:
            break
    return math.copysign(t, z)


@kernel
def cost(beta: float, a: float, b: float, gamma: float) -> float:
    """Return a|β| + b|β|^γ."""
    if beta == 0.0:
        return 0.0
    if b == 0.0:
        return a * abs(beta)
    return a * abs(beta) + b * (beta * beta if gamma == 2.0 else abs(beta) ** gamma)


@kernel
def rounding_level(beta: Floats, norms: Floats, y_norm: float) -> float:
    """Return the level below which xⱼᵀr/n, divided by the column's norm, is rounding noise."""
    size = y_norm
    for j in range(beta.size):
        size += norms[j] * abs(beta[j])
    return ROUNDING * size


@kernel
def penalty_gap(
    beta: Floats, c: Floats, penalty: Penalty, norms: Floats, noise: float
) -> tuple[float, float]:
    """Return the penalty's share of the duality gap, and the dual point's shrinkage s.

    ``c`` is minus the gradient of the loss. The dual point is the residual times the largest
    s ≤ 1 that gives s|cⱼ| ≤ aⱼ wherever bⱼ = 0. A cⱼ within ``noise * norms[j]`` of its bound
    counts as meeting it, or a coefficient with no penalty could never be certified.
    """
    a, b, gamma, positive = penalty
    beyond = 0
    for j in range(c.size):  # with `&` this count vectorises, and mostly it spares the search
        if (b[j] == 0.0) & (pull(c[j], positive) > a[j] + noise * norms[j]):
            beyond += 1
    s = 1.0
    if beyond > 0:
        for j in range(c.size):
            bound = a[j] + noise * norms[j]
            if b[j] == 0.0 and s * pull(c[j], positive) > bound:
                s = bound / abs(c[j])
    gap = 0.0
    for j in range(c.size):
        if beta[j] != 0.0:
            gap += cost(beta[j], a[j], b[j], gamma) - s * c[j] * beta[j]
        if b[j] > 0.0:
            excess = s * pull(c[j], positive) - a[j] - noise * norms[j]
            if excess > 0.0:
                peak = (excess / (gamma * b[j])) ** (1.0 / (gamma - 1.0))
                gap += (1.0 - 1.0 / gamma) * excess * peak
    return max(gap, 0.0), s


@kernel
def duality_gap(
    beta: Floats, c: Floats, loss: float, penalty: Penalty, norms: Floats, y_norm: float
) -> float:
    """Bound the excess of ‖r‖²/(2n) + penalty over its minimum, given c = Xᵀr/n and that loss."""
    gap, s = penalty_gap(beta, c, penalty, norms, rounding_level(beta, norms, y_norm))
    return gap + (1.0 - s) ** 2 * max(loss, 0.0)


@kernel
def path_gaps(
    coefs: Floats,
    c: Floats,
    losses: Floats,
    alphas: Floats,
    penalty: Penalty,
    norms: Floats,
    y_norm: float,
) -> Floats:
    """Return the duality gap of each row of ``coefs``, at its own α and with its own row of c."""
    gaps = np.empty(alphas.size)
    for k in range(alphas.size):
        scaled = at_level(penalty, alphas[k])
        gaps[k] = duality_gap(coefs[k], c[k], losses[k], scaled, norms, y_norm)
    return gaps
