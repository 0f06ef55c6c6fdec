"""The work that plain solvers do, counted and not timed, so that every machine agrees."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from tfre_core import RankLasso
from tfre_core._types import Floats

__all__ = ["msp_visits", "qicd_visits"]

_STILL = 1e-3  # a solver stops once no coefficient moves by this much
_TINY = 1e-9  # stands for a zero coefficient, whose weight would be infinite
_NEAR = 0.05  # the relative distance from its end at which QICD is as good as finished


def msp_visits(X: ArrayLike, y: ArrayLike, alphas: ArrayLike) -> dict[str, float]:
    """Count a plain shooting solver's visits to a column, along a path of the lasso and of MSP.

    The solver sweeps the support until no coefficient moves by 0.001. It then checks every column,
    and repeats if one wants to enter.

    Parameters
    ----------
    X : array-like of shape (n, p)
        Its columns must vary. They are standardised.
    y : array-like of shape (n,)
    alphas : array-like
        Falling levels.

    Returns
    -------
    dict
        The visits of the ``"lasso"``, of ``"MSP"``, and of MSP's steps on all the columns, under
        ``"no screening"``. The last two include the lasso that they start from.
    """
    X = np.asarray(X, float)
    X = np.asfortranarray((X - X.mean(axis=0)) / X.std(axis=0))
    y = np.asarray(y, float)
    y = y - y.mean()
    beta = np.zeros(X.shape[1])
    counts = {"lasso": 0.0, "MSP": 0.0, "no screening": 0.0}
    for alpha in np.asarray(alphas, float):
        beta, visits = _lasso(X, y, np.full(beta.size, alpha), beta)
        _, screened = _reweight(X, y, alpha, beta, screen=True)
        _, unscreened = _reweight(X, y, alpha, beta, screen=False)
        counts["lasso"] += visits
        counts["MSP"] += visits + screened
        counts["no screening"] += visits + unscreened
    return counts


def _lasso(X: Floats, y: Floats, w: Floats, start: Floats) -> tuple[Floats, int]:
    """Return the lasso with the weights w, and the number of visits to a column."""
    n, p = X.shape
    beta = start.copy()
    working = start != 0
    e = y - X @ start
    visits = 0
    while True:
        before = beta.copy()
        for j in np.flatnonzero(working):
            z = beta[j] + X[:, j] @ e / n
            beta[j] = np.sign(z) * max(abs(z) - w[j], 0)
            e -= (beta[j] - before[j]) * X[:, j]
        visits += int(working.sum())
        if np.abs(beta - before).max(initial=0) < _STILL:
            entering = ~working & (np.abs(e @ X) / n > w)
            visits += p
            if not entering.any():
                return beta, visits
            working |= entering


def _reweight(
    X: Floats, y: Floats, alpha: float, start: Floats, screen: bool
) -> tuple[Floats, int]:
    """Return the end of MSP's steps from a lasso, and the number of visits to a column."""
    beta = start.copy()
    visits = 0
    while True:
        before = beta.copy()
        kept = beta != 0 if screen else slice(None)
        w = alpha / np.maximum(np.abs(beta[kept]), _TINY)
        beta[kept], count = _lasso(X[:, kept], y, w, beta[kept])
        visits += count
        if np.abs(beta - before).max() < _STILL:
            return beta, visits


def qicd_visits(model: RankLasso, X: ArrayLike, y: ArrayLike) -> float:
    """Count QICD's visits to a pair of rows, for each column: its pairs times its sweeps.

    The sweeps are doubled until the fit is within 5% of where it ends, so that the count does not
    depend on how long QICD then creeps.

    Parameters
    ----------
    model : RankLasso
        With ``solver="qicd"``, and fitted to X and y.
    X : array-like of shape (n, p)
    y : array-like of shape (n,)
    """
    near = _NEAR * np.linalg.norm(model.coef_)
    sweeps = 1
    while sweeps < model.n_iter_:
        # The loose tolerance silences the warning that it stopped early.
        early = clone(model).set_params(max_iter=sweeps, tol=1e9).fit(X, y)
        if np.linalg.norm(early.coef_ - model.coef_) <= near:
            break
        sweeps *= 2
    n = np.size(y)
    pairs = model.const_incomplete * n if model.incomplete else n * (n - 1) / 2
    return sweeps * pairs
