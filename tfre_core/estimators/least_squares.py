"""The layer between the convex least-squares methods and their engine."""

import numpy as np

from .._types import Floats
from ..solvers.centred import Matrix
from ..solvers.columns import products
from ..solvers.coordinate import Penalty, pulls
from ..solvers.least_squares import solve_path
from .method import Fits, Span, emptying_level
from .path import PathModel
from .problem import Standardised
from .rules import CRITERIA, CV_RULES

# A penalty with no corner never empties the model. Its grid starts where each coefficient is at
# most this share of what the strongest column would get alone.
NEARLY_EMPTY = 1e-3
_TALL_DEPTH = 1e-4  # the share of its top at which the lasso's grid ends, if n > p
_WIDE_DEPTH = 1e-2  # and otherwise
_MARGIN = 1e-10  # at the top, which keeps rounding from letting the first column in
_FREE_TOL = 1e-10  # of the fit on the unpenalised columns alone
_FREE_ROUNDS = 1000
_LEAST_CURVATURE = 1e-10  # of a penalty, over that of the loss, in the degrees of freedom


def _largest_alone(X: Matrix, y: Floats) -> float:
    """Return the largest coefficient of any fit on one column."""
    z, norms = products(X, y)
    return float(np.max(np.abs(z) / np.where(norms > 0, norms, 1.0) ** 2))


def _slope(penalty: Penalty, size: float) -> Floats:
    """Return the slope of the steeper of each coefficient's two terms."""
    a, b, gamma, _ = penalty
    return np.maximum(a, gamma * b * size ** (gamma - 1))


def span(X: Matrix, y: Floats, penalty: Penalty) -> Span:
    """Begin where every penalised coefficient is zero, or nearly so."""
    n, p = X.shape
    e = y
    free = (penalty.a == 0) & (penalty.b == 0)
    if free.any():
        alone = solve_path(X[:, free], y, np.zeros(1), penalty.on(free), _FREE_TOL, _FREE_ROUNDS)
        e = y - X[:, free] @ alone.coefs[0]
    slope = penalty.a
    depth = _TALL_DEPTH if n > p else _WIDE_DEPTH
    if penalty.b.any():
        slope = _slope(penalty, NEARLY_EMPTY * _largest_alone(X, e))
        # A penalty that steepens needs a longer grid to become as weak as the lasso's.
        size = _largest_alone(X, y)
        if size > 0:
            depth = depth * _slope(penalty, NEARLY_EMPTY * size).sum() / _slope(penalty, size).sum()
    pull = pulls(e @ X, penalty.positive) / n
    return Span((1 + _MARGIN) * emptying_level(pull, slope), depth)


class PenalisedLeastSquares(PathModel):
    """Minimises ‖y − b₀ − Xβ‖²/(2n) + α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ)."""

    _rules = CV_RULES + CRITERIA

    def _penalty(self, data: Standardised) -> Penalty:
        raise NotImplementedError

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        penalty = self._penalty(data)
        return Fits(*solve_path(data.X, data.y, alphas, penalty, self.tol, self.max_iter))

    def _span(self, data: Standardised) -> Span:
        return span(data.X, data.y, self._penalty(data))

    def _degrees_of_freedom(self, data: Standardised, alphas: Floats, coefs: Floats) -> Floats:
        """Return the trace of ∂ŷ/∂y, which for the lasso is the number of non-zero coefficients."""
        _, b, gamma, _ = self._penalty(data)
        df = super()._degrees_of_freedom(data, alphas, coefs)
        if not b.any():
            return df
        n = data.y.size
        for k in range(alphas.size):
            on = coefs[k] != 0
            columns = data.X[:, on]
            with np.errstate(over="ignore"):
                second_derivative = gamma * (gamma - 1) * np.abs(coefs[k, on]) ** (gamma - 2)
            squares = products(columns, data.y)[1] ** 2
            curvature = np.fmax(alphas[k] * b[on] * second_derivative, _LEAST_CURVATURE * squares)
            Z = columns / np.sqrt(n * curvature)
            spectrum = np.linalg.eigvalsh(Z.T @ Z if on.sum() <= n else Z @ Z.T)
            df[k] = np.sum(spectrum / (1 + spectrum)) + float(self.fit_intercept)
        return df
