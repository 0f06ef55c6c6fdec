"""The one check of every lasso answer. It shares no code with any solver."""

import numpy as np

from tfre_core._types import Floats

from .problems import LassoProblem

GAP = 1e-6


def worst_gap(problem: LassoProblem, coefs: Floats) -> float:
    """Return the path's largest duality gap, relative to the empty model's objective.

    ``coefs`` has one row per α. The dual point is the residual, shrunk until it is feasible.
    """
    X, y, alphas = problem
    n, p = X.shape
    if coefs.shape != (alphas.size, p) or not np.isfinite(coefs).all():
        return np.inf
    residuals = y - coefs @ X.T
    primal = (residuals**2).sum(axis=1) / (2 * n) + alphas * np.abs(coefs).sum(axis=1)
    excess = np.abs(residuals @ X).max(axis=1) / (n * alphas)
    u = residuals / np.maximum(excess, 1.0)[:, None]
    dual = (u @ y - (u**2).sum(axis=1) / 2) / n
    return float((primal - dual).max() / (y @ y / (2 * n)))
