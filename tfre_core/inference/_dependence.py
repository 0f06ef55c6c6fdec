"""Find the standardised columns that others reproduce, and that have no effect of their own."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lstsq, qr

from .._types import Floats, Ints
from ..solvers.ordinary import DEPENDENT

NOTHING = 1e-7  # what may be left of a standardised column that others reproduce
_INGREDIENT = 100 * NOTHING  # the least coefficient with which a column helps to reproduce one


def spans(columns: Floats, x: Floats) -> bool:
    """Say whether x is a combination of the columns."""
    e = x - columns @ lstsq(columns, x, DEPENDENT, lapack_driver="gelsy")[0]
    return bool(np.sqrt(e @ e / e.size) < NOTHING)


def independent(X: Floats) -> Ints:
    """Return as many columns as are linearly independent."""
    R, order = qr(X, mode="r", pivoting=True)
    rank = np.sum(np.abs(R.diagonal()) > NOTHING * np.sqrt(len(X)))
    return np.sort(order[:rank])


def reproduced(X: Floats, basis: Ints) -> NDArray[np.bool_]:
    """Mark each column that is a combination of the others, given the `independent` ones."""
    recipes = np.linalg.lstsq(X[:, basis], np.delete(X, basis, axis=1))[0]
    # A column of the basis is one too, if it helps to make a column outside it.
    marked = np.ones(X.shape[1], bool)
    marked[basis] = np.abs(recipes).max(axis=1, initial=0) > _INGREDIENT
    return marked


def dummies(X: Floats) -> Ints:
    """Return the columns that take at most two values."""
    at_an_end = (X.min(axis=0) == X) | (X.max(axis=0) == X)
    return np.flatnonzero(at_an_end.all(axis=0))


def completes_a_factor(x: Floats, others: Floats) -> bool:
    """Say whether other dummies add up with this one to a constant. None need resemble it."""
    shares_a_row = (others[x > 0] > 0).any(axis=0)
    apart = others[:, ~shares_a_row]
    return apart.shape[1] < x.size - 2 and spans(apart, x)
