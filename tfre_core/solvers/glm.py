"""Logistic and Poisson regression by proximal Newton steps on the least-squares engine.

Minimises the weighted deviance over 2n plus α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ), as in the chapter ``ao``. That
loss is the negative log-likelihood over n, less a constant. The weights v have mean one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, kl_div, logit, xlogy

from .._types import Floats, Ints
from .coordinate import Penalty, at_level, penalty_gap, rounding_level
from .least_squares import solve_path


class Family(NamedTuple):
    """A distribution with its canonical link. ``loss`` is half the deviance of each row."""

    link: Callable[[float], float]
    mean: Callable[[Floats], Floats]
    variance: Callable[[Floats], Floats]
    loss: Callable[[Floats, Floats], Floats]


def _exp(eta: Floats) -> Floats:
    return np.exp(np.clip(eta, -300.0, 300.0))


def _binomial_loss(y: Floats, eta: Floats) -> Floats:
    cross_entropy = y * np.logaddexp(0, -eta) + (1 - y) * np.logaddexp(0, eta)
    return cross_entropy + xlogy(y, y) + xlogy(1 - y, 1 - y)


# A fold may hold one class or no count at all, and its intercept must still be finite.
BINOMIAL = Family(
    lambda mu: logit(np.clip(mu, 1e-12, 1 - 1e-12)), expit, lambda mu: mu * (1 - mu), _binomial_loss
)
POISSON = Family(
    lambda mu: np.log(mu or 1e-12), _exp, lambda mu: mu, lambda y, eta: kl_div(y, _exp(eta))
)


class GlmSolver:
    """One data set, and the fit that each α hands to the next."""

    def __init__(
        self, X: Floats, y: Floats, v: Floats, family: Family, penalty: Penalty, fit_intercept: bool
    ) -> None:
        self.X, self.y, self.family, self.penalty = X, y, family, penalty
        self.share, self.fit_intercept = v / y.size, fit_intercept
        self.norms = np.sqrt(np.einsum("i,ij,ij->j", self.share, X, X))
        self.beta = np.zeros(X.shape[1])
        self.intercept = family.link(self._mean(y)) if fit_intercept else 0.0
        self.eta = np.full(y.size, self.intercept)
        self.empty = self._mean(family.loss(y, self.eta))

    def _mean(self, values: Floats) -> float:
        return float(self.share @ values)

    def path(
        self, alphas: Floats, tol: float, max_iter: int
    ) -> tuple[Floats, Floats, Ints, Floats]:
        """Return the coefficients, relative gaps, steps and intercepts at each α."""
        m = alphas.size
        coefs, gaps, steps = np.zeros((m, self.beta.size)), np.zeros(m), np.ones(m, np.int64)
        intercepts = np.full(m, self.intercept)
        if self.empty > 0 and not (self.fit_intercept and np.ptp(self.y) == 0):
            for k in np.argsort(-alphas):
                gaps[k], steps[k] = self._solve(alphas[k], tol, max_iter)
                coefs[k], intercepts[k] = self.beta, self.intercept
        return coefs, gaps, steps, intercepts

    def _solve(self, alpha: float, tol: float, max_iter: int) -> tuple[float, int]:
        # The gap is quadratic in the error of β, so a stricter target buys digits cheaply.
        gap, steps, stalls = self._gap(alpha), 0, 0
        while steps < max_iter and gap > 1e-3 * tol and stalls < 3:
            before = self._objective(alpha, self.beta, self.eta)
            after = self._step(alpha, before)
            previous, gap, steps = gap, self._gap(alpha), steps + 1
            stalls = 0 if gap < previous / 2 or after < before * (1 - 1e-13) else stalls + 1
        return gap, max(steps, 1)

    def _objective(self, alpha: float, beta: Floats, eta: Floats) -> float:
        penalty, size = self.penalty, np.abs(beta)
        cost = penalty.a @ size + penalty.b @ size**penalty.gamma
        return float(self._mean(self.family.loss(self.y, eta)) + alpha * cost)

    def _step(self, alpha: float, before: float) -> float:
        """Move towards the minimum of the loss's quadratic model; return the new objective."""
        mu = self.family.mean(self.eta)
        w = self.family.variance(mu)
        w = np.maximum(w, 1e-10 * w.max() + 1e-200)
        z = self.eta + (self.y - mu) / w
        w = w * self.share * w.size
        # Weighted centring takes the intercept out of the weighted least-squares problem.
        share, root = w / w.sum() * self.fit_intercept, np.sqrt(w)
        x_mean, z_mean = share @ self.X, share @ z
        Z = (self.X - x_mean) * root[:, None]
        goal = solve_path(
            Z, (z - z_mean) * root, np.array([alpha]), self.penalty, 1e-11, 200, self.beta
        ).coefs[0]
        d, shift = goal - self.beta, z_mean - x_mean @ goal - self.intercept
        for t in 0.5 ** np.arange(40):
            beta, intercept = self.beta + t * d, self.intercept + t * shift
            eta = intercept + self.X @ beta
            if self._objective(alpha, beta, eta) <= before + 1e-13 * self.empty:
                self.beta, self.intercept, self.eta = beta, intercept, eta
                break
        self._settle_intercept()
        return self._objective(alpha, self.beta, self.eta)

    def _settle_intercept(self) -> None:
        """Make the residuals sum to zero, which the dual point needs."""
        for _ in range(50 * self.fit_intercept):
            mu = self.family.mean(self.eta)
            curvature = self._mean(self.family.variance(mu)) + 1e-200
            step = np.clip(self._mean(self.y - mu) / curvature, -1, 1)
            self.intercept, self.eta = self.intercept + step, self.eta + step
            if abs(step) < 1e-8:
                break

    def _gap(self, alpha: float) -> float:
        """Return the gap at the dual point s(y − μ), relative to the empty model's objective."""
        mu = self.family.mean(self.eta)
        c, size = self.share * (self.y - mu) @ self.X, np.sqrt(self._mean(self.y**2 + mu**2))
        noise = size * rounding_level(self.beta, self.norms, 1.0 + abs(self.intercept))
        gap, s = penalty_gap(self.beta, c, at_level(self.penalty, alpha), self.norms, noise)
        if s < 1:
            gap += max(self._mean(self.family.loss(self.y + s * (mu - self.y), self.eta)), 0.0)
        return gap / self.empty
