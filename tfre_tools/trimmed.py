"""Sparse least trimmed squares from R's package robustHD, the rival of the chapter ``leverage``."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfre_core._support.arrays import read_features, read_response
from tfre_core._types import Floats, Ints
from tfre_tools._support import r

__all__ = ["TrimmedFit", "has_robusthd", "sparse_lts"]

_LINES = """
levels <- c(0.2, 0.15, 0.1, 0.05)
clock <- system.time(fit <- sparseLTS(X, y, levels, "fraction"))
reply <- c(clock[["elapsed"]], as.vector(coef(fit)), weights(fit))
"""


class TrimmedFit(NamedTuple):
    """A fit, the positions of the rows that it left out, and the time that R spent on it."""

    coef_: Floats
    intercept_: float
    outliers_: Ints
    seconds: float


def has_robusthd() -> bool:
    """Say whether ``Rscript`` is on the path, and can load robustHD."""
    return r.has_package("robustHD")


def sparse_lts(X: ArrayLike, y: ArrayLike) -> TrimmedFit:
    """Return the reweighted fit of ``sparseLTS``, at the best of four levels by BIC.

    The levels are 0.2, 0.15, 0.1 and 0.05 times the one that empties the model. All else is at the
    package's defaults: it keeps three quarters of the rows, and tries 500 random starts.

    Parameters
    ----------
    X : array-like of shape (n, p)
    y : array-like of shape (n,)
    """
    features = read_features(X)
    n, p = features.shape
    reply = r.run("robustHD", _LINES, features, read_response(y, n))
    seconds, intercept = reply[:2]
    weights = reply[2 + p :]
    return TrimmedFit(reply[2 : 2 + p], intercept, np.flatnonzero(weights == 0), seconds)
