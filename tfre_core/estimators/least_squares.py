"""The layer between the convex least-squares methods and their engine."""

import numpy as np

from .._types import Floats
from ..solvers.centred import Matrix
from ..solvers.columns import products
from ..solvers.coordinate import Penalty, pulls
from ..solvers.least_squares import solve_path
from .path import PathModel
from .problem import Standardised
from .rules import CRITERIA, CV_RULES
from .tuning import Fits, Span

# A penalty with no corner never empties the model. Its grid starts where each coefficient is at
# most this share of what the strongest column would get alone.
NEARLY_EMPTY = 1e-3


def _largest_alone(X: Matrix, y: Floats) -> float:
    """Return the largest coefficient of any fit on one column."""
    z, norms = products(X, y)
    return float(np.max(np.abs(z) / np.where(norms > 0, norms, 1.0) ** 2))


def _slope(penalty: Penalty, size: float) -> Floats:
    """Return the slope of the steeper of each coefficient's two terms."""
    l1, power, gamma, _ = penalty
    return np.maximum(l1, gamma * power * size ** (gamma - 1))


def span(X: Matrix, y: Floats, penalty: Penalty) -> Span:
    """Begin where every penalised coefficient is zero, or nearly so."""
    (n, p), (l1, power, _, positive) = X.shape, penalty
    free, e, slope, depth = (l1 == 0) & (power == 0), y, l1, 1e-4 if n > p else 1e-2
    if free.any():
        alone = solve_path(X[:, free], y, np.zeros(1), penalty.on(free), 1e-10, 1000)
        e = y - X[:, free] @ alone.coefs[0]
    if power.any():
        slope = _slope(penalty, NEARLY_EMPTY * _largest_alone(X, e))
        # A penalty that steepens needs a longer grid to become as weak as the lasso's.
        if size := _largest_alone(X, y):
            depth = depth * _slope(penalty, NEARLY_EMPTY * size).sum() / _slope(penalty, size).sum()
    pull, penalised = pulls(e @ X, positive) / n, slope > 0
    # The margin keeps rounding from letting the first column in.
    return Span((1 + 1e-10) * float(np.max(pull[penalised] / slope[penalised], initial=0.0)), depth)


class PenalisedLeastSquares(PathModel):
    """Minimises ‖y − b₀ − Xβ‖²/(2n) + α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ)."""

    _rules = CV_RULES + CRITERIA

    def _penalty(self, data: Standardised) -> Penalty:
        raise NotImplementedError

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        return Fits(
            *solve_path(data.X, data.y, alphas, self._penalty(data), self.tol, self.max_iter)
        )

    def _span(self, data: Standardised) -> Span:
        return span(data.X, data.y, self._penalty(data))

    def _degrees_of_freedom(self, data: Standardised, alphas: Floats, coefs: Floats) -> Floats:
        """Return the trace of ∂ŷ/∂y, which for the lasso is the number of non-zero coefficients."""
        (_, power, gamma, _), n = self._penalty(data), data.y.size
        df = super()._degrees_of_freedom(data, alphas, coefs)
        for k in range(alphas.size if power.any() else 0):
            on = coefs[k] != 0
            columns = data.X[:, on]
            with np.errstate(over="ignore"):
                curvature = gamma * (gamma - 1) * np.abs(coefs[k, on]) ** (gamma - 2)
            squares = products(columns, data.y)[1] ** 2
            Z = columns / np.sqrt(n * np.fmax(alphas[k] * power[on] * curvature, 1e-10 * squares))
            spectrum = np.linalg.eigvalsh(Z.T @ Z if on.sum() <= n else Z @ Z.T)
            df[k] = np.sum(spectrum / (1 + spectrum)) + self.fit_intercept
        return df
