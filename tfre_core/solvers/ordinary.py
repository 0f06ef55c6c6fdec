"""Least squares with no penalty."""

import numpy as np
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, lsmr

from .._types import Floats, Ints
from .centred import Centred, Matrix
from .vectors import root_mean_square

DEPENDENT = 1e-12  # a pivot of QR below this share of the first marks a dependent column


def unpenalised(X: Matrix, y: Floats) -> Floats:
    """Return the least-squares fit of least norm."""
    if not isinstance(X, Centred):
        return np.asarray(np.linalg.lstsq(X, y)[0], float)
    beta = np.zeros(X.shape[1])
    if beta.size == 0:
        return beta
    A = LinearOperator(X.shape, X.__matmul__, X.__rmatmul__, dtype=float)
    unit = root_mean_square(y)
    steps = 100 + 20 * min(X.shape)
    for _ in range(2):  # the second pass mends the rounding errors of the first
        beta = lsmr(A, y / unit, atol=1e-15, btol=1e-15, conlim=1e12, maxiter=steps, x0=beta)[0]
    return beta * unit


def redundant_columns(X: Floats) -> Ints:
    """Return the columns that are combinations of the others."""
    peaks = np.abs(X).max(axis=0) + 1e-300
    R, order = qr(X / peaks, mode="r", pivoting=True)
    pivots = np.abs(R.diagonal())
    rank = np.count_nonzero(pivots > DEPENDENT * pivots[0])
    return order[rank:]
