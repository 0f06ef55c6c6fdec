"""The simulated lasso paths."""

from typing import Any, NamedTuple

import numpy as np

from tfre_core._types import Floats

SHAPES = [(100, 1_000, 0.5), (500, 5_000, 0.5), (1_000, 20_000, 0.0), (10_000, 500, 0.5)]  # n, p, ρ
WARM_UP = (30, 60, 0.0)
TRUE_FEATURES = 20


class LassoProblem(NamedTuple):
    """Minimise ‖y − Xβ‖²/(2n) + α‖β‖₁ at each α of a falling grid."""

    X: Any  # an array, or compressed sparse columns
    y: Floats
    alphas: Floats


def label(n: int, p: int, rho: float) -> str:
    """Name a problem in a table."""
    return f"{n:,} × {p:,}, {rho:g}"


def simulate(n: int, p: int, rho: float) -> LassoProblem:
    """Return standardised Gaussian columns with equal correlation ρ, and a centred response."""
    rng = np.random.default_rng(0)
    X = np.sqrt(1 - rho) * rng.standard_normal((n, p)) + np.sqrt(rho) * rng.standard_normal((n, 1))
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    true = rng.choice(p, TRUE_FEATURES, replace=False)
    y = X[:, true] @ rng.standard_normal(TRUE_FEATURES) + rng.standard_normal(n)
    return path_of(X, y)


def path_of(X: Any, y: Floats) -> LassoProblem:
    """Centre y, and lay a grid from the empty model down to a hundredth of its level."""
    y = y - y.mean()
    return LassoProblem(X, y, np.abs(y @ X).max() / y.size * np.geomspace(1, 0.01, 100))
