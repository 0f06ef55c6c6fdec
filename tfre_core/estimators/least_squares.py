"""The layer between the convex least-squares methods and their engine."""

import numpy as np

from ..solvers.compiled import Floats
from ..solvers.least_squares import Weights, solve_path
from .base import Data
from .path import Fits, PathModel
from .rules import CRITERIA, CV_RULES

# A penalty with no corner never empties the model. Its grid starts where each coefficient is at
# most this share of what the strongest column would get alone.
NEARLY_EMPTY = 1e-3


def _largest_alone(X: Floats, y: Floats) -> float:
    """Return the largest coefficient of any fit on one column."""
    squares = np.einsum("ij,ij->j", X, X)
    return float(np.max(np.abs(y @ X) / np.where(squares > 0, squares, 1.0)))


def _slope(weights: Weights, size: float) -> Floats:
    """Return the slope of the steeper of each coefficient's two terms."""
    l1, power, gamma = weights
    return np.maximum(l1, gamma * power * size ** (gamma - 1))


def largest_alpha(X: Floats, y: Floats, weights: Weights) -> float:
    """Return the α at which every penalised coefficient is zero, or nearly so."""
    l1, power, _ = weights
    free = (l1 == 0) & (power == 0)
    if free.any():
        y = y - X[:, free] @ np.linalg.lstsq(X[:, free], y)[0]
    pull, slope = np.abs(y @ X) / len(y), l1
    if power.any():
        slope = _slope(weights, NEARLY_EMPTY * _largest_alone(X, y))
    # The margin keeps rounding from letting the first column in.
    return (1 + 1e-10) * float(np.max(pull[slope > 0] / slope[slope > 0], initial=0.0))


class PenalisedLeastSquares(PathModel):
    """Minimises ‖y − b₀ − Xβ‖²/(2n) + α Σ (l1ⱼ|βⱼ| + powerⱼ|βⱼ|^γ), given the weights."""

    _rules = CV_RULES + CRITERIA

    def _weights(self, data: Data) -> Weights:
        raise NotImplementedError

    def _solve(self, data: Data, alphas: Floats) -> Fits:
        return Fits(
            *solve_path(data.X, data.y, alphas, self._weights(data), self.tol, self.max_iter)
        )

    def _largest_alpha(self, data: Data) -> float:
        return largest_alpha(data.X, data.y, self._weights(data))

    def _depth(self, data: Data) -> float:
        """A penalty that steepens needs a longer grid to become as weak as the lasso's."""
        weights, depth = self._weights(data), super()._depth(data)
        if not (weights.power.any() and (size := _largest_alone(data.X, data.y))):
            return depth
        return depth * _slope(weights, NEARLY_EMPTY * size).sum() / _slope(weights, size).sum()

    def _degrees_of_freedom(self, data: Data, alphas: Floats, coefs: Floats) -> Floats:
        """Return the trace of ∂ŷ/∂y, which for the lasso is the number of non-zero coefficients."""
        _, power, gamma = self._weights(data)
        df = super()._degrees_of_freedom(data, alphas, coefs)
        for k in range(alphas.size if power.any() else 0):
            on = coefs[k] != 0
            columns = data.X[:, on]
            with np.errstate(over="ignore"):
                curvature = gamma * (gamma - 1) * np.abs(coefs[k, on]) ** (gamma - 2)
            squares = np.einsum("ij,ij->j", columns, columns)
            Z = columns / np.sqrt(
                np.fmax(len(columns) * alphas[k] * power[on] * curvature, 1e-10 * squares)
            )
            spectrum = np.linalg.eigvalsh(Z.T @ Z if on.sum() <= len(Z) else Z @ Z.T)
            df[k] = np.sum(spectrum / (1 + spectrum))
        return df
