"""The lasso solvers, and the settings among which each gets its best.

Each run gets a fresh copy of X, laid out before the clock starts. Whatever is computed from X,
such as a Gram matrix, is timed. An answer has one row of coefficients per α.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import sparse
from sklearn.linear_model import lars_path, lasso_path

from tfre_core import ShootingLasso
from tfre_core._types import Floats

from ..report import OURS
from ..timing import Settings, Timed, timed
from .accuracy import GAP
from .problems import LassoProblem

Order = Literal["C", "F"]

LAYOUTS: dict[Order, str] = {"F": "column-major", "C": "row-major"}
LARGEST_GRAM = 5_000  # columns; at 20,000 the matrix alone takes 3.2 GB


def ours(problem: LassoProblem, tol: float = GAP) -> Settings:
    if sparse.issparse(problem.X):
        return {"compressed columns": partial(_run, _shoot, problem, "F", tol=tol)}
    return {name: partial(_run, _shoot, problem, order, tol=tol) for order, name in LAYOUTS.items()}


def descent(problem: LassoProblem) -> Settings:
    return {
        f"{name}, {selection} order": partial(
            _run, _descend, problem, "F", gram=gram, selection=selection
        )
        for selection in ("random", "cyclic")
        for name, gram in _gram_choices(problem).items()
    }


def lars(problem: LassoProblem) -> Settings:
    if sparse.issparse(problem.X):
        return {}
    return {
        f"{name}, {layout}": partial(_run, _follow_knots, problem, order, gram=gram)
        for name, gram in _gram_choices(problem).items()
        for order, layout in LAYOUTS.items()
    }


SOLVERS: dict[str, Callable[[LassoProblem], Settings]] = {
    OURS: ours,
    "scikit-learn descent": descent,
    "scikit-learn LARS": lars,
}


def _run(
    solve: Callable[..., Floats], problem: LassoProblem, order: Order, **options: Any
) -> Timed:
    X, y, alphas = problem
    X = X.copy() if sparse.issparse(X) else X.copy(order)
    return timed(partial(solve, X, y.copy(), alphas.copy(), **options))


def _gram_choices(problem: LassoProblem) -> dict[str, bool]:
    n, p = problem.X.shape
    if n > p:
        return {"Gram matrix": True, "no Gram matrix": False}
    if p <= LARGEST_GRAM:
        return {"no Gram matrix": False, "Gram matrix": True}
    return {"no Gram matrix": False}


def _shoot(X: Floats, y: Floats, alphas: Floats, tol: float) -> Floats:
    return ShootingLasso(fit_intercept=False, standardize=False, tol=tol).path(X, y, alphas).coefs


def _descend(X: Floats, y: Floats, alphas: Floats, gram: bool, selection: str) -> Floats:
    _, coefs, _ = lasso_path(
        X,
        y,
        alphas=alphas,
        precompute=X.T @ X if gram else False,
        Xy=y @ X if gram else None,
        tol=GAP / 2,  # scikit-learn's gap is relative to ‖y‖²/n, twice the empty objective
        max_iter=1_000_000,
        selection=selection,
        random_state=0,
        copy_X=False,
        check_input=False,
    )
    return coefs.T


def _follow_knots(X: Floats, y: Floats, alphas: Floats, gram: bool) -> Floats:
    knots, _, coefs = lars_path(
        X,
        y,
        Gram=gram,
        method="lasso",
        alpha_min=alphas[-1],
        max_iter=5 * min(X.shape),  # ample, and it sizes the buffers
        copy_X=False,
        copy_Gram=False,
    )
    # The path is linear between knots, so interpolation is exact.
    position = np.interp(-alphas, -knots, np.arange(knots.size))
    left = np.minimum(position.astype(int), knots.size - 2)
    share = (position - left)[:, None]
    return (1 - share) * coefs.T[left] + share * coefs.T[left + 1]
