"""The methods that the chapter ``inference`` sets beside the book's own."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from tfre_core import ShootingLasso
from tfre_core._support.arrays import read_features, read_response
from tfre_core._types import Floats, Ints
from tfre_tools._support import r

__all__ = [
    "desparsified_intervals",
    "least_squares_intervals",
    "mapie_intervals",
    "splitting_intervals",
    "stabs_selection",
]

_NORMAL_LIMIT = 1.96
_SHARE = 0.25  # of the usual lasso level, as in the rank intervals
_STABS = """
fit <- stabsel(X, y, fitfun = glmnet.lasso, cutoff = 0.6, PFER = 1, papply = lapply)
reply <- fit$selected
"""


def least_squares_intervals(X: ArrayLike, y: ArrayLike, columns: ArrayLike) -> pd.DataFrame:
    """Return the usual 95% t intervals, from least squares on these columns and an intercept.

    They hold only if the columns were chosen before y was seen.

    Parameters
    ----------
    X : array-like of shape (n, p)
    y : array-like of shape (n,)
    columns : list of int
        Positions in X.

    Returns
    -------
    DataFrame
        ``low`` and ``high``, indexed by the positions.

    Examples
    --------
    >>> least_squares_intervals([[0], [1], [2], [3]], [0, 1, 3, 4], [0]).round(2)
        low  high
    0  0.79  2.01
    """
    X, y, columns = _read(X, y, columns)
    Z = np.column_stack([np.ones(y.size), X[:, columns]])
    inverse = np.linalg.pinv(Z)
    coef = inverse @ y
    df = max(y.size - Z.shape[1], 1)
    sigma = np.linalg.norm(y - Z @ coef) / np.sqrt(df)
    half = stdtrit(df, 0.975) * sigma * np.linalg.norm(inverse, axis=1)
    return pd.DataFrame({"low": (coef - half)[1:], "high": (coef + half)[1:]}, columns)


def splitting_intervals(X: ArrayLike, y: ArrayLike, columns: ArrayLike) -> pd.DataFrame:
    """Return 95% intervals by sample splitting.

    A lasso selects features on the first half of the rows, so the rows must be in random order.
    Each column is then fitted on the second half, beside the selected features with the largest
    effects: at most one for every two rows. The parameters and the result are those of
    :func:`least_squares_intervals`.
    """
    X, y, columns = _read(X, y, columns)
    X_first, X_second = np.array_split(X, 2)
    y_first, y_second = np.array_split(y, 2)
    effects = np.abs(ShootingLasso().fit(X_first, y_first).coef_) * X_first.std(axis=0)
    count = min(np.count_nonzero(effects), y_second.size // 2)
    chosen = np.argsort(-effects, kind="stable")[:count]
    ends = [
        least_squares_intervals(X_second, y_second, np.union1d(chosen, j)).loc[j] for j in columns
    ]
    return pd.DataFrame(ends, columns, ["low", "high"])


def desparsified_intervals(X: ArrayLike, y: ArrayLike, columns: ArrayLike) -> pd.DataFrame:
    """Return 95% intervals from the desparsified lasso (van de Geer et al., 2014).

    Each is centred on βⱼ + zᵀe / zᵀxⱼ, where β and e are a cross-validated lasso's coefficients and
    residuals. z is the residual of xⱼ on the other columns: by least squares if p ≤ n/2, and
    otherwise by a lasso at a quarter of the usual level. The parameters and the result are those
    of :func:`least_squares_intervals`.
    """
    X, y, columns = _read(X, y, columns)
    X = X - X.mean(axis=0)
    lasso = ShootingLasso().fit(X, y)
    e = y - lasso.predict(X)
    df = max(y.size - 1 - int(np.count_nonzero(lasso.coef_)), 1)
    sigma = np.sqrt(e @ e / df)
    ends = []
    for j in columns:
        z = _unexplained(X, j)
        estimate = lasso.coef_[j] + z @ e / (z @ X[:, j])
        half = _NORMAL_LIMIT * sigma * np.linalg.norm(z) / abs(z @ X[:, j])
        ends.append((estimate - half, estimate + half))
    return pd.DataFrame(ends, columns, ["low", "high"])


def stabs_selection(X: ArrayLike, y: ArrayLike) -> Ints:
    """Return the columns that R's package stabs selects on the lasso's path.

    The threshold is 0.6, and one false selection is allowed. All else is at the package's
    defaults. It needs R, with stabs and glmnet.
    """
    features = read_features(X)
    return r.run("stabs", _STABS, features, read_response(y, len(features))).astype(int) - 1


def mapie_intervals(estimator: Any, X: ArrayLike, y: ArrayLike, X_new: ArrayLike) -> Floats:
    """Return 90% prediction intervals for new rows by five-fold CV+, from the package MAPIE."""
    from mapie.regression import CrossConformalRegressor

    model = CrossConformalRegressor(estimator, 0.9, method="plus", cv=5, random_state=0)
    _, ends = model.fit_conformalize(X, y).predict_interval(X_new)
    return np.asarray(ends[:, :, 0])


def _unexplained(X: Floats, j: int) -> Floats:
    n, p = X.shape
    x = X[:, j]
    if p == 1:
        return x
    others = np.delete(X, j, axis=1)
    alpha = 0.0
    if p > n / 2:
        usual = np.sqrt(2 * np.log(p) / n)
        pilot = x - ShootingLasso(usual * x.std()).fit(others, x).predict(others)
        alpha = _SHARE * usual * pilot.std()
    return x - ShootingLasso(alpha).fit(others, x).predict(others)


def _read(X: ArrayLike, y: ArrayLike, columns: ArrayLike) -> tuple[Floats, Floats, Ints]:
    features = read_features(X)
    n, p = features.shape
    positions = np.atleast_1d(columns)
    if positions.dtype == bool or not np.isin(positions, range(p)).all():
        raise ValueError(f"columns must be positions from 0 to {p - 1}; got {columns!r}.")
    return features, read_response(y, n), positions.astype(int)
