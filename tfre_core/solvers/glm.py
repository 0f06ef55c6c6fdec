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
from .results import Solutions

MARGIN = 1e-3  # the share of the tolerance to aim at: digits are cheap, as Newton converges fast
PATIENCE = 3  # steps in a row that may neither halve the gap nor lower the objective
SAME = 1e-13  # objectives that differ by this share are equal but for rounding
LEAST_VARIANCE = 1e-10  # over the largest; it keeps the working response finite
MODEL_TOL = 1e-11  # the tolerance and the most rounds for a step's least-squares problem
MODEL_ROUNDS = 200
HALVINGS = 40  # the most trials of a step's length
INTERCEPT_STEPS = 50  # the most Newton steps on the intercept alone
INTERCEPT_ERROR = 1e-8  # after so small a step, the next would be rounding
# A fold may hold one class or no count at all, and its intercept must still be finite.
LEAST_MEAN = 1e-12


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


BINOMIAL = Family(
    link=lambda mu: logit(np.clip(mu, LEAST_MEAN, 1 - LEAST_MEAN)),
    mean=expit,
    variance=lambda mu: mu * (1 - mu),
    loss=_binomial_loss,
)
POISSON = Family(
    link=lambda mu: np.log(mu or LEAST_MEAN),
    mean=_exp,
    variance=lambda mu: mu,
    loss=lambda y, eta: kl_div(y, _exp(eta)),
)


class GlmSolver:
    """One data set, and the fit that each α hands to the next."""

    def __init__(
        self, X: Floats, y: Floats, v: Floats, family: Family, penalty: Penalty, fit_intercept: bool
    ) -> None:
        self.X = X
        self.y = y
        self.family = family
        self.penalty = penalty
        self.fit_intercept = fit_intercept
        self.share = v / y.size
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
        coefs, gaps, steps = Solutions.empty_models(alphas.size, self.beta.size)
        intercepts = np.full(alphas.size, self.intercept)
        if self.empty > 0 and not (self.fit_intercept and np.ptp(self.y) == 0):
            for k in np.argsort(-alphas):
                gaps[k], steps[k] = self._solve(alphas[k], tol, max_iter)
                coefs[k] = self.beta
                intercepts[k] = self.intercept
        return coefs, gaps, steps, intercepts

    def _solve(self, alpha: float, tol: float, max_iter: int) -> tuple[float, int]:
        """Take steps until the gap is small enough; return it, and their number."""
        gap = self._gap(alpha)
        steps = 0
        stalls = 0
        while steps < max_iter and gap > MARGIN * tol and stalls < PATIENCE:
            last_gap = gap
            before = self._objective(alpha, self.beta, self.eta)
            self._step(alpha, before)
            if self.fit_intercept:
                self._settle_intercept()
            steps += 1
            after = self._objective(alpha, self.beta, self.eta)
            gap = self._gap(alpha)
            improved = gap < last_gap / 2 or after < before * (1 - SAME)
            stalls = 0 if improved else stalls + 1
        return gap, max(steps, 1)

    def _objective(self, alpha: float, beta: Floats, eta: Floats) -> float:
        a, b, gamma, _ = self.penalty
        cost = a @ np.abs(beta) + b @ np.abs(beta) ** gamma
        return float(self._mean(self.family.loss(self.y, eta)) + alpha * cost)

    def _model_minimiser(self, alpha: float) -> tuple[Floats, float]:
        """Return β and the intercept that minimise the loss's quadratic model, plus the penalty."""
        mu = self.family.mean(self.eta)
        variance = self.family.variance(mu)
        variance = np.maximum(variance, LEAST_VARIANCE * variance.max() + 1e-200)
        z = self.eta + (self.y - mu) / variance  # the working response
        weights = variance * self.share * z.size
        x_mean = np.zeros(self.beta.size)
        z_mean = 0.0
        if self.fit_intercept:  # weighted centring takes it out of the least-squares problem
            shares = weights / weights.sum()
            x_mean = shares @ self.X
            z_mean = shares @ z
        roots = np.sqrt(weights)
        Z = (self.X - x_mean) * roots[:, None]
        z = (z - z_mean) * roots
        fit = solve_path(Z, z, np.array([alpha]), self.penalty, MODEL_TOL, MODEL_ROUNDS, self.beta)
        return fit.coefs[0], z_mean - x_mean @ fit.coefs[0]

    def _step(self, alpha: float, before: float) -> None:
        """Move towards the model's minimiser, as far as keeps the objective below ``before``."""
        goal, goal_intercept = self._model_minimiser(alpha)
        for t in 0.5 ** np.arange(HALVINGS):
            beta = self.beta + t * (goal - self.beta)
            intercept = self.intercept + t * (goal_intercept - self.intercept)
            eta = intercept + self.X @ beta
            if self._objective(alpha, beta, eta) <= before + SAME * self.empty:
                self.beta = beta
                self.intercept = intercept
                self.eta = eta
                return

    def _settle_intercept(self) -> None:
        """Make the residuals sum to zero, which the dual point needs."""
        for _ in range(INTERCEPT_STEPS):
            mu = self.family.mean(self.eta)
            curvature = self._mean(self.family.variance(mu)) + 1e-200
            step = np.clip(self._mean(self.y - mu) / curvature, -1, 1)
            self.intercept += step
            self.eta = self.eta + step
            if abs(step) < INTERCEPT_ERROR:
                break

    def _gap(self, alpha: float) -> float:
        """Return the gap at the dual point s(y − μ), relative to the empty model's objective."""
        mu = self.family.mean(self.eta)
        c = self.share * (self.y - mu) @ self.X
        size = np.sqrt(self._mean(self.y**2 + mu**2))
        noise = size * rounding_level(self.beta, self.norms, 1.0 + abs(self.intercept))
        gap, s = penalty_gap(self.beta, c, at_level(self.penalty, alpha), self.norms, noise)
        if s < 1:
            gap += max(self._mean(self.family.loss(self.y + s * (mu - self.y), self.eta)), 0.0)
        return gap / self.empty
